//! Runs code on intervals instead of numbers.

use rustc_hash::FxHashMap;

use super::Ranges;
use super::spread::{INFINITY, Spread};
use crate::lang::ast::{Binary, Unary};
use crate::net::code::{Affine, Base, Call, Code, Instruction, Value};
use crate::net::{Effects, PlaceId};
use crate::polyhedra::{Infimum, Int, Linear, Region};

/// How many levels of calls are followed.
const CALL_DEPTH: u8 = 3;

/// Tighter bounds for one point of a firing.
#[derive(Clone)]
pub struct View<'a> {
    ranges: &'a Ranges<'a>,
    pub known: FxHashMap<PlaceId, Spread>,
    /// Inside a function: its arguments and the cells set since, and how deep the call is.
    locals: FxHashMap<usize, Spread>,
    depth: u8,
}

impl<'a> View<'a> {
    pub fn new(ranges: &'a Ranges<'a>) -> Self {
        Self { ranges, known: FxHashMap::default(), locals: FxHashMap::default(), depth: 0 }
    }

    pub fn get(&self, place: PlaceId) -> Spread {
        self.known.get(&place).copied().unwrap_or(self.ranges.place(place))
    }

    pub fn set(&mut self, place: PlaceId, spread: Spread) {
        self.known.insert(place, spread);
    }

    pub fn narrow(&mut self, place: PlaceId, to: Spread) -> Option<()> {
        self.get(place).meet(to).map(|both| self.set(place, both))
    }

    /// Narrows by the simple tests in `condition`; `None` if it cannot hold.
    pub fn assume(&mut self, condition: &Code) -> Option<()> {
        for (place, operator, other) in condition.conjuncts().into_iter().filter_map(Code::as_test) {
            let (own, other) = (self.get(place), self.evaluate(other));
            let allowed = match operator {
                Binary::Less | Binary::AtMost => {
                    Spread { high: other.high - i128::from(operator == Binary::Less), ..Spread::ALL }
                }
                Binary::Greater | Binary::AtLeast => {
                    Spread { low: other.low + i128::from(operator == Binary::Greater), ..Spread::ALL }
                }
                Binary::Equal => other,
                _ if other.low == other.high => Spread {
                    low: own.low + i128::from(own.low == other.low),
                    high: own.high - i128::from(own.high == other.low),
                },
                _ => own,
            };
            self.narrow(place, allowed)?;
        }
        Some(())
    }

    pub fn evaluate(&self, code: &Code) -> Spread {
        let program = &self.ranges.net.program;
        match code {
            Code::Number(value) => Spread::exactly(*value),
            Code::Big(value, _) => Spread::of_int(value),
            Code::Place(place) => self.get(*place),
            Code::Load(address) => {
                if let Base::Result(call) = &address.base
                    && let Some(result) = self.result(call, address.offset).filter(|_| address.subscripts.is_empty())
                {
                    return result;
                }
                let cell = |index: usize| match address.base {
                    Base::State => self.get(PlaceId(index as u32)),
                    Base::Constant => Spread::exactly(program.constants[index]),
                    Base::Local | Base::Result(_) => {
                        self.locals.get(&index).copied().unwrap_or(Spread::of_range(program.locals[index]))
                    }
                    Base::Reference(_) => Spread::ALL,
                };
                address.cells().map(cell).reduce(Spread::hull).unwrap_or(Spread::ALL)
            }
            Code::Unary(Unary::Negate, inner, _) => self.evaluate(inner).negated(),
            Code::Unary(Unary::Complement, ..) => Spread::ALL,
            Code::Chain(first, links) => links
                .iter()
                .fold(self.evaluate(first), |left, link| left.apply(link.operator, self.evaluate(&link.right))),
            Code::Unary(Unary::Not, ..) | Code::Quantified(_) | Code::Deadlock | Code::Bounded(..) => Spread::TRUTH,
        }
    }

    /// What a call leaves in the local cell `result`, if it takes integers only and changes nothing else.
    fn result(&self, call: &Call, result: usize) -> Option<Spread> {
        let function = &self.ranges.net.program.functions[call.function];
        if self.depth == CALL_DEPTH || function.effects.takes_addresses || function.effects.writes().next().is_some() {
            return None;
        }
        let argument = |(value, cell): (&Value, usize)| {
            if let Value::Scalar(code) = value { Some((cell, self.evaluate(code))) } else { None }
        };
        let locals = call.arguments.iter().zip(function.first..).map(argument).collect::<Option<_>>()?;
        let mut returned = Vec::new();
        Self { locals, depth: self.depth + 1, ..self.clone() }.follow(&function.body, result, &mut returned)?;
        returned.into_iter().reduce(Spread::hull)
    }

