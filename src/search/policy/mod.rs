//! What each kind of query does with the goal classes that the worklist loop finds.
//!
//! The search may be abandoned inside any geometric call, so a policy computes its new state first
//! and assigns it last.

mod cheapest;
mod envelope;
mod extreme;
mod reach;

pub use cheapest::{Cheapest, Optimum};
pub use envelope::{Envelope, Function, Height, Piece};
pub use extreme::Extreme;
pub use reach::Reach;

use super::Trail;
use super::interest::Interest;
use crate::classes::Ceiling;
use crate::polyhedra::{Linear, Polyhedron, Rational, Region};

/// A goal class.
pub struct Hit<'a> {
    /// Its projection on the parameters, and on the cost if there is one.
    pub reach: Polyhedron,
    /// The value of `minv` or `maxv` there.
    pub value: i64,
    pub trail: &'a dyn Fn() -> Trail,
}

/// The makings of a witness.
#[derive(Clone, Debug)]
pub struct Lead {
    pub trail: Trail,
    /// At each of these the trail can be fired, within the ceiling.
    pub valuations: Region,
    pub ceiling: Option<Ceiling>,
}

pub trait Policy: Sync {
    fn interest(&self) -> &Interest;

    /// How many times the interest has changed.
    fn version(&self) -> u32;

    /// Whether a goal class may change the answer. `cost` is its cost dimension, if it has one.
    fn is_news(&self, class: &Polyhedron, cost: &[Linear], _value: i64) -> bool {
        self.interest().meets(class, cost)
    }

    fn record(&mut self, hit: Hit<'_>);

    /// For the progress line.
    fn best_cost(&self) -> Option<Rational> {
        None
    }
}
