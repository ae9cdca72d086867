//! The state class: a marking and a firing domain, with its initial value, successors and subsumption.
//!
//! The dimensions of a domain are the parameters, then the cost if the query has one, then one for
//! each enabled transition that has a clock, in the order of the transitions. `timers` says what those
//! hold, and which further ones a transition may have.

mod cost_bound;
mod enabled;
mod explorer;
mod geometry;
mod kinds;
mod path;
mod pricing;
mod space;
mod stops;
#[cfg(test)]
mod tests;
mod timers;

pub use cost_bound::{CostBound, CostKey};
pub use enabled::{Enabled, Move};
pub use explorer::Explorer;
pub use geometry::{EncodedClass, Geometry, StoredDomain};
pub use kinds::{Polyhedra, WithGeometry, Zone, Zones, with_geometry};
pub use path::PathStep;
pub use pricing::Pricing;
pub use space::Space;
pub use stops::Stop;
pub use timers::{Picture, Timers};
