//! Firing domains as polyhedra: the paper's Algorithm 1, with the integer hull taken at each step.
//!
//! The paper cuts by `θ_f <= θ_i`, substitutes `θ_i - θ_f` and `c + rate · θ_f`, and projects, once
//! for each `f`. Here time passes once for all: the domain is swept along the direction in which
//! dates fall and the cost grows, while no date is negative. Firing `f` is then the face `θ_f = 0`.
//!
//! A clock is *ripe* in a class if it has passed its lower bound at every point. With less time left
//! it could only do less, so the class takes in those points too, and subsumes more.

use std::borrow::Cow;

use num_traits::{Signed, Zero};

use crate::classes::{Enabled, Geometry, Move, Pricing, Space, StoredDomain, Timers};
use crate::lang::Span;
use crate::net::{Clock, Machine, Outcome, Transition, TransitionId};
use crate::polyhedra::{
    Constraint, Frozen, Int, Linear, Polyhedron, Rational, Relation, Signature,
};
use crate::thresholds::Threshold;

/// From this many clocks on, a firing that ends most of them leaves those out before it does anything else.
const MANY_CLOCKS: Threshold = Threshold::new(32, 2);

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
    timers: Timers<'s>,
    /// The entered domain, and all that waiting leads to from it.
    elapsed: Polyhedron,
    elapsed_timers: Timers<'s>,
    /// For each of those, whether it is ripe, and has no lower bound for that reason.
    is_ripe: Vec<bool>,
    /// For each of them, whether its hold had a bound in the entered domain.
    is_held: Vec<bool>,
    takes_in_ripe_clocks: bool,
    paid: Linear,
}

fn negative(what: &str) -> String {
    format!("{what} is negative, although --assume-nonnegative promised otherwise")
}

/// Forgets how long ago a hold has run out, and frees it if it has at every point.
fn release(domain: &mut Polyhedron, hold: usize) {
    let axis = Linear::variable(hold);
    let compared = |relation| Constraint::new(axis.clone(), relation);
    if domain.satisfies(&compared(Relation::Above)) {
        return;
    }
    let is_over = |constraint: &Constraint| {
        let weight = constraint.form.coefficient(hold);
        weight.is_zero()
            || domain.satisfies(&Constraint::new(
                constraint.form.clone().plus(hold, -weight),
                constraint.relation,
            ))
    };
    if domain.constraints().iter().all(is_over) {
        domain.add_line(&axis);
    } else {
        domain.add_constraint(&compared(Relation::AtLeast));
    }
}

/// For a dimension that only tells whether an instant `has_come`, and that falls below zero from then on:
/// takes in all lower values, and forgets it once that instant has come at every point.
fn forget_past(domain: &mut Polyhedron, dimension: usize, has_come: &Constraint) {
    let axis = Linear::variable(dimension);
    if domain.satisfies(has_come) {
        domain.add_line(&axis);
        domain.add_constraint(&Linear::number(-1).at_least(&axis));
    } else {
        domain.add_ray(&-axis);
    }
}

impl<'s> Polyhedra<'s> {
    pub fn new(space: &'s Space<'s>) -> Self {
        Self {
            space,
            current: space.roots[0].clone(),
            elapsed: space.roots[0].clone(),
            timers: space.timers(),
            elapsed_timers: space.timers(),
            is_ripe: Vec::new(),
            is_held: Vec::new(),
            takes_in_ripe_clocks: true,
            paid: Linear::default(),
        }
    }

    /// With classes that hold only the points that runs reach.
    pub fn exact(space: &'s Space<'s>) -> Self {
        Self {
            takes_in_ripe_clocks: false,
            ..Self::new(space)
        }
    }

