//! Polyhedra at rest in a store.

use std::borrow::Cow;

use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use super::kernel::Packed;
use super::signature::{Signature, SignatureBuilder};
use super::system::System;
use super::{GeneratorKind, Int, Polyhedron};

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
        if let Some(Ok(signature)) = set.system().map(System::signature) {
            return signature;
        }
        let saturated = |value: &Int| {
            value.to_i64().unwrap_or(if value.is_negative() {
                i64::MIN
            } else {
                i64::MAX
            })
        };
        let mut builder = SignatureBuilder::new(set.dimensions());
        for generator in set.generators() {
            let coordinates = generator.coordinates.iter();
            if generator.is_direction() {
                builder.direction(
                    coordinates.map(saturated),
                    generator.kind == GeneratorKind::Line,
                );
            } else {
                builder.point(
                    coordinates.map(|value| saturated(&value.div_floor(&generator.divisor))),
                );
            }
        }
        builder.finish()
    }
}

impl Polyhedron {
    /// A stored copy of a non-empty set. On the way the set is tidied, and goes back from PPL to
    /// the kernel if its numbers have become small again.
    pub fn freeze(&mut self) -> Frozen {
        if self.has_overflowed() {
            *self = Self::from_constraints(self.dimensions(), self.backend(), &self.canonical());
        }
        self.pack()
            .map_or_else(|| Frozen::Whole(Box::new(self.clone())), Frozen::Packed)
    }
}
