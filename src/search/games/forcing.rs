//! On clocks: who must move where time stops.
//!
//! A deadline forces its owner if that player can move at the last instant, and otherwise the other
//! player. Where both are forced, the controller is. If neither can move, the play ends in a standstill.

use super::arena::{Arena, Flow, Location};
use crate::classes::{Enabled, Pricing, Stop};
use crate::net::model::Control;
use crate::net::{Machine, Outcome, TransitionId};
use crate::polyhedra::{Part, Points, Polyhedron, Union};

/// The states of a zone from which each player is forced to move, if neither does before.
#[derive(Default)]
pub struct Forcing {
    pub controller: Vec<Part>,
    pub environment: Union,
}

impl Forcing {
    pub fn new(
        arena: &Arena<'_>,
        location: &Location,
        zone: &Polyhedron,
        flow: &Flow,
    ) -> Outcome<Self> {
        let mut machine = Machine::new(arena.net);
        machine.load(&location.marking);
        let mut enabled = Enabled::default();
        enabled.update(&mut machine, Pricing::Free)?;
        let is_controllable =
            |id: TransitionId| arena.net.transition(id).control == Control::Controller;
        let with_deadline = |clock: usize| {
            let id = enabled.clocks[clock];
            Some((id, arena.is_in_time(id, arena.timer(location, id)?)?))
        };
        let (stoppers, deadlines): (Vec<_>, Vec<_>) =
            enabled.running().filter_map(with_deadline).unzip();
        let moves: Vec<_> = (enabled.moves.iter())
            .map(|step| (step.transition, arena.may_fire(location, &enabled, step)))
            .collect();
        let mut controller = Union::default();
        let mut environment = Union::default();
        for (index, &stopper) in stoppers.iter().enumerate() {
            let Some(stop) = Stop::new(zone, &flow.direction, &deadlines, index) else {
                continue;
            };
            let with_move_of = |is_controller: bool| {
                let own = (moves.iter()).filter(|(id, _)| is_controllable(*id) == is_controller);
                stop.with_move(own.map(|(_, conditions)| conditions.as_slice()))
            };
            let (mut own, others) = (with_move_of(true), with_move_of(false));
            if !is_controllable(stopper) && !own.is_empty() {
                own = own.minus(&others.clone().into_parts(Points::Rational));
            }
            controller.extend(own);
            environment.extend(others);
        }
        let controller = controller.into_parts(Points::Rational);
        Ok(Self {
            environment: environment.minus(&controller),
            controller,
        })
    }
}
