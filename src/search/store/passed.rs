//! The paper's `passed`: every class found, by marking, with the firing that led to it.

use std::hash::BuildHasher;
use std::ops::{ControlFlow, Range};

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::dominance::{Dominance, Wanted};
use crate::classes::StoredDomain;
use crate::net::TransitionId;
use crate::polyhedra::Signature;
use crate::thresholds::Threshold;

/// How far back a class's ancestors are looked for.
const MAX_GENERATIONS: usize = 4096;
/// A landmark that is nearer than this is left to its turn among the nearest ancestors.
const NEAR_GENERATIONS: Threshold = Threshold::new(16, 1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId {
    number: u32,
}

impl ClassId {
    /// Classes are numbered from zero as they are stored.
    pub fn index(self) -> usize {
        self.number as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MarkingId {
    number: u32,
}

impl MarkingId {
    fn index(self) -> usize {
        self.number as usize
    }
}

/// How a class was found. It never follows a subsumption, so it is a real firing sequence.
#[derive(Clone, Debug, Default)]
pub struct Path {
    pub steps: Vec<TransitionId>,
    /// Stretches of `steps` that lower the cost each time they are repeated.
    pub cycles: Vec<Range<usize>>,
    /// The transitions whose deadlines the search ignored, and those that it left out.
    pub late: Vec<TransitionId>,
    pub absent: Vec<TransitionId>,
}

/// Where a class came from; an initial class has no origin.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub parent: ClassId,
    pub transition: TransitionId,
}

/// A marking as bytes, with its hash.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Marking {
    bytes: SmallVec<[u8; 64]>,
    hash: u64,
}

impl Marking {
    pub fn new(bytes: &[u8]) -> Self {
        Self {
            bytes: SmallVec::from_slice(bytes),
            hash: FxBuildHasher.hash_one(bytes),
        }
    }
}

/// A class on its way into `passed`.
pub struct NewClass<D> {
    pub origin: Option<Origin>,
    pub marking: Marking,
    /// Set if the marking was stored when the class was computed.
    pub marking_id: Option<MarkingId>,
    pub domain: D,
    pub signature: Signature,
    /// The stored classes that it subsumes.
    pub subsumed: SmallVec<[ClassId; 4]>,
    /// The ancestor from which it can be reached again and again, ever more cheaply.
    pub cycle_start: Option<ClassId>,
}

struct Node<D> {
    origin: Option<Origin>,
    marking: MarkingId,
    is_subsumed: bool,
    /// Whether it is the union of several classes, or comes from one.
    is_merged: bool,
    domain: Option<D>,
}

/// The ancestor of a class, or the class itself, at the greatest depth that is a power of two. Along a
/// cycle of any length, some class comes to repeat its landmark (Brent, 1980).
#[derive(Clone, Copy)]
struct Landmark {
    id: ClassId,
    /// The depth of the class, counted from 1.
    depth: u32,
}

/// The classes of one marking.
struct Bucket {
    /// Where the marking's bytes end.
    end: usize,
    classes: Dominance,
}

struct HashedMarking {
    id: MarkingId,
    hash: u64,
}

/// Which classes a comparison looks at.
#[derive(Clone, Copy)]
enum Among {
    All,
    /// Those that were added since the batch began, and that its threads could not see.
    ThisBatch,
}

pub struct Passed<D> {
    nodes: Vec<Node<D>>,
    buckets: Vec<Bucket>,
    marking_bytes: Vec<u8>,
    markings: HashTable<HashedMarking>,
    cycle_starts: FxHashMap<ClassId, ClassId>,
    /// Whether subsumed classes keep their domains, for their descendants to look back at.
    pub keeps_ancestors: bool,
    /// If they do, one for each class.
    landmarks: Vec<Landmark>,
    first_of_batch: u32,
    /// The buckets to tidy after the batch, each with the length of its signatures.
    crowded: Vec<(MarkingId, usize)>,
}

impl<D: StoredDomain> Passed<D> {
    pub fn new() -> Self {
        Self {
            nodes: Vec::new(),
            buckets: Vec::new(),
            marking_bytes: Vec::new(),
            markings: HashTable::new(),
            cycle_starts: FxHashMap::default(),
            keeps_ancestors: false,
            landmarks: Vec::new(),
            first_of_batch: 0,
            crowded: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The class that was added last.
    pub fn newest(&self) -> Option<ClassId> {
        Some(ClassId {
            number: self.nodes.len().checked_sub(1)? as u32,
        })
    }

    pub fn markings(&self) -> usize {
        self.buckets.len()
    }

    /// The bytes of the marking that was found `index`th.
    pub fn marking(&self, index: usize) -> &[u8] {
        let start = if index == 0 {
            0
        } else {
            self.buckets[index - 1].end
        };
        &self.marking_bytes[start..self.buckets[index].end]
    }

    pub fn find(&self, marking: &Marking) -> Option<MarkingId> {
        let is_same = |own: &HashedMarking| {
            own.hash == marking.hash && self.marking(own.id.index()) == &*marking.bytes
        };
        self.markings.find(marking.hash, is_same).map(|own| own.id)
    }

    fn add_marking(&mut self, marking: &Marking) -> MarkingId {
        let id = MarkingId {
            number: self.buckets.len() as u32,
        };
        self.marking_bytes.extend_from_slice(&marking.bytes);
        self.buckets.push(Bucket {
            end: self.marking_bytes.len(),
            classes: Dominance::default(),
        });
        self.markings.insert_unique(
            marking.hash,
            HashedMarking {
                id,
                hash: marking.hash,
            },
            |own| own.hash,
        );
        id
    }

    pub fn is_subsumed(&self, id: ClassId) -> bool {
        self.nodes[id.index()].is_subsumed
    }

    /// If so, its path may not be firable.
    pub fn is_merged(&self, id: ClassId) -> bool {
        self.nodes[id.index()].is_merged
    }

    pub fn marking_of(&self, id: ClassId) -> MarkingId {
        self.nodes[id.index()].marking
    }

    /// Adds the union of `part` and other classes of its marking, unless it is one of them.
    pub fn insert_union(
        &mut self,
        part: ClassId,
        domain: D,
        signature: Signature,
    ) -> Option<ClassId> {
        let Node {
            origin, marking, ..
        } = self.nodes[part.index()];
        let mut class = NewClass {
            origin,
            marking: Marking::new(self.marking(marking.index())),
            marking_id: Some(marking),
            domain,
            signature,
            subsumed: SmallVec::new(),
            cycle_start: None,
        };
        if self.subsumes(&class) {
            return None;
        }
        self.find_subsumed(&mut class);
        let id = self.insert(class)?;
        self.nodes[id.index()].is_merged = true;
        Some(id)
    }

    fn domain(&self, id: ClassId) -> Option<&D> {
        if self.is_subsumed(id) {
            None
        } else {
            self.nodes[id.index()].domain.as_ref()
        }
    }

    /// The marking and domain of a class, unless another has subsumed it.
    pub fn class(&self, id: ClassId) -> Option<(&[u8], &D)> {
        Some((
            self.marking(self.nodes[id.index()].marking.index()),
            self.domain(id)?,
        ))
    }

    /// Runs `visit` on the classes of `marking` that are not subsumed, and whose signatures match.
    fn search(
        &self,
        marking: MarkingId,
        signature: &[i32],
        wanted: Wanted,
        among: Among,
        mut visit: impl FnMut(ClassId, &D) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let classes = &self.buckets[marking.index()].classes;
        let visit = |number| match self.domain(ClassId { number }) {
            Some(domain) => visit(ClassId { number }, domain),
            None => ControlFlow::Continue(()),
        };
        match among {
            Among::All => classes.search(signature, wanted, visit),
            Among::ThisBatch => classes.search_since(self.first_of_batch, signature, wanted, visit),
        }
    }

    fn has_larger(&self, marking: MarkingId, class: &NewClass<D>, among: Among) -> bool {
        let stop_at_larger = |_, other: &D| {
            if other.subsumes(&class.domain) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        self.search(
            marking,
            &class.signature,
            Wanted::Larger,
            among,
            stop_at_larger,
        )
        .is_break()
    }

    fn list_smaller(&self, marking: MarkingId, class: &mut NewClass<D>, among: Among) {
        let _ = self.search(
            marking,
            &class.signature,
            Wanted::Smaller,
            among,
            |id, other| {
                if class.domain.subsumes(other) {
                    class.subsumed.push(id);
                }
                ControlFlow::Continue(())
            },
        );
    }

    /// Whether a stored class subsumes this one. Like [`Self::find_subsumed`] it changes nothing, so
    /// that threads can do both between two batches.
    pub fn subsumes(&self, class: &NewClass<D>) -> bool {
        class
            .marking_id
            .is_some_and(|marking| self.has_larger(marking, class, Among::All))
    }

    pub fn find_subsumed(&self, class: &mut NewClass<D>) {
        if let Some(marking) = class.marking_id {
            self.list_smaller(marking, class, Among::All);
        }
    }

    /// Adds a class, unless one of the same batch subsumes it, and retires those that it subsumes.
    pub fn insert(&mut self, mut class: NewClass<D>) -> Option<ClassId> {
        let marking = match class.marking_id.or_else(|| self.find(&class.marking)) {
            Some(marking) => marking,
            None => self.add_marking(&class.marking),
        };
        if self.has_larger(marking, &class, Among::ThisBatch) {
            return None;
        }
        self.list_smaller(marking, &mut class, Among::ThisBatch);
        for old in class.subsumed {
            let node = &mut self.nodes[old.index()];
            node.is_subsumed = true;
            if !self.keeps_ancestors {
                node.domain = None;
            }
        }
        let id = ClassId {
            number: self.nodes.len() as u32,
        };
        self.nodes.push(Node {
            origin: class.origin,
            marking,
            is_subsumed: false,
            is_merged: class
                .origin
                .is_some_and(|origin| self.is_merged(origin.parent)),
            domain: Some(class.domain),
        });
        if self.keeps_ancestors {
            let inherited = class.origin.map(|own| self.landmarks[own.parent.index()]);
            let depth = inherited.map_or(1, |landmark| landmark.depth + 1);
            let kept = inherited.filter(|_| !depth.is_power_of_two());
            let id = kept.map_or(id, |landmark| landmark.id);
            self.landmarks.push(Landmark { id, depth });
        }
        if let Some(start) = class.cycle_start {
            self.cycle_starts.insert(id, start);
        }
        if self.buckets[marking.index()]
            .classes
            .push(id.number, &class.signature)
        {
            self.crowded.push((marking, class.signature.len()));
        }
        Some(id)
    }

    /// Gives how many classes the batch has added.
    pub fn end_batch(&mut self) -> usize {
        for (marking, length) in self.crowded.drain(..) {
            self.buckets[marking.index()]
                .classes
                .tidy(length, |number| !self.nodes[number as usize].is_subsumed);
        }
        let first = std::mem::replace(&mut self.first_of_batch, self.nodes.len() as u32);
        self.nodes.len() - first as usize
    }

    /// `id`, its parent, and so on back to an initial class.
    fn lineage(&self, id: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(id), |id| {
            self.nodes[id.index()].origin.map(|origin| origin.parent)
        })
    }

    /// Among the landmark of `id`, `id` itself and its nearest ancestors, those with `marking`.
    pub fn ancestors_with(
        &self,
        id: ClassId,
        marking: MarkingId,
    ) -> impl Iterator<Item = (ClassId, &D)> {
        let is_far = |own: &&Landmark| {
            (own.depth - (1 << own.depth.ilog2())) as usize >= NEAR_GENERATIONS.get()
        };
        let landmark = self.landmarks.get(id.index()).filter(is_far);
        let alike = (landmark.map(|own| own.id).into_iter())
            .chain(self.lineage(id).take(MAX_GENERATIONS))
            .filter(move |id| self.nodes[id.index()].marking == marking);
        alike.filter_map(|id| Some((id, self.nodes[id.index()].domain.as_ref()?)))
    }

    pub fn path(&self, id: ClassId) -> Path {
        let mut classes: Vec<_> = self.lineage(id).collect();
        classes.reverse();
        let mut path = Path::default();
        for (depth, id) in classes.iter().enumerate() {
            if let Some(origin) = self.nodes[id.index()].origin {
                path.steps.push(origin.transition);
            }
            // Ids grow along a lineage, so a binary search gives a class's depth.
            if let Some(Ok(start)) = self
                .cycle_starts
                .get(id)
                .map(|start| classes.binary_search(start))
            {
                path.cycles.push(start..depth);
            }
        }
        path
    }
}
