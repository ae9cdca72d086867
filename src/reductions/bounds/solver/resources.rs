//! The *resources* of a net: weighted sums of places with one token each, that never exceed a capacity.
//! A token in such a place stands for a job that holds a machine, or so many units of a pool.

use std::collections::BTreeSet;

use super::demands::Demand;
use super::events::{Events, Weights};
use crate::net::PlaceId;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Resource {
    pub holders: Weights,
    pub capacity: i64,
}

/// The resources behind some open demands.
pub struct Resources {
    pub list: BTreeSet<Resource>,
    /// The places, each with the sign of its demands, whose tokens a resource counts exactly.
    explained: BTreeSet<(PlaceId, i64)>,
}

/// The most tokens in a place whose producers all wait until there is room.
fn room(events: &Events<'_>, place: PlaceId) -> Option<i64> {
    let mut room = events.net.initial[place.index()];
    for event in events.changing(place, 1) {
        let id = events.list[event].transition;
        let needs = events.net.transition(id).needs.iter();
        let before = needs
            .filter(|need| need.place == place)
            .map(|need| need.range.max)
            .min()?;
        room = room.max(before.checked_add(events.change(id, place))?);
    }
    Some(room)
}

impl Resources {
    pub fn behind(demands: &[Demand], events: &Events<'_>) -> Self {
        let open = demands.iter().filter(|demand| demand.is_open);
        let wanted: BTreeSet<_> = open.map(|demand| (demand.place, demand.sign)).collect();
        let mut resources = Self {
            list: BTreeSet::new(),
            explained: BTreeSet::new(),
        };
        for &(place, sign) in &wanted {
            if let Some((weights, capacity)) = Self::of_place(events, place, sign) {
                resources.add(events, weights, capacity, (place, sign));
            }
        }
        // A machine may also be a token that moves among several places while it is idle.
        for invariant in &events.structure.invariants {
            let mut places = invariant.weights.iter().map(|&(place, _)| (place, 1));
            if let Some(seed) =
                places.find(|own| wanted.contains(own) && !resources.explained.contains(own))
            {
                let weights = invariant.weights.iter().copied().collect();
                resources.add(events, weights, invariant.total, seed);
            }
        }
        resources
    }

    /// Who holds the tokens that a place lacks, or with a negative `sign` those that it has.
    fn of_place(events: &Events<'_>, place: PlaceId, sign: i64) -> Option<(Weights, i64)> {
        let (weights, total) = events.cover(place, |amount| amount.saturating_mul(sign))?;
        if sign > 0 {
            return Some((weights, total));
        }
        let initial = events.net.initial[place.index()];
        Some((
            weights,
            (total - initial).checked_add(room(events, place)? - initial)?,
        ))
    }

    fn add(
        &mut self,
        events: &Events<'_>,
        mut holders: Weights,
        capacity: i64,
        (place, sign): (PlaceId, i64),
    ) {
        holders.retain(|&own, _| events.has_one_token(own));
        let keeps_sum = |id: crate::net::TransitionId| {
            let weight = |own| {
                if own == place {
                    sign
                } else {
                    holders.get(&own).copied().unwrap_or(0)
                }
            };
            let changes = events.structure.changes[id.index()].iter();
            let change = changes.map(|&(own, amount)| i128::from(weight(own)) * i128::from(amount));
            events.firings[id.index()] == 0 || change.fold(0, i128::saturating_add) == 0
        };
        if events.net.transition_ids().all(keeps_sum) {
            self.explained.insert((place, sign));
        }
        if holders.len() > 1 {
            self.list.insert(Resource { holders, capacity });
        }
    }

    /// Whether keeping within a resource meets the demand, since its event takes all that it asks for.
    pub fn meet(&self, demand: &Demand, events: &Events<'_>) -> bool {
        let id = events.list[demand.event].transition;
        let change = events.change(id, demand.place);
        let mut needs = events.net.transition(id).needs.iter();
        let is_used_up = needs.all(|need| {
            need.place != demand.place
                || if demand.sign > 0 {
                    need.range.min <= change.saturating_neg()
                } else {
                    change > 0 && need.range.max.checked_add(change) == room(events, demand.place)
                }
        });
        is_used_up && self.explained.contains(&(demand.place, demand.sign))
    }
}
