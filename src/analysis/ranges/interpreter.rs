//! Runs code on intervals instead of numbers.
//!
//! It follows the machine instruction by instruction, through calls and references, so that whatever
//! the machine can leave in a cell lies in that cell's interval. Runs that end in an error of the
//! model are left out.

use super::Ranges;
use super::bounds::Bounds;
use super::memory::{Cell, Memory, Targets, join};
use crate::lang::ast::{Binary, Conditional, Level, Unary};
use crate::net::{Address, Base, Call, Code, Instruction, Link, PlaceId, Quantified, Range, Value};

/// How many turns of a loop are followed one by one before its bounds are widened.
const UNROLLED_TURNS: usize = 256;
const MAX_THRESHOLDS: usize = 32;

/// Why some code has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// No run gets past this point.
    Unreachable,
    /// Following the code would take too long; the caller must assume the worst.
    TooLong,
}

pub type Flow<T> = Result<T, Halt>;

/// What is about to be stored in one cell.
enum Content {
    Number(Bounds),
    Pointer(Targets),
}

/// The places that some code touches, in any order; some may come twice.
#[derive(Clone, Debug, Default)]
pub struct Accesses {
    pub reads: Vec<PlaceId>,
    /// With what they may be given.
    pub writes: Vec<(PlaceId, Bounds)>,
}

pub struct Interpreter<'a> {
    /// Present if they are wanted.
    pub accesses: Option<Accesses>,
    ranges: &'a Ranges<'a>,
    pub memory: Memory,
    /// The memories in which the current function has returned.
    returned: Option<Memory>,
    /// The numbers that comparisons have met: a bound is likely to stop at one of them.
    pub thresholds: Vec<i128>,
    fuel: usize,
}

impl<'a> Interpreter<'a> {
    /// In any reachable state.
    pub fn new(ranges: &'a Ranges<'a>) -> Self {
        Self {
            ranges,
            memory: Memory::default(),
            returned: None,
            accesses: None,
            thresholds: vec![0],
            fuel: ranges.fuel,
        }
    }

    fn spend(&mut self, steps: usize) -> Flow<()> {
        self.fuel = self.fuel.checked_sub(steps).ok_or(Halt::TooLong)?;
        Ok(())
    }

    pub fn get(&self, cell: Cell) -> Bounds {
        self.memory.get(cell, self.ranges)
    }

    /// The same, for a read that the code makes.
    fn load(&mut self, cell: Cell) -> Bounds {
        if let (Some(accesses), Cell::Place(place)) = (&mut self.accesses, cell) {
            accesses.reads.push(place);
        }
        self.get(cell)
    }

    /// Stores a value. One that the cell's type cannot hold would be an error of the model.
    pub fn set(&mut self, cell: Cell, value: Bounds) -> Flow<()> {
        let value = value
            .meet(cell.capacity(self.ranges.net))
            .ok_or(Halt::Unreachable)?;
        self.memory.numbers.insert(cell, value);
        Ok(())
    }

    pub fn narrow(&mut self, cell: Cell, to: Bounds) -> Flow<()> {
        let both = self.get(cell).meet(to).ok_or(Halt::Unreachable)?;
        self.set(cell, both)
    }

    /// Runs `work` on a copy of the memory, and gives that copy unless no run gets through.
    fn branch(&mut self, work: impl FnOnce(&mut Self) -> Flow<()>) -> Flow<Option<Memory>> {
        self.spend(self.memory.len() / 8)?;
        let before = self.memory.clone();
        let outcome = work(self);
        let after = std::mem::replace(&mut self.memory, before);
        match outcome {
            Ok(()) => Ok(Some(after)),
            Err(Halt::Unreachable) => Ok(None),
            Err(Halt::TooLong) => Err(Halt::TooLong),
        }
    }

    fn continue_with(&mut self, memory: Option<Memory>) -> Flow<()> {
        self.memory = memory.ok_or(Halt::Unreachable)?;
        Ok(())
    }

