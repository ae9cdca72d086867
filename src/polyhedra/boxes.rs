//! Boxes around sets, which tell in a few comparisons that two sets are apart.
//!
//! Every end goes through one rounding that keeps order, so sets that meet have boxes that overlap.

use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use smallvec::SmallVec;

use super::{Polyhedron, Rational};
use crate::thresholds::Threshold;

/// Among fewer sets than this, comparing them all is as quick as finding their boxes.
pub const WORTH_BOXES: Threshold = Threshold::new(24, 1);
/// How many binary places of an end are kept.
const PLACES: u32 = 20;

#[derive(Clone, Copy, Debug)]
struct Side {
    low: i64,
    high: i64,
}

/// A box around the first coordinates of a set.
#[derive(Clone, Debug)]
pub struct BoundingBox {
    sides: SmallVec<[Side; 2]>,
}

fn rounded(value: &Rational) -> i64 {
    let scaled = (value.numer() << PLACES).div_floor(value.denom());
    let furthest = if value.is_negative() {
        i64::MIN
    } else {
        i64::MAX
    };
    scaled.to_i64().unwrap_or(furthest)
}

impl BoundingBox {
    /// The box of `set` in its first `dimensions`.
    pub fn of_set(set: &Polyhedron, dimensions: usize) -> Self {
        let side = |dimension| {
            let extent = set.extent(dimension);
            Side {
                low: extent.lower.map_or(i64::MIN, |end| rounded(&end.value)),
                high: extent.upper.map_or(i64::MAX, |end| rounded(&end.value)),
            }
        };
        Self {
            sides: (0..dimensions).map(side).collect(),
        }
    }

    pub fn of_point(point: &[Rational]) -> Self {
        let ends = point.iter().map(rounded);
        Self {
            sides: ends.map(|low| Side { low, high: low }).collect(),
        }
    }

    /// The least box around both.
    pub fn joined(mut self, other: &Self) -> Self {
        for (own, other) in self.sides.iter_mut().zip(&other.sides) {
            own.low = own.low.min(other.low);
            own.high = own.high.max(other.high);
        }
        self
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        let mut sides = self.sides.iter().zip(&other.sides);
        sides.all(|(own, other)| own.low <= other.high && other.low <= own.high)
    }
}
