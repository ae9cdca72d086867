//! Polyhedra at rest in a store, and the signatures that spare most inclusion tests.

use std::borrow::Cow;

use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use smallvec::SmallVec;

use super::kernel::Packed;
use super::{Backend, GeneratorKind, Int, Polyhedron};

/// Numbers that can only grow with a set: if `a` contains `b`, no entry of `a` is below `b`'s.
pub type Signature = SmallVec<[i32; 16]>;

/// Gathers the bounding box of some generators, rounded down to integers.
pub struct SignatureBuilder {
    /// The upper bounds, then the negated lower bounds.
    bounds: Signature,
}

impl SignatureBuilder {
    pub fn new(dimensions: usize) -> Self {
        Self { bounds: Signature::from_elem(i32::MIN, 2 * dimensions) }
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
            (*upper, *lower) = (value.max(*upper), (-value).max(*lower));
        }
    }

    #[inline]
    pub fn direction(&mut self, signs: impl Iterator<Item = i64>, is_line: bool) {
        for ((upper, lower), sign) in self.pairs().zip(signs).filter(|entry| entry.1 != 0) {
            if is_line || sign > 0 {
                *upper = i32::MAX;
            }
            if is_line || sign < 0 {
                *lower = i32::MAX;
            }
        }
    }

    pub fn finish(self) -> Signature {
        self.bounds
    }
}

/// A non-empty polyhedron that no longer changes.
#[derive(Debug)]
pub enum Frozen {
    Packed(Packed),
    Whole(Box<Polyhedron>),
}

impl Frozen {
    pub fn thaw(&self) -> Cow<'_, Polyhedron> {
        match self {
            Self::Packed(packed) => Cow::Owned(Polyhedron::unpack(packed)),
            Self::Whole(set) => Cow::Borrowed(set),
        }
    }

    pub fn contains(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Packed(outer), Self::Packed(inner)) => outer.contains(inner),
            _ => self.thaw().contains(&other.thaw()),
        }
    }

    pub fn signature(&self) -> Signature {
        let set = match self {
            Self::Packed(packed) => return packed.signature(),
            Self::Whole(set) => set,
        };
        let saturated = |value: &Int| value.to_i64().unwrap_or(if value.is_negative() { i64::MIN } else { i64::MAX });
        let mut builder = SignatureBuilder::new(set.dimensions());
        for generator in set.generators() {
            let coordinates = generator.coordinates.iter();
            if generator.is_direction() {
                builder.direction(coordinates.map(saturated), generator.kind == GeneratorKind::Line);
            } else {
                builder.point(coordinates.map(|value| saturated(&value.div_floor(&generator.divisor))));
            }
        }
        builder.finish()
    }
}

impl Polyhedron {
    /// A stored copy of a non-empty set. On the way the set is tidied, and goes back from PPL to
    /// the kernel if its numbers have become small again.
    pub fn freeze(&mut self) -> Frozen {
        // Left alone, the slack of strict constraints gathers facets that mean nothing.
        if self.backend() == Backend::Auto && (self.may_be_open() || self.has_overflowed()) {
            *self = Self::from_constraints(self.dimensions(), Backend::Auto, &self.canonical());
        }
        self.pack().map_or_else(|| Frozen::Whole(Box::new(self.clone())), Frozen::Packed)
    }
}
