//! `symmetry`: explores one class for all those that differ only in which copy is which.
//!
//! **Condition.** Three or more parts of the net can be exchanged, with their ids in variables, and
//! neither the net nor the query changes: see `analysis/symmetry`. No cost may be negative, as a cycle of
//! classes would no longer be a cycle of firings.
//!
//! **Soundness.** An exchange maps runs to runs, with the same dates, costs and goals. So a class may
//! be replaced by any image of it. A firing sequence is mapped back before anyone sees it.

use crate::analysis::{Culprit, Difference, find_symmetry};
use crate::net::{Code, Net, Symmetry};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::Question;
use crate::reductions::refusal::{Refusal, require_at_most};

pub const SCOPE: Scope = scope! {
    Symmetry: NoCosts, NonNegativeCosts, AssumedCosts, Value, Barrier, Priority, Speed, Allow,
    AllowWithDeadline, VaryingInterval, Observer, RankedObserver, Heuristic, Parameters,
};

/// Larger nets are not looked at.
const MAX_SIZE: usize = 4096;

/// `net` is the one to explore.
pub fn of(net: &Net, question: &Question<'_>) -> Result<Symmetry, Refusal> {
    require_at_most(MAX_SIZE, net.transitions.len(), "transitions")?;
    require_at_most(MAX_SIZE, net.places.len(), "places and variables")?;
    let query: Vec<&Code> = [Some(question.goal), question.value, question.barrier]
        .into_iter()
        .flatten()
        .collect();
    find_symmetry(net, &query).map_err(|difference| match difference {
        Some(difference) => refusal(difference, net),
        None => {
            Refusal::because("no three copies were found that the net and the query treat alike")
        }
    })
}

fn refusal(difference: Difference, net: &Net) -> Refusal {
    match difference {
        Difference::Transitions([odd, usual]) => {
            let usual = &net.transition(usual).name;
            Refusal::because(format!("it is no copy of `{usual}`")).at(net.transition(odd))
        }
        Difference::Places(places, culprit) => {
            let [odd, usual] = places.map(|place| &net.places[place.index()].name);
            let by = |subject| Refusal::because(format!("{subject} tells `{odd}` from `{usual}`"));
            match culprit {
                Culprit::Transition(id) if !net.transition(id).is_observer() => {
                    by("it").at(net.transition(id))
                }
                Culprit::Transition(_) | Culprit::QueryOrRate => by("the query or the cost rate"),
                Culprit::Declaration => by("the type or the initial value"),
            }
        }
    }
}
