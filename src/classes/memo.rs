//! Successors on matrices, remembering what each firing does from each marking.
//!
//! A timed net often has thousands of classes for one marking. With the discrete part remembered,
//! a step is the matrix operation alone.

use rustc_hash::FxHashMap;

use super::{Explorer, Geometry, Move};
use crate::net::{Outcome, TransitionId};
use crate::polyhedra::{Matrix, Variable, varint};

/// The markings that one thread remembers before it starts afresh.
const CAPACITY: usize = 1 << 15;

/// The marking after a firing, as a block, and the variables of its matrix.
type Effect = (Box<[u8]>, Box<[Variable]>);

struct Known {
    clocks: usize,
    /// An effect is found only once its move is firable, as finding it may be an error of the model.
    moves: Vec<(Move, Option<Effect>)>,
}

#[derive(Default)]
pub struct Memo {
    markings: FxHashMap<Box<[u8]>, Known>,
    matrix: Matrix,
}

impl Memo {
    /// Whether it serves for a class with this encoded domain: without clocks, no marking comes twice.
    pub fn suits(explorer: &Explorer<'_>, domain: &[u8]) -> bool {
        matches!(explorer.geometry, Geometry::Differences(_)) && !domain.is_empty()
    }

    /// Appends each successor to `out`, as [`Explorer::encode`] would, and then calls `found`.
    /// After an error, `firing` is the transition that was being fired, if any.
    #[inline]
    pub fn successors(
        &mut self,
        explorer: &mut Explorer<'_>,
        (marking, domain): (&[u8], &[u8]),
        firing: &mut Option<TransitionId>,
        out: &mut Vec<u8>,
        mut found: impl FnMut(&[u8], TransitionId),
    ) -> Outcome<()> {
        let mut is_entered = false;
        let known = match self.markings.get_mut(marking) {
            Some(known) => known,
            None => {
                explorer.enter_encoded(marking, domain)?;
                is_entered = true;
                if self.markings.len() == CAPACITY {
                    self.markings.clear();
                }
                let moves = explorer.site.moves.iter().map(|step| (step.clone(), None)).collect();
                self.markings.entry(marking.into()).or_insert(Known { clocks: explorer.clocks.len(), moves })
            }
        };
        self.matrix.load(known.clocks, domain);
        for (index, (step, effect)) in known.moves.iter_mut().enumerate() {
            if !self.matrix.can_be_first(step.clock, &step.later) {
                continue;
            }
            if effect.is_none() {
                *firing = Some(step.transition);
                if !std::mem::replace(&mut is_entered, true) {
                    explorer.enter_encoded(marking, domain)?;
                }
                explorer.next(index)?;
                let mut block = Vec::new();
                varint::write_block_with(&mut block, |out| explorer.machine.save(out));
                if let Geometry::Differences(geometry) = &explorer.geometry {
                    *effect = Some((block.into(), geometry.variables.as_slice().into()));
                }
            }
            if let Some((block, variables)) = effect {
                out.extend_from_slice(block);
                self.matrix.advance(step.clock, &step.later, variables, out);
                found(out, step.transition);
            }
        }
        Ok(())
    }
}
