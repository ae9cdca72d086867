//! Compiled expressions and statements: every name has become an address.
//!
//! The language has no recursion, so each function owns fixed cells and no call needs a frame.

use smallvec::{SmallVec, smallvec};

use super::{ParameterId, PlaceId};
use crate::lang::Span;
use crate::lang::ast::{Binary, Conditional, Level, Unary};
use crate::polyhedra::{Int, Linear};

/// The integers from `min` to `max`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub min: i64,
    pub max: i64,
}

impl Range {
    pub const ALL: Self = Self {
        min: i64::MIN,
        max: i64::MAX,
    };

    pub const fn from(min: i64) -> Self {
        Self { min, max: i64::MAX }
    }

    #[inline]
    pub fn contains(self, value: i64) -> bool {
        self.min <= value && value <= self.max
    }

    /// The integers that are in both ranges.
    pub fn meet(self, other: Self) -> Self {
        Self {
            min: self.min.max(other.min),
            max: self.max.min(other.max),
        }
    }

    /// The least range that holds each `value` of this one for which `value OPERATOR number` is true.
    pub fn passing(self, comparison: Binary, number: i64) -> Self {
        const EMPTY: Range = Range { min: 1, max: 0 };
        let up_to = |max| Self { min: i64::MIN, max };
        let above = number.checked_add(1).map_or(EMPTY, Self::from);
        let below = number.checked_sub(1).map_or(EMPTY, up_to);
        self.meet(match comparison {
            Binary::Equal => Self::from(number).meet(up_to(number)),
            Binary::AtLeast => Self::from(number),
            Binary::AtMost => up_to(number),
            Binary::Greater => above,
            Binary::Less => below,
            Binary::NotEqual if number == self.min => above,
            Binary::NotEqual if number == self.max => below,
            _ => Self::ALL,
        })
    }
}

/// An integer expression.
#[derive(Clone, Debug)]
pub enum Code {
    Number(i64),
    /// A number beyond 64 bits, which only times and costs may use.
    Big(Box<Int>, Span),
    Place(PlaceId),
    Load(Box<Address>),
    Unary(Unary, Box<Code>, Span),
    /// Operators applied from the left.
    Chain(Box<Code>, Vec<Link>),
    Quantified(Box<Quantified>),
    Conditional(Box<Conditional<Code>>),
    Deadlock,
    /// Whether every place and variable is at most this.
    Bounded(Box<Code>, Counted),
}

/// What `Bounded` looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counted {
    Everything,
    Tokens,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub operator: Binary,
    pub right: Code,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Quantified {
    pub for_all: bool,
    pub cell: usize,
    pub from: Code,
    pub to: Code,
    pub body: Code,
    pub span: Span,
}

impl Code {
    /// `operands` with `operator` between them. Of none at all, that is true for `and`, and zero otherwise.
    pub fn joined(operator: Binary, operands: impl IntoIterator<Item = Self>) -> Self {
        let mut operands = operands.into_iter();
        let first = operands
            .next()
            .unwrap_or(Self::Number((operator == Binary::And).into()));
        let links: Vec<Link> = operands
            .map(|right| Link {
                operator,
                right,
                span: Span::default(),
            })
            .collect();
        if links.is_empty() {
            first
        } else {
            Self::Chain(Box::new(first), links)
        }
    }
    /// The value, if it does not depend on the state.
    pub fn as_constant(&self) -> Option<Int> {
        match self {
            Self::Number(value) => Some((*value).into()),
            Self::Big(value, _) => Some((**value).clone()),
            _ => None,
        }
    }

