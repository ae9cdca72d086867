//! What a search may use: threads, time, memory and classes; and how it ends when they run out.

mod budget;
mod frontier;
mod growth;
mod threads;

pub use budget::{Budget, Limits, Progress, StopReason, discard};
pub use frontier::unexplored;
pub use growth::growing;
pub use threads::{ScratchPool, Sharing, ThreadPool};

use crate::polyhedra::{Rational, Region};

/// How a search ended.
#[derive(Clone, Debug, Default)]
pub struct Ending {
    /// `None` if it was complete.
    pub stopped_by: Option<StopReason>,
    /// After a stop: no run that was not looked at costs less.
    pub lower_bound: Option<Rational>,
    /// After a stop: valuations outside which it was complete. `None` stands for all.
    pub unexplored: Option<Region>,
    /// After a stop: the places that kept growing.
    pub growing: Vec<String>,
    /// Whether it was stopped only to let another search have its turn.
    pub has_used_allowance: bool,
}

impl Ending {
    /// That of two searches that answer one question together.
    pub fn and(self, other: Self) -> Self {
        if self.stopped_by.is_none() {
            return other;
        }
        if other.stopped_by.is_none() {
            return self;
        }
        let lower_bound = self.lower_bound.clone().min(other.lower_bound.clone());
        let unexplored = match (&self.unexplored, &other.unexplored) {
            (Some(own), Some(others)) => Some(own.union(others)),
            _ => None,
        };
        let worse = if self.has_used_allowance { other } else { self };
        Self {
            lower_bound,
            unexplored,
            ..worse
        }
    }
}
