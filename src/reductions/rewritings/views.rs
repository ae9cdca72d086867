//! `views`: searches a net of places in place of one with variables, so that the other reductions
//! see its jobs and resources.
//!
//! **Condition.** No cost is negative, or `gains` bounds those of the view. Each variable only counts, or takes few values; what a firing
//! does to it is the same in all the states that allow the firing; and no function
//! reads it for a rate, a cost or an interval.
//!
//! **Soundness.** The view has the same firing sequences, with the same clocks and costs: see
//! `ground/tokens`. Its best run is dated and replayed on the user's net.

use crate::ground::tokens::View;
use crate::reductions::admission::{Scope, scope};
use crate::reductions::bounds::gains::Gains;
use crate::reductions::question::{Analyses, Question};
use crate::reductions::refusal::{Refusal, require};

pub const SCOPE: Scope = scope! {
    Views: NonNegativeCosts, AssumedCosts, NegativeCosts, Priority, Speed, Allow, AllowWithDeadline,
    VaryingInterval, Observer, RankedObserver, Heuristic, Parameters,
};

pub fn view(question: &Question<'_>) -> Result<View, Refusal> {
    let net = question.net;
    let view = View::of(net, question.goal).map_err(|obstacle| {
        let refusal = Refusal::because(obstacle.reason);
        match obstacle.transition {
            Some(id) => refusal.at(net.transition(id)),
            None => refusal,
        }
    })?;
    let in_view = Question {
        net: &view.net,
        goal: &view.goal,
        analyses: &Analyses::new(&view.net),
        ..*question
    };
    require(
        question.costs.never_fall() || Gains::new(&in_view).is_ok(),
        "a cost may be negative, and `gains` would not bound it",
    )?;
    Ok(view)
}
