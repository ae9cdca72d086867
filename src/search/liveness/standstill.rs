//! The states in which time stops for good: the deadline of a transition comes while it is not allowed to
//! fire, and no other can fire then.

use crate::classes::{Explorer, Geometry};
use crate::net::{Outcome, Transition};
use crate::polyhedra::{Constraint, Linear, Polyhedron, Relation};

fn has_open_deadline(transition: &Transition) -> bool {
    transition.upper.as_ref().is_some_and(|bound| bound.open)
}

/// The points of the entered class from which waiting leads to such a state. The class holds clocks, so
/// that a timer with a deadline is the time left until it.
///
/// A class keeps only the earliest instant at which a transition without a deadline may fire. Where the
/// answer hangs on more than that, the query is refused.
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
    let is_held = |&clock: &usize| {
        enabled.speeds[clock] > 0
            && timers.transition(clock).upper.is_some()
            && enabled.moves.iter().all(|step| step.clock != Some(clock))
    };
    let held: Vec<usize> = (0..enabled.clocks.len()).filter(is_held).collect();
    let mut found = Vec::new();
    'deadlines: for &own in &held {
        let stopper = timers.transition(own);
        // How much later than the deadline of `own` a time on another clock runs out, scaled.
        let lead = |time: Linear, clock: usize| {
            (time * &enabled.speeds[own].into()).plus(timers.left(own), -enabled.speeds[clock])
        };
        let deadline_lead = |clock| lead(Linear::variable(timers.left(clock)), clock);
        let mut is_stuck = Vec::new();
        for &other in &held {
            is_stuck.push(Constraint::new(deadline_lead(other), Relation::AtLeast));
        }
        let mut unknown = Vec::new();
        for step in &enabled.moves {
            let transition = space.net.transition(step.transition);
            let gives_way = !has_open_deadline(stopper)
                && machine.yields(step.transition, enabled.clocks[own])?;
            let Some(clock) = step.clock else {
                if gives_way {
                    continue;
                }
                continue 'deadlines;
            };
            if gives_way {
                let relation = Relation::inequality(has_open_deadline(transition));
                is_stuck.push(Constraint::new(deadline_lead(clock), relation));
                continue;
            }
            let is_strict =
                !has_open_deadline(stopper) && (timers.is_date(clock) || !transition.lower.open);
            let is_early = Constraint::new(
                lead(timers.wait(clock), clock),
                Relation::inequality(is_strict),
            );
            if transition.upper.is_none() {
                if transition.lower.value.is_zero()
                    && !transition.lower.open
                    && !transition.is_ranked()
                {
                    continue 'deadlines;
                }
                unknown.push((transition, is_early.negated()));
            }
            is_stuck.push(is_early);
        }
        let class = geometry.polyhedron();
        let Some(points) = class.part_within(&is_stuck) else {
            continue;
        };
        if let Some((other, _)) = unknown.iter().find(|(_, is_ripe)| class.meets([is_ripe])) {
            return Err(Box::new(stopper.span.fault(format!(
                "time may stop at the deadline of `{}`, which `allow` holds back, while `{}` waits without an upper bound; that is not supported in this query, so give it one",
                stopper.name, other.name
            ))));
        }
        found.push(points);
    }
    Ok(found)
}
