//! Finds the facts and pairs that firings can bring about, and meanwhile the cases that can fire.
//!
//! This is the planners' pairwise reachability (Haslum and Geffner, 2000). It starts from the initial
//! state and adds what each case may lead to, until nothing is new. It ignores time, and every test that
//! is not of one group, so it may keep a pair that no run has, and never loses one. The pairs that are
//! missing are the invariants: that a machine is busy while a job is on it, for one.

use rustc_hash::FxHashMap;

use super::cases::{Action, Case, CaseId, Splitting};
use super::facts::{Clause, FactId, Facts, Possible};
use super::pieces::compared;
use super::variables::{GroupId, Variables};
use crate::analysis::Bounds;
use crate::ground::folding::Folder;
use crate::lang::ast::Binary;
use crate::net::{Code, Net, PlaceId, Transition, TransitionId};
use crate::polyhedra::{Region, interrupt};
use crate::thresholds::Threshold;

const MAX_FACTS: usize = 4096;
const MAX_VALUES: Threshold = Threshold::new(256, 12);
/// Where the cases are too many, a group with this many values is to blame.
const MANY_VALUES: usize = 32;
const MAX_CASES: usize = 8192;
const MAX_CASES_OF_EACH: Threshold = Threshold::new(512, 12);
/// Past this much work, which takes about half a second, no variable is listed.
const MAX_WORK: usize = 500_000_000;
const WORK_OF_A_PIECE: usize = 4_000;
const WORK_OF_A_VISIT: usize = 1_000;

/// What makes the induction start again with less.
enum Setback {
    /// Its values are too many, or may lead to an error.
    Group(GroupId),
    /// What a step writes to these depends on more than their own values.
    Unknown(Vec<GroupId>),
    /// It has too many cases.
    Transition(TransitionId),
    /// A test of this transition is an error in some fact.
    Test(TransitionId),
}

pub struct Induction<'a> {
    pub facts: Facts<'a>,
    /// The first ones, numbered as the transitions, have no fixed value.
    pub cases: Vec<Case>,
    pub variables: Variables,
}

struct Attempt<'a, 's> {
    net: &'a Net,
    found: Induction<'a>,
    domain: &'s Region,
    folder: Folder<'s>,
    overwritten: &'s [PlaceId],
    /// For each transition, how many more cases it may have.
    room: Vec<usize>,
    /// For each group, whether a case is split by it.
    is_index: Vec<bool>,
    /// For each transition.
    trusts_tests: Vec<bool>,
    /// For each fact of a count, the first case that was seen to count on from it.
    counted_from: FxHashMap<FactId, CaseId>,
}

impl<'a> Induction<'a> {
    /// Each case that writes one of the `overwritten` places, a sorted list, is split by its old value.
    pub fn of(
        net: &'a Net,
        domain: &Region,
        mut variables: Variables,
        overwritten: &[PlaceId],
    ) -> Self {
        let types: Vec<_> = (net.places.iter().map(|own| Bounds::of_range(own.range))).collect();
        let types = || types.as_slice();
        let mut room = vec![MAX_CASES_OF_EACH.get(); net.transitions.len()];
        let mut trusts_tests = vec![true; net.transitions.len()];
        let mut work = 0;
        loop {
            if work > MAX_WORK {
                variables.give_up_all();
            }
            let groups = variables.groups();
            let mut attempt = Attempt {
                net,
                domain,
                folder: Folder::new(net, &types),
                overwritten,
                room: room.clone(),
                is_index: vec![false; groups.members.len()],
                trusts_tests: trusts_tests.clone(),
                counted_from: FxHashMap::default(),
                found: Self {
                    facts: Facts::new(net, groups),
                    cases: Vec::new(),
                    variables: variables.clone(),
                },
            };
            let Err(setbacks) = attempt.run(MAX_WORK.saturating_sub(work)) else {
                return attempt.found;
            };
            let facts = attempt.found.facts;
            work = work.saturating_add(facts.work.get());
            for setback in setbacks {
                match setback {
                    Setback::Group(own) => variables.give_up(&facts.groups.members[own]),
                    Setback::Unknown(all) => {
                        for own in all {
                            variables.give_up(&facts.groups.members[own]);
                        }
                    }
                    Setback::Test(id) => trusts_tests[id.index()] = false,
                    Setback::Transition(id) => room[id.index()] = 0,
                }
            }
        }
    }

    /// The facts that may hold just after a live leaf has fired.
    pub fn after(&self, case: &Case) -> Possible {
        let mut after = case.before.clone().unwrap_or_default();
        for Action { allowed, moves, .. } in &case.actions {
            for &fact in &self.facts.of_group[allowed.group] {
                after.set(fact, false);
            }
            for &(_, entered) in moves {
                after.set(entered, true);
            }
        }
        after
    }
}

