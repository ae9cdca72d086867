//! The ground net against the firing rule of the net as written, on random code.

use std::collections::HashSet;

use super::{drop_unread, fold, read_places};
use crate::net::random_code::random_net;
use crate::net::{Machine, Net, TransitionId};
use crate::polyhedra::{Backend, Points, Polyhedron, Region};

/// All that one transition does in one state. An error is its message.
#[derive(Debug, PartialEq)]
struct Behaviour {
    is_enabled: Result<bool, String>,
    cost: Option<Result<String, String>>,
    next: Option<Result<Vec<i64>, String>>,
}

fn behaviour(net: &Net, state: &[i64], id: TransitionId) -> Behaviour {
    let mut machine = Machine::new(net);
    machine.suppose(net.place_ids().zip(state.iter().copied()));
    let is_enabled = machine.is_enabled(id).map_err(|fault| fault.message);
    let fires = is_enabled == Ok(true);
    let cost = fires.then(|| {
        let cost = machine.amount(&net.transition(id).cost);
        cost.map(|form| form.constant().to_string())
            .map_err(|fault| fault.message)
    });
    let next = fires.then(|| {
        let fired = machine.fire(id, &[], &mut Vec::new());
        fired
            .map(|()| machine.state()[..state.len()].to_vec())
            .map_err(|fault| fault.message)
    });
    Behaviour {
        is_enabled,
        cost,
        next,
    }
}

/// Calls `visit` with what each transition does in each of the first states of the net.
fn explore(net: &Net, mut visit: impl FnMut(&[i64], TransitionId, Behaviour)) {
    let mut waiting = vec![net.initial.clone()];
    let mut passed = HashSet::new();
    while let Some(state) = waiting.pop() {
        for id in net.transition_ids() {
            let own = behaviour(net, &state, id);
            if let Some(Ok(next)) = &own.next
                && passed.len() < 40
                && passed.insert(next.clone())
            {
                waiting.push(next.clone());
            }
            visit(&state, id, own);
        }
    }
}

fn no_parameters() -> Region {
    Region::of([Polyhedron::universe(0, Backend::Auto)], Points::Rational)
}

fn folded(net: &Net) -> (Net, bool) {
    let mut ground = net.clone();
    let has_simplified = fold(&mut ground, &mut [], &no_parameters());
    (ground, has_simplified)
}

#[test]
fn folded_code_has_the_same_values_writes_and_errors() {
    let (mut simplified, mut firings) = (0, 0);
    for seed in 0..6000 {
        let (net, text) = random_net(seed);
        let (ground, has_simplified) = folded(&net);
        if !has_simplified {
            continue;
        }
        simplified += 1;
        explore(&net, |state, id, expected| {
            firings += usize::from(expected.next.is_some());
            let found = behaviour(&ground, state, id);
            assert_eq!(found, expected, "seed {seed}, {id:?} in {state:?}\n{text}");
        });
    }
    assert!(
        simplified > 2000 && firings > 10_000,
        "{simplified} nets, {firings} firings"
    );
}

#[test]
fn unread_variables_decide_nothing() {
    let mut pruned = 0;
    for seed in 0..6000 {
        let (written, text) = random_net(seed);
        let (net, _) = folded(&written);
        let is_read = read_places(&net, &[]);
        let mut lean = net.clone();
        if !drop_unread(&mut lean, &[]) {
            continue;
        }
        pruned += 1;
        // The unread places keep their initial values.
        let without_unread = |state: &[i64]| -> Vec<i64> {
            let values = state.iter().zip(&net.initial).zip(&is_read);
            values
                .map(|((&value, &initial), &is_read)| if is_read { value } else { initial })
                .collect()
        };
        explore(&net, |state, id, mut expected| {
            let found = behaviour(&lean, &without_unread(state), id);
            if let Some(Ok(next)) = &mut expected.next {
                *next = without_unread(next);
            }
            assert_eq!(found, expected, "seed {seed}, {id:?} in {state:?}\n{text}");
        });
    }
    assert!(pruned > 200, "only {pruned} nets had an unread variable");
}
