//! The net with arcs against the firing rule of the net as written, state by state.

use std::collections::HashSet;

use fastrand::Rng;

use super::{Ground, Splits, with_arcs};
use crate::ground::fold;
use crate::lang::ast::Binary;
use crate::lang::{Dialect, Parser};
use crate::net::random_code::random_net;
use crate::net::{
    Affine, Clock, Code, Compiler, Machine, Need, Net, Place, PlaceId, PlaceKind, Range, Setup,
    TransitionId, WeightedArc,
};
use crate::polyhedra::{Backend, Points, Polyhedron, Region};

/// A marking, and the transitions that have a clock in it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    marking: Vec<i64>,
    clocks: Vec<TransitionId>,
}

/// One of the two nets. Its transitions are known by their numbers in the written one.
struct Side<'a> {
    net: &'a Net,
    goal: &'a Code,
    origins: &'a [TransitionId],
}

/// A value as text, or the message of an error.
type Amount = Result<String, String>;

/// All that a search may ask of a state.
#[derive(Debug, PartialEq)]
struct Outlook {
    goal: Result<bool, String>,
    rate: Amount,
    /// Each enabled transition, with its bounds and its cost.
    enabled: Result<Vec<(TransitionId, Vec<Amount>)>, String>,
}

/// For each clock after a firing, its transition and whether it has kept running.
type Restarts = Vec<(TransitionId, bool)>;

impl<'a> Side<'a> {
    fn machine(&self, marking: &[i64]) -> Machine<'a> {
        let mut machine = Machine::new(self.net);
        machine.suppose(self.net.place_ids().zip(marking.iter().copied()));
        machine
    }

    fn enabled(&self, marking: &[i64]) -> Result<Vec<TransitionId>, String> {
        let mut machine = self.machine(marking);
        let mut enabled = Vec::new();
        for id in self.net.transition_ids() {
            if machine.is_enabled(id).map_err(|fault| fault.message)? {
                enabled.push(id);
            }
        }
        Ok(enabled)
    }

    fn initial(&self) -> State {
        let mut clocks = self.enabled(&self.net.initial).unwrap();
        clocks.retain(|&id| self.net.transition(id).has_clock);
        let marking = self.net.initial.clone();
        State { marking, clocks }
    }

    fn outlook(&self, marking: &[i64]) -> Outlook {
        let amount = |amount: &Affine| {
            let form = self.machine(marking).amount(amount);
            form.map(|own| own.constant().to_string())
                .map_err(|fault| fault.message)
        };
        let describe = |id: TransitionId| {
            let transition = self.net.transition(id);
            let bounds = transition.upper.iter().chain([&transition.lower]);
            let amounts = bounds.map(|bound| &bound.value).chain([&transition.cost]);
            (self.origins[id.index()], amounts.map(amount).collect())
        };
        Outlook {
            goal: (self.machine(marking).holds(self.goal)).map_err(|fault| fault.message),
            rate: amount(&self.net.rate),
            enabled: (self.enabled(marking)).map(|all| all.into_iter().map(describe).collect()),
        }
    }

    /// `None` after an error, in the firing or in a guard of the next state.
    fn fire(&self, state: &State, origin: TransitionId) -> Option<(State, Restarts)> {
        let mut enabled = self.enabled(&state.marking).ok()?.into_iter();
        let id = enabled.find(|id| self.origins[id.index()] == origin)?;
        let mut machine = self.machine(&state.marking);
        let mut next: Vec<Clock> = Vec::new();
        machine.fire(id, &state.clocks, &mut next).ok()?;
        let restart = |own: &Clock| (self.origins[own.transition.index()], own.kept.is_some());
        let state = State {
            marking: machine.state().to_vec(),
            clocks: next.iter().map(|clock| clock.transition).collect(),
        };
        Some((state, next.iter().map(restart).collect()))
    }
}

fn no_parameters() -> Region {
    Region::of([Polyhedron::universe(0, Backend::Auto)], Points::Rational)
}

/// Walks both nets in step, and gives the one with arcs.
fn compare(written: &Net, goal: &Code, text: &str, rng: &mut Rng) -> Ground {
    let (mut folded, mut folded_goal) = (written.clone(), goal.clone());
    if rng.u8(..8) > 0 {
        fold(&mut folded, &mut [&mut folded_goal], &no_parameters());
    }
    let ground = with_arcs(&folded, &folded_goal, &no_parameters(), Splits::Allowed).expect(text);
    let all: Vec<_> = written.transition_ids().collect();
    let old = Side {
        net: written,
        goal,
        origins: &all,
    };
    let new = Side {
        net: &ground.net,
        goal: &ground.goal,
        origins: &ground.origins,
    };
    let mut waiting = vec![(old.initial(), new.initial())];
    let mut passed = HashSet::new();
    while !waiting.is_empty() && passed.len() < 60 {
        let (left, right) = waiting.swap_remove(rng.usize(..waiting.len()));
        let expected = old.outlook(&left.marking);
        let marking = &left.marking;
        assert_eq!(new.outlook(&right.marking), expected, "{marking:?}\n{text}");
        for (id, _) in expected.enabled.unwrap_or_default() {
            let (left, expected) = old.fire(&left, id).unzip();
            let (right, found) = new.fire(&right, id).unzip();
            assert_eq!(found, expected, "{id:?} in {marking:?}\n{text}");
            if let Some((left, right)) = left.zip(right)
                && passed.insert(left.clone())
            {
                waiting.push((left, right));
            }
        }
    }
    ground
}

