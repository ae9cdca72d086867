//! `zones`: beside the search, tries to prove with coarser classes that it will find nothing more.
//!
//! The proof rounds each class up to a difference-bound matrix, over all the undecided valuations at
//! once. It explores level by level, and joins the matrices of one marking: first all those of a level,
//! and if that fails, only those that the same firings reach in different orders. The union of such
//! classes is often convex, or nearly so (Ben Salah, Bozga and Maler, 2006).
//!
//! **Condition.** The query has no cost.
//!
//! **Soundness.** The matrices hold every reachable state. If the proof ends without a goal that would
//! change the result, there is none. If it meets one, or an error of the model, that may be no run's:
//! the proof is dropped, and the search goes on as if there were none.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::net::TransitionId;
use crate::reductions::admission::{Scope, scope};
use crate::reductions::ledger::{self, Terms};

pub const SCOPE: Scope = scope! {
    Zones: NoCosts, Value, Barrier, Priority, Blocking, Speed, Allow, AllowWithDeadline,
    VaryingInterval, Queues, Observer, RankedObserver, Heuristic, Parameters,
};

/// How the main search holds its classes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Representation {
    Polyhedra,
    Matrices,
}

impl Representation {
    /// The terms of the proofs beside such a search.
    pub fn terms(self) -> Terms {
        match self {
            Self::Polyhedra => ledger::ZONES_BESIDE_POLYHEDRA,
            Self::Matrices => ledger::ZONES_BESIDE_MATRICES,
        }
    }

    /// Whether a proof that has stored `classes`, and saved `joined` more, is only the search over again.
    pub fn is_repeated(self, classes: usize, joined: usize) -> bool {
        self == Self::Matrices && classes >= 2048 && 4 * joined < classes
    }
}

/// Which classes of one marking a proof joins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JoinRule {
    SameLevel,
    SameFirings,
}

/// How often each transition has fired, as a hash. A collision only makes a matrix larger.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FiringCounts {
    sum: u64,
}

impl FiringCounts {
    pub fn after(self, transition: TransitionId) -> Self {
        // That hash is nearly linear, so that sums of it would collide.
        let hash = FxBuildHasher.hash_one(transition.index() + 1);
        let mixed = hash
            .wrapping_mul(hash)
            .rotate_left(29)
            .wrapping_mul(hash | 1);
        Self {
            sum: self.sum.wrapping_add(mixed),
        }
    }
}
