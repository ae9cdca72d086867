//! `extremes`: ends `minv` and `maxv` at a value that no state can beat.
//!
//! **Condition.** Interval analysis bounds the expression, and not merely by the type of a variable:
//! past such a bound lies an overflow, which the search should meet and report.
//!
//! **Soundness.** The bound holds in every reachable state. A valuation that reaches it has its answer.

use super::question::Question;
use crate::net::{Effects, PlaceId};

pub fn unbeatable(question: &Question<'_>, greatest: bool) -> Option<i128> {
    let value = question.value?;
    let bounds = question.analyses.ranges().bounds(value);
    let bound = if greatest { bounds.high } else { bounds.low };
    let is_of_type =
        |place: PlaceId| bound.abs() >= question.net.places[place.index()].range.max.into();
    if Effects::of(question.net, [value]).reads().any(is_of_type) {
        None
    } else {
        Some(bound)
    }
}
