//! Cycles of negative cost, which would otherwise give ever cheaper classes without end.
//!
//! Let firings lead from class `A` to class `B` with the same marking. If, at some valuation, `B`
//! holds every point of `A` at a cost lower by some `δ > 0`, then each repetition gains `δ` again:
//! at that valuation, the cost of `B` has no lower bound.

use num_traits::Signed;

use super::store::{ClassId, MarkingId, Store};
use crate::classes::{Domain, Space};
use crate::polyhedra::{Constraint, Infimum, Linear, Polyhedron, Region};

/// How far back, and at how many ancestors, each class looks.
const REACH: usize = 4096;
const ATTEMPTS: usize = 16;

/// The valuations of `new` at which it is cheaper than `old` throughout.
fn gaining(old: &Polyhedron, new: &Polyhedron, cost: usize, valuations: &Region) -> Region {
    let (mut gaining, closure) = (valuations.clone(), old.closure());
    for constraint in new.constraints().iter().flat_map(Constraint::halves) {
        let failing = match constraint.form.coefficient(cost).is_positive() {
            true => closure.clone().cut([&constraint.negated().closed()]),
            false => old.clone().cut([&constraint.negated()]),
        };
        if !failing.is_empty() && !gaining.is_empty() {
            gaining = gaining.without(&failing.resized(cost).canonical());
        }
    }
    gaining
}

/// If `class`, a successor of `parent`, closes a negative cycle: its parts, each with the ancestor
/// where the cycle starts if its cost was freed.
pub fn accelerate(
    space: &Space<'_>,
    store: &Store,
    parent: ClassId,
    marking: MarkingId,
    class: &Polyhedron,
) -> Option<Vec<(Polyhedron, Option<ClassId>)>> {
    let cost = space.cost()?;
    let (axis, least) = (Linear::variable(cost), class.minimize(&Linear::variable(cost)));
    if least == Infimum::Unbounded
        && !class.constraints().iter().any(|constraint| constraint.form.coefficient(cost).is_positive())
    {
        return None;
    }
    let valuations = std::cell::LazyCell::new(|| Region::of([class.clone().resized(cost)], space.points));
    store.ancestors_with(parent, marking, REACH).take(ATTEMPTS).find_map(|(ancestor, domain)| {
        let Domain::Polyhedron(frozen) = domain else { return None };
        let old = Some(frozen.thaw()).filter(|old| least == Infimum::Unbounded || least < old.minimize(&axis))?;
        let gaining = Some(gaining(&old, class, cost, &valuations)).filter(|region| !region.is_empty())?;
        let within = |region: &Region| {
            region
                .parts()
                .iter()
                .map(|part| space.points.tighten(class.clone().cut(&part.constraints)))
                .collect::<Vec<_>>()
        };
        let freed = within(&gaining).into_iter().map(|mut part| {
            part.add_line(&axis);
            (part, Some(ancestor))
        });
        Some(
            freed
                .chain(within(&valuations.difference(&gaining)).into_iter().map(|part| (part, None)))
                .filter(|part| !part.0.is_empty())
                .collect(),
        )
    })
}
