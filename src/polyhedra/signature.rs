//! Signatures, which spare most inclusion tests.

use smallvec::SmallVec;

/// Numbers that can only grow with a set: if `a` contains `b`, no entry of `a` is below `b`'s.
pub type Signature = SmallVec<[i32; 16]>;

/// Gathers the bounding box of some generators, rounded down to integers.
pub struct SignatureBuilder {
    /// The upper bounds, then the negated lower bounds.
    bounds: Signature,
}

impl SignatureBuilder {
    pub fn new(dimensions: usize) -> Self {
        Self {
            bounds: Signature::from_elem(i32::MIN, 2 * dimensions),
        }
    }

    #[inline]
    fn pairs(&mut self) -> impl Iterator<Item = (&mut i32, &mut i32)> {
        let middle = self.bounds.len() / 2;
        let (upper, lower) = self.bounds.split_at_mut(middle);
        upper.iter_mut().zip(lower)
    }

    #[inline]
    pub fn point(&mut self, floors: impl Iterator<Item = i64>) {
        for ((upper, lower), value) in self.pairs().zip(floors) {
            let value = value.clamp(-i64::from(i32::MAX), i32::MAX.into()) as i32;
            *upper = value.max(*upper);
            *lower = (-value).max(*lower);
        }
    }

    #[inline]
    pub fn direction(&mut self, signs: impl Iterator<Item = i64>, is_line: bool) {
        for ((upper, lower), sign) in self.pairs().zip(signs).filter(|&(_, sign)| sign != 0) {
            if is_line || sign > 0 {
                *upper = i32::MAX;
            }
            if is_line || sign < 0 {
                *lower = i32::MAX;
            }
        }
    }

    /// Some point has a coordinate that rounds down to `floor`.
    pub fn reaches(&mut self, dimension: usize, floor: i64) {
        let floor = floor.clamp(-i64::from(i32::MAX), i32::MAX.into()) as i32;
        if let Some((upper, lower)) = self.pairs().nth(dimension) {
            *upper = floor.max(*upper);
            *lower = (-floor).max(*lower);
        }
    }

    /// A coordinate has no bound on the side of `sign`.
    pub fn unbounded(&mut self, dimension: usize, sign: i64) {
        if let Some((upper, lower)) = self.pairs().nth(dimension) {
            *(if sign > 0 { upper } else { lower }) = i32::MAX;
        }
    }

    pub fn finish(self) -> Signature {
        self.bounds
    }
}
