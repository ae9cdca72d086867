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
use crate::reductions::ledger::{self, Account};

pub const SCOPE: Scope = scope! {
    Merges: NoCosts, Barrier, Priority, Blocking, Speed, Allow, AllowWithDeadline, VaryingInterval,
    Queues, Observer, RankedObserver, Heuristic, Parameters,
};

const MAX_GROUP: usize = 24;
/// A try is charged one class for each class in it, and gets back so many for each that it saves.
const REFUND: usize = 12;

/// The waiting classes by marking, and whether merging them has paid.
pub struct Merges<Marking, Class> {
    is_on: bool,
    groups: FxHashMap<Marking, Vec<Class>>,
    account: Account,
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
            account: Account::default(),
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
        if !self.account.is_solvent(ledger::MERGES, expanded) {
            return None;
        }
        group.retain(is_alive);
        group.truncate(MAX_GROUP);
        (group.len() > 1).then_some(group)
    }

    /// Takes note that so many classes have become so many.
    pub fn learn(&mut self, before: usize, after: usize) {
        self.account.charge(ledger::MERGES, before);
        self.account
            .refund(ledger::MERGES, REFUND * (before - after));
    }
}