    pub fn evaluate(&mut self, code: &Code) -> Flow<Bounds> {
        self.spend(1)?;
        Ok(match code {
            Code::Number(value) => Bounds::exactly(*value),
            Code::Big(value, _) => Bounds::of_int(value),
            Code::Place(place) => self.load(Cell::Place(*place)),
            Code::Deadlock | Code::Bounded(..) if self.accesses.is_some() => {
                return Err(Halt::TooLong);
            }
            Code::Load(address) => {
                let targets = self.locate(address)?;
                self.read(&targets, 0)?
            }
            Code::Unary(Unary::Negate, inner, _) => self.evaluate(inner)?.negated(),
            Code::Unary(Unary::Complement, inner, _) => self
                .evaluate(inner)?
                .negated()
                .apply(Binary::Subtract, Bounds::exactly(1)),
            Code::Unary(Unary::Not, inner, _) => self
                .evaluate(inner)?
                .apply(Binary::Equal, Bounds::exactly(0)),
            Code::Chain(first, links) => {
                let mut left = self.evaluate(first)?;
                for link in links {
                    left = self.link(left, link)?;
                }
                left
            }
            Code::Quantified(inner) => self.quantified(inner)?,
            Code::Conditional(inner) => self.conditional(inner)?,
            Code::Deadlock => {
                // It runs the guards, whose calls overwrite local cells.
                self.memory.forget_locals();
                Bounds::TRUTH
            }
            Code::Bounded(limit, _) => {
                self.evaluate(limit)?;
                Bounds::TRUTH
            }
        })
    }

    fn link(&mut self, left: Bounds, link: &Link) -> Flow<Bounds> {
        if link.operator.level() > Level::And {
            return Ok(left.apply(link.operator, self.evaluate(&link.right)?));
        }
        let is_false = left == Bounds::exactly(0);
        match link.operator {
            Binary::And if is_false => return Ok(left),
            Binary::Implies if is_false => return Ok(Bounds::exactly(1)),
            Binary::Or if left.low > 0 => return Ok(Bounds::exactly(1)),
            _ => {}
        }
        // A logical operator may skip its right side, and with it that side's calls and errors.
        let evaluated = self.branch(|this| this.evaluate(&link.right).map(drop))?;
        let skipped = Some(self.memory.clone());
        self.continue_with(join(skipped, evaluated, self.ranges))?;
        Ok(Bounds::TRUTH)
    }

    fn conditional(&mut self, inner: &Conditional<Code>) -> Flow<Bounds> {
        let mut values: Option<Bounds> = None;
        let mut after = None;
        for (holds, code) in [(true, &inner.then), (false, &inner.otherwise)] {
            let taken = self.branch(|this| {
                this.assume(&inner.condition, holds)?;
                let value = this.evaluate(code)?;
                values = Some(value.hull(values.unwrap_or(value)));
                Ok(())
            })?;
            after = join(after, taken, self.ranges);
        }
        self.continue_with(after)?;
        values.ok_or(Halt::Unreachable)
    }

    fn quantified(&mut self, inner: &Quantified) -> Flow<Bounds> {
        let from = self.evaluate(&inner.from)?;
        let to = self.evaluate(&inner.to)?;
        if let Some(values) = (Bounds {
            high: to.high,
            ..from
        })
        .meet(Bounds::ALL)
        {
            self.saturate(|this| {
                this.set(Cell::Local(inner.cell), values)?;
                this.evaluate(&inner.body).map(drop)
            })?;
        }
        Ok(Bounds::TRUTH)
    }

    /// Evaluates `condition`, and keeps the runs in which it comes out as `truth`.
    pub fn assume(&mut self, condition: &Code, truth: bool) -> Flow<()> {
        match condition {
            Code::Unary(Unary::Not, inner, _) => self.assume(inner, !truth),
            Code::Chain(first, links) if matches!(links[0].operator, Binary::And | Binary::Or) => {
                let mut parts =
                    std::iter::once(&**first).chain(links.iter().map(|link| &link.right));
                if (links[0].operator == Binary::And) == truth {
                    return parts.try_for_each(|part| self.assume(part, truth));
                }
                let mut decided = None;
                for part in parts {
                    let here = self.branch(|this| this.assume(part, truth))?;
                    decided = join(decided, here, self.ranges);
                    match self.assume(part, !truth) {
                        Err(Halt::Unreachable) => break,
                        outcome => outcome?,
                    }
                }
                self.continue_with(decided)
            }
            Code::Chain(left, links)
                if links.len() == 1 && links[0].operator.level() == Level::Comparison =>
            {
                let operator = if truth {
                    links[0].operator
                } else {
                    links[0].operator.negated()
                };
                self.compare(left, operator, &links[0].right)
            }
            _ => self.compare(
                condition,
                if truth {
                    Binary::NotEqual
                } else {
                    Binary::Equal
                },
                &Code::Number(0),
            ),
        }
    }

