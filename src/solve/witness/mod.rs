//! From the firing sequence that a search found to a dated run that has been replayed.

mod growth;
mod verify;

use std::borrow::Cow;

use crate::classes::{CostBound, Picture, Pricing, Space};
use crate::lang::Fault;
use crate::net::{Net, TransitionId};
use crate::polyhedra::{Rational, interrupt};
use crate::query::Reachability;
use crate::search::objectives::Incumbent;
use crate::search::{Failure, Obligation, Path};
use crate::witness::{
    Destination, Firing, LOOP_TURNS, Refusal, Witness, cheapest_dates, earliest_dates, on_time,
    with_absent,
};

/// The longest run that repeating a negative cycle may give.
pub const MAX_STEPS: usize = 50_000;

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
        let path = &self.incumbent.path;
        let turn: usize = path.cycles.iter().map(|cycle| cycle.len()).sum();
        let most = MAX_STEPS.saturating_sub(path.steps.len()) / turn.max(1);
        let mut extra = 0;
        let refusal = loop {
            match self.attempt(unrolled(path, extra)) {
                Ok(dated) => return Ok(Some(dated)),
                Err(Refusal::Invalid(_)) if turn > 0 && extra == most => return Ok(None),
                Err(Refusal::Invalid(_)) if turn > 0 => extra = most.min(2 * extra + 1),
                Err(refusal) => break refusal,
            }
        };
        let names = self.net.names(&self.incumbent.path.steps);
        Err(match refusal {
            Refusal::Model(fault) if names.is_empty() => *fault,
            Refusal::Model(fault) => fault
                .span
                .fault(format!("{}, on the witness {names}", fault.message)),
            Refusal::Invalid(cause) => Fault::unplaced(format!(
                "internal error, please report it: the witness {names} does not replay: {cause}"
            )),
        })
    }

    /// The ceiling on the cost at the end. That of `minc` and `maxc` is on a timer instead.
    fn ceiling(&self) -> Option<&'a CostBound> {
        let ceiling = self.incumbent.ceiling.as_ref();
        ceiling.filter(|_| self.net.watch.is_none())
    }

    /// The ceiling that holds all along the run.
    fn standing_ceiling(&self) -> Option<&'a CostBound> {
        match self.purpose {
            Purpose::Goal(reachability) => reachability.standing_ceiling(),
            _ => None,
        }
    }

    /// The earliest dates are the plainest and the quickest to find, so they are tried first.
    fn attempt(&self, mut steps: Vec<TransitionId>) -> Result<DatedWitness, Refusal> {
        let shown_steps = steps.len();
        let mut destination = Destination {
            ceiling: self.ceiling(),
            dates: None,
            reading: self.net.watch.and(self.incumbent.ceiling.as_ref()),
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
        let needs_dates = destination.dates.is_some() || destination.reading.is_some();
        let mut picture = needs_dates.then_some(Picture::Dates);
        if let Purpose::Failure {
            failure: Failure::Standstill(points),
            ..
        } = self.purpose
        {
            destination.dates = Some(points);
            picture = Some(Picture::Standstills);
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
                    Purpose::Goal(own) if own.is_priced || own.value.is_some() => None,
                    Purpose::Goal(reachability) => Some(&reachability.goal),
                    Purpose::Failure { obligation, .. } => Some(&obligation.failed),
                };
                run = with_absent(self.net, &self.valuation, run, absent, goal)?;
            }
            let mut dated = self.verify(&run, &further_turns)?;
            dated.witness.growth = growth.and_then(|growth| self.shown_growth(growth, &run));
            let run = self.as_written(run, &dated.witness.cost)?;
            self.in_users_terms(&mut dated.witness, &run)?;
            Ok(dated)
        };
        // At its earliest dates a cycle may gain nothing.
        let shows_gain = self.shows_growth() && !self.incumbent.path.cycles.is_empty();
        if !net.has_stopwatches()
            && !shows_gain
            && destination.reading.is_none()
            && let Ok(dated) = verify(earliest_dates(net, &self.valuation, &steps)?)
        {
            return Ok(dated);
        }
        let is_priced = shows_gain || self.ceiling().is_some() || self.standing_ceiling().is_some();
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
}
