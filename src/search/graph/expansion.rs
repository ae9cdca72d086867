//! The successors that one task has computed, sorted by the shard that is to store them.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::classes::{Explorer, Geometry};
use crate::net::TransitionId;

pub const SHARDS: usize = 32;
/// The source of the edge to an initial class.
pub const NOWHERE: u32 = u32::MAX;

/// A firing whose target is not stored yet.
#[derive(Clone, Copy)]
pub struct NewEdge {
    pub hash: u32,
    pub source: u32,
    pub transition: TransitionId,
    /// Where the target is in the bytes of its task.
    pub start: usize,
    pub end: usize,
}

pub struct NewEdges {
    pub by_shard: [Vec<NewEdge>; SHARDS],
    /// Where the last target ends.
    end: usize,
}

impl NewEdges {
    /// Adds an edge to the class that has just been appended to `bytes`.
    #[inline]
    pub fn add(&mut self, bytes: &[u8], source: u32, transition: TransitionId) {
        let hash = FxBuildHasher.hash_one(&bytes[self.end..]);
        let edge = NewEdge {
            hash: hash as u32,
            source,
            transition,
            start: self.end,
            end: bytes.len(),
        };
        self.by_shard[(hash >> 32) as usize % SHARDS].push(edge);
        self.end = bytes.len();
    }
}

pub struct Expansion {
    /// The targets, one after another.
    pub bytes: Vec<u8>,
    pub edges: NewEdges,
}

impl Expansion {
    /// With room for what `classes` of about `size` bytes usually lead to.
    pub fn new(classes: usize, size: usize) -> Self {
        let by_shard = std::array::from_fn(|_| Vec::with_capacity(6 * classes / SHARDS));
        Self {
            bytes: Vec::with_capacity(5 * classes * size.min(256)),
            edges: NewEdges { by_shard, end: 0 },
        }
    }

    /// Adds an edge to the explorer's current class.
    #[inline]
    pub fn add<G: Geometry>(
        &mut self,
        explorer: &Explorer<'_, G>,
        source: u32,
        transition: TransitionId,
    ) {
        explorer.encode(&mut self.bytes);
        self.edges.add(&self.bytes, source, transition);
    }
}