impl Attempt<'_, '_> {
    /// Ends at a fixed point, or after the first round with a setback, or after `most` work.
    fn run(&mut self, most: usize) -> Result<(), Vec<Setback>> {
        for id in self.net.transition_ids() {
            self.add(id, self.net.transition(id).clone(), Vec::new());
        }
        let mut setbacks = Vec::new();
        loop {
            let mut id = 0;
            while id < self.found.cases.len() {
                interrupt::poll();
                let facts = &self.found.facts;
                if facts.work.get() > most && !facts.facts.is_empty() {
                    return Err(setbacks);
                }
                facts.spend(WORK_OF_A_VISIT);
                setbacks.extend(self.visit(id).err());
                id += 1;
            }
            if !setbacks.is_empty() {
                return Err(setbacks);
            }
            if !std::mem::take(&mut self.found.facts.has_grown) {
                return Ok(());
            }
        }
    }

    fn add(
        &mut self,
        origin: TransitionId,
        transition: Transition,
        fixed: Vec<(PlaceId, i64)>,
    ) -> CaseId {
        let splitting = Splitting {
            net: self.net,
            variables: &self.found.variables,
            groups: &self.found.facts.groups,
            overwritten: self.overwritten,
            is_allowed: self.room[origin.index()] > 0,
            trusts_tests: self.trusts_tests[origin.index()],
        };
        let case = Case::new(origin, transition, fixed, splitting);
        if let Some(group) = case.split {
            self.is_index[group] = true;
        }
        let size = case
            .transition
            .guard
            .as_ref()
            .map_or(0, |own| own.conjuncts().len());
        (self.found.facts).spend(WORK_OF_A_PIECE * (1 + size + case.steps.len()));
        self.found.cases.push(case);
        self.found.cases.len() - 1
    }

    fn visit(&mut self, id: CaseId) -> Result<(), Setback> {
        let Induction { facts, cases, .. } = &mut self.found;
        let case = &mut cases[id];
        test_new_facts(case, facts)?;
        let Some(before) = where_enabled(case, facts) else {
            return Ok(());
        };
        case.before = Some(before.clone());
        match case.split {
            Some(group) => self.split(id, group, &before),
            None => {
                self.fire(id, before)?;
                self.find_runaway_count(id)
            }
        }
    }

    /// A count would rise without end here, if its value at a firing is not known, or if rivals raise it
    /// without a test. Finding that early saves listing its values up to the limit.
    fn find_runaway_count(&mut self, id: CaseId) -> Result<(), Setback> {
        let Induction {
            facts,
            cases,
            variables,
        } = &self.found;
        let case = &cases[id];
        for action in case.actions.iter().filter(|own| !own.is_read_only()) {
            let group = action.allowed.group;
            let members = facts.groups.members[group].as_slice();
            if !matches!(members, [only] if variables.only_counts[only.index()]) {
                continue;
            }
            let first = &cases[*self.counted_from.entry(action.moves[0].0).or_insert(id)];
            let has_rival = first.origin != case.origin
                && (case.before.iter())
                    .any(|own| facts.truth(&first.clauses(), own) != Some(false));
            let tests = &cases[case.origin.index()].tests;
            if (action.moves.len() > 1 && !self.is_index[group])
                || (has_rival && tests.iter().all(|test| test.reads != members))
            {
                return Err(Setback::Group(group));
            }
        }
        Ok(())
    }

    /// Gives a case one of its own for each fact of `group` that may hold `before` it.
    fn split(&mut self, id: CaseId, group: GroupId, before: &Possible) -> Result<(), Setback> {
        for fact in self.found.facts.of_group[group].clone() {
            let Induction { facts, cases, .. } = &self.found;
            let parent = &cases[id];
            if !before.has(fact) || parent.children.iter().any(|&(own, _)| own == fact) {
                continue;
            }
            let origin = parent.origin;
            if self.room[origin.index()] <= 1 || cases.len() >= MAX_CASES {
                return Err(match facts.of_group[group].len() {
                    ..MANY_VALUES => Setback::Transition(origin),
                    _ => Setback::Group(group),
                });
            }
            self.room[origin.index()] -= 1;
            let members = facts.groups.members[group].iter().copied();
            let mut fixed = parent.fixed.clone();
            fixed.extend(members.zip(facts.facts[fact].values.iter().copied()));
            let mut transition = parent.transition.clone();
            self.folder.fixed.clone_from(&fixed);
            self.folder.transition(&mut transition, self.domain);
            if self.folder.is_spent() {
                return Err(Setback::Transition(origin));
            }
            let tests = (fixed.iter()).map(|&(place, value)| compared(place, Binary::Equal, value));
            let tests = tests.chain(transition.guard.take());
            transition.guard = Some(Code::joined(Binary::And, tests));
            let child = self.add(origin, transition, fixed);
            self.found.cases[id].children.push((fact, child));
        }
        Ok(())
    }

