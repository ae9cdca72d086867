//! The classes and edges of the graph, and how a batch of successors joins them.

use rustc_hash::FxHashSet;

use super::expansion::{Expansion, NOWHERE, NewEdge, SHARDS};
use super::shard::{Position, Shard};
use crate::classes::EncodedClass;
use crate::net::TransitionId;
use crate::search::resources::{Sharing, ThreadPool, discard};

/// How many look-ups wait for memory together.
const GROUP: usize = 32;

/// What a graph keeps beside its classes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Recording {
    #[default]
    Counts,
    Edges,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub source: u32,
    pub transition: TransitionId,
    pub target: u32,
}

/// Where a class is stored, and the firing that first led to it.
#[derive(Clone, Copy)]
struct Class {
    position: Position,
    parent: u32,
    /// The transition, times [`SHARDS`], plus the shard.
    tag: u32,
}

/// What a batch has added to one shard.
#[derive(Default)]
struct Additions {
    shard: usize,
    classes: Vec<Class>,
    /// Their targets are indices in the shard.
    edges: Vec<Edge>,
    firings: u64,
    /// The new classes without clocks, and the markings of the others that were not known.
    clockless: usize,
    markings: Vec<Box<[u8]>>,
}

/// What the shards share while they take in a batch.
struct Batch<'a> {
    expansions: &'a [Expansion],
    known_markings: Option<&'a FxHashSet<Box<[u8]>>>,
    recording: Recording,
}

impl Batch<'_> {
    /// Adds to shard number `index` what was found for it, up to `room` new classes.
    fn add_to(&self, shard: &mut Shard, index: usize, room: usize) -> Additions {
        let mut added = Additions {
            shard: index,
            ..Additions::default()
        };
        let keeps_edges = self.recording == Recording::Edges;
        for Expansion { bytes, edges } in self.expansions {
            for group in edges.by_shard[index].chunks(GROUP) {
                shard.warm(group.iter().map(|edge| edge.hash));
                for &NewEdge {
                    hash,
                    source,
                    transition,
                    start,
                    end,
                } in group
                {
                    if added.classes.len() == room {
                        return added;
                    }
                    added.firings += 1;
                    let (position, is_new) = shard.insert(hash, &bytes[start..end], keeps_edges);
                    if is_new {
                        let tag = (transition.index() * SHARDS + index) as u32;
                        added.classes.push(Class {
                            position,
                            parent: source,
                            tag,
                        });
                        self.count_marking(EncodedClass::read(&bytes[start..end]), &mut added);
                    }
                    if keeps_edges && source != NOWHERE {
                        added.edges.push(Edge {
                            source,
                            transition,
                            target: shard.index(position) as u32,
                        });
                    }
                }
            }
        }
        added
    }

    #[inline]
    fn count_marking(&self, class: EncodedClass<'_>, added: &mut Additions) {
        if class.domain.is_empty() {
            added.clockless += 1;
        } else if self
            .known_markings
            .is_some_and(|known| !known.contains(class.marking))
        {
            added.markings.push(class.marking.into());
        }
    }
}

/// Classes are numbered from 0 in the order in which they were found.
#[derive(Default)]
pub struct Graph {
    shards: [Shard; SHARDS],
    classes: Vec<Class>,
    /// Sorted; empty unless they are recorded.
    pub edges: Vec<Edge>,
    pub edge_count: u64,
    /// With edges: the number of each class of each shard.
    numbers: [Vec<u32>; SHARDS],
    /// The markings with clocks, if they are counted; a marking without has just one class.
    markings: Option<FxHashSet<Box<[u8]>>>,
    clockless: usize,
    /// How many classes are initial.
    pub roots: usize,
    recording: Recording,
}

impl Graph {
    pub(super) fn new(recording: Recording) -> Self {
        Self {
            recording,
            ..Self::default()
        }
    }

    /// For a graph that is still empty.
    pub(super) fn count_markings(&mut self) {
        self.markings = Some(FxHashSet::default());
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    pub(super) fn is_full(&self) -> bool {
        self.shards.iter().any(Shard::is_full)
    }

    pub fn markings(&self) -> usize {
        self.clockless + self.markings.as_ref().map_or(0, FxHashSet::len)
    }

    #[inline]
    pub fn class(&self, class: usize) -> EncodedClass<'_> {
        let Class { position, tag, .. } = self.classes[class];
        EncodedClass::read(self.shards[tag as usize % SHARDS].get(position))
    }

    /// A shortest firing sequence to a class.
    pub fn path(&self, class: usize) -> Vec<TransitionId> {
        let mut path = Vec::new();
        let mut class = self.classes[class];
        while class.parent != NOWHERE {
            path.push(TransitionId(class.tag / SHARDS as u32));
            class = self.classes[class.parent as usize];
        }
        path.reverse();
        path
    }

    pub fn edges_from(&self, class: usize) -> &[Edge] {
        let rest = &self.edges[self
            .edges
            .partition_point(|edge| (edge.source as usize) < class)..];
        &rest[..rest
            .iter()
            .take_while(|edge| edge.source as usize == class)
            .count()]
    }

    /// Stores the successors of a batch, but at most `room` new classes.
    pub(super) fn add(
        &mut self,
        expansions: &[Expansion],
        mut room: usize,
        threads: &ThreadPool<'_>,
    ) {
        let batch = Batch {
            expansions,
            known_markings: self.markings.as_ref(),
            recording: self.recording,
        };
        let firings_into = |shard: usize| {
            expansions
                .iter()
                .map(|own| own.edges.by_shard[shard].len())
                .sum::<usize>()
        };
        let shards: Vec<_> = self
            .shards
            .iter_mut()
            .enumerate()
            .filter(|(index, _)| firings_into(*index) > 0)
            .collect();
        let mut additions = Vec::new();
        if (0..SHARDS).map(firings_into).sum::<usize>() < room {
            let sharing = if expansions.len() > 1 {
                Sharing::AllThreads
            } else {
                Sharing::OneThread
            };
            additions = threads.map_to_end(shards.into_iter(), sharing, |(index, shard)| {
                batch.add_to(shard, index, room)
            });
        } else {
            for (index, shard) in shards {
                let added = batch.add_to(shard, index, room);
                room -= added.classes.len();
                additions.push(added);
            }
        }
        let old_edges = self.edges.len();
        for added in additions {
            self.number(added);
        }
        self.edges[old_edges..].sort_unstable();
    }

    /// Gives the new classes of one shard their numbers.
    fn number(&mut self, added: Additions) {
        let numbers = &mut self.numbers[added.shard];
        if self.recording == Recording::Edges {
            numbers.extend((self.classes.len() as u32..).take(added.classes.len()));
        }
        self.classes.extend(added.classes);
        self.edges.extend(added.edges.into_iter().map(|edge| Edge {
            target: numbers[edge.target as usize],
            ..edge
        }));
        self.edge_count += added.firings;
        self.clockless += added.clockless;
        if let Some(markings) = &mut self.markings {
            markings.extend(added.markings);
        }
    }

    /// Frees the graph without making the caller wait.
    pub fn discard(self) {
        let classes = self.len();
        discard(self, classes);
    }
}
