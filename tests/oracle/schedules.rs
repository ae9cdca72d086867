//! Random small schedules with every awkward feature, with the solver at work from the first class on,
//! against the search without any reduction.

use std::io::Write;

use fastrand::Rng;
use serde_json::Value;

use crate::common::{Output, command, number};
use crate::{seeds, setting};

/// Writes one net. Each feature is drawn for the net first, so that many nets have only a few.
struct Shop {
    rng: Rng,
    features: Vec<&'static str>,
    variables: Vec<String>,
    transitions: String,
    /// For each resource, its capacity, and whether its variable counts the units that are taken.
    resources: Vec<(u8, bool)>,
    goal: Vec<String>,
    rate: Vec<String>,
    /// The places that other jobs may look at.
    landmarks: Vec<String>,
}

const FEATURES: [&str; 21] = [
    "zero",
    "open",
    "wide",
    "forced",
    "priority",
    "pool",
    "choice",
    "wait",
    "parameter",
    "two",
    "huge",
    "blocking",
    "read",
    "inhibit",
    "cost",
    "twice",
    "stock",
    "rate",
    "borrow",
    "guard",
    "optional",
];

impl Shop {
    fn has(&self, feature: &str) -> bool {
        assert!(FEATURES.contains(&feature));
        self.features.contains(&feature)
    }