    /// The expressions directly within it, from left to right. The arguments of a call are left out.
    pub fn operands(&self) -> SmallVec<[&Code; 4]> {
        match self {
            Self::Number(_) | Self::Big(..) | Self::Place(_) | Self::Deadlock => SmallVec::new(),
            Self::Load(address) => address.subscripts.iter().map(|own| &own.index).collect(),
            Self::Unary(_, inner, _) | Self::Bounded(inner, _) => smallvec![&**inner],
            Self::Chain(first, links) => std::iter::once(&**first)
                .chain(links.iter().map(|link| &link.right))
                .collect(),
            Self::Quantified(inner) => smallvec![&inner.from, &inner.to, &inner.body],
            Self::Conditional(inner) => SmallVec::from_slice(&inner.parts()),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Code> {
        match self {
            Self::Number(_) | Self::Big(..) | Self::Place(_) | Self::Deadlock => Vec::new(),
            Self::Load(address) => (address.subscripts.iter_mut())
                .map(|own| &mut own.index)
                .collect(),
            Self::Unary(_, inner, _) | Self::Bounded(inner, _) => vec![inner],
            Self::Chain(first, links) => std::iter::once(&mut **first)
                .chain(links.iter_mut().map(|link| &mut link.right))
                .collect(),
            Self::Quantified(inner) => vec![&mut inner.from, &mut inner.to, &mut inner.body],
            Self::Conditional(inner) => inner.parts_mut().into(),
        }
    }

    /// Whether evaluating it may run other code.
    pub fn has_call(&self) -> bool {
        match self {
            Self::Deadlock => true,
            Self::Load(address) if matches!(address.base, Base::Result(_)) => true,
            _ => self.operands().into_iter().any(Self::has_call),
        }
    }

    /// Whether its last operator gives a truth value.
    pub fn is_condition(&self) -> bool {
        match self {
            Self::Unary(operator, ..) => *operator == Unary::Not,
            Self::Chain(_, links) => links[links.len() - 1].operator.level() <= Level::Comparison,
            Self::Quantified(_) | Self::Deadlock | Self::Bounded(..) => true,
            _ => false,
        }
    }

    /// The parts of a conjunction, or the expression itself.
    pub fn conjuncts(&self) -> Vec<&Code> {
        match self {
            Self::Chain(_, links) if links.iter().all(|link| link.operator == Binary::And) => {
                let operands = self.operands().into_iter();
                operands.flat_map(Code::conjuncts).collect()
            }
            _ => vec![self],
        }
    }

    /// Reads the expression as `place OPERATOR other`; a lone place is `place != 0`.
    pub fn as_test(&self) -> Option<(PlaceId, Binary, &Code)> {
        match self {
            Self::Place(place) => Some((*place, Binary::NotEqual, &Code::Number(0))),
            Self::Unary(Unary::Not, inner, _) => inner
                .as_test()
                .map(|(place, operator, other)| (place, operator.negated(), other)),
            Self::Chain(left, links) => match (&**left, links.as_slice()) {
                (_, [link]) if link.operator.level() != Level::Comparison => None,
                (Self::Place(place), [link]) => Some((*place, link.operator, &link.right)),
                (
                    other,
                    [
                        Link {
                            operator,
                            right: Self::Place(place),
                            ..
                        },
                    ],
                ) => Some((*place, operator.mirrored(), other)),
                _ => None,
            },
            _ => None,
        }
    }
}

/// Where an [`Address`] counts from.
#[derive(Clone, Debug)]
pub enum Base {
    State,
    Local,
    Constant,
    /// The pointer held in this local cell.
    Reference(usize),
    /// The local cells, once this call has left its result there.
    Result(Call),
}

#[derive(Clone, Debug)]
pub struct Subscript {
    pub index: Code,
    pub length: usize,
    pub stride: usize,
    pub span: Span,
}

/// `size` cells at `base + offset + Σ index · stride`.
#[derive(Clone, Debug)]
pub struct Address {
    pub base: Base,
    pub offset: usize,
    pub subscripts: Vec<Subscript>,
    pub size: usize,
    pub span: Span,
}

impl Address {
    /// The place that it names, if that is one and the same in every state.
    pub fn as_place(&self) -> Option<PlaceId> {
        let is_one = matches!(self.base, Base::State) && self.subscripts.is_empty();
        is_one.then_some(PlaceId(self.offset as u32))
    }

    /// Every offset that the address may cover.
    pub fn cells(&self) -> std::ops::Range<usize> {
        let bounds: usize = self
            .subscripts
            .iter()
            .map(|subscript| (subscript.length - 1) * subscript.stride)
            .sum();
        self.offset..self.offset + bounds + self.size
    }
}

#[derive(Clone, Debug)]
pub struct Call {
    pub function: usize,
    pub arguments: Vec<Value>,
    pub span: Span,
}

/// A part of what is assigned or passed.
#[derive(Clone, Debug)]
pub enum Value {
    Scalar(Code),
    Copy(Address),
    Pointer(Address),
    Zeros(usize),
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Set(Address, Code),
    /// Evaluates all values, then stores them.
    Fill(Address, Vec<Value>),
    Call(Call),
    If(Vec<(Code, Vec<Instruction>)>, Vec<Instruction>),
    Loop {
        condition: Code,
        body: Vec<Instruction>,
        tests_last: bool,
        span: Span,
    },
    Return,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// The local cell where the arguments start.
    pub first: usize,
    pub returns_value: bool,
    pub body: Vec<Instruction>,
    pub effects: Effects,
}

/// The places that some code may read and write; `effects.rs` finds them.
#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub(super) reads: Vec<std::ops::Range<usize>>,
    pub(super) writes: Vec<std::ops::Range<usize>>,
    /// Whether it looks at the whole state. A function is compiled before all of that is declared.
    pub(super) reads_everything: bool,
    /// Whether it may write through a reference parameter.
    pub writes_references: bool,
    /// Whether it calls a function that does.
    pub(super) lends_references: bool,
}

/// What all the code of a net shares.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub functions: Vec<Function>,
    pub constants: Vec<i64>,
    /// The type of each local cell.
    pub locals: Vec<Range>,
    /// What each local reference is bound to, by the cell that holds its pointer.
    pub targets: rustc_hash::FxHashMap<usize, Address>,
}

