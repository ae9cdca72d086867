//! Successors on polyhedra: the paper's Algorithm 1, with the integer hull taken at each step.
//!
//! The paper cuts by `θ_f <= θ_i`, substitutes `θ_i - θ_f` and `c + rate · θ_f`, and projects, once
//! for each `f`. Here time passes once for all: the domain is swept along the direction in which
//! dates fall and the cost grows, while no date is negative. Firing `f` is then the face `θ_f = 0`.

use num_traits::Signed;
use smallvec::SmallVec;

use super::{Move, Pricing, Site, Space};
use crate::lang::Span;
use crate::net::{Clock, Machine, Outcome};
use crate::polyhedra::{Constraint, Int, Linear, Polyhedron, Rational, Relation};

/// `cost <= form / divisor`, or `<`, where `form` is over the parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ceiling {
    pub form: Linear,
    pub divisor: Int,
    pub strict: bool,
}

impl Ceiling {
    pub fn number(value: &Rational, strict: bool) -> Self {
        Self { form: Linear::number(value.numer().clone()), divisor: value.denom().clone(), strict }
    }

    /// That `cost`, any form, keeps below the ceiling.
    pub fn over(&self, cost: &Linear) -> Constraint {
        Constraint::new(-(cost.clone() * &self.divisor) + &self.form, Relation::inequality(self.strict))
    }

    pub fn at(&self, valuation: &[Rational]) -> Rational {
        self.form.at(valuation) / &self.divisor
    }

    pub fn admits(&self, cost: &Rational, valuation: &[Rational]) -> bool {
        if self.strict { *cost < self.at(valuation) } else { *cost <= self.at(valuation) }
    }
}

pub struct Polyhedral<'s> {
    space: &'s Space<'s>,
    pub current: Polyhedron,
    /// The entered domain, and all that waiting leads to from it.
    elapsed: Polyhedron,
    pub paid: Linear,
}

fn sign(dimension: usize, relation: Relation) -> Constraint {
    Constraint::new(Linear::variable(dimension), relation)
}

fn negative(what: &str) -> String {
    format!("{what} is negative, although --assume-nonnegative promised otherwise")
}

impl<'s> Polyhedral<'s> {
    pub fn new(space: &'s Space<'s>) -> Self {
        Self { space, current: space.roots[0].clone(), elapsed: space.roots[0].clone(), paid: Linear::default() }
    }

    pub fn start(&mut self, valuations: &Polyhedron, clocks: &[Clock], machine: &mut Machine<'_>) -> Outcome<bool> {
        let mut domain = valuations.clone().resized(self.space.first_clock());
        // Only lower bounds on the cost are kept: a dearer run is never needed.
        self.space.cost().into_iter().for_each(|cost| domain.add_constraint(&sign(cost, Relation::AtLeast)));
        self.arrive(domain, clocks, machine)
    }

    pub fn let_time_pass(&mut self, site: &mut Site) -> Outcome<()> {
        std::mem::swap(&mut self.elapsed, &mut self.current);
        let (domain, first) = (&mut self.elapsed, self.space.first_clock());
        let mut rate: Rational = if site.rate.is_constant() {
            site.rate.constant().clone().into()
        } else {
            domain.minimize(&site.rate).value().cloned().unwrap_or_default()
        };
        if self.space.pricing == Pricing::NonNegativeCosts && rate.is_negative() {
            return Err(Box::new(Span::default().fault(negative("the cost rate"))));
        }
        if site.gains_nothing && rate.is_negative() {
            site.rate = Linear::default();
            rate = Rational::default();
        }
        let (rate, scale) = rate.into_raw();
        let cost = self.space.cost().map(|cost| (cost, rate));
        let dates = site.speeds.iter().zip(first..).map(|(&speed, clock)| (clock, &scale * -speed));
        domain.add_ray(&Linear::new(cost.into_iter().chain(dates), Int::ZERO));
        (first..first + site.clocks.len()).for_each(|clock| domain.add_constraint(&sign(clock, Relation::AtLeast)));
        let moves = site.moves.len();
        super::ample::drop_needless_moves(site, self.space.harmless, domain, first);
        if site.moves.len() < moves {
            self.space.has_dropped_moves.store(true, std::sync::atomic::Ordering::Relaxed);
        }
        Ok(())
    }

