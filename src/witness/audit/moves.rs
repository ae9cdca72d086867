//! The moves that a rule allows, by the rules of each game.

use num_traits::{Signed, Zero};

use crate::net::model::Control;
use crate::net::{Bound, Clock, Machine, Outcome, TransitionId};
use crate::polyhedra::{Backend, Constraint, Int, Linear, Polyhedron, Rational, Relation, Union};
use crate::search::games::{Action, Aim, Amount, Arena, Timing};
use crate::witness::Refusal;

/// A game at one valuation.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub arena: &'a Arena<'a>,
    pub valuation: &'a [Rational],
    pub budget: Option<&'a Rational>,
}

pub struct Firing {
    /// Over the state before, the delay, and the state after. The controller's new delays are free.
    pub relation: Polyhedron,
    pub timers: Vec<TransitionId>,
    pub newly_enabled: Vec<TransitionId>,
}

impl Firing {
    /// Whether the timer of a transition goes on after it.
    pub fn keeps(&self, id: TransitionId) -> bool {
        self.timers.contains(&id) && !self.newly_enabled.contains(&id)
    }

    /// A loop may take as many turns as a delay allows. Without their dates, they are all alike.
    pub fn forget_date(&mut self) {
        let date = self.relation.dimensions() - 1 - self.timers.len();
        self.relation.add_line(&Linear::variable(date));
    }
}

/// A transition that is enabled, and whose clock runs.
struct Running {
    id: TransitionId,
    speed: i64,
    timer: Option<usize>,
    is_permitted: bool,
    /// The indices of those that outrank it.
    higher: Vec<usize>,
}

/// What a marking decides. *Pairs* are sets over a state and a delay from it.
pub struct State<'a> {
    terms: Terms<'a>,
    timers: Vec<TransitionId>,
    running: Vec<Running>,
    rate: Rational,
}

fn flaw<T>(cause: &str) -> Result<T, Refusal> {
    Err(Refusal::Invalid(cause.into()))
}

fn equal(form: Linear) -> Constraint {
    Constraint::new(form, Relation::Equal)
}

impl Terms<'_> {
    pub fn is_controllable(&self, id: TransitionId) -> bool {
        self.arena.net.transition(id).control == Control::Controller
    }

    fn value(&self, bound: &Bound) -> Rational {
        bound
            .value
            .as_fixed()
            .map(|form| form.at(self.valuation))
            .unwrap_or_default()
    }

    fn has_reached(&self, bound: &Bound, Amount { form, divisor }: &Amount) -> Constraint {
        Constraint::new(
            form.clone().beyond(&(self.value(bound) * divisor)),
            Relation::inequality(bound.open),
        )
    }

    fn is_within(&self, bound: &Bound, amount: &Amount) -> Constraint {
        let Constraint { form, relation } = self.has_reached(bound, amount);
        Constraint::new(-form, relation)
    }

    pub fn interval(&self, id: TransitionId, amount: &Amount) -> Vec<Constraint> {
        let transition = self.arena.net.transition(id);
        let upper = transition
            .upper
            .iter()
            .map(|upper| self.is_within(upper, amount));
        upper
            .chain([self.has_reached(&transition.lower, amount)])
            .collect()
    }

    /// Adds to `pairs` the timers after a firing, whose cost is in their last dimension. `kept` gives the
    /// value of a timer that goes on.
    fn with_timers(
        &self,
        pairs: Polyhedron,
        clocks: &[Clock],
        kept: impl Fn(usize) -> Linear,
    ) -> Vec<Firing> {
        let clocks = if self.arena.timing == Timing::Untimed {
            &[]
        } else {
            clocks
        };
        let first = pairs.dimensions();
        let mut relations = vec![pairs.resized(first + clocks.len())];
        for (clock, timer) in clocks.iter().zip(first..) {
            let transition = self.arena.net.transition(clock.transition);
            let value = clock.kept.map(&kept).unwrap_or_default();
            let goes_on = equal(value.clone().plus(timer, -1));
            let cases = match (self.arena.timing, clock.kept) {
                (Timing::Dates, None) if self.is_controllable(clock.transition) => vec![Vec::new()],
                (Timing::Dates, None) => {
                    vec![self.interval(clock.transition, &whole(Linear::variable(timer)))]
                }
                // Past its only bound, all the values of a clock are alike.
                (Timing::Clocks, _) if transition.upper.is_none() => {
                    let [was_ripe, is_ripe] = [value, Linear::variable(timer)]
                        .map(|form| self.has_reached(&transition.lower, &whole(form)));
                    vec![vec![was_ripe.negated(), goes_on], vec![was_ripe, is_ripe]]
                }
                _ => vec![vec![goes_on]],
            };
            let parts = relations
                .iter()
                .flat_map(|relation| cases.iter().filter_map(|case| relation.part_within(case)));
            relations = parts.collect();
        }
        let firing = |relation| Firing {
            relation,
            timers: clocks.iter().map(|clock| clock.transition).collect(),
            newly_enabled: clocks
                .iter()
                .filter(|clock| clock.kept.is_none())
                .map(|clock| clock.transition)
                .collect(),
        };
        relations.into_iter().map(firing).collect()
    }

    pub fn start(&self, machine: &mut Machine<'_>) -> Outcome<Vec<Firing>> {
        let mut enabled = Vec::new();
        machine.enabled(&mut enabled)?;
        enabled.retain(|&id| self.arena.net.transition(id).has_clock);
        let clocks: Vec<_> = enabled
            .into_iter()
            .map(|transition| Clock {
                transition,
                kept: None,
            })
            .collect();
        let nothing_spent = Polyhedron::universe(1, Backend::Auto).fixed(&[Rational::zero()]);
        Ok(self.with_timers(nothing_spent, &clocks, |_| Linear::default()))
    }
}

