//! When an event can happen, and by when it must: its needs, and the two bounds of its interval.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::super::demands::Demand;
use super::super::engine::Lit;
use super::super::events::EventId;
use super::dates::{Dates, Stay};
use crate::net::Need;
use crate::polyhedra::{Int, Linear};

/// Ties the dates of events to each other.
pub struct Enabling<'d, 'a> {
    dates: &'d mut Dates<'a>,
    /// For two events, whether the one with the lower number fires first.
    orders: FxHashMap<(EventId, EventId), Lit>,
    /// For each event, the dates from which it waits.
    origins: Vec<Vec<Linear>>,
}

impl<'d, 'a> Enabling<'d, 'a> {
    pub fn new(dates: &'d mut Dates<'a>) -> Self {
        Self {
            origins: vec![Vec::new(); dates.happens.len()],
            orders: FxHashMap::default(),
            dates,
        }
    }

    pub fn size(&self) -> usize {
        self.dates.engine.size()
    }

    /// The event's clock starts no earlier than `origin`.
    fn wait_from(&mut self, origin: Linear, event: EventId) {
        let (wait, date) = (
            self.dates.waits[event].clone(),
            self.dates.of_event[event].clone(),
        );
        self.dates
            .precede(self.dates.happens[event], &origin, &wait, &date);
        self.origins[event].push(origin);
    }

    /// Whether `first` comes before `second` in the firing sequence, if both happen.
    fn fires_before(&mut self, first: EventId, second: EventId) -> Lit {
        if second < first {
            return !self.fires_before(second, first);
        }
        let dates = &mut *self.dates;
        *self.orders.entry((first, second)).or_insert_with(|| {
            let gap = dates.of_event[second].clone() - &dates.of_event[first];
            dates.engine.either(gap.clone(), -gap)
        })
    }

    /// A literal that may be true if the event has waited its time since `origin`.
    fn has_waited(&mut self, origin: &Linear, event: EventId) -> Lit {
        let slack = self.dates.of_event[event].clone() - origin - &self.dates.waits[event];
        self.dates.engine.implying(slack)
    }

    /// The needs on places with one token, and the order of the firings of one transition.
    pub fn require_tokens(&mut self, event: EventId) {
        let events = self.dates.events;
        let (own, happens) = (events.list[event], self.dates.happens[event]);
        if self.dates.engine.is_false(happens) {
            return;
        }
        self.wait_from(Linear::default(), event);
        if own.earlier > 0 {
            self.wait_from(self.dates.of_event[event - 1].clone(), event);
        }
        for need in &events.net.transition(own.transition).needs {
            let Some(stay) = self.dates.stays[need.place.index()].clone() else {
                continue;
            };
            let change = events.change(own.transition, need.place);
            if need.range.min > 0 {
                self.wait_from(stay.from, event);
                if change == 0 && stay.until != self.dates.end {
                    let date = self.dates.of_event[event].clone();
                    self.dates
                        .precede(happens, &date, &Linear::default(), &stay.until);
                }
            } else if need.range.max < 1 && change == 0 {
                self.avoid(need, &stay, event);
            }
        }
    }

    /// The event comes before the token arrives, or has waited its time since it left.
    fn avoid(&mut self, need: &Need, stay: &Stay, event: EventId) {
        let happens = self.dates.happens[event];
        let is_after = if self.dates.engine.is_false(stay.leaves) {
            Lit::FALSE
        } else {
            let has_waited = self.has_waited(&stay.until, event);
            self.dates.engine.all([stay.leaves, has_waited])
        };
        if self.dates.events.net.initial[need.place.index()] > 0 {
            self.dates.engine.clause([!happens, is_after]);
        }
        for producer in self.dates.changing(need.place, 1) {
            let is_before = self.fires_before(event, producer);
            let comes = self.dates.happens[producer];
            self.dates
                .engine
                .clause([!happens, !comes, is_before, is_after]);
        }
    }

    pub fn require_causes(&mut self, demand: &Demand) {
        for &cause in &demand.required {
            self.wait_from(self.dates.of_event[cause].clone(), demand.event);
        }
    }

    /// Counts the tokens just before the event, and those that had come when its clock started.
    pub fn count_tokens(&mut self, demand: &Demand) {
        let event = demand.event;
        let happens = self.dates.happens[event];
        let is_timed = !self.dates.waits[event].is_zero();
        let mut at_firing = Linear::number(-demand.lack);
        let mut at_start = at_firing.clone();
        for (other, gain) in demand.gains(self.dates.events) {
            let comes = self.dates.happens[other];
            if self.dates.engine.is_false(comes) || self.dates.engine.is_false(happens) {
                continue;
            }
            let is_before = self.fires_before(other, event);
            let counts = self.dates.engine.all([comes, is_before]);
            at_firing = at_firing + &(self.dates.engine.indicator(counts) * &gain.into());
            if is_timed && gain > 0 {
                let has_waited = self.has_waited(&self.dates.of_event[other].clone(), event);
                let counts = self.dates.engine.all([comes, has_waited]);
                at_start = at_start + &(self.dates.engine.indicator(counts) * &gain.into());
            }
        }
        self.dates.engine.require(&[happens], at_firing);
        if is_timed {
            self.dates.engine.require(&[happens], at_start);
        }
    }

