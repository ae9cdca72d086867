//! What the manual says that a net means, worked out state by state at one valuation. It shares no
//! code with the checker.
//!
//! While every clock runs at speed 1, regions make all but costs exact. Otherwise time is cut into
//! ticks, which finds only real runs, but may miss some.

mod code;
mod games;
mod graph;
mod searches;
mod semantics;

pub use games::{Timing, is_won};
pub use graph::Script;
pub use searches::{Finding, Search, Threshold};
pub use semantics::{Ratio, is_in_domain, value_at};
