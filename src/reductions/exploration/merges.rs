//! `merges`: expands one class in place of several waiting ones of a marking, if their union is convex
//! (André, Fribourg and Soulat, 2013). Parameters cut the classes of a periodic system into many slabs,
//! one for each order in which its jobs may end.
//!
//! **Condition.** The query is about neither costs nor values, and a parameter is free.
//!
//! **Soundness.** The union holds just the states of its parts, so it leads to the same goals at the same
//! valuations. No one firing sequence leads to all of it, so the witness is searched for at one valuation.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::classes::Space;
use crate::reductions::admission::{Scope, scope};
use crate::thresholds::Threshold;

pub const SCOPE: Scope = scope! {
    Merges: NoCosts, Barrier, Priority, Blocking, Speed, Allow, AllowWithDeadline, VaryingInterval,
    Queues, Observer, RankedObserver, Heuristic, Parameters,
};

/// How many classes the search expands before it tries.
const FIRST_TRY: Threshold = Threshold::new(512, 1);
const MAX_GROUP: usize = 24;
/// A try costs one credit for each class in it. So many expanded classes earn one, and a saved one so many.
const CLASSES_PER_CREDIT: Threshold = Threshold::new(48, 1);
const CREDIT_PER_SAVING: usize = 12;

/// The waiting classes by marking, and whether merging them has paid.
pub struct Merges<Marking, Class> {
    is_on: bool,
    groups: FxHashMap<Marking, Vec<Class>>,
    spent: usize,
    saved: usize,
}

impl<Marking: Eq + Hash, Class: Copy> Merges<Marking, Class> {
    pub fn new(space: &Space<'_>, is_allowed: bool) -> Self {
        let is_free = |parameter| {
            space
                .roots
                .iter()
                .any(|root| root.extent(parameter).single().is_none())
        };
        Self {
            is_on: is_allowed && (0..space.parameters()).any(is_free),
            groups: FxHashMap::default(),
            spent: 0,
            saved: 0,
        }
    }

    pub fn note_waiting(&mut self, marking: impl FnOnce() -> Marking, class: Class) {
        if self.is_on {
            self.groups.entry(marking()).or_default().push(class);
        }
    }

    /// Once the turn of one has come: the classes of its marking that are worth a try.
    pub fn due(
        &mut self,
        marking: impl FnOnce() -> Marking,
        expanded: usize,
        is_alive: impl Fn(&Class) -> bool,
    ) -> Option<Vec<Class>> {
        if !self.is_on {
            return None;
        }
        let mut group = self.groups.remove(&marking())?;
        let credit = expanded / CLASSES_PER_CREDIT.get() + CREDIT_PER_SAVING * self.saved;
        if expanded < FIRST_TRY.get() || self.spent > credit {
            return None;
        }
        group.retain(is_alive);
        group.truncate(MAX_GROUP);
        (group.len() > 1).then_some(group)
    }

    /// Takes note that so many classes have become so many.
    pub fn learn(&mut self, before: usize, after: usize) {
        self.spent += before;
        self.saved += before - after;
    }
}
