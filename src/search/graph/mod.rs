//! The state class graph: breadth first, merging equal classes only.
//!
//! A class is a string of bytes. Its hash picks one of a fixed number of shards, so that threads can
//! both compute and store classes without sharing anything, in an order that they cannot change.

mod builder;
mod expansion;
mod shard;
mod storage;

pub use builder::{Builder, Filter};
pub use storage::{Edge, Graph, Recording};

use super::resources::{Budget, Ending};
use crate::classes::{Geometry, Space, WithGeometry, with_geometry};
use crate::lang::Fault;
use builder::Everything;

struct WholeGraph<'a> {
    space: &'a Space<'a>,
    recording: Recording,
    budget: &'a Budget<'a>,
}

impl WithGeometry for WholeGraph<'_> {
    type Output = Result<(Graph, Ending), Fault>;

    fn run<G: Geometry>(self, geometry: G) -> Self::Output {
        let mut builder = Builder::start(
            self.space,
            geometry,
            self.recording,
            &Everything,
            self.budget,
        )?;
        while builder.advance(&Everything)?.is_some() {}
        let ending = builder.ending();
        Ok((builder.graph, ending))
    }
}

/// Builds the whole graph, or as much as the limits allow.
pub fn build_graph<'a>(
    space: &'a Space<'a>,
    recording: Recording,
    budget: &'a Budget<'a>,
) -> Result<(Graph, Ending), Fault> {
    with_geometry(
        space,
        WholeGraph {
            space,
            recording,
            budget,
        },
    )
}
