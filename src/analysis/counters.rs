//! Which places and variables a guard or an invariant keeps from growing for ever.

use std::collections::{BTreeMap, BTreeSet};

use super::changes::{Change, changes};
use super::invariants::semiflows;
use super::ranges::{Bounds, Ranges};
use super::structure::{MAX_ARCS, Structure};
use crate::net::{Net, PlaceId};

/// A variable that guards tell more values of is a counter, and has no phases.
const MAX_PHASES: usize = 64;

fn single(bounds: Bounds) -> Option<i128> {
    (bounds.low == bounds.high).then_some(bounds.low)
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
