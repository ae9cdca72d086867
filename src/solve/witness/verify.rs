//! Replays a dated run, and checks that it shows what it is meant to.

use super::{DatedWitness, Purpose, WitnessBuilder, invalid};
use crate::classes::CostBound;
use crate::polyhedra::{Rational, interrupt};
use crate::query::{Measure, Reachability};
use crate::search::Failure;
use crate::witness::{Continuation, Firing, NamedFiring, Refusal, Replay, Witness};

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

impl WitnessBuilder<'_> {
    fn exceeds(&self, ceiling: Option<&CostBound>, cost: &Rational) -> bool {
        ceiling.is_some_and(|ceiling| !ceiling.admits(cost, &self.valuation))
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
    pub(super) fn verify(
        &self,
        run: &[Firing],
        further_turns: &[Firing],
    ) -> Result<DatedWitness, Refusal> {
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

        let stops_time = matches!(
            self.purpose,
            Purpose::Failure {
                failure: Failure::Standstill(_),
                ..
            }
        );
        if stops_time && !replay.wait_for_standstill()? {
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
            .any(|cost| self.exceeds(self.ceiling(), cost))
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
            Purpose::Failure { .. } if stops_time => waited,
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
                stops_time,
                ..Witness::default()
            },
        })
    }

    /// The same run of the net as it was compiled, where it must reach the goal at the same `cost`.
    pub(super) fn as_written(
        &self,
        mut run: Vec<Firing>,
        cost: &Rational,
    ) -> Result<Vec<Firing>, Refusal> {
        let Purpose::Goal(Reachability {
            written: Some(written),
            ..
        }) = self.purpose
        else {
            return Ok(run);
        };
        let mut replay = Replay::new(&written.net, &self.valuation)?;
        for Firing { transition, date } in &mut run {
            interrupt::poll();
            *transition = written.origins[transition.index()];
            replay.fire(*transition, date)?;
        }
        if replay.cost != *cost || !replay.machine.holds(&written.goal)? {
            return invalid("it ends otherwise on the net as written");
        }
        Ok(run)
    }

    fn overestimate(&self, estimates: &[Estimate], cost: &Rational) -> Option<String> {
        self.ceiling()?;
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