fn whole(form: Linear) -> Amount {
    Amount {
        form,
        divisor: Int::from(1),
    }
}

impl<'a> State<'a> {
    pub fn new(
        terms: &Terms<'a>,
        timers: &[TransitionId],
        machine: &mut Machine<'_>,
    ) -> Outcome<Self> {
        let mut enabled = Vec::new();
        machine.enabled(&mut enabled)?;
        let mut running = Vec::new();
        for id in enabled {
            if let speed @ 1.. = machine.speed(id)? {
                let timer = timers.binary_search(&id).ok().map(|index| 1 + index);
                running.push(Running {
                    id,
                    speed,
                    timer,
                    is_permitted: machine.is_permitted(id)?,
                    higher: Vec::new(),
                });
            }
        }
        for own in 0..running.len() {
            for other in 0..running.len() {
                let (id, rival) = (running[own].id, running[other].id);
                let blockers = &terms.arena.net.transition(id).blockers;
                if machine.yields(id, rival)? || blockers.contains(&rival) {
                    running[own].higher.push(other);
                }
            }
        }
        let rate = match (terms.budget, terms.arena.aim) {
            (Some(_), _) => machine.amount(&terms.arena.net.rate)?.at(terms.valuation),
            (None, Aim::Reach) => Int::from(1).into(),
            (None, Aim::Avoid) => Rational::zero(),
        };
        Ok(Self {
            terms: *terms,
            timers: timers.to_vec(),
            running,
            rate,
        })
    }

    pub fn is_running(&self, id: TransitionId) -> bool {
        self.running.iter().any(|own| own.id == id)
    }

    fn delay(&self) -> usize {
        1 + self.timers.len()
    }

    /// The value of a timer after the delay.
    fn later(&self, timer: usize) -> Linear {
        let speed = self
            .running
            .iter()
            .find(|own| own.timer == Some(timer))
            .map_or(0, |own| own.speed);
        let sign = if self.terms.arena.timing == Timing::Dates {
            -1
        } else {
            1
        };
        Linear::variable(timer).plus(self.delay(), sign * speed)
    }

