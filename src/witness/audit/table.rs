//! The rules of a strategy, and the states in which each has been used.

use rustc_hash::{FxHashMap, FxHashSet};

use super::units::Units;

use crate::ground::is_bit;
use crate::net::{Machine, Outcome, TransitionId};
use crate::polyhedra::{Constraint, Linear, Polyhedron, Union};
use crate::search::games::{Action, Aim, Amount, Arena, Rule, Situation, Timing};
use crate::witness::Refusal;

/// When the strategy is consulted: for a move, or with `newly_enabled` transitions for a plan.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Key {
    pub marking: Vec<u8>,
    pub newly_enabled: Vec<TransitionId>,
}

pub struct Entry {
    pub rule: Rule,
    /// Convex sets that hold all the states in which it may be used.
    pub scope: Vec<Vec<Constraint>>,
    met: Vec<Polyhedron>,
}

pub struct Page {
    key: Key,
    timers: Vec<TransitionId>,
    entries: Vec<Entry>,
}

pub enum Source<'a> {
    Advisor(&'a dyn Fn(&Key, &[TransitionId]) -> Vec<Rule>),
    Fixed(FxHashMap<Key, Vec<Entry>>),
}

pub struct Table<'a> {
    source: Source<'a>,
    /// In the order in which plays come to them.
    pages: Vec<Page>,
    numbers: FxHashMap<Key, usize>,
}

/// Turns an amount that is the same in all of `states` into a number.
fn settle(amount: &mut Amount, states: &[Polyhedron]) {
    let least = |form: Linear| {
        states
            .iter()
            .map(|set| set.minimize(&form))
            .min()?
            .value()
            .cloned()
    };
    if let (Some(low), Some(negated_high)) =
        (least(amount.form.clone()), least(-amount.form.clone()))
        && low == -negated_high
    {
        let value = low / &amount.divisor;
        *amount = Amount {
            form: Linear::number(value.numer().clone()),
            divisor: value.denom().clone(),
        };
    }
}

/// Drops the unused rules, and each constraint that keeps no state of a later rule from its own. With
/// `joins`, a rule may take over the states of a later one that does the same.
fn simplify(entries: &mut Vec<Entry>, joins: bool) {
    entries.retain(|entry| !entry.met.is_empty());
    for Entry { rule, met, .. } in entries.iter_mut() {
        match &mut rule.action {
            Action::Fire { delay, .. } => settle(delay, met),
            Action::Plan(plan) => plan.iter_mut().for_each(|(_, delay)| settle(delay, met)),
            Action::Wait => {}
        }
    }
    let mut index = 0;
    while let [Entry { rule, .. }, later @ ..] = &mut entries[index..] {
        let is_rival = |other: &&Entry| {
            !joins || other.rule.action != rule.action || other.rule.rank != rule.rank
        };
        let rivals: Vec<&Polyhedron> = later
            .iter()
            .filter(is_rival)
            .flat_map(|rival| &rival.met)
            .collect();
        for at in (0..rule.when.len()).rev() {
            let constraint = rule.when.remove(at);
            if rivals.iter().any(|states| states.meets(&rule.when)) {
                rule.when.insert(at, constraint);
            }
        }
        index += 1;
    }
}

/// The rules that were used, but for each that the next one would stand in for. Such rules differ only
/// in their ranks, which a user does not see.
fn printed(entries: &[Entry]) -> impl Iterator<Item = &Rule> {
    let mut kept: Vec<&Entry> = Vec::new();
    for entry in entries.iter().filter(|entry| !entry.met.is_empty()) {
        let is_taken_over = |before: &mut &Entry| {
            let (dimensions, backend) = (entry.met[0].dimensions(), entry.met[0].backend());
            let states = Polyhedron::from_constraints(dimensions, backend, &before.rule.when);
            before.rule.action == entry.rule.action
                && entry.rule.when.iter().all(|own| states.satisfies(own))
        };
        while kept.pop_if(is_taken_over).is_some() {}
        kept.push(entry);
    }
    kept.into_iter().map(|entry| &entry.rule)
}

