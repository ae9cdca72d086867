//! Exact geometry, knowing nothing of nets.
//!
//! A [`Polyhedron`] lives in the machine-word `kernel`, with its vertices and its constraints. With
//! too many vertices it becomes a `system` of constraints only, and with too large a number it goes
//! to `ppl`. A [`Region`] is a union of polyhedra. A [`Matrix`] holds difference bounds.

mod blocks;
mod boxes;
mod canonical;
mod envelope;
mod extent;
mod frozen;
mod hull;
pub mod interrupt;
mod kernel;
mod linear;
mod matrix;
mod part;
mod polyhedron;
#[allow(unsafe_code)]
mod ppl;
mod region;
mod rows;
mod signature;
mod system;
#[cfg(test)]
mod tests;
mod union;
pub mod varint;

pub use boxes::{BoundingBox, WORTH_BOXES};
pub use extent::{End, Extent};
pub use frozen::Frozen;
pub use linear::{
    Constraint, Generator, GeneratorKind, Infimum, Int, Linear, Rational, Relation, Support, Term,
};
pub use matrix::{Limit, Matrix, Variable};
pub use part::{Part, Points, SharedPart};
pub use polyhedron::{Backend, Polyhedron};
pub use ppl::abandon_ppl_call;
pub use region::Region;
pub use signature::Signature;
pub use union::Union;