    pub fn next(
        &mut self,
        site: &Site,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Outcome<bool> {
        let (space, first) = (self.space, self.space.first_clock());
        let due = step.clock.map(|clock| sign(first + clock, Relation::Equal));
        let firing: SmallVec<[Constraint; 1]> =
            due.into_iter().chain(step.later.iter().map(|clock| sign(first + clock, Relation::Above))).collect();
        if firing.first().is_some_and(|due| self.elapsed.crossing([due]).is_none()) {
            return Ok(false);
        }
        // The cost may peak just before a firing that lowers it.
        let mut domain = self.below_ceiling(space.points.tighten(self.elapsed.clone().cut(&firing)));
        if domain.is_empty() {
            return Ok(false);
        }
        let transition = space.net.transition(step.transition);
        if let Some(cost) = space
            .cost()
            .filter(|_| space.pricing != Pricing::Time && !(transition.cost.is_zero() && self.paid.is_zero()))
        {
            self.paid = machine.amount(&transition.cost).map_err(|fault| transition.blame(fault))?.into_owned();
            if space.pricing == Pricing::NonNegativeCosts
                && !domain.satisfies(&Constraint::new(self.paid.clone(), Relation::AtLeast))
            {
                return Err(transition.blame(Box::new(transition.span.fault(negative("its cost")))));
            }
            domain.translate(cost, &self.paid);
        }
        machine.fire(step.transition, &site.clocks, clocks)?;
        self.arrive(domain, clocks, machine)
    }

    /// The points that some run reaches without passing the ceiling, if there is one.
    #[inline]
    fn below_ceiling(&self, domain: Polyhedron) -> Polyhedron {
        let Some(ceiling) = self.space.ceiling else { return domain };
        let cost = Linear::variable(self.space.parameters());
        let mut domain = self.space.points.tighten(domain.cut([&ceiling.over(&cost)]));
        domain.add_ray(&cost);
        domain
    }

    /// Drops the dates of the disabled transitions, and adds those of the newly enabled ones.
    fn arrive(&mut self, mut domain: Polyhedron, clocks: &[Clock], machine: &mut Machine<'_>) -> Outcome<bool> {
        let (space, first) = (self.space, self.space.first_clock());
        domain = self.below_ceiling(domain);
        let sources: SmallVec<[Option<usize>; 32]> =
            (0..first).map(Some).chain(clocks.iter().map(|clock| clock.kept.map(|old| first + old))).collect();
        domain.rearrange(&sources);
        for (newly_enabled, date) in clocks.iter().zip(first..).filter(|entry| entry.0.kept.is_none()) {
            let transition = space.net.transition(newly_enabled.transition);
            let mut amount = |affine| machine.amount(affine).map_err(|fault| transition.blame(fault));
            let (lower, lower_open) = (amount(&transition.lower.value)?, transition.lower.open);
            let upper = transition
                .upper
                .as_ref()
                .map(|bound| amount(&bound.value).map(|value| (value, bound.open)))
                .transpose()?;
            if transition.has_varying_interval() {
                let ordered = upper.iter().map(|(upper, open)| {
                    Constraint::new((**upper).clone() - &lower, Relation::inequality(lower_open || *open))
                });
                if !ordered
                    .chain([Constraint::new((*lower).clone(), Relation::AtLeast)])
                    .all(|constraint| domain.satisfies(&constraint))
                {
                    return Err(transition.bad_interval());
                }
            }
            let is_point = upper.as_ref().is_some_and(|upper| upper.0 == lower);
            let relation = if is_point { Relation::Equal } else { Relation::inequality(lower_open) };
            domain.add_constraint(&Constraint::new(Linear::variable(date) - &lower, relation));
            if let Some((upper, open)) = upper.filter(|_| !is_point) {
                domain.add_constraint(&Constraint::new(upper.into_owned().plus(date, -1), Relation::inequality(open)));
            }
        }
        self.current = domain;
        Ok(!self.current.is_empty())
    }
}
