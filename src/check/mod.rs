//! From a model and a command to an answer.
//!
//! A [`Checker`] holds the model and the flags. For one command, a `context` compiles the net, a
//! `plan` says which searches the question needs, `solve` runs them, and `witness` dates a run.

mod answer;
mod arenas;
mod checker;
mod compare;
mod context;
mod cost_bounds;
mod defines;
mod engine;
mod explanation;
mod exploration;
mod formulas;
mod games;
mod grounding;
mod hulls;
mod lowest;
mod merge;
mod observers;
mod optima;
mod options;
mod parts;
mod plan;
mod provenance;
mod reporter;
mod robust;
mod rows;
mod runs;
mod searches;
mod slice;
mod solve;
mod typos;
mod witness;
mod worst;

pub use answer::{Answer, Kind, Sense, Status};
pub use checker::Checker;
pub use compare::{contradiction, difference, region_where};
pub use engine::Engine;
pub use exploration::Exploration;
pub use lowest::Lowest;
pub use merge::merge_slices;
pub use options::Options;
pub use provenance::{Flags, VERSION, fingerprint};
pub use reporter::{Reporter, Warnings};
pub use robust::Robust;
pub use rows::{Rows, split_list};
pub use runs::Verdict;
pub use slice::{Share, Slice};
