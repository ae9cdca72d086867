//! The rule of time, for runs and for games alike.
//!
//! Time can pass until the first deadline of a running clock, and *stops* there. The *last instant* is
//! that deadline if it is closed. If it is open, it stands for all the instants just before it. If a
//! transition can fire at the last instant, something must fire by then. If none can, a run may wait
//! until then and end: that is a *standstill*.

use num_traits::{Signed, Zero};

use crate::polyhedra::{Constraint, Int, Linear, Polyhedron, Relation, Union};

/// One deadline, as the end of a wait. Conditions are inequalities over the state before the wait.
pub struct Stop<'a> {
    /// That the deadline has not passed.
    deadline: &'a Constraint,
    /// The direction in which a state moves as time passes.
    flow: &'a Linear,
    /// That no other deadline comes first.
    comes_first: Vec<Constraint>,
    /// The states in which that is so.
    states: Polyhedron,
}

fn slope(form: &Linear, flow: &Linear) -> Int {
    let terms = form.terms().iter();
    terms
        .map(|term| &term.coefficient * flow.coefficient(term.dimension))
        .sum()
}

impl<'a> Stop<'a> {
    /// That of `deadlines[index]`; `None` if it comes first in none of `states`.
    pub fn new(
        states: &Polyhedron,
        flow: &'a Linear,
        deadlines: &'a [Constraint],
        index: usize,
    ) -> Option<Self> {
        let deadline = &deadlines[index];
        debug_assert!(slope(&deadline.form, flow).is_negative());
        let others = deadlines[..index].iter().chain(&deadlines[index + 1..]);
        let comes_first: Vec<_> = others.map(|own| at_last(deadline, flow, own)).collect();
        Some(Self {
            deadline,
            flow,
            states: states.part_within(&comes_first)?,
            comes_first,
        })
    }

    fn at_last(&self, conditions: &[Constraint]) -> Vec<Constraint> {
        let conditions = conditions.iter();
        conditions
            .map(|own| at_last(self.deadline, self.flow, own))
            .collect()
    }

    /// The states in which one of `moves`, each a list of conditions, can be made at the last instant.
    pub fn with_move<'m>(&self, moves: impl Iterator<Item = &'m [Constraint]>) -> Union {
        let moves: Vec<_> = moves.map(|own| self.at_last(own)).collect();
        let always_holds =
            |conditions: &Vec<Constraint>| conditions.iter().all(|own| self.states.satisfies(own));
        if moves.iter().any(always_holds) {
            return Union::of([self.states.clone()]);
        }
        Union::of(moves.iter().filter_map(|own| self.states.part_within(own)))
    }

    /// The ways in which none of `moves` can be made at the last instant. Each is a list of conditions
    /// that some state meets, and that says of each move only why it cannot be made.
    pub fn standstills(&self, moves: &[Vec<Constraint>]) -> Vec<Vec<Constraint>> {
        let mut ways = vec![(self.comes_first.clone(), self.states.clone())];
        for conditions in moves {
            let obstacles = self.at_last(conditions).into_iter();
            let obstacles: Vec<_> = obstacles.map(|own| own.negated()).collect();
            for (way, states) in std::mem::take(&mut ways) {
                let certain = obstacles.iter().position(|own| states.satisfies(own));
                for obstacle in certain.map_or(&obstacles[..], |at| &obstacles[at..=at]) {
                    let obstacle = std::slice::from_ref(obstacle);
                    if let Some(states) = states.part_within(obstacle) {
                        ways.push(([&way, obstacle].concat(), states));
                    }
                }
            }
        }
        ways.into_iter().map(|(way, _)| way).collect()
    }
}

/// What must hold now for `condition` to hold at the last instant before `deadline`.
fn at_last(deadline: &Constraint, flow: &Linear, condition: &Constraint) -> Constraint {
    debug_assert_ne!(condition.relation, Relation::Equal);
    let growth = slope(&condition.form, flow);
    let fall = -slope(&deadline.form, flow);
    let form = condition.form.clone() * &fall + &(deadline.form.clone() * &growth);
    if !deadline.is_strict() || growth.is_zero() {
        return Constraint::new(form, condition.relation);
    }
    // Just before an open deadline, a growing form is a little lower, and a falling one a little higher.
    Constraint::new(form, Relation::inequality(growth.is_positive()))
}
