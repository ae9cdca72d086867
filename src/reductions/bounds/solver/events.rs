//! The *events* of a net: the first, second and further firings of the transitions that fire only a few
//! times. All that is known here follows from the state equation.

use std::collections::BTreeMap;

use crate::analysis::{Structure, UNBOUNDED};
use crate::lang::ast::Binary;
use crate::net::{Code, Need, Net, PlaceId, Range, TransitionId};

/// A transition that may fire more often than this has no events.
const MAX_FIRINGS: i64 = 32;
/// Beyond this many events, only the transitions that fire once have any.
const MAX_EVENTS: i64 = 2048;

/// How often [`Events::cover`] goes through the transitions, at most.
const PASSES: usize = 4;

/// An index into [`Events::list`].
pub type EventId = usize;

#[derive(Clone, Copy)]
pub struct Event {
    pub transition: TransitionId,
    /// How often the transition has fired before. Those events come just before this one in the list.
    pub earlier: i64,
}

/// A weighted sum of places.
pub type Weights = BTreeMap<PlaceId, i64>;

pub struct Events<'a> {
    pub net: &'a Net,
    pub structure: &'a Structure,
    /// Producers come before consumers, as far as the net allows.
    pub list: Vec<Event>,
    /// For each transition, the most times that it can fire.
    pub firings: Vec<i64>,
    /// For each place that only events change, what each of them adds to it.
    pub changes: Vec<Option<Vec<(EventId, i64)>>>,
    /// For each place, the transitions that take from it and give as much back, which restarts clocks.
    pub borrowers: Vec<Vec<TransitionId>>,
    /// For each place, the most tokens that it has at first and receives, together.
    supply: Vec<i64>,
    /// For each finite transition, the input that bounds its firings, and how much it takes there.
    sources: Vec<Option<(PlaceId, i64)>>,
}

/// Reads a conjunct of a goal as a range of tokens in a place that only arcs change.
pub fn as_need(conjunct: &Code, structure: &Structure) -> Option<Need> {
    let (place, operator, &Code::Number(count)) = conjunct.as_test()? else {
        return None;
    };
    let (min, max) = match operator {
        Binary::Equal => (count, count),
        Binary::AtLeast => (count, i64::MAX),
        Binary::Greater => (count.checked_add(1)?, i64::MAX),
        Binary::NotEqual if count == 0 => (1, i64::MAX),
        Binary::AtMost => (0, count),
        Binary::Less => (0, count.checked_sub(1)?),
        _ => return None,
    };
    let range = Range { min, max };
    structure.is_counted[place.index()].then_some(Need { place, range })
}

impl<'a> Events<'a> {
    pub fn of(net: &'a Net, structure: &'a Structure) -> Self {
        let mut events = Self {
            net,
            structure,
            list: Vec::new(),
            firings: vec![UNBOUNDED; net.transitions.len()],
            changes: Vec::new(),
            borrowers: vec![Vec::new(); net.places.len()],
            supply: vec![UNBOUNDED; net.places.len()],
            sources: vec![None; net.transitions.len()],
        };
        events.bound_firings();
        events.list_events();
        for id in net.transition_ids() {
            for arc in &net.transition(id).takes {
                if events.change(id, arc.place) >= 0 {
                    events.borrowers[arc.place.index()].push(id);
                }
            }
        }
        events
    }

