//! `probes`: now and then searches a small part of the parameter domain by itself.
//!
//! Near some valuations a search may never end, as where a period tends to zero. Their classes then
//! crowd out the rest, and a cycle that exists only on the border is never closed. A probe takes a face
//! of the domain, a slice through its middle, or a half, and gets a share of the classes.
//!
//! **Condition.** There are a few parameters, and the net has runs that may not end.
//!
//! **Soundness.** A probe is the same search, from an initial class with fewer valuations.

use std::collections::VecDeque;

use crate::analysis::Structure;
use crate::classes::Space;
use crate::net::Net;
use crate::polyhedra::{Constraint, End, Extent, Int, Polyhedron, Rational, Region, Relation};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::ledger::{self, Account, Terms};
use crate::reductions::names::Reduction;
use crate::reductions::refusal::{Refusal, require, require_at_most};
use crate::reductions::switches::Switches;
use crate::thresholds::Threshold;

pub const SCOPE: Scope = scope! {
    Probes: NoCosts, NonNegativeCosts, AssumedCosts, NegativeCosts, Value, Barrier, Priority,
    Blocking, Speed, Allow, AllowWithDeadline, VaryingInterval, Queues, Observer, RankedObserver,
    Heuristic, Parameters,
};

const MAX_PARAMETERS: usize = 6;
const MAX_ROOTS: usize = 8;
/// A probe may store this fraction of what the search has earned for probes.
const PORTION: usize = 5;
/// What a probe counts for at least, in classes.
const LEAST_COST: Threshold = Threshold::new(16, 1);

pub struct Probe {
    pub cell: Polyhedron,
    /// How many classes it may store.
    pub allowance: usize,
    terms: Terms,
}

pub struct Probes<'a> {
    space: &'a Space<'a>,
    switches: &'a Switches,
    /// `None` before the first probe.
    cells: Option<VecDeque<Polyhedron>>,
    account: Account,
    /// The valuations whose probes have ended.
    pub finished: Region,
}

/// A round number well inside an extent of more than one value.
fn middle(extent: &Extent) -> Rational {
    let low = extent
        .lower
        .as_ref()
        .map(|end| end.value.clone())
        .unwrap_or_default();
    let Some(width) = extent.width() else {
        return (low * Int::from(2) + Int::from(4)).floor();
    };
    let middle = &low + width / Int::from(2);
    if middle.floor() > low {
        middle.floor()
    } else {
        middle
    }
}

pub fn check(net: &Net) -> Result<(), Refusal> {
    require(!net.parameters.is_empty(), "there are no parameters")?;
    require_at_most(MAX_PARAMETERS, net.parameters.len(), "parameters")
}

impl<'a> Probes<'a> {
    pub fn new(space: &'a Space<'a>, switches: &'a Switches, is_admitted: bool) -> Self {
        Self {
            space,
            switches,
            cells: (!is_admitted).then(VecDeque::new),
            account: Account::default(),
            finished: Region::empty(space.points),
        }
    }

    /// The parameters that `cell` does not fix.
    fn free_in(&self, cell: &Polyhedron) -> Vec<(usize, Extent)> {
        let extents =
            (0..self.space.parameters()).map(|parameter| (parameter, cell.extent(parameter)));
        extents
            .filter(|(_, extent)| extent.single().is_none())
            .collect()
    }

    fn cut(&self, cell: &Polyhedron, constraint: Constraint) -> Option<Polyhedron> {
        let part = self.space.points.tighten(cell.clone().cut([&constraint]));
        (!part.is_empty()).then_some(part)
    }

    fn faces(&self, cell: &Polyhedron) -> Vec<Polyhedron> {
        let mut faces = Vec::new();
        for (parameter, Extent { lower, upper }) in self.free_in(cell) {
            for End { value, .. } in lower.into_iter().chain(upper) {
                faces.extend(self.cut(cell, Constraint::on(parameter, Relation::Equal, &value)));
            }
        }
        faces
    }

    /// A slice across the widest parameter, and the two sides of it. A point has none.
    fn thirds(&self, cell: &Polyhedron) -> Vec<Polyhedron> {
        let free = self.free_in(cell).into_iter();
        let Some((parameter, extent)) =
            free.max_by_key(|(_, extent)| (extent.width().is_none(), extent.width()))
        else {
            return Vec::new();
        };
        let at = |relation| Constraint::on(parameter, relation, &middle(&extent));
        let sides = [
            at(Relation::Equal),
            at(Relation::Above),
            at(Relation::AtLeast).negated(),
        ];
        sides
            .into_iter()
            .filter_map(|side| self.cut(cell, side))
            .collect()
    }

    fn first_cells(&self) -> VecDeque<Polyhedron> {
        let net = self.space.net;
        let firing = net
            .transitions
            .iter()
            .filter(|transition| !transition.is_observer());
        if Structure::of(net).finite.len() >= firing.count() {
            return VecDeque::new();
        }
        let roots = || self.space.roots.iter().take(MAX_ROOTS);
        let faces = roots().flat_map(|root| self.faces(root));
        faces
            .chain(roots().flat_map(|root| self.thirds(root)))
            .collect()
    }

    /// The probe that is due once the search has `stored` so many classes, if one is.
    pub fn next(
        &mut self,
        stored: usize,
        is_undecided: impl Fn(&Polyhedron) -> bool,
    ) -> Option<Probe> {
        let terms = if ledger::PROBES_OF_LONG_SEARCH.have_begun(stored) {
            ledger::PROBES_OF_LONG_SEARCH
        } else {
            ledger::PROBES
        };
        let allowance = (Account::default().credit(terms, stored) / PORTION).max(LEAST_COST.get());
        if self.account.credit(terms, stored) < allowance {
            return None;
        }
        if self.cells.is_none() {
            self.cells = Some(self.first_cells());
        }
        let cells = self.cells.as_mut()?;
        let cell = std::iter::from_fn(|| cells.pop_front()).find(is_undecided)?;
        self.switches.record(Reduction::Probes);
        Some(Probe {
            cell,
            allowance,
            terms,
        })
    }

    /// Takes note of a probe that has stored so many `classes`.
    pub fn learn(&mut self, probe: Probe, classes: usize, has_ended: bool) {
        let Probe {
            cell,
            allowance,
            terms,
        } = probe;
        // Setting a probe up, and keeping what it has finished, take time too.
        self.account
            .charge(terms, classes.max(LEAST_COST.get()).max(allowance / 8));
        if has_ended {
            return self.finished.add(cell);
        }
        let mut parts = self.thirds(&cell);
        if parts.is_empty() {
            parts.push(cell);
        }
        self.cells.get_or_insert_default().extend(parts);
    }
}
