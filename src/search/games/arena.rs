//! The states and moves of a game.

use serde::{Deserialize, Serialize};

use crate::classes::{self, Enabled, Pricing};
use crate::net::{Bound, Clock, Code, Machine, Net, Outcome, TransitionId};
use crate::polyhedra::{Constraint, Int, Linear, Points, Polyhedron, Rational, Relation};

/// Which of the three games is played.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Timing {
    Untimed,
    /// The players fire when they like, within the intervals.
    Clocks,
    /// They choose a delay when a transition becomes enabled.
    Dates,
}

/// What the controller is to do about the target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Reach,
    Avoid,
}

/// No interval depends on the state. On dates, every transition has a clock.
#[derive(Clone, Copy)]
pub struct Arena<'a> {
    pub net: &'a Net,
    pub timing: Timing,
    pub aim: Aim,
    pub target: &'a Code,
    /// What must hold before the target.
    pub hold: Option<&'a Code>,
    pub points: Points,
    pub is_priced: bool,
    /// On dates: for each transition, whether it can fire only finitely often in a finite time.
    pub takes_time: &'a [bool],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    Open,
    Target,
    /// Neither the target nor `hold` is true.
    Excluded,
}

/// The discrete part of a state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub marking: Vec<u8>,
    pub status: Status,
    /// The transitions with a dimension. A clock without an upper bound loses its own once it is ripe.
    pub timers: Vec<TransitionId>,
    /// The convex part of the parameter domain that it comes from.
    pub root: usize,
}

/// A firing, or the start of the game.
#[derive(Clone, Debug)]
pub struct Move {
    pub transition: Option<TransitionId>,
    /// The states from which it can be made.
    pub guard: Polyhedron,
    /// For each dimension afterwards, the one that it continues; `None` for a new timer.
    pub sources: Vec<Option<usize>>,
    paid: Linear,
    /// On dates: how fast each delay falls, and the dimension of the one that has run out.
    falling: Linear,
    pub fired: Option<usize>,
}

/// How a state moves as time passes: by `direction` in `duration` units.
#[derive(Clone, Debug)]
pub struct Flow {
    pub direction: Linear,
    duration: Int,
}

impl Flow {
    /// How much a form grows in one unit.
    pub fn slope(&self, form: &Linear) -> Rational {
        let growth = form
            .terms()
            .iter()
            .map(|term| &term.coefficient * self.direction.coefficient(term.dimension));
        Rational::new(growth.sum(), self.duration.clone())
    }
}

pub struct Successor {
    pub step: Move,
    pub location: Location,
    pub zone: Polyhedron,
}

fn form(bound: &Bound) -> Linear {
    bound.value.as_fixed().cloned().unwrap_or_default()
}

