//! Firing domains as polyhedra: the paper's Algorithm 1, with the integer hull taken at each step.
//!
//! The paper cuts by `θ_f <= θ_i`, substitutes `θ_i - θ_f` and `c + rate · θ_f`, and projects, once
//! for each `f`. Here time passes once for all: the domain is swept along the direction in which
//! dates fall and the cost grows, while no date is negative. Firing `f` is then the face `θ_f = 0`.

use std::borrow::Cow;

use num_traits::Signed;
use smallvec::SmallVec;

use crate::classes::{Enabled, Geometry, Move, Pricing, Space, StoredDomain};
use crate::lang::Span;
use crate::net::{Clock, Machine, Outcome, Transition};
use crate::polyhedra::{
    Constraint, Frozen, Int, Linear, Polyhedron, Rational, Relation, Signature,
};

impl StoredDomain for Frozen {
    fn subsumes(&self, other: &Self) -> bool {
        self.contains(other)
    }

    fn priced(&self) -> Option<Cow<'_, Polyhedron>> {
        Some(self.thaw())
    }
}

#[derive(Clone)]
pub struct Polyhedra<'s> {
    space: &'s Space<'s>,
    current: Polyhedron,
    /// The entered domain, and all that waiting leads to from it.
    elapsed: Polyhedron,
    paid: Linear,
}

/// That a coordinate is in `relation` to zero.
fn sign(dimension: usize, relation: Relation) -> Constraint {
    Constraint::new(Linear::variable(dimension), relation)
}

fn negative(what: &str) -> String {
    format!("{what} is negative, although --assume-nonnegative promised otherwise")
}

/// Gives the dimension `date` the static interval of a newly enabled transition.
fn add_interval(
    domain: &mut Polyhedron,
    date: usize,
    transition: &Transition,
    machine: &mut Machine<'_>,
) -> Outcome<()> {
    let mut amount = |affine| {
        machine
            .amount(affine)
            .map_err(|fault| transition.blame(fault))
    };
    let lower = amount(&transition.lower.value)?;
    let upper = transition
        .upper
        .as_ref()
        .map(|bound| amount(&bound.value))
        .transpose()?;
    let lower_is_open = transition.lower.open;
    let upper_is_open = transition.upper.as_ref().is_some_and(|bound| bound.open);
    if transition.has_varying_interval() {
        let is_ordered = upper.as_ref().is_none_or(|upper| {
            let width = upper.as_ref().clone() - &lower;
            domain.satisfies(&Constraint::new(
                width,
                Relation::inequality(lower_is_open || upper_is_open),
            ))
        });
        if !is_ordered
            || !domain.satisfies(&Constraint::new(lower.as_ref().clone(), Relation::AtLeast))
        {
            return Err(transition.bad_interval());
        }
    }
    let past_lower = Linear::variable(date) - &lower;
    if upper.as_ref() == Some(&lower) {
        domain.add_constraint(&Constraint::new(past_lower, Relation::Equal));
        return Ok(());
    }
    domain.add_constraint(&Constraint::new(
        past_lower,
        Relation::inequality(lower_is_open),
    ));
    if let Some(upper) = upper {
        domain.add_constraint(&Constraint::new(
            upper.into_owned().plus(date, -1),
            Relation::inequality(upper_is_open),
        ));
    }
    Ok(())
}

impl<'s> Polyhedra<'s> {
    pub fn new(space: &'s Space<'s>) -> Self {
        Self {
            space,
            current: space.roots[0].clone(),
            elapsed: space.roots[0].clone(),
            paid: Linear::default(),
        }
    }

    /// The cost rate in the entered class, which fixes the parameters in it.
    fn rate(&self, enabled: &mut Enabled) -> Outcome<Rational> {
        let rate: Rational = if enabled.rate.is_constant() {
            enabled.rate.constant().clone().into()
        } else {
            self.elapsed
                .minimize(&enabled.rate)
                .value()
                .cloned()
                .unwrap_or_default()
        };
        if rate.is_negative() && self.space.pricing == Pricing::NonNegativeCosts {
            return Err(Box::new(Span::default().fault(negative("the cost rate"))));
        }
        if rate.is_negative() && enabled.gains_nothing {
            enabled.rate = Linear::default();
            return Ok(Rational::default());
        }
        Ok(rate)
    }

    /// The points that some run reaches without passing the ceiling, if there is one.
    #[inline]
    fn below_ceiling(&self, domain: Polyhedron) -> Polyhedron {
        let Some(ceiling) = self.space.ceiling else {
            return domain;
        };
        let cost = Linear::variable(self.space.parameters());
        let mut domain = self
            .space
            .points
            .tighten(domain.cut([&ceiling.over(&cost)]));
        domain.add_ray(&cost);
        domain
    }

