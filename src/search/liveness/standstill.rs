//! The states in which time stops for good: the deadline of a transition comes while it is not allowed to
//! fire, and no other must fire by then.

use crate::classes::{Explorer, Geometry};
use crate::net::Outcome;
use crate::polyhedra::{Constraint, Linear, Polyhedron, Relation};

/// The points of the entered class from which waiting leads to such a state. The class holds clocks, so
/// that each timer is the time left until a deadline.
pub fn standstills<G: Geometry>(explorer: &mut Explorer<'_, G>) -> Outcome<Vec<Polyhedron>> {
    let Explorer {
        space,
        machine,
        enabled,
        geometry,
        ..
    } = explorer;
    let Some(timers) = geometry.timers() else {
        return Ok(Vec::new());
    };
    let upper = |clock: usize| space.net.transition(enabled.clocks[clock]).upper.as_ref();
    let pressing = (0..enabled.clocks.len())
        .filter(|&clock| enabled.speeds[clock] > 0 && upper(clock).is_some());
    let (free, held): (Vec<usize>, Vec<usize>) =
        pressing.partition(|&clock| enabled.moves.iter().any(|step| step.clock == Some(clock)));
    let is_open = |clock| upper(clock).is_some_and(|bound| bound.open);
    let mut found = Vec::new();
    for &own in &held {
        let mut comes_first = Vec::new();
        for &other in &free {
            let lead = Linear::default()
                .plus(timers.left(other), enabled.speeds[own])
                .plus(timers.left(own), -enabled.speeds[other]);
            let wins_tie = !is_open(other)
                && (is_open(own) || machine.yields(enabled.clocks[other], enabled.clocks[own])?);
            comes_first.push(Constraint::new(lead, Relation::inequality(!wins_tie)));
        }
        found.extend(geometry.polyhedron().part_within(&comes_first));
    }
    Ok(found)
}