const DECLARATIONS: &str = "const int[4] T = {1, 0, 2, 1};
    initially { int[3] at; bool[3] on; bool[2] busy; int[2] free = {2, 1}; int[1] left = {3};
                u8[1] small; int last, mask, count, logged; bool over; int[3] log; int p = 1, q, n; }
    int load() { int sum = 0; for (int j = 0; j < 3; j++) { if (on[j]) { sum += j + 1; } } return sum; }";

/// A test, what a start then does, and what its end undoes. `J` is a job, and `M` a machine.
const USES: [[&str; 3]; 12] = [
    ["not busy[M]", "busy[M] = true;", "busy[M] = false;"],
    [
        "not busy[T[at[J]] % 2]",
        "busy[T[at[J]] % 2] = 1;",
        "busy[T[at[J]] % 2] = 0;",
    ],
    ["free[M] > 0", "free[M]--;", "free[M]++;"],
    ["free[M] != 0", "free[M]--;", "free[M]++;"],
    [
        "free[0] >= T[at[J]]",
        "free[0] -= T[at[J]];",
        "free[0] += T[at[J]];",
    ],
    ["small[0] + J <= 2", "small[0] += J;", "small[0] -= J;"],
    ["load() + J <= 3", "", ""],
    ["forall j = 0, 2 : (not on[j] or T[at[j]] != M)", "", ""],
    [
        "(mask & (1 << M)) == 0",
        "mask += 1 << M;",
        "mask -= 1 << M;",
    ],
    ["p >= 1", "p = p - 1;", "p = p + 1;"],
    ["q < 1", "q = q + 1;", "if (q > 0) { q = q - 1; }"],
    ["last != J + 1 or n > 0", "", "last = J + 1;"],
];

const TESTS: [&str; 18] = [
    "over",
    "not over",
    "at[J] >= 1",
    "at[J] != 1",
    "not on[J]",
    "at[0] + at[1] < 3",
    "at[J] == at[M]",
    "left[0] > 0",
    "left[0] != 2",
    "left[0] == 0",
    "n < 2",
    "p + q == 1",
    "p == 0",
    "free[0] + free[1] >= 2",
    "last == M",
    "T[at[J] + 2] > 0",
    "2 / left[0] > 0",
    "(busy[0] or on[J])",
];

const STEPS: [&str; 15] = [
    "count++; if (count == 2) { over = true; }",
    "log[logged] = J; logged++;",
    "logged++; log[logged] = n;",
    "left[0]--;",
    "left[0] -= 2;",
    "n++;",
    "last = M;",
    "last = at[J];",
    "busy[M] = false;",
    "free[M]++;",
    "small[0]--;",
    "if (at[J] == 1) { n++; }",
    "at[M] = 0;",
    "while (last < n) { last++; }",
    "on[J] = busy[M];",
];

const AMOUNTS: [&str; 8] = [
    "1",
    "2",
    "0",
    "T[at[J]]",
    "T[last]",
    "n",
    "1 + on[J]",
    "free[M]",
];

fn pick(rng: &mut Rng, choices: &[&str]) -> String {
    let text = rng.choice(choices).unwrap();
    let text = text.replace('J', &rng.u8(..3).to_string());
    text.replace('M', &rng.u8(..2).to_string())
}

