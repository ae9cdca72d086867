//! `instants`: fires in one order only the transitions that are due at one instant and commute.
//!
//! **Condition.** A transition is due at every point of the class, so time cannot pass, and its
//! interval starts above zero. It costs nothing. The places that its firing changes here matter neither to the query nor
//! to any other transition that may fire at this instant, and those change nothing that it, or what it
//! enables, looks at. The net has no priority, and no interval that depends on the state.
//!
//! **Soundness.** It is then a stubborn set of its own (Bønneland, Jensen, Larsen, Muñiz and Srba,
//! 2018): firing it first turns any run into one with the same goal, dates and costs. It cannot be due
//! again at this instant, so the others are not put off for ever.

use std::borrow::Cow;

use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::analysis::{Bounds, Footprint, Footprints, Ranges};
use crate::classes::{Explorer, Geometry, Move};
use crate::net::{Effects, Machine, Net, PlaceId, Transition, TransitionId};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::{CostSigns, Question};
use crate::reductions::refusal::{Refusal, require, require_at_most};
use crate::thresholds::Threshold;

pub const SCOPE: Scope = scope! {
    Instants: NoCosts, NonNegativeCosts, AssumedCosts, NegativeCosts, Value, Barrier, Speed, Allow,
    AllowWithDeadline, Observer, Heuristic, Parameters,
};

/// Fewer transitions have too few orders to be worth the look.
const LEAST_DUE: Threshold = Threshold::new(3, 2);
const MAX_TRANSITIONS: usize = 4096;

pub struct Instants {
    footprints: Footprints,
    /// For each transition, whether its interval starts above zero.
    always_waits: Vec<bool>,
    is_visible: Vec<bool>,
    is_priced: bool,
    /// With stopwatches: the values that each place may ever take.
    ranges: Vec<Bounds>,
}

/// Who may change a place at this instant.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Writers {
    Only(TransitionId),
    Several,
}

/// All that may fire at this instant while one transition does not.
#[derive(Default)]
struct Others {
    /// Each with whether it fires once at most, and then does what it would do now.
    is_settled: FxHashMap<TransitionId, bool>,
    writers: FxHashMap<PlaceId, Writers>,
    /// The places whose writers have changed, and whose users must be looked at again.
    news: Vec<PlaceId>,
}

impl Others {
    fn add(&mut self, id: TransitionId, is_settled: bool, changes: impl Iterator<Item = PlaceId>) {
        self.is_settled.insert(id, is_settled);
        for place in changes {
            let writers = match self.writers.get(&place) {
                None => Writers::Only(id),
                Some(&Writers::Only(other)) if other != id => Writers::Several,
                Some(_) => continue,
            };
            self.writers.insert(place, writers);
            self.news.push(place);
        }
    }
}

/// A move that may fire at this instant, and the places that it would change now.
struct Candidate {
    transition: TransitionId,
    is_due: bool,
    changes: Vec<PlaceId>,
}

/// Whether an interval starts above zero, given that parameters are not negative.
fn always_waits(transition: &Transition) -> bool {
    transition.lower.value.as_fixed().is_some_and(|lower| {
        let mut coefficients = lower.terms().iter().map(|term| &term.coefficient);
        lower.constant().is_positive() && coefficients.all(Signed::is_positive)
    })
}

/// The places whose values a firing changes, if only in its intermediate state; `None` after an error.
fn changes(
    machine: &mut Machine<'_>,
    id: TransitionId,
    footprint: &Footprint,
) -> Option<Vec<PlaceId>> {
    let transition = machine.net().transition(id);
    if transition.has_intermediate_code() {
        return Some(footprint.written().collect());
    }
    let values = |machine: &Machine<'_>| -> Vec<i64> {
        let value = |place: PlaceId| machine.state()[place.index()];
        footprint.written().map(value).collect()
    };
    let before = values(machine);
    let checkpoint = machine.checkpoint();
    let outcome = machine.fire_unsorted(id, &[], &mut Vec::new());
    let after = values(machine);
    machine.undo(checkpoint);
    outcome.ok()?;
    let changed = footprint.written().enumerate().filter(|&(index, place)| {
        before[index] != after[index] || footprint.intermediate.contains(&place)
    });
    Some(changed.map(|(_, place)| place).collect())
}

impl Instants {
    /// `net` is the one to explore.
    pub fn new(net: &Net, question: &Question<'_>) -> Result<Self, Refusal> {
        require_at_most(MAX_TRANSITIONS, net.transitions.len(), "transitions")?;
        let has_exact_delay =
            |transition: &&Transition| transition.upper.is_some() && !transition.is_wide();
        require(
            net.transitions.iter().filter(has_exact_delay).count() >= LEAST_DUE.get(),
            "too few transitions have an exact delay",
        )?;
        let mut is_visible = vec![false; net.places.len()];
        let query = [
            Some(question.goal),
            question.value,
            question.barrier,
            net.gate.as_ref(),
        ];
        for place in Effects::of(net, query.into_iter().flatten()).reads() {
            is_visible[place.index()] = true;
        }
        let mut ranges = Vec::new();
        if net.has_stopwatches() {
            let all = question.analyses.ranges();
            ranges.extend(net.place_ids().map(|place| all.place(place)));
        }
        Ok(Self {
            ranges,
            footprints: Footprints::of(net),
            always_waits: net.transitions.iter().map(always_waits).collect(),
            is_visible,
            is_priced: question.costs != CostSigns::Ignored,
        })
    }

