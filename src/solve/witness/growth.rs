//! What a witness says beyond its firings: how its cost grows without bound, and what a worst case measures.

use super::{Purpose, WitnessBuilder};
use crate::net::Net;
use crate::polyhedra::Rational;
use crate::query::Measure;
use crate::witness::{
    Continuation, Firing, Growth, LOOP_TURNS, Refusal, Replay, Witness, endless_wait, firable_after,
};

impl<'a> WitnessBuilder<'a> {
    /// Whether the run is to show that a least cost has no bound.
    pub(super) fn shows_growth(&self) -> bool {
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
    pub(super) fn growth(&self, net: &Net, run: &[Firing]) -> Result<Option<Growth>, Refusal> {
        if !self.shows_growth() {
            return Ok(None);
        }
        Ok(match self.incumbent.path.cycles.first() {
            Some(cycle) => Some(Growth::Cycle(cycle.clone())),
            None => endless_wait(net, &self.valuation, run)?.map(Growth::Wait),
        })
    }

    /// The same by the indices of the witness, in which `run` has the absent firings and no observers.
    pub(super) fn shown_growth(&self, growth: Growth, run: &[Firing]) -> Option<Growth> {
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
    pub(super) fn in_users_terms(
        &self,
        witness: &mut Witness,
        run: &[Firing],
    ) -> Result<(), Refusal> {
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
}
