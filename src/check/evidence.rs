//! From the trail that a search found to a dated run that has been replayed.

use rustc_hash::FxHashMap;

use super::plan::Hunt;
use super::unplaced;
use crate::classes::{Ceiling, Pricing, Space};
use crate::lang::Fault;
use crate::net::{Net, Outcome, TransitionId};
use crate::polyhedra::{Rational, interrupt};
use crate::search::policy::Lead;
use crate::search::{Failure, Trail, Verdicts};
use crate::witness::{Firing, Refusal, Replay, Sequel, Timeline, Witness, cheapest_dates, earliest_dates};

/// The longest run that repeating a negative cycle may give.
const MAX_STEPS: usize = 50_000;

/// What a run must show.
#[derive(Clone, Copy)]
pub enum Shown<'a> {
    /// With the transitions whose deadlines the search ignored.
    Goal(&'a Hunt, &'a [TransitionId]),
    Failure(&'a Verdicts, Failure),
}

pub struct Evidence {
    pub witness: Witness,
    pub timeline: Timeline,
    /// Where the run proves that the heuristic is too high.
    pub overestimate: Option<String>,
}

pub struct Trial<'a> {
    net: &'a Net,
    shown: Shown<'a>,
    lead: &'a Lead,
    valuation: Vec<Rational>,
}

/// The steps of `trail`, with each of its cycles taken `extra` more times.
fn unrolled(trail: &Trail, extra: usize) -> Vec<TransitionId> {
    let mut steps = Vec::new();
    for (at, &step) in trail.steps.iter().enumerate() {
        steps.push(step);
        for cycle in trail.cycles.iter().filter(|cycle| cycle.end == at + 1) {
            steps.extend(trail.steps[cycle.clone()].iter().cycle().take(cycle.len() * extra));
        }
    }
    steps
}

fn invalid<T>(cause: &str) -> Result<T, Refusal> {
    Err(Refusal::Invalid(cause.into()))
}

impl<'a> Trial<'a> {
    pub fn new(net: &'a Net, shown: Shown<'a>, lead: &'a Lead) -> Self {
        Self { net, shown, lead, valuation: lead.valuations.sample().unwrap_or_default() }
    }

    /// `None` if the run would be too long. A run that does not replay is a bug, and is said to be.
    pub fn evidence(&self) -> Result<Option<Evidence>, Fault> {
        let mut extra = 0;
        let refusal = loop {
            let steps = unrolled(&self.lead.trail, extra);
            if extra > 0 && steps.len() > MAX_STEPS {
                return Ok(None);
            }
            match self.attempt(&steps) {
                Ok(evidence) => return Ok(Some(evidence)),
                Err(Refusal::Invalid(_)) if !self.lead.trail.cycles.is_empty() => extra = 2 * extra + 1,
                Err(refusal) => break refusal,
            }
        };
        Err(match refusal {
            Refusal::Model(fault) => fault.span.fault(format!(
                "{}, on the witness {}",
                fault.message,
                self.net.names(&self.lead.trail.steps)
            )),
            Refusal::Invalid(cause) => unplaced(format!(
                "internal error, please report it: the witness {} does not replay: {cause}",
                self.net.names(&self.lead.trail.steps)
            )),
        })
    }