/// A time or a cost: linear in the parameters, with coefficients that may depend on the state.
#[derive(Clone, Debug)]
pub enum Affine {
    Fixed(Linear),
    Varying {
        constant: Code,
        terms: Vec<(ParameterId, Code)>,
    },
}

impl Default for Affine {
    fn default() -> Self {
        Self::Fixed(Linear::default())
    }
}

impl Affine {
    pub fn as_fixed(&self) -> Option<&Linear> {
        if let Self::Fixed(form) = self {
            Some(form)
        } else {
            None
        }
    }

    pub fn is_zero(&self) -> bool {
        self.as_fixed().is_some_and(Linear::is_zero)
    }

    pub fn negated(&self) -> Self {
        if let Self::Fixed(form) = self {
            return Self::Fixed(-form.clone());
        }
        let mut negated = self.clone();
        for code in negated.codes_mut() {
            *code = Code::Unary(Unary::Negate, Box::new(code.clone()), Span::default());
        }
        negated
    }

    pub fn parameters(&self) -> Vec<ParameterId> {
        match self {
            Self::Fixed(form) => form
                .terms()
                .iter()
                .map(|term| ParameterId(term.dimension))
                .collect(),
            Self::Varying { terms, .. } => terms.iter().map(|&(parameter, _)| parameter).collect(),
        }
    }

    pub fn codes_mut(&mut self) -> Vec<&mut Code> {
        match self {
            Self::Fixed(_) => Vec::new(),
            Self::Varying { constant, terms } => std::iter::once(constant)
                .chain(terms.iter_mut().map(|(_, coefficient)| coefficient))
                .collect(),
        }
    }

    /// The parts that depend on the state.
    pub fn codes(&self) -> Vec<&Code> {
        match self {
            Self::Fixed(_) => Vec::new(),
            Self::Varying { constant, terms } => std::iter::once(constant)
                .chain(terms.iter().map(|(_, coefficient)| coefficient))
                .collect(),
        }
    }
}
