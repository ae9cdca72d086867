//! Builds expressions in their plainest form. Each has the value, and the errors, of what it stands for.

use crate::analysis::Bounds;
pub use crate::analysis::Knowledge;
use crate::lang::Span;
use crate::lang::ast::{Binary, Conditional, Level, Unary};
use crate::net::{Code, Link, Range, apply};

impl Knowledge<'_> {
    /// 1 where `code` is not 0, and otherwise 0.
    fn truth(self, code: Code) -> Code {
        match code {
            Code::Number(value) => Code::Number((value != 0).into()),
            _ if self.is_truth(&code) => code,
            _ => self.binary(code, Binary::NotEqual, Code::Number(0), Span::default()),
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
            _ => (self.compared(&code, Binary::Equal, 0))
                .unwrap_or_else(|| Code::Unary(Unary::Not, Box::new(code), Span::default())),
        }
    }

    pub fn and(self, left: Code, right: Code) -> Code {
        self.binary(left, Binary::And, right, Span::default())
    }

    pub fn or(self, left: Code, right: Code) -> Code {
        self.binary(left, Binary::Or, right, Span::default())
    }

    /// `(a < b) != 0` is `a < b`, and `(a < b) == 0` its negation.
    fn condition_compared(self, code: &Code, comparison: Binary, number: i64) -> Option<Code> {
        if !code.is_condition() {
            return None;
        }
        match [0, 1].map(|value| apply(comparison, value, number) == Some(1)) {
            [false, true] => Some(code.clone()),
            [true, false] => Some(self.not(code.clone())),
            _ => None,
        }
    }

    /// A plainer form of `code COMPARISON number`, if there is one.
    fn compared(self, code: &Code, comparison: Binary, number: i64) -> Option<Code> {
        let is_number = |code: &Code| matches!(code, Code::Number(_));
        match code {
            Code::Conditional(inner) if is_number(&inner.then) || is_number(&inner.otherwise) => {
                let [then, otherwise] = [&inner.then, &inner.otherwise].map(|branch| {
                    self.binary(
                        branch.clone(),
                        comparison,
                        Code::Number(number),
                        Span::default(),
                    )
                });
                Some(self.conditional(inner.condition.clone(), then, otherwise))
            }
            Code::Chain(_, links) if links[0].operator.level() >= Level::Sum => {
                self.count_compared(code, comparison, number)
            }
            _ => None,
        }
    }

    /// A sum of truth values is least, or greatest, in just one way. So `count == 0` is a conjunction,
    /// and `count > 0` a disjunction.
    fn count_compared(self, count: &Code, comparison: Binary, number: i64) -> Option<Code> {
        let mut summands = count.summands();
        summands.retain(|own| own.factor != 0 && !matches!(own.code, Code::Number(_)));
        let is_truth = |code: &Code| {
            !std::ptr::eq(code, count) && self.bounds_if_safe(code) == Some(Bounds::TRUTH)
        };
        if !summands.iter().all(|own| is_truth(own.code)) {
            return None;
        }
        let all = self.bounds_if_safe(count)?.as_range();
        for holds in [true, false] {
            let operator = if holds {
                comparison
            } else {
                comparison.negated()
            };
            let Range { min, max } = all.passing(operator, number);
            if min > max {
                return Some(Code::Number((!holds).into()));
            }
            if min < max || (all.min < min && max < all.max) {
                continue;
            }
            // The comparison comes out as `holds` at this one end, and nowhere else.
            let is_greatest = max == all.max;
            let literals = summands.iter().map(|own| {
                let is_true_there = (own.factor > 0) == is_greatest;
                if is_true_there == holds {
                    own.code.clone()
                } else {
                    self.not(own.code.clone())
                }
            });
            let join = if holds { Self::and } else { Self::or };
            return Some(
                literals.fold(Code::Number(holds.into()), |all, own| join(self, all, own)),
            );
        }
        None
    }

    pub fn binary(self, left: Code, operator: Binary, right: Code, span: Span) -> Code {
        use Code::Number;
        if let (Number(a), Number(b)) = (&left, &right)
            && let Some(value) = apply(operator, *a, *b)
        {
            return Number(value);
        }
        if operator.level() == Level::Comparison
            && let Some((code, comparison, number)) = match (&left, &right) {
                (code, Number(number)) => Some((code, operator, *number)),
                (Number(number), code) => Some((code, operator.mirrored(), *number)),
                _ => None,
            }
            && let Some(plainer) = (self.condition_compared(code, comparison, number))
                .or_else(|| self.compared(code, comparison, number))
        {
            return plainer;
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
        match (condition, then, otherwise) {
            (Number(0), _, chosen) | (Number(_), chosen, _) => chosen,
            (condition, Number(0), rest) if self.is_truth(&rest) => {
                self.and(self.not(condition), rest)
            }
            (condition, Number(1), rest) if self.is_truth(&rest) => self.or(condition, rest),
            (condition, rest, Number(0)) if self.is_truth(&rest) => self.and(condition, rest),
            (condition, rest, Number(1)) if self.is_truth(&rest) => {
                self.or(self.not(condition), rest)
            }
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