    fn compare(&mut self, left: &Code, operator: Binary, right: &Code) -> Flow<()> {
        let left_values = self.evaluate(left)?;
        let right_values = self.evaluate(right)?;
        for Bounds { low, high } in [left_values, right_values] {
            if low == high
                && self.thresholds.len() < MAX_THRESHOLDS
                && !self.thresholds.contains(&low)
            {
                // A step may overshoot the number.
                self.thresholds.extend([low, 2 * low]);
            }
        }
        let left_allowed = left_values
            .compared(operator, right_values)
            .ok_or(Halt::Unreachable)?;
        let right_allowed = right_values
            .compared(operator.mirrored(), left_values)
            .ok_or(Halt::Unreachable)?;
        // After a call, a cell may no longer hold the value that was compared.
        if left.has_call() || right.has_call() {
            return Ok(());
        }
        self.confine(left, left_allowed)?;
        self.confine(right, right_allowed)
    }

    /// Narrows the cells of `code`, which has no call, so that its value can lie in `allowed`.
    fn confine(&mut self, code: &Code, allowed: Bounds) -> Flow<()> {
        match code {
            Code::Place(place) => self.narrow(Cell::Place(*place), allowed),
            Code::Load(address) => match self.locate(address)?.as_slice() {
                [only] => self.narrow(*only, allowed),
                _ => Ok(()),
            },
            Code::Unary(Unary::Negate, inner, _) => self.confine(inner, allowed.negated()),
            Code::Chain(first, links) if links[0].operator.level() == Level::Sum => {
                let mut sums = vec![self.evaluate(first)?];
                for link in links {
                    let term = self.evaluate(&link.right)?;
                    sums.push(sums[sums.len() - 1].apply(link.operator, term));
                }
                let mut allowed = allowed;
                for (at, link) in links.iter().enumerate().rev() {
                    let term = self.evaluate(&link.right)?;
                    let signed = allowed.apply(Binary::Subtract, sums[at]);
                    if link.operator == Binary::Add {
                        self.confine(&link.right, signed)?;
                        allowed = allowed.apply(Binary::Subtract, term);
                    } else {
                        self.confine(&link.right, signed.negated())?;
                        allowed = allowed.apply(Binary::Add, term);
                    }
                }
                self.confine(first, allowed)
            }
            _ => Ok(()),
        }
    }

    /// The cells at which `address` may start.
    fn locate(&mut self, address: &Address) -> Flow<Targets> {
        let mut offsets = vec![address.offset];
        for subscript in &address.subscripts {
            let valid = Bounds::of_range(Range {
                min: 0,
                max: subscript.length as i64 - 1,
            });
            let indices = self
                .evaluate(&subscript.index)?
                .meet(valid)
                .ok_or(Halt::Unreachable)?;
            // A run with any other index ends here, in an error.
            if let Code::Place(place) = subscript.index {
                self.narrow(Cell::Place(place), indices)?;
            }
            let indices = indices.low as usize..indices.high as usize + 1;
            self.spend(offsets.len() * indices.len() / 8)?;
            offsets = indices
                .flat_map(|index| {
                    offsets
                        .iter()
                        .map(move |offset| offset + index * subscript.stride)
                })
                .collect();
        }
        let bases = match &address.base {
            Base::State => vec![Cell::Place(PlaceId(0))],
            Base::Local => vec![Cell::Local(0)],
            Base::Constant => vec![Cell::Constant(0)],
            Base::Reference(cell) => self
                .memory
                .pointers
                .get(cell)
                .cloned()
                .ok_or(Halt::TooLong)?,
            Base::Result(call) => {
                self.call(call)?;
                vec![Cell::Local(0)]
            }
        };
        self.spend(bases.len() * offsets.len() / 8)?;
        Ok(bases
            .iter()
            .flat_map(|base| offsets.iter().map(|&offset| base.plus(offset)))
            .collect())
    }

    fn read(&mut self, targets: &[Cell], offset: usize) -> Flow<Bounds> {
        self.spend(targets.len() / 8)?;
        targets
            .iter()
            .map(|target| self.load(target.plus(offset)))
            .reduce(Bounds::hull)
            .ok_or(Halt::Unreachable)
    }

    /// Of several possible targets, each may keep its old value.
    fn write(&mut self, targets: &[Cell], offset: usize, value: Bounds) -> Flow<()> {
        self.spend(targets.len())?;
        if let Some(accesses) = &mut self.accesses {
            for target in targets {
                if let Cell::Place(place) = target.plus(offset) {
                    accesses.writes.push((place, value));
                }
            }
        }
        if let [only] = targets {
            return self.set(only.plus(offset), value);
        }
        for target in targets {
            let cell = target.plus(offset);
            self.set(cell, value.hull(self.get(cell)))?;
        }
        Ok(())
    }

