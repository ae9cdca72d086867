//! Whether the structure of a net rules out endless firing in a finite time.
//!
//! A transition that always waits can fire only finitely often in a finite time. So can one that uses
//! up what it needs, if only such transitions provide that again.

use super::changes::{Change, changes};
use super::ranges::{Bounds, Ranges};
use crate::net::{Code, Net, Transition};
use crate::polyhedra::{Constraint, Region, Relation, interrupt};

/// Each transition looks at the writers of its variables.
const MAX_TRANSITIONS: usize = 4096;

/// For each place, the index of each transition that writes it, and what that does to it.
type Writers<'c> = Vec<Vec<(usize, &'c Change)>>;

/// Sets of transitions such that `transition`, which makes the `own` changes, fires finitely often if
/// all those of one set do.
fn providers(
    net: &Net,
    transition: &Transition,
    own: &[Change],
    writers: &Writers<'_>,
) -> Vec<Vec<usize>> {
    let mut sets = Vec::new();
    // `restores` tells the changes that may undo a `change` of its own.
    let mut add = |change: &Change, restores: &dyn Fn(&Change) -> bool| {
        let all = writers[change.place.index()].iter();
        let restoring = all.filter(|(_, other)| restores(other));
        sets.push(restoring.map(|&(writer, _)| writer).collect());
    };
    let conjuncts = transition.guard.iter().flat_map(Code::conjuncts);
    let tests: Vec<_> = conjuncts.filter_map(Code::as_test).collect();
    for change in own {
        let capacity = Bounds::of_range(net.places[change.place.index()].range);
        if change.amount.high < 0 && change.before.low > capacity.low {
            add(change, &|other| other.amount.high > 0);
        }
        if change.amount.low > 0 && change.before.high < capacity.high {
            add(change, &|other| other.amount.low < 0);
        }
        for &(place, operator, other) in &tests {
            if let (true, &Code::Number(number)) = (place == change.place, other) {
                let may_pass = |change: &Change| {
                    (change.after.compared(operator, Bounds::exactly(number))).is_some()
                };
                if !may_pass(change) {
                    add(change, &may_pass);
                }
            }
        }
    }
    sets
}

/// At every valuation of `domain`.
pub fn fires_finitely_in_finite_time(net: &Net, domain: &Region) -> bool {
    !finite_in_finite_time(net, domain).contains(&false)
}

/// The same for each transition. Observers only ever move on.
pub fn finite_in_finite_time(net: &Net, domain: &Region) -> Vec<bool> {
    let always_waits = |transition: &Transition| {
        transition.lower.value.as_fixed().is_some_and(|lower| {
            domain
                .sets()
                .all(|set| set.satisfies(&Constraint::new(lower.clone(), Relation::Above)))
        })
    };
    let mut is_finite: Vec<bool> = net
        .transitions
        .iter()
        .map(|own| own.is_observer() || always_waits(own))
        .collect();
    let mut open: Vec<usize> = (0..is_finite.len())
        .filter(|&index| !is_finite[index])
        .collect();
    if open.is_empty() || is_finite.len() > MAX_TRANSITIONS {
        return is_finite;
    }
    let types = Ranges::of_types(net);
    let changes_of = |transition| {
        interrupt::poll();
        changes(net, &types, transition)
    };
    let changes: Vec<Vec<Change>> = net.transitions.iter().map(changes_of).collect();
    let mut writers: Writers<'_> = vec![Vec::new(); net.places.len()];
    for (index, own) in changes.iter().enumerate() {
        for change in own {
            writers[change.place.index()].push((index, change));
        }
    }
    let mut sets = vec![Vec::new(); is_finite.len()];
    for &index in &open {
        interrupt::poll();
        sets[index] = providers(net, &net.transitions[index], &changes[index], &writers);
    }
    loop {
        let before = open.len();
        open.retain(|&index| {
            is_finite[index] = sets[index]
                .iter()
                .any(|set| set.iter().all(|&other| is_finite[other]));
            !is_finite[index]
        });
        if open.len() == before {
            return is_finite;
        }
    }
}
