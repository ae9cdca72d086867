//! `horizons`: asks `EF[0,k]` as a bound on a cost, which the other reductions can prune by.
//!
//! **Condition.** The interval starts at zero, and the query asks nothing else of the run. The net has
//! no stopwatch, and all its runs are finite. Elsewhere a cost would only make each class dearer.
//!
//! **Soundness.** At a rate of 1 and without firing costs, the cost of a run is its date. A goal holds
//! at some date up to `k` exactly if a run enters it by then.

use crate::analysis::Structure;
use crate::classes::CostBound;
use crate::net::{Affine, Code, Net, TransitionId};
use crate::polyhedra::{Int, Linear};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::refusal::{Refusal, require};

pub const SCOPE: Scope = scope! {
    Horizons: Priority, Blocking, Allow, AllowWithDeadline, VaryingInterval, Queues, Observer,
    RankedObserver, Heuristic, Parameters,
};

pub struct Horizon {
    /// Without the observer, and with the date as its cost.
    pub net: Net,
    pub goal: Code,
    pub ceiling: CostBound,
    /// What ends the run in the observed net.
    pub observer: TransitionId,
}

/// The one observer of `observed` is its last transition, and may fire wherever the goal holds.
pub fn horizon(observed: &Net) -> Result<Horizon, Refusal> {
    let horizon = date_as_cost(observed).ok_or_else(|| {
        Refusal::because("the interval of the query does not run from 0 to a fixed date")
    })?;
    require(
        Structure::of(&horizon.net).finite.len() == horizon.net.transitions.len(),
        "the arcs do not show that all runs are finite",
    )?;
    Ok(horizon)
}

fn date_as_cost(observed: &Net) -> Option<Horizon> {
    let mut net = observed.clone();
    let observer = net.transitions.pop()?;
    let end = observer.upper?;
    if !observer.lower.value.is_zero() || observer.lower.open {
        return None;
    }
    let ceiling = CostBound {
        form: end.value.as_fixed()?.clone(),
        divisor: Int::from(1),
        strict: end.open,
    };
    let goal = observer.permit?;
    net.gate = None;
    net.heuristic = None;
    net.rate = Affine::Fixed(Linear::number(1));
    for transition in &mut net.transitions {
        transition.cost = Affine::default();
    }
    net.relink().ok()?;
    let observer = TransitionId(net.transitions.len() as u32);
    Some(Horizon {
        net,
        goal,
        ceiling,
        observer,
    })
}
