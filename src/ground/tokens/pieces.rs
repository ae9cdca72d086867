//! A transition taken apart into tests and steps, whether those are written as arcs or as code.

use crate::analysis::{Summand, increment};
use crate::ground::expressions::Knowledge;
use crate::lang::ast::{Binary, Level, Unary};
use crate::net::{
    Address, Base, Code, Effects, Instruction, Need, Net, PlaceId, Range, Transition,
};

/// A conjunct of a guard, or one end of what an arc needs.
pub struct Test {
    pub code: Code,
    pub reads: Vec<PlaceId>,
    /// Whether it is never an error, even in an intermediate state.
    pub is_safe: bool,
    /// What it stands for, if that is an arc.
    pub arc: Option<Need>,
}

/// A part of a firing that hands nothing on to the next parts but what it writes to the state.
pub struct Step {
    pub code: Vec<Instruction>,
    /// The places that it reads or writes.
    pub touches: Vec<PlaceId>,
    pub writes: Vec<PlaceId>,
    pub is_arc: bool,
}

pub fn compared(place: PlaceId, operator: Binary, number: i64) -> Code {
    Code::joined(operator, [Code::Place(place), Code::Number(number)])
}

/// Reads a test as `summands OPERATOR 0`.
pub fn against_zero(test: &Code) -> (Vec<Summand<'_>>, Binary) {
    match test {
        Code::Unary(Unary::Not, inner, _) => {
            let (summands, operator) = against_zero(inner);
            (summands, operator.negated())
        }
        Code::Chain(left, links)
            if links.len() == 1 && links[0].operator.level() == Level::Comparison =>
        {
            let mut summands = left.summands();
            let right = links[0].right.summands().into_iter();
            summands.extend(right.map(|own| Summand {
                factor: -own.factor,
                ..own
            }));
            (summands, links[0].operator)
        }
        _ => (test.summands(), Binary::NotEqual),
    }
}

impl Test {
    pub fn new(code: Code, net: &Net) -> Self {
        Self {
            reads: Effects::of(net, [&code]).reads().collect(),
            is_safe: Knowledge { net, bounds: None }.is_safe(&code),
            arc: None,
            code,
        }
    }

    /// In the order in which they are evaluated.
    pub fn all(transition: &Transition, net: &Net) -> Vec<Self> {
        let mut of_arcs = Vec::new();
        for &Need { place, range } in &transition.needs {
            let mut add = |code, range| {
                of_arcs.push(Self {
                    arc: Some(Need { place, range }),
                    ..Self::new(code, net)
                });
            };
            let Range { min, max } = range;
            if min > net.places[place.index()].range.min {
                add(compared(place, Binary::AtLeast, min), Range::from(min));
            }
            if max < i64::MAX {
                let least = net.places[place.index()].range.min.min(0);
                let below = Range { min: least, max };
                add(compared(place, Binary::AtMost, max), below);
            }
        }
        let conjuncts = transition.guard.iter().flat_map(Code::conjuncts);
        let of_guard = conjuncts.map(|code| Self::new(code.clone(), net));
        if transition.guard_goes_first {
            of_guard.chain(of_arcs).collect()
        } else {
            of_arcs.into_iter().chain(of_guard).collect()
        }
    }
}

fn is_self_contained(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Set(target, _) | Instruction::Fill(target, _) => {
            matches!(target.base, Base::State)
        }
        Instruction::Call(_) => true,
        Instruction::If(branches, otherwise) => branches
            .iter()
            .flat_map(|(_, body)| body)
            .chain(otherwise)
            .all(is_self_contained),
        Instruction::Loop { .. } | Instruction::Return => false,
    }
}

impl Step {
    fn new(code: Vec<Instruction>, is_arc: bool, net: &Net) -> Self {
        let effects = Effects::of_block(net, &code);
        let mut touches: Vec<_> = effects.reads().chain(effects.writes()).collect();
        touches.sort_unstable();
        touches.dedup();
        Self {
            writes: effects.writes().collect(),
            touches,
            code,
            is_arc,
        }
    }

    /// In the order in which they are taken.
    pub fn all(transition: &Transition, net: &Net) -> Vec<Self> {
        let of_arc = |place: PlaceId, value: Code| {
            let target = Address {
                base: Base::State,
                offset: place.index(),
                subscripts: Vec::new(),
                size: 1,
                span: transition.span,
            };
            Self::new(vec![Instruction::Set(target, value)], true, net)
        };
        let mut steps = Vec::new();
        for arc in &transition.takes {
            let rest = compared(arc.place, Binary::Subtract, arc.weight);
            steps.push(of_arc(arc.place, rest));
        }
        for &place in &transition.flushes {
            steps.push(of_arc(place, Code::Number(0)));
        }
        for arc in &transition.gives {
            let sum = compared(arc.place, Binary::Add, arc.weight);
            steps.push(of_arc(arc.place, sum));
        }
        if transition.update.iter().all(is_self_contained) {
            let single = |own: &Instruction| Self::new(vec![own.clone()], false, net);
            steps.extend(transition.update.iter().map(single));
        } else {
            steps.push(Self::new(transition.update.clone(), false, net));
        }
        steps
    }

    /// For `x = x + 2`, the amount.
    pub fn increment(&self) -> Option<i64> {
        match self.code.as_slice() {
            [only] => increment(only).map(|(_, amount)| amount),
            _ => None,
        }
    }

    /// For `x = 2`, the number.
    pub fn constant(&self) -> Option<i64> {
        match self.code.as_slice() {
            [Instruction::Set(target, Code::Number(value))] if target.as_place().is_some() => {
                Some(*value)
            }
            _ => None,
        }
    }
}

/// The places that code names outright, in the order of its evaluation. An array that it looks up by
/// a computed index is not among them, but the variables of that index are.
pub struct Named<'a> {
    net: &'a Net,
    pub places: Vec<PlaceId>,
}

impl<'a> Named<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self {
            net,
            places: Vec::new(),
        }
    }

    pub fn code(&mut self, code: &Code) {
        match code {
            Code::Place(place) => self.places.push(*place),
            Code::Load(address) if matches!(address.base, Base::Result(_)) => {
                self.places.extend(Effects::of(self.net, [code]).reads());
            }
            _ => code.operands().into_iter().for_each(|own| self.code(own)),
        }
    }

    pub fn block(&mut self, block: &[Instruction]) {
        for instruction in block {
            match instruction {
                Instruction::Set(target, value) => {
                    (target.subscripts.iter()).for_each(|own| self.code(&own.index));
                    self.code(value);
                    self.places.extend(target.as_place());
                }
                Instruction::If(branches, otherwise) => {
                    for (condition, body) in branches {
                        self.code(condition);
                        self.block(body);
                    }
                    self.block(otherwise);
                }
                _ => {
                    let effects = Effects::of_block(self.net, std::slice::from_ref(instruction));
                    self.places.extend(effects.reads());
                }
            }
        }
    }
}
