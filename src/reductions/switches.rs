//! Which reductions one query may use, and what has become of each.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use parking_lot::Mutex;

use super::names::{Reduction, ReductionSet};
use super::refusal::Refusal;

/// What has become of a reduction, at best, in the searches of one query.
#[derive(Clone, Debug)]
pub enum Outcome {
    SwitchedOff,
    /// No search of the query has asked for it.
    NotConsidered,
    /// With the reason of the first search that asked.
    Refused(Refusal),
    /// A search could use it, but it has made no difference.
    Admitted,
    Applied,
}

#[derive(Debug)]
pub struct Switches {
    /// For each reduction. Whether one that is admitted has applied is in `applied`.
    outcomes: Mutex<[Outcome; Reduction::ALL.len()]>,
    /// The bits of a [`ReductionSet`], which the threads of a search set.
    applied: AtomicU32,
}

impl Clone for Switches {
    fn clone(&self) -> Self {
        Self {
            outcomes: Mutex::new(self.outcomes.lock().clone()),
            applied: AtomicU32::new(self.applied().bits),
        }
    }
}

impl Switches {
    pub fn without(off: ReductionSet) -> Self {
        let outcomes = Reduction::ALL.map(|reduction| {
            if off.contains(reduction) {
                Outcome::SwitchedOff
            } else {
                Outcome::NotConsidered
            }
        });
        Self {
            outcomes: Mutex::new(outcomes),
            applied: AtomicU32::new(0),
        }
    }

    fn allows(&self, reduction: Reduction) -> bool {
        !matches!(self.outcome(reduction), Outcome::SwitchedOff)
    }

    /// What `prepare` makes, unless the reduction is switched off or refuses. Every reduction enters here.
    pub(super) fn admit<T>(
        &self,
        reduction: Reduction,
        prepare: impl FnOnce() -> Result<T, Refusal>,
    ) -> Option<T> {
        if !self.allows(reduction) {
            return None;
        }
        let prepared = prepare();
        let outcome = &mut self.outcomes.lock()[reduction as usize];
        match (&prepared, &*outcome) {
            (Ok(_), _) => *outcome = Outcome::Admitted,
            (Err(refusal), Outcome::NotConsidered) => *outcome = Outcome::Refused(refusal.clone()),
            (Err(_), _) => {}
        }
        prepared.ok()
    }

    /// Notes that an admitted reduction has made a difference.
    pub fn record(&self, reduction: Reduction) {
        // Threads that only read do not fight over the cache line.
        if !self.applied().contains(reduction) {
            assert!(
                matches!(self.outcomes.lock()[reduction as usize], Outcome::Admitted),
                "{reduction:?} is in use without having been admitted"
            );
            self.applied.fetch_or(reduction.bit(), Relaxed);
        }
    }

    pub fn applied(&self) -> ReductionSet {
        ReductionSet {
            bits: self.applied.load(Relaxed),
        }
    }

    pub fn outcome(&self, reduction: Reduction) -> Outcome {
        if self.applied().contains(reduction) {
            Outcome::Applied
        } else {
            self.outcomes.lock()[reduction as usize].clone()
        }
    }
}
