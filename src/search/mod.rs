//! Exploring the classes: one worklist loop with subsumption, on which each kind of reachability
//! query is a small policy, and the class graph, for what subsumption would get wrong.

mod budget;
mod crew;
mod cycles;
mod deadlines;
mod dominance;
mod endless;
mod estimate;
mod expansion;
mod graph;
mod growth;
mod interest;
mod liveness;
pub mod policy;
mod shard;
mod store;
mod waiting;
mod worklist;

pub use budget::{Budget, Limits, Progress, StopReason};
pub use deadlines::harmless_deadlines;
pub use estimate::Estimator;
pub use graph::Graph;
pub use liveness::{Failure, Refuted, Verdicts, refute};
pub use store::Trail;
pub use worklist::{Target, explore};

use crate::lang::Fault;
use crate::net::{Net, TransitionId};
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

/// Adds to an error of the model the firings that led there.
fn after(fault: &Fault, net: &Net, path: &[TransitionId]) -> Fault {
    let names = net.names(path);
    let place = if names.is_empty() {
        "in the initial state".into()
    } else {
        format!("reached by the firing sequence {names}")
    };
    fault.span.fault(format!("{}, {place}", fault.message))
}
