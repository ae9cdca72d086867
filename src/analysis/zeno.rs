//! Whether the structure of a net rules out endless firing in a finite time.
//!
//! A transition that always waits can fire only finitely often in a finite time. So can one that uses
//! up what it needs, if only such transitions provide that again.

use super::structure::Structure;
use crate::net::{Base, Code, Effects, Instruction, Net, PlaceId, Transition, apply};
use crate::polyhedra::{Constraint, Region, Relation};

/// Each transition looks at the writers of its variables.
const MAX_TRANSITIONS: usize = 4096;

/// The number that `transition` surely leaves in a variable.
fn last_value(net: &Net, transition: &Transition, place: PlaceId) -> Option<i64> {
    if transition.update.iter().any(may_return) {
        return None;
    }
    let writes = |step: &&Instruction| {
        Effects::of_block(net, std::slice::from_ref(step))
            .writes()
            .any(|own| own == place)
    };
    match transition.update.iter().rfind(writes)? {
        Instruction::Set(target, Code::Number(value))
            if matches!(target.base, Base::State) && target.subscripts.is_empty() =>
        {
            Some(*value)
        }
        _ => None,
    }
}

fn may_return(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Return => true,
        Instruction::If(branches, otherwise) => branches
            .iter()
            .flat_map(|(_, body)| body)
            .chain(otherwise)
            .any(may_return),
        Instruction::Loop { body, .. } => body.iter().any(may_return),
        _ => false,
    }
}

/// Sets of transitions such that `transition` fires finitely often if all those of one set do.
fn providers(
    net: &Net,
    index: usize,
    structure: &Structure,
    writers: &[Vec<usize>],
) -> Vec<Vec<usize>> {
    let transition = &net.transitions[index];
    let mut sets = Vec::new();
    for &(place, _) in structure.changes[index]
        .iter()
        .filter(|&&(_, amount)| amount < 0)
    {
        sets.push(
            structure.producers[place.index()]
                .iter()
                .map(|(id, _)| id.index())
                .collect(),
        );
    }
    for test in transition.guard.iter().flat_map(Code::conjuncts) {
        let Some((place, operator, &Code::Number(number))) = test.as_test() else {
            continue;
        };
        let disables = |writer: usize| {
            last_value(net, &net.transitions[writer], place)
                .is_some_and(|value| apply(operator, value, number) == Some(0))
        };
        if disables(index) {
            sets.push(
                writers[place.index()]
                    .iter()
                    .copied()
                    .filter(|&writer| !disables(writer))
                    .collect(),
            );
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
    let mut writers = vec![Vec::new(); net.places.len()];
    for (index, transition) in net.transitions.iter().enumerate() {
        let by_arcs = transition
            .token_changes()
            .map(|(place, _)| place)
            .chain(transition.flushes.iter().copied());
        for place in Effects::of_transition(net, transition)
            .writes()
            .chain(by_arcs)
        {
            writers[place.index()].push(index);
        }
    }
    let structure = Structure::of(net);
    let mut sets = vec![Vec::new(); is_finite.len()];
    for &index in &open {
        crate::polyhedra::interrupt::poll();
        sets[index] = providers(net, index, &structure, &writers);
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
