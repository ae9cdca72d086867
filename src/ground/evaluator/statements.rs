//! Runs statements, and leaves of them only the writes to the state and the branches around those.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{Evaluated, Evaluator, Exit, Held, Locals, MAX_DEPTH, Opaque, Residue, Slot, measure};
use crate::analysis::{MAX_CELLS, increment};
use crate::ground::expressions::is_failing_look_up;
use crate::lang::Span;
use crate::lang::ast::Binary;
use crate::net::{Address, Base, Call, Code, Effects, Instruction, PlaceId, Value};

const MAX_EXITS: usize = 1024;

/// What one cell is given.
enum Content {
    Value(Code),
    Pointer(Address),
}

/// One cell of what `address` covers.
fn cell_of(address: &Address, index: usize) -> Address {
    Address {
        offset: address.offset + index,
        size: 1,
        ..address.clone()
    }
}

impl Evaluator<'_> {
    /// If `value` adds one term to the local `cell`: what that holds, and the term.
    fn addition(&mut self, cell: usize, value: &Code) -> Option<(Rc<Held>, Code)> {
        let Code::Chain(first, links) = value else {
            return None;
        };
        let (Code::Load(source), [link]) = (&**first, links.as_slice()) else {
            return None;
        };
        let is_own = matches!(source.base, Base::Local)
            && source.offset == cell
            && source.subscripts.is_empty();
        if !is_own || link.operator != Binary::Add || link.right.has_call() {
            return None;
        }
        let Slot::Value(old) = self.locals.get(&cell)?.clone() else {
            return None;
        };
        Some((old, self.expression(&link.right).ok()?))
    }

    /// The target has been located.
    fn store(&mut self, target: Address, code: Code, residue: &mut Residue) -> Evaluated<()> {
        match target.base {
            Base::Local if target.subscripts.is_empty() => {
                self.set_local(target.offset, code, None)
            }
            // An assignment whose index is sure to fail writes nothing, whatever its address covers.
            Base::State
                if (target.subscripts.first())
                    .is_some_and(|own| is_failing_look_up(&own.index))
                    && self.knowledge.is_safe(&code) =>
            {
                let failure = target.subscripts[0].index.clone();
                residue
                    .instructions
                    .push(Instruction::If(vec![(failure, Vec::new())], Vec::new()));
                Ok(())
            }
            Base::State => {
                // A local that holds an expression over these places no longer has its value.
                let net = self.knowledge.net;
                let written = target.cells();
                let known = self.fixed.len();
                self.fixed
                    .retain(|(place, _)| !written.contains(&place.index()));
                if let &Code::Number(value) = &code
                    && self.fixed.len() < known
                    && target.subscripts.is_empty()
                    && self.open_branches == 0
                {
                    self.fixed.push((PlaceId(target.offset as u32), value));
                }
                self.locals.retain(|_, slot| match slot {
                    Slot::Value(held) if !matches!(held.code, Code::Number(_)) => {
                        let effects = Effects::of(net, [&held.code]);
                        !effects
                            .reads()
                            .any(|place| written.contains(&place.index()))
                    }
                    _ => true,
                });
                residue.instructions.push(Instruction::Set(target, code));
                Ok(())
            }
            _ => Err(Opaque),
        }
    }

    fn assign(&mut self, target: &Address, value: &Code, residue: &mut Residue) -> Evaluated<()> {
        let is_local = matches!(target.base, Base::Local) && target.subscripts.is_empty();
        let sum = is_local
            .then(|| self.addition(target.offset, value))
            .flatten();
        // `x = c ? a : x` is an `if`, as the analyses know it.
        if let (Some(place), Code::Conditional(inner)) = (target.as_place(), value)
            && (Effects::of(self.knowledge.net, [&inner.then, &inner.otherwise]).reads())
                .any(|own| own == place)
        {
            self.has_simplified = true;
            let set = |code: &Code| vec![Instruction::Set(target.clone(), code.clone())];
            let branches = [(inner.condition.clone(), set(&inner.then))];
            return self.branch(&branches, &set(&inner.otherwise), residue);
        }
        let value = self.expression(value)?;
        let target = self.locate(target)?;
        if matches!(value, Code::Place(own) if target.as_place() == Some(own)) {
            self.has_simplified = true;
            return Ok(());
        }
        match sum {
            Some(_) => self.set_local(target.offset, value, sum),
            None => self.store(target, value, residue),
        }
    }

    /// Evaluates `values`, and only then stores them at the address that `target` gives.
    fn fill(
        &mut self,
        values: &[Value],
        target: impl FnOnce(&mut Self) -> Evaluated<Address>,
        residue: &mut Residue,
    ) -> Evaluated<()> {
        let mut cells = Vec::new();
        for value in values {
            match value {
                Value::Scalar(code) => cells.push(Content::Value(self.expression(code)?)),
                Value::Pointer(address) => cells.push(Content::Pointer(self.locate(address)?)),
                Value::Zeros(count) => {
                    self.spend(*count)?;
                    cells.extend((0..*count).map(|_| Content::Value(Code::Number(0))));
                }
                Value::Copy(address) => {
                    self.spend(address.size)?;
                    let source = self.locate(address)?;
                    // Each cell of a function's result is read by a call of its own.
                    if let Base::Result(call) = &source.base
                        && self.knowledge.net.program.functions[call.function]
                            .effects
                            .writes_references
                    {
                        return Err(Opaque);
                    }
                    for index in 0..source.size {
                        cells.push(Content::Value(self.read(cell_of(&source, index))?));
                    }
                }
            }
        }
        let target = target(self)?;
        // Stores to the state are made one by one, so none may change what a later one stores, or where.
        let is_number = |cell: &Content| matches!(cell, Content::Value(Code::Number(_)));
        if matches!(target.base, Base::State)
            && cells.len() > 1
            && !(cells.iter().all(is_number) && target.subscripts.is_empty())
        {
            return Err(Opaque);
        }
        for (index, cell) in cells.into_iter().enumerate() {
            let target = cell_of(&target, index);
            match cell {
                Content::Value(code) => self.store(target, code, residue)?,
                Content::Pointer(address)
                    if address.subscripts.is_empty()
                        && !matches!(address.base, Base::Result(_)) =>
                {
                    debug_assert!(matches!(target.base, Base::Local));
                    self.locals
                        .insert(target.offset, Slot::Pointer(Rc::new(address)));
                }
                Content::Pointer(_) => return Err(Opaque),
            }
        }
        Ok(())
    }

    /// `result` is the cell of the value that is wanted, if one is.
    pub(super) fn call(&mut self, call: &Call, result: Option<usize>) -> Evaluated<Residue> {
        self.has_simplified = true;
        let function = &self.knowledge.net.program.functions[call.function];
        let parameters = Address {
            base: Base::Local,
            offset: function.first,
            subscripts: Vec::new(),
            size: 0,
            span: call.span,
        };
        let mut residue = Residue::default();
        self.fill(&call.arguments, |_| Ok(parameters), &mut residue)?;
        let callers_result = std::mem::replace(&mut self.result, result);
        self.block(&function.body, &mut residue)?;
        self.result = callers_result;
        // An exit says what the result is, but not which writes it skips.
        let is_pure = residue.instructions.is_empty() && !function.effects.writes_references;
        if (function.returns_value && !residue.returns) || !(residue.exits.is_empty() || is_pure) {
            return Err(Opaque);
        }
        Ok(residue)
    }

    /// What a local holds after an `if`, given what it holds after each branch.
    fn merged(
        &mut self,
        cell: usize,
        condition: &Code,
        then: &Rc<Held>,
        otherwise: &Rc<Held>,
    ) -> Evaluated<()> {
        let knowledge = self.knowledge;
        let code = match &then.sum {
            // A sum that repeated the old value in both branches would double in size at each turn of a loop.
            Some((old, term)) if Rc::ptr_eq(old, otherwise) => {
                let term = knowledge.conditional(condition.clone(), term.clone(), Code::Number(0));
                knowledge.binary(old.code.clone(), Binary::Add, term, Span::default())
            }
            _ => {
                knowledge.conditional(condition.clone(), then.code.clone(), otherwise.code.clone())
            }
        };
        self.remember(cell, code, None)
    }

    /// The locals are those after the other branch. The `condition` can be evaluated again, if it is given.
    fn merge(&mut self, condition: Option<&Code>, then: &Locals) -> Evaluated<()> {
        for (cell, slot) in std::mem::take(&mut self.locals) {
            match (then.get(&cell), &slot, condition) {
                (Some(Slot::Pointer(a)), Slot::Pointer(b), _) if Rc::ptr_eq(a, b) => {
                    self.locals.insert(cell, slot);
                }
                (Some(Slot::Value(a)), Slot::Value(b), _) if Rc::ptr_eq(a, b) => {
                    self.locals.insert(cell, slot);
                }
                (Some(Slot::Value(a)), Slot::Value(b), Some(condition)) => {
                    self.merged(cell, condition, a, b)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn branch(
        &mut self,
        branches: &[(Code, Vec<Instruction>)],
        otherwise: &[Instruction],
        residue: &mut Residue,
    ) -> Evaluated<()> {
        let Some(((condition, body), later)) = branches.split_first() else {
            return self.block(otherwise, residue);
        };
        let condition = self.expression(condition)?;
        if let Code::Number(value) = condition {
            self.has_simplified = true;
            return match value {
                0 => self.branch(later, otherwise, residue),
                _ => self.block(body, residue),
            };
        }
        self.fork(
            condition,
            |own, then| own.block(body, then),
            |own, rest| own.branch(later, otherwise, rest),
            residue,
        )
    }

    /// A loop whose end depends on the state, such as a search of an array, is an `if` at each turn.
    fn repeat(
        &mut self,
        condition: &Code,
        body: &[Instruction],
        residue: &mut Residue,
    ) -> Evaluated<()> {
        let further_turns = |own: &mut Self, then: &mut Residue| {
            own.block(body, then)?;
            // Nested copies of a body that writes would be no plainer than the loop.
            if !then.instructions.is_empty() {
                return Err(Opaque);
            }
            own.repeat(condition, body, then)
        };
        while !residue.returns {
            match self.expression(condition)? {
                Code::Number(0) => break,
                Code::Number(_) => self.block(body, residue)?,
                open => return self.fork(open, further_turns, |_, _| Ok(()), residue),
            }
        }
        Ok(())
    }

    /// Runs both branches of a `condition` that depends on the state.
    fn fork(
        &mut self,
        condition: Code,
        run_then: impl FnOnce(&mut Self, &mut Residue) -> Evaluated<()>,
        run_rest: impl FnOnce(&mut Self, &mut Residue) -> Evaluated<()>,
        residue: &mut Residue,
    ) -> Evaluated<()> {
        if self.open_branches == MAX_DEPTH || residue.exits.len() > MAX_EXITS {
            return Err(Opaque);
        }
        self.open_branches += 1;
        self.spend(self.locals.len())?;
        let before = self.locals.clone();
        let (mut then, mut rest) = (Residue::default(), Residue::default());
        run_then(self, &mut then)?;
        let then_result = self.result_of(&then)?;
        let then_locals = std::mem::replace(&mut self.locals, before);
        run_rest(self, &mut rest)?;
        let rest_result = self.result_of(&rest)?;
        self.open_branches -= 1;

        let knowledge = self.knowledge;
        let writes = !then.instructions.is_empty() || !rest.instructions.is_empty();
        let is_safe = knowledge.is_safe(&condition);
        match (then.returns, rest.returns) {
            (true, _) => {}
            (false, true) => self.locals = then_locals,
            (false, false) => self.merge(
                Some(&condition).filter(|_| is_safe && !writes),
                &then_locals,
            )?,
        }
        let exits_before = residue.exits.len();
        // The exits of the other branch need no condition if the first surely returns.
        let is_rest = if then.returns {
            Code::Number(1)
        } else {
            knowledge.not(condition.clone())
        };
        residue.returns = then.returns && rest.returns;
        let rest_result = rest_result.filter(|_| !residue.returns);
        for (taken, exits, result) in [
            (&condition, then.exits, then_result),
            (&is_rest, rest.exits, rest_result),
        ] {
            let always = result.map(|result| Exit {
                condition: Code::Number(1),
                result,
            });
            for Exit { condition, result } in exits.into_iter().chain(always) {
                self.spend(measure(taken).0)?;
                let condition = knowledge.and(taken.clone(), condition);
                residue.exits.push(Exit { condition, result });
            }
        }
        if writes {
            let branches = vec![(condition, then.instructions)];
            residue
                .instructions
                .push(Instruction::If(branches, rest.instructions));
        } else if !is_safe && residue.exits.len() == exits_before {
            // The condition would be lost, and with it its error.
            return Err(Opaque);
        }
        Ok(())
    }

    /// The result of a branch that has just been run, if it surely returns.
    fn result_of(&mut self, branch: &Residue) -> Evaluated<Option<Code>> {
        match (branch.returns, self.result) {
            (false, _) => Ok(None),
            (true, Some(cell)) => self.local(cell).map(Some),
            (true, None) => Err(Opaque),
        }
    }

    fn block(&mut self, block: &[Instruction], residue: &mut Residue) -> Evaluated<()> {
        for instruction in block {
            if residue.returns {
                break;
            }
            self.spend(1)?;
            match instruction {
                Instruction::Set(target, value)
                    if self.keeps_steps && increment(instruction).is_some() =>
                {
                    let had_simplified = self.has_simplified;
                    self.assign(target, value, &mut Residue::default())?;
                    self.has_simplified = had_simplified;
                    residue.instructions.push(instruction.clone());
                }
                Instruction::Set(target, value) => self.assign(target, value, residue)?,
                Instruction::Fill(target, values) => {
                    self.fill(values, |own| own.locate(target), residue)?;
                }
                Instruction::Call(call) => {
                    let inner = self.call(call, None)?;
                    residue.instructions.extend(inner.instructions);
                }
                Instruction::If(branches, otherwise) => {
                    self.branch(branches, otherwise, residue)?
                }
                Instruction::Loop {
                    condition,
                    body,
                    tests_last,
                    ..
                } => {
                    self.has_simplified = true;
                    if *tests_last {
                        self.block(body, residue)?;
                    }
                    self.repeat(condition, body, residue)?;
                }
                Instruction::Return => residue.returns = true,
            }
        }
        Ok(())
    }

    /// The update of a transition, or what makes its intermediate state.
    pub fn statements(&mut self, block: &[Instruction]) -> Evaluated<Vec<Instruction>> {
        let mut residue = Residue::default();
        self.block(block, &mut residue)?;
        self.drop_overwritten(&mut residue.instructions);
        Ok(residue.instructions)
    }

    /// Drops each assignment that cannot fail, and whose value is replaced before anything reads it.
    fn drop_overwritten(&mut self, block: &mut Vec<Instruction>) {
        let target = |instruction: &Instruction| match instruction {
            Instruction::Set(target, _) => Some(target.offset),
            _ => None,
        };
        // Most blocks are a few assignments, each to a place of its own.
        let mut targets: Vec<_> = block.iter().map(target).collect();
        targets.sort_unstable();
        targets.dedup();
        if targets.len() == block.len() && !targets.contains(&None) {
            return;
        }
        let net = self.knowledge.net;
        let mut overwritten = FxHashSet::default();
        block.reverse();
        block.retain_mut(|instruction| {
            match instruction {
                Instruction::Set(target, value) => {
                    if let Some(place) = target.as_place()
                        && !overwritten.insert(place)
                        && self.knowledge.fits(value, net.places[place.index()].range)
                    {
                        self.has_simplified = true;
                        return false;
                    }
                }
                Instruction::If(branches, otherwise) => {
                    for body in branches.iter_mut().map(|(_, body)| body).chain([otherwise]) {
                        self.drop_overwritten(body);
                    }
                }
                _ => {}
            }
            let effects = Effects::of_block(net, std::slice::from_ref(instruction));
            // Going through a large array would take longer than starting afresh.
            if effects.reads().nth(MAX_CELLS).is_some() {
                overwritten.clear();
            }
            for place in effects.reads().take(MAX_CELLS) {
                overwritten.remove(&place);
            }
            true
        });
        block.reverse();
    }
}
