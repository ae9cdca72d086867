//! Runs compiled code on a discrete state, and remembers how to undo it.

use std::borrow::Cow;

use num_traits::{ToPrimitive, Zero};

use super::code::{Address, Affine, Base, Call, Code, Counted, Instruction, Value};
use super::{Net, PlaceId, PlaceKind, TransitionId};
use crate::lang::ast::{Binary, Unary};
use crate::lang::{Fault, Span};
use crate::polyhedra::{Int, Linear, interrupt};

/// The loop turns, calls and copied cells that one guard or update may use.
const STEP_LIMIT: usize = 10_000_000;

/// A result, or an error of the model.
pub type Outcome<T> = Result<T, Box<Fault>>;

#[cold]
fn fail<T>(span: Span, message: impl Into<String>) -> Outcome<T> {
    Err(Box::new(span.fault(message)))
}

/// A cell of the state, the locals or the constants; the low two bits say which.
#[derive(Clone, Copy)]
struct Pointer(usize);

/// A change of the state, with the value that it replaced.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub place: PlaceId,
    pub old: i64,
}

const STATE: usize = 0;
const LOCAL: usize = 1;
const CONSTANT: usize = 2;

impl Pointer {
    fn plus(self, cells: usize) -> Self {
        Self(self.0 + 4 * cells)
    }
}

/// A discrete state that can change and change back. Each thread has its own.
#[derive(Clone, Debug)]
pub struct Machine<'n> {
    pub(super) net: &'n Net,
    pub state: Vec<i64>,
    /// Each write since the initial state.
    pub(super) journal: Vec<Write>,
    /// How much of the journal `load` wrote, in increasing order of place.
    pub(super) loaded: usize,
    pub(super) candidates: Vec<TransitionId>,
    locals: Vec<i64>,
    stack: Vec<i64>,
    fuel: usize,
}

/// One operator on machine words; `None` where it is undefined or overflows.
#[inline]
pub fn apply(operator: Binary, a: i64, b: i64) -> Option<i64> {
    Some(match operator {
        Binary::Implies => i64::from(a == 0 || b != 0),
        Binary::Or => i64::from(a != 0 || b != 0),
        Binary::And => i64::from(a != 0 && b != 0),
        Binary::Less => i64::from(a < b),
        Binary::AtMost => i64::from(a <= b),
        Binary::Equal => i64::from(a == b),
        Binary::NotEqual => i64::from(a != b),
        Binary::AtLeast => i64::from(a >= b),
        Binary::Greater => i64::from(a > b),
        Binary::ShiftLeft => {
            i64::try_from(i128::from(a) << (0..64).contains(&b).then_some(b)?).ok()?
        }
        Binary::ShiftRight => a >> (0..64).contains(&b).then_some(b)?,
        Binary::BitAnd => a & b,
        Binary::BitOr => a | b,
        Binary::Add => a.checked_add(b)?,
        Binary::Subtract => a.checked_sub(b)?,
        Binary::Multiply => a.checked_mul(b)?,
        Binary::Divide => a.checked_div(b)?,
        Binary::Remainder => a.checked_rem(b)?,
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
    })
}

/// The same on integers of any size, for the arithmetic operators.
pub(super) fn apply_big(operator: Binary, a: &Int, b: &Int) -> Option<Int> {
    /// Keeps a long product from taking all the memory.
    const MAX_BITS: u64 = 1 << 14;
    Some(match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply if a.bits() + b.bits() <= MAX_BITS => a * b,
        Binary::Divide if !b.is_zero() => a / b,
        Binary::Remainder if !b.is_zero() => a % b,
        Binary::Min => a.min(b).clone(),
        Binary::Max => a.max(b).clone(),
        _ => apply(operator, a.to_i64()?, b.to_i64()?)?.into(),
    })
}

