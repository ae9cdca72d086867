//! The result of a search while it runs.
//!
//! The search may be abandoned inside any geometric call, so an objective computes its new state
//! first and assigns it last. What is undecided changes last of all, as it says when the result is exact.

use super::undecided::Undecided;
use crate::classes::CostBound;
use crate::polyhedra::{Linear, Polyhedron, Rational, Region};
use crate::search::Path;

pub struct GoalClass<'a> {
    /// On the parameters, and on the cost if there is one.
    pub projection: Polyhedron,
    /// The value of `minv` or `maxv` there.
    pub value: i64,
    pub path: &'a dyn Fn() -> Path,
}

/// The best run so far, which becomes the witness once it is dated.
#[derive(Clone, Debug)]
pub struct Incumbent {
    pub path: Path,
    /// At each of these the path can be fired, within the ceiling.
    pub valuations: Region,
    pub ceiling: Option<CostBound>,
}

pub trait Objective: Sync {
    /// The valuations and costs that would still change the result.
    fn undecided(&self) -> &Undecided;

    /// How many times those have changed.
    fn version(&self) -> u32;

    fn is_settled(&self) -> bool {
        self.undecided().is_empty()
    }

    /// Whether a goal class may change the result. `cost` is its cost dimension, if it has one.
    fn improves(&self, class: &Polyhedron, cost: &[Linear], _value: i64) -> bool {
        self.undecided().meets(class, cost)
    }

    fn record(&mut self, goal: GoalClass<'_>);

    /// Whether the next goal may become the witness.
    fn needs_path(&self) -> bool {
        true
    }

    /// The incumbent's path, for an objective whose incumbent may change at each goal. The search gives
    /// it an empty path, and fills in only the last.
    fn deferred_path(&mut self) -> Option<&mut Path> {
        None
    }

    /// For the progress line.
    fn best_cost(&self) -> Option<Rational> {
        None
    }
}
