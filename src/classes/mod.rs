//! The state class: a marking and a firing domain, with its initial value, successors and subsumption.
//!
//! The dimensions of a domain are the parameters, then the cost if the query has one, then the
//! firing date of each enabled transition that has a clock, in the order of the transitions.

mod ample;
mod differences;
mod memo;
mod path;
mod polyhedral;
mod site;

pub use memo::Memo;
pub use path::Leg;
pub use polyhedral::Ceiling;
pub use site::{Move, Site};

use crate::net::{Clock, Machine, Net, Outcome, TransitionId};
use crate::polyhedra::{Backend, Constraint, Frozen, Linear, Matrix, Points, Polyhedron, Region, Signature, varint};
use differences::{Differences, StaticLimits};
use polyhedral::Polyhedral;

/// What the cost dimension measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pricing {
    /// There is no cost dimension.
    Free,
    /// The date.
    Time,
    /// The net's costs.
    Costs,
    /// The same, and it is an error to meet a negative one.
    NonNegativeCosts,
}

/// All that determines the classes of one search.
pub struct Space<'n> {
    pub net: &'n Net,
    /// The valuations of each initial class.
    pub roots: Vec<Polyhedron>,
    pub points: Points,
    pub pricing: Pricing,
    /// A bound that the cost keeps in every class.
    pub ceiling: Option<&'n Ceiling>,
    /// The transitions, in order, that `net` has freed of their deadlines because firing them is never a loss.
    pub harmless: &'n [TransitionId],
    /// Set once avoiding their interleavings has dropped a move.
    pub has_dropped_moves: std::sync::atomic::AtomicBool,
    /// Present when the domains are difference-bound matrices.
    limits: Option<StaticLimits>,
}

impl<'n> Space<'n> {
    /// `valuations` is not empty. Matrices serve when there is one integer valuation, no cost and no
    /// stopwatch; anything else needs polyhedra.
    pub fn new(net: &'n Net, valuations: &Region, pricing: Pricing) -> Self {
        let roots: Vec<_> = valuations.sets().cloned().collect();
        let limits = match roots.as_slice() {
            [only] if pricing == Pricing::Free && only.backend() == Backend::Auto && !net.has_stopwatches() => {
                StaticLimits::new(net, only)
            }
            _ => None,
        };
        Self {
            net,
            roots,
            points: valuations.points(),
            pricing,
            ceiling: None,
            harmless: &[],
            has_dropped_moves: false.into(),
            limits,
        }
    }

    pub fn parameters(&self) -> usize {
        self.net.parameters.len()
    }

    /// The dimension of the cost, which follows the parameters.
    pub fn cost(&self) -> Option<usize> {
        (self.pricing != Pricing::Free).then(|| self.parameters())
    }

    /// The dimension of the first clock.
    pub fn first_clock(&self) -> usize {
        self.parameters() + usize::from(self.pricing != Pricing::Free)
    }

    pub fn backend(&self) -> Backend {
        self.roots[0].backend()
    }

    /// The domain behind bytes from [`Explorer::encode`], as [`Explorer::domain`] would give it.
    pub fn decode(&self, bytes: &[u8]) -> Polyhedron {
        if self.limits.is_some() { self.roots[0].clone() } else { Polyhedron::decode(bytes, self.backend()) }
    }
}

/// A firing domain at rest.
#[derive(Debug)]
pub enum Domain {
    Matrix(Box<[u8]>),
    Polyhedron(Frozen),
}

impl Domain {
    /// The paper's `≼`, for one marking. Costs have no upper bound, so it is plain inclusion.
    pub fn subsumes(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Matrix(outer), Self::Matrix(inner)) => Matrix::contains(outer, inner),
            (Self::Polyhedron(outer), Self::Polyhedron(inner)) => outer.contains(inner),
            _ => unreachable!("one search has one kind of domain"),
        }
    }
}

#[allow(clippy::large_enum_variant, reason = "there is one for each thread")]
enum Geometry<'s> {
    Differences(Differences<'s>),
    Polyhedral(Polyhedral<'s>),
}

/// Computes successors, on one thread. It stands on a *current* class: the one that it started,
/// entered or has just computed.
pub struct Explorer<'s> {
    space: &'s Space<'s>,
    /// In the marking of the current class.
    pub machine: Machine<'s>,
    /// The clocks of the current class.
    pub clocks: Vec<Clock>,
    /// What the marking of the entered class decides.
    pub site: Site,
    geometry: Geometry<'s>,
    entered: usize,
}

impl<'s> Explorer<'s> {
    pub fn new(space: &'s Space<'s>) -> Self {
        let geometry = match &space.limits {
            Some(limits) => Geometry::Differences(Differences::new(limits)),
            None => Geometry::Polyhedral(Polyhedral::new(space)),
        };
        Self {
            space,
            machine: Machine::new(space.net),
            clocks: Vec::new(),
            site: Site::default(),
            geometry,
            entered: 0,
        }
    }

