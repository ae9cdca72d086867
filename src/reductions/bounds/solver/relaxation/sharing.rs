//! How the holders of a resource share it: two that do not fit together come one after the other, and
//! at each arrival all that are there fit.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::super::engine::Lit;
use super::super::resources::Resource;
use super::dates::Dates;
use super::enabling::amount_of;
use super::loads::{Hold, Loads, Share};
use crate::net::PlaceId;
use crate::polyhedra::{Int, Linear};

pub struct Sharing<'d, 'a> {
    dates: &'d mut Dates<'a>,
    holds: Vec<Hold>,
    by_places: BTreeMap<Vec<PlaceId>, usize>,
    /// The pairs of holds that some resource keeps apart, the lower number first.
    apart: BTreeSet<(usize, usize)>,
    /// For two holds, whether the second is under way when the first starts.
    covers: FxHashMap<(usize, usize), Lit>,
    /// For two holds, whether the one with the lower number starts no later.
    orders: FxHashMap<(usize, usize), Lit>,
}

impl<'d, 'a> Sharing<'d, 'a> {
    /// Leaves out what would take the model beyond `max_size`, and gives whether it has left out nothing.
    pub fn require(
        dates: &'d mut Dates<'a>,
        resources: &BTreeSet<Resource>,
        max_size: usize,
    ) -> bool {
        let mut sharing = Self {
            dates,
            holds: Vec::new(),
            by_places: BTreeMap::new(),
            apart: BTreeSet::new(),
            covers: FxHashMap::default(),
            orders: FxHashMap::default(),
        };
        let mut shares = Vec::new();
        for resource in resources {
            shares.push((sharing.shares(resource), resource.capacity));
        }
        let mut is_complete = true;
        for pass in [Self::keep_apart, Self::sum_at_starts] {
            for (shares, capacity) in &shares {
                if sharing.dates.engine.size() + 4 * shares.len().pow(2) > max_size {
                    is_complete = false;
                } else if sharing.dates.engine.settle() {
                    pass(&mut sharing, shares, *capacity);
                }
            }
        }
        sharing.dates.engine.settle();
        let mut loads = Loads {
            dates: sharing.dates,
            holds: &sharing.holds,
        };
        for (shares, capacity) in &shares {
            loads.bound_load(shares, *capacity);
        }
        let machines = shares.iter().filter(|(_, capacity)| *capacity == 1);
        loads.bound_joint_loads(&machines.map(|(own, _)| &own[..]).collect::<Vec<_>>());
        is_complete
    }

    /// Joins the places that a token goes through without giving anything back.
    fn shares(&mut self, resource: &Resource) -> Vec<Share> {
        let dates = &*self.dates;
        let stay = |place: PlaceId| {
            dates.stays[place.index()]
                .as_ref()
                .expect("a holder has one token")
        };
        let mut chains: Vec<(Vec<PlaceId>, i64)> = (resource.holders.iter())
            .filter(|&(&place, _)| !dates.engine.is_false(stay(place).arrives))
            .map(|(&place, &units)| (vec![place], units))
            .collect();
        let mut index = 0;
        while index < chains.len() {
            let (places, units) = &chains[index];
            let last = places[places.len() - 1];
            let consumers = dates.changing(last, -1);
            let goes_on = stay(last).must_leave && !consumers.is_empty();
            let next = (0..chains.len()).find(|&other| {
                let (places, same) = &chains[other];
                goes_on
                    && other != index
                    && same == units
                    && dates.changing(places[0], 1) == consumers
            });
            match next {
                Some(other) => {
                    let (places, _) = chains.remove(other);
                    index -= usize::from(other < index);
                    chains[index].0.extend(places);
                }
                None => index += 1,
            }
        }
        let share = |(places, units)| (self.hold(places), units);
        let mut shares = chains.into_iter().map(share).collect();
        for rivals in self.dates.alternatives.clone() {
            self.join_ways(&rivals, &mut shares);
        }
        shares
    }

    /// Where each of some alternatives starts a hold, all alike but for their lengths, puts one hold
    /// that surely exists in their place.
    fn join_ways(&mut self, rivals: &[usize], shares: &mut Vec<Share>) -> Option<()> {
        let share_of = |&event: &usize| {
            let is_started =
                |share: &&Share| self.holds[share.0].exists == self.dates.happens[event];
            shares.iter().find(is_started).copied()
        };
        let ways: Vec<Share> = rivals.iter().map(share_of).collect::<Option<_>>()?;
        let shape = |&(own, units): &Share| (&self.holds[own].from, &self.holds[own].until, units);
        if ways.iter().any(|way| shape(way) != shape(&ways[0])) {
            return None;
        }
        let holds = ways.iter().map(|way| &self.holds[way.0]);
        let cases: Vec<_> = holds
            .map(|hold| (hold.exists, hold.shortest.clone()))
            .collect();
        let Hold { from, until, .. } = &self.holds[ways[0].0];
        self.holds.push(Hold {
            exists: Lit::TRUE,
            from: from.clone(),
            until: until.clone(),
            shortest: cases.iter().map(|case| case.1.clone()).min()?,
            length: amount_of(self.dates, &cases, true),
            after_end: self.dates.gaps_after(until),
        });
        shares.retain(|share| !ways.contains(share));
        shares.push((self.holds.len() - 1, ways[0].1));
        Some(())
    }

