//! Firing domains as difference-bound matrices (Berthomieu and Menasche).

use super::intervals::Intervals;
use super::memo::Memo;
use crate::classes::{Enabled, EncodedClass, Geometry, Move, Space, StoredDomain};
use crate::net::{Clock, Machine, Outcome, TransitionId};
use crate::polyhedra::{Matrix, Polyhedron, Signature, Variable};

pub struct StoredMatrix {
    bytes: Box<[u8]>,
}

impl StoredDomain for StoredMatrix {
    fn subsumes(&self, other: &Self) -> bool {
        Matrix::contains(&self.bytes, &other.bytes)
    }
}

#[derive(Clone)]
pub struct Matrices<'s> {
    space: &'s Space<'s>,
    intervals: &'s Intervals,
    entered: Matrix,
    /// The current domain, as it is stored.
    current: Vec<u8>,
    variables: Vec<Variable>,
    /// Made when it is first needed.
    memo: Option<Memo<'s>>,
}

impl<'s> Matrices<'s> {
    pub fn new(space: &'s Space<'s>, intervals: &'s Intervals) -> Self {
        Self {
            space,
            intervals,
            entered: Matrix::default(),
            current: Vec::new(),
            variables: Vec::new(),
            memo: None,
        }
    }

    #[inline]
    fn advance(
        &mut self,
        first: Option<usize>,
        later: &[usize],
        clocks: &[Clock],
        machine: &mut Machine<'_>,
    ) -> Outcome<()> {
        self.intervals
            .variables(clocks, machine, &mut self.variables)?;
        self.current.clear();
        self.entered
            .advance(first, later, &self.variables, &mut self.current);
        Ok(())
    }
}

impl Geometry for Matrices<'_> {
    type Stored = StoredMatrix;

    fn start(
        &mut self,
        _root: usize,
        clocks: &[Clock],
        machine: &mut Machine<'_>,
    ) -> Outcome<bool> {
        self.entered.load(0, &[]);
        self.advance(None, &[], clocks, machine)?;
        Ok(true)
    }

    fn enter(&mut self, domain: &StoredMatrix, clocks: &[TransitionId]) {
        self.entered.load(clocks.len(), &domain.bytes);
    }

    fn enter_encoded(&mut self, domain: &[u8], clocks: &[TransitionId]) {
        self.entered.load(clocks.len(), domain);
    }

    fn is_due(&self, clock: usize) -> bool {
        self.entered.is_zero(clock)
    }

    fn may_be_due(&self, clock: usize) -> bool {
        self.entered.can_be_first(Some(clock), &[])
    }

    #[inline]
    fn next(
        &mut self,
        enabled: &Enabled,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Outcome<bool> {
        let is_firable = self.entered.can_be_first(step.clock, &step.later);
        if is_firable {
            machine.fire(step.transition, &enabled.clocks, clocks)?;
            self.advance(step.clock, &step.later, clocks, machine)?;
        }
        Ok(is_firable)
    }

    fn polyhedron(&self) -> &Polyhedron {
        &self.space.roots[0]
    }

    fn decode(&self, _domain: &[u8]) -> Polyhedron {
        self.polyhedron().clone()
    }

    fn store(&mut self, clocks: usize) -> (StoredMatrix, Signature) {
        (
            StoredMatrix {
                bytes: self.current.as_slice().into(),
            },
            Matrix::signature(clocks, &self.current),
        )
    }

    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.current);
    }

    #[inline]
    fn recall_successors(
        &mut self,
        class: EncodedClass<'_>,
        out: &mut Vec<u8>,
        found: impl FnMut(&[u8], TransitionId),
    ) -> bool {
        // Without clocks, no marking comes twice.
        if class.domain.is_empty() {
            return false;
        }
        self.memo
            .get_or_insert_with(|| Memo::new(self.space.net, self.intervals))
            .successors(class, out, found)
    }
}
