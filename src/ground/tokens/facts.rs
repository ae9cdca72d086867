//! The values that each group of variables can take, and which two of them can hold together.

use std::cell::{Cell, RefCell};

use num_bigint::BigUint;

use super::variables::{GroupId, Groups};
use crate::net::{Code, Instruction, Machine, Net};

pub type FactId = usize;

/// What each step of running code counts for.
const WORK_OF_A_RUN: usize = 50;

/// That the variables of a group have these values.
pub struct Fact {
    pub group: GroupId,
    pub values: Vec<i64>,
}

/// That a group has one of these facts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clause {
    pub group: GroupId,
    pub facts: Vec<FactId>,
}

/// The facts that may hold in some states, as the bits of a number.
#[derive(Clone, Default)]
pub struct Possible(BigUint);

impl Possible {
    fn first(count: usize) -> Self {
        Self((BigUint::from(1u8) << count) - 1u8)
    }

    pub fn has(&self, fact: FactId) -> bool {
        self.0.bit(fact as u64)
    }

    pub fn set(&mut self, fact: FactId, is_possible: bool) {
        self.0.set_bit(fact as u64, is_possible);
    }
}

pub struct Facts<'a> {
    machine: RefCell<Machine<'a>>,
    pub groups: Groups,
    /// The first ones, numbered as their groups, hold at the start.
    pub facts: Vec<Fact>,
    pub of_group: Vec<Vec<FactId>>,
    /// For each fact, those that may hold beside it. In its own group, that is only itself.
    pairs: Vec<Possible>,
    /// Set whenever a pair is added.
    pub has_grown: bool,
    /// What has been done so far, in units of about a nanosecond.
    pub work: Cell<usize>,
}

impl<'a> Facts<'a> {
    /// Those of the initial state.
    pub fn new(net: &'a Net, groups: Groups) -> Self {
        let count = groups.members.len();
        let initial = |group: GroupId| {
            let members = groups.members[group].iter();
            let values = members.map(|place| net.initial[place.index()]).collect();
            Fact { group, values }
        };
        Self {
            machine: RefCell::new(Machine::new(net)),
            facts: (0..count).map(initial).collect(),
            of_group: (0..count).map(|group| vec![group]).collect(),
            pairs: vec![Possible::first(count); count],
            groups,
            has_grown: false,
            work: Cell::new(0),
        }
    }

    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get().saturating_add(work));
    }

    fn under<T>(&self, fact: FactId, run: impl FnOnce(&mut Machine<'a>) -> T) -> T {
        let Fact { group, values } = &self.facts[fact];
        let mut machine = self.machine.borrow_mut();
        let members = self.groups.members[*group].iter().copied();
        machine.suppose(members.zip(values.iter().copied()));
        let result = run(&mut machine);
        self.spend(WORK_OF_A_RUN * (1 + machine.effort()));
        result
    }

    /// The value of code that reads only the group of `fact`; `None` if it is an error there.
    pub fn value(&self, fact: FactId, code: &Code) -> Option<i64> {
        self.under(fact, |machine| machine.value(code).ok())
    }

    /// The same for each fact of a group.
    pub fn table(&self, group: GroupId, code: &Code) -> Option<Vec<(FactId, i64)>> {
        let entry = |&fact: &FactId| Some((fact, self.value(fact, code)?));
        self.of_group[group].iter().map(entry).collect()
    }

    /// The values that code on the group of `fact` leaves; `None` if it is an error there.
    pub fn after(&self, fact: FactId, code: &[Instruction]) -> Option<Vec<i64>> {
        self.under(fact, |machine| {
            machine.run(code).ok()?;
            let members = self.groups.members[self.facts[fact].group].iter();
            Some(members.map(|own| machine.state()[own.index()]).collect())
        })
    }

    /// Finds a fact, or adds it.
    pub fn fact(&mut self, group: GroupId, values: Vec<i64>) -> FactId {
        let mut known = self.of_group[group].iter().copied();
        if let Some(known) = known.find(|&own| self.facts[own].values == values) {
            return known;
        }
        let new = self.facts.len();
        self.facts.push(Fact { group, values });
        self.of_group[group].push(new);
        self.pairs.push(Possible::default());
        self.note(new, new);
        new
    }

    /// False only if no reachable state has both.
    pub fn may_coincide(&self, a: FactId, b: FactId) -> bool {
        self.pairs[a].has(b)
    }

    pub fn note(&mut self, a: FactId, b: FactId) {
        debug_assert!(a == b || self.facts[a].group != self.facts[b].group);
        self.has_grown |= !self.may_coincide(a, b);
        self.pairs[a].set(b, true);
        self.pairs[b].set(a, true);
    }

    /// Notes that whichever of the `untouched` facts may hold beside `before` may beside `after`.
    pub fn carry_over(&mut self, before: FactId, after: FactId, untouched: &Possible) {
        self.spend(4 * self.work_of_a_row());
        let mut new = &self.pairs[before].0 & &untouched.0;
        new ^= &new & &self.pairs[after].0;
        while let Some(fact) = new.trailing_zeros() {
            new.set_bit(fact, false);
            self.note(after, fact as FactId);
        }
    }

    fn work_of_a_row(&self) -> usize {
        20 + self.facts.len() / 64
    }

    /// The facts that may hold in a reachable state in which all of `clauses` do.
    pub fn possible(&self, clauses: &[Clause]) -> Possible {
        let mut possible = Possible::first(self.facts.len());
        for Clause { group, facts } in clauses {
            if facts.len() < self.of_group[*group].len() {
                self.spend((facts.len() + 2) * self.work_of_a_row());
                let rows = facts.iter().map(|&fact| &self.pairs[fact].0);
                possible.0 &= rows.fold(BigUint::ZERO, |any, row| any | row);
            }
        }
        possible
    }

    /// Whether all of `clauses` hold where only the `possible` facts may; `None` if that depends on the state.
    pub fn truth(&self, clauses: &[Clause], possible: &Possible) -> Option<bool> {
        let mut truth = Some(true);
        for Clause { group, facts } in clauses {
            let count = |facts: &[FactId]| facts.iter().filter(|&&own| possible.has(own)).count();
            match count(facts) {
                0 => return Some(false),
                some if some < count(&self.of_group[*group]) => truth = None,
                _ => {}
            }
        }
        truth
    }
}