    fn is_ripe(&self, timers: &Timers<'_>, clock: usize, domain: &Polyhedron) -> bool {
        self.takes_in_ripe_clocks
            && !timers.transition(clock).may_stop_time()
            && timers
                .is_ripe(clock)
                .is_some_and(|is_ripe| domain.satisfies(&is_ripe))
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

    /// The points of the elapsed domain where `step` fires; `None` if there are plainly none.
    fn firable(&self, step: &Move) -> Option<Polyhedron> {
        let timers = &self.elapsed_timers;
        let mut domain = match step.clock {
            None => self.elapsed.clone(),
            Some(clock) => {
                let mut is_due = timers.is_due(clock).peekable();
                self.elapsed.crossing(is_due.peek())?;
                let mut domain = self.elapsed.clone();
                for constraint in is_due {
                    domain.add_constraint(&constraint);
                }
                domain
            }
        };
        for &clock in &step.later {
            let is_early = self.takes_in_ripe_clocks
                && timers
                    .is_early(clock)
                    .is_some_and(|is_early| domain.satisfies(&is_early));
            if is_early {
                continue;
            }
            for constraint in timers.is_later(clock) {
                domain.add_constraint(&constraint);
            }
            if self.is_ripe[clock] {
                domain.add_ray(&-Linear::variable(timers.left(clock)));
            }
        }
        for constraint in timers.is_unblocked(step) {
            domain.add_constraint(&constraint);
        }
        Some(domain)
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

    /// The points where `step` fires, with its cost paid, if there are any.
    #[inline]
    fn at_firing(&mut self, step: &Move, machine: &mut Machine<'_>) -> Outcome<Option<Polyhedron>> {
        let Some(firable) = self.firable(step) else {
            return Ok(None);
        };
        // The cost may peak just before a firing that lowers it.
        let mut domain = self.below_ceiling(self.space.points.tighten(firable));
        if domain.is_empty() {
            return Ok(None);
        }
        self.pay(
            &mut domain,
            self.space.net.transition(step.transition),
            machine,
        )?;
        Ok(Some(domain))
    }

    /// The clocks that `step` looks at or keeps, in order, if it may be firable and they are a small part
    /// of all. The machine ends where it was.
    fn few_needed(
        &self,
        enabled: &Enabled,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Option<Vec<usize>> {
        if let Some(clock) = step.clock {
            self.elapsed
                .crossing(&self.elapsed_timers.is_due(clock).next())?;
        }
        let checkpoint = machine.checkpoint();
        let fired = machine.fire(step.transition, &enabled.clocks, clocks);
        machine.undo(checkpoint);
        // An error of the model counts only if the step is firable, which the plain way finds out.
        fired.ok()?;
        let mut needed: Vec<usize> = clocks.iter().filter_map(|clock| clock.kept).collect();
        needed.extend(step.clock.iter().chain(&step.later).chain(&step.unripe));
        needed.sort_unstable();
        needed.dedup();
        (2 * needed.len() <= enabled.clocks.len()).then_some(needed)
    }

    /// Like [`Geometry::next`], on the projection of the elapsed domain to the `needed` clocks. No other
    /// clock is cut or kept, so the successor is the same.
    fn next_among(
        &mut self,
        needed: &[usize],
        enabled: &Enabled,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Outcome<bool> {
        let position = |clock: usize| needed.partition_point(|&other| other < clock);
        let as_kept = |&clock: &usize| Clock {
            transition: enabled.clocks[clock],
            kept: Some(clock),
        };
        let chosen: Vec<Clock> = needed.iter().map(as_kept).collect();
        let mut timers = self.timers.clone();
        timers.lay_out(chosen.iter().map(|clock| clock.transition));
        let sources = timers.sources(&self.elapsed_timers, &chosen, &[]);
        let dimensions: Vec<usize> = sources.into_iter().flatten().collect();
        let mut few = Self {
            space: self.space,
            current: self.space.roots[0].clone(),
            timers: timers.clone(),
            elapsed: self.elapsed.projected(&dimensions),
            elapsed_timers: timers,
            is_ripe: needed.iter().map(|&clock| self.is_ripe[clock]).collect(),
            is_held: needed.iter().map(|&clock| self.is_held[clock]).collect(),
            takes_in_ripe_clocks: self.takes_in_ripe_clocks,
            paid: self.paid.clone(),
        };
        let step = Move {
            transition: step.transition,
            clock: step.clock.map(position),
            later: step.later.iter().copied().map(position).collect(),
            unripe: step.unripe.iter().copied().map(position).collect(),
        };
        let Some(domain) = few.at_firing(&step, machine)? else {
            return Ok(false);
        };
        machine.fire(step.transition, &enabled.clocks, clocks)?;
        let renumbered = clocks.iter().map(|clock| Clock {
            kept: clock.kept.map(position),
            ..*clock
        });
        let is_reached = few.arrive(
            domain,
            &renumbered.collect::<Vec<_>>(),
            &step.later,
            machine,
        )?;
        self.current = few.current;
        self.timers = few.timers;
        self.paid = few.paid;
        Ok(is_reached)
    }

    /// Drops the dates of the disabled transitions, and adds those of the newly enabled ones. The
    /// `outranking` clocks have let the firing go first.
    fn arrive(
        &mut self,
        domain: Polyhedron,
        clocks: &[Clock],
        outranking: &[usize],
        machine: &mut Machine<'_>,
    ) -> Outcome<bool> {
        self.space.check_crowding(clocks)?;
        let mut domain = self.below_ceiling(domain);
        self.timers
            .lay_out(clocks.iter().map(|clock| clock.transition));
        domain.rearrange(
            &self
                .timers
                .sources(&self.elapsed_timers, clocks, outranking),
        );
        for (index, clock) in clocks.iter().enumerate() {
            match clock.kept {
                None => self.timers.start(index, &mut domain, machine)?,
                Some(old) if outranking.contains(&old) => {
                    self.timers.start_respite(index, &mut domain);
                }
                Some(_) => {}
            }
            if let (Some(old), Some(hold)) = (clock.kept, self.timers.hold(index))
                && self.is_held[old]
            {
                release(&mut domain, hold);
            }
            if self.is_ripe(&self.timers, index, &domain) {
                domain.add_ray(&-Linear::variable(self.timers.left(index)));
            }
            if let Some(direction) = self.timers.later_readings(index) {
                domain.add_ray(&direction);
            }
            if self.takes_in_ripe_clocks {
                for (dimension, is_over) in self.timers.waits(index) {
                    forget_past(&mut domain, dimension, &is_over);
                }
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
            domain.add_constraint(&Constraint::new(Linear::variable(cost), Relation::AtLeast));
        }
        self.arrive(domain, clocks, &[], machine)
    }

    fn enter(&mut self, domain: &Frozen, clocks: &[TransitionId]) {
        self.timers.lay_out(clocks.iter().copied());
        self.current = domain.thaw().into_owned();
    }

    fn enter_encoded(&mut self, domain: &[u8], clocks: &[TransitionId]) {
        self.timers.lay_out(clocks.iter().copied());
        self.current = self.decode(domain);
    }

    fn restrict(&mut self, constraints: &[Constraint]) {
        for constraint in constraints {
            self.current.add_constraint(constraint);
        }
    }

    fn let_time_pass(&mut self, enabled: &mut Enabled) -> Outcome<()> {
        std::mem::swap(&mut self.elapsed, &mut self.current);
        self.elapsed_timers.lay_out(enabled.clocks.iter().copied());
        let timers = &self.elapsed_timers;
        self.is_ripe.clear();
        self.is_held.clear();
        for clock in 0..timers.len() {
            self.is_ripe
                .push(self.is_ripe(timers, clock, &self.elapsed));
            let is_bounded = |hold| {
                self.elapsed
                    .satisfies(&Constraint::new(Linear::variable(hold), Relation::AtLeast))
            };
            self.is_held
                .push(timers.hold(clock).is_some_and(is_bounded));
        }
        let (rate, scale) = self.rate(enabled)?.into_raw();
        let cost_grows = self.space.cost().map(|cost| (cost, rate));
        let dates_fall = timers
            .falling(&enabled.speeds)
            .map(|(dimension, speed)| (dimension, &scale * -speed));
        self.elapsed.add_ray(&Linear::new(
            cost_grows.into_iter().chain(dates_fall),
            Int::ZERO,
        ));
        for clock in 0..timers.len() {
            self.elapsed.add_constraint(&timers.is_in_time(clock));
            if self.is_ripe[clock] {
                self.elapsed.add_ray(&-Linear::variable(timers.left(clock)));
            }
        }

        Ok(())
    }

    fn is_due(&self, clock: usize) -> bool {
        let timers = &self.elapsed_timers;
        timers.is_date(clock)
            && self
                .elapsed
                .satisfies(&Constraint::new(-timers.wait(clock), Relation::AtLeast))
    }

    fn may_be_due(&self, clock: usize) -> bool {
        !self.elapsed.satisfies(&Constraint::new(
            self.elapsed_timers.wait(clock),
            Relation::Above,
        ))
    }

    fn next(
        &mut self,
        enabled: &Enabled,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Outcome<bool> {
        if enabled.clocks.len() >= MANY_CLOCKS.get()
            && let Some(needed) = self.few_needed(enabled, step, machine, clocks)
        {
            return self.next_among(&needed, enabled, step, machine, clocks);
        }
        let Some(domain) = self.at_firing(step, machine)? else {
            return Ok(false);
        };
        machine.fire(step.transition, &enabled.clocks, clocks)?;
        self.arrive(domain, clocks, &step.later, machine)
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

    fn timers(&self) -> Option<&Timers<'_>> {
        Some(&self.timers)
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
