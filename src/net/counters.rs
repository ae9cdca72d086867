//! Which places and variables a guard or an invariant keeps from growing for ever.

use super::code::{Base, Instruction};
use super::invariants::{semiflows, sum_by_key};
use super::structure::MAX_ARCS;
use super::{Code, Effects, Net, PlaceId, Ranges, Structure, Transition};
use crate::lang::ast::Binary;

/// Reads `x = x + 2` as the place and the amount.
pub(super) fn increment(instruction: &Instruction) -> Option<(PlaceId, i64)> {
    let Instruction::Set(target, Code::Chain(first, links)) = instruction else {
        return None;
    };
    let place = PlaceId(target.offset as u32);
    let (number, sign) = match (&**first, links.as_slice()) {
        (Code::Place(own), [link]) if *own == place && link.operator == Binary::Subtract => {
            (&link.right, -1)
        }
        (Code::Place(own), [link]) if *own == place && link.operator == Binary::Add => {
            (&link.right, 1)
        }
        (number, [link])
            if link.operator == Binary::Add
                && matches!(link.right, Code::Place(own) if own == place) =>
        {
            (number, 1)
        }
        _ => return None,
    };
    let is_one_place = matches!(target.base, Base::State) && target.subscripts.is_empty();
    match number {
        Code::Number(amount) if is_one_place => {
            Some((place, sign * i64::from(i32::try_from(*amount).ok()?)))
        }
        _ => None,
    }
}

/// What `transition` adds to each place. One that it changes in any other way is no counter.
fn increments(net: &Net, transition: &Transition, is_counter: &mut [bool]) -> Vec<(PlaceId, i64)> {
    let mut change: Vec<_> = transition.token_changes().collect();
    for place in &transition.flushes {
        is_counter[place.index()] = false;
    }
    for instruction in transition.update.chunks(1) {
        match increment(&instruction[0]) {
            Some(entry) => change.push(entry),
            None => {
                for place in Effects::of_block(net, instruction).writes() {
                    is_counter[place.index()] = false;
                }
            }
        }
    }
    for &(place, amount) in &change {
        is_counter[place.index()] &= i32::try_from(amount).is_ok();
    }
    change.retain(|(place, _)| is_counter[place.index()]);
    sum_by_key(&mut change);
    change
}

/// For each place and variable, whether something other than its type bounds it from above.
pub fn provably_bounded(net: &Net) -> Vec<bool> {
    let ranges = Ranges::of(net, &Structure::of(net));
    let count = net.places.len();
    let has_floor = |place: PlaceId| {
        let least = net.places[place.index()].range.min;
        least >= 0 || ranges.place(place).low > least.into()
    };
    let has_ceiling =
        |place: PlaceId| ranges.place(place).high < net.places[place.index()].range.max.into();
    let mut is_bounded: Vec<bool> = net.place_ids().map(has_ceiling).collect();

    // A sum that no firing raises bounds its terms, if all of them are bounded from below. Those
    // terms are the counters that have a floor, the room left in those that have a ceiling, and for
    // each transition the amount by which it has lowered the sum.
    let mut is_counter = vec![true; count];
    let mut changes: Vec<_> = net
        .transitions
        .iter()
        .map(|own| increments(net, own, &mut is_counter))
        .collect();
    let mut is_term = vec![false; 2 * count + changes.len()];
    for (transition, change) in changes.iter_mut().enumerate() {
        for (place, amount) in change.clone() {
            is_term[place.index()] = is_counter[place.index()] && has_floor(place);
            is_term[count + place.index()] = is_counter[place.index()] && has_ceiling(place);
            change.push((PlaceId((count + place.index()) as u32), -amount));
        }
        change.push((PlaceId((2 * count + transition) as u32), 1));
    }
    if changes.iter().map(Vec::len).sum::<usize>() > 2 * MAX_ARCS {
        return is_bounded;
    }
    // Sums that stay constant are far fewer, so they are found even where the others are too many.
    for may_fall in [false, true] {
        is_term[2 * count..].fill(may_fall);
        let invariants = semiflows(&changes, &vec![0; is_term.len()], &is_term).unwrap_or_default();
        for &(place, _) in invariants.iter().flat_map(|invariant| &invariant.weights) {
            if place.index() < count {
                is_bounded[place.index()] = true;
            }
        }
    }
    is_bounded
}
