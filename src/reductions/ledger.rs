//! The ledger of effort, which paces all that runs beside the main search.
//!
//! Work is counted in classes, never by the clock, so that no answer depends on the machine. Each side
//! search has an [`Account`]. It earns a share of the main search's work, and may run while it has
//! credit. `make bench` measures what each gains, and `docs/performance.md` has the figures.

use crate::thresholds::Threshold;

/// A share is so many parts of this.
const WHOLE: usize = 960;

#[derive(Clone, Copy)]
pub struct Terms {
    /// The main search's work before the first turn. Most searches end sooner, and never pay for one.
    first: Threshold,
    /// The classes that the side search earns for [`WHOLE`] of the main one's.
    share: Threshold,
}

/// Where the relaxation behaves as the net itself, the solver proves a 10 x 10 job shop in the time of 3,000
/// classes, and the classes do not in a million.
pub const SOLVER_OF_SCHEDULE: Terms = Terms {
    first: Threshold::new(256, 0),
    share: Threshold::new(48 * WHOLE, WHOLE << 20),
};

/// On a project of 120 tasks a dive finds the first run in a few seconds, long before the solver does.
pub const SOLVER_WITHOUT_RUN: Terms = Terms {
    first: SOLVER_OF_SCHEDULE.first,
    share: Threshold::new(2 * WHOLE, WHOLE << 20),
};

/// Elsewhere it may prove nothing, and must not make a search a fifth slower.
pub const SOLVER: Terms = Terms {
    first: SOLVER_OF_SCHEDULE.first,
    share: Threshold::new(WHOLE / 12, WHOLE << 20),
};

/// Dives may spend as much as the search, since it prunes nothing by cost until one has found a run.
pub const DIVES: Terms = Terms {
    first: Threshold::new(512, 2),
    share: Threshold::new(WHOLE, WHOLE),
};

/// A polyhedron takes about ten times the work of a class of a proof, so this is a third of the time.
pub const ZONES_BESIDE_POLYHEDRA: Terms = Terms {
    first: Threshold::new(256, 1),
    share: Threshold::new(3 * WHOLE, 3 * WHOLE),
};

/// A matrix takes about half the work of a class of a proof, so this is a sixth of the time.
pub const ZONES_BESIDE_MATRICES: Terms = Terms {
    first: ZONES_BESIDE_POLYHEDRA.first,
    share: Threshold::new(WHOLE / 12, WHOLE / 12),
};

/// A search that ends gains nothing from probes, so they start with little.
pub const PROBES: Terms = Terms {
    first: Threshold::new(512, 4),
    share: Threshold::new(WHOLE / 16, WHOLE / 2),
};

/// A search that has got this far is unlikely to end, and what probes find may be all that it gives.
pub const PROBES_OF_LONG_SEARCH: Terms = Terms {
    first: Threshold::new(1 << 17, 4),
    share: Threshold::new(WHOLE / 3, WHOLE / 3),
};

/// A try at merging costs about ten classes for each class in it. One that succeeds gets a refund.
pub const MERGES: Terms = Terms {
    first: Threshold::new(512, 1),
    share: Threshold::new(WHOLE / 48, WHOLE),
};

impl Terms {
    /// Whether the main search has done enough `work` for a first turn.
    pub fn have_begun(self, work: usize) -> bool {
        work >= self.first.get()
    }
}

/// What one side search has spent. Its terms may change as it learns, for what is still to come.
#[derive(Clone, Copy, Default)]
pub struct Account {
    /// The work of the main search that has earned what is spent, times [`WHOLE`].
    used: i128,
}

impl Account {
    /// How many classes the side search may spend, once the main one has done this `work`.
    pub fn credit(self, terms: Terms, work: usize) -> usize {
        if !terms.have_begun(work) {
            return 0;
        }
        let unused = (work as i128 * WHOLE as i128 - self.used).max(0);
        (unused * terms.share.get() as i128 / (WHOLE * WHOLE) as i128) as usize
    }

    /// Whether the side search has spent no more than it has earned.
    pub fn is_solvent(self, terms: Terms, work: usize) -> bool {
        terms.have_begun(work) && self.used <= work as i128 * WHOLE as i128
    }

    fn price(terms: Terms, classes: usize) -> i128 {
        (classes as u128 * (WHOLE * WHOLE) as u128).div_ceil(terms.share.get() as u128) as i128
    }

    pub fn charge(&mut self, terms: Terms, classes: usize) {
        self.used += Self::price(terms, classes);
    }

    /// For work that the side search has saved the main one.
    pub fn refund(&mut self, terms: Terms, classes: usize) {
        self.used -= Self::price(terms, classes);
    }
}
