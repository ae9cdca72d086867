//! Builds expressions in their plainest form. Each has the value, and the errors, of what it stands for.

use crate::analysis::Bounds;
use crate::lang::Span;
use crate::lang::ast::{Binary, Conditional, Level, Unary};
use crate::net::{Address, Base, Code, Link, Net, PlaceId, apply};

/// A look-up in a larger array counts as one that may fail.
pub const MAX_CELLS: usize = 256;

/// What is known of the places wherever an expression is evaluated.
#[derive(Clone, Copy)]
pub struct Knowledge<'a> {
    pub net: &'a Net,
    /// Bounds that are tighter than the types, if there are some.
    pub bounds: Option<&'a [Bounds]>,
}

impl Knowledge<'_> {
    fn place(self, place: PlaceId) -> Bounds {
        match self.bounds {
            Some(bounds) => bounds[place.index()],
            None => Bounds::of_range(self.net.places[place.index()].range),
        }
    }

    /// Whether each index of an address is sure to be in range.
    pub fn can_locate(self, address: &Address) -> bool {
        address.subscripts.iter().all(|subscript| {
            let index = self.bounds_if_safe(&subscript.index);
            index.is_some_and(|own| own.low >= 0 && own.high < subscript.length as i128)
        })
    }

    /// Bounds on the value of an expression; `None` if evaluating it may be an error.
    pub fn bounds_if_safe(self, code: &Code) -> Option<Bounds> {
        match code {
            Code::Number(value) => Some(Bounds::exactly(*value)),
            Code::Place(place) => Some(self.place(*place)),
            Code::Load(address)
                if address.cells().len() <= MAX_CELLS && self.can_locate(address) =>
            {
                let cell = |index: usize| match address.base {
                    Base::State => Some(self.place(PlaceId(index as u32))),
                    Base::Constant => Some(Bounds::exactly(self.net.program.constants[index])),
                    _ => None,
                };
                let mut cells = address.cells().map(cell);
                let first = cells.next()??;
                cells.try_fold(first, |all, own| Some(all.hull(own?)))
            }
            Code::Unary(Unary::Not, inner, _) => self.bounds_if_safe(inner).map(|_| Bounds::TRUTH),
            Code::Unary(Unary::Negate, inner, _) => operation(
                Bounds::exactly(0),
                Binary::Subtract,
                self.bounds_if_safe(inner)?,
            ),
            Code::Chain(first, links) => links
                .iter()
                .try_fold(self.bounds_if_safe(first)?, |left, link| {
                    operation(left, link.operator, self.bounds_if_safe(&link.right)?)
                }),
            Code::Conditional(inner) => {
                let [condition, then, otherwise] =
                    inner.parts().map(|own| self.bounds_if_safe(own));
                condition.and(Some(then?.hull(otherwise?)))
            }
            _ => None,
        }
    }

    pub fn is_safe(self, code: &Code) -> bool {
        self.bounds_if_safe(code).is_some()
    }

    /// Whether its value is 0 or 1.
    pub fn is_truth(self, code: &Code) -> bool {
        let is_bit = |bounds: Bounds| bounds.low >= 0 && bounds.high <= 1;
        match code {
            Code::Unary(Unary::Not, ..)
            | Code::Quantified(_)
            | Code::Deadlock
            | Code::Bounded(..) => true,
            Code::Chain(_, links)
                if links[links.len() - 1].operator.level() <= Level::Comparison =>
            {
                true
            }
            _ => self.bounds_if_safe(code).is_some_and(is_bit),
        }
    }

    /// 1 where `code` is not 0, and otherwise 0.
    fn truth(self, code: Code) -> Code {
        match code {
            Code::Number(value) => Code::Number((value != 0).into()),
            _ if self.is_truth(&code) => code,
            _ => Code::joined(Binary::NotEqual, [code, Code::Number(0)]),
        }
    }

    pub fn not(self, code: Code) -> Code {
        match code {
            Code::Number(value) => Code::Number((value == 0).into()),
            Code::Unary(Unary::Not, inner, _) => self.truth(*inner),
            Code::Chain(first, mut links)
                if links.len() == 1 && links[0].operator.level() == Level::Comparison =>
            {
                links[0].operator = links[0].operator.negated();
                Code::Chain(first, links)
            }
            Code::Chain(first, links) if links.iter().all(|own| own.operator == Binary::Or) => {
                let rest = links.into_iter().map(|link| self.not(link.right));
                rest.fold(self.not(*first), |all, own| self.and(all, own))
            }
            _ => Code::Unary(Unary::Not, Box::new(code), Span::default()),
        }
    }

    pub fn and(self, left: Code, right: Code) -> Code {
        self.binary(left, Binary::And, right, Span::default())
    }

    pub fn binary(self, left: Code, operator: Binary, right: Code, span: Span) -> Code {
        use Code::Number;
        if let (Number(a), Number(b)) = (&left, &right)
            && let Some(value) = apply(operator, *a, *b)
        {
            return Number(value);
        }
        match (left, operator, right) {
            (left, Binary::Implies, right) => self.binary(self.not(left), Binary::Or, right, span),
            (Number(0), Binary::And, _) => Number(0),
            (Number(..=-1 | 1..), Binary::Or, _) => Number(1),
            (Number(_), Binary::And | Binary::Or, other)
            | (other, Binary::And, Number(..=-1 | 1..))
            | (other, Binary::Or, Number(0)) => self.truth(other),
            (other, Binary::And | Binary::Or, Number(value)) if self.is_safe(&other) => {
                Number((value != 0).into())
            }
            (Number(0), Binary::Add, other)
            | (Number(1), Binary::Multiply, other)
            | (other, Binary::Add | Binary::Subtract, Number(0))
            | (other, Binary::Multiply, Number(1)) => other,
            (Number(0), Binary::Multiply, other) | (other, Binary::Multiply, Number(0))
                if self.is_safe(&other) =>
            {
                Number(0)
            }
            (left, operator, right) => chained(
                left,
                Link {
                    operator,
                    right,
                    span,
                },
            ),
        }
    }

    pub fn conditional(self, condition: Code, then: Code, otherwise: Code) -> Code {
        use Code::Number;
        let or = |left, right| self.binary(left, Binary::Or, right, Span::default());
        match (condition, then, otherwise) {
            (Number(0), _, chosen) | (Number(_), chosen, _) => chosen,
            (condition, Number(0), rest) if self.is_truth(&rest) => {
                self.and(self.not(condition), rest)
            }
            (condition, Number(1), rest) if self.is_truth(&rest) => or(condition, rest),
            (condition, rest, Number(0)) if self.is_truth(&rest) => self.and(condition, rest),
            (condition, rest, Number(1)) if self.is_truth(&rest) => or(self.not(condition), rest),
            (condition, factor @ Number(_), Number(0)) => self.binary(
                factor,
                Binary::Multiply,
                self.truth(condition),
                Span::default(),
            ),
            (condition, then, otherwise) => Code::Conditional(Box::new(Conditional {
                condition,
                then,
                otherwise,
            })),
        }
    }
}

