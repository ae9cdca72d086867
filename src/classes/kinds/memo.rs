//! Successors on matrices, remembering what each firing does from each marking.
//!
//! A timed net often has thousands of classes for one marking. With the discrete part remembered,
//! a step is the matrix operation alone.

use rustc_hash::FxHashMap;

use super::intervals::Intervals;
use crate::classes::{Enabled, EncodedClass, Move, Pricing};
use crate::net::{Clock, Machine, Net, Outcome, TransitionId};
use crate::polyhedra::{Matrix, Variable, varint};
use crate::thresholds::Threshold;

/// The markings that one thread remembers before it starts afresh.
const CAPACITY: Threshold = Threshold::new(1 << 15, 2);

/// What a firing does, whatever the domain.
#[derive(Clone)]
struct Effect {
    /// The marking after it, as a block.
    marking: Box<[u8]>,
    variables: Box<[Variable]>,
}

#[derive(Clone)]
struct KnownMove {
    step: Move,
    /// Found only once the move is firable, as finding it may be an error of the model.
    effect: Option<Effect>,
}

#[derive(Clone)]
struct KnownMarking {
    clocks: Box<[TransitionId]>,
    moves: Box<[KnownMove]>,
}

/// Finds what is not remembered yet.
#[derive(Clone)]
struct Finder<'s> {
    intervals: &'s Intervals,
    machine: Machine<'s>,
    enabled: Enabled,
    clocks: Vec<Clock>,
    variables: Vec<Variable>,
}

impl Finder<'_> {
    fn moves(&mut self, marking: &[u8]) -> Outcome<KnownMarking> {
        self.machine.load(marking);
        self.enabled.update(&mut self.machine, Pricing::Free)?;
        let moves = self
            .enabled
            .moves
            .drain(..)
            .map(|step| KnownMove { step, effect: None })
            .collect();
        Ok(KnownMarking {
            clocks: self.enabled.clocks.as_slice().into(),
            moves,
        })
    }

    fn effect(
        &mut self,
        marking: &[u8],
        clocks: &[TransitionId],
        transition: TransitionId,
    ) -> Outcome<Effect> {
        self.machine.load(marking);
        self.machine.fire(transition, clocks, &mut self.clocks)?;
        self.intervals
            .variables(&self.clocks, &mut self.machine, &mut self.variables)?;
        let mut block = Vec::new();
        varint::write_block_with(&mut block, |out| self.machine.save(out));
        Ok(Effect {
            marking: block.into(),
            variables: self.variables.as_slice().into(),
        })
    }
}

#[derive(Clone)]
pub struct Memo<'s> {
    markings: FxHashMap<Box<[u8]>, KnownMarking>,
    matrix: Matrix,
    finder: Finder<'s>,
}

impl<'s> Memo<'s> {
    pub fn new(net: &'s Net, intervals: &'s Intervals) -> Self {
        let machine = Machine::new(net);
        let finder = Finder {
            intervals,
            machine,
            enabled: Enabled::default(),
            clocks: Vec::new(),
            variables: Vec::new(),
        };
        Self {
            markings: FxHashMap::default(),
            matrix: Matrix::default(),
            finder,
        }
    }

    /// Appends each successor to `out`, and calls `found`. False after an error of the model, which
    /// the plain way then meets again and reports.
    #[inline]
    pub fn successors(
        &mut self,
        class: EncodedClass<'_>,
        out: &mut Vec<u8>,
        mut found: impl FnMut(&[u8], TransitionId),
    ) -> bool {
        let known = match self.markings.get_mut(class.marking) {
            Some(known) => known,
            None => {
                let Ok(known) = self.finder.moves(class.marking) else {
                    return false;
                };
                if self.markings.len() == CAPACITY.get() {
                    self.markings.clear();
                }
                self.markings.entry(class.marking.into()).or_insert(known)
            }
        };
        self.matrix.load(known.clocks.len(), class.domain);
        for KnownMove { step, effect } in &mut known.moves {
            if !self.matrix.can_be_first(step.clock, &step.later) {
                continue;
            }
            if effect.is_none() {
                *effect = self
                    .finder
                    .effect(class.marking, &known.clocks, step.transition)
                    .ok();
            }
            let Some(effect) = effect else { return false };
            out.extend_from_slice(&effect.marking);
            self.matrix
                .advance(step.clock, &step.later, &effect.variables, out);
            found(out, step.transition);
        }
        true
    }
}
