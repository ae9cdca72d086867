//! Finds the deadlines that a reachability search may ignore.
//!
//! Take a transition that nothing can disable, and whose tokens only let patient transitions fire.
//! Firing it earlier never hurts. So any run in which it is late becomes a real one, no dearer, by
//! moving its firing back to the deadline. Without the deadline, a class in which a task ends
//! sooner contains every class in which it ends later, and most interleavings are subsumed.

use crate::lang::ast::Binary;
use crate::net::{Code, Effects, Net, PlaceId, Ranges, Structure, Transition, TransitionId};

/// Whether the conjunct of a goal, once true, stays true as tokens are added to `place`.
fn is_monotone(conjunct: &Code, place: PlaceId, ranges: &Ranges<'_>) -> bool {
    match conjunct.as_test() {
        Some((own, operator, Code::Number(count))) if own == place => match operator {
            Binary::AtLeast | Binary::Greater => true,
            Binary::Equal => ranges.place(place).high <= i128::from(*count),
            Binary::NotEqual => *count == 0,
            _ => false,
        },
        _ => false,
    }
}

/// For a search of `goal` in which no cost is negative.
pub fn harmless_deadlines(net: &Net, goal: &Code, structure: &Structure, ranges: &Ranges<'_>) -> Vec<TransitionId> {
    // Lateness could fill a place without end, so only nets whose runs are all finite qualify.
    let is_special = |transition: &Transition| {
        transition.is_ranked() || transition.is_observer() || transition.speed.is_some() || transition.permit.is_some()
    };
    if structure.finite.len() < net.transitions.len()
        || net.heuristic.is_some()
        || net.transitions.iter().any(is_special)
    {
        return Vec::new();
    }
    let (mut is_read, mut is_read_by_goal) = (vec![false; net.places.len()], vec![false; net.places.len()]);
    let effects = net
        .transitions
        .iter()
        .map(|transition| Effects::of_transition(net, transition))
        .chain([Effects::of(net, net.rate.codes().into_iter().chain(&net.gate))]);
    effects.for_each(|effects| effects.reads().for_each(|place| is_read[place.index()] = true));
    for conjunct in goal.conjuncts() {
        for place in Effects::of(net, [conjunct]).reads() {
            is_read_by_goal[place.index()] = true;
            is_read[place.index()] |= !is_monotone(conjunct, place, ranges);
        }
    }
    let is_quiet = |place: PlaceId| structure.is_counted[place.index()] && !is_read[place.index()];
    let wants_tokens =
        |transition: &Transition, place| transition.needs.iter().all(|need| need.0 != place || need.1.max == i64::MAX);
    let only_enables = |place: PlaceId| {
        is_quiet(place)
            && net.watchers[place.index()]
                .iter()
                .map(|&id| net.transition(id))
                .all(|other| !other.has_clock && wants_tokens(other, place))
    };
    let only_enables: Vec<bool> = net.place_ids().map(only_enables).collect();
    let qualifies = |&id: &TransitionId| {
        let transition = net.transition(id);
        let is_own = |place: PlaceId| {
            is_quiet(place)
                && !is_read_by_goal[place.index()]
                && net.watchers[place.index()] == [id]
                && wants_tokens(transition, place)
        };
        transition.is_plain()
            && transition.cost.is_zero()
            && !transition.has_varying_interval()
            && transition.upper.as_ref().is_some_and(|bound| !bound.open)
            && transition.needs.iter().all(|need| is_own(need.0))
            && transition.gives.iter().all(|arc| only_enables[arc.0.index()])
    };
    net.transition_ids().filter(qualifies).collect()
}
