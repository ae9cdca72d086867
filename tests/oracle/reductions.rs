//! Each reduction, on against off, on nets that are made to trigger it.

use fastrand::Rng;
use serde_json::Value;

use crate::common::{number, piped};
use crate::random::code::{Expr, Operator};
use crate::random::net::{Amount, Interval, Net, Transition};
use crate::random::{Feature, Generator, Shape};
use crate::seeds;

pub struct Question {
    pub net: String,
    pub query: String,
    pub flags: Vec<&'static str>,
}

pub enum Reply {
    Exact { answer: Value, applied: Vec<String> },
    Partial(Value),
    Error,
}

impl Question {
    pub fn ask(&self, flags: &[&str]) -> Reply {
        let arguments = [&[&self.query, "--json", "--stats"], flags, &self.flags].concat();
        let output = piped("check", &self.net, &arguments);
        assert!(
            !output.err.contains("internal error"),
            "{}\n{}\n{}",
            output.err,
            self.query,
            self.net
        );
        match output.code {
            0 => {
                let names = output
                    .err
                    .lines()
                    .find_map(|line| line.strip_prefix("reductions: "))
                    .unwrap();
                Reply::Exact {
                    answer: output.json(),
                    applied: names.split(", ").map(str::to_owned).collect(),
                }
            }
            3 => Reply::Partial(output.json()),
            _ => {
                output.exits(2);
                Reply::Error
            }
        }
    }
}

/// A stopped search must neither beat the `exact` answer, nor rule it out.
fn expect_consistent(exact: &Value, partial: &Value, context: &str) {
    let holds = &partial["holds"];
    assert!(holds.is_null() || *holds == exact["holds"], "{context}");
    if exact["kind"] != "mincost" || exact["value"].is_null() {
        return;
    }
    let least = (exact["value"] != "-inf").then(|| number(&exact["value"]));
    if let Some(best) = partial["value"].as_str() {
        let best = (best != "-inf").then(|| number(&partial["value"]));
        assert!(least <= best, "{partial}\n{context}");
    }
    if let Some(bound) = partial.get("lower_bound") {
        assert!(Some(number(bound)) <= least, "{partial}\n{context}");
    }
}

/// Without the reduction, and without any, each question has the same answer. One search may end before
/// an error of the model that the other meets, but the whole class graph must then have an error too.
fn compare(reduction: &str, count: u64, limit: &str, question: impl Fn(&mut Rng) -> Question) {
    let (mut triggered, mut compared) = (0, 0);
    for seed in 0..count {
        let question = question(&mut Rng::with_seed(seed));
        let context = format!(
            "seed {seed}: {} {:?}\n{}",
            question.query, question.flags, question.net
        );
        let reduced = question.ask(&[limit]);
        for without in [reduction, "all"] {
            let mut flags = vec![limit, "--without", without];
            // `--expect` compares regions and functions as sets.
            let expected;
            if let Reply::Exact { answer, .. } = &reduced {
                expected = answer.to_string();
                flags.extend(["--expect", &expected]);
            }
            let is_compared = match (&reduced, question.ask(&flags)) {
                (Reply::Exact { .. }, Reply::Exact { applied: left, .. }) => {
                    assert!(!left.iter().any(|name| name == reduction), "{context}");
                    assert!(without != "all" || left == ["none"], "{context}");
                    true
                }
                (Reply::Exact { answer, .. }, Reply::Partial(plain)) => {
                    expect_consistent(answer, &plain, &context);
                    // Only freeing the cost ends a search on a negative cycle.
                    answer["value"] == "-inf"
                }
                (Reply::Partial(partial), Reply::Exact { answer, .. }) => {
                    expect_consistent(&answer, partial, &context);
                    false
                }
                (Reply::Error, Reply::Error) | (Reply::Partial(_), Reply::Partial(_)) => false,
                (Reply::Error, _) | (_, Reply::Error) => {
                    let graph = piped("graph", &question.net, &["--max-classes=20000"]);
                    let is_real = graph.code == 2 && reduction != "places";
                    assert!(is_real, "only one of them is an error: {context}");
                    false
                }
            };
            if let (true, Reply::Exact { applied, .. }) =
                (is_compared && without == reduction, &reduced)
            {
                compared += 1;
                triggered += u64::from(applied.iter().any(|name| name == reduction));
            }
        }
    }
    assert!(
        compared * 2 >= count && triggered * 8 >= count,
        "of {count} questions {compared} were compared, and `{reduction}` made a difference in {triggered}"
    );
}

/// A net from the generator of the mixed tests, with about half of these features.
fn drawn(rng: &mut Rng, shape: Shape, features: &[Feature]) -> Net {
    let mut features = features.to_vec();
    features.retain(|_| rng.bool());
    Generator::with(rng, shape, &features).net()
}

fn shop(rng: &mut Rng) -> Question {
    let features = [
        Feature::Parameters,
        Feature::FiringCosts,
        Feature::VaryingCosts,
    ];
    let net = drawn(rng, Shape::Shop, &features);
    let jobs: i64 = net.marking[3..].iter().sum();
    let (query, flags) = match rng.u8(..3) {
        0 => (
            format!("EF (p0 == {jobs} and cost <= {})", rng.u8(2..12)),
            vec![],
        ),
        1 => (format!("mincost (p0 == {jobs})"), vec!["--function"]),
        _ => (format!("mincost (p0 >= {jobs})"), vec!["--integer"]),
    };
    Question {
        net: net.text(),
        query,
        flags,
    }
}

