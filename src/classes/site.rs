//! What a marking decides, whatever the firing domain: clocks, speeds, candidates and the cost rate.

use smallvec::SmallVec;

use super::Pricing;
use crate::net::{Machine, Net, Outcome, TransitionId};
use crate::polyhedra::Linear;

/// A transition that only time may keep from firing.
#[derive(Clone, Debug)]
pub struct Move {
    pub transition: TransitionId,
    /// Its index among the clocks, if it has one.
    pub clock: Option<usize>,
    /// The clocks whose dates must be strictly later, because they outrank it.
    pub later: SmallVec<[usize; 2]>,
}

#[derive(Clone, Debug, Default)]
pub struct Site {
    pub clocks: Vec<TransitionId>,
    pub speeds: Vec<i64>,
    pub moves: Vec<Move>,
    /// A form over the parameters, which the class must fix.
    pub rate: Linear,
    /// Whether a negative rate counts as zero here.
    pub gains_nothing: bool,
    enabled: Vec<TransitionId>,
}

impl Site {
    pub fn survey(&mut self, machine: &mut Machine<'_>, pricing: Pricing) -> Outcome<()> {
        let net = machine.net();
        machine.enabled(&mut self.enabled)?;
        self.clocks.clear();
        self.speeds.clear();
        self.moves.clear();
        let mut ranked = false;
        for &transition in &self.enabled {
            let (speed, definition) = (machine.speed(transition)?, net.transition(transition));
            if speed > 0 && machine.is_permitted(transition)? {
                self.moves.push(Move {
                    transition,
                    clock: definition.has_clock.then_some(self.clocks.len()),
                    later: SmallVec::new(),
                });
            }
            if definition.has_clock {
                self.clocks.push(transition);
                self.speeds.push(speed);
            }
            ranked |= definition.is_ranked();
        }
        for step in self.moves.iter_mut().filter(|_| ranked) {
            for (clock, &other) in self.clocks.iter().enumerate() {
                if self.speeds[clock] > 0 && machine.yields(step.transition, other)? {
                    step.later.push(clock);
                }
            }
        }
        self.rate = match pricing {
            Pricing::Free => return Ok(()),
            Pricing::Time => Linear::number(1),
            Pricing::Costs | Pricing::NonNegativeCosts => machine.amount(&net.rate)?.into_owned(),
        };
        self.gains_nothing = match &net.waits_in_goal {
            Some(condition) => machine.holds(condition)?,
            None => false,
        };
        Ok(())
    }

    /// Keeps only the runs in which nothing waits by choice: if a transition without a clock is
    /// enabled, it fires now, or one that competes for its tokens does. This loses runs.
    pub fn hurry(&mut self, net: &Net) {
        let Some(first) = self.moves.iter().find(|step| step.clock.is_none()).map(|step| step.transition) else {
            return;
        };
        let competes = |id| {
            net.transition(id).takes.iter().any(|arc| net.transition(first).takes.iter().any(|own| own.0 == arc.0))
        };
        self.moves.retain(|step| step.transition == first || competes(step.transition));
    }

    /// Whether time cannot pass for ever here.
    pub fn has_deadline(&self, machine: &Machine<'_>) -> bool {
        self.clocks
            .iter()
            .zip(&self.speeds)
            .any(|(&id, &speed)| speed > 0 && machine.net().transition(id).upper.is_some())
    }
}