    /// Alternatives that all wait from one date are at least their shortest wait after it, even before
    /// one of them is chosen.
    pub fn join_alternatives(&mut self) {
        for rivals in self.dates.alternatives.clone() {
            let waits = rivals
                .iter()
                .map(|&own| self.dates.at_least(&self.dates.waits[own]));
            let shortest = Linear::number(waits.min().unwrap_or_default());
            let date = self.dates.of_event[rivals[0]].clone();
            for origin in &self.origins[rivals[0]] {
                if rivals.iter().all(|&own| self.origins[own].contains(origin)) {
                    self.dates.precede(Lit::TRUE, origin, &shortest, &date);
                }
            }
        }
    }
}

/// Requires that some needs, on places with one token, are met together for no longer than `longest`.
/// Of a need for an empty place, only the first time that it is empty counts.
pub fn limit_overlap(dates: &mut Dates<'_>, needs: &[Need], longest: &Linear) {
    let mut conditions = Vec::new();
    let mut starts = Vec::new();
    let mut ends = Vec::new();
    for &Need { place, range } in needs {
        let stay = dates.stays[place.index()]
            .clone()
            .expect("the place has one token");
        match (range.contains(0), range.contains(1)) {
            (false, false) => return,
            (true, true) => {}
            (false, true) => {
                conditions.push(stay.arrives);
                starts.push(stay.from);
                ends.push((Lit::TRUE, stay.until));
            }
            (true, false) if dates.events.net.initial[place.index()] > 0 => {
                conditions.push(stay.leaves);
                starts.push(stay.until);
            }
            (true, false) => ends.push((stay.arrives, stay.from)),
        }
    }
    if conditions.iter().any(|&own| dates.engine.is_false(own)) {
        return;
    }
    // The start and the end of the run are the weakest bounds, so they only stand in for others.
    starts.retain(|start| !start.is_zero());
    ends.retain(|(exists, end)| !dates.engine.is_false(*exists) && *end != dates.end);
    if starts.is_empty() {
        starts.push(Linear::default());
    }
    if !ends.iter().any(|&(exists, _)| dates.engine.is_true(exists)) {
        ends.push((Lit::TRUE, dates.end.clone()));
    }
    starts.sort();
    starts.dedup();
    ends.sort();
    ends.dedup();
    if let ([start], [(_, end)]) = (&starts[..], &ends[..]) {
        return dates
            .engine
            .require(&conditions, start.clone() + longest - end);
    }
    let mut clause: Vec<Lit> = conditions.iter().map(|&own| !own).collect();
    for start in &starts {
        for (exists, end) in &ends {
            let is_short = dates.engine.implying(start.clone() + longest - end);
            clause.push(dates.engine.all([*exists, is_short]));
        }
    }
    dates.engine.clause(clause);
}

/// The amount of the one of some exclusive `cases` that holds, or zero if none does. If one surely
/// holds, it is a variable that is never below the least amount that is still possible.
pub fn amount_of(dates: &mut Dates<'_>, cases: &[(Lit, Int)], is_sure: bool) -> Linear {
    let amounts: Option<Vec<i64>> = cases
        .iter()
        .map(|(_, own)| own.to_i32().map(i64::from))
        .collect();
    let amounts = amounts.unwrap_or_default();
    let range = amounts.iter().min().zip(amounts.iter().max());
    let Some((&least, &most)) = range.filter(|(_, most)| is_sure && **most < 1 << 24) else {
        let terms = cases
            .iter()
            .map(|(holds, amount)| dates.engine.indicator(*holds) * amount);
        return terms.fold(Linear::default(), |sum, term| sum + &term);
    };
    if least == most {
        return Linear::number(least);
    }
    let amount = dates.engine.integer(least, most);
    for (holds, own) in cases {
        let is_reached = amount.clone() - &Linear::number(own.clone());
        let cheaper = cases.iter().filter(|(_, other)| other < own);
        let none_cheaper: Vec<Lit> = cheaper.map(|&(other, _)| !other).collect();
        dates.engine.require(&[*holds], is_reached.clone());
        dates.engine.require(&none_cheaper, is_reached);
    }
    amount
}