#[test]
fn ignoring_deadlines_changes_nothing() {
    compare("deadlines", seeds(), "--max-classes=3000", shop);
}

#[test]
fn avoiding_interleavings_changes_nothing() {
    compare("interleavings", 2 * seeds(), "--max-classes=3000", shop);
}

#[test]
fn bounding_the_work_left_changes_nothing() {
    compare("work", seeds(), "--max-classes=3000", shop);
}

#[test]
fn diving_changes_nothing() {
    compare("dives", seeds() / 5, "--max-classes=30000", |rng| {
        let mut net = "initially { int[5] stage; int[2] busy; }\n".to_owned();
        for job in 0..5 {
            for stage in [0, 2] {
                let machine = rng.u8(..2);
                let length = rng.u8(1..6);
                net += &format!(
                    "transition start{job}_{stage} when (stage[{job}] == {stage} and busy[{machine}] == 0)
                       {{ stage[{job}]++, busy[{machine}] = 1; }}
                     transition end{job}_{stage} [{length}, {length}] when (stage[{job}] == {stage} + 1)
                       {{ stage[{job}]++, busy[{machine}] = 0; }}\n"
                );
            }
        }
        Question {
            net,
            query: "mincost (forall j = 0, 4 : (stage[j] == 4))".into(),
            // The solver would end the search before the first dive.
            flags: vec!["--rate=1", "--without=solver"],
        }
    });
}

#[test]
fn freeing_the_cost_on_cycles_changes_nothing() {
    compare("cycles", 2 * seeds(), "--max-classes=400", |rng| {
        let features = [
            Feature::Parameters,
            Feature::Cycles,
            Feature::NegativeCosts,
            Feature::FiringCosts,
            Feature::VaryingCosts,
        ];
        let mut net = drawn(rng, Shape::Flow, &features);
        // One more transition leads back, so that tokens do go round.
        let [from, to] = [0, 1].map(|index| net.transitions[0].arcs[index].place);
        let interval = Generator::with(rng, Shape::Flow, &[]).interval();
        net.transitions.push(Transition {
            number: net.transitions.len(),
            cost: Amount::number(-rng.i64(1..=5)),
            ..Transition::step(to, from, interval)
        });
        let goal = format!("p{} >= 1", rng.usize(..5));
        let query = if rng.bool() {
            format!("mincost ({goal})")
        } else {
            format!("EF ({goal} and cost <= -9)")
        };
        Question {
            net: net.text(),
            query,
            flags: vec![],
        }
    });
}

#[test]
fn stopping_at_an_extreme_changes_nothing() {
    compare("extremes", seeds(), "--max-classes=400", |rng| {
        let features = [Feature::Parameters, Feature::Cycles, Feature::Variables];
        let query = format!(
            "{} p{} + x0",
            if rng.bool() { "maxv" } else { "minv" },
            rng.usize(..5)
        );
        Question {
            net: drawn(rng, Shape::Flow, &features).text(),
            query,
            flags: vec![],
        }
    });
}

/// Variables that are used almost as places, at the edges of their types and among other code.
fn near_places(rng: &mut Rng) -> Question {
    let mut net = String::new();
    if rng.bool() {
        net += "int min(int a, int b) { return x + y; }\n";
    }
    net += "initially { int other; int[2] v;";
    for name in ["x", "y", "z"] {
        let of_type = if rng.u8(..3) == 0 { "place" } else { "int" };
        net += &format!(
            " {of_type} {name} = {};",
            rng.choice([0, 0, 1, 1, 1, 2, 2, 2_147_483_646]).unwrap()
        );
    }
    net += " }\n";
    for id in 0..rng.usize(2..=3) {
        let [from, to, third] = [(); 3].map(|()| rng.choice(["x", "y", "z"]).unwrap());
        let take = format!("{from} = {from} - 1;");
        let mut guard = vec![format!("{from} >= 1"), format!("other < {}", rng.u8(2..5))];
        let mut update = vec![
            take.clone(),
            format!("{to}++;"),
            "other = 1 + other;".to_owned(),
        ];
        let oddities = [
            format!("v[0] = min({third}, 1);"),
            format!("{third} = {third} + 2; {third} = {third} - 2;"),
            format!("{third}--; {third}++;"),
            format!("{third} = 0;"),
            format!("{{ int& r = {third}; r = 1; }}"),
        ];
        update.extend(rng.choice(oddities).filter(|_| rng.u8(..3) == 0));
        let tests = [
            format!("{third} < 2"),
            format!("2 / {third} > 0"),
            format!("v[{third}] >= 0"),
        ];
        guard.extend(rng.choice(tests).filter(|_| rng.u8(..3) == 0));
        rng.shuffle(&mut guard);
        rng.shuffle(&mut update);
        let intermediate = if rng.u8(..6) == 0 { "" } else { &take };
        net += &format!(
            "transition [intermediate {{ {intermediate} }}] t{id} [1, {}] when ({}) {{ {} }}\n",
            rng.u8(1..3),
            guard.join(" and "),
            update.join(" ")
        );
    }
    // Each looks at every state, so that no error goes unseen.
    let queries = [
        "EF[d,d] markingBounded(1)",
        "EF[d,d] (v[0] == 1)",
        "EF[d,d] (x + y > z and bounded(3))",
    ];
    Question {
        net,
        query: rng.choice(queries).unwrap().into(),
        flags: vec!["--without=parts"],
    }
}

