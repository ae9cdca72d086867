//! Sorts the variables of a net into counters, which only count, and groups that change together.

use std::collections::BTreeMap;

use super::obstacle::{Obstacle, names};
use crate::analysis::increment;
use crate::lang::ast::Binary;
use crate::net::{
    Address, Base, Code, Effects, Instruction, Need, Net, PlaceId, Range, Transition, conjuncts,
};

/// A conjunct of a guard, or an instruction of an update, with the places that it touches.
pub struct Piece<T> {
    pub code: T,
    pub places: Vec<PlaceId>,
}

impl Piece<Code> {
    pub fn tests(code: Option<&Code>, net: &Net) -> Vec<Self> {
        let piece = |code: Code| Self {
            places: Effects::of(net, [&code]).reads().collect(),
            code,
        };
        code.into_iter()
            .flat_map(|code| conjuncts(code, net))
            .map(piece)
            .collect()
    }
}

/// The code of one transition.
pub struct Pieces {
    pub tests: Vec<Piece<Code>>,
    pub steps: Vec<Piece<Instruction>>,
    /// Conjuncts that stay a guard.
    pub rest: Vec<Code>,
}

/// What becomes of a variable that is tested against a ceiling, as in `x < 2`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ceilings {
    /// A place for each value, which shows a flag as a resource.
    AsValues,
    /// A counter with an inhibitor arc, which suits a buffer.
    AsArcs,
}

/// Reads `x >= 2` as what an arc would need.
pub fn as_need(test: &Code, ceilings: Ceilings) -> Option<Need> {
    let (place, operator, &Code::Number(count)) = test.as_test()? else {
        return None;
    };
    let range = match operator {
        Binary::AtLeast => Range::from(count),
        Binary::Greater => Range::from(count.checked_add(1)?),
        Binary::NotEqual if count == 0 => Range::from(1),
        _ if ceilings == Ceilings::AsValues => return None,
        Binary::Less => Range {
            min: 0,
            max: count.checked_sub(1)?,
        },
        Binary::AtMost => Range { min: 0, max: count },
        Binary::Equal => Range {
            min: count,
            max: count,
        },
        _ => return None,
    };
    Some(Need { place, range })
}

impl Pieces {
    pub fn of(transition: &Transition, net: &Net) -> Result<Self, Obstacle> {
        if !transition.intermediate.is_empty() {
            return Err(Obstacle::new(
                "its `intermediate` does more than take tokens",
            ));
        }
        let mut steps = Vec::new();
        for instruction in &transition.update {
            let effects = Effects::of_block(net, std::slice::from_ref(instruction));
            if !is_self_contained(instruction) {
                return Err(Obstacle::new(
                    "its update has a loop or a local variable that depends on the state",
                ));
            }
            steps.push(Piece {
                code: instruction.clone(),
                places: effects.reads().chain(effects.writes()).collect(),
            });
        }
        let tests = Piece::tests(transition.guard.as_ref(), net);
        Ok(Self {
            tests,
            steps,
            rest: Vec::new(),
        })
    }

    /// Sets aside the tests of several variables, which would make one group of them. False if there is none.
    pub fn leave_joint_tests(&mut self) -> bool {
        let is_joint = |test: &mut Piece<Code>| test.places.len() > 1;
        self.rest
            .extend(self.tests.extract_if(.., is_joint).map(|test| test.code));
        !self.rest.is_empty()
    }

    pub fn touched(&self) -> impl Iterator<Item = &[PlaceId]> {
        let tests = self.tests.iter().map(|test| test.places.as_slice());
        tests.chain(self.steps.iter().map(|step| step.places.as_slice()))
    }

    /// Marks the places that it treats otherwise than arcs would.
    fn rule_out_counters(
        &self,
        transition: &Transition,
        ceilings: &[Ceilings],
        is_counter: &mut [bool],
    ) {
        let mut rule_out = |places: &[PlaceId]| {
            for place in places {
                is_counter[place.index()] = false;
            }
        };
        let mut needs = Vec::new();
        for test in &self.tests {
            let own = test.places.first().map(|place| ceilings[place.index()]);
            match own.and_then(|ceilings| as_need(&test.code, ceilings)) {
                Some(need) => needs.push(need),
                None => rule_out(&test.places),
            }
        }
        let mut changed: Vec<PlaceId> =
            transition.token_changes().map(|(place, _)| place).collect();
        changed.extend(&transition.flushes);
        for step in &self.steps {
            let is_like_arc = increment(&step.code).is_some_and(|(place, amount)| {
                let is_covered = amount >= 0
                    || needs
                        .iter()
                        .any(|need| need.place == place && need.range.min >= -amount);
                is_covered && !changed.contains(&place)
            });
            if !is_like_arc {
                rule_out(&step.places);
            }
            changed.extend(&step.places);
        }
    }
}

