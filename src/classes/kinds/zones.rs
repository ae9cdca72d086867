//! Firing domains rounded up to difference-bound matrices. They hold every reachable state and perhaps
//! more, so they can only prove that a state is not reached.
//!
//! Each interval is widened to what it may be at any of the valuations. With stopwatches, a successor
//! is the least matrix around the true one (Bucci, Fedeli, Sassoli and Vicario, 2004), and
//! `stacks` keeps that close.

use std::borrow::Cow;

use num_traits::ToPrimitive;

use super::stacks::{self, Role};
use crate::classes::{Enabled, Geometry, Move, Space, StoredDomain};
use crate::lang::Fault;
use crate::net::{Clock, Machine, Outcome, Transition, TransitionId};
use crate::polyhedra::{
    Constraint, Infimum, Limit, Linear, Matrix, Polyhedron, Relation, Signature, Variable, varint,
};

/// Sums of a few limits below this cannot overflow.
const MAX_BOUND: u64 = 1 << 40;

pub struct Zone {
    matrix: Box<[u8]>,
    roles: Box<[Role]>,
    /// For each stopwatch, during how many delays it has run. It only decides which zones are joined.
    turns: Box<[u16]>,
}

impl Zone {
    fn new(matrix: &[u8], roles: &[Role], turns: &[u16]) -> (Self, Signature) {
        (
            Self {
                matrix: matrix.into(),
                roles: roles.into(),
                turns: turns.into(),
            },
            Matrix::signature(roles.len(), matrix),
        )
    }

    /// What its variables stand for. Only zones that agree on this can be compared.
    fn bases(&self) -> impl Iterator<Item = Option<usize>> {
        self.roles.iter().map(|role| role.base())
    }

    /// Zones of one marking may be joined if this is equal. A hull with a stopwatch that has run for
    /// less would forget that it makes progress.
    pub fn shape(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (base, &turns) in self.bases().zip(&self.turns) {
            varint::write(&mut bytes, base.map_or(0, |base| base as u64 + 1));
            varint::write(&mut bytes, turns.into());
        }
        bytes
    }

    /// The least zone that subsumes this one and `others`, which have its marking and shape.
    pub fn hull(&self, others: &[Self]) -> (Self, Signature) {
        let matrices: Vec<&[u8]> = others
            .iter()
            .chain([self])
            .map(|zone| &*zone.matrix)
            .collect();
        Self::new(&Matrix::hull(&matrices), &self.roles, &self.turns)
    }
}

impl StoredDomain for Zone {
    fn subsumes(&self, other: &Self) -> bool {
        Matrix::contains(&self.matrix, &other.matrix) && self.bases().eq(other.bases())
    }
}

#[derive(Clone)]
pub struct Zones {
    valuations: Vec<Polyhedron>,
    any_valuation: Polyhedron,
    /// For each transition with a fixed interval, once it has been enabled.
    intervals: Vec<Option<Variable>>,
    entered: Matrix,
    entered_roles: Vec<Role>,
    current: Vec<u8>,
    roles: Vec<Role>,
    entered_turns: Vec<u16>,
    turns: Vec<u16>,
    variables: Vec<Variable>,
}

fn unfit() -> Box<Fault> {
    Box::new(Fault::unplaced("matrices cannot hold this class"))
}

impl Zones {
    /// For the union of `valuations`, none of which is empty.
    pub fn new(space: &Space<'_>, valuations: Vec<Polyhedron>) -> Self {
        Self {
            valuations,
            any_valuation: Polyhedron::universe(space.parameters(), space.backend()),
            intervals: vec![None; space.net.transitions.len()],
            entered: Matrix::default(),
            entered_roles: Vec::new(),
            current: Vec::new(),
            roles: Vec::new(),
            entered_turns: Vec::new(),
            turns: Vec::new(),
            variables: Vec::new(),
        }
    }

    /// A limit on what is at most `form`, or below it if `is_open`.
    fn limit(&self, form: Linear, is_open: bool) -> Outcome<Limit> {
        let (greatest, is_open) = if form.is_constant() {
            (form.constant().clone(), is_open)
        } else {
            let opposite = -form;
            match self
                .valuations
                .iter()
                .map(|set| set.minimize(&opposite))
                .min()
            {
                Some(Infimum::Finite { value, open }) => (
                    -value.floor().to_integer(),
                    is_open || open || !value.is_integer(),
                ),
                _ => return Ok(Limit::NONE),
            }
        };
        let value = greatest
            .to_i64()
            .filter(|value| value.unsigned_abs() < MAX_BOUND);
        value
            .and_then(|value| Limit::new(value, is_open))
            .ok_or_else(unfit)
    }

    fn interval(&self, transition: &Transition, machine: &mut Machine<'_>) -> Outcome<Variable> {
        let lower = machine.amount(&transition.lower.value)?.into_owned();
        let mut requirements = vec![Constraint::new(lower.clone(), Relation::AtLeast)];
        let mut above = Limit::NONE;
        if let Some(bound) = &transition.upper {
            let upper = machine.amount(&bound.value)?.into_owned();
            let relation = Relation::inequality(bound.open || transition.lower.open);
            requirements.push(Constraint::new(upper.clone() - &lower, relation));
            above = self.limit(upper, bound.open)?;
        }
        let is_sound = |set: &Polyhedron| requirements.iter().all(|own| set.satisfies(own));
        if transition.has_varying_interval() && !self.valuations.iter().all(is_sound) {
            return Err(transition.bad_interval());
        }
        Ok(Variable::New {
            below: self.limit(-lower, transition.lower.open)?,
            above,
        })
    }