#[test]
fn reading_variables_as_places_changes_nothing() {
    compare("places", 5 * seeds(), "--max-classes=400", near_places);
}

/// Pre-emptive tasks on one or two cores, loaded to about where they start to overrun.
fn tasks(rng: &mut Rng) -> Question {
    let count = rng.usize(4..=5);
    let cores = rng.usize(1..=2);
    let mut net = format!("parameters c <= 3\ninitially {{ int[{count}] ready; int late; }}\n");
    for task in 0..count {
        let period = [10, 15, 20, 30, 60][task];
        let longest = rng.usize(1..=(period * cores).div_ceil(count));
        let latest = rng.choice([period, period, period + 1]).unwrap();
        let above: String = (task % cores..task)
            .step_by(cores)
            .map(|other| format!(" + ready[{other}]"))
            .collect();
        let extra = if task == 2 { " + c" } else { "" };
        let priority = if rng.u8(..4) == 0 {
            ", priority = 1"
        } else {
            ""
        };
        net += &format!(
            "transition release{task} [{period}, {latest}] when (late == 0) {{ late = ready[{task}]; ready[{task}] = 1; }}
             transition [speed = (0{above} == 0){priority}] finish{task} [{}, {longest}{extra}]
               when (ready[{task}] == 1 and late == 0) {{ ready[{task}] = 0; }}\n",
            longest / 2
        );
    }
    let query = rng.choice([
        "AG (late == 0)",
        "EF (late == 1 and ready[0] == 0)",
        "maxv ready[2] + 2 * late",
    ]);
    Question {
        net,
        query: query.unwrap().into(),
        flags: if rng.bool() {
            vec!["--integer"]
        } else {
            vec![]
        },
    }
}

#[test]
fn proving_by_zones_changes_nothing() {
    compare("zones", seeds() / 3, "--max-classes=3000", tasks);
}

/// A small job shop in one of the ways that people write it, and now and then with a flaw that no
/// view may smooth over.
fn shop_with_variables(rng: &mut Rng) -> Question {
    let jobs = rng.usize(2..=3);
    let has_flag = rng.bool();
    let resource = rng.u8(..4);
    let mut net = format!(
        "parameters a <= 4\ninitially {{ int[{jobs}] step; int[{jobs}] on; int[2] busy; int[2] free = {{1, {}}}; int[1] done; }}\n",
        rng.u8(1..=2)
    );
    for job in 0..jobs {
        for step in 0..2 {
            let machine = rng.u8(..2);
            let (is_free, take, release) = match resource {
                0 => ("not busy[M]", "busy[M] = 1;".to_owned(), "busy[M] = 0;"),
                1 => (
                    "busy[M] == 0",
                    format!("busy[M] = {job} + 1;"),
                    "busy[M] = 0;",
                ),
                2 => ("busy[M] < 1", "busy[M]++;".to_owned(), "busy[M]--;"),
                _ => ("free[M] > 0", "free[M]--;".to_owned(), "free[M]++;"),
            };
            let (waits, starts, runs, ends) = if has_flag {
                (
                    "step[J] == S and not on[J]",
                    "on[J] = 1;",
                    "step[J] == S and on[J]",
                    "on[J] = 0; step[J]++;",
                )
            } else {
                (
                    "step[J] == 2 * S",
                    "step[J]++;",
                    "step[J] == 2 * S + 1",
                    "step[J] = 2 * S + 2;",
                )
            };
            let flaws = [
                ("true", "busy[1 - M] = 0;"),
                ("true", "if (step[0] > 1) { done[0]++; }"),
                ("step[0] != 1", ""),
                ("busy[1 - M] == 0", ""),
                ("done[0] < 1", ""),
                ("true", "free[M] = 1;"),
            ];
            let (also, more) = if rng.u8(..10) == 0 {
                rng.choice(flaws).unwrap()
            } else {
                ("true", "")
            };
            let length = rng
                .choice(["[1, 1]", "[2, 2]", "[3, 5]", "[a, a]", "[4, 4]"])
                .unwrap();
            let count = if step == 1 { "done[0]++;" } else { "" };
            let text = format!(
                "transition start{job}_{step} when ({waits} and {is_free}) {{ {starts} {take} }}
                 transition end{job}_{step} {length} when ({runs} and {also}) {{ {ends} {release} {count} {more} }}\n"
            );
            net += &text
                .replace('M', &machine.to_string())
                .replace('J', &job.to_string())
                .replace('S', &step.to_string());
        }
    }
    net += if rng.u8(..8) == 0 {
        "cost_rate 1 + (step[0] == 1)"
    } else {
        "cost_rate 1"
    };
    let last = if has_flag { 2 } else { 4 };
    let goal = match rng.u8(..4) {
        0 => format!("done[0] == {jobs}"),
        1 => "step[0] >= 2 and step[1] > 0".to_owned(),
        _ => format!("forall j = 0, {jobs} - 1 : (step[j] == {last})"),
    };
    let (query, flags) = match rng.u8(..4) {
        0 => (format!("EF[0,{}] ({goal})", rng.u8(4..12)), vec![]),
        1 => (format!("mincost ({goal})"), vec!["--function"]),
        _ => (format!("mincost ({goal})"), vec![]),
    };
    Question { net, query, flags }
}

