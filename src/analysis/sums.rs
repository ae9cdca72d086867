//! An expression as a sum of multiples.

use super::ranges::Bounds;
use crate::lang::ast::{Binary, Level, Unary};
use crate::net::Code;

/// Products with a factor below this stay far inside 128 bits, and sums of such factors inside 64.
const MAX_FACTOR: u64 = 1 << 20;

/// `factor · code`.
#[derive(Clone, Copy)]
pub struct Summand<'c> {
    pub factor: i64,
    pub code: &'c Code,
}

impl<'c> Summand<'c> {
    /// Its least value, given `bounds` on the code.
    pub fn least(self, bounds: Bounds) -> i128 {
        i128::from(self.factor)
            * if self.factor > 0 {
                bounds.low
            } else {
                bounds.high
            }
    }

    fn times(self, factor: i64, code: &'c Code) -> Option<Self> {
        let factor = self.factor.checked_mul(factor)?;
        (factor.unsigned_abs() <= MAX_FACTOR).then_some(Self { factor, code })
    }

    fn parts(self) -> Option<Vec<Self>> {
        match self.code {
            Code::Unary(Unary::Negate, inner, _) => Some(vec![self.times(-1, inner)?]),
            Code::Chain(first, links) if links[0].operator.level() == Level::Sum => {
                let sign = |operator| if operator == Binary::Add { 1 } else { -1 };
                let rest = links
                    .iter()
                    .map(|link| self.times(sign(link.operator), &link.right));
                std::iter::once(self.times(1, first)).chain(rest).collect()
            }
            Code::Chain(first, links)
                if links.len() == 1 && links[0].operator == Binary::Multiply =>
            {
                match (&**first, &links[0].right) {
                    (Code::Number(number), other) | (other, Code::Number(number)) => {
                        Some(vec![self.times(*number, other)?])
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn flatten(self, summands: &mut Vec<Self>) {
        match self.parts() {
            Some(parts) => {
                for part in parts {
                    part.flatten(summands);
                }
            }
            None => summands.push(self),
        }
    }
}

impl Code {
    /// Takes it apart at sums, signs and products with a number.
    pub fn summands(&self) -> Vec<Summand<'_>> {
        let mut summands = Vec::new();
        Summand {
            factor: 1,
            code: self,
        }
        .flatten(&mut summands);
        summands
    }
}
