//! A transition under the assumption that some variables have given values.
//!
//! One that looks its work up, as in `busy[MACHINE[job][step]]`, is *split*: it has a case for each value
//! of `step`, in which that code is folded again. A case may be split in turn.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Clause, FactId, Possible};
use super::pieces::{Named, Step, Test, against_zero};
use super::variables::{GroupId, Groups, Variables};
use crate::analysis::Summand;
use crate::net::{Code, Effects, Instruction, Net, PlaceId, Transition, TransitionId};

pub type CaseId = usize;

const FEW_HARD_TESTS: usize = 2;

/// What a case asks of one group, and does to it.
pub struct Action {
    /// The facts that pass its tests, among the first `tested` ones of the group.
    pub allowed: Clause,
    pub tested: usize,
    pub steps: Vec<Instruction>,
    /// The facts in which it may fire, each with the one that it leaves.
    pub moves: Vec<(FactId, FactId)>,
}

pub struct Case {
    pub origin: TransitionId,
    /// Its guard starts by testing the `fixed` values.
    pub transition: Transition,
    pub fixed: Vec<(PlaceId, i64)>,
    /// The tests that cannot fail. If the case is split, only those before the first that can: its own
    /// cases must cover the states in which the guard is an error.
    pub tests: Vec<Test>,
    pub is_guard_safe: bool,
    pub steps: Vec<Step>,
    /// In the order of their groups.
    pub actions: Vec<Action>,
    pub split: Option<GroupId>,
    pub children: Vec<(FactId, CaseId)>,
    /// The facts that may hold where it is enabled; `None` if it never is.
    pub before: Option<Possible>,
}

/// What decides how a case is split.
#[derive(Clone, Copy)]
pub struct Splitting<'a> {
    pub net: &'a Net,
    pub variables: &'a Variables,
    pub groups: &'a Groups,
    /// Places that are fixed in each case that writes them, so that their old value is known.
    pub overwritten: &'a [PlaceId],
    pub is_allowed: bool,
    /// Whether a test of one steady group counts as safe, until it fails in a fact of that group.
    pub trusts_tests: bool,
}

/// Whether a test compares a sum of numbers, counters and functions of one group each.
fn is_linear(test: &Test, net: &Net, groups: &Groups) -> bool {
    let is_term = |summand: &Summand<'_>| {
        let reads: Vec<_> = Effects::of(net, [summand.code]).reads().collect();
        matches!(summand.code, Code::Number(_) | Code::Place(_)) || groups.around(&reads).is_some()
    };
    test.is_safe && against_zero(&test.code).0.iter().all(is_term)
}

impl Splitting<'_> {
    /// The places that are named by the tests which may fail, or which mix groups in more than a sum.
    /// Of many such tests, only a place that most of them name is worth its cases.
    fn in_hard_tests(self, tests: &[Test]) -> Vec<PlaceId> {
        let Self { net, groups, .. } = self;
        let is_hard = |test: &&Test| {
            !test.is_safe || (groups.around(&test.reads).is_none() && !is_linear(test, net, groups))
        };
        let mut places = Vec::new();
        let mut mentions = FxHashMap::<PlaceId, usize>::default();
        let mut count = 0;
        for test in tests.iter().filter(is_hard) {
            let mut named = Named::new(net);
            named.code(&test.code);
            for &place in named.places.iter().collect::<FxHashSet<_>>() {
                *mentions.entry(place).or_default() += 1;
            }
            places.append(&mut named.places);
            count += 1;
        }
        places.retain(|place| count <= FEW_HARD_TESTS || 2 * mentions[place] > count);
        places.sort_by_key(|place| Reverse(mentions[place]));
        places
    }

    /// The places whose values would make the code of a transition plainer, the most promising first.
    fn candidates(self, transition: &Transition, tests: &[Test], steps: &[Step]) -> Vec<PlaceId> {
        let Self { net, groups, .. } = self;
        let mut named = Named::new(net);
        named.places = self.in_hard_tests(tests);
        let bounds = transition.upper.iter().chain([&transition.lower]);
        let amounts = bounds.map(|bound| &bound.value).chain([&transition.cost]);
        for code in amounts.flat_map(|amount| amount.codes()) {
            named.code(code);
        }
        let mut places = named.places;
        for step in steps {
            if groups.around(&step.touches).is_none() {
                let mut named = Named::new(net);
                named.block(&step.code);
                named.places.sort_by_key(|own| step.writes.contains(own));
                places.append(&mut named.places);
            }
            let is_overwritten = |own: &&PlaceId| self.overwritten.binary_search(own).is_ok();
            places.extend(step.writes.iter().filter(is_overwritten));
        }
        places
    }
}

impl Case {
    pub fn new(
        origin: TransitionId,
        transition: Transition,
        fixed: Vec<(PlaceId, i64)>,
        splitting: Splitting<'_>,
    ) -> Self {
        let Splitting { net, groups, .. } = splitting;
        let mut tests = Test::all(&transition, net);
        for test in tests.iter_mut().filter(|_| splitting.trusts_tests) {
            let is_steady = |place: &PlaceId| splitting.variables.is_steady[place.index()];
            test.is_safe |=
                groups.around(&test.reads).is_some() && test.reads.iter().all(is_steady);
        }
        let steps = Step::all(&transition, net);
        let mut split = None;
        if splitting.is_allowed && !transition.is_observer() {
            let mut places = splitting.candidates(&transition, &tests, &steps);
            places.retain(|&place| {
                splitting.variables.may_fix(place) && fixed.iter().all(|&(own, _)| own != place)
            });
            split = places.iter().find_map(|own| groups.group_of[own.index()]);
        }
        let first_unsafe = tests.iter().position(|test| !test.is_safe);
        match (split, first_unsafe) {
            (Some(_), Some(first)) => tests.truncate(first),
            _ => tests.retain(|test| test.is_safe),
        }
        let tested = tests.iter().map(|test| &test.reads);
        let stepped = steps.iter().map(|step| &step.touches);
        let mut touched: Vec<GroupId> = (tested.chain(stepped))
            .filter_map(|places| groups.around(places))
            .chain(split)
            .collect();
        touched.sort_unstable();
        touched.dedup();
        let action = |group| Action {
            allowed: Clause {
                group,
                facts: Vec::new(),
            },
            tested: 0,
            steps: (steps.iter())
                .filter(|step| groups.around(&step.touches) == Some(group))
                .flat_map(|step| step.code.iter().cloned())
                .collect(),
            moves: Vec::new(),
        };
        Self {
            origin,
            transition,
            fixed,
            tests,
            is_guard_safe: first_unsafe.is_none(),
            actions: touched.into_iter().map(action).collect(),
            steps,
            split,
            children: Vec::new(),
            before: None,
        }
    }

    pub fn clauses(&self) -> Vec<Clause> {
        let actions = self.actions.iter();
        actions.map(|action| action.allowed.clone()).collect()
    }

    pub fn action(&self, group: GroupId) -> Option<&Action> {
        let found = (self.actions).binary_search_by_key(&group, |action| action.allowed.group);
        found.ok().map(|index| &self.actions[index])
    }

    /// Whether it is not split, and may fire.
    pub fn is_live_leaf(&self) -> bool {
        self.split.is_none() && self.before.is_some()
    }
}

impl Action {
    pub fn is_read_only(&self) -> bool {
        self.moves.iter().all(|(before, after)| before == after)
    }
}