#[test]
fn viewing_variables_that_are_tested_together_changes_nothing() {
    compare("views", seeds(), "--max-classes=3000", |rng| {
        let mut question = shop_with_variables(rng);
        let test = rng.choice([
            "shut + step[0] < 3",
            "shut < 1 or step[1] == 0",
            "shut >= 1 and shut <= step[0]",
        ]);
        let tester = rng
            .choice(["start1_1 when (", "start0_1 when (", "] when ("])
            .unwrap();
        question.net = question
            .net
            .replace("initially {", "initially { int shut;")
            .replace(tester, &format!("{tester}({}) and ", test.unwrap()))
            .replace(
                "cost_rate",
                "transition shutter [1, 3] when (shut < 1) { shut++; } cost_rate",
            );
        question
    });
}

#[test]
fn bounding_gains_through_a_view_changes_nothing() {
    compare("gains", seeds(), "--max-classes=3000", |rng| {
        let mut question = shop_with_variables(rng);
        for (name, reward) in [("end0_1", rng.u8(..9)), ("start1_0", rng.u8(1..4))] {
            question.net = question
                .net
                .replace(name, &format!("[cost = -{reward}] {name}"));
        }
        question
    });
}

#[test]
fn viewing_variables_as_places_changes_nothing() {
    compare(
        "views",
        2 * seeds(),
        "--max-classes=3000",
        shop_with_variables,
    );
}

fn any_flow(rng: &mut Rng) -> Net {
    let features = [
        Feature::Parameters,
        Feature::Cycles,
        Feature::OpenBounds,
        Feature::Priorities,
        Feature::Stopwatches,
        Feature::SpecialArcs,
    ];
    drawn(rng, Shape::Flow, &features)
}

fn any_interval(rng: &mut Rng) -> &'static str {
    rng.choice([
        "[0,3]", "[0,5]", "[0,d]", "[0,4)", "[0,0]", "[1,4]", "[0,inf]",
    ])
    .unwrap()
}

#[test]
fn asking_a_date_as_a_cost_changes_nothing() {
    compare("horizons", 2 * seeds(), "--max-classes=600", |rng| {
        let operator = rng.choice(["EF", "AG"]).unwrap();
        let query = format!(
            "{operator}{} (p{} == {})",
            any_interval(rng),
            rng.usize(..5),
            rng.u8(..2)
        );
        Question {
            net: any_flow(rng).text(),
            query,
            flags: vec![],
        }
    });
}

#[test]
fn deciding_a_response_by_reachability_changes_nothing() {
    compare("responses", 2 * seeds(), "--max-classes=600", |rng| {
        let [p, q] = [(); 2].map(|()| format!("(p{} == {})", rng.usize(..5), rng.u8(..2)));
        let interval = any_interval(rng);
        let query = match rng.u8(..3) {
            0 => format!("AF{interval} {q}"),
            1 => format!("A {p} U{interval} {q}"),
            _ => format!("{p} -->{interval} {q}"),
        };
        Question {
            net: any_flow(rng).text(),
            query,
            flags: vec![],
        }
    });
}

#[test]
fn a_cycle_in_no_time_keeps_a_response_from_being_decided_by_reachability() {
    let applied = |again: &str| {
        let net = format!(
            "initially {{ int x; int y; }}
             transition go [0, 1] when (x == 0) {{ x = 1; }}
             transition back {again} when (x == 1) {{ x = 0; }}
             transition done [3, 3] when (y == 0) {{ y = 1; }}"
        );
        let question = Question {
            net,
            query: "AF[0,5] (y == 1)".into(),
            flags: vec![],
        };
        let Reply::Exact { answer, applied } = question.ask(&[]) else {
            panic!("{again}")
        };
        (
            answer["holds"] == true,
            applied.contains(&"responses".to_owned()),
        )
    };
    assert_eq!(applied("[1, 1]"), (true, true));
    assert_eq!(applied("[0, 1]"), (false, false));
}

