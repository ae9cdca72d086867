//! The standstills of a class: a deadline comes while `allow` holds its transition back, and no other
//! transition can fire then.

use crate::classes::{Explorer, Geometry, Move, Stop, Timers};
use crate::net::{Outcome, Rank, Tie};
use crate::polyhedra::{Constraint, Int, Linear, Polyhedron, Relation};

/// What lets a move be made, beside the `held` clocks.
///
/// Any running clock of a higher priority must not be at its deadline. But one that is not held can
/// then fire itself, unless a held one outranks both.
fn conditions(step: &Move, timers: &Timers<'_>, held: &[usize]) -> Vec<Constraint> {
    let outranking = step.later.iter().filter(|clock| held.contains(clock));
    let has_time_left =
        |&clock: &usize| Constraint::new(Linear::variable(timers.left(clock)), Relation::Above);
    let own = step.clock.into_iter().flat_map(|own| timers.is_ready(own));
    own.chain(outranking.map(has_time_left))
        .chain(timers.is_unblocked(step))
        .collect()
}

/// Sets of points, each of which meets the entered class, and from which waiting leads to a standstill.
/// The class is in the picture for standstills.
pub fn standstills<G: Geometry>(explorer: &mut Explorer<'_, G>) -> Outcome<Vec<Polyhedron>> {
    let Explorer {
        space,
        machine,
        enabled,
        geometry,
        ..
    } = explorer;
    let net = space.net;
    // Behind a closed gate it is the query that holds transitions back, and one of its observers fires.
    let is_gated = match &net.gate {
        Some(gate) => !machine.holds(gate)?,
        None => false,
    };
    let Some(timers) = geometry.timers().filter(|_| !is_gated) else {
        return Ok(Vec::new());
    };
    let bounded: Vec<usize> = (enabled.running())
        .filter(|&clock| timers.transition(clock).upper.is_some())
        .collect();
    let mut held = bounded.clone();
    held.retain(|&clock| {
        timers.transition(clock).may_stop_time()
            && enabled.moves.iter().all(|step| step.clock != Some(clock))
    });
    // The firing of an observer is none of the net's. Only the opening of an interval with a closed
    // lower bound, which goes first, is sure to come before a standstill at its date.
    let counts = |step: &&Move| {
        let rank = &net.transition(step.transition).rank;
        !matches!(rank, Rank::Observer(Tie::Any | Tie::Last))
    };
    let moves = enabled.moves.iter().filter(counts);
    let moves: Vec<_> = moves.map(|step| conditions(step, timers, &held)).collect();
    let deadlines: Vec<_> = bounded.iter().map(|&own| timers.is_in_time(own)).collect();
    let falling = timers.falling(&enabled.speeds);
    let flow = -Linear::new(falling.map(|(at, speed)| (at, speed.into())), Int::ZERO);
    let class = geometry.polyhedron();
    let stops = (0..bounded.len())
        .filter(|&index| held.contains(&bounded[index]))
        .filter_map(|index| Stop::new(class, &flow, &deadlines, index));
    Ok(stops
        .flat_map(|stop| stop.standstills(&moves))
        .map(|way| Polyhedron::from_constraints(class.dimensions(), class.backend(), &way))
        .collect())
}
