//! `views`: searches a net of places in place of one with variables, so that the other reductions
//! see its jobs and resources.
//!
//! **Condition.** No cost is negative. Each variable only counts, or takes few values; what a firing
//! does to it is the same in all the states that allow the firing; and no function
//! reads it for a rate, a cost or an interval.
//!
//! **Soundness.** The view has the same firing sequences, with the same clocks and costs: see
//! `net/view`. Its best run is dated and replayed on the user's net.

use super::question::Question;
use crate::net::View;

pub fn view(question: &Question<'_>) -> Option<View> {
    if question.costs.never_fall() && question.value.is_none() {
        View::of(question.net, question.goal)
    } else {
        None
    }
}
