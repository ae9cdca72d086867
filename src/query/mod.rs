//! From a model and a command to a plan of searches.
//!
//! A [`Checker`] holds the model and the flags. For one command, a `context` compiles the net, a `plan`
//! says which searches the question needs, and `grounding` evaluates their code.

mod arenas;
mod checker;
mod context;
mod cost_bounds;
mod defines;
mod grounding;
mod names;
mod observers;
mod plan;
mod reporter;
mod typos;

pub use arenas::{Game, may_pick_a_held_delay};
pub use checker::Checker;
pub use context::Context;
pub use grounding::Grounding;
pub use names::transitions_named;
pub use plan::{Delay, Liveness, Measure, Plan, Property, Reachability};
pub use reporter::{Reporter, Warnings};
