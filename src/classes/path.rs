//! The classes along one firing sequence.

use super::enabled::Move;
use super::explorer::Explorer;
use super::geometry::Geometry;
use crate::net::{Clock, Outcome, TransitionId};
use crate::polyhedra::{Linear, Polyhedron, interrupt};

/// One firing, with the class before it.
pub struct PathStep {
    pub before: Polyhedron,
    pub clocks: Vec<TransitionId>,
    pub speeds: Vec<i64>,
    pub rate: Linear,
    pub fired: Move,
    pub paid: Linear,
    pub after: Vec<Clock>,
}

impl<G: Geometry> Explorer<'_, G> {
    /// Fires `transitions` from the current class, for as long as they are firable.
    pub fn follow(&mut self, transitions: &[TransitionId]) -> Outcome<Vec<PathStep>> {
        let mut steps = Vec::new();
        for &id in transitions {
            interrupt::poll();
            let mut marking = Vec::new();
            self.machine.save(&mut marking);
            let (domain, _) = self.store();
            self.enter(&marking, &domain)?;
            let before = self.polyhedron().clone();
            self.let_time_pass()?;
            let Some(index) = self
                .enabled
                .moves
                .iter()
                .position(|step| step.transition == id)
            else {
                break;
            };
            if !self.next(index)? {
                break;
            }
            steps.push(PathStep {
                before,
                clocks: self.enabled.clocks.clone(),
                speeds: self.enabled.speeds.clone(),
                rate: self.enabled.rate.clone(),
                fired: self.enabled.moves[index].clone(),
                paid: self.geometry.paid(),
                after: self.clocks.clone(),
            });
        }
        Ok(steps)
    }
}