impl Arena<'_> {
    pub fn parameters(&self) -> usize {
        self.net.parameters.len()
    }

    pub fn budget(&self) -> Option<usize> {
        self.is_priced.then(|| self.parameters())
    }

    pub fn first_timer(&self) -> usize {
        self.parameters() + usize::from(self.is_priced)
    }

    /// That `value` has reached the lower bound of a transition.
    pub fn is_ripe(&self, id: TransitionId, value: Linear) -> Constraint {
        let lower = &self.net.transition(id).lower;
        Constraint::new(value - &form(lower), Relation::inequality(lower.open))
    }

    /// That a dimension has not passed the upper bound of a transition.
    pub fn is_in_time(&self, id: TransitionId, timer: usize) -> Option<Constraint> {
        let upper = self.net.transition(id).upper.as_ref()?;
        Some(Constraint::new(
            form(upper).plus(timer, -1),
            Relation::inequality(upper.open),
        ))
    }

    /// That a delay lies in the interval of its transition.
    pub fn interval(
        &self,
        id: TransitionId,
        timer: usize,
    ) -> impl Iterator<Item = Constraint> + use<> {
        std::iter::once(self.is_ripe(id, Linear::variable(timer))).chain(self.is_in_time(id, timer))
    }

    /// In the machine's marking. `set` fixes the rate.
    pub fn flow(
        &self,
        location: &Location,
        set: &Polyhedron,
        machine: &mut Machine<'_>,
    ) -> Outcome<Flow> {
        let mut flow = Flow {
            direction: Linear::default(),
            duration: Int::from(1),
        };
        if self.timing != Timing::Clocks || location.status != Status::Open {
            return Ok(flow);
        }
        if let Some(budget) = self.budget() {
            let rate = set
                .minimize(&*machine.amount(&self.net.rate)?)
                .value()
                .cloned()
                .unwrap_or_default();
            flow = Flow {
                direction: Linear::default().plus(budget, -rate.numer()),
                duration: rate.denom().clone(),
            };
        }
        for (&id, timer) in location.timers.iter().zip(self.first_timer()..) {
            flow.direction = flow
                .direction
                .plus(timer, &flow.duration * machine.speed(id)?);
        }
        Ok(flow)
    }

    fn status(&self, machine: &mut Machine<'_>) -> Outcome<Status> {
        Ok(match self.hold {
            _ if machine.holds(self.target)? => Status::Target,
            Some(hold) if !machine.holds(hold)? => Status::Excluded,
            _ => Status::Open,
        })
    }

    /// The states in which a move enters `location`.
    pub fn image(&self, step: &Move, location: &Location) -> Polyhedron {
        let mut set = step.guard.clone();
        if let Some(fired) = step.fired {
            set.add_ray(&-step.falling.clone());
            set.add_constraint(&Constraint::new(Linear::variable(fired), Relation::Equal));
        }
        set.rearrange(&step.sources);
        for (&id, timer) in location.timers.iter().zip(self.first_timer()..) {
            match (step.sources[timer], self.timing) {
                (Some(_), _) => {}
                (None, Timing::Dates) => {
                    set = set.cut(&self.interval(id, timer).collect::<Vec<_>>())
                }
                (None, _) => {
                    set.add_constraint(&Constraint::new(Linear::variable(timer), Relation::Equal))
                }
            }
        }
        set
    }

    /// What must hold before a move for `constraint` to hold after it. New timers count as zero.
    pub fn pulled(&self, step: &Move, constraint: &Constraint) -> Constraint {
        let scale = step
            .fired
            .map_or(Int::from(1), |fired| step.falling.coefficient(fired));
        let mut form = Linear::number(constraint.form.constant() * &scale);
        for term in constraint.form.terms() {
            let Some(old) = step.sources[term.dimension] else {
                continue;
            };
            form = form.plus(old, &term.coefficient * &scale);
            if let Some(fired) = step.fired {
                form = form.plus(fired, -&term.coefficient * step.falling.coefficient(old));
            }
            if Some(old) == self.budget() && !step.paid.is_zero() {
                form = form - &(step.paid.clone() * &term.coefficient);
            }
        }
        Constraint::new(form, constraint.relation)
    }

    /// Completes `step` in the machine's new marking. `clocks` are those of that marking, and `old` gives
    /// the dimension of each clock that is kept.
    fn arrive(
        &self,
        step: Move,
        root: usize,
        clocks: &[Clock],
        old: impl Fn(TransitionId) -> Option<usize>,
        machine: &mut Machine<'_>,
    ) -> Outcome<Vec<Successor>> {
        let mut marking = Vec::new();
        machine.save(&mut marking);
        let status = self.status(machine)?;
        let is_timed = status == Status::Open && self.timing != Timing::Untimed;
        let step = Move {
            sources: (0..self.first_timer()).map(Some).collect(),
            ..step
        };
        let mut cases = vec![(
            step,
            Location {
                marking,
                status,
                timers: Vec::new(),
                root,
            },
        )];
        let timed = if is_timed { clocks } else { &[] };
        for &Clock {
            transition: id,
            kept,
        } in timed
        {
            let source = kept.and_then(|_| old(id));
            if kept.is_some() && source.is_none() {
                continue;
            }
            let may_lapse =
                self.timing == Timing::Clocks && self.net.transition(id).upper.is_none();
            for (mut step, mut location) in std::mem::take(&mut cases) {
                if may_lapse {
                    let is_ripe =
                        self.is_ripe(id, source.map(Linear::variable).unwrap_or_default());
                    if let Some(guard) = step.guard.part_within(std::slice::from_ref(&is_ripe)) {
                        cases.push((
                            Move {
                                guard,
                                ..step.clone()
                            },
                            location.clone(),
                        ));
                    }
                    step.guard.add_constraint(&is_ripe.negated());
                }
                if !step.guard.is_empty() {
                    step.sources.push(source);
                    location.timers.push(id);
                    cases.push((step, location));
                }
            }
        }
        let mut successors = Vec::new();
        for (step, location) in cases {
            let mut zone = self.image(&step, &location);
            if self.timing == Timing::Clocks {
                zone.add_ray(&self.flow(&location, &zone, machine)?.direction);
                for (&id, timer) in location.timers.iter().zip(self.first_timer()..) {
                    zone = zone.cut(&self.is_in_time(id, timer));
                }
            }
            let zone = self.points.tighten(zone);
            if !zone.is_empty() {
                successors.push(Successor {
                    step,
                    location,
                    zone,
                });
            }
        }
        Ok(successors)
    }

    /// The transitions with a clock among those that are enabled.
    fn clocked(&self, enabled: &[TransitionId]) -> Vec<TransitionId> {
        enabled
            .iter()
            .copied()
            .filter(|&id| self.net.transition(id).has_clock)
            .collect()
    }

    /// The first states, for the valuations of one root.
    pub fn start(
        &self,
        root: usize,
        valuations: &Polyhedron,
        machine: &mut Machine<'_>,
    ) -> Outcome<Vec<Successor>> {
        machine.load(&[]);
        let mut enabled = Vec::new();
        machine.enabled(&mut enabled)?;
        let clocks = self.clocked(&enabled).into_iter().map(|transition| Clock {
            transition,
            kept: None,
        });
        let step = Move {
            transition: None,
            guard: valuations.clone().resized(self.first_timer()),
            sources: Vec::new(),
            paid: Linear::default(),
            falling: Linear::default(),
            fired: None,
        };
        self.arrive(step, root, &clocks.collect::<Vec<_>>(), |_| None, machine)
    }

    /// The dimension of an enabled transition, if it has one.
    pub fn timer(&self, location: &Location, id: TransitionId) -> Option<usize> {
        Some(self.first_timer() + location.timers.binary_search(&id).ok()?)
    }

    /// When a move can be made. On clocks and without time, any higher priority blocks it.
    pub fn may_fire(
        &self,
        location: &Location,
        enabled: &Enabled,
        step: &classes::Move,
    ) -> Vec<Constraint> {
        let timer = |clock: usize| self.timer(location, enabled.clocks[clock]);
        if self.timing != Timing::Dates {
            let is_ripe =
                |clock| Some(self.is_ripe(enabled.clocks[clock], Linear::variable(timer(clock)?)));
            let is_early = |&clock| is_ripe(clock).map_or(Constraint::never(), |own| own.negated());
            let rivals = step.later.iter().chain(&step.unripe).map(is_early);
            return step
                .clock
                .and_then(is_ripe)
                .into_iter()
                .chain(rivals)
                .collect();
        }
        let comes_later = |other: usize| {
            let own = step.clock.filter(|&own| own != other)?;
            let lead = Linear::default()
                .plus(timer(other)?, enabled.speeds[own])
                .plus(timer(own)?, -enabled.speeds[other]);
            let is_higher = step.later.contains(&other);
            Some(Constraint::new(lead, Relation::inequality(is_higher)))
        };
        enabled.running().filter_map(comes_later).collect()
    }

    pub fn successors(
        &self,
        location: &Location,
        zone: &Polyhedron,
        machine: &mut Machine<'_>,
    ) -> Outcome<Vec<Successor>> {
        machine.load(&location.marking);
        let mut enabled = Enabled::default();
        enabled.update(machine, Pricing::Free)?;
        let timer = |id| self.timer(location, id);
        let mut falling = Linear::default();
        if self.timing == Timing::Dates {
            let fall =
                |clock: usize| Some((timer(enabled.clocks[clock])?, enabled.speeds[clock].into()));
            falling = Linear::new(enabled.running().filter_map(fall), Int::ZERO);
        }
        let mut successors = Vec::new();
        let mut next = Vec::new();
        for own in &enabled.moves {
            let guard = zone.part_within(&self.may_fire(location, &enabled, own));
            let Some(guard) = guard.filter(|guard| !self.points.tighten(guard.clone()).is_empty())
            else {
                continue;
            };
            let transition = self.net.transition(own.transition);
            let mut paid = Linear::default();
            if self.is_priced {
                paid = machine
                    .amount(&transition.cost)
                    .map_err(|fault| transition.blame(fault))?
                    .into_owned();
            }
            let step = Move {
                transition: Some(own.transition),
                guard,
                sources: Vec::new(),
                paid,
                falling: falling.clone(),
                fired: match self.timing {
                    Timing::Dates => timer(own.transition),
                    Timing::Untimed | Timing::Clocks => None,
                },
            };
            let checkpoint = machine.checkpoint();
            machine.fire(own.transition, &enabled.clocks, &mut next)?;
            successors.extend(self.arrive(step, location.root, &next, timer, machine)?);
            machine.undo(checkpoint);
        }
        Ok(successors)
    }
}

impl Move {
    /// On dates: how fast the delay in a dimension falls.
    pub fn speed(&self, timer: usize) -> Int {
        self.falling.coefficient(timer)
    }
}
