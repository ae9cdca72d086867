//! What a firing does to each place that it writes, whether by an arc, a step or an assignment.

use std::collections::{BTreeMap, BTreeSet};

use super::ranges::{Bounds, Ranges};
use crate::lang::ast::Binary;
use crate::net::{Code, Effects, Instruction, Link, Net, PlaceId, Transition};

/// Reads `x = x + 2` as the place and the amount.
pub fn increment(instruction: &Instruction) -> Option<(PlaceId, i64)> {
    let Instruction::Set(target, Code::Chain(first, links)) = instruction else {
        return None;
    };
    let [
        Link {
            operator, right, ..
        },
    ] = links.as_slice()
    else {
        return None;
    };
    let (place, number, sign) = match (&**first, operator, right) {
        (Code::Place(place), Binary::Add, Code::Number(number))
        | (Code::Number(number), Binary::Add, Code::Place(place)) => (*place, *number, 1),
        (Code::Place(place), Binary::Subtract, Code::Number(number)) => (*place, *number, -1),
        _ => return None,
    };
    let amount = sign * i64::from(i32::try_from(number).ok()?);
    (target.as_place() == Some(place)).then_some((place, amount))
}

/// What a firing does to one place.
pub struct Change {
    pub place: PlaceId,
    pub before: Bounds,
    pub after: Bounds,
    /// Bounds on what is added.
    pub amount: Bounds,
}

/// The changes of `transition`, in increasing order of place. The amount of an assignment follows from
/// the values around it: it is 1 for `held = true` under the guard `not held`.
pub fn changes(net: &Net, ranges: &Ranges<'_>, transition: &Transition) -> Vec<Change> {
    let mut increments: Vec<_> = transition.token_changes().collect();
    let mut assigned: BTreeSet<PlaceId> = transition.flushes.iter().copied().collect();
    for instruction in transition.update.chunks(1) {
        match increment(&instruction[0]) {
            Some(entry) => increments.push(entry),
            None => assigned.extend(Effects::of_block(net, instruction).writes()),
        }
    }
    let mut sums: BTreeMap<PlaceId, i128> = assigned.iter().map(|&place| (place, 0)).collect();
    for (place, amount) in increments {
        *sums.entry(place).or_default() += i128::from(amount);
    }
    let places: Vec<PlaceId> = sums.keys().copied().collect();
    let change = |((place, sum), [before, after]): ((PlaceId, i128), [Bounds; 2])| {
        let (low, high) = if assigned.contains(&place) {
            (after.low - before.high, after.high - before.low)
        } else {
            (sum, sum)
        };
        Change {
            place,
            before,
            after,
            amount: Bounds { low, high },
        }
    };
    let around = ranges.around(transition, &places);
    sums.into_iter().zip(around).map(change).collect()
}