    /// Gathers what a function's code stores in `result`, going on past each `return` as if it
    /// were not there. After a branch or a loop, nothing is known of the cells that it sets.
    fn follow(&mut self, block: &[Instruction], result: usize, returned: &mut Vec<Spread>) -> Option<()> {
        for instruction in block {
            match instruction {
                Instruction::Set(target, value) if target.offset == result && target.subscripts.is_empty() => {
                    returned.push(self.evaluate(value))
                }
                Instruction::Set(target, _) | Instruction::Fill(target, _) if target.cells().contains(&result) => {
                    return None;
                }
                Instruction::Set(target, value) if target.subscripts.is_empty() => {
                    _ = self.locals.insert(target.offset, self.evaluate(value))
                }
                Instruction::Fill(target, values) => match (values.as_slice(), target.subscripts.as_slice()) {
                    ([Value::Scalar(value)], []) => _ = self.locals.insert(target.offset, self.evaluate(value)),
                    _ => self.locals.retain(|cell, _| !target.cells().contains(cell)),
                },
                Instruction::Set(target, _) => self.locals.retain(|cell, _| !target.cells().contains(cell)),
                Instruction::If(branches, otherwise) => {
                    let before = self.clone();
                    for body in branches.iter().map(|branch| &branch.1).chain([otherwise]) {
                        let mut branch = before.clone();
                        branch.follow(body, result, returned)?;
                        self.locals.retain(|cell, spread| branch.locals.get(cell) == Some(spread));
                    }
                }
                Instruction::Loop { body, .. } => {
                    self.locals.clear();
                    self.clone().follow(body, result, returned)?;
                }
                Instruction::Call(_) | Instruction::Return => {}
            }
        }
        Some(())
    }

    /// Follows plain assignments and branches; whatever else may be written can hold anything.
    pub fn run(&mut self, block: &[Instruction]) {
        let net = self.ranges.net;
        for instruction in block {
            match instruction {
                Instruction::Set(target, value)
                    if matches!(target.base, Base::State)
                        && Effects::of(net, target.subscripts.iter().map(|s| &s.index).chain([value]))
                            .writes()
                            .next()
                            .is_none() =>
                {
                    let value = self.evaluate(value);
                    for place in target.cells().map(|index| PlaceId(index as u32)) {
                        self.set(place, if target.subscripts.is_empty() { value } else { value.hull(self.get(place)) });
                    }
                }
                Instruction::If(branches, otherwise)
                    if Effects::of(net, branches.iter().map(|branch| &branch.0)).writes().next().is_none() =>
                {
                    let before = self.clone();
                    self.run(otherwise);
                    for (condition, body) in branches {
                        let mut branch = before.clone();
                        if branch.assume(condition).is_some() {
                            branch.run(body);
                            let touched: Vec<PlaceId> = self.known.keys().chain(branch.known.keys()).copied().collect();
                            touched
                                .into_iter()
                                .for_each(|place| self.set(place, self.get(place).hull(branch.get(place))));
                        }
                    }
                }
                _ => Effects::of_block(net, std::slice::from_ref(instruction))
                    .writes()
                    .for_each(|place| self.set(place, Spread::of_range(net.places[place.index()].range))),
            }
        }
    }

    /// Parameters are not negative, so the least coefficients give the least form.
    pub fn least(&self, affine: &Affine, domain: &Region) -> Option<Int> {
        let low = |code| Some(self.evaluate(code).low).filter(|low| *low > -INFINITY).map(Int::from);
        let form = match affine {
            Affine::Fixed(form) => form.clone(),
            Affine::Varying { constant, terms } => terms
                .iter()
                .try_fold(Linear::number(low(constant)?), |sum, (id, code)| Some(sum.plus(id.0, low(code)?)))?,
        };
        domain
            .sets()
            .map(|set| set.minimize(&form))
            .min()
            .as_ref()
            .and_then(Infimum::value)
            .map(|value| value.floor().to_integer())
    }
}
