//! `views`: searches a net of places in place of one with variables, so that the other reductions
//! see its jobs and resources.
//!
//! **Condition.** No cost is negative, or `gains` bounds those of the view. Each variable only counts, or takes few values; what a firing
//! does to it is the same in all the states that allow the firing; and no function
//! reads it for a rate, a cost or an interval.
//!
//! **Soundness.** The view has the same firing sequences, with the same clocks and costs: see
//! `net/view`. Its best run is dated and replayed on the user's net.

use super::gains::Gains;
use super::question::{Analyses, CostSigns, Question};
use crate::net::View;

pub fn view(question: &Question<'_>) -> Option<View> {
    if question.costs == CostSigns::Ignored || question.value.is_some() || question.net.has_blocking
    {
        return None;
    }
    let view = View::of(question.net, question.goal)?;
    let in_view = Question {
        net: &view.net,
        goal: &view.goal,
        analyses: &Analyses::new(&view.net),
        ..*question
    };
    let is_of_use = question.costs.never_fall() || Gains::new(&in_view).is_some();
    is_of_use.then_some(view)
}
