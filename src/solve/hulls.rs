//! Romeo's `ihc`: rational parameters, and a search that ends.
//!
//! The exact search gets a fair chance first. If it does not end, a search with integer hulls adds to
//! the same result. The hull of a class is a part of it, so all that this finds is true of the rational
//! valuations too; and it misses no integer one.

use crate::lang::Fault;
use crate::polyhedra::{Points, Region};
use crate::search::{Budget, Ending, StopReason};
use crate::thresholds::Threshold;

/// The exact search may store this many classes, or so many for each that the integer search needs.
const FIRST_ALLOWANCE: Threshold = Threshold::new(1_500, 4);
const CLASSES_PER_HULL: Threshold = Threshold::new(16, 1);

/// `search` explores the given valuations within an allowance of classes.
pub fn with_hulls(
    domain: &Region,
    parameters: usize,
    budget: &Budget<'_>,
    mut search: impl FnMut(&Region, usize) -> Result<Ending, Fault>,
) -> Result<Ending, Fault> {
    let mut ending = search(domain, FIRST_ALLOWANCE.get())?;
    if ending.stopped_by != Some(StopReason::Classes) {
        return Ok(ending);
    }
    let before = budget.classes();
    let integers = Region::of(domain.sets().cloned(), Points::Integer(parameters));
    if !integers.is_empty()
        && let Some(reason) = search(&integers, usize::MAX)?.stopped_by
    {
        return Ok(Ending {
            stopped_by: Some(reason),
            has_used_allowance: false,
            ..ending
        });
    }
    let allowance = CLASSES_PER_HULL.get() * (budget.classes() - before);
    if allowance > FIRST_ALLOWANCE.get() && ending.has_used_allowance {
        ending = search(domain, allowance)?;
    }
    if ending.stopped_by.is_some() {
        ending.stopped_by = Some(StopReason::Hulls);
        ending.growing.clear();
        // Beside a search that a limit has stopped, this ending must not be the one that is told.
        ending.has_used_allowance = true;
    }
    Ok(ending)
}