#[test]
fn solving_a_shop_changes_nothing() {
    compare("solver", seeds() / 5, "--max-classes=40000", |rng| {
        let mut net = "initially { int[6] stage; int[6] busy; }\n".to_owned();
        for job in 0..6 {
            let mut route = [0, 1, 2, 3, 4, 5];
            rng.shuffle(&mut route);
            for (step, machine) in route.into_iter().enumerate() {
                let length = rng.u8(1..100);
                net += &format!(
                    "transition start{job}_{step} when (stage[{job}] == 2 * {step} and busy[{machine}] == 0)
                       {{ stage[{job}]++, busy[{machine}] = 1; }}
                     transition [cost = {}] end{job}_{step} [{length}, {length}] when (stage[{job}] == 2 * {step} + 1)
                       {{ stage[{job}]++, busy[{machine}] = 0; }}\n",
                    u8::from(rng.u8(..100) == 0)
                );
            }
        }
        Question {
            net,
            query: "mincost (forall j = 0, 5 : (stage[j] == 12))".into(),
            flags: vec!["--rate=1"],
        }
    });
}

/// Processes around a lock, made by a loop. Now and then one of them, or the query, is a little different.
fn copies(rng: &mut Rng) -> Question {
    let count = rng.usize(3..=4);
    let mut net = format!(
        "parameters a <= 3\ninitially {{ int[{count}] at; int owner = -1; int inside; int[{count}] seen; }}\nfor $i = 0, {count} - 1 {{\n"
    );
    for stage in 0..3 {
        let interval = rng
            .choice([
                "[0, a]", "[1, 2]", "[a, inf)", "[1, 1]", "[0, inf)", "(0, 2]",
            ])
            .unwrap();
        let guard = rng
            .choice(["true", "true", "owner == -1", "owner != $i", "inside < 2"])
            .unwrap();
        let update = rng
            .choice([
                "",
                "owner = $i;",
                "owner = -1;",
                "if (owner == $i) { seen[$i] = 1; }",
            ])
            .unwrap();
        let options = rng
            .choice([
                "cost = 1",
                "cost = 0",
                "priority = 1",
                "speed = (owner != $i)",
                "allow = (inside < 2)",
            ])
            .unwrap();
        let flaws = [
            ("owner < $i", ""),
            ("$i > 0 or inside == 0", ""),
            ("at[($i + 1) % 3] != 1", ""),
            ("true", "seen[0] = 1;"),
            ("true", "if (owner >= 0) { seen[owner] = 1; }"),
            ("true", "if ($i == 1) { owner = 0; }"),
        ];
        let (also, more) = if rng.u8(..10) == 0 {
            rng.choice(flaws).unwrap()
        } else {
            ("true", "")
        };
        let count = ["inside++;", "", "inside--;"][stage];
        let next = if stage == 2 && rng.bool() {
            0
        } else {
            stage + 1
        };
        net += &format!(
            "transition [{options}] t{stage} {interval} when (at[$i] == {stage} and {guard} and ({also}))
               {{ at[$i] = {next}; {update} {count} {more} }}\n"
        );
    }
    net += "}\ncost_rate 1 + inside * inside";
    let goals = [
        "inside == 2 and owner == -1".to_owned(),
        "at[0] == 2 and owner == 0".to_owned(),
        "seen[0] + seen[1] + seen[2] >= 2".to_owned(),
        format!("forall j = 0, {count} - 1 : (at[j] >= 2)"),
        "deadlock".to_owned(),
    ];
    let goal = rng.choice(goals).unwrap();
    let query = match rng.u8(..4) {
        0 => format!("mincost ({goal})"),
        1 => format!("AF[0,6] ({goal})"),
        2 => format!("AG[2,5] (not ({goal}))"),
        _ => format!("EF ({goal})"),
    };
    Question {
        net,
        query,
        flags: vec!["--integer"],
    }
}

#[test]
fn sorting_copies_changes_nothing() {
    compare("symmetry", 2 * seeds(), "--max-classes=1500", copies);
}

/// Timers that often run out together, with code that now and then makes their order matter.
fn timers(rng: &mut Rng) -> Question {
    let count = rng.usize(4..=5);
    let mut net =
        format!("parameters a <= 2\ninitially {{ int[{count}] x; int shared; int seen; }}\n");
    for id in 0..count {
        let other = rng.usize(..count);
        let oddities = [
            format!("shared = x[{other}];"),
            format!("if (x[{other}] == 1) {{ shared = 1; }}"),
            "shared = 0;".to_owned(),
            format!("x[{other}] = 0;"),
        ];
        let more = if rng.u8(..4) == 0 {
            rng.choice(oddities).unwrap()
        } else {
            String::new()
        };
        let guard = if rng.u8(..6) == 0 {
            format!("x[{other}] == 0 or shared == 1")
        } else {
            "true".into()
        };
        let period = rng.choice([2, 2, 2, 4]).unwrap();
        let cost = u8::from(rng.u8(..4) == 0);
        net += &format!(
            "transition [cost = {cost}] tick{id} [{period}, {period}] when ({guard}) {{ x[{id}] = 1 - x[{id}]; {more} }}\n"
        );
    }
    let [p, q] = [(); 2].map(|()| rng.usize(..count));
    let interval = rng
        .choice(["[0, 0]", "[2, 2]", "[a, 2]", "[1, 3]", "[3, 3]", "[0, inf)"])
        .unwrap();
    let watch = match rng.u8(..4) {
        3 => format!("[allow = x[{p}]] watch {interval} when (x[{q}] == 0 and seen == 0)"),
        0 => format!("watch {interval} when (x[{p}] == x[{q}] and seen == 0)"),
        1 => format!("watch {interval} when (x[{p}] > x[{q}] and seen == 0)"),
        _ => format!("[speed = x[{p}]] watch {interval} when (x[{q}] == 0 and seen == 0)"),
    };
    net += &format!("transition {watch} {{ seen = 1 + shared; }}\ncost_rate 1");
    let goals = [
        "seen == 1",
        "seen == 2",
        "shared == 1",
        "x[0] != x[1] and seen == 0",
    ];
    let query = format!(
        "{} ({})",
        rng.choice(["EF", "mincost", "EF[5,6]"]).unwrap(),
        rng.choice(goals).unwrap()
    );
    Question {
        net,
        query,
        flags: if rng.bool() {
            vec!["--without=parts", "--with=a==1"]
        } else {
            vec!["--without=parts"]
        },
    }
}

