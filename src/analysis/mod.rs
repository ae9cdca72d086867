//! What can be told of a net without a search. Reductions lean on it, so a fault here makes answers wrong.

mod changes;
mod counters;
mod invariants;
mod ranges;
mod safety;
mod structure;
mod sums;
mod symmetry;
mod zeno;

pub use changes::increment;
pub use counters::provably_bounded;
pub use invariants::{Invariant, sum_by_key};
pub use ranges::{Bounds, Footprint, Footprints, Ranges, Tracer};
pub use safety::{Knowledge, MAX_CELLS};
pub use structure::{MAX_ARCS, Structure, UNBOUNDED};
pub use sums::Summand;
pub use symmetry::{Culprit, Difference, find_symmetry};
pub use zeno::{finite_in_finite_time, fires_finitely_in_finite_time};
