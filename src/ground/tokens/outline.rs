//! Chooses the cases that become the transitions of the ground net, and tells what each does.
//!
//! A split is kept only if the variable that it is made by cannot change while the case stays enabled,
//! or if the case has no clock. Then just one of its cases is enabled wherever it is, and for as long,
//! so their clocks restart together. Otherwise the case stays whole, and does what any of its own may.

use super::cases::{Case, CaseId};
use super::facts::{Clause, Facts, Possible};
use super::induction::Induction;
use super::variables::GroupId;
use crate::net::{Net, PlaceId};
use crate::polyhedra::interrupt;

/// What each transition of the ground net adds to a quantity, if it adds anything.
pub type Changes = Vec<(usize, i64)>;

/// A case that is not split, and may fire.
pub struct Leaf<'a> {
    pub case: &'a Case,
    pub before: &'a Possible,
    pub after: Possible,
}

/// A transition of the ground net.
pub struct Part<'a> {
    pub case: &'a Case,
    /// The ways in which it may fire, as indices into [`Outline::leaves`].
    leaves: Vec<usize>,
    /// Whether the induction has run its steps on listed groups in all the states that they may meet.
    /// It has not if a case has turned one into a look-up that is sure to fail, and so touches nothing.
    pub is_tried: bool,
}

pub struct Outline<'a> {
    pub induction: &'a Induction<'a>,
    pub facts: &'a Facts<'a>,
    /// In the order of the net's transitions.
    pub parts: Vec<Part<'a>>,
    leaves: Vec<Leaf<'a>>,
    /// For each case, its index among the leaves, if it is one.
    leaf_of: Vec<Option<usize>>,
    /// For each place, the leaves that write it.
    leaves_writing: Vec<Vec<usize>>,
    /// For each leaf, its index among the parts.
    part_of: Vec<usize>,
}

impl Part<'_> {
    pub fn may_fire(&self) -> bool {
        !self.leaves.is_empty()
    }
}

impl<'a> Outline<'a> {
    pub fn of(induction: &'a Induction<'a>, net: &Net) -> Self {
        let mut outline = Self {
            induction,
            facts: &induction.facts,
            parts: Vec::new(),
            leaves: Vec::new(),
            leaf_of: Vec::new(),
            leaves_writing: vec![Vec::new(); net.places.len()],
            part_of: Vec::new(),
        };
        for case in &induction.cases {
            let index = outline.leaves.len();
            outline.leaf_of.push(case.is_live_leaf().then_some(index));
            if let (None, Some(before)) = (case.split, &case.before) {
                for place in case.steps.iter().flat_map(|step| &step.writes) {
                    outline.leaves_writing[place.index()].push(index);
                }
                outline.leaves.push(Leaf {
                    case,
                    before,
                    after: induction.after(case),
                });
            }
        }
        outline.part_of = vec![0; outline.leaves.len()];
        for id in 0..net.transitions.len() {
            outline.add_parts(id);
        }
        outline
    }

    fn add_parts(&mut self, id: CaseId) {
        interrupt::poll();
        let case = &self.induction.cases[id];
        if let Some(group) = case.split
            && self.keeps_clock(case, group)
        {
            for &(_, child) in &case.children {
                self.add_parts(child);
            }
            return;
        }
        let mut leaves = Vec::new();
        let mut pending = vec![id];
        while let Some(id) = pending.pop() {
            leaves.extend(self.leaf_of[id]);
            pending.extend(self.induction.cases[id].children.iter().map(|own| own.1));
        }
        for &leaf in &leaves {
            self.part_of[leaf] = self.parts.len();
        }
        // A guard that never holds may still be an error.
        if !leaves.is_empty() || !case.is_guard_safe || case.transition.is_observer() {
            let mut steps = leaves.iter().flat_map(|&own| &self.leaves[own].case.steps);
            let is_tried = !leaves.is_empty() && steps.all(|step| !step.touches.is_empty());
            self.parts.push(Part {
                case,
                leaves,
                is_tried,
            });
        }
    }

    fn writers(&self, places: impl IntoIterator<Item = PlaceId>) -> Vec<usize> {
        let lists = places
            .into_iter()
            .map(|own| &self.leaves_writing[own.index()]);
        let mut writers: Vec<usize> = lists.flatten().copied().collect();
        writers.sort_unstable();
        writers.dedup();
        writers
    }

    pub fn members(&self, group: GroupId) -> impl Iterator<Item = PlaceId> + use<'a> {
        self.facts.groups.members[group].iter().copied()
    }

    /// Whether a case may be split by `group` without restarting its clock.
    fn keeps_clock(&self, case: &Case, group: GroupId) -> bool {
        if !case.transition.has_clock {
            return true;
        }
        let clauses = case.clauses();
        let is_disabled = |possible| self.facts.truth(&clauses, possible) == Some(false);
        self.writers(self.members(group)).into_iter().all(|index| {
            let other = &self.leaves[index];
            other.case.origin == case.origin
                || (other.case.action(group)).is_some_and(|action| action.is_read_only())
                || is_disabled(other.before)
                || is_disabled(&other.after)
        })
    }

    /// What each part adds to a quantity that depends only on `places`, given what each leaf adds.
    /// `None` if that depends on the state for some.
    pub fn changes(
        &self,
        places: impl IntoIterator<Item = PlaceId>,
        change: impl Fn(&Leaf<'a>) -> Option<i64>,
    ) -> Option<Changes> {
        let writers = self.writers(places).into_iter();
        let mut parts: Vec<usize> = writers.map(|leaf| self.part_of[leaf]).collect();
        parts.sort_unstable();
        parts.dedup();
        let mut changes = Changes::new();
        for part in parts {
            let leaves = self.parts[part].leaves.iter();
            let amount = common(leaves.map(|&leaf| change(&self.leaves[leaf])))?;
            if amount != 0 {
                changes.push((part, amount));
            }
        }
        Some(changes)
    }

    /// What `clause` comes to wherever a part fires.
    pub fn narrowed(&self, part: &Part<'_>, clause: &Clause) -> Clause {
        let mut narrowed = clause.clone();
        let leaves = || part.leaves.iter().map(|&leaf| &self.leaves[leaf]);
        (narrowed.facts).retain(|&fact| leaves().any(|leaf| leaf.before.has(fact)));
        narrowed
    }

    /// Whether some firing writes `group` without knowing its value, and all that do could be split by it.
    pub fn could_know_old_value(&self, group: GroupId) -> bool {
        let mut writers = self.writers(self.members(group));
        writers.retain(|&leaf| {
            let action = self.leaves[leaf].case.action(group);
            action.is_some_and(|own| own.moves.len() > 1 && !own.is_read_only())
        });
        let may_split = |&leaf: &usize| {
            let case = self.leaves[leaf].case;
            std::ptr::eq(self.parts[self.part_of[leaf]].case, case)
                && !case.transition.is_observer()
                && self.keeps_clock(case, group)
        };
        !writers.is_empty() && writers.iter().all(may_split)
    }
}

/// The one value that all have, if they are known and agree.
pub fn common(mut values: impl Iterator<Item = Option<i64>>) -> Option<i64> {
    let first = values.next()??;
    values.all(|other| other == Some(first)).then_some(first)
}
