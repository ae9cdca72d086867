//! What a query comes to, and the algebra on answers: comparing, merging and margins.

mod compare;
mod lowest;
mod merge;
mod result;
mod robust;

pub use compare::{contradiction, difference, region_where};
pub use lowest::Lowest;
pub use merge::merge_slices;
pub use result::{Answer, Kind, Sense, Status};
pub use robust::Robust;
