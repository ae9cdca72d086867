//! Which part of the net, and which share of the cost rate, hangs on each decision.

use std::collections::BTreeSet;

use num_traits::ToPrimitive;

use crate::analysis::{Structure, Summand};
use crate::net::{Effects, Net, PlaceId, Transition, TransitionId};

/// The most transitions in a cone.
const MAX_SIZE: usize = 32;

/// Some places, with all that can change them, up to the decisions.
#[derive(Clone, Default)]
pub struct Cone {
    pub places: BTreeSet<PlaceId>,
    /// Each has one delay, and reads only `places`.
    pub timers: BTreeSet<TransitionId>,
    pub decisions: BTreeSet<TransitionId>,
}

impl Cone {
    pub fn add(&mut self, other: Self) {
        self.places.extend(other.places);
        self.timers.extend(other.timers);
        self.decisions.extend(other.decisions);
    }

    pub fn only_decision(&self) -> Option<TransitionId> {
        match self.decisions.len() {
            1 => self.decisions.first().copied(),
            _ => None,
        }
    }
}

/// The lower bound, if it is a number.
pub fn least_delay(transition: &Transition) -> Option<i64> {
    let lower = transition.lower.value.as_fixed()?;
    lower.constant().to_i32().map(i64::from)
}

pub fn has_one_delay(transition: &Transition) -> bool {
    transition.upper.is_some() && !transition.is_wide() && least_delay(transition).is_some()
}

pub struct Cones<'a> {
    net: &'a Net,
    structure: &'a Structure,
    /// For each transition, whether every run to the goal fires it.
    is_needed: &'a [bool],
    /// For each place, the transitions that take from it or give to it.
    touching: Vec<Vec<TransitionId>>,
}

impl<'a> Cones<'a> {
    pub fn new(net: &'a Net, structure: &'a Structure, is_needed: &'a [bool]) -> Self {
        let mut touching = vec![Vec::new(); net.places.len()];
        for id in net.transition_ids() {
            for (place, _) in net.transition(id).token_changes() {
                touching[place.index()].push(id);
            }
        }
        Self {
            net,
            structure,
            is_needed,
            touching,
        }
    }

    /// `None` if it is large, or holds a choice that is no decision.
    pub fn of(&self, places: impl IntoIterator<Item = PlaceId>) -> Option<Cone> {
        let mut cone = Cone::default();
        let mut pending: Vec<PlaceId> = places.into_iter().collect();
        while let Some(place) = pending.pop() {
            if !self.structure.is_counted[place.index()] || cone.timers.len() > MAX_SIZE {
                return None;
            }
            if !cone.places.insert(place) {
                continue;
            }
            for &id in &self.touching[place.index()] {
                let transition = self.net.transition(id);
                if has_one_delay(transition) && transition.is_plain() {
                    cone.timers.insert(id);
                    pending.extend(transition.needs.iter().map(|need| need.place));
                } else if self.is_needed[id.index()] {
                    cone.decisions.insert(id);
                } else {
                    return None;
                }
            }
        }
        Some(cone)
    }

    pub fn of_summand(&self, summand: Summand<'_>) -> Option<Cone> {
        self.of(Effects::of(self.net, [summand.code]).reads())
    }

    /// What enables a decision, as far as it hangs on no other.
    pub fn of_needs(&self, decision: TransitionId) -> Cone {
        let mut all = Cone::default();
        for need in &self.net.transition(decision).needs {
            if let Some(cone) = self.of([need.place])
                && cone.decisions.iter().all(|&own| own == decision)
            {
                all.add(cone);
            }
        }
        all
    }

    /// Whether the date of a timer hangs on a decision.
    pub fn follows_decision(&self, timer: TransitionId) -> bool {
        let needs = self.net.transition(timer).needs.iter();
        self.of(needs.map(|need| need.place))
            .is_some_and(|cone| !cone.decisions.is_empty())
    }
}
