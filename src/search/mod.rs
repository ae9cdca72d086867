//! Exploring the classes.
//!
//! - `worklist`: the paper's loop, with subsumption, for every reachability query.
//! - `objectives`: what each kind of query does with the goal classes that the loop finds.
//! - `store`: the loop's `passed` and `waiting`.
//! - `graph`: the state class graph, which merges equal classes only.
//! - `liveness`: endless runs in that graph, which subsumption would get wrong.
//! - `games`: the states from which a controller wins, and how.
//! - `resources`: threads, and the limits on time, memory and classes.

mod errors;
pub mod games;
mod graph;
mod liveness;
pub mod objectives;
mod resources;
mod store;
mod worklist;

pub use errors::reached_by;
pub use graph::{Edge, Graph, Recording, build_graph};
pub use liveness::{Failure, Failures, Obligation, Refutation, Sought, cycles_may_end};
pub use resources::{Budget, Ending, Limits, Progress, StopReason};
pub use store::Path;
pub use worklist::{Problem, explore};
