//! The flags of a query, and what a saved result records of them.

mod engine;
mod flags;
mod provenance;
mod slice;

pub use engine::Engine;
pub use flags::Options;
pub use provenance::{Flags, VERSION, fingerprint};
pub use slice::{Share, Slice, slab, with_fixed_rates};
