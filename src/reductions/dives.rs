//! `dives`: now and then a narrow beam search runs ahead for a good run.
//!
//! **Condition.** No cost is negative, so that classes are expanded cheapest first. That order finds
//! its first run last, whereas an early one can be pruned by, and shown by a stopped search.
//!
//! **Soundness.** A dive only ever adds real runs, and the search itself stays complete.

use super::question::Question;
use crate::classes::Move;
use crate::net::{Net, TransitionId};

pub fn apply(question: &Question<'_>) -> bool {
    question.costs.never_fall()
}

#[derive(Clone, Copy, Debug)]
pub struct Dive {
    /// How many classes it keeps at each depth.
    pub width: usize,
    /// How many it may expand in all.
    pub allowance: usize,
    /// Whether it follows only the runs that never wait by choice.
    pub without_delay: bool,
}

/// When to dive, and how.
pub struct DivePlan {
    /// After how many expanded classes the next dive is due.
    due: usize,
    width: usize,
    done: usize,
}

impl Default for DivePlan {
    fn default() -> Self {
        Self {
            due: 512,
            width: 2,
            done: 0,
        }
    }
}

impl DivePlan {
    pub(super) fn due(&self, expanded: usize, stored: usize) -> Option<Dive> {
        // Two dives in three never wait by choice, which suits schedules; the third may.
        let dive = Dive {
            width: self.width,
            // The first must get through, as the other reductions start from its run.
            allowance: if self.done == 0 {
                4 * self.due
            } else {
                self.due / 2
            },
            without_delay: self.done % 3 != 2,
        };
        // Where each class has dozens of successors, the first run must not wait for that many.
        let is_wide = self.done == 0 && stored >= 8 * self.due;
        (expanded >= self.due || is_wide).then_some(dive)
    }

    /// A dive that helped is followed sooner; one that used up its allowance is not made wider.
    pub fn learn(&mut self, dive: Dive, expanded: usize, has_helped: bool) {
        self.done += 1;
        self.due *= if has_helped { 2 } else { 4 };
        if expanded < dive.allowance {
            self.width *= 2;
        }
    }
}

/// If a transition without a clock is enabled, it fires now, or one that competes for its tokens
/// does. This loses runs.
pub fn keep_moves_without_delay(moves: &mut Vec<Move>, net: &Net) {
    let Some(first) = moves
        .iter()
        .find(|step| step.clock.is_none())
        .map(|step| step.transition)
    else {
        return;
    };
    let inputs = |id: TransitionId| net.transition(id).takes.iter().map(|arc| arc.place);
    let competes = |id| inputs(id).any(|place| inputs(first).any(|own| own == place));
    moves.retain(|step| step.transition == first || competes(step.transition));
}
