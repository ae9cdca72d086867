//! The paper's `passed`: every class found, by marking, with the firing that led to it.

use std::hash::BuildHasher;
use std::ops::{ControlFlow, Range};

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::dominance::{Dominance, Wanted};
use crate::classes::Domain;
use crate::net::TransitionId;
use crate::polyhedra::Signature;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarkingId(u32);

/// How a class was found. It never follows a subsumption, so it is a real firing sequence.
#[derive(Clone, Debug, Default)]
pub struct Trail {
    pub steps: Vec<TransitionId>,
    /// Stretches of `steps` that lower the cost each time they are repeated.
    pub cycles: Vec<Range<usize>>,
}

/// Where a class came from; an initial class has no origin.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub parent: ClassId,
    pub transition: TransitionId,
}

/// A marking as bytes, with its hash.
#[derive(Clone, Debug)]
pub struct Marking {
    bytes: SmallVec<[u8; 64]>,
    hash: u64,
}

impl Marking {
    pub fn new(bytes: &[u8]) -> Self {
        Self { bytes: SmallVec::from_slice(bytes), hash: FxBuildHasher.hash_one(bytes) }
    }
}

/// A class that no stored one subsumed when it was computed.
pub struct Entry {
    pub origin: Option<Origin>,
    pub marking: Marking,
    pub known: Option<MarkingId>,
    pub domain: Domain,
    pub signature: Signature,
    /// The stored classes that it subsumes.
    pub subsumed: SmallVec<[ClassId; 4]>,
    /// The ancestor from which it can be reached again and again, ever more cheaply.
    pub cycle: Option<ClassId>,
}

struct Node {
    origin: Option<Origin>,
    marking: MarkingId,
    /// False once another class subsumes it.
    alive: bool,
    domain: Option<Domain>,
}

struct Bucket {
    /// Where the marking's bytes end.
    end: usize,
    classes: Dominance,
}

#[derive(Default)]
pub struct Store {
    nodes: Vec<Node>,
    buckets: Vec<Bucket>,
    bytes: Vec<u8>,
    /// Each marking with its hash.
    table: HashTable<(MarkingId, u64)>,
    cycles: FxHashMap<ClassId, ClassId>,
    /// Whether subsumed classes keep their domains, for their descendants to look back at.
    keeps_ancestors: bool,
    /// The first class of the batch that is being added, and the buckets to tidy after it.
    batch: u32,
    crowded: Vec<(MarkingId, usize)>,
}

impl Store {
    pub fn new(keeps_ancestors: bool) -> Self {
        Self { keeps_ancestors, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn markings(&self) -> usize {
        self.buckets.len()
    }

    /// The bytes of the marking that was found `index`th.
    pub fn marking(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |previous| self.buckets[previous].end)..self.buckets[index].end]
    }

    pub fn find(&self, marking: &Marking) -> Option<MarkingId> {
        self.table
            .find(marking.hash, |&(id, hash)| {
                hash == marking.hash && self.marking(id.0 as usize) == marking.bytes.as_slice()
            })
            .map(|entry| entry.0)
    }

