//! Exact geometry, knowing nothing of nets.
//!
//! A [`Polyhedron`] lives in the machine-word `kernel` until a number outgrows it, and in `ppl`
//! from then on. A [`Region`] is a union of polyhedra. A [`Matrix`] holds difference bounds.

mod canonical;
mod extent;
mod frozen;
mod hull;
pub mod interrupt;
mod kernel;
mod linear;
mod matrix;
mod polyhedron;
#[allow(unsafe_code)]
mod ppl;
mod region;
mod signature;
#[cfg(test)]
mod tests;
pub mod varint;

pub use extent::{End, Extent};
pub use frozen::Frozen;
pub use linear::{
    Constraint, Generator, GeneratorKind, Infimum, Int, Linear, Rational, Relation, Support, Term,
};
pub use matrix::{Limit, Matrix, Variable};
pub use polyhedron::{Backend, Polyhedron};
pub use ppl::abandon_ppl_call;
pub use region::{Part, Points, Region};
pub use signature::Signature;
