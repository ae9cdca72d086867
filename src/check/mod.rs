//! The commands of a [`Checker`](crate::query::Checker): answering a query, exploring the class graph,
//! and replaying a run.

mod explanation;
mod exploration;
mod questions;
mod rows;
mod runs;

pub use exploration::Exploration;
pub use rows::{Rows, split_list};
pub use runs::Verdict;