    fn inputs(&self, id: TransitionId) -> impl Iterator<Item = (PlaceId, i64)> + use<'a> {
        let changes = self.structure.changes[id.index()].iter();
        changes
            .filter_map(|&(place, amount)| (amount < 0).then_some((place, amount.saturating_neg())))
    }

    /// Tightens the bound on the supply of a place, by what is known of its producers.
    fn bound_supply(&mut self, place: PlaceId) {
        if self.supply[place.index()] <= 1 || !self.structure.is_counted[place.index()] {
            return;
        }
        let mut supply = self
            .structure
            .supply(place, &self.net.initial, &self.firings);
        // Producers that compete for one token do not all fire.
        if (2..UNBOUNDED).contains(&supply)
            && let Some((_, total)) = self.cover(place, |amount| amount.max(0))
        {
            supply = supply.min(total);
        }
        self.supply[place.index()] = supply.min(self.supply[place.index()]);
    }

    /// Bounds the firings of a transition by its scarcest input. Of equals, that with the fewest
    /// `consumers` is most likely its own.
    fn choose_source(&mut self, id: TransitionId, consumers: &[usize]) {
        let bounds = self.inputs(id).filter_map(|(place, taken)| {
            let supply = self.supply[place.index()];
            (supply < UNBOUNDED).then(|| (supply / taken, consumers[place.index()], place, taken))
        });
        if let Some((firings, _, place, taken)) = bounds.min() {
            self.firings[id.index()] = firings.min(self.firings[id.index()]);
            self.sources[id.index()] = Some((place, taken));
        }
    }

    fn bound_firings(&mut self) {
        let mut consumers = vec![0; self.net.places.len()];
        for (place, _) in self.net.transition_ids().flat_map(|id| self.inputs(id)) {
            consumers[place.index()] += 1;
        }
        for &id in &self.structure.finite {
            for (place, _) in self.inputs(id) {
                if self.supply[place.index()] == UNBOUNDED {
                    self.bound_supply(place);
                }
            }
            self.choose_source(id, &consumers);
        }
        for place in self.net.place_ids() {
            if self.supply[place.index()] == UNBOUNDED {
                self.bound_supply(place);
            }
        }
        // An input that had no bound yet at a transition's turn may be the better source.
        for &id in &self.structure.finite {
            self.choose_source(id, &consumers);
        }
        for place in self.net.place_ids() {
            self.bound_supply(place);
        }
        for id in self.net.transition_ids() {
            let firings = &mut self.firings[id.index()];
            for &(place, amount) in &self.structure.changes[id.index()] {
                let supply = self.supply[place.index()];
                if supply < UNBOUNDED {
                    *firings = (supply / amount.saturating_abs()).min(*firings);
                }
            }
            let mut needs = self.net.transition(id).needs.iter();
            if needs.any(|need| need.range.min > self.supply[need.place.index()]) {
                *firings = 0;
            }
        }
    }

    fn list_events(&mut self) {
        let few = self.firings.iter().filter(|&&count| count <= MAX_FIRINGS);
        let most = if few.sum::<i64>() <= MAX_EVENTS {
            MAX_FIRINGS
        } else {
            1
        };
        let is_counted = self.structure.is_counted.iter();
        self.changes = is_counted.map(|own| own.then(Vec::new)).collect();
        let mut is_listed = vec![false; self.firings.len()];
        let order = self.structure.finite.iter().copied();
        for transition in order.chain(self.net.transition_ids()) {
            if std::mem::replace(&mut is_listed[transition.index()], true) {
                continue;
            }
            let changes = &self.structure.changes[transition.index()];
            let firings = self.firings[transition.index()];
            if firings > most {
                for (place, _) in changes {
                    self.changes[place.index()] = None;
                }
                continue;
            }
            let needs = &self.net.transition(transition).needs;
            for &(place, amount) in changes.iter().filter(|own| own.1 < 0 && firings > 0) {
                // The relaxation takes it that an event has waited for the tokens that it takes.
                if !needs
                    .iter()
                    .any(|need| need.place == place && need.range.min >= -amount)
                {
                    self.changes[place.index()] = None;
                }
            }
            for earlier in 0..firings {
                for &(place, amount) in changes {
                    if let Some(events) = &mut self.changes[place.index()] {
                        events.push((self.list.len(), amount));
                    }
                }
                self.list.push(Event {
                    transition,
                    earlier,
                });
            }
        }
    }

    /// Weights on other places, and a total, such that no firing raises the sum of `place` and those,
    /// which starts at the total. `seen` says how much of a change of `place` counts.
    ///
    /// Each firing that would raise the sum is paid for by the input that bounds it.
    pub fn cover(&self, place: PlaceId, seen: impl Fn(i64) -> i64) -> Option<(Weights, i64)> {
        let gain = |id: TransitionId, weights: &[i64]| {
            let mut changes = self.structure.changes[id.index()].iter();
            changes.try_fold(0i64, |sum, &(own, amount)| {
                let direct = if own == place { seen(amount) } else { 0 };
                let weighted = weights[own.index()].checked_mul(amount)?;
                sum.checked_add(weighted)?.checked_add(direct)
            })
        };
        let mut weights = vec![0i64; self.net.places.len()];
        // A source may have its producers later in the order, which then take a further pass.
        for _ in 0..PASSES {
            let mut is_paid = true;
            for &id in self.structure.finite.iter().rev() {
                if let Some((source, taken)) = self.sources[id.index()] {
                    let owed = num_integer::div_ceil(gain(id, &weights)?.max(0), taken);
                    weights[source.index()] = weights[source.index()].checked_add(owed)?;
                    is_paid &= owed == 0;
                }
            }
            if is_paid {
                break;
            }
        }
        for id in self.net.transition_ids() {
            if self.firings[id.index()] > 0 && gain(id, &weights)? > 0 {
                return None;
            }
        }
        let weights: Weights = (self.net.place_ids().zip(weights))
            .filter(|&(_, weight)| weight > 0)
            .collect();
        let mut total = self.net.initial[place.index()];
        for (own, weight) in &weights {
            total = total.checked_add(weight.checked_mul(self.net.initial[own.index()])?)?;
        }
        Some((weights, total))
    }

    /// Whether only events change the place, and it never sees more than one token: that token
    /// arrives at most once, and leaves at most once.
    pub fn has_one_token(&self, place: PlaceId) -> bool {
        self.changes[place.index()].is_some() && self.supply[place.index()] <= 1
    }

    /// The events that add to a place, or with a negative `sign` those that take from it.
    pub fn changing(&self, place: PlaceId, sign: i64) -> Vec<EventId> {
        let changes = self.changes[place.index()].iter().flatten();
        let matching = changes.filter(|(_, amount)| amount.signum() == sign);
        matching.map(|&(event, _)| event).collect()
    }

    /// What a firing of a transition adds to a place that only arcs change.
    pub fn change(&self, id: TransitionId, place: PlaceId) -> i64 {
        let mut changes = self.structure.changes[id.index()].iter();
        changes.find(|own| own.0 == place).map_or(0, |own| own.1)
    }

    /// The places that are empty wherever `need` is met, because it takes all the tokens there are.
    pub fn emptied_by(&self, Need { place, range }: Need) -> Vec<PlaceId> {
        let cover = self.cover(place, |amount| amount.max(0));
        let Some((weights, total)) = cover.filter(|_| range.min > 0) else {
            return Vec::new();
        };
        let heavy = weights
            .into_iter()
            .filter(|&(_, weight)| weight > total - range.min);
        heavy.map(|(own, _)| own).collect()
    }
}