/// Jobs that share resources in many spellings, now and then with a flaw; and a goal.
fn random_jobs(rng: &mut Rng) -> (String, String) {
    let mut text = DECLARATIONS.to_owned();
    let uses = [(); 2].map(|()| rng.choice(USES).unwrap());
    let rarity = rng.u8(2..12);
    let flaw = |rng: &mut Rng, choices: &[&str], otherwise: &str| match rng.u8(..rarity) {
        0 => pick(rng, choices),
        _ => otherwise.to_owned(),
    };
    let looks_up = rng.bool();
    let in_every_end = flaw(rng, &STEPS[..3], "");
    for job in 0..rng.usize(2..=3) {
        for step in 0..if looks_up { 1 } else { 2 } {
            let [is_free, take, release] = rng.choice(uses).unwrap();
            let (waits, runs) = match looks_up {
                true => ("at[J] < 2".to_owned(), "true".to_owned()),
                false => (format!("at[J] == {step}"), format!("at[J] == {step}")),
            };
            let [first, second, third] = [(); 3].map(|()| flaw(rng, &TESTS, "true"));
            let [early, late] = [(); 2].map(|()| flaw(rng, &STEPS, ""));
            let length = rng.choice(AMOUNTS).unwrap();
            let cost = flaw(rng, &AMOUNTS, "0");
            let start = if rng.u8(..4) == 0 { "[1, 2]" } else { "" };
            let intermediate = flaw(rng, &["p = p - 1;", "busy[M] = true;", "at[J] = 3;"], "");
            let intermediate = match (intermediate.is_empty(), rng.u8(..3)) {
                (false, 0) => format!(", intermediate {{ {intermediate} }}"),
                _ => String::new(),
            };
            let next = if rng.u8(..8) == 0 {
                "at[J] = 0;"
            } else {
                "at[J]++;"
            };
            text += &format!(
                "transition [cost = {cost}{intermediate}] start{job}_{step} {start}
                   when ({first} and {waits} and not on[J] and ({is_free}) and {second})
                   {{ on[J] = true; {take} {early} }}
                 transition end{job}_{step} [{length}, {length} + 1] when (on[J] and {runs} and {third})
                   {{ on[J] = false; {release} {next} {late} {in_every_end} }}\n"
            )
            .replace('J', &job.to_string())
            .replace('M', &rng.u8(..2).to_string());
        }
    }
    text += &format!("cost_rate 1 + {}", pick(rng, &AMOUNTS));
    (
        text,
        format!("{} and {}", pick(rng, &TESTS), pick(rng, &TESTS)),
    )
}

/// Adds a place with arcs of all kinds, which some guards read too.
fn add_arcs(net: &mut Net, rng: &mut Rng) {
    let place = PlaceId(net.places.len() as u32);
    net.places.push(Place {
        name: "tokens".into(),
        range: Range { min: 0, max: 9 },
        kind: PlaceKind::Counter,
    });
    net.initial.push(rng.i64(0..3));
    for transition in &mut net.transitions {
        let arc = WeightedArc { place, weight: 1 };
        let choice = rng.u8(..12);
        if choice < 2 {
            let range = Range::from(1);
            transition.needs.push(Need { place, range });
            transition.takes.push(arc);
        }
        if (1..3).contains(&choice) {
            transition.gives.push(arc);
        }
        if choice == 3 {
            let range = Range {
                min: 0,
                max: rng.i64(0..2),
            };
            transition.needs.push(Need { place, range });
        }
        if choice == 4 {
            let test = super::pieces::compared(place, Binary::NotEqual, 0);
            let tests = transition.guard.take().into_iter().chain([test]);
            transition.guard = Some(Code::joined(Binary::And, tests));
        }
    }
}

fn compiled(text: &str, goal: &str, rng: &mut Rng) -> Option<(Net, Code)> {
    let mut model = crate::formats::parse("random.cts", text, None, &[]).expect(text);
    let source = model.sources.add("goal", goal);
    let dialect = Dialect::Model;
    let goal = Parser::parse(&source, dialect, Parser::expression);
    let mut compiler = Compiler::new(&model, Setup::default()).expect(text);
    let goal = compiler.condition(&goal.unwrap()).expect(text);
    // A guard may fail in the initial state.
    let mut net = compiler.finish().ok()?;
    if rng.bool() {
        add_arcs(&mut net, rng);
        net.relink().ok()?;
    }
    Some((net, goal))
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let setting = |name| std::env::var(name).ok().and_then(|text| text.parse().ok());
    let first = setting("PCTPN_SEED").unwrap_or(0);
    first..first + setting("PCTPN_SEEDS").unwrap_or(usual)
}

#[test]
fn jobs_in_any_spelling_keep_their_firings_clocks_costs_and_errors() {
    let (mut plain, mut partly_plain, mut split) = (0, 0, 0);
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let (text, goal) = random_jobs(rng);
        let Some((written, code)) = compiled(&text, &goal, rng) else {
            continue;
        };
        let ground = compare(&written, &code, &format!("{seed}: {goal}\n{text}"), rng);
        let transitions = &ground.net.transitions;
        match transitions.iter().filter(|own| own.is_plain()).count() {
            0 => {}
            all if all == transitions.len() => plain += 1,
            _ => partly_plain += 1,
        }
        split += usize::from(ground.has_cases());
    }
    assert!(
        plain > 30 && partly_plain > 30 && split > 100,
        "{plain} plain, {partly_plain} partly plain, {split} split"
    );
}

#[test]
fn random_code_keeps_its_firings_costs_and_errors() {
    let mut changed = 0;
    for seed in seeds(600) {
        let (written, text) = random_net(seed);
        let rng = &mut Rng::with_seed(seed);
        let ground = compare(&written, &Code::Number(1), &format!("{seed}\n{text}"), rng);
        changed += usize::from(ground.net.places.len() > written.places.len());
    }
    assert!(changed > 50, "only {changed} nets got a place");
}