    fn hold(&mut self, places: Vec<PlaceId>) -> usize {
        if let Some(&known) = self.by_places.get(&places) {
            return known;
        }
        let dates = &mut *self.dates;
        let stays: Vec<_> = places
            .iter()
            .flat_map(|own| dates.stays[own.index()].clone())
            .collect();
        let (mut shortest, mut length) = (Int::ZERO, Linear::default());
        for (&place, stay) in places.iter().zip(&stays) {
            let consumers = dates.changing(place, -1);
            let case = |&own: &usize| (dates.happens[own], dates.at_least(&dates.waits[own]));
            let cases: Vec<_> = consumers.iter().map(case).collect();
            if stay.must_leave {
                shortest += cases
                    .iter()
                    .map(|own| own.1.clone())
                    .min()
                    .unwrap_or_default();
            }
            length = match consumers[..] {
                [only] if dates.engine.is_true(dates.happens[only]) => length + &dates.waits[only],
                _ => length + &amount_of(dates, &cases, dates.engine.is_true(stay.leaves)),
            };
        }
        let until = stays[stays.len() - 1].until.clone();
        self.holds.push(Hold {
            exists: stays[0].arrives,
            from: stays[0].from.clone(),
            after_end: dates.gaps_after(&until),
            until,
            shortest,
            length,
        });
        self.by_places.insert(places, self.holds.len() - 1);
        self.holds.len() - 1
    }

    /// Whether precedences already put one of the two after the other.
    fn are_ordered(&self, first: usize, second: usize) -> bool {
        let follows = |early: usize, late: usize| {
            let gap = self.holds[early].after_end.until(&self.holds[late].from);
            gap.is_some_and(|gap| gap >= Int::ZERO)
        };
        follows(first, second) || follows(second, first)
    }

    fn keep_apart(&mut self, shares: &[Share], capacity: i64) {
        for (index, &(one, units)) in shares.iter().enumerate() {
            if units > capacity {
                self.dates.engine.clause([!self.holds[one].exists]);
            }
            for &(other, more) in &shares[..index] {
                if units.saturating_add(more) <= capacity
                    || !self.apart.insert((one.min(other), one.max(other)))
                    || self.are_ordered(one, other)
                {
                    continue;
                }
                let (one, other) = (&self.holds[one], &self.holds[other]);
                let gaps = [
                    other.from.clone() - &one.until,
                    one.from.clone() - &other.until,
                ];
                let engine = &mut self.dates.engine;
                if engine.is_true(one.exists) && engine.is_true(other.exists) {
                    let [first, second] = gaps;
                    engine.either(first, second);
                } else {
                    let [first, second] = gaps.map(|gap| engine.implying(gap));
                    engine.clause([!one.exists, !other.exists, first, second]);
                }
            }
        }
    }

    /// A literal that is true if `other` starts before `one`, and ends after `one` has started. Of two
    /// that start together, the one with the lower number counts as the first.
    fn is_covered(&mut self, one: usize, other: usize) -> Lit {
        if let Some(&known) = self.covers.get(&(one, other)) {
            return known;
        }
        let engine = &mut self.dates.engine;
        let (low, high) = (one.min(other), one.max(other));
        let is_in_order = *self.orders.entry((low, high)).or_insert_with(|| {
            let gap = self.holds[high].from.clone() - &self.holds[low].from;
            engine.whether(gap)
        });
        let has_started = if other == low {
            is_in_order
        } else {
            !is_in_order
        };
        let has_ended = engine.whether(self.holds[one].from.clone() - &self.holds[other].until);
        if self.holds[other].shortest > Int::ZERO {
            engine.clause([!self.holds[other].exists, !has_ended, has_started]);
        }
        let exists = self.holds[other].exists;
        let covers = engine.derived(|engine| engine.all([exists, has_started, !has_ended]));
        self.covers.insert((one, other), covers);
        covers
    }

    /// After all the firings at the date of a start, the holds that are under way fit the capacity.
    fn sum_at_starts(&mut self, shares: &[Share], capacity: i64) {
        for &(one, units) in shares {
            let may_overlap = |&(other, _): &Share| {
                other != one
                    && !self.apart.contains(&(one.min(other), one.max(other)))
                    && !self.are_ordered(one, other)
            };
            let others: Vec<Share> = shares.iter().copied().filter(may_overlap).collect();
            if others
                .iter()
                .fold(units, |sum, own| sum.saturating_add(own.1))
                <= capacity
            {
                continue;
            }
            let mut room = Linear::number(capacity - units);
            for (other, more) in others {
                let covers = self.is_covered(one, other);
                room = room - &(self.dates.engine.indicator(covers) * &more.into());
            }
            let hold = &self.holds[one];
            let is_empty = if hold.shortest > Int::ZERO {
                Lit::FALSE
            } else {
                self.dates.engine.implying(hold.from.clone() - &hold.until)
            };
            self.dates.engine.require(&[hold.exists, !is_empty], room);
        }
    }
}
