//! Bounds on the cost: exact ones from a query, and rounded ones to order classes by.

use num_traits::{Signed, ToPrimitive};

use crate::polyhedra::{Constraint, Int, Linear, Rational, Relation};

/// `cost <= form / divisor`, or `<`, where `form` is over the parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CostBound {
    pub form: Linear,
    pub divisor: Int,
    pub strict: bool,
}

impl CostBound {
    pub fn at_most(value: &Rational) -> Self {
        Self {
            form: Linear::number(value.numer().clone()),
            divisor: value.denom().clone(),
            strict: false,
        }
    }

    pub fn below(value: &Rational) -> Self {
        Self {
            strict: true,
            ..Self::at_most(value)
        }
    }

    /// That `cost`, any form, keeps within the bound.
    pub fn over(&self, cost: &Linear) -> Constraint {
        Constraint::new(
            -(cost.clone() * &self.divisor) + &self.form,
            Relation::inequality(self.strict),
        )
    }

    pub fn at(&self, valuation: &[Rational]) -> Rational {
        self.form.at(valuation) / &self.divisor
    }

    pub fn admits(&self, cost: &Rational, valuation: &[Rational]) -> bool {
        if self.strict {
            *cost < self.at(valuation)
        } else {
            *cost <= self.at(valuation)
        }
    }
}

/// A cost rounded down to a fixed fraction: cheap to compare, and still a lower bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CostKey {
    scaled: i128,
}

impl Default for CostKey {
    /// No bound at all.
    fn default() -> Self {
        Self { scaled: i128::MIN }
    }
}

impl CostKey {
    /// Every denominator up to 16 divides it.
    const SCALE: i128 = 720_720;

    pub fn below(value: &Rational) -> Self {
        let in_words = || {
            value
                .numer()
                .to_i128()?
                .checked_mul(Self::SCALE)?
                .checked_div_euclid(value.denom().to_i128()?)
        };
        let exactly = || {
            (value * Int::from(Self::SCALE))
                .floor()
                .to_integer()
                .to_i128()
        };
        let beyond = if value.is_negative() {
            i128::MIN
        } else {
            i128::MAX
        };
        Self {
            scaled: in_words().or_else(exactly).unwrap_or(beyond),
        }
    }

    pub fn value(self) -> Rational {
        Rational::new(self.scaled.into(), Self::SCALE.into())
    }
}
