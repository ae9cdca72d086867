//! `interleavings`: fires a transition whose deadline is ignored as soon as it is due.
//!
//! **Condition.** `deadlines` has found that firing the transition is never a loss, and it is *due*:
//! wherever the other move can fire, this one may as well fire first.
//!
//! **Soundness.** A run that starts with the other move becomes one that starts with this one, at the
//! same dates and no dearer, by moving this firing to the front.

use crate::classes::{Move, Timers};
use crate::net::TransitionId;
use crate::polyhedra::Polyhedron;
use crate::reductions::admission::{Scope, scope};

pub const SCOPE: Scope = scope! {
    Interleavings: NonNegativeCosts, VaryingInterval, Queues, Parameters,
};

/// Drops the moves before which one of `harmless`, a sorted list, is always due.
/// `elapsed` is the domain once time has passed.
pub fn drop_needless_moves(
    moves: &mut Vec<Move>,
    harmless: &[TransitionId],
    elapsed: &Polyhedron,
    timers: &Timers<'_>,
) {
    let is_harmless = |step: &&Move| harmless.binary_search(&step.transition).is_ok();
    let clocks: Vec<usize> = moves
        .iter()
        .filter(is_harmless)
        .filter_map(|step| step.clock)
        .collect();
    if clocks.is_empty() {
        return;
    }
    let Some(supports) = elapsed.supports() else {
        return;
    };
    // A harmless date has no upper bound, so it is free on a face where every generator has it at
    // zero, but for the ray along it. Firing `other` is the face where its date is zero, if it has one.
    let is_due = |clock: usize, other: Option<usize>| {
        let date = timers.left(clock);
        let face = other
            .filter(|&other| timers.is_date(other))
            .map(|other| timers.left(other));
        let mut on_face = supports
            .iter()
            .filter(|support| face.is_none_or(|other| !support.has(other)));
        on_face.all(|support| !support.has(date) || support.is_ray_along(date))
    };
    if let Some(&due) = clocks.iter().find(|&&clock| is_due(clock, None)) {
        moves.retain(|step| step.clock == Some(due));
        return;
    }
    // Of two that are due together, the first stays.
    let goes_before = |clock: usize, other: usize| {
        clock != other
            && is_due(clock, Some(other))
            && (clock < other || !clocks.contains(&other) || !is_due(other, Some(clock)))
    };
    moves.retain(|step| {
        step.clock
            .is_none_or(|other| !clocks.iter().any(|&clock| goes_before(clock, other)))
    });
}
