//! Avoids interleavings of the transitions whose deadlines the search ignores.
//!
//! Firing such a transition is never a loss. So once it is *due*, which is to say that it may as
//! well fire now, no other move needs trying before it.

use super::{Move, Site};
use crate::net::TransitionId;
use crate::polyhedra::{Polyhedron, Support};

/// Drops the moves before which one of `harmless`, a sorted list, is always due.
/// `elapsed` is the domain once time has passed, with its clocks from dimension `first` on.
pub fn drop_needless_moves(site: &mut Site, harmless: &[TransitionId], elapsed: &Polyhedron, first: usize) {
    let is_harmless = |step: &&Move| harmless.binary_search(&step.transition).is_ok();
    let clocks: Vec<usize> = site.moves.iter().filter(is_harmless).filter_map(|step| step.clock).collect();
    let Some(supports) = (!clocks.is_empty()).then(|| elapsed.supports()).flatten() else { return };
    // A harmless date has no upper bound, so it is free on a face where every generator has it at
    // zero, but for the ray along it. Firing `other` is the face where `other`'s date is zero.
    let is_due = |clock: usize, other: Option<usize>| {
        let on_face = |support: &&Support| other.is_none_or(|other| !support.has(first + other));
        supports
            .iter()
            .filter(on_face)
            .all(|support| !support.has(first + clock) || support.is_ray_along(first + clock))
    };
    if let Some(&due) = clocks.iter().find(|&&clock| is_due(clock, None)) {
        return site.moves.retain(|step| step.clock == Some(due));
    }
    // Of two that are due together, the first stays.
    let goes_before = |clock: usize, other: usize| {
        clock != other
            && is_due(clock, Some(other))
            && (clock < other || !clocks.contains(&other) || !is_due(other, Some(clock)))
    };
    site.moves.retain(|step| step.clock.is_none_or(|other| !clocks.iter().any(|&clock| goes_before(clock, other))));
}