    /// The ceiling that holds all along the run.
    fn standing_ceiling(&self) -> Option<&'a Ceiling> {
        if let Shown::Goal(hunt, _) = self.shown {
            hunt.ceiling.as_ref().filter(|_| hunt.value.is_some())
        } else {
            None
        }
    }

    /// The earliest dates are the plainest and the quickest to find, so they are tried first.
    fn attempt(&self, steps: &[TransitionId]) -> Result<Evidence, Refusal> {
        let late = if let Shown::Goal(_, late) = self.shown { late } else { &[] };
        let relaxed = (!late.is_empty()).then(|| self.net.without_deadlines(late));
        let net = relaxed.as_ref().unwrap_or(self.net);
        let verify = |dates: Option<Vec<Firing>>| {
            dates.map_or_else(
                || invalid("it has no dates"),
                |run| self.verify(&if late.is_empty() { run } else { self.on_time(run)? }),
            )
        };
        if !net.has_stopwatches()
            && let Ok(evidence) = verify(earliest_dates(net, &self.valuation, steps)?)
        {
            return Ok(evidence);
        }
        let is_priced = self.lead.ceiling.is_some() || self.standing_ceiling().is_some();
        let mut space = Space::new(
            net,
            &self.lead.valuations.only(&self.valuation),
            if is_priced { Pricing::Costs } else { Pricing::Time },
        );
        space.ceiling = self.standing_ceiling();
        verify(cheapest_dates(&space, &self.valuation, steps, self.lead.ceiling.as_ref())?)
    }

    /// Moves each firing that comes after its deadline back to that deadline.
    fn on_time(&self, run: Vec<Firing>) -> Result<Vec<Firing>, Refusal> {
        let (mut replay, mut advanced, mut result) =
            (Replay::new(self.net, &self.valuation)?, FxHashMap::<TransitionId, usize>::default(), Vec::new());
        for (id, date) in run {
            while advanced.get(&id).is_none_or(|count| *count == 0) {
                let (due, when) = replay
                    .deadline()?
                    .filter(|deadline| deadline.1.value < date)
                    .map_or((id, date.clone()), |(due, end)| (due, end.value));
                replay.fire(due, &when)?;
                result.push((due, when));
                *advanced.entry(due).or_default() += 1;
            }
            *advanced.entry(id).or_default() -= 1;
        }
        Ok(result)
    }

    /// What must hold in each state of the run.
    fn check_state(&self, replay: &mut Replay<'_>) -> Result<(), Refusal> {
        match self.shown {
            Shown::Failure(verdicts, _) if replay.machine.holds(&verdicts.met)? => invalid("it meets its obligation"),
            _ if self.standing_ceiling().is_some_and(|ceiling| !ceiling.admits(&replay.cost, &self.valuation)) => {
                invalid("it costs too much on the way")
            }
            _ => Ok(()),
        }
    }

    fn verify(&self, run: &[Firing]) -> Result<Evidence, Refusal> {
        let (net, mut replay, mut steps, mut events) =
            (self.net, Replay::new(self.net, &self.valuation)?, Vec::new(), Vec::new());
        let (mut loop_start, mut promises) = (None, Vec::new());
        for at in 0..=run.len() {
            interrupt::poll();
            self.check_state(&mut replay)?;
            if matches!(self.shown, Shown::Failure(_, Failure::Loop(start)) if start == at) {
                loop_start = Some((steps.len(), replay.machine.state().to_vec()));
            }
            promises.extend(
                net.heuristic
                    .as_ref()
                    .map(|heuristic| Outcome::Ok((replay.value(heuristic)?, replay.cost.clone(), steps.len())))
                    .transpose()?,
            );
            let Some((id, date)) = run.get(at) else { break };
            let event = replay.fire(*id, date)?;
            if !net.transition(*id).is_observer() {
                steps.push((net.transition(*id).name.clone(), date.clone()));
                events.push(event);
            }
        }
        let waited = if steps.last().map_or(Rational::default(), |step| step.1.clone()) < replay.date {
            Sequel::Wait(replay.date.clone())
        } else {
            Sequel::Nothing
        };
        let sequel = match self.shown {
            _ if self.lead.ceiling.as_ref().is_some_and(|ceiling| !ceiling.admits(&replay.cost, &self.valuation)) => {
                return invalid("it costs too much");
            }
            Shown::Goal(hunt, _) if replay.machine.holds(&hunt.goal)? => waited,
            Shown::Failure(verdicts, Failure::Outright) if replay.machine.holds(&verdicts.failed)? => waited,
            Shown::Failure(_, Failure::Idle) if replay.deadline()?.is_none() => Sequel::Idle,
            _ => loop_start
                .filter(|start| start.1 == replay.machine.state())
                .map_or_else(|| invalid("it does not end as it should"), |start| Ok(Sequel::Loop(start.0)))?,
        };
        let overestimate = promises
            .into_iter()
            .find(|(promise, spent, _)| promise + spent > replay.cost)
            .filter(|_| self.lead.ceiling.is_some());
        let places = net
            .places
            .iter()
            .zip(&net.initial)
            .take(net.visible)
            .map(|(place, &tokens)| (place.name.clone(), tokens, place.holds_tokens))
            .collect();
        Ok(Evidence {
            overestimate: overestimate.map(|(promise, spent, done)| {
                format!(
                    "it gives {promise} after {done} firings of a run that then costs {} more",
                    &replay.cost - spent
                )
            }),
            witness: Witness {
                valuation: self.valuation.clone(),
                steps,
                sequel,
                cost: replay.cost,
                is_counter_example: false,
            },
            timeline: Timeline { places, events },
        })
    }
}
