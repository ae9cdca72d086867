//! Arithmetic on intervals of integers.

use num_traits::{Signed, ToPrimitive};

use crate::lang::ast::{Binary, Level};
use crate::net::Range;
use crate::polyhedra::Int;

/// Stands for everything beyond 64 bits.
pub const INFINITY: i128 = 1 << 63;

/// The integers from `low` to `high`; none if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spread {
    pub low: i128,
    pub high: i128,
}

impl Spread {
    pub(super) const ALL: Self = Self { low: -INFINITY, high: INFINITY };
    pub(super) const TRUTH: Self = Self { low: 0, high: 1 };

    pub(super) fn new(low: i128, high: i128) -> Self {
        Self { low: low.clamp(-INFINITY, INFINITY - 1), high: high.clamp(1 - INFINITY, INFINITY) }
    }

    pub(super) fn exactly(value: i64) -> Self {
        Self::new(value.into(), value.into())
    }

    pub(super) fn of_int(value: &Int) -> Self {
        value.to_i64().map_or_else(
            || if value.is_negative() { Self::new(-INFINITY, -INFINITY) } else { Self::new(INFINITY, INFINITY) },
            Self::exactly,
        )
    }

    pub(super) fn of_range(range: Range) -> Self {
        Self::new(range.min.into(), range.max.into())
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(super) fn meet(self, other: Self) -> Option<Self> {
        Some(Self { low: self.low.max(other.low), high: self.high.min(other.high) })
            .filter(|both| both.low <= both.high)
    }

    pub(super) fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    pub(super) fn apply(self, operator: Binary, other: Self) -> Self {
        let sum = |a: i128, b: i128, end: i128| if a == end || b == end { end } else { a + b };
        let natural = self.low >= 0 && other.low >= 0;
        match operator {
            Binary::Add => Self::new(sum(self.low, other.low, -INFINITY), sum(self.high, other.high, INFINITY)),
            Binary::Subtract => self.apply(Binary::Add, other.negated()),
            Binary::Multiply => {
                let corners =
                    [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
                Self::new(corners.into_iter().fold(INFINITY, i128::min), corners.into_iter().fold(-INFINITY, i128::max))
            }
            Binary::Min => Self::new(self.low.min(other.low), self.high.min(other.high)),
            Binary::Max => Self::new(self.low.max(other.low), self.high.max(other.high)),
            Binary::Divide | Binary::ShiftRight if natural => Self::new(0, self.high),
            Binary::Remainder | Binary::BitAnd if natural => Self::new(
                0,
                self.high.min(other.high - i128::from(operator == Binary::Remainder && other.high < INFINITY)).max(0),
            ),
            Binary::ShiftLeft | Binary::BitOr if natural => Self::new(0, INFINITY),
            _ if operator.level() <= Level::Comparison => Self::TRUTH,
            _ => Self::ALL,
        }
    }
}
