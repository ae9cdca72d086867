//! The kinds of firing domain, and the one place that chooses among them.

mod intervals;
mod matrices;
mod memo;
mod polyhedra;
mod stacks;
mod zones;

pub use polyhedra::Polyhedra;
pub use zones::{Zone, Zones};

use super::geometry::Geometry;
use super::space::Space;
use intervals::Intervals;
use matrices::Matrices;

/// Work that can be done with any kind of domain.
pub trait WithGeometry {
    type Output;

    fn run<G: Geometry>(self, geometry: G) -> Self::Output;
}

/// Does `work` with the quickest kind that can hold the classes of `space`.
pub fn with_geometry<W: WithGeometry>(space: &Space<'_>, work: W) -> W::Output {
    match Intervals::of(space) {
        Some(intervals) => work.run(Matrices::new(space, &intervals)),
        None => work.run(Polyhedra::new(space)),
    }
}
