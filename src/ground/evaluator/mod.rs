//! Runs code on an unknown state: inlines calls, unrolls loops, folds constants and drops dead branches.
//!
//! A local variable holds an expression over the state, so none is left in the result. Whatever cannot
//! be had so, with exactly the same values and errors, is *opaque*, and stays as it was written.

mod expressions;
mod statements;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::constants::Constants;
use crate::analysis::{Bounds, Knowledge};
use crate::net::{Address, Code, Instruction, PlaceId};

/// How deep expressions and branches may nest in the result. Code is run by recursion.
const MAX_DEPTH: usize = 48;

#[derive(Clone, Copy, Debug)]
pub struct Opaque;

type Evaluated<T> = Result<T, Opaque>;

/// What a local cell holds. One whose content is not known has no slot.
#[derive(Clone)]
enum Slot {
    Value(Rc<Held>),
    /// An address without subscripts.
    Pointer(Rc<Address>),
}

/// An expression that cannot fail, unless it is the result of a function.
struct Held {
    code: Code,
    size: usize,
    /// If it is an earlier value plus something: those two.
    sum: Option<(Rc<Held>, Code)>,
}

type Locals = FxHashMap<usize, Slot>;

/// A `return` that depends on the state.
struct Exit {
    condition: Code,
    result: Code,
}

/// What is left of a block.
#[derive(Default)]
struct Residue {
    /// Each writes to the state.
    instructions: Vec<Instruction>,
    /// The first whose condition holds ends the function.
    exits: Vec<Exit>,
    /// Whether it surely returns, if no exit is taken.
    returns: bool,
}

pub struct Evaluator<'a> {
    knowledge: Knowledge<'a>,
    constants: &'a Constants,
    locals: Locals,
    /// The cell in which the function that is being run leaves its result.
    result: Option<usize>,
    /// How many branches that depend on the state lie around the code that is being run.
    open_branches: usize,
    /// The places whose values are known, until they are given some that depend on the state.
    pub fixed: Vec<(PlaceId, i64)>,
    /// Whether `x++` stays a step where `x` is known, so that a counter is still seen to be one.
    pub keeps_steps: bool,
    /// How many more steps it may take.
    pub fuel: usize,
    /// Whether it has done more than copy the code.
    pub has_simplified: bool,
}

/// The number of parts of an expression, and its depth.
fn measure(code: &Code) -> (usize, usize) {
    let measures = code.operands().into_iter().map(measure);
    measures.fold((1, 1), |(size, depth), (more, below)| {
        (size + more, depth.max(below + 1))
    })
}

impl<'a> Evaluator<'a> {
    pub fn new(knowledge: Knowledge<'a>, constants: &'a Constants, fuel: usize) -> Self {
        Self {
            knowledge,
            constants,
            locals: Locals::default(),
            result: None,
            open_branches: 0,
            fixed: Vec::new(),
            keeps_steps: false,
            fuel,
            has_simplified: false,
        }
    }

    fn spend(&mut self, steps: usize) -> Evaluated<()> {
        self.fuel = self.fuel.checked_sub(steps).ok_or(Opaque)?;
        Ok(())
    }

    fn local(&mut self, cell: usize) -> Evaluated<Code> {
        let Some(Slot::Value(held)) = self.locals.get(&cell).cloned() else {
            return Err(Opaque);
        };
        self.spend(held.size)?;
        Ok(held.code.clone())
    }

    fn remember(
        &mut self,
        cell: usize,
        code: Code,
        sum: Option<(Rc<Held>, Code)>,
    ) -> Evaluated<()> {
        let (size, depth) = measure(&code);
        self.spend(size)?;
        let held = Slot::Value(Rc::new(Held { code, size, sum }));
        self.locals.insert(cell, held);
        (depth <= MAX_DEPTH).then_some(()).ok_or(Opaque)
    }

    /// A local may be read later, often or never. So its value must be no error, and fit its type.
    fn set_local(
        &mut self,
        cell: usize,
        code: Code,
        sum: Option<(Rc<Held>, Code)>,
    ) -> Evaluated<()> {
        self.has_simplified = true;
        let knowledge = self.knowledge;
        let mut bounds = knowledge.bounds_if_safe(&code);
        // The result of a function is read at once, and once.
        if self.result == Some(cell) && knowledge.is_truth(&code) {
            bounds = bounds.or(Some(Bounds::TRUTH));
        }
        let range = Bounds::of_range(knowledge.net.program.locals[cell]);
        if bounds.is_none_or(|bounds| bounds.hull(range) != range) {
            return Err(Opaque);
        }
        self.remember(cell, code, sum)
    }
}
