//! What PIPE adds to a net, in terms of arcs and guards: capacities, and who blocks whom.

use std::collections::BTreeMap;

use num_traits::ToPrimitive;

use crate::formats::xml::Element;
use crate::lang::ast::{Binary, Expr, Unary};
use crate::lang::{Fault, Span};
use crate::net::Model;
use crate::net::model::{Arc, ArcKind, Transition};

/// The most tests of places that all blocking guards may hold together.
const MAX_TESTS: usize = 1_000_000;

/// A transition can fire only while none of a higher rank is enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Timed,
    Immediate { priority: i64 },
}

/// Whether there is an element in `element` that only PIPE writes.
pub fn has_marks(element: &Element<'_>) -> bool {
    let mut children = element
        .children
        .iter()
        .filter(|child| !child.is("toolspecific"));
    children.any(|child| {
        child.is_one_of(&["token", "tokenclass", "orientation", "arcpath", "timed"])
            || has_marks(child)
    })
}

fn weight(transition: &Transition, place: usize, kind: ArcKind) -> Option<i64> {
    let arc = transition
        .arcs
        .iter()
        .find(|arc| arc.place == place && arc.kind == kind)?;
    arc.weight.as_number()?.to_i64()
}

/// Inhibits each firing that would leave more tokens in a place than its capacity.
pub fn add_capacities(model: &mut Model, capacities: &BTreeMap<usize, i64>) {
    for transition in &mut model.transitions {
        let outputs = transition
            .arcs
            .iter()
            .filter(|arc| arc.kind == ArcKind::Output);
        for place in outputs.map(|arc| arc.place).collect::<Vec<_>>() {
            let Some(&capacity) = capacities.get(&place) else {
                continue;
            };
            let given = weight(transition, place, ArcKind::Output).unwrap_or(0);
            let taken = weight(transition, place, ArcKind::Input).unwrap_or(0);
            let is_reset = weight(transition, place, ArcKind::Flush).is_some();
            let too_many = match is_reset {
                true if given > capacity => 0,
                false if given > taken => (capacity - (given - taken - 1)).max(0),
                _ => continue,
            };
            let inhibiting = weight(transition, place, ArcKind::Inhibitor)
                .map_or(too_many, |own| own.min(too_many));
            transition
                .arcs
                .retain(|arc| arc.place != place || arc.kind != ArcKind::Inhibitor);
            transition.arcs.push(Arc::new(
                place,
                ArcKind::Inhibitor,
                Expr::number(inhibiting, transition.name.span),
            ));
        }
    }
}

fn is_disabled(model: &Model, transition: &Transition) -> Expr {
    let span = transition.name.span;
    let tests = transition.arcs.iter().filter_map(|arc| {
        let operator = match arc.kind {
            ArcKind::Input | ArcKind::Read => Binary::AtLeast,
            ArcKind::Inhibitor => Binary::Less,
            _ => return None,
        };
        Some(model.tokens(arc, span).binary(operator, arc.weight.clone()))
    });
    Expr::joined(Binary::And, tests)
        .unwrap_or(Expr::number(1, span))
        .unary(Unary::Not)
}

/// Gives each transition the guard that none of a higher rank is enabled. The net has no clocks.
pub fn add_blocking(model: &mut Model, ranks: &[Rank]) -> Result<(), Fault> {
    let mut by_rank: Vec<usize> = (0..ranks.len()).collect();
    by_rank.sort_by_key(|&index| std::cmp::Reverse(ranks[index]));
    let mut higher = Vec::new();
    let mut tests_of_higher = 0;
    let mut tests = 0;
    for equals in by_rank.chunk_by(|&a, &b| ranks[a] == ranks[b]) {
        tests += tests_of_higher * equals.len();
        if tests > MAX_TESTS {
            let cause = format!("priorities that block are limited to {MAX_TESTS} tests of places");
            return Err(Span::default().fault(cause));
        }
        let guard = Expr::joined(Binary::And, higher.iter().cloned());
        for &index in equals {
            model.transitions[index].guard = guard.clone();
            higher.push(is_disabled(model, &model.transitions[index]));
            tests_of_higher += 1 + model.transitions[index].arcs.len();
        }
    }
    Ok(())
}