/// Whether an evaluated expression looks past the end of an array, in every state.
pub fn is_failing_look_up(code: &Code) -> bool {
    let Code::Load(address) = code else {
        return false;
    };
    // An index that is in range has gone into the offset.
    let first = address.subscripts.first().map(|own| &own.index);
    first.is_some_and(|index| matches!(index, Code::Number(_)) || is_failing_look_up(index))
}

/// `None` if the operator may fail on some values within the bounds.
fn operation(left: Bounds, operator: Binary, right: Bounds) -> Option<Bounds> {
    let is_defined = match operator {
        Binary::Divide | Binary::Remainder => right.low > 0,
        Binary::ShiftLeft | Binary::ShiftRight => right.low >= 0 && right.high < 64,
        _ => true,
    };
    let result = left.apply(operator, right);
    let fits = i128::from(i64::MIN) < result.low && result.high <= i64::MAX.into();
    (is_defined && fits).then_some(result)
}

/// Only like operators share a chain, so that the analyses can tell conjunctions and tests apart.
fn chained(left: Code, link: Link) -> Code {
    let (first, mut links) = match left {
        Code::Chain(first, links) if links[0].operator.level() == link.operator.level() => {
            (first, links)
        }
        _ => (Box::new(left), Vec::new()),
    };
    let is_associative = matches!(link.operator, Binary::And | Binary::Or);
    match link.right {
        Code::Chain(right, rest)
            if is_associative && rest.iter().all(|own| own.operator == link.operator) =>
        {
            links.push(Link {
                right: *right,
                ..link
            });
            links.extend(rest);
        }
        _ => links.push(link),
    }
    Code::Chain(first, links)
}
