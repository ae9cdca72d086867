//! From the firing sequence that a search found to a dated run that has been replayed.

use std::borrow::Cow;

use super::plan::{Measure, Reachability};
use crate::classes::{CostBound, Picture, Pricing, Space};
use crate::lang::Fault;
use crate::net::{Net, TransitionId};
use crate::polyhedra::{Rational, interrupt};
use crate::search::objectives::Incumbent;
use crate::search::{Failure, Obligation, Path};
use crate::witness::{
    Continuation, Destination, Firing, Growth, LOOP_TURNS, NamedFiring, Refusal, Replay, Witness,
    cheapest_dates, earliest_dates, endless_wait, firable_after, on_time, wait_for_standstill,
    with_absent,
};

/// The longest run that repeating a negative cycle may give.
const MAX_STEPS: usize = 50_000;

/// What a run must show.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Goal(&'a Reachability),
    Failure {
        obligation: &'a Obligation,
        failure: &'a Failure,
    },
}

pub struct DatedWitness {
    pub witness: Witness,

    /// Where the run proves that the heuristic is too high.
    pub overestimate: Option<String>,
}

pub struct WitnessBuilder<'a> {
    net: &'a Net,
    purpose: Purpose<'a>,
    incumbent: &'a Incumbent,
    valuation: Vec<Rational>,
}

/// What the heuristic said at one point of a run.
struct Estimate {
    to_pay: Rational,
    spent: Rational,
    firings: usize,
}

/// A run that has been replayed, without the firings of observers.
#[derive(Default)]
struct Replayed {
    steps: Vec<NamedFiring>,
    /// The cost just after the last of them.
    last_cost: Rational,
    estimates: Vec<Estimate>,
}

/// The steps of `path`, with each of its cycles taken `extra` more times.
fn unrolled(path: &Path, extra: usize) -> Vec<TransitionId> {
    let mut steps = Vec::new();
    for (at, &step) in path.steps.iter().enumerate() {
        steps.push(step);
        for cycle in path.cycles.iter().filter(|cycle| cycle.end == at + 1) {
            steps.extend(
                path.steps[cycle.clone()]
                    .iter()
                    .cycle()
                    .take(cycle.len() * extra),
            );
        }
    }
    steps
}

fn invalid<T>(cause: &str) -> Result<T, Refusal> {
    Err(Refusal::Invalid(cause.into()))
}

impl<'a> WitnessBuilder<'a> {
    pub fn new(net: &'a Net, purpose: Purpose<'a>, incumbent: &'a Incumbent) -> Self {
        Self {
            net,
            purpose,
            incumbent,
            valuation: incumbent.valuations.sample().unwrap_or_default(),
        }
    }

    /// `None` if the run would be too long. A run that does not replay is a bug, and is said to be.
    pub fn build(&self) -> Result<Option<DatedWitness>, Fault> {
        let mut extra = 0;
        let refusal = loop {
            let steps = unrolled(&self.incumbent.path, extra);
            if extra > 0 && steps.len() > MAX_STEPS {
                return Ok(None);
            }
            match self.attempt(steps) {
                Ok(dated) => return Ok(Some(dated)),
                Err(Refusal::Invalid(_)) if !self.incumbent.path.cycles.is_empty() => {
                    extra = 2 * extra + 1
                }
                Err(refusal) => break refusal,
            }
        };
        let names = self.net.names(&self.incumbent.path.steps);
        Err(match refusal {
            Refusal::Model(fault) => fault
                .span
                .fault(format!("{}, on the witness {names}", fault.message)),
            Refusal::Invalid(cause) => Fault::unplaced(format!(
                "internal error, please report it: the witness {names} does not replay: {cause}"
            )),
        })
    }

