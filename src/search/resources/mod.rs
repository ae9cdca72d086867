//! What a search may use: threads, time, memory and classes; and how it ends when they run out.

mod budget;
mod growth;
mod threads;

pub use budget::{Budget, Limits, Progress, StopReason, discard};
pub use growth::growing;
pub use threads::{ScratchPool, Sharing, ThreadPool};

use crate::polyhedra::Rational;

/// How a search ended.
#[derive(Clone, Debug, Default)]
pub struct Ending {
    /// `None` if it was complete.
    pub stopped_by: Option<StopReason>,
    /// After a stop: no run that was not looked at costs less.
    pub lower_bound: Option<Rational>,
    /// After a stop: the places that kept growing.
    pub growing: Vec<String>,
}
