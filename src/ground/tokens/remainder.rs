//! Drops what the new places have made needless: updates that nothing reads, and arcs that never bind.

use super::outline::Outline;
use super::pieces::Step;
use super::variables::Groups;
use crate::analysis::{Bounds, Knowledge, Structure, UNBOUNDED};
use crate::net::{Code, Effects, Instruction, Net, PlaceId, Range};
use crate::polyhedra::interrupt;

/// For each place, whether code other than an update reads it.
fn read_by_code(net: &Net, goal: &Code) -> Vec<bool> {
    let shared = net.shared_codes().chain([goal]);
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

/// For each variable that only counts, and only in firings whose number the arcs bound: all that it may
/// hold, even in the middle of an update.
pub fn limits(net: &Net, outline: &Outline<'_>) -> Vec<Option<Range>> {
    let firings = Structure::of(net).possible_firings(&net.initial);
    let at_first = |&value: &i64| {
        Some(Range {
            min: value,
            max: value,
        })
    };
    let mut limits: Vec<_> = net.initial.iter().map(at_first).collect();
    for (part, firings) in outline.parts.iter().zip(firings) {
        for step in &part.case.steps {
            for place in &step.writes {
                let own = &mut limits[place.index()];
                *own = own
                    .filter(|_| firings < UNBOUNDED)
                    .and_then(|Range { min, max }| {
                        let travel = step.increment()?.checked_mul(firings)?;
                        Some(Range {
                            min: min.checked_add(travel.min(0))?,
                            max: max.checked_add(travel.max(0))?,
                        })
                    });
            }
        }
    }
    limits
}

/// Tells the steps that cannot be an error.
struct Safety<'a> {
    net: &'a Net,
    groups: &'a Groups,
    limits: &'a [Option<Range>],
    /// The counters whose overflow is met in the places that replace them.
    replaced: &'a [PlaceId],
}

impl Safety<'_> {
    /// `later` are the steps of the same firing that are still to come.
    fn holds_of(&self, step: &Step, later: &[Step]) -> bool {
        let Self { net, limits, .. } = *self;
        // The induction has run each step on a listed group in all the states that it may meet.
        if self.groups.around(&step.touches).is_some() {
            return true;
        }
        if let (&[count], Some(_)) = (step.touches.as_slice(), step.increment()) {
            let range = net.places[count.index()].range;
            return self.replaced.contains(&count)
                || limits[count.index()].is_some_and(|own| own.meet(range) == own);
        }
        let [Instruction::Set(target, value)] = step.code.as_slice() else {
            return false;
        };
        let ranges = net.places.iter().zip(limits);
        let mut bounds: Vec<_> =
            (ranges.map(|(place, own)| Bounds::of_range(own.unwrap_or(place.range)))).collect();
        for step in later {
            if let (&[count], Some(amount)) = (step.writes.as_slice(), step.increment())
                && limits[count.index()].is_some()
            {
                bounds[count.index()].low -= i128::from(amount.min(0));
                bounds[count.index()].high -= i128::from(amount.max(0));
            }
        }
        let bounds = Some(bounds.as_slice());
        let knowledge = Knowledge { net, bounds };
        let fits = |place: &PlaceId| knowledge.fits(value, net.places[place.index()].range);
        knowledge.can_locate(target) && step.writes.iter().all(fits)
    }
}

/// Keeps of each update the steps that may fail, and those that write a variable which is still read.
pub fn drop_updates(
    net: &mut Net,
    goal: &Code,
    outline: &Outline<'_>,
    limits: &[Option<Range>],
    replaced: &[PlaceId],
) {
    let groups = &outline.facts.groups;
    let safety = Safety {
        net,
        groups,
        limits,
        replaced,
    };
    let mut is_read = read_by_code(net, goal);
    let mut stays: Vec<Vec<bool>> = Vec::new();
    for (part, transition) in outline.parts.iter().zip(&net.transitions) {
        interrupt::poll();
        let steps = &part.case.steps;
        let must_stay = |index: usize| {
            steps[index].is_arc
                || !part.is_tried
                || !safety.holds_of(&steps[index], &steps[index + 1..])
        };
        stays.push((0..steps.len()).map(must_stay).collect());
        for need in &transition.needs {
            is_read[need.place.index()] = true;
        }
    }
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        let steps = outline.parts.iter().flat_map(|part| &part.case.steps);
        for (step, stays) in steps.zip(stays.iter_mut().flatten()) {
            *stays |= step.writes.iter().any(|own| is_read[own.index()]);
            for place in step.touches.iter().filter(|_| *stays) {
                has_grown |= !std::mem::replace(&mut is_read[place.index()], true);
            }
        }
    }
    for ((part, transition), stays) in outline.parts.iter().zip(&mut net.transitions).zip(stays) {
        let steps = part.case.steps.iter().zip(stays);
        let steps = steps.filter(|(step, stays)| *stays && !step.is_arc);
        transition.update = steps.flat_map(|(step, _)| step.code.clone()).collect();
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
    for (transition, firings) in net
        .transitions
        .iter()
        .zip(others.possible_firings(&net.initial))
    {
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