#[test]
fn ordering_simultaneous_firings_changes_nothing() {
    compare("instants", 4 * seeds(), "--max-classes=1500", timers);
}

/// Machines that share at most a flag, and now and then something more.
fn neighbours(rng: &mut Rng) -> Question {
    let mut net = "parameters a <= 3\nconst int[6] SIDE = {0, 0, 1, 1, 2, 2};
        initially { int[6] x; int alarm; }
        int busy(int side) { for (int i = 0; i < 6; i++) { if (SIDE[i] == side and x[i] > 0) return 1; } return 0; }\n"
        .to_owned();
    let watch = rng.choice(["alarm == 0", "true"]).unwrap();
    for id in 0..6 {
        let side = id / 2;
        let period = rng
            .choice(["[3, 3]", "[4, 4]", "[6, 6]", "(3, 4)", "[4, 5]"])
            .unwrap();
        let length = rng
            .choice(["[1, 1]", "[1, 2]", "[1, 1 + a]", "[0, 1)", "[2, 2]"])
            .unwrap();
        let option = rng
            .choice([
                "priority = 1",
                "priority = 2",
                "cost = 0",
                "cost = 0",
                "cost = 0",
                "allow = x[0] + x[2] < 2",
            ])
            .unwrap();
        let oddity = match rng.u8(..30) {
            0 => format!("x[{}] = 0;", rng.usize(..6)),
            1 => format!("if (busy(({side} + 1) % 3)) {{ alarm = 1; }}"),
            2 => "alarm = 0;".to_owned(),
            _ => String::new(),
        };
        net += &format!(
            "transition start{id} {period} when ({watch}) {{ if (x[{id}] == 1) {{ alarm = 1; }} x[{id}] = 1; }}
             transition [{option}, speed = ({id} % 2 == 0 or x[2 * {side}] == 0)] end{id} {length}
               when (x[{id}] == 1 and {watch}) {{ x[{id}] = 0; {oddity} }}\n"
        );
    }
    net += "cost_rate 1 + busy(0)";
    let queries = [
        "AG (alarm == 0)",
        "AG[0,9] (alarm == 0)",
        "EF (x[1] > x[0] or x[4] + x[5] == 2)",
        "(x[1] == 1) -->[0,3] (x[1] == 0)",
        "EF[7,7] (busy(1))",
        "mincost (x[0] + x[1] == 2)",
        "maxv x[2] + x[3]",
    ];
    let query = rng.choice(queries).unwrap();
    // Without reductions a response needs the class graph, where a dozen clocks make hulls slow.
    let valuations = if query.contains("-->") {
        "--with=a==1"
    } else {
        "--integer"
    };
    Question {
        net,
        query: query.into(),
        flags: vec![valuations],
    }
}

#[test]
fn searching_parts_changes_nothing() {
    compare("parts", seeds(), "--max-classes=2500", neighbours);
}

#[test]
fn a_part_that_can_stop_time_is_not_left_out() {
    let net = "initially { int x; int y; }
        transition late [5, 5] when (x == 0) { x = 1; }
        transition spin [0, 0] when (y == 0) { }";
    let answer = piped("check", net, &["EF (x == 1)", "--json"]).json();
    assert_eq!(answer["holds"], false);
}

