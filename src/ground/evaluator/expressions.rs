//! Evaluates an expression to one over the state alone.

use super::{Evaluated, Evaluator, Exit, MAX_DEPTH, Opaque, Slot, measure};
use crate::lang::ast::{Binary, Level, Unary};
use crate::net::{Address, Base, Code, Effects, PlaceId, Quantified, Subscript};

impl Evaluator<'_> {
    pub fn expression(&mut self, code: &Code) -> Evaluated<Code> {
        self.spend(1)?;
        let knowledge = self.knowledge;
        Ok(match code {
            Code::Number(_) | Code::Big(..) | Code::Deadlock => code.clone(),
            Code::Place(place) => self.place(*place),
            Code::Load(address) => self.load(address)?,
            Code::Unary(operator, inner, span) => match (operator, self.expression(inner)?) {
                (Unary::Not, evaluated) => {
                    self.has_simplified |= matches!(**inner, Code::Unary(Unary::Not, ..));
                    knowledge.not(evaluated)
                }
                (Unary::Negate, Code::Number(value)) if value != i64::MIN => Code::Number(-value),
                (Unary::Complement, Code::Number(value)) => Code::Number(!value),
                (_, inner) => Code::Unary(*operator, Box::new(inner), *span),
            },
            Code::Chain(first, links) => {
                let mut left = self.expression(first)?;
                for link in links {
                    let is_logical =
                        matches!(link.operator, Binary::And | Binary::Or | Binary::Implies);
                    let right = match (&left, link.operator) {
                        (Code::Number(0), Binary::And | Binary::Implies)
                        | (Code::Number(..=-1 | 1..), Binary::Or) => Code::Number(0),
                        _ if is_logical => self.perhaps(&link.right)?,
                        _ => self.expression(&link.right)?,
                    };
                    let has_number = [&left, &right]
                        .iter()
                        .any(|own| matches!(own, Code::Number(_)));
                    let is_comparison = link.operator.level() == Level::Comparison;
                    let has_condition = left.is_condition() || right.is_condition();
                    left = knowledge.binary(left, link.operator, right, link.span);
                    let is_still_one = matches!(&left,
                        Code::Chain(_, all) if all[0].operator.level() == Level::Comparison);
                    self.has_simplified |= has_number
                        && (is_logical || (is_comparison && (has_condition || !is_still_one)));
                }
                left
            }
            Code::Conditional(inner) => match self.expression(&inner.condition)? {
                Code::Number(0) => self.expression(&inner.otherwise)?,
                Code::Number(_) => self.expression(&inner.then)?,
                condition => {
                    let then = self.perhaps(&inner.then)?;
                    knowledge.conditional(condition, then, self.perhaps(&inner.otherwise)?)
                }
            },
            Code::Quantified(inner) => self.quantified(inner)?,
            Code::Bounded(limit, counted) => {
                Code::Bounded(Box::new(self.expression(limit)?), *counted)
            }
        })
    }

    fn place(&mut self, place: PlaceId) -> Code {
        let value = match self.fixed.iter().find(|(own, _)| *own == place) {
            Some(&(_, value)) => value,
            None if self.constants.contains(place) => self.knowledge.net.initial[place.index()],
            None => return Code::Place(place),
        };
        self.has_simplified = true;
        Code::Number(value)
    }

    /// For an expression that only some states evaluate, and that so must leave the locals as they are.
    fn perhaps(&mut self, code: &Code) -> Evaluated<Code> {
        if code.has_call() && Effects::of(self.knowledge.net, [code]).passes_written_reference() {
            return Err(Opaque);
        }
        self.expression(code)
    }

    fn quantified(&mut self, quantified: &Quantified) -> Evaluated<Code> {
        let (Code::Number(from), Code::Number(to)) = (
            self.expression(&quantified.from)?,
            self.expression(&quantified.to)?,
        ) else {
            return Err(Opaque);
        };
        self.has_simplified = true;
        let operator = if quantified.for_all {
            Binary::And
        } else {
            Binary::Or
        };
        let mut all = Code::Number(quantified.for_all.into());
        for value in from..=to {
            self.remember(quantified.cell, Code::Number(value), None)?;
            let body = self.perhaps(&quantified.body)?;
            all = self.knowledge.binary(all, operator, body, quantified.span);
        }
        Ok(all)
    }

    /// The same address with its fixed subscripts in its offset, and through any reference.
    pub(super) fn locate(&mut self, address: &Address) -> Evaluated<Address> {
        let mut located = Address {
            subscripts: Vec::new(),
            base: address.base.clone(),
            ..*address
        };
        for subscript in &address.subscripts {
            match self.expression(&subscript.index)? {
                Code::Number(index) if (0..subscript.length as i64).contains(&index) => {
                    located.offset += index as usize * subscript.stride;
                }
                index => located.subscripts.push(Subscript {
                    index,
                    ..*subscript
                }),
            }
        }
        if let Base::Reference(cell) = address.base {
            let Some(Slot::Pointer(target)) = self.locals.get(&cell) else {
                return Err(Opaque);
            };
            located.base = target.base.clone();
            located.offset += target.offset;
        }
        Ok(located)
    }

    fn load(&mut self, address: &Address) -> Evaluated<Code> {
        let address = self.locate(address)?;
        self.read(address)
    }

    /// The address has been located.
    pub(super) fn read(&mut self, address: Address) -> Evaluated<Code> {
        let offset = address.offset;
        match (&address.base, address.subscripts.is_empty()) {
            (Base::State, true) => Ok(self.place(PlaceId(offset as u32))),
            (Base::Constant, true) => {
                Ok(Code::Number(self.knowledge.net.program.constants[offset]))
            }
            (Base::State, false) if self.constants.contains(PlaceId(offset as u32)) => {
                self.spend(address.cells().len() / 8)?;
                let table = self.constants.offset_of(&address);
                self.has_simplified |= table.is_some();
                Ok(Code::Load(Box::new(Address {
                    base: table.map_or(Base::State, |_| Base::Constant),
                    offset: table.unwrap_or(offset),
                    ..address
                })))
            }
            (Base::State | Base::Constant, false) => Ok(Code::Load(Box::new(address))),
            (Base::Local, true) => self.local(offset),
            (Base::Result(call), true) => {
                let residue = self.call(call, Some(offset))?;
                if !residue.instructions.is_empty() {
                    return Err(Opaque);
                }
                let last = self.local(offset)?;
                let choose = |rest, Exit { condition, result }| {
                    self.knowledge.conditional(condition, result, rest)
                };
                let value = residue.exits.into_iter().rev().fold(last, choose);
                let (_, depth) = measure(&value);
                (depth <= MAX_DEPTH).then_some(value).ok_or(Opaque)
            }
            _ => Err(Opaque),
        }
    }
}
