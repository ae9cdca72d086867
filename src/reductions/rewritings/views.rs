//! `views`: searches a net of places in place of one with variables, so that the other reductions
//! see its jobs and resources.
//!
//! **Condition.** No cost is negative, or `gains` bounds those of the view. Each variable only counts, or takes few values; what a firing
//! does to it is the same in all the states that allow the firing; and no function
//! reads it for a rate, a cost or an interval.
//!
//! **Soundness.** The view has the same firing sequences, with the same clocks and costs: see
//! `analysis/view`. Its best run is dated and replayed on the user's net.

use crate::analysis::{MAX_VIEW_SIZE, View};
use crate::net::Transition;
use crate::reductions::admission::{Scope, scope};
use crate::reductions::bounds::gains::Gains;
use crate::reductions::question::{Analyses, Question};
use crate::reductions::refusal::{Refusal, require, require_at_most};

pub const SCOPE: Scope = scope! {
    Views: NonNegativeCosts, AssumedCosts, NegativeCosts, Priority, Speed, Allow, AllowWithDeadline,
    VaryingInterval, Observer, RankedObserver, Heuristic, Parameters,
};

pub fn view(question: &Question<'_>) -> Result<View, Refusal> {
    let net = question.net;
    require(
        !net.transitions.iter().all(Transition::is_plain),
        "the net has no code to turn into arcs",
    )?;
    require_at_most(MAX_VIEW_SIZE, net.transitions.len(), "transitions")?;
    require_at_most(MAX_VIEW_SIZE, net.places.len(), "places and variables")?;
    let view = View::of(net, question.goal).ok_or_else(|| {
        Refusal::because(
            "the code does not act as arcs would, or its variables take too many values",
        )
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
