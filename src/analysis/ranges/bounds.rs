//! Arithmetic on intervals of integers.

use num_traits::{Signed, ToPrimitive};

use crate::lang::ast::{Binary, Level};
use crate::net::Range;
use crate::polyhedra::Int;

/// Stands for everything beyond 64 bits.
pub const INFINITY: i128 = 1 << 63;

/// The integers from `low` to `high`; none if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub low: i128,
    pub high: i128,
}

impl Bounds {
    pub(super) const ALL: Self = Self {
        low: -INFINITY,
        high: INFINITY,
    };
    pub const TRUTH: Self = Self { low: 0, high: 1 };

    pub(super) fn new(low: i128, high: i128) -> Self {
        Self {
            low: low.clamp(-INFINITY, INFINITY - 1),
            high: high.clamp(1 - INFINITY, INFINITY),
        }
    }

    pub fn exactly(value: i64) -> Self {
        Self::new(value.into(), value.into())
    }

    pub(super) fn of_int(value: &Int) -> Self {
        value.to_i64().map_or_else(
            || {
                if value.is_negative() {
                    Self::new(-INFINITY, -INFINITY)
                } else {
                    Self::new(INFINITY, INFINITY)
                }
            },
            Self::exactly,
        )
    }

    pub fn of_range(range: Range) -> Self {
        Self::new(range.min.into(), range.max.into())
    }

    /// Those of its integers that fit in 64 bits.
    pub fn as_range(self) -> Range {
        let [min, max] = [self.low, self.high].map(|end| end.clamp(-INFINITY, INFINITY - 1) as i64);
        Range { min, max }
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub(super) fn meet(self, other: Self) -> Option<Self> {
        Some(Self {
            low: self.low.max(other.low),
            high: self.high.min(other.high),
        })
        .filter(|both| both.low <= both.high)
    }

    pub(super) fn negated(self) -> Self {
        Self {
            low: -self.high,
            high: -self.low,
        }
    }

    /// Holds both, with each bound that `next` moves taken on to a threshold, or else to that of `limit`.
    pub(super) fn widened(self, next: Self, thresholds: &[i128], limit: Self) -> Self {
        let mut widened = self;
        if next.low < self.low {
            widened.low = thresholds
                .iter()
                .copied()
                .filter(|&at| at <= next.low)
                .fold(limit.low, i128::max);
        }
        if next.high > self.high {
            widened.high = thresholds
                .iter()
                .copied()
                .filter(|&at| at >= next.high)
                .fold(limit.high, i128::min);
        }
        widened
    }

    /// The values that compare as `operator` says with some value of `other`.
    pub fn compared(self, operator: Binary, other: Self) -> Option<Self> {
        // An infinite end stands for many numbers, so nothing is next to it.
        let step = |end: i128| i128::from(end.abs() < INFINITY - 1);
        self.meet(match operator {
            Binary::Less => Self::new(-INFINITY, other.high - step(other.high)),
            Binary::AtMost => Self::new(-INFINITY, other.high),
            Binary::Greater => Self::new(other.low + step(other.low), INFINITY),
            Binary::AtLeast => Self::new(other.low, INFINITY),
            Binary::Equal => other,
            _ if other.low == other.high => Self {
                low: self.low + i128::from(self.low == other.low),
                high: self.high - i128::from(self.high == other.low),
            },
            _ => self,
        })
    }

    /// All the integers that take no more bits than these do, in two's complement.
    fn filled(self) -> Self {
        let size = (self.high + 1).max(-self.low).max(1) as u128;
        let power = size.next_power_of_two() as i128;
        if power >= INFINITY {
            return Self::ALL;
        }
        Self::new(-power, power - 1)
    }

    fn single(self) -> Option<i64> {
        if self.low == self.high {
            self.low.try_into().ok()
        } else {
            None
        }
    }

    pub fn apply(self, operator: Binary, other: Self) -> Self {
        if let (Some(left), Some(right)) = (self.single(), other.single())
            && let Some(result) = crate::net::apply(operator, left, right)
        {
            return Self::exactly(result);
        }
        let sum = |a: i128, b: i128, end: i128| if a == end || b == end { end } else { a + b };
        let natural = self.low >= 0 && other.low >= 0;
        match operator {
            Binary::Add => Self::new(
                sum(self.low, other.low, -INFINITY),
                sum(self.high, other.high, INFINITY),
            ),
            Binary::Subtract => self.apply(Binary::Add, other.negated()),
            Binary::Multiply => {
                let corners = [
                    self.low * other.low,
                    self.low * other.high,
                    self.high * other.low,
                    self.high * other.high,
                ];
                Self::new(
                    corners.into_iter().fold(INFINITY, i128::min),
                    corners.into_iter().fold(-INFINITY, i128::max),
                )
            }
            Binary::Min => Self::new(self.low.min(other.low), self.high.min(other.high)),
            Binary::Max => Self::new(self.low.max(other.low), self.high.max(other.high)),
            Binary::Divide | Binary::ShiftRight if natural => Self::new(0, self.high),
            Binary::Remainder | Binary::BitAnd if natural => Self::new(
                0,
                self.high
                    .min(
                        other.high
                            - i128::from(operator == Binary::Remainder && other.high < INFINITY),
                    )
                    .max(0),
            ),
            Binary::Remainder if other.low > 0 && other.high < INFINITY => {
                Self::new(1 - other.high, other.high - 1)
            }
            Binary::BitAnd if self.low >= 0 => Self::new(0, self.high),
            Binary::BitAnd if other.low >= 0 => Self::new(0, other.high),
            Binary::BitOr if natural => {
                let sum = self.apply(Binary::Add, other);
                Self::new(0, sum.high.min(self.hull(other).filled().high))
            }
            Binary::BitAnd | Binary::BitOr => self.hull(other).filled(),
            Binary::ShiftLeft if natural => Self::new(0, INFINITY),
            _ if operator.level() <= Level::Comparison => Self::TRUTH,
            _ => Self::ALL,
        }
    }
}