    /// On clocks: that the delay does not take a transition past its upper bound.
    fn is_in_time(&self, own: &Running) -> Option<Constraint> {
        let upper = self.terms.arena.net.transition(own.id).upper.as_ref()?;
        Some(self.terms.is_within(upper, &whole(self.later(own.timer?))))
    }

    /// The delays that can pass.
    fn may_pass(&self) -> Vec<Constraint> {
        let is_left =
            |own: &Running| Some(Constraint::new(self.later(own.timer?), Relation::AtLeast));
        let mut constraints: Vec<_> = match self.terms.arena.timing {
            Timing::Untimed => vec![equal(Linear::variable(self.delay()))],
            Timing::Clocks => self
                .running
                .iter()
                .filter_map(|own| self.is_in_time(own))
                .collect(),
            Timing::Dates => self.running.iter().filter_map(is_left).collect(),
        };
        constraints.push(Constraint::new(
            Linear::variable(self.delay()),
            Relation::AtLeast,
        ));
        constraints
    }

    /// That a transition's turn has come after the delay.
    fn is_ready(&self, own: &Running) -> Constraint {
        match (own.timer, self.terms.arena.timing) {
            (None, _) => Constraint::never().negated(),
            (Some(timer), Timing::Dates) => Constraint::new(-self.later(timer), Relation::AtLeast),
            (Some(timer), _) => self.terms.has_reached(
                &self.terms.arena.net.transition(own.id).lower,
                &whole(self.later(timer)),
            ),
        }
    }

    fn may_fire(&self, own: &Running) -> Vec<Constraint> {
        if !own.is_permitted {
            return vec![Constraint::never()];
        }
        let is_early = own
            .higher
            .iter()
            .map(|&other| self.is_ready(&self.running[other]).negated());
        is_early
            .chain([self.is_ready(own)])
            .chain(self.may_pass())
            .collect()
    }

    /// On clocks: the states from which `own` can fire at the deadline of `stopper`, or all through the
    /// last instants before it if it is open.
    fn at_deadline(
        &self,
        stopper: &Running,
        own: &Running,
        pairs: &Polyhedron,
    ) -> Option<Polyhedron> {
        let in_time = self.is_in_time(stopper)?;
        let mut conditions = self.may_fire(own);
        for condition in conditions.iter_mut().filter(|_| in_time.is_strict()) {
            let growth = condition.form.coefficient(self.delay());
            if !growth.is_zero() {
                condition.relation = Relation::inequality(growth.is_positive());
            }
        }
        conditions.push(equal(in_time.form));
        Some(pairs.part_within(&conditions)?.resized(self.delay()))
    }

    /// On clocks: the states in which a deadline forces the environment. None may force the controller.
    fn forced_by_deadlines(&self, pairs: &Polyhedron) -> Result<Vec<Polyhedron>, Refusal> {
        let (own, others): (Vec<_>, Vec<_>) =
            (self.running.iter()).partition(|own| self.terms.is_controllable(own.id));
        let mut forced = Vec::new();
        for stopper in &self.running {
            let with_move = |movers: &[&Running]| {
                let movers = movers.iter();
                Union::of(movers.filter_map(|mover| self.at_deadline(stopper, mover, pairs)))
            };
            let (mut pressed, helped) = (with_move(&own), with_move(&others));
            if !self.terms.is_controllable(stopper.id) {
                for states in helped.sets() {
                    pressed.remove(&states.canonical());
                }
            }
            if !pressed.is_empty() {
                return flaw("the controller waits past a deadline");
            }
            forced.extend_from_slice(helped.sets());
        }
        Ok(forced)
    }

    /// The states in which the environment must move if the controller waits, which it must be free to.
    fn forced(&self, pairs: &Polyhedron) -> Result<Vec<Polyhedron>, Refusal> {
        let timing = self.terms.arena.timing;
        if timing == Timing::Clocks {
            return self.forced_by_deadlines(pairs);
        }
        let mut forced = Vec::new();
        for own in &self.running {
            let Some(firing) = pairs.part_within(&self.may_fire(own)) else {
                continue;
            };
            match self.terms.arena.net.transition(own.id).control {
                Control::Controller if timing == Timing::Dates => {
                    return flaw("the controller waits past a deadline");
                }
                Control::Environment { ineluctable, .. }
                    if ineluctable || timing == Timing::Dates =>
                {
                    forced.push(firing.resized(self.delay()));
                }
                _ => {}
            }
        }
        Ok(forced)
    }

