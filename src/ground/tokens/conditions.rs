//! What the invariants of a net tell about its guards.
//!
//! A model may keep no flag for "this machine is free" or "this step is next", and test for it instead:
//! no job is on the machine; the step before is done, and this one is neither running nor done. Such a
//! condition is as good as a token if every firing is known to make it true, false, or neither.

use super::facts::{Action, Clause, Facts};

/// Clauses on different groups, in the order of those, that all hold.
pub type Condition = Vec<Clause>;

/// What a firing does to a condition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    None,
    MakesTrue,
    MakesFalse,
}

pub struct Reasoner<'a> {
    facts: &'a Facts<'a>,
    actions: &'a [Vec<Action>],
    /// For each transition and each fact, whether it may hold when the transition fires.
    before: Vec<Vec<bool>>,
}

impl<'a> Reasoner<'a> {
    pub fn new(facts: &'a Facts<'a>, actions: &'a [Vec<Action>]) -> Self {
        let mut reasoner = Self {
            facts,
            actions,
            before: Vec::new(),
        };
        for own in actions {
            crate::polyhedra::interrupt::poll();
            let where_it_fires = |action: &Action| Clause {
                group: action.group,
                facts: action.moves.iter().map(|&(before, _)| before).collect(),
            };
            let condition: Condition = own.iter().map(where_it_fires).collect();
            reasoner.before.push(reasoner.possible(&condition));
        }
        reasoner
    }

    /// For each fact, whether it may hold in a reachable state in which `condition` does.
    fn possible(&self, condition: &[Clause]) -> Vec<bool> {
        let fits = |fact: usize, clause: &Clause| match self.facts.facts[fact].group == clause.group
        {
            true => clause.facts.contains(&fact),
            false => (clause.facts.iter()).any(|&other| self.facts.may_coincide(fact, other)),
        };
        (0..self.facts.facts.len())
            .map(|fact| condition.iter().all(|clause| fits(fact, clause)))
            .collect()
    }

    /// Whether `condition` holds where only the `possible` facts may; `None` if that depends on the state.
    fn value(&self, condition: &[Clause], possible: &[bool]) -> Option<bool> {
        let mut value = Some(true);
        for Clause { group, facts } in condition {
            let mut values = self.facts.of_group[*group]
                .iter()
                .filter(|&&fact| possible[fact]);
            if !facts.iter().any(|&fact| possible[fact]) {
                return Some(false);
            }
            if !values.all(|fact| facts.contains(fact)) {
                value = None;
            }
        }
        value
    }

    fn implies(&self, condition: &[Clause], consequence: &[Clause]) -> bool {
        self.value(consequence, &self.possible(condition)) == Some(true)
    }

    fn change(&self, condition: &[Clause], transition: usize) -> Option<Change> {
        let actions = &self.actions[transition];
        let crosses = |action: &Action| {
            let clause = condition.iter().find(|own| own.group == action.group);
            clause.is_some_and(|Clause { facts, .. }| {
                let mut moves = action.moves.iter();
                moves.any(|(before, after)| facts.contains(before) != facts.contains(after))
            })
        };
        if !actions.iter().any(crosses) {
            return Some(Change::None);
        }
        let before = &self.before[transition];
        let mut after = before.clone();
        for action in actions {
            for &fact in &self.facts.of_group[action.group] {
                after[fact] = action.moves.iter().any(|&(_, entered)| entered == fact);
            }
        }
        Some(
            match (
                self.value(condition, before)?,
                self.value(condition, &after)?,
            ) {
                (false, true) => Change::MakesTrue,
                (true, false) => Change::MakesFalse,
                _ => Change::None,
            },
        )
    }

    /// What each transition does to a condition; `None` if that depends on the state for some.
    pub fn changes(&self, condition: &[Clause]) -> Option<Vec<Change>> {
        (0..self.actions.len())
            .map(|transition| self.change(condition, transition))
            .collect()
    }

    /// A token that a transition would take in place of only looking at `clauses`: that they hold, and that
    /// it has not fired yet.
    fn token_for(&self, clauses: &[Clause], transition: usize) -> Option<Condition> {
        self.actions[transition].iter().find_map(|action| {
            let &[(left, entered)] = action.moves.as_slice() else {
                return None;
            };
            let mut facts = self.facts.of_group[action.group].clone();
            facts.retain(|&fact| fact != entered);
            let group = action.group;
            let mut token = [clauses, &[Clause { group, facts }]].concat();
            token.sort();
            (left != entered && self.changes(&token).is_some()).then_some(token)
        })
    }

    /// Conditions that all hold in just the reachable states in which the guard of a transition does.
    /// One of several clauses is as good as a token.
    pub fn needs(&self, transition: usize) -> Vec<Condition> {
        let (mut needs, mut single, mut several) = (Vec::new(), Vec::new(), Vec::new());
        for action in &self.actions[transition] {
            let mut clause = action.test(self.facts);
            if clause.facts.len() == self.facts.of_group[action.group].len() {
                continue;
            }
            let is_only_read = action.moves.iter().all(|(before, after)| before == after);
            if let (&[(before, _)], false) = (action.moves.as_slice(), is_only_read) {
                clause.facts = vec![before];
            }
            match (is_only_read, clause.facts.len()) {
                (false, _) => needs.push(vec![clause]),
                (true, 1) => single.push(clause),
                (true, _) => several.push(clause),
            }
        }
        for clauses in [single, several].into_iter().filter(|own| !own.is_empty()) {
            match self.token_for(&clauses, transition) {
                Some(token) => needs.push(token),
                None => needs.extend(clauses.into_iter().map(|clause| vec![clause])),
            }
        }
        // A need that another one implies would only tie the transition to more places.
        let mut index = 0;
        while index < needs.len() {
            let need = needs.remove(index);
            if !needs.iter().any(|other| self.implies(other, &need)) {
                needs.insert(index, need);
                index += 1;
            }
        }
        needs
    }
}
