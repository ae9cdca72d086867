//! `cycles`: frees the cost on a cycle that lowers it, which would give ever cheaper classes without end.
//!
//! **Condition.** Firings lead from class `A` to class `B` with the same marking, and at some
//! valuation `B` holds every point of `A` at a cost lower by some `δ > 0`.
//!
//! **Soundness.** Each repetition of those firings gains `δ` again, so at that valuation the cost of
//! `B` has no lower bound.

use std::borrow::Cow;
use std::cell::LazyCell;

use num_traits::{Signed, Zero};

use crate::classes::Space;
use crate::polyhedra::{Constraint, Infimum, Linear, Polyhedron, Region};
use crate::reductions::admission::{Scope, scope};
use crate::thresholds::Threshold;

pub const SCOPE: Scope = scope! {
    Cycles: NegativeCosts, Value, Barrier, Priority, Blocking, Speed, Allow, AllowWithDeadline,
    VaryingInterval, Queues, Observer, RankedObserver, Heuristic, Parameters,
};

/// How many ancestors of a class get a quick test for a lower cost.
const MAX_ANCESTORS: Threshold = Threshold::new(512, 2);
/// How many of the ancestors that pass that test are compared with the class in full.
const MAX_COMPARISONS: usize = 16;

/// A part of a class that closes a negative cycle.
pub struct Accelerated<Id> {
    pub domain: Polyhedron,
    /// The ancestor where the cycle starts, if the cost of this part was freed.
    pub cycle_start: Option<Id>,
}

/// Those of `valuations` at which `new` is cheaper than `old` throughout.
fn gaining(old: &Polyhedron, new: &Polyhedron, cost: usize, valuations: &Region) -> Region {
    let mut gaining = valuations.clone();
    let closure = old.closure();
    for constraint in new.constraints().iter().flat_map(Constraint::halves) {
        let failing = if constraint.form.coefficient(cost).is_positive() {
            closure.clone().cut([&constraint.negated().closed()])
        } else {
            old.clone().cut([&constraint.negated()])
        };
        if !failing.is_empty() && !gaining.is_empty() {
            gaining = gaining.without(&failing.resized(cost).canonical());
        }
    }
    gaining
}

pub fn accelerate<'p, Id: Copy>(
    space: &Space<'_>,
    class: &Polyhedron,
    ancestors: impl Iterator<Item = (Id, Cow<'p, Polyhedron>)>,
) -> Option<Vec<Accelerated<Id>>> {
    let cost = space.cost()?;
    let axis = Linear::variable(cost);
    let least = class.minimize(&axis);
    let bounds_cost = |constraint: &Constraint| constraint.form.coefficient(cost).is_positive();
    if least == Infimum::Unbounded && !class.constraints().iter().any(bounds_cost) {
        return None;
    }
    // Many classes cost nothing. If one of those closes a cycle, so does the next turn.
    if least.value().is_some_and(Zero::is_zero) {
        return None;
    }
    let valuations = LazyCell::new(|| Region::of([class.clone().resized(cost)], space.points));
    let constraints = LazyCell::new(|| class.constraints());
    let may_gain = |old: &Polyhedron| {
        (least == Infimum::Unbounded || least < old.minimize(&axis))
            && old.crossing(&*constraints).is_some()
    };
    let candidates = ancestors
        .take(MAX_ANCESTORS.get())
        .filter(|(_, old)| may_gain(old));
    for (ancestor, old) in candidates.take(MAX_COMPARISONS) {
        let gaining = gaining(&old, class, cost, &valuations);
        if gaining.is_empty() {
            continue;
        }
        let mut parts = Vec::new();
        for (region, cycle_start) in [
            (&gaining, Some(ancestor)),
            (&valuations.difference(&gaining), None),
        ] {
            for part in region.parts() {
                let mut domain = space.points.tighten(class.clone().cut(&part.constraints));
                if cycle_start.is_some() {
                    domain.add_line(&axis);
                }
                if !domain.is_empty() {
                    parts.push(Accelerated {
                        domain,
                        cycle_start,
                    });
                }
            }
        }
        return Some(parts);
    }
    None
}
