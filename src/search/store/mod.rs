//! The paper's two lists: `passed`, the classes found, and `waiting`, those still to expand.

mod dominance;
mod passed;
mod waiting;

pub use passed::{ClassId, Marking, MarkingId, NewClass, Origin, Passed, Path};
pub use waiting::{Waiting, WaitingClass};