    fn list_variables(&mut self, clocks: &[Clock], machine: &mut Machine<'_>) -> Outcome<()> {
        self.variables.clear();
        for clock in clocks {
            let variable = match (clock.kept, self.intervals[clock.transition.index()]) {
                (Some(old), _) => Variable::Kept(old),
                (None, Some(known)) => known,
                (None, None) => {
                    let transition = machine.net().transition(clock.transition);
                    let variable = self.interval(transition, machine)?;
                    if !transition.has_varying_interval() {
                        self.intervals[clock.transition.index()] = Some(variable);
                    }
                    variable
                }
            };
            self.variables.push(variable);
        }
        Ok(())
    }
}

impl Geometry for Zones {
    type Stored = Zone;

    fn start(&mut self, root: usize, clocks: &[Clock], machine: &mut Machine<'_>) -> Outcome<bool> {
        self.list_variables(clocks, machine)?;
        self.entered.load(0, &[]);
        stacks::carry_over(&[], clocks, &mut self.roles);
        self.turns = vec![0; clocks.len()];
        self.current.clear();
        self.entered
            .advance(None, &[], &self.variables, &mut self.current);
        // One class stands for all the roots.
        Ok(root == 0)
    }

    fn enter(&mut self, domain: &Zone, clocks: &[TransitionId]) {
        self.entered.load(clocks.len(), &domain.matrix);
        self.entered_roles.clear();
        self.entered_roles.extend_from_slice(&domain.roles);
        self.entered_turns.clear();
        self.entered_turns.extend_from_slice(&domain.turns);
    }

    fn enter_encoded(&mut self, mut domain: &[u8], clocks: &[TransitionId]) {
        self.entered_roles.clear();
        for _ in clocks {
            let base = varint::read(&mut domain).checked_sub(1);
            self.entered_roles
                .push(base.map_or(Role::Still, |base| Role::StackedOn(base as usize)));
        }
        self.entered.load(clocks.len(), domain);
        self.entered_turns = vec![0; clocks.len()];
    }

    fn let_time_pass(&mut self, enabled: &mut Enabled) -> Outcome<()> {
        if enabled.speeds.iter().any(|&speed| speed > 1) {
            return Err(unfit());
        }
        stacks::restack(&mut self.entered, &mut self.entered_roles, &enabled.speeds);
        self.entered
            .stop(|clock| stacks::is_stopped(&self.entered_roles, clock));
        Ok(())
    }

    fn is_due(&self, clock: usize) -> bool {
        self.entered.is_zero(clock)
    }

    fn may_be_due(&self, clock: usize) -> bool {
        self.entered
            .can_meet(clock, self.entered_roles[clock].base())
    }

    fn next(
        &mut self,
        enabled: &Enabled,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Outcome<bool> {
        if !self.entered.can_be_first(step.clock, &step.later) {
            return Ok(false);
        }
        machine.fire(step.transition, &enabled.clocks, clocks)?;
        self.list_variables(clocks, machine)?;
        self.current.clear();
        let mut matrix = Cow::Borrowed(&self.entered);
        let mut roles = Cow::Borrowed(&self.entered_roles);
        let is_disabled =
            |old| step.clock != Some(old) && !clocks.iter().any(|clock| clock.kept == Some(old));
        for (clock, role) in self.entered_roles.iter().enumerate() {
            if role.base().is_some_and(is_disabled) {
                stacks::unstack(matrix.to_mut(), roles.to_mut(), clock);
                matrix
                    .to_mut()
                    .stop(|clock| stacks::is_stopped(&roles, clock));
            }
        }
        let is_stopped = |clock| stacks::is_stopped(&roles, clock);
        matrix.advance_some(
            step.clock,
            &step.later,
            is_stopped,
            &self.variables,
            &mut self.current,
        );
        stacks::carry_over(&roles, clocks, &mut self.roles);
        self.turns.clear();
        for clock in clocks.iter() {
            let is_stopwatch = machine.net().transition(clock.transition).speed.is_some();
            self.turns.push(match clock.kept {
                Some(old) if is_stopwatch => {
                    self.entered_turns[old].saturating_add(enabled.speeds[old] as u16)
                }
                _ => 0,
            });
        }
        Ok(true)
    }

    fn polyhedron(&self) -> &Polyhedron {
        &self.any_valuation
    }

    fn decode(&self, _domain: &[u8]) -> Polyhedron {
        self.any_valuation.clone()
    }

    fn store(&mut self, _clocks: usize) -> (Zone, Signature) {
        Zone::new(&self.current, &self.roles, &self.turns)
    }

    fn encode(&self, out: &mut Vec<u8>) {
        for role in &self.roles {
            varint::write(out, role.base().map_or(0, |base| base as u64 + 1));
        }
        out.extend_from_slice(&self.current);
    }
}