    /// Those of the `frozen` transitions whose clocks stand still whatever fires at this instant.
    /// `may_be_due` is false only for transitions that must wait if they are enabled now.
    fn staying_frozen(
        &self,
        mut frozen: Vec<TransitionId>,
        candidates: &[Candidate],
        may_be_due: impl Fn(TransitionId) -> bool,
        machine: &Machine<'_>,
    ) -> Vec<TransitionId> {
        let net = machine.net();
        if frozen.is_empty() {
            return frozen;
        }
        let mut values: Vec<Bounds> = machine
            .state()
            .iter()
            .map(|&value| Bounds::exactly(value))
            .collect();
        let mut may_fire = vec![false; net.transitions.len()];
        let mut pending: Vec<TransitionId> = candidates.iter().map(|own| own.transition).collect();
        while !pending.is_empty() {
            while let Some(id) = pending.pop() {
                if std::mem::replace(&mut may_fire[id.index()], true) {
                    continue;
                }
                for place in self.footprints.transition(id).written() {
                    let range = self.ranges[place.index()];
                    if std::mem::replace(&mut values[place.index()], range) != range {
                        pending.extend(self.footprints.users(place).filter(|&user| {
                            !self.always_waits[user.index()]
                                || (may_be_due(user) && !frozen.contains(&user))
                        }));
                    }
                }
            }
            let ranges = Ranges::assuming(net, Cow::Borrowed(&values));
            let may_run = |id: &mut TransitionId| {
                let speed = net.transition(*id).speed.as_ref();
                speed.is_none_or(|speed| ranges.bounds(speed) != Bounds::exactly(0))
            };
            pending.extend(frozen.extract_if(.., may_run));
        }
        frozen
    }

    /// What may fire at this instant before `first`; `None` as soon as that may change what it touches.
    fn others(
        &self,
        first: TransitionId,
        candidates: &[Candidate],
        may_be_due: impl Fn(TransitionId) -> bool,
    ) -> Option<Others> {
        let mut others = Others::default();
        let written = |id| self.footprints.transition(id).written();
        for other in candidates.iter().filter(|other| other.transition != first) {
            let id = other.transition;
            if self.always_waits[id.index()] {
                others.add(id, true, other.changes.iter().copied());
            } else {
                others.add(id, false, written(id));
            }
        }
        while let Some(place) = others.news.pop() {
            for user in self.footprints.users(place) {
                if user == first {
                    return None;
                }
                let is_affected = match others.is_settled.get(&user) {
                    Some(&is_settled) => {
                        is_settled && others.writers[&place] != Writers::Only(user)
                    }
                    None => !self.always_waits[user.index()] || may_be_due(user),
                };
                if is_affected {
                    others.add(user, false, written(user));
                }
            }
        }
        Some(others)
    }

    fn commutes(&self, candidate: &Candidate, others: &Others, net: &Net) -> bool {
        candidate.changes.iter().all(|place| {
            let is_shared =
                (self.footprints.users(*place)).any(|user| others.is_settled.contains_key(&user));
            // Whether a clock restarts could depend on the order, if both sides changed what enables it.
            let is_steady = |watcher: &TransitionId| {
                others
                    .writers
                    .keys()
                    .all(|written| !net.watchers[written.index()].contains(watcher))
            };
            !is_shared && net.watchers[place.index()].iter().all(is_steady)
        })
    }

    /// Once time has passed in the explorer's class: a move that may as well be the only one.
    pub fn only_move<G: Geometry>(&self, explorer: &mut Explorer<'_, G>) -> Option<TransitionId> {
        let Explorer {
            enabled,
            geometry,
            machine,
            ..
        } = explorer;
        let is_due = |step: &Move| step.clock.is_some_and(|clock| geometry.is_due(clock));
        if enabled.moves.len() < LEAST_DUE.get()
            || enabled.moves.iter().filter(|step| is_due(step)).count() < LEAST_DUE.get()
        {
            return None;
        }
        if let Some(gate) = &machine.net().gate
            && !machine.holds(gate).ok()?
        {
            return None;
        }
        let mut candidates = Vec::new();
        for step in enabled
            .moves
            .iter()
            .filter(|step| step.clock.is_none_or(|clock| geometry.may_be_due(clock)))
        {
            let changes = changes(
                machine,
                step.transition,
                self.footprints.transition(step.transition),
            )?;
            candidates.push(Candidate {
                transition: step.transition,
                is_due: is_due(step),
                changes,
            });
        }
        let may_be_due = |id| {
            enabled
                .clocks
                .binary_search(&id)
                .is_ok_and(|clock| geometry.may_be_due(clock))
        };
        let stopped = enabled
            .clocks
            .iter()
            .zip(&enabled.speeds)
            .filter(|&(&id, &speed)| speed == 0 && may_be_due(id));
        let frozen = self.staying_frozen(
            stopped.map(|(&id, _)| id).collect(),
            &candidates,
            may_be_due,
            machine,
        );
        let may_be_due = |id| may_be_due(id) && !frozen.contains(&id);
        let is_alone = |candidate: &&Candidate| {
            candidate.is_due
                && (!self.is_priced
                    || machine
                        .net()
                        .transition(candidate.transition)
                        .cost
                        .is_zero())
                && self.always_waits[candidate.transition.index()]
                && !candidate
                    .changes
                    .iter()
                    .any(|place| self.is_visible[place.index()])
                && self
                    .others(candidate.transition, &candidates, may_be_due)
                    .is_some_and(|others| self.commutes(candidate, &others, machine.net()))
        };
        candidates
            .iter()
            .find(is_alone)
            .map(|candidate| candidate.transition)
    }
}
