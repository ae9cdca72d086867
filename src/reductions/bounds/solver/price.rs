//! The cost rate, as far as it is a sum of terms that the relaxation can measure.

use num_traits::Signed;

use super::events::{Events, as_need};
use crate::lang::ast::Binary;
use crate::net::{Affine, Code, Need, PlaceId, Range};
use crate::polyhedra::Int;
use crate::reductions::question::Question;

/// No state has a lower rate than the sum of these.
pub struct Price {
    pub base: Int,
    /// What it costs more while all of some needs are met, on places with one token each.
    pub while_met: Vec<(i64, Vec<Need>)>,
    /// What each token costs in a place that only events change.
    pub per_token: Vec<(i64, PlaceId)>,
    /// Whether no state has a higher rate either.
    pub is_exact: bool,
}

/// Adds the `needs` under which an expression is 1. It is 0 under all others.
fn read_condition(code: &Code, events: &Events<'_>, needs: &mut Vec<Need>) -> Option<()> {
    let need = match code {
        Code::Chain(first, links)
            if (links.iter())
                .all(|link| matches!(link.operator, Binary::And | Binary::Multiply)) =>
        {
            let mut factors = std::iter::once(&**first).chain(links.iter().map(|link| &link.right));
            return factors.try_for_each(|factor| read_condition(factor, events, needs));
        }
        Code::Chain(first, links) if links[0].operator == Binary::Subtract => {
            let (Code::Number(1), [_], &Code::Place(place)) =
                (&**first, &links[..], &links[0].right)
            else {
                return None;
            };
            let range = Range { min: 0, max: 0 };
            Need { place, range }
        }
        _ => as_need(code, events.structure)?,
    };
    events.has_one_token(need.place).then(|| needs.push(need))
}

/// Reads a product of numbers that are not negative and of conditions.
fn read_product(code: &Code, events: &Events<'_>) -> Option<(i64, Vec<Need>)> {
    let factors = match code {
        Code::Chain(first, links) if links.iter().all(|link| link.operator == Binary::Multiply) => {
            let rest = links.iter().map(|link| &link.right);
            std::iter::once(&**first).chain(rest).collect()
        }
        _ => vec![code],
    };
    let (mut weight, mut needs) = (1i64, Vec::new());
    for factor in factors {
        match factor {
            &Code::Number(number @ 0..) => weight = weight.checked_mul(number)?,
            _ => read_condition(factor, events, &mut needs)?,
        }
    }
    (!needs.is_empty()).then_some((weight, needs))
}

impl Price {
    pub fn of(question: &Question<'_>, events: &Events<'_>) -> Self {
        Self::of_sum(question, events).unwrap_or_else(|| {
            let least = question.analyses.ranges().least_rate(question.domain);
            let base = least.unwrap_or_default().max(Int::ZERO);
            let is_base = |form: &crate::polyhedra::Linear| {
                let at_most = crate::polyhedra::Linear::number(base.clone()).at_least(form);
                question.domain.sets().all(|set| set.satisfies(&at_most))
            };
            Self {
                is_exact: question.net.rate.as_fixed().is_some_and(is_base),
                base,
                while_met: Vec::new(),
                per_token: Vec::new(),
            }
        })
    }

    fn of_sum(question: &Question<'_>, events: &Events<'_>) -> Option<Self> {
        let Affine::Varying { constant, terms } = &question.net.rate else {
            return None;
        };
        let mut price = Self {
            base: Int::ZERO,
            while_met: Vec::new(),
            per_token: Vec::new(),
            is_exact: true,
        };
        for summand in constant.summands() {
            let product = read_product(summand.code, events).filter(|_| summand.factor > 0);
            match (product, summand.code) {
                (Some((weight, needs)), _) => {
                    price
                        .while_met
                        .push((weight.checked_mul(summand.factor)?, needs));
                }
                (None, &Code::Place(place))
                    if summand.factor > 0 && events.changes[place.index()].is_some() =>
                {
                    price.per_token.push((summand.factor, place));
                }
                (None, code) => {
                    let bounds = question.analyses.ranges().bounds(code);
                    price.base += summand.least(bounds);
                    price.is_exact &= bounds.low == bounds.high;
                }
            }
        }
        (terms.is_empty() && !price.base.is_negative() && !price.is_flat()).then_some(price)
    }

    pub fn is_flat(&self) -> bool {
        self.while_met.is_empty() && self.per_token.is_empty()
    }
}