    fn contents(&mut self, values: &[Value]) -> Flow<Vec<Content>> {
        let mut contents = Vec::new();
        for value in values {
            match value {
                Value::Scalar(code) => contents.push(Content::Number(self.evaluate(code)?)),
                Value::Pointer(address) => contents.push(Content::Pointer(self.locate(address)?)),
                Value::Zeros(count) => {
                    self.spend(*count)?;
                    contents.extend((0..*count).map(|_| Content::Number(Bounds::exactly(0))));
                }
                Value::Copy(address) => {
                    self.spend(address.size)?;
                    let sources = self.locate(address)?;
                    for offset in 0..address.size {
                        contents.push(Content::Number(self.read(&sources, offset)?));
                    }
                }
            }
        }
        Ok(contents)
    }

    fn fill(&mut self, targets: &[Cell], contents: Vec<Content>) -> Flow<()> {
        for (offset, content) in contents.into_iter().enumerate() {
            match (content, targets) {
                (Content::Number(value), _) => self.write(targets, offset, value)?,
                (Content::Pointer(pointer), [Cell::Local(first)]) => {
                    self.memory.pointers.insert(first + offset, pointer);
                }
                (Content::Pointer(_), _) => return Err(Halt::TooLong),
            }
        }
        Ok(())
    }

    fn call(&mut self, call: &Call) -> Flow<()> {
        let function = &self.ranges.net.program.functions[call.function];
        let arguments = self.contents(&call.arguments)?;
        self.fill(&[Cell::Local(function.first)], arguments)?;
        let of_caller = self.returned.take();
        let ended = self.branch(|this| this.run(&function.body))?;
        let returned = std::mem::replace(&mut self.returned, of_caller);
        // To end without a value is an error.
        let after = if function.returns_value {
            returned
        } else {
            join(returned, ended, self.ranges)
        };
        self.continue_with(after)
    }

    pub fn run(&mut self, block: &[Instruction]) -> Flow<()> {
        for instruction in block {
            match instruction {
                Instruction::Set(target, code) => {
                    let value = self.evaluate(code)?;
                    let targets = self.locate(target)?;
                    self.write(&targets, 0, value)?;
                }
                Instruction::Fill(target, values) => {
                    let contents = self.contents(values)?;
                    let targets = self.locate(target)?;
                    self.fill(&targets, contents)?;
                }
                Instruction::Call(call) => self.call(call)?,
                Instruction::If(branches, otherwise) => self.choose(branches, otherwise)?,
                Instruction::Loop {
                    condition,
                    body,
                    tests_last,
                    ..
                } => {
                    if *tests_last {
                        self.run(body)?;
                    }
                    self.repeat(condition, body)?;
                }
                Instruction::Return => {
                    self.returned =
                        join(self.returned.take(), Some(self.memory.clone()), self.ranges);
                    return Err(Halt::Unreachable);
                }
            }
        }
        Ok(())
    }

    fn choose(
        &mut self,
        branches: &[(Code, Vec<Instruction>)],
        otherwise: &[Instruction],
    ) -> Flow<()> {
        let mut after = None;
        for (condition, body) in branches {
            let taken = self.branch(|this| {
                this.assume(condition, true)?;
                this.run(body)
            })?;
            after = join(after, taken, self.ranges);
            match self.assume(condition, false) {
                Err(Halt::Unreachable) => return self.continue_with(after),
                outcome => outcome?,
            }
        }
        let last = self.branch(|this| this.run(otherwise))?;
        self.continue_with(join(after, last, self.ranges))
    }

    fn repeat(&mut self, condition: &Code, body: &[Instruction]) -> Flow<()> {
        let turn = |this: &mut Self| {
            this.assume(condition, true)?;
            this.run(body)
        };
        for _ in 0..UNROLLED_TURNS {
            let may_end = self.branch(|this| this.assume(condition, false))?.is_some();
            if may_end || self.fuel < self.ranges.fuel / 2 {
                break;
            }
            turn(self)?;
        }
        self.saturate(turn)?;
        self.assume(condition, false)
    }

    /// Widens the memory until it holds whatever any number of turns can lead to.
    fn saturate(&mut self, turn: impl Fn(&mut Self) -> Flow<()>) -> Flow<()> {
        loop {
            let Some(after) = self.branch(&turn)? else {
                return Ok(());
            };
            let widened = self.memory.widened(&after, self.ranges);
            if widened == self.memory {
                return Ok(());
            }
            self.memory = widened;
        }
    }
}
