//! One sparse constraint on checked machine integers.

use num_integer::Integer;
use smallvec::SmallVec;

use crate::polyhedra::rows::{Overflow, multiply_add, product, word};
use crate::polyhedra::{Constraint, Int, Linear, Relation};

/// `constant + Σ coefficient · x[dimension]`, and whether it must be above zero or only reach it.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// `(dimension, coefficient)`, sorted and without zeros.
    pub terms: SmallVec<[(usize, i64); 3]>,
    pub constant: i64,
    pub is_strict: bool,
    /// Whether it has been found not to follow from the other rows. Later cuts may outdate that.
    pub is_checked: bool,
}

impl Row {
    pub fn new(form: &Linear, is_strict: bool) -> Result<Self, Overflow> {
        let mut row = Self {
            constant: word(form.constant())?,
            is_strict,
            ..Self::default()
        };
        for term in form.terms() {
            row.terms.push((term.dimension, word(&term.coefficient)?));
        }
        Ok(row)
    }

    /// `sign · x[dimension] + constant`.
    pub fn along(dimension: usize, sign: i64, constant: i64) -> Self {
        Self {
            terms: SmallVec::from_slice(&[(dimension, sign)]),
            constant,
            ..Self::default()
        }
    }

    pub fn form(&self) -> Linear {
        let terms = self
            .terms
            .iter()
            .map(|&(dimension, value)| (dimension, Int::from(value)));
        Linear::new(terms, self.constant.into())
    }

    pub fn constraint(&self) -> Constraint {
        Constraint::new(self.form(), Relation::inequality(self.is_strict))
    }

    pub fn coefficient(&self, dimension: usize) -> i64 {
        let term = self.terms.iter().find(|&&(own, _)| own == dimension);
        term.map_or(0, |&(_, value)| value)
    }

    /// How fast it grows along a direction.
    #[inline(always)]
    pub fn slope(&self, direction: &[i64]) -> Result<i64, Overflow> {
        product(&self.terms, direction)
    }

    /// The same form with the other sign.
    pub fn opposite(&self) -> Self {
        Self {
            terms: self
                .terms
                .iter()
                .map(|&(dimension, value)| (dimension, -value))
                .collect(),
            constant: -self.constant,
            is_strict: self.is_strict,
            is_checked: false,
        }
    }

    /// What holds exactly where this row does not.
    pub fn complement(&self) -> Self {
        Self {
            is_strict: !self.is_strict,
            ..self.opposite()
        }
    }

    /// `own · self + times · other`, in the smallest integers. `own` is positive, and so is `times`
    /// unless `other` is known to be zero.
    pub fn combined(&self, own: i64, other: &Self, times: i64) -> Result<Self, Overflow> {
        let sum = |left: i64, right: i64| multiply_add(multiply_add(0, own, left)?, times, right);
        let mut row = Self {
            constant: sum(self.constant, other.constant)?,
            is_strict: self.is_strict || other.is_strict,
            ..Self::default()
        };
        let mut left = self.terms.iter().copied().peekable();
        let mut right = other.terms.iter().copied().peekable();
        while let Some(&(dimension, _)) = left.peek().into_iter().chain(right.peek()).min() {
            let is_here = |&(at, _): &(usize, i64)| at == dimension;
            let value = sum(
                left.next_if(is_here).map_or(0, |(_, value)| value),
                right.next_if(is_here).map_or(0, |(_, value)| value),
            )?;
            if value != 0 {
                row.terms.push((dimension, value));
            }
        }
        row.normalize();
        Ok(row)
    }

    /// The same constraint where `equality` is zero, with no slope along a direction. The slopes are
    /// those of the two rows, and the second is not zero.
    pub fn levelled(&self, slope: i64, equality: &Self, its_slope: i64) -> Result<Self, Overflow> {
        let row = self.combined(its_slope.abs(), equality, -slope * its_slope.signum())?;
        Ok(Self {
            is_checked: self.is_checked,
            ..row
        })
    }

    pub fn normalize(&mut self) {
        let mut divisor = 0;
        for &(_, value) in &self.terms {
            divisor = value.gcd(&divisor);
            if divisor == 1 {
                return;
            }
        }
        divisor = divisor.gcd(&self.constant);
        if divisor > 1 {
            self.constant /= divisor;
            for (_, value) in &mut self.terms {
                *value /= divisor;
            }
        }
    }
}
