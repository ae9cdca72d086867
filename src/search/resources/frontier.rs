//! The valuations that a stopped search has not finished with.

use super::budget::Budget;
use crate::classes::Space;
use crate::polyhedra::{Polyhedron, Region, interrupt};

/// Past these, all valuations count as unexplored.
const MAX_CLASSES: usize = 100_000;
const MAX_PARTS: usize = 64;

/// Valuations never grow along a run, so the search is complete at those that no class of its
/// `frontier` has. It is also complete at the `finished` ones. A class is `None` if it cannot be read.
pub fn unexplored(
    space: &Space<'_>,
    frontier: impl Iterator<Item = Option<Polyhedron>>,
    finished: &Region,
    budget: &Budget<'_>,
) -> Option<Region> {
    let all = budget.briefly(|| space.valuations().difference(finished))?;
    let within_frontier = || {
        let mut explored = all.clone();
        for (count, class) in frontier.enumerate() {
            interrupt::poll();
            if explored.is_empty() || count == MAX_CLASSES || explored.parts().len() > MAX_PARTS {
                return None;
            }
            let class = class?;
            if explored.meets(&class) {
                let valuations = Region::of([class.resized(space.parameters())], space.points);
                explored = explored.difference(&valuations).compacted();
            }
        }
        Some(all.difference(&explored))
    };
    let narrowed = budget.briefly(within_frontier).flatten();
    Some(narrowed.unwrap_or(all))
}