    fn check_waiting(&self, states: &Polyhedron, pairs: &Polyhedron) -> Result<(), Refusal> {
        let arena = self.terms.arena;
        let mut unforced = Union::of([states.clone()]);
        for forced in self.forced(pairs)? {
            unforced.remove(&forced.canonical());
        }
        let may_rest = arena.aim == Aim::Avoid && arena.timing == Timing::Clocks;
        if may_rest || unforced.is_empty() {
            Ok(())
        } else {
            flaw("the controller waits for a move that need not come")
        }
    }

    /// The firings that may come next from `states` under `action`, each with its pairs.
    pub fn moves(
        &self,
        states: &Polyhedron,
        action: &Action,
    ) -> Result<Vec<(TransitionId, Polyhedron)>, Refusal> {
        let timing = self.terms.arena.timing;
        let mut pairs = states.clone().resized(self.delay() + 1);
        let mut moves = Vec::new();
        match action {
            Action::Plan(_) => return flaw("a rule plans where it should move"),
            Action::Wait => self.check_waiting(states, &pairs)?,
            Action::Fire { transition, delay } => {
                let own = self
                    .running
                    .iter()
                    .find(|own| own.id == *transition && self.terms.is_controllable(own.id));
                let Some(own) = own else {
                    return flaw("the controller fires a transition that is not its to fire");
                };
                let left = match own.timer {
                    Some(timer) if timing == Timing::Dates => self.later(timer),
                    _ => delay.form.clone().plus(self.delay(), -&delay.divisor),
                };
                let firing = pairs.clone().cut([&equal(left.clone())]);
                if !self
                    .may_fire(own)
                    .iter()
                    .all(|condition| firing.satisfies(condition))
                {
                    return flaw("the controller fires a transition that cannot fire");
                }
                pairs.add_constraint(&Constraint::new(left, Relation::AtLeast));
                moves.push((own.id, firing));
            }
        }
        for other in &self.running {
            match self.terms.arena.net.transition(other.id).control {
                Control::Controller => {}
                Control::Environment {
                    avoidable: true, ..
                } if timing == Timing::Untimed && *action != Action::Wait => {}
                Control::Environment { .. } => moves.extend(
                    pairs
                        .part_within(&self.may_fire(other))
                        .map(|pairs| (other.id, pairs)),
                ),
            }
        }
        Ok(moves)
    }

    /// Fires on the machine too.
    pub fn fire(
        &self,
        id: TransitionId,
        pairs: &Polyhedron,
        machine: &mut Machine<'_>,
    ) -> Outcome<Vec<Firing>> {
        let terms = &self.terms;
        let mut paid = Rational::zero();
        if terms.budget.is_some() {
            paid = machine
                .amount(&terms.arena.net.transition(id).cost)?
                .at(terms.valuation);
        }
        let cost = self.delay() + 1;
        let scale = self.rate.denom();
        let spent = Linear::new(
            [
                (0, scale.clone()),
                (self.delay(), self.rate.numer().clone()),
                (cost, -scale),
            ],
            Int::ZERO,
        );
        // Of the date, only the latest matters.
        let is_date = terms.budget.is_none() && terms.arena.aim == Aim::Reach;
        let relation = if is_date {
            Relation::AtLeast
        } else {
            Relation::Equal
        };
        let priced = pairs
            .clone()
            .resized(cost + 1)
            .cut([&Constraint::new(spent.beyond(&(-paid * scale)), relation)]);
        let mut clocks = Vec::new();
        machine.fire(id, &self.timers, &mut clocks)?;
        Ok(terms.with_timers(priced, &clocks, |old| self.later(1 + old)))
    }
}