    /// The ceiling that holds all along the run.
    fn standing_ceiling(&self) -> Option<&'a CostBound> {
        match self.purpose {
            Purpose::Goal(reachability) => reachability.standing_ceiling(),
            _ => None,
        }
    }

    /// Whether the run is to show that a least cost has no bound.
    fn shows_growth(&self) -> bool {
        matches!(self.purpose, Purpose::Goal(reachability) if reachability.is_priced && reachability.value.is_none())
            && self.incumbent.ceiling.is_none()
    }

    fn measure(&self) -> &'a Measure {
        match self.purpose {
            Purpose::Goal(reachability) => &reachability.measure,
            Purpose::Failure { .. } => &Measure::Cost,
        }
    }

    /// What makes the cost of `run` pass every bound, by the indices of its firings.
    fn growth(&self, net: &Net, run: &[Firing]) -> Result<Option<Growth>, Refusal> {
        if !self.shows_growth() {
            return Ok(None);
        }
        Ok(match self.incumbent.path.cycles.first() {
            Some(cycle) => Some(Growth::Cycle(cycle.clone())),
            None => endless_wait(net, &self.valuation, run)?.map(Growth::Wait),
        })
    }

    /// The same by the indices of the witness, in which `run` has the absent firings and no observers.
    fn shown_growth(&self, growth: Growth, run: &[Firing]) -> Option<Growth> {
        let is_searched =
            |firing: &Firing| !self.incumbent.path.absent.contains(&firing.transition);
        let positions: Vec<usize> = (0..run.len()).filter(|&at| is_searched(&run[at])).collect();
        let shown_before = |end: usize| {
            run[..end]
                .iter()
                .filter(|firing| !self.net.transition(firing.transition).is_observer())
                .count()
        };
        Some(match growth {
            Growth::Cycle(steps) => Growth::Cycle(
                shown_before(*positions.get(steps.start)?)
                    ..shown_before(positions.get(steps.end - 1)? + 1),
            ),
            Growth::Wait(step) => Growth::Wait(shown_before(*positions.get(step)?)),
        })
    }

    /// Gives the witness of a worst case the user's cost; and for a delay, its start and its endless end.
    fn in_users_terms(&self, witness: &mut Witness, run: &[Firing]) -> Result<(), Refusal> {
        let original = match self.measure() {
            Measure::Cost => return Ok(()),
            Measure::NegatedCost { original } | Measure::Delay { original } => original,
        };
        let measured = witness.cost.clone();
        let mut replay = Replay::new(original, &self.valuation)?;
        let mut markings = Vec::new();
        let mut last_cost = Rational::default();
        for Firing { transition, date } in run {
            let is_shown = !original.transition(*transition).is_observer();
            if is_shown
                && matches!(&witness.growth, Some(Growth::Cycle(steps)) if steps.start == markings.len())
            {
                markings.push(Some(replay.machine.state().to_vec()));
            } else if is_shown {
                markings.push(None);
            }
            let event = replay.fire(*transition, date)?;
            if is_shown {
                last_cost = event.cost_after;
            }
        }
        witness.cost = replay.cost.clone();
        if !matches!(self.measure(), Measure::Delay { .. }) {
            return Ok(());
        }
        witness.delay_from = Some(&replay.date + measured);
        match witness.growth.clone() {
            Some(Growth::Wait(step))
                if step == witness.steps.len() && replay.deadline()?.is_none() =>
            {
                witness.continuation = Continuation::Idle;
                witness.cost = last_cost;
                witness.growth = None;
            }
            Some(Growth::Cycle(steps)) if steps.end == witness.steps.len() => {
                let turn = run[run.len() - steps.len()..]
                    .iter()
                    .map(|firing| firing.transition);
                let turns = turn.collect::<Vec<_>>().repeat(LOOP_TURNS - 1);
                if markings[steps.start].as_deref() == Some(replay.machine.state())
                    && firable_after(&replay, &turns)? == turns.len()
                {
                    witness.continuation = Continuation::Loop(steps.start);
                    witness.growth = None;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn exceeds(&self, ceiling: Option<&CostBound>, cost: &Rational) -> bool {
        ceiling.is_some_and(|ceiling| !ceiling.admits(cost, &self.valuation))
    }

    /// The earliest dates are the plainest and the quickest to find, so they are tried first.
    fn attempt(&self, mut steps: Vec<TransitionId>) -> Result<DatedWitness, Refusal> {
        let shown_steps = steps.len();

        let mut destination = Destination {
            ceiling: self.incumbent.ceiling.as_ref(),
            dates: None,
        };
        if let Purpose::Failure {
            failure: Failure::Loop { start, lasting },
            ..
        } = self.purpose
        {
            destination.dates = lasting.as_ref();
            for _ in 1..LOOP_TURNS {
                steps.extend_from_within(*start..shown_steps);
            }
        }
        let mut picture = destination.dates.map(|_| Picture::Dates);
        if let Purpose::Failure {
            failure: Failure::Standstill(points),
            ..
        } = self.purpose
        {
            destination.dates = Some(points);
            picture = Some(Picture::Clocks);
        }
        let Path { late, absent, .. } = &self.incumbent.path;
        let mut part = Cow::Borrowed(self.net);
        if !absent.is_empty() {
            part = Cow::Owned(self.net.without(absent)?);
        }
        let relaxed = (!late.is_empty()).then(|| part.without_deadlines(late));
        let net = relaxed.as_ref().unwrap_or(&part);
        let verify = |dates: Option<Vec<Firing>>| {
            let Some(mut run) = dates else {
                return invalid("it has no dates");
            };
            let further_turns = run.split_off(shown_steps);
            if !late.is_empty() {
                run = on_time(&part, &self.valuation, run)?;
            }
            let growth = self.growth(&part, &run)?;
            if !absent.is_empty() {
                let goal = match self.purpose {
                    Purpose::Goal(reachability) => &reachability.goal,
                    Purpose::Failure { obligation, .. } => &obligation.failed,
                };
                run = with_absent(self.net, &self.valuation, run, absent, goal)?;
            }
            let mut dated = self.verify(&run, &further_turns)?;
            dated.witness.growth = growth.and_then(|growth| self.shown_growth(growth, &run));
            self.in_users_terms(&mut dated.witness, &run)?;
            Ok(dated)
        };
        // At its earliest dates a cycle may gain nothing.
        let shows_gain = self.shows_growth() && !self.incumbent.path.cycles.is_empty();
        if !net.has_stopwatches()
            && !shows_gain
            && let Ok(dated) = verify(earliest_dates(net, &self.valuation, &steps)?)
        {
            return Ok(dated);
        }
        let is_priced =
            shows_gain || self.incumbent.ceiling.is_some() || self.standing_ceiling().is_some();
        let pricing = if is_priced {
            Pricing::Costs
        } else {
            Pricing::Time
        };
        let mut space = Space::new(
            net,
            &self.incumbent.valuations.only(&self.valuation),
            pricing,
        );
        space.ceiling = self.standing_ceiling();
        verify(space.in_picture(picture, |space| {
            interrupt::disposable(|| cheapest_dates(space, &self.valuation, &steps, destination))
        })?)
    }

    /// Checks what must hold in each state of the run, and notes what the heuristic says there.
    fn visit(&self, replay: &mut Replay<'_>, replayed: &mut Replayed) -> Result<(), Refusal> {
        if let Purpose::Failure { obligation, .. } = self.purpose
            && replay.machine.holds(&obligation.met)?
        {
            return invalid("it meets its obligation");
        }
        if self.exceeds(self.standing_ceiling(), &replay.cost) {
            return invalid("it costs too much on the way");
        }
        if let Some(heuristic) = &self.net.heuristic {
            let to_pay = replay.value(heuristic)?;
            replayed.estimates.push(Estimate {
                to_pay,
                spent: replay.cost.clone(),
                firings: replayed.steps.len(),
            });
        }
        Ok(())
    }

    fn take(
        &self,
        run: &[Firing],
        replay: &mut Replay<'_>,
        replayed: &mut Replayed,
    ) -> Result<(), Refusal> {
        for Firing {
            transition: id,
            date,
        } in run
        {
            interrupt::poll();
            let event = replay.fire(*id, date)?;
            if self.exceeds(self.standing_ceiling(), &event.cost_before) {
                return invalid("it costs too much just before a firing");
            }
            let transition = self.net.transition(*id);
            if !transition.is_observer() {
                replayed.steps.push(NamedFiring {
                    name: transition.name.clone(),
                    date: date.clone(),
                });
                replayed.last_cost = event.cost_after;
            }
            self.visit(replay, replayed)?;
        }
        Ok(())
    }

    /// Replays `run`. If it ends in a loop, `further_turns` are more turns of that loop.
    fn verify(&self, run: &[Firing], further_turns: &[Firing]) -> Result<DatedWitness, Refusal> {
        let mut replay = Replay::new(self.net, &self.valuation)?;
        let mut replayed = Replayed::default();
        let (stem, cycle) = match self.purpose {
            Purpose::Failure {
                failure: Failure::Loop { start, .. },
                ..
            } => run.split_at(*start),
            _ => run.split_at(run.len()),
        };
        self.visit(&mut replay, &mut replayed)?;
        self.take(stem, &mut replay, &mut replayed)?;
        let stem_steps = replayed.steps.len();
        let stem_marking = replay.machine.state().to_vec();
        self.take(cycle, &mut replay, &mut replayed)?;

        if let Purpose::Failure {
            failure: Failure::Standstill(_),
            ..
        } = self.purpose
            && !wait_for_standstill(&mut replay)?
        {
            return invalid("time does not stop");
        }
        let last_date = replayed
            .steps
            .last()
            .map(|NamedFiring { date, .. }| date.clone())
            .unwrap_or_default();
        let last_cost = replayed.last_cost.clone();
        if [&last_cost, &replay.cost]
            .into_iter()
            .any(|cost| self.exceeds(self.incumbent.ceiling.as_ref(), cost))
        {
            return invalid("it costs too much");
        }
        let waited = if last_date < replay.date {
            Continuation::Wait(replay.date.clone())
        } else {
            Continuation::Nothing
        };
        let continuation = match self.purpose {
            Purpose::Goal(reachability) if replay.machine.holds(&reachability.goal)? => waited,
            Purpose::Goal(Reachability {
                measure: Measure::Delay { .. },
                ..
            }) if !self.incumbent.path.cycles.is_empty() => waited,
            Purpose::Failure {
                obligation,
                failure: Failure::Outright,
            } if replay.machine.holds(&obligation.failed)? => waited,
            Purpose::Failure {
                failure: Failure::Standstill(_),
                ..
            } => waited,
            Purpose::Failure {
                failure: Failure::Idle,
                ..
            } if replay.deadline()?.is_none() => Continuation::Idle,
            Purpose::Failure {
                failure: Failure::Loop { .. },
                ..
            } if stem_marking == replay.machine.state() => Continuation::Loop(stem_steps),
            _ => return invalid("it does not end as it should"),
        };
        // Where a run names no date to wait for, its cost is that of its last firing.
        let cost = if continuation == Continuation::Idle {
            last_cost
        } else {
            replay.cost.clone()
        };
        self.take(further_turns, &mut replay, &mut Replayed::default())?;

        Ok(DatedWitness {
            overestimate: self.overestimate(&replayed.estimates, &cost),
            witness: Witness {
                valuation: self.valuation.clone(),
                steps: replayed.steps,
                continuation,
                cost,
                ..Witness::default()
            },
        })
    }

    fn overestimate(&self, estimates: &[Estimate], cost: &Rational) -> Option<String> {
        self.incumbent.ceiling.as_ref()?;
        let Estimate {
            to_pay,
            spent,
            firings,
        } = estimates
            .iter()
            .find(|own| &own.to_pay + &own.spent > *cost)?;
        Some(format!(
            "it gives {to_pay} after {firings} firings of a run that then costs {} more",
            cost - spent
        ))
    }
}
