//! `maxdelay`: the least of the negated times from a trigger to its response.

use super::searches::Solver;
use super::witness::DatedWitness;
use crate::analysis::fires_finitely_in_finite_time;
use crate::answer::Answer;
use crate::lang::Fault;
use crate::net::Transition;
use crate::polyhedra::{Constraint, Infimum, Rational, Region, Relation};
use crate::query::{Delay, Reachability};
use crate::search::objectives::{GoalClass, Objective, Reach};
use crate::search::{Ending, Path};

/// Records, without a run, that these valuations have a delay of zero, or one without bound.
fn record(result: &mut dyn Objective, valuations: &Region, is_endless: bool) {
    for set in valuations.sets() {
        let cost = set.dimensions();
        let mut projection = set.clone().resized(cost + 1);
        if !is_endless {
            projection.add_constraint(&Constraint::on(
                cost,
                Relation::AtLeast,
                &Rational::default(),
            ));
        }
        result.record(GoalClass {
            projection,
            value: 0,
            path: &Path::default,
        });
    }
}

impl Solver<'_> {
    /// Also gives a run without a response in which time does not diverge, if it finds one.
    fn search_delay(
        &mut self,
        delay: &Delay,
        domain: &Region,
        result: &mut dyn Objective,
    ) -> Result<(Ending, Option<DatedWitness>), Fault> {
        record(result, domain, false);
        let ending = self.search(&delay.measured, domain, result)?;
        let net = &delay.measured.net;
        let time_diverges = fires_finitely_in_finite_time(net, domain)
            && !net.transitions.iter().any(Transition::may_stop_time);
        if result.is_settled() || time_diverges {
            return Ok((ending, None));
        }
        // Such a run takes no more time, and still meets no bound.
        let finite = Region::of(result.undecided().sets().cloned(), domain.points()).merged();
        let failing = self.fails(&delay.unanswered, &finite)?;
        record(result, &failing.surely, true);
        let of_liveness = Ending {
            unexplored: Some(failing.possibly.difference(&failing.surely)),
            ..std::mem::take(&mut self.first_stop)
        };
        if of_liveness.stopped_by.is_none() || failing.surely.covers(&failing.possibly) {
            return Ok((ending, failing.dated));
        }
        Ok((ending.and(of_liveness), failing.dated))
    }

    /// A delay of zero is easily taken for good news.
    fn note_if_never_triggered(&self, delay: &Delay, domain: &Region) -> Result<(), Fault> {
        let triggered = Reachability::new(delay.measured.net.clone(), delay.trigger.clone(), None);
        let mut result = Reach::new(domain, self.context.parameters.len(), None);
        let ending = self.search(&triggered, domain, &mut result)?;
        if result.found.is_empty() && ending.stopped_by.is_none() {
            self.reporter
                .note("the left side of `-->` never holds, so there is no delay to measure");
        }
        Ok(())
    }

    pub fn worst_delay(
        &mut self,
        delay: &Delay,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let (cheapest, (ending, endless)) = self.minimising(answer, |solver, domain, result| {
            solver.search_delay(delay, domain, result)
        })?;
        let dated = match cheapest
            .incumbent
            .filter(|incumbent| !incumbent.path.steps.is_empty())
        {
            Some(incumbent) => self.goal_witness(&delay.measured, Some(&incumbent))?,
            None => endless,
        };
        if cheapest.optimum.cost == Infimum::attained(Rational::default())
            && ending.stopped_by.is_none()
        {
            self.note_if_never_triggered(delay, &answer.domain)?;
        }
        self.conclude(answer, cheapest.optimum, ending);
        Ok(dated)
    }
}
