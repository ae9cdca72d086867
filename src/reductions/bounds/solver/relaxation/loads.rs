//! That the load of a resource fits before the end. This follows from how its holders share it, but the
//! solver would take long to see that.

use std::collections::BTreeSet;

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::super::engine::{Lit, Stretch};
use super::dates::{Dates, Gaps};
use super::enabling::amount_of;
use crate::polyhedra::{Int, Linear};

/// The most sets of machines that each get a bound on their joint load.
const MAX_GROUPS: usize = 16;

/// A token's stay in some places one after the other, during which it holds resources.
pub struct Hold {
    pub exists: Lit,
    pub from: Linear,
    pub until: Linear,
    /// It lasts at least this long if it exists.
    pub shortest: Int,
    /// It lasts at least this long, which is zero if it does not exist.
    pub length: Linear,
    pub after_end: Gaps,
}

/// An index into the list of holds, with the units that it holds.
pub type Share = (usize, i64);

pub struct Loads<'d, 'a> {
    pub dates: &'d mut Dates<'a>,
    pub holds: &'d [Hold],
}

impl Loads<'_, '_> {
    pub fn bound_load(&mut self, shares: &[Share], capacity: i64) {
        let is_large = |&(_, units): &Share| units > capacity / 2;
        let large: Vec<Share> = shares
            .iter()
            .copied()
            .filter(is_large)
            .map(|(own, _)| (own, 1))
            .collect();
        self.fit_load(&large, 1);
        if large.len() < shares.len() {
            self.fit_load(shares, capacity);
        }
        let stretches = large
            .iter()
            .map(|&(own, _)| &self.holds[own])
            .map(|hold| Stretch {
                exists: hold.exists,
                from: &hold.from,
                until: &hold.until,
                length: hold.shortest.to_i64().unwrap_or(0),
            });
        if large.len() > 2 {
            self.dates
                .engine
                .check_overloads(&stretches.collect::<Vec<_>>());
        }
    }

    /// A job that can choose among some `machines` loads them together, whichever it takes.
    pub fn bound_joint_loads(&mut self, machines: &[&[Share]]) {
        let mut loads: FxHashMap<Lit, Vec<(usize, Int)>> = FxHashMap::default();
        for (machine, shares) in machines.iter().enumerate() {
            for hold in shares.iter().map(|&(own, _)| &self.holds[own]) {
                loads
                    .entry(hold.exists)
                    .or_default()
                    .push((machine, hold.shortest.clone()));
            }
        }
        let dates = &mut *self.dates;
        let loads_of = |literal: &Lit| loads.get(literal).into_iter().flatten();
        let ways = |rivals: &Vec<usize>| rivals.iter().map(|&own| dates.happens[own]).collect();
        let choices: Vec<Vec<Lit>> = dates.alternatives.iter().map(ways).collect();
        // A resource that every way takes, such as the job itself, is not chosen.
        let chosen_by = |ways: &Vec<Lit>| -> BTreeSet<usize> {
            let is_common = |own: &usize| {
                ways.iter()
                    .all(|way| loads_of(way).any(|load| load.0 == *own))
            };
            let used = ways.iter().flat_map(loads_of).map(|load| load.0);
            used.filter(|own| !is_common(own)).collect()
        };
        let mut groups: BTreeSet<_> = choices.iter().map(chosen_by).collect();
        let all = groups.iter().flatten().copied().collect();
        if groups.len() > MAX_GROUPS {
            groups.clear();
        }
        groups.insert(all);
        for group in groups.iter().filter(|group| group.len() > 1) {
            let load = |way: &Lit| -> Int {
                let within = loads_of(way).filter(|load| group.contains(&load.0));
                within.map(|load| &load.1).sum()
            };
            let holds = group
                .iter()
                .flat_map(|&own| machines[own])
                .map(|&(own, _)| &self.holds[own]);
            let certain = holds.filter(|hold| dates.engine.is_true(hold.exists));
            let is_chosen = |hold: &&Hold| choices.iter().any(|ways| ways.contains(&hold.exists));
            let fixed: Int = certain
                .filter(|hold| !is_chosen(hold))
                .map(|hold| &hold.shortest)
                .sum();
            let mut room = dates.end.clone() * &group.len().into() - &Linear::number(fixed);
            for ways in &choices {
                let cases: Vec<_> = ways.iter().map(|way| (*way, load(way))).collect();
                if cases.iter().all(|(_, load)| *load > Int::ZERO) {
                    room = room - &amount_of(dates, &cases, true);
                }
            }
            dates.engine.require_if_in_range(room);
        }
    }

    fn fit_load(&mut self, shares: &[Share], capacity: i64) {
        let dates = &mut *self.dates;
        let holds = || shares.iter().map(|&(own, _)| &self.holds[own]);
        let mut span = dates.end.clone();
        if holds().any(|hold| dates.engine.is_true(hold.exists)) {
            let head = holds().map(|hold| dates.at_least(&hold.from)).min();
            let tail = holds()
                .map(|hold| hold.after_end.until(&dates.end).unwrap_or_default())
                .min();
            span = span - &Linear::number(head.unwrap_or_default() + tail.unwrap_or_default());
        }
        let mut room = span * &capacity.into();
        for &(own, units) in shares {
            room = room - &(self.holds[own].length.clone() * &units.into());
        }
        dates.engine.require_if_in_range(room);
    }
}
