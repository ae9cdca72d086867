//! Which places and variables a guard or an invariant keeps from growing for ever.

use std::collections::{BTreeMap, BTreeSet};

use super::invariants::semiflows;
use super::ranges::{Bounds, Ranges};
use super::structure::{MAX_ARCS, Structure};
use crate::lang::ast::Binary;
use crate::net::{Base, Code, Effects, Instruction, Net, PlaceId, Transition};

/// A variable that guards tell more values of is a counter, and has no phases.
const MAX_PHASES: usize = 64;

/// Reads `x = x + 2` as the place and the amount.
pub fn increment(instruction: &Instruction) -> Option<(PlaceId, i64)> {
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

/// What a firing does to one place.
struct Change {
    place: PlaceId,
    before: Bounds,
    after: Bounds,
    /// Bounds on what is added.
    amount: Bounds,
}

fn single(bounds: Bounds) -> Option<i128> {
    (bounds.low == bounds.high).then_some(bounds.low)
}

/// The changes of `transition`. The amount of an assignment follows from the values around it: it is
/// 1 for `held = true` under the guard `not held`.
fn changes(net: &Net, ranges: &Ranges<'_>, transition: &Transition) -> Vec<Change> {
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

/// A quantity that has a lower bound. A sum of them that no firing raises bounds each from above.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Term {
    /// The value of a place that has a floor.
    Value(PlaceId),
    /// The room left in a place that has a ceiling.
    Room(PlaceId),
    /// 1 while a variable, such as the phase of a process, has this value, and otherwise 0.
    Phase(PlaceId, i128),
    /// How much this transition has lowered the sum.
    Slack(usize),
}

/// The most that each transition adds to each term.
fn rises(net: &Net, ranges: &Ranges<'_>) -> Option<Vec<Vec<(Term, i128)>>> {
    let mut all = Vec::new();
    let mut size = 0;
    for transition in &net.transitions {
        let own = changes(net, ranges, transition);
        size += own.len();
        if size > MAX_ARCS {
            return None;
        }
        all.push(own);
    }
    // The value and the room tell the phases of a variable with only two.
    let mut phases = BTreeMap::<PlaceId, BTreeSet<i128>>::new();
    for change in all.iter().flatten() {
        let range = ranges.place(change.place);
        if let Some(value) = single(change.before).filter(|_| range.high - range.low > 1) {
            phases.entry(change.place).or_default().insert(value);
        }
    }
    phases.retain(|_, values| values.len() <= MAX_PHASES);
    let of_change = |change: &Change| {
        let Change { place, after, .. } = *change;
        let mut rises = vec![
            (Term::Value(place), change.amount.high),
            (Term::Room(place), -change.amount.low),
        ];
        for &value in phases.get(&place).into_iter().flatten() {
            let may_enter = (after.low..=after.high).contains(&value);
            let was_there = single(change.before) == Some(value);
            let rise = i128::from(may_enter) - i128::from(was_there);
            rises.push((Term::Phase(place, value), rise));
        }
        rises
    };
    let of_transition = |(transition, changes): (usize, &Vec<Change>)| {
        let rises = changes.iter().flat_map(of_change);
        let rises = rises.filter(|&(_, rise)| rise != 0);
        rises.chain([(Term::Slack(transition), 1)]).collect()
    };
    Some(all.iter().enumerate().map(of_transition).collect())
}

/// For each place and variable, whether something other than its type bounds it from above.
pub fn provably_bounded(net: &Net) -> Vec<bool> {
    let ranges = Ranges::of(net, &Structure::of(net));
    let has_floor = |place: PlaceId| {
        let least = net.places[place.index()].range.min;
        least >= 0 || ranges.place(place).low > least.into()
    };
    let has_ceiling =
        |place: PlaceId| ranges.place(place).high < net.places[place.index()].range.max.into();
    let mut is_bounded: Vec<bool> = net.place_ids().map(has_ceiling).collect();
    let Some(rises) = rises(net, &ranges) else {
        return is_bounded;
    };

    let mut terms: Vec<Term> = rises.iter().flatten().map(|&(term, _)| term).collect();
    terms.sort_unstable();
    terms.dedup();
    let has_lower_bound = |term: &Term| match *term {
        Term::Value(place) => has_floor(place),
        Term::Room(place) => has_ceiling(place),
        Term::Phase(..) | Term::Slack(_) => true,
    };
    let mut is_counted: Vec<bool> = terms.iter().map(has_lower_bound).collect();
    // The terms stand for the places of a net whose invariants are the sums.
    let mut incidence = vec![Vec::new(); rises.len()];
    for (column, own) in incidence.iter_mut().zip(rises) {
        for (term, rise) in own {
            let index = terms.partition_point(|other| *other < term);
            match i32::try_from(rise) {
                Ok(rise) => column.push((PlaceId(index as u32), i64::from(rise))),
                Err(_) => is_counted[index] = false,
            }
        }
    }
    // Sums that stay constant are far fewer, so they are found even where the others are too many.
    let first_slack = terms.len() - incidence.len();
    for may_fall in [false, true] {
        is_counted[first_slack..].fill(may_fall);
        let sums = semiflows(&incidence, &vec![0; terms.len()], &is_counted).unwrap_or_default();
        for &(index, _) in sums.iter().flat_map(|sum| &sum.weights) {
            if let Term::Value(place) = terms[index.index()] {
                is_bounded[place.index()] = true;
            }
        }
    }
    is_bounded
}
