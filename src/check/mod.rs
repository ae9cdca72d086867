//! From a model and a command to an answer.
//!
//! A [`Checker`] holds the model and the flags. For one command, a `context` compiles the net, a
//! `plan` says which searches the question needs, `solve` runs them, and `witness` dates a run.

mod arenas;
mod checker;
mod context;
mod cost_bounds;
mod defines;
mod explanation;
mod exploration;
mod formulas;
mod games;
mod grounding;
mod hulls;
mod observers;
mod optima;
mod parts;
mod plan;
mod reporter;
mod rows;
mod runs;
mod searches;
mod solve;
mod typos;
mod witness;
mod worst;

pub use checker::Checker;
pub use exploration::Exploration;
pub use reporter::{Reporter, Warnings};
pub use rows::{Rows, split_list};
pub use runs::Verdict;
