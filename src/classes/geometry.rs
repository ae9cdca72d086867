//! What every kind of firing domain provides. The kinds are in `kinds/`.

use super::enabled::{Enabled, Move};
use super::timers::Timers;
use crate::net::{Clock, Machine, Outcome, TransitionId};
use crate::polyhedra::{Constraint, Linear, Polyhedron, Signature, varint};

/// A class as bytes that are equal exactly when the classes are.
#[derive(Clone, Copy)]
pub struct EncodedClass<'a> {
    pub marking: &'a [u8],
    pub domain: &'a [u8],
}

impl<'a> EncodedClass<'a> {
    /// From the marking as a block, then the domain.
    #[inline]
    pub fn read(mut bytes: &'a [u8]) -> Self {
        let marking = varint::read_block(&mut bytes);
        Self {
            marking,
            domain: bytes,
        }
    }
}

/// A firing domain at rest, in `passed`.
pub trait StoredDomain: Send + Sync + 'static {
    /// The paper's `≼`, for one marking. Costs have no upper bound, so it is plain inclusion.
    fn subsumes(&self, other: &Self) -> bool;

    /// The whole domain, if it has a cost.
    fn priced(&self) -> Option<std::borrow::Cow<'_, Polyhedron>> {
        None
    }
}

/// The firing domains of one search, on one thread; each thread has a clone. It holds a *current*
/// domain: the one that it started, entered or has just computed.
pub trait Geometry: Clone + Send + Sync {
    type Stored: StoredDomain;

    /// Goes to the initial domain over the space's `roots[root]`; false if it is empty.
    fn start(&mut self, root: usize, clocks: &[Clock], machine: &mut Machine<'_>) -> Outcome<bool>;

    /// Goes to a stored domain over these clocks.
    fn enter(&mut self, domain: &Self::Stored, clocks: &[TransitionId]);

    /// The same for bytes from [`Self::encode`].
    fn enter_encoded(&mut self, domain: &[u8], clocks: &[TransitionId]);

    /// May drop from the entered domain the valuations that fail `constraints`.
    fn restrict(&mut self, _constraints: &[Constraint]) {}

    /// Readies the entered domain for [`Self::next`].
    fn let_time_pass(&mut self, _enabled: &mut Enabled) -> Outcome<()> {
        Ok(())
    }

    /// After that: true only if the date of a running clock is zero at every point.
    fn is_due(&self, _clock: usize) -> bool {
        false
    }

    /// Where one is: false only if the transition of this clock must wait at every point.
    fn may_be_due(&self, _clock: usize) -> bool {
        true
    }

    /// The paper's `Next`. If `step` is firable from the entered domain, fires it on the machine,
    /// puts the new clocks in `clocks`, and goes to the successor.
    fn next(
        &mut self,
        enabled: &Enabled,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Outcome<bool>;

    /// The current domain: all of it if there is a cost, and otherwise at least its valuations.
    fn polyhedron(&self) -> &Polyhedron;

    /// The same for bytes from [`Self::encode`].
    fn decode(&self, domain: &[u8]) -> Polyhedron;

    /// Once time has passed, if there is a cost: all that waiting leads to from the entered domain.
    fn elapsed(&self) -> Option<&Polyhedron> {
        None
    }

    /// If the current domain is a polyhedron, what its dimensions hold.
    fn timers(&self) -> Option<&Timers<'_>> {
        None
    }

    /// If there is a cost, replaces the current domain.
    fn set_polyhedron(&mut self, _domain: Polyhedron) {}

    /// The firing cost that the last [`Self::next`] paid.
    fn paid(&self) -> Linear {
        Linear::default()
    }

    /// The current domain, which has this many clocks, for `passed`.
    fn store(&mut self, clocks: usize) -> (Self::Stored, Signature);

    /// Appends the current domain, as bytes that are equal only if the domains are.
    fn encode(&self, out: &mut Vec<u8>);

    /// A quicker way to all the successors of a class, if there is one this time: appends each to
    /// `out`, as an [`EncodedClass`] reads it, and calls `found`.
    fn recall_successors(
        &mut self,
        _class: EncodedClass<'_>,
        _out: &mut Vec<u8>,
        _found: impl FnMut(&[u8], TransitionId),
    ) -> bool {
        false
    }
}