/// A task graph on a pool of processors or on named ones, or a line in which each waiting part costs.
fn plant(rng: &mut Rng) -> Question {
    let mut net = "parameters a <= 3\ninitially { int[5] at; int[5] done; int[2] busy; int free = 2; int[4] buffer = {3, 0, 0, 0}; }\n".to_owned();
    let style = rng.u8(..3);
    let length = |rng: &mut Rng| {
        rng.choice(["[1, 1]", "[2, 2]", "[3, 4]", "[5, 5]", "[5, 5]", "[a, a]"])
            .unwrap()
    };
    for id in 0..if style == 2 { 3 } else { 5 } {
        let after = if id > 1 && rng.bool() {
            format!("done[{}] == 1", rng.usize(..id))
        } else {
            "true".into()
        };
        let ways = match style {
            0 => vec![(
                "free > 0".to_owned(),
                "free--;".to_owned(),
                "free++;".to_owned(),
            )],
            1 => (0..2)
                .map(|on| {
                    (
                        format!("busy[{on}] == 0"),
                        format!("busy[{on}] = 1;"),
                        format!("busy[{on}] = 0;"),
                    )
                })
                .collect(),
            _ => Vec::new(),
        };
        for (way, (is_free, take, release)) in (1..).zip(ways) {
            net += &format!(
                "transition start{id}_{way} when (at[{id}] == 0 and {is_free} and {after}) {{ at[{id}] = {way}; {take} }}
                 transition end{id}_{way} {} when (at[{id}] == {way}) {{ at[{id}] = -1; done[{id}] = 1; {release} }}\n",
                length(rng)
            );
        }
        if style == 2 {
            let room = if id < 2 { rng.u8(1..=2) } else { 3 };
            net += &format!(
                "transition take{id} when (buffer[{id}] > 0 and at[{id}] == 0) {{ buffer[{id}]--; at[{id}] = 1; }}
                 transition make{id} {} when (at[{id}] == 1) {{ at[{id}] = 2; }}
                 transition put{id} [0, 0] when (at[{id}] == 2 and buffer[{id} + 1] < {room}) {{ at[{id}] = 0; buffer[{id} + 1]++; }}\n",
                length(rng)
            );
        }
    }
    net += rng
        .choice([
            "cost_rate 1",
            "cost_rate 2 + at[0] * at[0]",
            "cost_rate 2 + 2 * (at[1] + 1) + buffer[1]",
        ])
        .unwrap();
    let goal = if style == 2 {
        "buffer[3] == 3"
    } else {
        "forall i = 0, 4 : (done[i] == 1)"
    };
    let flags = rng
        .choice([&["--with=a==2"][..], &["--function"], &["--with=2*a==3"]])
        .unwrap();
    Question {
        net,
        query: format!("mincost ({goal})"),
        flags: flags.to_vec(),
    }
}

#[test]
fn bounding_pools_alternatives_and_waiting_parts_changes_nothing() {
    compare("work", seeds(), "--max-classes=4000", plant);
}

#[test]
fn bounding_gains_changes_nothing() {
    compare("gains", 3 * seeds(), "--max-classes=3000", |rng| {
        let shape = rng.choice([Shape::Shop, Shape::Flow]).unwrap();
        let features = [
            Feature::Parameters,
            Feature::OpenBounds,
            Feature::Priorities,
            Feature::FiringCosts,
            Feature::NegativeCosts,
        ];
        let mut net = drawn(rng, shape, &features);
        // In a shop, these are the places of running jobs.
        for place in (4..net.marking.len()).step_by(2) {
            let gain = Expr::place(place).with_number(Operator::Multiply, rng.i64(0..=2));
            net.rate.constant = net.rate.constant.with(Operator::Subtract, gain);
        }
        for transition in &mut net.transitions {
            if transition.interval.upper.is_some() && rng.u8(..8) > 0 {
                let [lower, upper] = [rng.i64(0..=1), rng.i64(2..=3)].map(Amount::number);
                transition.interval = Interval::closed(lower, upper);
            }
        }
        let place = if shape == Shape::Shop {
            0
        } else {
            rng.usize(2..5)
        };
        let goal = format!("p{place} >= 1");
        let (query, flags) = match rng.u8(..3) {
            0 => (format!("EF ({goal} and cost <= {})", rng.i8(-6..2)), vec![]),
            1 => (format!("mincost ({goal})"), vec!["--function"]),
            _ => (format!("mincost ({goal})"), vec![]),
        };
        Question {
            net: net.text(),
            query,
            flags,
        }
    });
}

#[test]
fn merging_classes_changes_nothing() {
    compare("merges", seeds() / 10, "--max-classes=20000", |rng| {
        let mut net =
            "parameters c <= 3 and d <= 4\ninitially { int[8] ready; int late; }\n".to_owned();
        for task in 0..8 {
            let period = [10, 15, 20, 30, 30, 60, 60, 120][task];
            let longest = rng.usize(1..=(period / 8).max(1));
            let above: String = (0..task)
                .map(|other| format!(" + ready[{other}]"))
                .collect();
            let extra = ["", " + c", "", "", " + d", "", "", ""][task];
            net += &format!(
                "transition release{task} [{period}, {period}] when (late == 0) {{ late = ready[{task}]; ready[{task}] = 1; }}
                 transition [speed = (0{above} == 0)] finish{task} [1, {longest}{extra}]
                   when (ready[{task}] == 1 and late == 0) {{ ready[{task}] = 0; }}\n"
            );
        }
        Question {
            net,
            query: "AG (late == 0)".into(),
            flags: vec!["--without=zones"],
        }
    });
}

#[test]
fn probing_parts_of_the_domain_changes_nothing() {
    compare("probes", seeds() / 8, "--max-classes=20000", |rng| {
        let last = rng.u8(3..8);
        let net = format!(
            "parameters {} * a >= 1 and a <= 4 and b <= 9 initially {{ int s; int odd; }}
             transition tick [a, a] when (s == 0) {{ odd = 1 - odd; }}
             transition early [b, b + {}] when (s == 0) {{ s = 1 + odd; }}
             transition late [{last}, {last}] when (s == 0) {{ s = 3; }}",
            rng.u8(18..26),
            rng.u8(..2)
        );
        let query = rng.choice([
            "AF (s >= 1)",
            "AF (s == 3)",
            "AG (s <= 2)",
            "maxdelay (s == 0) --> (s > 0)",
        ]);
        Question {
            net,
            query: query.unwrap().into(),
            flags: vec![],
        }
    });
}

