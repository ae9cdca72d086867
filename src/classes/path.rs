//! The classes along one firing sequence.

use super::{Explorer, Move};
use crate::net::{Clock, Outcome, TransitionId};
use crate::polyhedra::{Linear, Polyhedron, interrupt};

/// One firing, with the class before it.
pub struct Leg {
    pub before: Polyhedron,
    pub clocks: Vec<TransitionId>,
    pub speeds: Vec<i64>,
    pub rate: Linear,
    pub step: Move,
    pub paid: Linear,
    pub after: Vec<Clock>,
}

impl Explorer<'_> {
    /// Fires `steps` from the current class, for as long as they are firable.
    pub fn follow(&mut self, steps: &[TransitionId]) -> Outcome<Vec<Leg>> {
        let mut legs = Vec::new();
        for &id in steps {
            interrupt::poll();
            let mut marking = Vec::new();
            self.machine.save(&mut marking);
            let (domain, _) = self.freeze();
            self.enter(&marking, &domain)?;
            let before = self.domain().clone();
            self.let_time_pass()?;
            let Some(index) = self.site.moves.iter().position(|step| step.transition == id) else { break };
            if !self.next(index)? {
                break;
            }
            legs.push(Leg {
                before,
                clocks: self.site.clocks.clone(),
                speeds: self.site.speeds.clone(),
                rate: self.site.rate.clone(),
                step: self.site.moves[index].clone(),
                paid: self.paid(),
                after: self.clocks.clone(),
            });
        }
        Ok(legs)
    }
}
