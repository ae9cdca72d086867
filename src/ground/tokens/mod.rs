//! Turns the tests and updates of a net into arcs, as planners ground a task (Helmert, 2009). What cannot
//! be turned stays as code, and costs the rest nothing.
//!
//! - `pieces` takes a transition apart into tests and steps.
//! - `variables` guesses which variables are states, and `facts` lists their values.
//! - `induction` finds the values and pairs that may be reached, and the `cases` of each look-up.
//! - `outline` chooses the cases that become transitions.
//! - `conditions` and `sums` tell which tests are as good as tokens, and `places` makes those.
//! - `guards` puts needs on them in place of tests.
//! - `remainder` drops the code that is then needless.
//!
//! **Soundness.** Each new place holds a function of the old state, in every reachable state, and a test
//! is replaced only by needs that are equivalent there. So the same firings are enabled. A firing takes
//! from a new place only what it lowers it by, so whatever holds of that place both before and after the
//! firing holds in its intermediate state too. The same is true of a variable that no intermediate state
//! changes, and a transition with a clock keeps its tests of all others. So the same clocks restart.

mod cases;
mod conditions;
mod facts;
mod guards;
mod induction;
mod outline;
mod pieces;
mod places;
mod remainder;
mod sums;
#[cfg(test)]
mod tests;
mod variables;

use crate::analysis::Structure;
use crate::net::{Code, Effects, Need, Net, PlaceId, Range, TransitionId, WeightedArc};
use crate::polyhedra::{Region, interrupt};
use conditions::Conditions;
use induction::Induction;
use outline::Outline;
use places::{Places, add_need};
pub use variables::Splits;
use variables::Variables;

/// A net with the same runs as another, and a goal that holds at the same points of those.
pub struct Ground {
    pub net: Net,
    pub goal: Code,
    /// For each transition, the one of the other net that it is a case of. It has the name of that.
    pub origins: Vec<TransitionId>,
    /// For each place, what the number of firings allows it to hold.
    limits: Vec<Option<Range>>,
}

impl Ground {
    pub fn has_cases(&self) -> bool {
        self.origins.windows(2).any(|pair| pair[0] == pair[1])
    }
}

/// The variables whose tests would be tokens, if each firing that writes them knew their old value.
fn overwritten<'a>(outline: &'a Outline<'a>) -> Vec<PlaceId> {
    let mut conditions = Conditions::new(outline);
    let mut groups = Vec::new();
    for part in outline.parts.iter().filter(|part| part.may_fire()) {
        let covered = conditions.tokens(part).groups;
        let tested = conditions.clauses(part).into_iter().map(|own| own.group);
        groups.extend(tested.filter(|group| !covered.contains(group)));
    }
    groups.sort_unstable();
    groups.dedup();
    groups.retain(|&group| outline.could_know_old_value(group));
    let mut places: Vec<_> = groups
        .iter()
        .flat_map(|&own| outline.members(own))
        .collect();
    places.sort_unstable();
    places
}

fn assemble<'a>(
    net: &'a Net,
    goal: &Code,
    outline: &'a Outline<'a>,
    structure: &'a Structure,
) -> Option<Ground> {
    let mut places = Places::new(net, outline, structure);
    let mut ground = net.clone();
    ground.transitions.clear();
    for part in &outline.parts {
        interrupt::poll();
        let transition = guards::with_needs(part, net, outline, &mut places);
        ground.transitions.push(transition);
    }
    let goal = places.goal(goal);
    for amount in ground.heuristic.iter_mut().chain([&mut ground.rate]) {
        for code in amount.codes_mut() {
            places.express(code);
        }
    }
    if let Some(goal) = &mut ground.waits_in_goal {
        *goal = places.goal(goal);
    }
    let mut replaced = Vec::new();
    for derived in places.derived {
        let place = PlaceId(ground.places.len() as u32);
        ground.places.push(derived.place);
        ground.initial.push(derived.tokens);
        replaced.extend(derived.replaces);
        for (part, amount) in derived.changes {
            let transition = &mut ground.transitions[part];
            let weight = amount.abs();
            if amount > 0 {
                transition.gives.push(WeightedArc { place, weight });
            } else {
                transition.takes.push(WeightedArc { place, weight });
                let range = Range::from(weight);
                add_need(&mut transition.needs, Need { place, range });
            }
        }
    }
    let limits = remainder::limits(&ground, outline);
    remainder::drop_updates(&mut ground, &goal, outline, &limits, &replaced);
    remainder::drop_ample_stocks(&mut ground, &goal);
    ground.relink().ok()?;
    Some(Ground {
        net: ground,
        goal,
        origins: outline.parts.iter().map(|part| part.case.origin).collect(),
        limits,
    })
}

fn translate(
    net: &Net,
    goal: &Code,
    domain: &Region,
    structure: &Structure,
    variables: Variables,
) -> Option<Ground> {
    let induction = Induction::of(net, domain, variables, &[]);
    let outline = Outline::of(&induction, net);
    let overwritten = overwritten(&outline);
    if overwritten.is_empty() {
        return assemble(net, goal, &outline, structure);
    }
    let induction = Induction::of(net, domain, induction.variables.clone(), &overwritten);
    assemble(net, goal, &Outline::of(&induction, net), structure)
}

/// For a net in which nothing but its list of transitions refers to one by its number.
pub fn with_arcs(net: &Net, goal: &Code, domain: &Region, splits: Splits) -> Option<Ground> {
    debug_assert!(!net.has_queues() && !net.has_blocking);
    debug_assert!(net.watch.is_none() && net.idler.is_none() && net.symmetry.is_none());
    let structure = Structure::of(net);
    let mut variables = Variables::of(net, &structure, splits);
    let ground = translate(net, goal, domain, &structure, variables.clone())?;
    // Pairs of values cannot tell how often a count rises, but the arcs now may.
    let updates = ground.net.transitions.iter().map(|own| &own.update);
    let mut is_limited = false;
    for effects in updates.map(|update| Effects::of_block(&ground.net, update)) {
        for count in effects.writes() {
            is_limited |=
                ground.limits[count.index()].is_some_and(|own| variables.limit(count, own));
        }
    }
    if is_limited {
        return translate(net, goal, domain, &structure, variables);
    }
    Some(ground)
}
