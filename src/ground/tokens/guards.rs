//! Replaces the tests of a transition by needs, and lets its other expressions read the new places.

use super::conditions::Tokens;
use super::outline::{Outline, Part};
use super::pieces::Test;
use super::places::{Places, add_need};
use crate::lang::ast::Binary;
use crate::net::{Code, Need, Net, PlaceId, Range, Transition};

/// What enables a transition.
struct Enabling {
    needs: Vec<Need>,
    /// The conjuncts that are left of its guard.
    remainder: Vec<Code>,
}

/// From the tests of a part that cannot fail.
fn enabling(part: &Part<'_>, outline: &Outline<'_>, places: &mut Places<'_>) -> Enabling {
    let transition = &part.case.transition;
    let is_steady = |place: &PlaceId| outline.induction.variables.is_steady[place.index()];
    let sees_intermediate_states = transition.has_clock && !transition.is_observer();
    let Tokens { conditions, groups } = match part.may_fire() {
        true => places.conditions.tokens(part),
        false => Tokens::default(),
    };
    let (mut needs, mut remainder) = (Vec::new(), Vec::new());
    for place in conditions.iter().filter_map(|own| places.of_condition(own)) {
        let range = Range::from(1);
        add_need(&mut needs, Need { place, range });
    }
    for test in &part.case.tests {
        let group = outline.facts.groups.around(&test.reads);
        if group.is_some_and(|own| groups.contains(&own)) {
            continue;
        }
        let asks_for_tokens = test.arc.is_some_and(|own| own.range.max == i64::MAX);
        let may_change =
            !asks_for_tokens && (!sees_intermediate_states || test.reads.iter().all(is_steady));
        match (may_change.then(|| places.needs(test)).flatten(), test.arc) {
            (Some(own), _) => own.into_iter().for_each(|own| add_need(&mut needs, own)),
            (None, Some(arc)) => add_need(&mut needs, arc),
            (None, None) => remainder.push(test.code.clone()),
        }
    }
    Enabling { needs, remainder }
}

/// The transition for a part. Its update is still whole, and the new places have no other arcs yet.
pub fn with_needs(
    part: &Part<'_>,
    net: &Net,
    outline: &Outline<'_>,
    places: &mut Places<'_>,
) -> Transition {
    let mut transition = part.case.transition.clone();
    let Enabling {
        mut needs,
        mut remainder,
    } = enabling(part, outline, places);
    if !part.case.is_guard_safe {
        // No need may hide an error of the guard, so that stays whole, and decides alone.
        let tests = Test::all(&transition, net).into_iter();
        remainder = tests.map(|test| test.code).collect();
        for &arc in &transition.needs {
            add_need(&mut needs, arc);
        }
    }
    transition.guard_goes_first = !part.case.is_guard_safe;
    transition.needs = needs;
    // The guard is run in intermediate states too, and the permit of an observer is a goal.
    transition.guard = None;
    let goal = (transition.permit).take_if(|_| part.case.transition.is_observer());
    transition.codes_mut().for_each(|code| places.express(code));
    if let Some(goal) = goal {
        transition.permit = Some(places.goal(&goal));
    }
    transition.guard = (!remainder.is_empty()).then(|| Code::joined(Binary::And, remainder));
    transition
}
