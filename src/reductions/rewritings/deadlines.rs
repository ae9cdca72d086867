//! `deadlines`: ignores the deadline of a transition that is never worse fired early.
//!
//! **Condition.** No cost is negative, and every run is finite. Nothing can disable the transition,
//! it costs nothing, and its tokens only enable transitions without a clock, or count towards the goal.
//!
//! **Soundness.** A run in which it is late becomes a real one, no dearer, by moving its firing back
//! to the deadline. The gain: without the deadline, a class in which a task ends sooner contains
//! every class in which it ends later, and most interleavings are subsumed.

use crate::analysis::Ranges;
use crate::lang::ast::Binary;
use crate::net::{Code, Effects, PlaceId, Transition, TransitionId};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::Question;
use crate::reductions::refusal::{Refusal, require};

/// Assumed signs are checked only on the runs that are explored, so those would have to be real.
pub const SCOPE: Scope = scope! {
    Deadlines: NonNegativeCosts, VaryingInterval, Queues, Parameters,
};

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

/// Whether more tokens in `place` never keep `transition` from being enabled.
fn wants_tokens(transition: &Transition, place: PlaceId) -> bool {
    transition
        .needs
        .iter()
        .all(|need| need.place != place || need.range.max == i64::MAX)
}

/// Lateness could fill a place without end, unless all runs are finite.
fn require_finite_runs(question: &Question<'_>) -> Result<(), Refusal> {
    let net = question.net;
    let mut is_finite = vec![false; net.transitions.len()];
    for id in &question.analyses.structure().finite {
        is_finite[id.index()] = true;
    }
    match net.transition_ids().find(|id| !is_finite[id.index()]) {
        Some(id) => {
            let transition = net.transition(id);
            let reason = if transition.is_plain() {
                "no arc bounds how often it fires"
            } else {
                "no arc bounds how often it fires, and `views` has not turned its code into arcs"
            };
            Err(Refusal::because(reason).at(transition))
        }
        None => Ok(()),
    }
}

/// For each place, whether only arcs change it, and code reads it at most to see it filled for the goal.
fn quiet_places(question: &Question<'_>) -> Vec<bool> {
    let net = question.net;
    let mut is_quiet = question.analyses.structure().is_counted.clone();
    let of_transitions = net
        .transitions
        .iter()
        .map(|transition| Effects::of_transition(net, transition));
    for effects in of_transitions.chain([Effects::of(
        net,
        net.rate.codes().into_iter().chain(&net.gate),
    )]) {
        for place in effects.reads() {
            is_quiet[place.index()] = false;
        }
    }
    for conjunct in question.goal.conjuncts() {
        for place in Effects::of(net, [conjunct]).reads() {
            is_quiet[place.index()] &= is_monotone(conjunct, place, &question.analyses.ranges());
        }
    }
    is_quiet
}

/// The transitions whose deadlines may be ignored, in order.
pub fn harmless(question: &Question<'_>) -> Result<Vec<TransitionId>, Refusal> {
    require_finite_runs(question)?;
    let net = question.net;
    let is_quiet = quiet_places(question);
    let read_by_goal: Vec<PlaceId> = Effects::of(net, [question.goal]).reads().collect();
    let only_enables = |place: PlaceId| {
        let mut watchers = net.watchers[place.index()]
            .iter()
            .map(|&id| net.transition(id));
        is_quiet[place.index()]
            && watchers.all(|other| !other.has_clock && wants_tokens(other, place))
    };
    let only_enables: Vec<bool> = net.place_ids().map(only_enables).collect();
    let qualifies = |&id: &TransitionId| {
        let transition = net.transition(id);
        let is_own = |place: PlaceId| {
            is_quiet[place.index()]
                && read_by_goal.binary_search(&place).is_err()
                && net.watchers[place.index()] == [id]
                && wants_tokens(transition, place)
        };
        transition.is_plain()
            && transition.cost.is_zero()
            && !transition.has_varying_interval()
            && transition.upper.as_ref().is_some_and(|bound| !bound.open)
            && transition.needs.iter().all(|need| is_own(need.place))
            && transition
                .gives
                .iter()
                .all(|arc| only_enables[arc.place.index()])
    };
    let harmless: Vec<_> = net.transition_ids().filter(qualifies).collect();
    require(
        !harmless.is_empty(),
        "no transition with a deadline is free of cost, code and conflict, and feeds only untimed ones",
    )?;
    Ok(harmless)
}