    /// Whether to use a feature at one spot.
    fn uses(&mut self, feature: &str) -> bool {
        self.has(feature) && self.rng.u8(..3) == 0
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    fn place(&mut self, name: String, tokens: u8) -> String {
        self.variables.push(format!("{name} = {tokens}"));
        name
    }

    fn duration(&mut self) -> String {
        if self.uses("zero") {
            "0".into()
        } else if self.uses("parameter") && self.rng.bool() {
            let other = if self.has("two") { "b" } else { "a" };
            self.pick(&["a", "a", other, "2 * a", "a + 1", "6 - a"])
                .into()
        } else if self.uses("huge") {
            self.pick(&["100000", "30000000", "5000000000"]).into()
        } else {
            self.rng.u8(1..7).to_string()
        }
    }

    fn interval(&mut self) -> String {
        let lower = self.duration();
        let width = self.rng.u8(1..4);
        if self.uses("open") {
            let (left, right) = self.pick(&[('(', ']'), ('[', ')'), ('(', ')')]);
            format!("{left}{lower}, {lower} + {width}{right}")
        } else if self.uses("wide") {
            self.pick(&[
                format!("[{lower}, {lower} + {width}]"),
                format!("[{lower}, inf)"),
            ])
        } else {
            format!("[{lower}, {lower}]")
        }
    }

    fn transition(&mut self, interval: &str, guard: &[String], update: &[String]) {
        let mut options = Vec::new();
        if self.uses("priority") {
            options.push(format!("priority = {}", self.rng.u8(1..3)));
        }
        if self.uses("cost") {
            options.push(format!("cost = {}", self.rng.u8(1..5)));
        }
        if self.uses("borrow") && !self.landmarks.is_empty() && self.rng.bool() {
            let place = self.pick(&self.landmarks.clone());
            let name = self.place(format!("once{}", self.variables.len()), 1);
            let delay = self.rng.u8(..4);
            self.transitions += &format!(
                "transition [intermediate {{ {place} -= 1; {name} -= 1; }}] borrow_{name} [{delay}, inf) \
                 when ({place} >= 1 and {name} >= 1) {{ {name} -= 1; }}\n"
            );
        }
        let options = match options.join(", ") {
            text if text.is_empty() => text,
            text => format!("[{text}] "),
        };
        self.transitions += &format!(
            "transition {options}t{} {interval} when ({}) {{ {}; }}\n",
            self.transitions.lines().count(),
            guard.join(" and "),
            update.join("; ")
        );
    }

    /// The test, the taking and the giving back of some units of a resource.
    fn claim(&mut self, resource: usize) -> [String; 3] {
        let (capacity, counts_up) = self.resources[resource];
        let units = self.rng.u8(1..=capacity.min(2));
        let [less, more] = ["-", "+"].map(|sign| format!("r{resource} {sign}= {units}"));
        if counts_up {
            [format!("r{resource} <= {}", capacity - units), more, less]
        } else {
            [format!("r{resource} >= {units}"), less, more]
        }
    }

    fn side_conditions(&mut self, guard: &mut Vec<String>, update: &mut Vec<String>) {
        for (feature, test) in [("read", ">= 1"), ("inhibit", "== 0")] {
            if self.uses(feature) && !self.landmarks.is_empty() {
                guard.push(format!("{} {test}", self.pick(&self.landmarks.clone())));
            }
        }
        if self.uses("guard") {
            guard.push(self.pick(&["turn != 1", "turn * turn < 9"]).into());
            update.push("turn = (2 * turn + 1) % 5".into());
        }
        if self.uses("stock") {
            guard.push(format!("stock >= {}", self.rng.u8(1..3)));
            update.push("stock -= 1".into());
        }
    }

    /// One way to take a job from place `from` to place `to`. Under `keeps`, the resource stays taken.
    fn operation(&mut self, from: &str, to: &str, held: &[String], keeps: bool) -> Vec<String> {
        let running = self.place(format!("run{}", self.variables.len()), 0);
        let mut guard = vec![format!("{from} >= 1")];
        let mut finish = vec![format!("{running} >= 1")];
        let mut start = vec![format!("{from} -= 1"), format!("{running} += 1")];
        let mut end = vec![format!("{running} -= 1"), format!("{to} += 1")];
        let mut kept = Vec::new();
        let mut free: Vec<usize> = (0..self.resources.len()).collect();
        free.retain(|own| {
            !held
                .iter()
                .any(|text| text.starts_with(&format!("r{own} ")))
        });
        self.rng.shuffle(&mut free);
        for resource in free.into_iter().take(1 + usize::from(self.uses("pool"))) {
            let [test, take, give] = self.claim(resource);
            guard.push(test);
            start.push(take);
            if keeps { &mut kept } else { &mut end }.push(give);
        }
        start.extend_from_slice(held);
        // A variable is a place only if a guard keeps each subtraction from making it negative.
        for (tests, updates) in [(&mut guard, held), (&mut finish, &end[2..])] {
            let subtractions = updates.iter().filter(|own| own.contains("-="));
            tests.extend(subtractions.map(|own| own.replace("-=", ">=")));
        }
        self.side_conditions(&mut guard, &mut start);
        let interval = if self.uses("forced") {
            self.pick(&["[0, 0]", "[0, 2]", "[1, 1]", "[2, inf)"])
        } else {
            ""
        };
        self.transition(interval, &guard, &start);
        if self.uses("stock") {
            end.push("stock += 1".into());
        }
        let interval = self.interval();
        self.transition(&interval, &finish, &end);
        self.landmarks.push(running);
        kept
    }

    /// A job must not wait too long in `place`.
    fn limit_wait(&mut self, place: &str) {
        let longest = self.duration();
        let mut guard = vec![format!("{place} >= 1")];
        let mut update = vec!["spoiled += 1".to_owned()];
        if self.rng.bool() {
            update.push(format!("{place} -= 1"));
        } else {
            let flag = self.place(format!("fresh{}", self.variables.len()), 1);
            guard.push(format!("{flag} >= 1"));
            update.push(format!("{flag} -= 1"));
        }
        self.transition(&format!("[{longest}, {longest}]"), &guard, &update);
    }

    fn job(&mut self, job: u8, steps: u8) {
        let copies = 1 + u8::from(self.uses("twice"));
        let mut from = self.place(format!("at{job}_0"), copies);
        let mut held = Vec::new();
        for step in 1..=steps {
            let to = self.place(format!("at{job}_{step}"), 0);
            if self.uses("wait") {
                self.limit_wait(&from);
            }
            let keeps = step < steps && self.uses("blocking");
            if !keeps && self.uses("choice") {
                self.operation(&from, &to, &held, false);
            }
            held = self.operation(&from, &to, &held, keeps);
            if self.uses("rate") {
                let weight = self.rng.u8(1..4);
                self.rate.push(format!("{weight} * {from}"));
            }
            self.landmarks.push(to.clone());
            from = to;
        }
        if self.uses("rate") && copies == 1 {
            let [early, late] = [("early", 1), ("late", 0)]
                .map(|(name, tokens)| self.place(format!("{name}{job}"), tokens));
            let due = self.interval();
            self.transition(
                &due,
                &[format!("{early} >= 1")],
                &[format!("{early} -= 1; {late} += 1")],
            );
            let (tardy, hasty) = (
                format!("2 * {late} * (1 - {from})"),
                format!("{early} * {from}"),
            );
            let term = self.pick(&[tardy, hasty, format!("3 * ({late} and {from} == 0)")]);
            self.rate.push(term);
        }
        if job == 0 || !self.uses("optional") {
            let operator = self.pick(&["==", ">="]);
            self.goal.push(format!("{from} {operator} {copies}"));
        }
    }

    /// The text of the net, then the query and its flags.
    fn draw(seed: u64) -> (String, Vec<String>) {
        let mut rng = Rng::with_seed(seed);
        let rarity = rng.u8(3..12);
        let mut features = FEATURES.to_vec();
        features.retain(|&own| rng.u8(..if own == "parameter" { 3 } else { rarity }) == 0);
        let mut shop = Self {
            rng,
            features,
            variables: vec!["turn = 0, spoiled = 0, stock = 2".into()],
            transitions: String::new(),
            resources: Vec::new(),
            goal: vec!["spoiled == 0".into()],
            rate: Vec::new(),
            landmarks: Vec::new(),
        };
        for resource in 0..shop.rng.u8(1..4) {
            let capacity = if shop.has("pool") {
                shop.rng.u8(1..4)
            } else {
                1
            };
            let counts_up = shop.rng.u8(..4) == 0;
            shop.place(format!("r{resource}"), if counts_up { 0 } else { capacity });
            shop.resources.push((capacity, counts_up));
        }
        let (jobs, steps) = shop.pick(&[(2, 2), (2, 3), (3, 1), (3, 2), (4, 1)]);
        for job in 0..jobs {
            shop.job(job, steps);
        }
        shop.question()
    }

    fn question(mut self) -> (String, Vec<String>) {
        let mut net = String::new();
        let mut bound = self.rng.u8(3..20).to_string();
        let mut flags = Vec::new();
        if self.has("parameter") {
            let domain = self.pick(&[
                "a <= 6",
                "a > 1 and a < 4",
                "2 * a == 3",
                "3 * a >= 2 and 2 * a <= 9",
            ]);
            let other = self.pick(&[" and b <= 3", " and b >= 1", " and a + 2 * b < 7"]);
            net = format!(
                "parameters {domain}{}\n",
                if self.has("two") { other } else { "" }
            );
            bound += self.pick(&["", "", " + a", " + 3 * a"]);
            if self.rng.u8(..3) == 0 && !domain.contains("==") {
                flags.push("--integer".to_owned());
            }
        }
        let base = self.pick(&["1", "1", "1", "1", "3", "0"]);
        self.rate.push(base.into());
        net += &format!(
            "initially {{ int {}; }}\n{}cost_rate {}\n",
            self.variables.join(", "),
            self.transitions,
            self.rate.join(" + ")
        );
        let goal = self.goal.join(" and ");
        let query = match self.rng.u8(..9) {
            0 => format!("EF[0, {bound}] ({goal})"),
            1 => format!("AG[0, {bound}) (not ({goal}))"),
            2 => format!("EF ({goal} and cost {} {bound})", self.pick(&["<", "<="])),
            kind => {
                flags.extend((kind < 6 && self.has("parameter")).then(|| "--function".to_owned()));
                format!("mincost ({goal})")
            }
        };
        flags.insert(0, query);
        (net, flags)
    }
}

fn check(net: &str, question: &[String], flags: &[&str], thresholds: u64) -> Output {
    let mut child = command(".", &["check", "-", "--json", "--stats", "--threads=1"])
        .args(question)
        .args(flags)
        .env("PCTPN_LOW_THRESHOLDS", thresholds.to_string())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(net.as_bytes())
        .unwrap();
    Output::of(child.wait_with_output().unwrap())
}

/// A lower bound of a stopped search must not rule out the `exact` answer.
fn expect_bound_below(exact: &Value, stopped: &Value, context: &str) {
    if let (Some(bound), Some(_)) = (stopped.get("lower_bound"), exact["value"].as_str()) {
        assert!(
            number(bound) <= number(&exact["value"]),
            "{stopped}\n{context}"
        );
    }
}

#[test]
fn the_solver_changes_no_answer() {
    let first = setting("PCTPN_SEED").unwrap_or(0);
    let count = 25 * seeds();
    let (mut compared, mut ended_by_solver) = (0, 0);
    for seed in first..first + count {
        let (net, question) = Shop::draw(seed);
        let context = format!("seed {seed}: {question:?}\n{net}");
        let plain = check(&net, &question, &["--without=all", "--max-classes=2000"], 0);
        if plain.code == 3 {
            continue;
        }
        assert_eq!(plain.code, 0, "{}{context}", plain.err);
        let exact = plain.json();
        // `--expect` compares regions and functions as sets.
        let expected = format!("--expect={exact}");
        let solved = check(
            &net,
            &question,
            &[&expected, "--without=dives,work,timetables"],
            u64::MAX,
        );
        assert_eq!(
            solved.code, 0,
            "{}{}{exact}\n{context}",
            solved.out, solved.err
        );
        assert!(!solved.err.contains("panicked"), "{}{context}", solved.err);
        compared += 1;
        // No sequence is longer than the net's text, but a search of its classes soon is.
        let limit = format!("--max-classes={}", 2 * net.lines().count());
        let stopped = check(
            &net,
            &question,
            &[&limit, "--without=dives,work,timetables"],
            u64::MAX,
        );
        expect_bound_below(&exact, &stopped.json(), &context);
        ended_by_solver += u64::from(stopped.code == 0 && stopped.err.contains("solver"));
    }
    println!(
        "of {count} schedules {compared} were compared, and the solver ended {ended_by_solver}"
    );
    assert!(compared * 4 >= count * 3 && ended_by_solver * 2 >= count);
}
