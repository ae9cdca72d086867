//! Conditions on listed variables that are as good as a token.
//!
//! A model may keep no flag for "this machine is free" or "this step is next", and test for it instead:
//! no job is on the machine; the step before is done, and this one is neither running nor done. Any
//! condition is a token if every firing is known to make it true, false, or neither.

use std::collections::BTreeMap;

use super::cases::Action;
use super::facts::{Clause, Possible};
use super::outline::{Changes, Leaf, Outline, Part};
use super::variables::GroupId;

/// Clauses on different groups, in the order of those, that all hold.
pub type Condition = Vec<Clause>;

pub struct Conditions<'a> {
    outline: &'a Outline<'a>,
    known: BTreeMap<Condition, Option<Changes>>,
}

/// The tokens for a guard.
#[derive(Default)]
pub struct Tokens {
    /// In each reachable state, they follow from the guard, and its tests of the `groups` follow from them.
    pub conditions: Vec<Condition>,
    pub groups: Vec<GroupId>,
}

impl<'a> Conditions<'a> {
    pub fn new(outline: &'a Outline<'a>) -> Self {
        Self {
            outline,
            known: BTreeMap::new(),
        }
    }

    fn change(outline: &Outline<'_>, condition: &[Clause], leaf: &Leaf<'_>) -> Option<i64> {
        let crosses = |Clause { group, facts }: &Clause| {
            let mut moves = leaf
                .case
                .action(*group)
                .into_iter()
                .flat_map(|own| &own.moves);
            moves.any(|(before, after)| facts.contains(before) != facts.contains(after))
        };
        if !condition.iter().any(crosses) {
            return Some(0);
        }
        let truth = |possible| outline.facts.truth(condition, possible).map(i64::from);
        Some(truth(&leaf.after)? - truth(leaf.before)?)
    }

    /// `None` unless the condition is a token.
    pub fn changes(&mut self, condition: &[Clause]) -> Option<&Changes> {
        let outline = self.outline;
        if !self.known.contains_key(condition) {
            let places = condition.iter().flat_map(|own| outline.members(own.group));
            let changes = outline.changes(places, |leaf| Self::change(outline, condition, leaf));
            self.known.insert(condition.to_vec(), changes);
        }
        self.known[condition].as_ref()
    }

    fn is_token(&mut self, condition: &[Clause]) -> bool {
        self.changes(condition).is_some()
    }

    /// Whether it is a token that no firing takes, such as "that task is done".
    fn is_lasting(&mut self, clause: &Clause) -> bool {
        let changes = self.changes(std::slice::from_ref(clause));
        changes.is_some_and(|all| all.iter().all(|&(_, amount)| amount > 0))
    }

    /// A token that a part would take in place of only looking at `clauses`: that they hold, and that it
    /// has not fired yet.
    fn taken_for(&mut self, clauses: &[Clause], part: &Part<'_>) -> Option<Condition> {
        let of_group = &self.outline.facts.of_group;
        self.steady_actions(part).find_map(|action| {
            let &(_, entered) = action.moves.first()?;
            let enters = |&(before, after): &_| before != entered && after == entered;
            action.moves.iter().all(enters).then_some(())?;
            let group = action.allowed.group;
            let mut facts = of_group[group].clone();
            facts.retain(|&fact| fact != entered);
            let mut token = [clauses, &[Clause { group, facts }]].concat();
            token.sort();
            self.is_token(&token).then_some(token)
        })
    }

    /// The arcs of a place that an intermediate state changes must stay as they are.
    fn steady_actions<'p>(
        &self,
        part: &Part<'p>,
    ) -> impl Iterator<Item = &'p Action> + use<'a, 'p> {
        let outline = self.outline;
        part.case.actions.iter().filter(move |action| {
            let mut members = outline.members(action.allowed.group);
            members.all(|own| outline.induction.variables.is_steady[own.index()])
        })
    }

    /// What the guard of a part asks of each steady group that it tests.
    pub fn clauses(&self, part: &Part<'_>) -> Vec<Clause> {
        let outline = self.outline;
        let is_tested = |action: &&Action| {
            let mut tests = part.case.tests.iter();
            tests.any(|own| outline.facts.groups.around(&own.reads) == Some(action.allowed.group))
        };
        let clause = |action: &Action| {
            let narrowed = outline.narrowed(part, &action.allowed);
            match narrowed.facts.len() {
                1 if !action.is_read_only() => narrowed,
                _ => action.allowed.clone(),
            }
        };
        let tested = self.steady_actions(part).filter(is_tested);
        tested.map(clause).collect()
    }

    /// For a part that may fire.
    pub fn tokens(&mut self, part: &Part<'_>) -> Tokens {
        let facts = self.outline.facts;
        let all = self.clauses(part);
        let mut clauses = all.clone();
        clauses.retain(|own| own.facts.len() < facts.of_group[own.group].len());
        let mut conditions = Vec::new();
        // One token that is all its own shows best that nothing else can disable a transition.
        if part.case.transition.has_clock && clauses.len() > 1 && self.is_token(&clauses) {
            conditions.push(std::mem::take(&mut clauses));
        }
        let (mut single, mut several) = (Vec::new(), Vec::new());
        for clause in clauses {
            let is_only_read = (part.case.action(clause.group)).is_some_and(Action::is_read_only);
            match clause.facts.len() {
                _ if !is_only_read || self.is_lasting(&clause) => conditions.push(vec![clause]),
                1 => single.push(clause),
                _ => several.push(clause),
            }
        }
        for read in [single, several].into_iter().filter(|own| !own.is_empty()) {
            match self.taken_for(&read, part) {
                Some(token) => conditions.push(token),
                None => conditions.extend(read.into_iter().map(|clause| vec![clause])),
            }
        }
        conditions.retain(|condition| self.is_token(condition));

        // A token that another one implies would only tie the transition to more places.
        let mut possible: Vec<_> = conditions.iter().map(|own| facts.possible(own)).collect();
        let follows = |clauses: &[Clause], possible: &[Possible]| {
            (possible.iter()).any(|own| facts.truth(clauses, own) == Some(true))
        };
        for index in (0..conditions.len()).rev() {
            let own = possible.remove(index);
            if follows(&conditions[index], &possible) {
                conditions.remove(index);
            } else {
                possible.insert(index, own);
            }
        }
        let is_covered = |clause: &&Clause| {
            clause.facts.len() == facts.of_group[clause.group].len()
                || follows(std::slice::from_ref(clause), &possible)
        };
        Tokens {
            groups: all.iter().filter(is_covered).map(|own| own.group).collect(),
            conditions,
        }
    }
}