#[cold]
fn undefined<T>(operator: Binary, right_is_zero: bool, span: Span) -> Outcome<T> {
    match operator {
        Binary::Divide | Binary::Remainder if right_is_zero => fail(span, "division by zero"),
        Binary::ShiftLeft | Binary::ShiftRight => {
            fail(span, "overflow: the shift is negative or leaves 64 bits")
        }
        _ => fail(span, "overflow: the result does not fit in 64 bits"),
    }
}

impl<'n> Machine<'n> {
    /// At the initial state.
    pub fn new(net: &'n Net) -> Self {
        let locals = vec![0; net.program.locals.len()];
        Self {
            net,
            state: net.initial.clone(),
            journal: Vec::new(),
            loaded: 0,
            candidates: Vec::new(),
            locals,
            stack: Vec::new(),
            fuel: STEP_LIMIT,
        }
    }

    pub fn net(&self) -> &'n Net {
        self.net
    }

    pub fn state(&self) -> &[i64] {
        &self.state
    }

    /// About how much work it took to make this machine, and to run its last piece of code.
    pub fn effort(&self) -> usize {
        STEP_LIMIT - self.fuel + (self.state.len() + self.locals.len()) / 64
    }

    pub(super) fn into_locals(self) -> Vec<i64> {
        self.locals
    }

    #[inline]
    pub fn write(&mut self, place: PlaceId, value: i64) {
        self.journal.push(Write {
            place,
            old: std::mem::replace(&mut self.state[place.index()], value),
        });
    }

    pub fn value(&mut self, code: &Code) -> Outcome<i64> {
        self.fuel = STEP_LIMIT;
        self.evaluate(code)
    }

    pub fn holds(&mut self, code: &Code) -> Outcome<bool> {
        Ok(self.value(code)? != 0)
    }

    /// Like [`Self::value`], but sums and products may leave 64 bits.
    pub fn big_value(&mut self, code: &Code) -> Outcome<Int> {
        match (self.value(code), code) {
            (Ok(value), _) => Ok(value.into()),
            (_, Code::Big(value, _)) => Ok((**value).clone()),
            (_, Code::Unary(Unary::Negate, inner, _)) => Ok(-self.big_value(inner)?),
            (_, Code::Conditional(inner)) => match self.value(&inner.condition)? {
                0 => self.big_value(&inner.otherwise),
                _ => self.big_value(&inner.then),
            },
            (_, Code::Chain(first, links)) => {
                links.iter().try_fold(self.big_value(first)?, |left, link| {
                    let right = self.big_value(&link.right)?;
                    apply_big(link.operator, &left, &right)
                        .map_or_else(|| undefined(link.operator, right.is_zero(), link.span), Ok)
                })
            }
            (Err(fault), _) => Err(fault),
        }
    }

    /// A time or a cost in this state, as a form over the parameters.
    #[inline]
    pub fn amount<'a>(&mut self, affine: &'a Affine) -> Outcome<Cow<'a, Linear>> {
        match affine {
            Affine::Fixed(form) => Ok(Cow::Borrowed(form)),
            Affine::Varying { constant, terms } => {
                let start = Linear::number(self.big_value(constant)?);
                terms
                    .iter()
                    .try_fold(start, |sum, (parameter, code)| {
                        Ok(sum.plus(parameter.index(), self.big_value(code)?))
                    })
                    .map(Cow::Owned)
            }
        }
    }

    pub fn run(&mut self, block: &[Instruction]) -> Outcome<()> {
        self.fuel = STEP_LIMIT;
        self.stack.clear();
        self.execute(block).map(drop)
    }

    fn spend(&mut self, steps: usize, span: Span) -> Outcome<()> {
        let Some(left) = self.fuel.checked_sub(steps) else {
            return fail(
                span,
                format!("this code does not return within the limit of {STEP_LIMIT} steps"),
            );
        };
        if left >> 16 != self.fuel >> 16 {
            interrupt::poll();
        }
        self.fuel = left;
        Ok(())
    }

    #[inline]
    fn evaluate(&mut self, code: &Code) -> Outcome<i64> {
        match code {
            Code::Number(value) => Ok(*value),
            Code::Place(place) => Ok(self.state[place.index()]),
            _ => self.evaluate_compound(code),
        }
    }

    fn evaluate_compound(&mut self, code: &Code) -> Outcome<i64> {
        match code {
            Code::Number(_) | Code::Place(_) => self.evaluate(code),
            Code::Big(_, span) => fail(*span, "overflow: only times and costs may exceed 64 bits"),
            Code::Load(address) => self.locate(address).map(|pointer| self.read(pointer)),
            Code::Unary(operator, inner, span) => {
                let value = self.evaluate(inner)?;
                match operator {
                    Unary::Negate => value
                        .checked_neg()
                        .map_or_else(|| undefined(Binary::Subtract, false, *span), Ok),
                    Unary::Complement => Ok(!value),
                    Unary::Not => Ok(i64::from(value == 0)),
                }
            }
            Code::Chain(first, links) => {
                let mut left = self.evaluate(first)?;
                for link in links {
                    left = match (link.operator, left != 0) {
                        (Binary::And, false) => 0,
                        (Binary::Or, true) | (Binary::Implies, false) => 1,
                        (operator, _) => {
                            let right = self.evaluate(&link.right)?;
                            let Some(result) = apply(operator, left, right) else {
                                return undefined(operator, right == 0, link.span);
                            };
                            result
                        }
                    };
                }
                Ok(left)
            }
            Code::Quantified(inner) => {
                for value in self.evaluate(&inner.from)?..=self.evaluate(&inner.to)? {
                    self.spend(1, inner.span)?;
                    self.locals[inner.cell] = value;
                    if (self.evaluate(&inner.body)? != 0) != inner.for_all {
                        return Ok(i64::from(!inner.for_all));
                    }
                }
                Ok(i64::from(inner.for_all))
            }
            Code::Conditional(inner) => match self.evaluate(&inner.condition)? {
                0 => self.evaluate(&inner.otherwise),
                _ => self.evaluate(&inner.then),
            },
            Code::Deadlock => {
                // The guards have budgets of their own, which must not refill this one.
                let fuel = self.fuel;
                let dead = self.is_deadlock()?;
                self.fuel = fuel;
                Ok(i64::from(dead))
            }
            Code::Bounded(limit, counted) => {
                let limit = self.evaluate(limit)?;
                let net = self.net;
                let full_at_first = net
                    .by_initial_value
                    .iter()
                    .take_while(|place| net.initial[place.index()] > limit);
                let counts = |place: usize| {
                    place < net.visible
                        && (*counted == Counted::Everything
                            || net.places[place].kind == PlaceKind::Tokens)
                };
                let mut suspects = self
                    .journal
                    .iter()
                    .map(|entry| &entry.place)
                    .chain(full_at_first)
                    .map(|place| place.index());
                Ok(i64::from(
                    !suspects.any(|place| self.state[place] > limit && counts(place)),
                ))
            }
        }
    }

    fn locate(&mut self, address: &Address) -> Outcome<Pointer> {
        let mut offset = address.offset;
        for subscript in &address.subscripts {
            let index = self.evaluate(&subscript.index)?;
            match usize::try_from(index) {
                Ok(index) if index < subscript.length => offset += index * subscript.stride,
                _ => {
                    return fail(
                        subscript.span,
                        format!(
                            "index {index} is out of range: the array has {} elements",
                            subscript.length
                        ),
                    );
                }
            }
        }
        let base = match &address.base {
            Base::State => STATE,
            Base::Local => LOCAL,
            Base::Constant => CONSTANT,
            Base::Reference(cell) => self.locals[*cell] as usize,
            Base::Result(call) => self.call(call).map(|()| LOCAL)?,
        };
        Ok(Pointer(base).plus(offset))
    }

    fn read(&self, Pointer(pointer): Pointer) -> i64 {
        match pointer % 4 {
            STATE => self.state[pointer / 4],
            LOCAL => self.locals[pointer / 4],
            _ => self.net.program.constants[pointer / 4],
        }
    }

    fn store(&mut self, Pointer(pointer): Pointer, value: i64, span: Span) -> Outcome<()> {
        let cell = pointer / 4;
        let net = self.net;
        match pointer % 4 {
            STATE => match &net.places[cell] {
                place if place.range.contains(value) => self.write(PlaceId(cell as u32), value),
                place => return fail(span, place.overflow(value.into())),
            },
            LOCAL if net.program.locals[cell].contains(value) => self.locals[cell] = value,
            LOCAL => {
                let super::Range { min, max } = net.program.locals[cell];
                return fail(
                    span,
                    format!("overflow: this type holds {min} to {max}, not {value}"),
                );
            }
            _ => return fail(span, "a constant cannot be assigned"),
        }
        Ok(())
    }

    /// Evaluates `values`, and only then stores them at the address that `target` gives.
    fn fill(
        &mut self,
        values: &[Value],
        span: Span,
        target: impl FnOnce(&mut Self) -> Outcome<Pointer>,
    ) -> Outcome<()> {
        let start = self.stack.len();
        for value in values {
            match value {
                Value::Scalar(code) => self.evaluate(code).map(|value| self.stack.push(value))?,
                Value::Pointer(address) => self
                    .locate(address)
                    .map(|Pointer(cell)| self.stack.push(cell as i64))?,
                Value::Zeros(count) => self.stack.resize(self.stack.len() + count, 0),
                Value::Copy(address) => {
                    let source = self.locate(address)?;
                    for cell in 0..address.size {
                        self.stack.push(self.read(source.plus(cell)));
                    }
                }
            }
        }
        let count = self.stack.len() - start;
        let target = target(self)?;
        self.spend(count + 1, span)?;
        for cell in 0..count {
            self.store(target.plus(cell), self.stack[start + cell], span)?;
        }
        self.stack.truncate(start);
        Ok(())
    }

    fn call(&mut self, call: &Call) -> Outcome<()> {
        let function = &self.net.program.functions[call.function];
        self.fill(&call.arguments, call.span, |_| {
            Ok(Pointer(LOCAL).plus(function.first))
        })?;
        if !self.execute(&function.body)? && function.returns_value {
            return fail(
                call.span,
                format!(
                    "function `{}` ended without returning a value",
                    function.name
                ),
            );
        }
        Ok(())
    }

    /// Whether the block ran into a `return`.
    fn execute(&mut self, block: &[Instruction]) -> Outcome<bool> {
        for instruction in block {
            let returned = match instruction {
                Instruction::Set(target, code) => {
                    let value = self.evaluate(code)?;
                    let pointer = self.locate(target)?;
                    self.store(pointer, value, target.span).map(|()| false)?
                }
                Instruction::Fill(target, values) => self
                    .fill(values, target.span, |machine| machine.locate(target))
                    .map(|()| false)?,
                Instruction::Call(call) => self.call(call).map(|()| false)?,
                Instruction::If(branches, otherwise) => {
                    let mut chosen = otherwise;
                    for (condition, body) in branches {
                        if self.evaluate(condition)? != 0 {
                            chosen = body;
                            break;
                        }
                    }
                    self.execute(chosen)?
                }
                Instruction::Loop {
                    condition,
                    body,
                    tests_last,
                    span,
                } => {
                    let mut returned = *tests_last && self.execute(body)?;
                    while !returned && self.evaluate(condition)? != 0 {
                        self.spend(1 + body.len(), *span)?;
                        returned = self.execute(body)?;
                    }
                    returned
                }
                Instruction::Return => true,
            };
            if returned {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
