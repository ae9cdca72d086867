//! Which values each group of variables can take, and which two can hold together.
//!
//! This is the planners' pairwise reachability (Haslum and Geffner, 2000). It ignores time and tokens,
//! so it may keep a pair that no run has, and never loses one. It tells what a guard implies, such as
//! that a machine is busy while a job is on it.

use super::groups::{Groups, Pieces};
use super::obstacle::{Obstacle, names};
use crate::net::{Code, Machine, Net};

const MAX_FACTS: usize = 2048;
const MAX_VALUES: usize = 256;
/// Past this many looks at a pair, a view is not worth its cost.
const MAX_WORK: usize = 400_000_000;

/// That the variables of a group have these values.
pub struct Fact {
    pub group: usize,
    pub values: Vec<i64>,
}

/// That a group has one of these facts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clause {
    pub group: usize,
    pub facts: Vec<usize>,
}

/// What one transition asks of one group, and does to it.
pub struct Action {
    pub group: usize,
    /// For each of the group's facts so far, in order, whether the guard allows it.
    allows: Vec<bool>,
    /// The facts in which the transition may fire, each with the one that it leaves.
    pub moves: Vec<(usize, usize)>,
}

pub struct Facts<'a> {
    machine: Machine<'a>,
    groups: &'a Groups,
    /// The first ones, one for each group, hold at the start.
    pub facts: Vec<Fact>,
    pub of_group: Vec<Vec<usize>>,
    /// For each two facts, whether they may hold together.
    pairs: Vec<Vec<bool>>,
    work: usize,
    has_grown: bool,
}

impl Action {
    fn allowed<'f>(&'f self, facts: &'f Facts<'_>) -> impl Iterator<Item = usize> {
        let own = facts.of_group[self.group].iter().zip(&self.allows);
        own.filter(|&(_, &allows)| allows).map(|(&fact, _)| fact)
    }

    /// What the guard asks of the group.
    pub fn test(&self, facts: &Facts<'_>) -> Clause {
        Clause {
            group: self.group,
            facts: self.allowed(facts).collect(),
        }
    }
}

impl<'a> Facts<'a> {
    /// The facts, and the actions of each transition.
    pub fn of(
        net: &'a Net,
        groups: &'a Groups,
        code: &[Pieces],
    ) -> Result<(Self, Vec<Vec<Action>>), Obstacle> {
        let mut facts = Self {
            machine: Machine::new(net),
            groups,
            facts: Vec::new(),
            of_group: vec![Vec::new(); groups.members.len()],
            pairs: Vec::new(),
            work: 0,
            has_grown: true,
        };
        for group in 0..groups.members.len() {
            facts.current(group)?;
        }
        for row in &mut facts.pairs {
            row.fill(true);
        }
        let mut actions: Vec<Vec<Action>> = Vec::new();
        for pieces in code {
            let mut touched: Vec<usize> = pieces
                .touched()
                .flatten()
                .filter_map(|place| groups.group_of[place.index()])
                .collect();
            touched.sort_unstable();
            touched.dedup();
            actions.push(
                touched
                    .into_iter()
                    .map(|group| Action {
                        group,
                        allows: Vec::new(),
                        moves: Vec::new(),
                    })
                    .collect(),
            );
        }
        while std::mem::take(&mut facts.has_grown) {
            for (index, (actions, pieces)) in actions.iter_mut().zip(code).enumerate() {
                crate::polyhedra::interrupt::poll();
                facts
                    .fire(actions, pieces)
                    .map_err(|obstacle| obstacle.at(index))?;
            }
        }
        Ok((facts, actions))
    }

    /// The fact that the machine's state gives a group.
    fn current(&mut self, group: usize) -> Result<usize, Obstacle> {
        let values: Vec<i64> = self.groups.members[group]
            .iter()
            .map(|place| self.machine.state[place.index()])
            .collect();
        if let Some(&known) = self.of_group[group]
            .iter()
            .find(|&&fact| self.facts[fact].values == values)
        {
            return Ok(known);
        }
        let fact = self.facts.len();
        if self.of_group[group].len() == MAX_VALUES {
            return Err(Obstacle::new(format!(
                "the code on {} is more than counting tokens, and its guards allow over {MAX_VALUES} values",
                self.names(group)
            )));
        }
        if fact == MAX_FACTS {
            return Err(Obstacle::new(format!(
                "the variables take more than {MAX_FACTS} values in all"
            )));
        }
        self.facts.push(Fact { group, values });
        self.of_group[group].push(fact);
        for row in &mut self.pairs {
            row.push(false);
        }
        self.pairs.push(vec![false; fact + 1]);
        self.has_grown = true;
        Ok(fact)
    }