    fn node(&self, id: ClassId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    /// The marking and domain of a class, unless another has subsumed it.
    pub fn class(&self, id: ClassId) -> Option<(&[u8], &Domain)> {
        let node = self.node(id);
        Some((self.marking(node.marking.0 as usize), node.domain.as_ref().filter(|_| node.alive)?))
    }

    pub fn is_alive(&self, id: ClassId) -> bool {
        self.node(id).alive
    }

    fn living(&self, id: u32) -> Option<&Domain> {
        let node = self.node(ClassId(id));
        node.domain.as_ref().filter(|_| node.alive)
    }

    /// Runs `visit` on the living classes of `marking` whose signatures match: on all, or only on
    /// those of the current batch.
    fn search(
        &self,
        marking: MarkingId,
        signature: &[i32],
        wanted: Wanted,
        only_batch: bool,
        mut visit: impl FnMut(ClassId, &Domain) -> ControlFlow<()>,
    ) -> bool {
        let (classes, visit) = (&self.buckets[marking.0 as usize].classes, |id| {
            self.living(id).map_or(ControlFlow::Continue(()), |domain| visit(ClassId(id), domain))
        });
        if only_batch {
            classes.search_since(self.batch, signature, wanted, visit)
        } else {
            classes.search(signature, wanted, visit)
        }
        .is_break()
    }

    fn is_subsumed(&self, marking: MarkingId, domain: &Domain, signature: &[i32], only_batch: bool) -> bool {
        self.search(marking, signature, Wanted::Larger, only_batch, |_, other| {
            if other.subsumes(domain) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }

    fn list_subsumed(&self, marking: MarkingId, entry: &mut Entry, only_batch: bool) {
        self.search(marking, &entry.signature, Wanted::Smaller, only_batch, |id, other| {
            entry.subsumed.extend(entry.domain.subsumes(other).then_some(id));
            ControlFlow::Continue(())
        });
    }

    /// Whether a stored class subsumes this one. Like [`Self::find_subsumed`] it changes nothing, so
    /// that threads can do both between two batches.
    pub fn subsumes(&self, entry: &Entry) -> bool {
        entry.known.is_some_and(|marking| self.is_subsumed(marking, &entry.domain, &entry.signature, false))
    }

    pub fn find_subsumed(&self, entry: &mut Entry) {
        entry.known.into_iter().for_each(|marking| self.list_subsumed(marking, entry, false));
    }

    /// Adds a class, unless one of the same batch subsumes it, and retires those that it subsumes.
    pub fn insert(&mut self, mut entry: Entry) -> Option<ClassId> {
        let marking = entry.known.or_else(|| self.find(&entry.marking)).unwrap_or_else(|| {
            let id = MarkingId(self.buckets.len() as u32);
            self.bytes.extend_from_slice(&entry.marking.bytes);
            self.buckets.push(Bucket { end: self.bytes.len(), classes: Dominance::default() });
            self.table.insert_unique(entry.marking.hash, (id, entry.marking.hash), |entry| entry.1);
            id
        });
        if self.is_subsumed(marking, &entry.domain, &entry.signature, true) {
            return None;
        }
        self.list_subsumed(marking, &mut entry, true);
        for old in entry.subsumed {
            let node = &mut self.nodes[old.0 as usize];
            node.alive = false;
            node.domain.take_if(|_| !self.keeps_ancestors);
        }
        let id = ClassId(self.nodes.len() as u32);
        self.nodes.push(Node { origin: entry.origin, marking, alive: true, domain: Some(entry.domain) });
        self.cycles.extend(entry.cycle.map(|ancestor| (id, ancestor)));
        if self.buckets[marking.0 as usize].classes.push(id.0, &entry.signature) {
            self.crowded.push((marking, entry.signature.len()));
        }
        Some(id)
    }

    pub fn end_batch(&mut self) {
        for (marking, length) in self.crowded.drain(..) {
            self.buckets[marking.0 as usize].classes.tidy(length, |id| self.nodes[id as usize].alive);
        }
        self.batch = self.nodes.len() as u32;
    }

    /// `id`, its parent, and so on back to an initial class.
    fn lineage(&self, id: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(id), |&id| self.node(id).origin.map(|origin| origin.parent))
    }

    /// Among `id` and its `reach` nearest ancestors, those with `marking`.
    pub fn ancestors_with(
        &self,
        id: ClassId,
        marking: MarkingId,
        reach: usize,
    ) -> impl Iterator<Item = (ClassId, &Domain)> {
        self.lineage(id)
            .take(reach)
            .filter(move |&id| self.node(id).marking == marking)
            .filter_map(|id| Some((id, self.node(id).domain.as_ref()?)))
    }

    pub fn trail(&self, id: ClassId) -> Trail {
        let mut classes: Vec<_> = self.lineage(id).collect();
        classes.reverse();
        // Ids grow along a lineage, so a binary search gives a class's depth.
        let cycle = |(depth, id)| Some(classes.binary_search(self.cycles.get(id)?).ok()?..depth);
        Trail {
            steps: classes.iter().filter_map(|&id| Some(self.node(id).origin?.transition)).collect(),
            cycles: classes.iter().enumerate().filter_map(cycle).collect(),
        }
    }
}
