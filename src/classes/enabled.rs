//! What a marking decides, whatever the firing domain: the enabled transitions, and the cost rate.

use smallvec::SmallVec;

use super::pricing::Pricing;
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
    /// The clocks that must not have reached their lower bounds, because they would block it.
    pub unripe: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Enabled {
    transitions: Vec<TransitionId>,
    /// The enabled transitions that have a clock, and how fast each clock runs.
    pub clocks: Vec<TransitionId>,
    pub speeds: Vec<i64>,
    pub moves: Vec<Move>,
    /// A form over the parameters, which the class must fix.
    pub rate: Linear,
    /// Whether a negative rate counts as zero here.
    pub gains_nothing: bool,
}

impl Enabled {
    /// Becomes what the machine's marking decides.
    pub fn update(&mut self, machine: &mut Machine<'_>, pricing: Pricing) -> Outcome<()> {
        let net = machine.net();
        machine.enabled(&mut self.transitions)?;
        self.clocks.clear();
        self.speeds.clear();
        self.moves.clear();
        let mut has_priorities = false;
        for &transition in &self.transitions {
            let speed = machine.speed(transition)?;
            let definition = net.transition(transition);
            if speed > 0 && machine.is_permitted(transition)? {
                let clock = definition.has_clock.then_some(self.clocks.len());
                self.moves.push(Move {
                    transition,
                    clock,
                    later: SmallVec::new(),
                    unripe: Vec::new(),
                });
            }
            if definition.has_clock {
                self.clocks.push(transition);
                self.speeds.push(speed);
            }
            has_priorities |= definition.is_ranked();
        }
        if let Some(idler) = net.idler
            && self.has_deadline(net)
        {
            self.moves.retain(|step| step.transition != idler);
        }
        if has_priorities {
            self.apply_priorities(machine)?;
        }
        if net.has_blocking {
            self.apply_blocking(machine)?;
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

    fn apply_priorities(&mut self, machine: &mut Machine<'_>) -> Outcome<()> {
        for step in &mut self.moves {
            for (clock, &other) in self.clocks.iter().enumerate() {
                if self.speeds[clock] > 0 && machine.yields(step.transition, other)? {
                    step.later.push(clock);
                }
            }
        }
        Ok(())
    }

    fn apply_blocking(&mut self, machine: &mut Machine<'_>) -> Outcome<()> {
        let net = machine.net();
        for mut step in std::mem::take(&mut self.moves) {
            let mut is_blocked = false;
            for &other in &net.transition(step.transition).blockers {
                if self.transitions.binary_search(&other).is_err() || machine.speed(other)? == 0 {
                    continue;
                }
                match self.clocks.binary_search(&other) {
                    Ok(clock) if !net.transition(other).is_ripe_at_once() => {
                        step.unripe.push(clock)
                    }
                    _ => is_blocked = true,
                }
            }
            if !is_blocked {
                self.moves.push(step);
            }
        }
        Ok(())
    }

    /// The clocks that are not stopped.
    pub fn running(&self) -> impl Iterator<Item = usize> {
        (0..self.clocks.len()).filter(|&clock| self.speeds[clock] > 0)
    }

    /// Whether time cannot pass for ever here.
    pub fn has_deadline(&self, net: &Net) -> bool {
        self.clocks
            .iter()
            .zip(&self.speeds)
            .any(|(&id, &speed)| speed > 0 && net.transition(id).upper.is_some())
    }
}