    pub fn names(&self, group: usize) -> String {
        names(self.machine.net(), &self.groups.members[group])
    }

    fn may_fail(&self, group: usize) -> Obstacle {
        Obstacle::new(format!(
            "the code on {} may be an error, for all that the guards show",
            self.names(group)
        ))
    }

    fn assume(&mut self, fact: usize) {
        self.machine.undo(0);
        let Fact { group, values } = &self.facts[fact];
        for (&place, &value) in self.groups.members[*group].iter().zip(values) {
            self.machine.write(place, value);
        }
    }

    /// Whether a test on one group holds in a fact of it; `None` if it is an error there.
    pub fn satisfies(&mut self, fact: usize, test: &Code) -> Option<bool> {
        self.assume(fact);
        let answer = self.machine.holds(test).ok();
        self.work += 100 * self.machine.effort();
        answer
    }

    /// For facts of two groups. False only if no reachable state has both.
    pub fn may_coincide(&self, a: usize, b: usize) -> bool {
        self.pairs[a][b]
    }

    fn note(&mut self, a: usize, b: usize) {
        self.has_grown |= !self.pairs[a][b];
        self.pairs[a][b] = true;
        self.pairs[b][a] = true;
    }

    /// Adds what one firing may lead to from the pairs so far.
    fn fire(&mut self, actions: &mut [Action], pieces: &Pieces) -> Result<(), Obstacle> {
        let groups = self.groups;
        let mut viable: Vec<Vec<usize>> = Vec::new();
        for action in actions.iter_mut() {
            while let Some(&fact) = self.of_group[action.group].get(action.allows.len()) {
                let mut allows = true;
                for test in pieces
                    .tests
                    .iter()
                    .filter(|test| groups.touched_by(test) == Some(action.group))
                {
                    let holds = self.satisfies(fact, &test.code);
                    allows &= holds.ok_or_else(|| self.may_fail(action.group))?;
                }
                action.allows.push(allows);
            }
            viable.push(action.allowed(self).collect());
        }
        // Whether a fact goes with some viable fact of each other group that the transition touches.
        let fits = |pairs: &[Vec<bool>], viable: &[Vec<usize>], own: Option<usize>, fact: usize| {
            let mut others = viable
                .iter()
                .enumerate()
                .filter(|&(index, _)| Some(index) != own);
            others.all(|(_, facts)| facts.iter().any(|&other| pairs[fact][other]))
        };
        for index in 0..viable.len() {
            let own = viable[index].iter().copied();
            viable[index] = own
                .filter(|&fact| fits(&self.pairs, &viable, Some(index), fact))
                .collect();
        }
        if viable.iter().any(Vec::is_empty) {
            return Ok(());
        }
        for (action, facts) in actions.iter_mut().zip(&viable) {
            for &before in facts {
                if action.moves.iter().all(|&(known, _)| known != before) {
                    self.assume(before);
                    for step in pieces
                        .steps
                        .iter()
                        .filter(|step| groups.touched_by(step) == Some(action.group))
                    {
                        let ran = self.machine.run(std::slice::from_ref(&step.code));
                        ran.map_err(|_| self.may_fail(action.group))?;
                        self.work += 100 * self.machine.effort();
                    }
                    action.moves.push((before, self.current(action.group)?));
                }
            }
        }
        let is_untouched = |&fact: &usize| {
            actions
                .iter()
                .all(|action| action.group != self.facts[fact].group)
        };
        let beside: Vec<usize> = (0..self.facts.len())
            .filter(is_untouched)
            .filter(|&fact| fits(&self.pairs, &viable, None, fact))
            .collect();
        for (index, action) in actions.iter().enumerate() {
            for &(before, after) in &action.moves {
                let others = actions[..index]
                    .iter()
                    .flat_map(|other| other.moves.iter().copied());
                for (other_before, other_after) in
                    others.chain(beside.iter().map(|&fact| (fact, fact)))
                {
                    if self.pairs[before][other_before] {
                        self.note(after, other_after);
                    }
                }
                self.work += 2 * self.facts.len();
            }
        }
        if self.work > MAX_WORK {
            return Err(Obstacle::new("the variables have too many pairs of values"));
        }
        Ok(())
    }
}