/// Jobs that take turns and pay by their dates, in several styles, now and then with a flaw.
fn jobs_with_due_dates(rng: &mut Rng) -> Question {
    let count = rng.usize(3..=4);
    let style = rng.u8(..3);
    let mut net = format!(
        "initially {{ int[{count}] at; int[{count}] stage; int[{count}] wake; int busy; int done; int lost; }}\n"
    );
    let mut rate = vec![rng.choice(["0", "0", "1", "busy"]).unwrap().to_owned()];
    for job in 0..count {
        let [release, margin, length, weight] = [0..6, 0..6, 1..5, 0..5].map(|range| rng.u8(range));
        let flaw = rng.u8(..60);
        let window = match flaw {
            0 => format!("[{margin}, {margin} + 2]"),
            _ => format!("[{margin}, {margin}]"),
        };
        let choice = match flaw {
            1 => "[1, inf)",
            2 => "(0, 9]",
            _ => "",
        };
        let duration = match flaw {
            3 => format!("(0, {length}]"),
            4 => "[0, 0]".to_owned(),
            5 => format!("[{length}, {length} + 2]"),
            _ => format!("[{length}, {length}]"),
        };
        let others = (0..count).filter(|&other| other != job && (flaw != 6 || other > 0));
        let (is_free, take, release_it) = match style {
            0 => (
                others
                    .map(|other| format!("wake[{other}] == 0"))
                    .collect::<Vec<_>>()
                    .join(" and "),
                "wake[J] = 1;",
                "wake[J] = 0;",
            ),
            _ if flaw == 6 => ("busy < 2".to_owned(), "busy++;", "busy--;"),
            _ => ("busy < 1".to_owned(), "busy++;", "busy--;"),
        };
        let mut text = format!(
            "transition release_J [{release}, {release}] when (at[J] == 0) {{ at[J] = 1; }}
             transition [cost = {}] due_J {window} when (at[J] == 1) {{ at[J] = 2; }}
             transition [cost = {}{}] start_J {choice} when (stage[J] == 0 and at[J] > 0 and {is_free}) {{ stage[J] = 1; {take} }}\n",
            rng.u8(..2),
            rng.u8(..3),
            if flaw == 7 { ", priority = 1" } else { "" }
        );
        text += &match style {
            2 => format!(
                "transition set_J [1, 1] when (stage[J] == 1) {{ stage[J] = 2; }}
                 transition end_J {duration} when (stage[J] == 2) {{ stage[J] = 3; done++; {release_it} }}\n"
            ),
            _ => format!("transition end_J {duration} when (stage[J] == 1) {{ stage[J] = 3; done++; {release_it} }}\n"),
        };
        text += match flaw {
            8..=15 => {
                "transition divert_J [6, 6] when (at[J] == 2 and stage[J] == 0) { stage[J] = 4; }\n"
            }
            16 => "transition skip_J when (stage[J] == 0) { stage[J] = 3; done++; }\n",
            17 => {
                "transition [cost = 4] rush_J [1, 1] when (stage[J] == 1 and lost == 0 and busy == 1) { lost = 1; busy--; }\n"
            }
            18 => {
                "transition [cost = 2] undo_J [2, 2] when (at[J] == 2 and lost == 0) { at[J] = 1; lost = 1; }\n"
            }
            _ => "",
        };
        net += &text.replace('J', &job.to_string());
        let shares = [
            "W * (at[J] == 1 and stage[J] > 0) + 2 * (at[J] == 2 and stage[J] == 0)",
            "W * (at[J] == 2 and stage[J] != 3)",
            "W * (1 - (stage[J] == 3))",
            "W * (at[J] == 1 and stage[J] == 3) + 3 * (at[J] == 2 and stage[J] < 3)",
        ];
        let share = if flaw == 19 {
            "W * (stage[J] == 0 and stage[0] == 3)"
        } else {
            rng.choice(shares).unwrap()
        };
        rate.push(
            share
                .replace('W', &weight.to_string())
                .replace('J', &job.to_string()),
        );
    }
    net += &format!("cost_rate {}", rate.join(" + "));
    let goal = match rng.u8(..5) {
        0 => format!("done == {count}"),
        1 => format!("forall j = 0, {count} - 1 : (stage[j] == 3)"),
        2 => format!("done == {count} and at[0] == 2"),
        _ => format!("done == {count} and forall j = 0, {count} - 1 : (at[j] == 2)"),
    };
    let query = match rng.u8(..4) {
        0 => format!("EF ({goal} and cost <= {})", rng.u8(5..50)),
        _ => format!("mincost ({goal})"),
    };
    Question {
        net,
        query,
        flags: vec![],
    }
}

#[test]
fn bounding_by_timetables_changes_nothing() {
    compare(
        "timetables",
        3 * seeds(),
        "--max-classes=20000",
        jobs_with_due_dates,
    );
}