/// Whether it hands nothing on to the next instructions but what it writes to the state.
fn is_self_contained(instruction: &Instruction) -> bool {
    let is_state = |target: &Address| matches!(target.base, Base::State);
    match instruction {
        Instruction::Set(target, _) | Instruction::Fill(target, _) => is_state(target),
        Instruction::Call(_) => true,
        Instruction::If(branches, otherwise) => branches
            .iter()
            .flat_map(|(_, body)| body)
            .chain(otherwise)
            .all(is_self_contained),
        Instruction::Loop { .. } | Instruction::Return => false,
    }
}

pub struct Groups {
    /// For each place; `None` for a counter.
    pub group_of: Vec<Option<usize>>,
    pub members: Vec<Vec<PlaceId>>,
}

impl Groups {
    /// The group of some code; `None` if it only touches counters.
    pub fn touched_by<T>(&self, piece: &Piece<T>) -> Option<usize> {
        piece
            .places
            .iter()
            .find_map(|place| self.group_of[place.index()])
    }

    pub fn of(net: &Net, code: &[Pieces], ceilings: Ceilings) -> Result<Self, Obstacle> {
        let mut is_counter: Vec<bool> = net.initial.iter().map(|&value| value >= 0).collect();
        let with_arcs = || {
            net.transitions.iter().flat_map(|transition| {
                let changed = transition.token_changes().map(|(place, _)| place);
                let needed = transition.needs.iter().map(|need| need.place);
                changed
                    .chain(needed)
                    .chain(transition.flushes.iter().copied())
            })
        };
        let mut ceilings = vec![ceilings; net.places.len()];
        for place in with_arcs() {
            ceilings[place.index()] = Ceilings::AsArcs;
        }
        let mut users = vec![Vec::new(); net.places.len()];
        for (index, (pieces, transition)) in code.iter().zip(&net.transitions).enumerate() {
            pieces.rule_out_counters(transition, &ceilings, &mut is_counter);
            for place in pieces.touched().flatten() {
                if users[place.index()].last() != Some(&index) {
                    users[place.index()].push(index);
                }
            }
        }
        if let Some(place) = with_arcs().find(|place| !is_counter[place.index()]) {
            return Err(Obstacle::new(format!(
                "{} has arcs, and also code that does not act as an arc would",
                names(net, &[place])
            )));
        }
        let mut leaders: Vec<usize> = (0..net.places.len()).collect();
        let mut join = |a: PlaceId, b: PlaceId| {
            let a = leader(&leaders, a.index());
            let b = leader(&leaders, b.index());
            leaders[a.max(b)] = a.min(b);
        };
        for places in code.iter().flat_map(Pieces::touched) {
            for &place in places {
                join(places[0], place);
            }
        }
        // Variables that the same transitions use are one state, as a step and a flag are.
        let mut first_with = BTreeMap::new();
        let variables = || {
            net.place_ids()
                .filter(|place| !is_counter[place.index()] && !users[place.index()].is_empty())
        };
        for place in variables() {
            join(
                *first_with.entry(&users[place.index()]).or_insert(place),
                place,
            );
        }
        let mut groups = Self {
            group_of: vec![None; net.places.len()],
            members: Vec::new(),
        };
        for place in variables() {
            let group =
                groups.group_of[leader(&leaders, place.index())].unwrap_or(groups.members.len());
            if group == groups.members.len() {
                groups.members.push(Vec::new());
            }
            groups.members[group].push(place);
            groups.group_of[place.index()] = Some(group);
        }
        Ok(groups)
    }
}

fn leader(leaders: &[usize], mut index: usize) -> usize {
    while leaders[index] != index {
        index = leaders[index];
    }
    index
}