    /// Adds what one firing may lead to.
    fn fire(&mut self, id: CaseId, mut possible: Possible) -> Result<(), Setback> {
        let Induction {
            facts,
            cases,
            variables,
        } = &mut self.found;
        let Case { steps, actions, .. } = &mut cases[id];
        let mixed = (steps.iter()).filter(|step| facts.groups.around(&step.touches).is_none());
        let unknown: Vec<GroupId> = (mixed.flat_map(|step| &step.writes))
            .filter_map(|place| facts.groups.group_of[place.index()])
            .collect();
        if !unknown.is_empty() {
            return Err(Setback::Unknown(unknown));
        }
        for action in actions.iter_mut() {
            add_moves(action, &possible, most_values(self.net), variables, facts)?;
        }
        let writes = || actions.iter().filter(|action| !action.steps.is_empty());
        for action in writes() {
            for &fact in &facts.of_group[action.allowed.group] {
                possible.set(fact, false);
            }
        }
        for (index, action) in writes().enumerate() {
            for &(before, after) in &action.moves {
                facts.carry_over(before, after, &possible);
                for &(beside, then) in writes().take(index).flat_map(|other| &other.moves) {
                    facts.spend(5);
                    if facts.may_coincide(before, beside) {
                        facts.note(after, then);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The tests of a group are evaluated in their order, so one may shield the next.
fn test_new_facts(case: &mut Case, facts: &Facts<'_>) -> Result<(), Setback> {
    for action in &mut case.actions {
        let group = action.allowed.group;
        for &fact in &facts.of_group[group][action.tested..] {
            let own =
                (case.tests.iter()).filter(|test| facts.groups.around(&test.reads) == Some(group));
            let mut values = own.map(|test| facts.value(fact, &test.code));
            match values.find(|value| value.is_none_or(|value| value == 0)) {
                None => action.allowed.facts.push(fact),
                Some(None) => return Err(Setback::Test(case.origin)),
                Some(Some(_)) => {}
            }
        }
        action.tested = facts.of_group[group].len();
    }
    Ok(())
}

/// The facts that may hold where a case is enabled, if it may be.
fn where_enabled(case: &Case, facts: &Facts<'_>) -> Option<Possible> {
    if (case.tests.iter()).any(|test| matches!(test.code, Code::Number(0)))
        || case.actions.iter().any(|own| own.allowed.facts.is_empty())
    {
        return None;
    }
    let mut clauses = case.clauses();
    let possible = facts.possible(&clauses);
    let count = |clauses: &[Clause]| clauses.iter().map(|own| own.facts.len()).sum::<usize>();
    let allowed = count(&clauses);
    for clause in &mut clauses {
        clause.facts.retain(|&fact| possible.has(fact));
    }
    let possible = match count(&clauses) {
        same if same == allowed => possible,
        _ => facts.possible(&clauses),
    };
    (facts.truth(&clauses, &possible) != Some(false)).then_some(possible)
}

/// A group with more values than the transitions and tables of its net could tell apart has run away.
fn most_values(net: &Net) -> usize {
    let size = 2 * net.transitions.len() + net.program.constants.len();
    (MANY_VALUES + size).min(MAX_VALUES.get())
}

fn add_moves(
    action: &mut Action,
    possible: &Possible,
    most: usize,
    variables: &Variables,
    facts: &mut Facts<'_>,
) -> Result<(), Setback> {
    let group = action.allowed.group;
    for &before in action
        .allowed
        .facts
        .iter()
        .filter(|&&fact| possible.has(fact))
    {
        let is_known = |&(own, _): &(FactId, FactId)| own == before;
        facts.spend(action.moves.len());
        if action.moves.iter().any(is_known) {
            continue;
        }
        let values = (facts.after(before, &action.steps)).ok_or(Setback::Group(group))?;
        let mut members = facts.groups.members[group].iter().zip(&values);
        if !members.all(|(place, &value)| variables.limits[place.index()].contains(value)) {
            continue;
        }
        action.moves.push((before, facts.fact(group, values)));
        if facts.of_group[group].len() > most || facts.facts.len() > MAX_FACTS {
            return Err(Setback::Group(group));
        }
    }
    Ok(())
}
