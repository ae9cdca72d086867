//! `views`: turns the tests and updates of variables into arcs, so that the bounds on a cost see the
//! jobs and resources of a net.
//!
//! **Condition.** The query is about a least cost, or all runs are finite and it is about a greatest cost or
//! a goal within a time.
//!
//! **Soundness.** The new net has the same firing sequences, with the same clocks, costs and errors: see
//! `ground/tokens`.

use crate::analysis::{MAX_ARCS, Structure, find_symmetry};
use crate::ground::tokens::{Ground, Splits, with_arcs};
use crate::lang::ast::Binary;
use crate::net::{Code, Net, Transition};
use crate::polyhedra::Region;
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::Analyses;
use crate::reductions::refusal::{Refusal, require, require_at_most};

pub const SCOPE: Scope = scope! {
    Views: Priority, Speed, Allow, AllowWithDeadline, VaryingInterval, Observer, RankedObserver,
    Heuristic, Parameters,
};

/// What the arcs must show, to be worth their places.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Proviso {
    /// Any part of the work to do, for a cost that is to be least.
    AnyBound,
    /// That all runs are finite, for a goal within a time or a cost that is to be greatest.
    FiniteRuns,
}

/// Whether it only takes and gives tokens, and waits for no place to be emptied.
fn only_moves_tokens(transition: &Transition) -> bool {
    transition.guard.is_none()
        && transition.update.is_empty()
        && (transition.needs.iter()).all(|need| need.range.max == i64::MAX)
}

fn asks_for_tokens(conjunct: &Code) -> bool {
    use Binary::{AtLeast, Equal, Greater, NotEqual};
    matches!(
        conjunct.as_test(),
        Some((_, AtLeast | Equal, Code::Number(1..)) | (_, Greater | NotEqual, Code::Number(0..)))
    )
}

pub fn ground(
    net: &Net,
    goal: &Code,
    domain: &Region,
    proviso: Proviso,
) -> Result<Ground, Refusal> {
    let observed = net.transitions.iter().filter(|own| own.is_observer());
    let goals = observed.filter_map(|own| own.permit.as_ref()).chain([goal]);
    require(
        !net.transitions.iter().all(only_moves_tokens)
            || !goals.flat_map(Code::conjuncts).all(asks_for_tokens),
        "the net has no code to turn into arcs",
    )?;
    require_at_most(MAX_ARCS, net.transitions.len(), "transitions")?;
    require_at_most(MAX_ARCS, net.places.len(), "places and variables")?;
    let mut ground = with_arcs(net, goal, domain, Splits::Allowed);
    // A case for each two of some copies, as by the one that ran last, would belong to neither.
    let has_copies = |net: &Net, goal: &Code| find_symmetry(net, &[goal]).is_ok();
    let loses_copies =
        |own: &Ground| own.has_cases() && has_copies(net, goal) && !has_copies(&own.net, &own.goal);
    if ground.as_ref().is_some_and(loses_copies) {
        ground = with_arcs(net, goal, domain, Splits::Forbidden);
    }
    let ground = ground
        .filter(|ground| ground.net.places.len() > net.places.len())
        .ok_or_else(|| Refusal::because("no test is as good as a token"))?;
    if proviso == Proviso::AnyBound {
        let has_signs = |net| Analyses::new(net).proves_costs_non_negative(domain);
        require(
            has_signs(&ground.net) || !has_signs(net),
            "only the guards show that no cost is negative",
        )?;
    } else {
        let finite = Structure::of(&ground.net).finite;
        let mut ids = ground.net.transition_ids();
        require(
            ids.all(|id| finite.contains(&id) || ground.net.transition(id).is_observer()),
            "the arcs would not show that all runs are finite",
        )?;
    }
    Ok(ground)
}