impl<'a> Table<'a> {
    pub fn new(source: Source<'a>) -> Self {
        Self {
            source,
            pages: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    pub fn entry(&self, key: &Key, index: usize) -> &Entry {
        &self.pages[self.numbers[key]].entries[index]
    }

    /// Notes that a rule is checked on more states than plays reach.
    pub fn assume(&mut self, key: &Key, index: usize, states: Polyhedron) {
        self.pages[self.numbers[key]].entries[index]
            .met
            .push(states);
    }

    /// `states` in convex parts, each with the index of the first rule that holds there.
    pub fn split(
        &mut self,
        key: &Key,
        timers: &[TransitionId],
        states: Polyhedron,
    ) -> Result<Vec<(usize, Polyhedron)>, Refusal> {
        if !self.numbers.contains_key(key) {
            let entry = |rule: Rule| Entry {
                scope: vec![rule.when.clone()],
                rule,
                met: Vec::new(),
            };
            let entries = match &mut self.source {
                Source::Advisor(ask) => ask(key, timers).into_iter().map(entry).collect(),
                Source::Fixed(pages) => pages.remove(key).unwrap_or_default(),
            };
            self.numbers.insert(key.clone(), self.pages.len());
            self.pages.push(Page {
                key: key.clone(),
                timers: timers.to_vec(),
                entries,
            });
        }
        let mut rest = Union::of([states]);
        let mut parts = Vec::new();
        for (index, entry) in self.pages[self.numbers[key]].entries.iter_mut().enumerate() {
            let own = rest.cut(&entry.rule.when);
            if own.is_empty() {
                continue;
            }
            rest.remove(&entry.rule.when);
            for states in own.sets() {
                if !entry.met.iter().any(|met| met.contains(states)) {
                    entry.met.push(states.clone());
                }
                parts.push((index, states.clone()));
            }
        }
        if rest.is_empty() {
            Ok(parts)
        } else {
            Err(Refusal::Invalid(
                "a play meets a state without a rule".into(),
            ))
        }
    }

    /// The rules that were used, with few constraints, and the same effect on the states that were met.
    pub fn simplified(self, aim: Aim) -> FxHashMap<Key, Vec<Entry>> {
        let mut pages = FxHashMap::default();
        for Page {
            key, mut entries, ..
        } in self.pages
        {
            simplify(&mut entries, aim == Aim::Reach);
            for entry in &mut entries {
                entry.scope = entry
                    .met
                    .drain(..)
                    .map(|states| states.canonical())
                    .collect();
            }
            pages.insert(key, entries);
        }
        pages
    }

    /// The rules that were used, in the net's names.
    pub fn situations(&self, arena: &Arena<'_>) -> Outcome<Vec<Situation>> {
        let net = arena.net;
        let name = |id: &TransitionId| net.transition(*id).name.clone();
        let mut machine = Machine::new(net);
        // Two markings may differ only in what a query remembers, such as the last firing.
        let mut twins = FxHashMap::<Vec<i64>, FxHashSet<&[u8]>>::default();
        for Page { key, .. } in &self.pages {
            machine.load(&key.marking);
            let visible = machine.state()[..net.visible].to_vec();
            twins.entry(visible).or_default().insert(&key.marking);
        }
        let mut situations = Vec::new();
        for Page {
            key,
            timers,
            entries,
        } in &self.pages
        {
            machine.load(&key.marking);
            let mut speeds = vec![1; timers.len()];
            if arena.timing == Timing::Dates {
                for (speed, &id) in speeds.iter_mut().zip(timers) {
                    *speed = machine.speed(id)?.max(1);
                }
            }
            let units = Units { timers, speeds };
            let has_twin = twins[&machine.state()[..net.visible]].len() > 1;
            let is_shown =
                |index: usize| index < net.visible || (has_twin && !is_bit(&net.places[index]));
            let places = (net.places.iter().zip(machine.state()).enumerate())
                .filter(|&(index, (_, &value))| value != 0 && is_shown(index))
                .map(|(_, place)| place);
            situations.push(Situation {
                marking: places
                    .map(|(place, &value)| (place.name.clone(), value))
                    .collect(),
                timers: timers.iter().map(name).collect(),
                newly_enabled: key.newly_enabled.iter().map(name).collect(),
                rules: printed(entries)
                    .map(|rule| units.rule(rule, name))
                    .collect(),
            });
        }
        Ok(situations)
    }
}