    fn survey(&mut self, marking: &[u8]) -> Outcome<()> {
        self.machine.load(marking);
        self.entered = self.machine.checkpoint();
        self.site.survey(&mut self.machine, self.space.pricing)?;
        self.clocks.clear();
        self.clocks.extend(self.site.clocks.iter().map(|&transition| Clock { transition, kept: None }));
        Ok(())
    }

    /// Goes to the initial class of `roots[root]`; false if it is empty.
    pub fn start(&mut self, root: usize) -> Outcome<bool> {
        self.survey(&[])?;
        match &mut self.geometry {
            Geometry::Differences(geometry) => geometry.start(&self.clocks, &mut self.machine).map(|()| true),
            Geometry::Polyhedral(geometry) => geometry.start(&self.space.roots[root], &self.clocks, &mut self.machine),
        }
    }

    /// Goes to a stored class.
    pub fn enter(&mut self, marking: &[u8], domain: &Domain) -> Outcome<()> {
        match (&mut self.geometry, domain) {
            (Geometry::Polyhedral(geometry), Domain::Polyhedron(frozen)) => {
                geometry.current = frozen.thaw().into_owned()
            }
            (_, Domain::Matrix(bytes)) => return self.enter_encoded(marking, bytes),
            _ => unreachable!("one search has one kind of domain"),
        }
        self.survey(marking)
    }

    /// Goes to a class whose domain [`Self::encode`] wrote.
    pub fn enter_encoded(&mut self, marking: &[u8], domain: &[u8]) -> Outcome<()> {
        self.survey(marking)?;
        match &mut self.geometry {
            Geometry::Differences(geometry) => geometry.matrix.load(self.clocks.len(), domain),
            Geometry::Polyhedral(geometry) => geometry.current = self.space.decode(domain),
        }
        Ok(())
    }

    /// Keeps only the valuations that satisfy `fence`. A matrix has one valuation, and stays whole.
    pub fn restrict(&mut self, fence: &[Constraint]) {
        if let Geometry::Polyhedral(geometry) = &mut self.geometry {
            fence.iter().for_each(|constraint| geometry.current.add_constraint(constraint));
        }
    }

    /// Readies the entered class for [`Self::next`].
    pub fn let_time_pass(&mut self) -> Outcome<()> {
        match &mut self.geometry {
            Geometry::Differences(_) => Ok(()),
            Geometry::Polyhedral(geometry) => geometry.let_time_pass(&mut self.site),
        }
    }

    /// The paper's `Next`: if `site.moves[index]` is firable from the entered class, goes to its successor.
    #[inline]
    pub fn next(&mut self, index: usize) -> Outcome<bool> {
        let (site, machine, clocks) = (&self.site, &mut self.machine, &mut self.clocks);
        let step = &site.moves[index];
        machine.undo(self.entered);
        match &mut self.geometry {
            Geometry::Differences(geometry) => geometry.next(site, step, machine, clocks),
            Geometry::Polyhedral(geometry) => geometry.next(site, step, machine, clocks),
        }
    }

    pub fn transition(&self, index: usize) -> TransitionId {
        self.site.moves[index].transition
    }

    /// The current domain. A matrix shows only its valuation.
    pub fn domain(&self) -> &Polyhedron {
        match &self.geometry {
            Geometry::Differences(_) => &self.space.roots[0],
            Geometry::Polyhedral(geometry) => &geometry.current,
        }
    }

    /// Replaces the current polyhedron.
    pub fn set_domain(&mut self, domain: Polyhedron) {
        if let Geometry::Polyhedral(geometry) = &mut self.geometry {
            geometry.current = domain;
        }
    }

    /// The firing cost that the last [`Self::next`] paid.
    pub fn paid(&self) -> Linear {
        if let Geometry::Polyhedral(geometry) = &self.geometry { geometry.paid.clone() } else { Linear::default() }
    }

    /// The current domain, for the store.
    pub fn freeze(&mut self) -> (Domain, Signature) {
        match &mut self.geometry {
            Geometry::Differences(geometry) => (
                Domain::Matrix(geometry.current.as_slice().into()),
                Matrix::signature(self.clocks.len(), &geometry.current),
            ),
            Geometry::Polyhedral(geometry) => {
                let frozen = geometry.current.freeze();
                let signature = frozen.signature();
                (Domain::Polyhedron(frozen), signature)
            }
        }
    }

    /// Appends the current class as bytes that are equal exactly when the classes are: its marking as
    /// a block, then its domain.
    #[inline]
    pub fn encode(&self, out: &mut Vec<u8>) {
        varint::write_block_with(out, |out| self.machine.save(out));
        match &self.geometry {
            Geometry::Differences(geometry) => out.extend_from_slice(&geometry.current),
            Geometry::Polyhedral(geometry) => geometry.current.encode(out),
        }
    }
}
