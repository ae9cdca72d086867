//! `extremes`: ends `minv` and `maxv` at a value that no state can beat.
//!
//! **Condition.** Interval analysis bounds the expression, and not merely by the type of a variable:
//! past such a bound lies an overflow, which the search should meet and report.
//!
//! **Soundness.** The bound holds in every reachable state. A valuation that reaches it has its answer.

use crate::net::{Effects, PlaceId};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::Question;
use crate::reductions::refusal::{Refusal, require};

pub const SCOPE: Scope = scope! {
    Extremes: NoCosts, NonNegativeCosts, AssumedCosts, NegativeCosts, Value, Barrier, Priority,
    Blocking, Speed, Allow, AllowWithDeadline, VaryingInterval, Queues, Observer, RankedObserver,
    Heuristic, Parameters,
};

pub fn unbeatable(question: &Question<'_>, greatest: bool) -> Result<i128, Refusal> {
    let value = question
        .value
        .ok_or_else(|| Refusal::because("the query asks for no value"))?;
    let bounds = question.analyses.ranges().bounds(value);
    let bound = if greatest { bounds.high } else { bounds.low };
    let is_of_type =
        |place: PlaceId| bound.abs() >= question.net.places[place.index()].range.max.into();
    require(
        !Effects::of(question.net, [value]).reads().any(is_of_type),
        "nothing but the type of a variable bounds the value",
    )?;
    Ok(bound)
}
