//! The copies that are found against the firing rule, on random protocols whose processes are spelled
//! each in its own way, and of which one may have a flaw.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;

use super::copies;
use super::terms::Terms;
use crate::net::from_text::{Text, net_from};
use crate::net::{Atom, Machine, Net, PlaceId, TransitionId};

const DECLARATIONS: &str = "initially { int[3] pc; bool[3] flag; int id; int n; int last; }";

/// Each row spells one thing in several ways, for process `@` with the id `#`. Its last entry is a flaw.
const CONDITIONS: [&[&str]; 9] = [
    &["id == 0", "id < 1", "not (id > 0)", "not id", "id <= 1"],
    &[
        "id == #",
        "# == id",
        "id >= # and id <= #",
        "id - # == 0",
        "id >= #",
    ],
    &["id != #", "not (id == #)", "id < # or id > #", "id > #"],
    &["pc[@] == 1", "not (pc[@] != 1)", "pc[@] >= 1"],
    &[
        "flag[@] => n < 2",
        "n <= 1 or not flag[@]",
        "n < 2 => flag[@]",
    ],
    &["pc[@] < n", "n > pc[@]", "not (pc[@] >= n)", "n < pc[@]"],
    &[
        "n + pc[@] - flag[@] == 1",
        "1 == pc[@] - flag[@] + n",
        "n - pc[@] + flag[@] == 1",
    ],
    &[
        "n != 0 and 4 / n == 2",
        "n and 4 / n == 2",
        "4 / n == 2 and n != 0",
    ],
    &[
        "not (flag[@] or n > 1)",
        "n < 2 and not flag[@]",
        "not (flag[@] and n > 1)",
    ],
];
const UPDATES: [&[&str]; 7] = [
    &[
        "id = #; pc[@] = 1;",
        "pc[@] = 1; id = #;",
        "pc[@] = 1; id = 1;",
    ],
    &[
        "id = 0; flag[@] = false;",
        "flag[@] = false; id = 0;",
        "id = 0; flag[0] = false;",
    ],
    &[
        "n = pc[@]; pc[@] = 2;",
        "n = pc[@]; pc[@] = 2;",
        "pc[@] = 2; n = pc[@];",
    ],
    &[
        "pc[@] = 0; pc[@] = 2;",
        "pc[@] = 0; pc[@] = 2;",
        "pc[@] = 2; pc[@] = 0;",
    ],
    &[
        "n = (n + 1) % 3; flag[@] = true;",
        "flag[@] = true; n = (1 + n) % 3;",
        "flag[@] = true;",
    ],
    &[
        "if (last != #) { last = #; }",
        "if (not (last == #)) { last = #; }",
        "if (last < #) { last = #; }",
    ],
    &[
        "int old = n; n = pc[@]; pc[@] = old;",
        "int old = n; pc[@] = old; n = pc[@];",
    ],
];

/// The transitions of three processes, and whether they are sure to be found to be copies.
fn protocol(rng: &mut Rng) -> (Vec<Text>, bool) {
    let (mut transitions, mut is_symmetric) = (Vec::new(), true);
    for step in 0..3 {
        let guards = [(); 2].map(|()| rng.choice(CONDITIONS).unwrap());
        let update = rng.choice(UPDATES).unwrap();
        is_symmetric &= !update[0].contains("old");
        for process in 0..3 {
            let mut spell = |row: &[&str]| {
                let is_flawed = rng.u8(..30) == 0;
                is_symmetric &= !is_flawed;
                let flaw = row.len() - 1;
                let text = row[if is_flawed { flaw } else { rng.usize(..flaw) }];
                (text.replace('@', &process.to_string())).replace('#', &(process + 1).to_string())
            };
            transitions.push(Text {
                guard: format!("({}) or ({})", spell(guards[0]), spell(guards[1])),
                update: spell(update),
                cost: step.to_string(),
                ..Text::default()
            });
        }
    }
    (transitions, is_symmetric)
}

/// The exchange of two copies.
struct Exchange(HashMap<Atom, Atom>);

impl Exchange {
    fn image(&self, atom: Atom) -> Atom {
        self.0.get(&atom).copied().unwrap_or(atom)
    }

    fn state(&self, state: &[i64]) -> Vec<i64> {
        let mut image = state.to_vec();
        for (place, &value) in (0..).map(PlaceId).zip(state) {
            match (
                self.0.get(&Atom::Value(place, value)),
                self.image(Atom::Place(place)),
            ) {
                (Some(&Atom::Value(other, value)), _) => image[other.index()] = value,
                (_, Atom::Place(other)) => image[other.index()] = value,
                _ => panic!("a place has become something else"),
            }
        }
        image
    }
}

/// The next state, if `id` is enabled; an error if its code fails.
fn next(net: &Net, state: &[i64], id: TransitionId) -> Result<Option<Vec<i64>>, ()> {
    let mut machine = Machine::new(net);
    machine.suppose(net.place_ids().zip(state.iter().copied()));
    if !machine.is_enabled(id).map_err(drop)? {
        return Ok(None);
    }
    machine.fire(id, &[], &mut Vec::new()).map_err(drop)?;
    Ok(Some(machine.state().to_vec()))
}

fn assert_commutes(net: &Net, exchange: &Exchange, context: &str) {
    assert_eq!(exchange.state(&net.initial), net.initial, "{context}");
    let mut waiting = vec![net.initial.clone()];
    let mut passed = HashSet::new();
    while let Some(state) = waiting.pop() {
        for id in net.transition_ids() {
            let Atom::Transition(twin) = exchange.image(Atom::Transition(id)) else {
                panic!("a transition has become something else");
            };
            let after = next(net, &state, id);
            let expected = after.clone().map(|own| own.map(|own| exchange.state(&own)));
            let found = next(net, &exchange.state(&state), twin);
            assert_eq!(found, expected, "{id:?} in {state:?}\n{context}");
            if let Ok(Some(after)) = after
                && passed.len() < 40
                && passed.insert(after.clone())
            {
                waiting.push(after);
            }
        }
    }
}

#[test]
fn copies_are_found_in_any_spelling_and_behave_alike() {
    let mut symmetric = 0;
    for seed in 0..1000 {
        let (transitions, is_symmetric) = protocol(&mut Rng::with_seed(seed));
        let Some(net) = net_from(DECLARATIONS, &transitions) else {
            continue;
        };
        let context = format!("seed {seed}: {transitions:#?}");
        let families = copies::find(&Terms::of(&net, &[]));
        assert!(!is_symmetric || !families.is_empty(), "{context}");
        symmetric += usize::from(is_symmetric);
        for copies in families {
            for other in &copies[1..] {
                let pairs = copies[0].iter().zip(other);
                let exchange = Exchange(pairs.flat_map(|(&a, &b)| [(a, b), (b, a)]).collect());
                assert_commutes(&net, &exchange, &context);
            }
        }
    }
    assert!(symmetric > 200, "only {symmetric} protocols had no flaw");
}
