//! Drops what the new places have made needless: updates that nothing reads, and arcs that never bind.

use super::outline::Outline;
use super::pieces::Step;
use crate::analysis::{Structure, UNBOUNDED};
use crate::net::{Code, Effects, Net, PlaceId};

fn possible_firings(structure: &Structure, net: &Net) -> Vec<i64> {
    let mut firings = vec![UNBOUNDED; net.transitions.len()];
    structure.bound_firings(&net.initial, &mut firings);
    firings
}

/// For each place, whether code other than an update reads it.
fn read_by_code(net: &Net, goal: &Code) -> Vec<bool> {
    let amounts = net.heuristic.iter().chain([&net.rate]);
    let shared = (amounts.flat_map(|amount| amount.codes()))
        .chain([goal])
        .chain(&net.gate)
        .chain(&net.waits_in_goal);
    let of_transitions = net.transitions.iter().flat_map(|own| own.codes());
    let mut is_read = vec![false; net.places.len()];
    for place in Effects::of(net, shared.chain(of_transitions)).reads() {
        is_read[place.index()] = true;
    }
    for transition in &net.transitions {
        let effects = Effects::of_intermediate(net, transition);
        for place in effects.reads().chain(effects.writes()) {
            is_read[place.index()] = true;
        }
    }
    is_read
}

/// For each variable, whether it only counts, and the arcs allow too few firings for it to overflow.
fn stays_in_type(net: &Net, outline: &Outline<'_>) -> Vec<bool> {
    let firings = possible_firings(&Structure::of(net), net);
    let mut ends: Vec<_> = net.initial.iter().map(|&own| Some([own; 2])).collect();
    for (part, firings) in outline.parts.iter().zip(firings) {
        for step in &part.case.steps {
            for place in &step.writes {
                let own = &mut ends[place.index()];
                *own = own.and_then(|[low, high]| {
                    let travel = step.increment()?.checked_mul(firings)?;
                    (firings < UNBOUNDED).then_some(())?;
                    Some([
                        low.checked_add(travel.min(0))?,
                        high.checked_add(travel.max(0))?,
                    ])
                });
            }
        }
    }
    let fits = |(place, ends): (PlaceId, Option<[i64; 2]>)| {
        let range = net.places[place.index()].range;
        ends.is_some_and(|ends| ends.into_iter().all(|end| range.contains(end)))
    };
    net.place_ids().zip(ends).map(fits).collect()
}

/// Keeps of each update the steps that may fail, and those on variables that are still read. The
/// overflow of a `replaced` counter is met in its new place.
pub fn drop_updates(net: &mut Net, goal: &Code, outline: &Outline<'_>, replaced: &[PlaceId]) {
    let groups = &outline.facts.groups;
    let mut never_fails = stays_in_type(net, outline);
    for place in replaced {
        never_fails[place.index()] = true;
    }
    // The induction has run each step on a listed group in all the states that it may meet.
    let may_go = |step: &Step| match step.touches.as_slice() {
        [only] if never_fails[only.index()] => step.increment().or(step.constant()).is_some(),
        places => groups.around(places).is_some(),
    };
    let mut is_kept = read_by_code(net, goal);
    for (part, transition) in outline.parts.iter().zip(&net.transitions) {
        let staying = (part.case.steps.iter()).filter(|step| step.is_arc || !may_go(step));
        let needed = transition.needs.iter().map(|need| &need.place);
        for place in staying.flat_map(|step| &step.touches).chain(needed) {
            is_kept[place.index()] = true;
        }
    }
    for members in &groups.members {
        let is_read = members.iter().any(|own| is_kept[own.index()]);
        for member in members {
            is_kept[member.index()] = is_read;
        }
    }
    for (part, transition) in outline.parts.iter().zip(&mut net.transitions) {
        let stays = |step: &&Step| {
            !step.is_arc && (!may_go(step) || step.touches.iter().any(|own| is_kept[own.index()]))
        };
        let steps = part.case.steps.iter().filter(stays);
        transition.update = steps.flat_map(|step| step.code.iter().cloned()).collect();
    }
}

/// Drops the arcs of each stock that the other arcs keep from running out, such as a count of the jobs
/// left that each job tests before it lowers it. They would look like a conflict.
pub fn drop_ample_stocks(net: &mut Net, goal: &Code) {
    let structure = Structure::of(net);
    let mut is_stock = structure.is_counted.clone();
    for (place, is_read) in net.place_ids().zip(read_by_code(net, goal)) {
        let at = place.index();
        is_stock[at] &= !is_read && net.initial[at] > 1 && structure.producers[at].is_empty();
    }
    for transition in &net.transitions {
        let effects = Effects::of_block(net, &transition.update);
        for place in effects
            .reads()
            .chain(transition.gives.iter().map(|arc| arc.place))
        {
            is_stock[place.index()] = false;
        }
    }
    if !is_stock.contains(&true) {
        return;
    }
    let mut changes = structure.changes.clone();
    for own in &mut changes {
        own.retain(|(place, _)| !is_stock[place.index()]);
    }
    let others = Structure::of_changes(changes, structure.is_counted, &net.initial);
    let mut left = net.initial.clone();
    for (transition, firings) in net.transitions.iter().zip(possible_firings(&others, net)) {
        for arc in &transition.takes {
            let left = &mut left[arc.place.index()];
            *left = left.saturating_sub(arc.weight.saturating_mul(firings));
        }
    }
    for transition in &net.transitions {
        for need in &transition.needs {
            // Where it is enabled, it has a firing to go.
            let own = transition.takes.iter().find(|arc| arc.place == need.place);
            let least = left[need.place.index()].saturating_add(own.map_or(0, |arc| arc.weight));
            is_stock[need.place.index()] &= left[need.place.index()] >= 0
                && need.range.min <= least
                && need.range.max == i64::MAX;
        }
    }
    for transition in &mut net.transitions {
        transition.needs.retain(|own| !is_stock[own.place.index()]);
        transition.takes.retain(|own| !is_stock[own.place.index()]);
    }
}