    /// Adds the firing cost of `transition`.
    fn pay(
        &mut self,
        domain: &mut Polyhedron,
        transition: &Transition,
        machine: &mut Machine<'_>,
    ) -> Outcome<()> {
        let has_costs = matches!(
            self.space.pricing,
            Pricing::Costs | Pricing::NonNegativeCosts
        );
        if !has_costs || (transition.cost.is_zero() && self.paid.is_zero()) {
            return Ok(());
        }
        self.paid = machine
            .amount(&transition.cost)
            .map_err(|fault| transition.blame(fault))?
            .into_owned();
        if self.space.pricing == Pricing::NonNegativeCosts
            && !domain.satisfies(&Constraint::new(self.paid.clone(), Relation::AtLeast))
        {
            return Err(transition.blame(Box::new(transition.span.fault(negative("its cost")))));
        }
        domain.translate(self.space.parameters(), &self.paid);
        Ok(())
    }

    /// Drops the dates of the disabled transitions, and adds those of the newly enabled ones.
    fn arrive(
        &mut self,
        domain: Polyhedron,
        clocks: &[Clock],
        machine: &mut Machine<'_>,
    ) -> Outcome<bool> {
        let first = self.space.first_clock();
        let mut domain = self.below_ceiling(domain);
        let dates = clocks.iter().map(|clock| clock.kept.map(|old| first + old));
        let sources: SmallVec<[Option<usize>; 32]> = (0..first).map(Some).chain(dates).collect();
        domain.rearrange(&sources);
        for (clock, date) in clocks.iter().zip(first..) {
            let is_newly_enabled = clock.kept.is_none();
            if is_newly_enabled {
                add_interval(
                    &mut domain,
                    date,
                    self.space.net.transition(clock.transition),
                    machine,
                )?;
            }
        }
        self.current = domain;
        Ok(!self.current.is_empty())
    }
}

impl Geometry for Polyhedra<'_> {
    type Stored = Frozen;

    fn start(&mut self, root: usize, clocks: &[Clock], machine: &mut Machine<'_>) -> Outcome<bool> {
        let mut domain = self.space.roots[root]
            .clone()
            .resized(self.space.first_clock());
        // Only lower bounds on the cost are kept: a dearer run is never needed.
        if let Some(cost) = self.space.cost() {
            domain.add_constraint(&sign(cost, Relation::AtLeast));
        }
        self.arrive(domain, clocks, machine)
    }

    fn enter(&mut self, domain: &Frozen, _clocks: usize) {
        self.current = domain.thaw().into_owned();
    }

    fn enter_encoded(&mut self, domain: &[u8], _clocks: usize) {
        self.current = self.decode(domain);
    }

    fn restrict(&mut self, constraints: &[Constraint]) {
        for constraint in constraints {
            self.current.add_constraint(constraint);
        }
    }

    fn let_time_pass(&mut self, enabled: &mut Enabled) -> Outcome<()> {
        std::mem::swap(&mut self.elapsed, &mut self.current);
        let first = self.space.first_clock();
        let (rate, scale) = self.rate(enabled)?.into_raw();
        let cost_grows = self.space.cost().map(|cost| (cost, rate));
        let dates_fall = enabled
            .speeds
            .iter()
            .zip(first..)
            .map(|(&speed, date)| (date, &scale * -speed));
        self.elapsed.add_ray(&Linear::new(
            cost_grows.into_iter().chain(dates_fall),
            Int::ZERO,
        ));
        for date in first..first + enabled.clocks.len() {
            self.elapsed.add_constraint(&sign(date, Relation::AtLeast));
        }
        Ok(())
    }

    fn next(
        &mut self,
        enabled: &Enabled,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Outcome<bool> {
        let first = self.space.first_clock();
        let is_due = step.clock.map(|clock| sign(first + clock, Relation::Equal));
        let others_are_later = step
            .later
            .iter()
            .map(|clock| sign(first + clock, Relation::Above));
        let firable: SmallVec<[Constraint; 1]> =
            is_due.into_iter().chain(others_are_later).collect();
        if firable
            .first()
            .is_some_and(|constraint| self.elapsed.crossing([constraint]).is_none())
        {
            return Ok(false);
        }
        // The cost may peak just before a firing that lowers it.
        let mut domain = self.below_ceiling(
            self.space
                .points
                .tighten(self.elapsed.clone().cut(&firable)),
        );
        if domain.is_empty() {
            return Ok(false);
        }
        self.pay(
            &mut domain,
            self.space.net.transition(step.transition),
            machine,
        )?;
        machine.fire(step.transition, &enabled.clocks, clocks)?;
        self.arrive(domain, clocks, machine)
    }

    fn polyhedron(&self) -> &Polyhedron {
        &self.current
    }

    fn decode(&self, domain: &[u8]) -> Polyhedron {
        Polyhedron::decode(domain, self.space.backend())
    }

    fn elapsed(&self) -> Option<&Polyhedron> {
        Some(&self.elapsed)
    }

    fn set_polyhedron(&mut self, domain: Polyhedron) {
        self.current = domain;
    }

    fn paid(&self) -> Linear {
        self.paid.clone()
    }

    fn store(&mut self, _clocks: usize) -> (Frozen, Signature) {
        let frozen = self.current.freeze();
        let signature = frozen.signature();
        (frozen, signature)
    }

    fn encode(&self, out: &mut Vec<u8>) {
        self.current.encode(out);
    }
}
