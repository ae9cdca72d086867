//! The loop of the paper's Algorithms 2 to 5.
//!
//! The four differ in two choices, which the loop does not see. The [`Objective`] keeps the result:
//! the valuations within a cost bound (2 and 4), or the least cost (3 and 5). The problem's space
//! takes integer hulls (4 and 5), or does not.

mod batches;
mod merging;
mod problem;
mod proof;
mod pruning;
mod scheduling;
mod successors;

pub use problem::Problem;

use std::rc::Rc;

use super::objectives::{GoalClass, Objective, Reach};
use super::resources::{Budget, Ending, StopReason};
use super::store::ClassId;
use crate::polyhedra::Region;
use successors::Goal;

use crate::classes::{Geometry, Polyhedra, WithGeometry, with_geometry};
use crate::lang::Fault;
use crate::net::{Net, TransitionId};
use crate::reductions::{Dive, Probe, Question, with_earliest_firing};
use batches::{Halt, Search, Workers};
use proof::Proofs;
use scheduling::Scheduling;

impl<'a, G: Geometry> Search<'a, G> {
    /// Explores until `result` is exact. The paper takes one class at a time from `waiting`; here it
    /// is a batch, whose successors several threads compute.
    fn run(&mut self, result: &mut dyn Objective) -> Result<(), Halt> {
        let mut proofs = Proofs::beside(&self.workers);
        let mut solver = Scheduling::default();
        let mut successors = self.initial_classes(result)?;
        loop {
            for successor in successors {
                let successor = successor?;
                let Some(id) = self.passed.insert(successor.class) else {
                    continue; // A class in `passed` subsumes it.
                };
                self.check_limits()?;
                if let Some(goal) = successor.goal {
                    self.find_real_run(&goal, id, result)?;
                    self.record(*goal, id, result)?;
                }
                if result.is_settled() {
                    return Ok(());
                }
                self.wait(id, successor.lower_bound, successor.version);
            }
            self.end_batch(result);
            if solver.show_exact(self, result, Self::fire)? {
                return Ok(());
            }
            self.look_ahead(result)?;
            let mut classes = self.select(result);
            if classes.is_empty() || proofs.show_exact(result, self.expanded) {
                return Ok(());
            }
            self.merge(&mut classes)?;
            successors = self.successors(&classes, result)?;
        }
    }

    /// Looks for good runs to prune by. A dive is the same loop, with a `waiting` that keeps only the
    /// most promising classes.
    fn look_ahead(&mut self, result: &mut dyn Objective) -> Result<(), Halt> {
        if let Some(dive) = self.due_dive() {
            self.fill_path(result);
            if let Some(bound) = self.lower_bound {
                self.take_dive(dive.for_meeting(bound), result)?;
            }
            let version = result.version();
            let expanded = self.take_dive(dive, result)?;
            self.dives
                .learn(dive, expanded, result.version() != version);
        }
        while let Some(probe) = self.due_probe(result) {
            self.fill_path(result);
            self.take_probe(probe, result);
        }
        Ok(())
    }

    /// If the path to a goal class is wanted and may not be a run, searches for one at one valuation.
    fn find_real_run(
        &self,
        goal: &Goal,
        id: ClassId,
        result: &mut dyn Objective,
    ) -> Result<(), Halt> {
        if !self.passed.is_merged(id) || !result.needs_path() {
            return Ok(());
        }
        let problem = self.workers.problem;
        let valuations = Region::of([goal.projection.clone()], problem.space.points);
        let wanted = Region::of(result.undecided().sets().cloned(), problem.space.points)
            .intersection(&valuations);
        let Some(point) = wanted.sample().map(|valuation| wanted.only(&valuation)) else {
            return Ok(());
        };
        let cell = &point.parts()[0].set;
        let mut found = Reach::new(&point, problem.space.parameters(), None);
        let budget = self.workers.threads.budget;
        let ending = problem.space.within(cell, |space| {
            let problem = &Problem { space, ..*problem };
            with_geometry(
                space,
                Exploration {
                    problem,
                    result: &mut found,
                    budget,
                    is_probe: true,
                },
            )
        });
        let stopped_by = ending.map_err(Halt::ModelError)?.stopped_by;
        let incumbent = found
            .incumbent
            .ok_or(Halt::Stopped(stopped_by.unwrap_or(StopReason::Classes)))?;
        result.record(GoalClass {
            projection: cell.clone(),
            value: 0,
            path: &|| incumbent.path.clone(),
        });
        Ok(())
    }

    /// An error of the model is left for the search itself to meet.
    fn take_probe(&mut self, probe: Probe, result: &mut dyn Objective) {
        let problem = self.workers.problem;
        let budget = self.workers.threads.budget;
        let question = &Question {
            allowance: probe.allowance,
            ..*problem.question
        };
        let before = budget.classes();
        let ending = problem.space.within(&probe.cell, |space| {
            let problem = &Problem {
                space,
                question,
                ..*problem
            };
            with_geometry(
                space,
                Exploration {
                    problem,
                    result,
                    budget,
                    is_probe: true,
                },
            )
        });
        let has_ended = ending.is_ok_and(|ending| ending.stopped_by.is_none());
        self.probes
            .learn(probe, budget.classes() - before, has_ended);
    }

    /// Runs a dive, and gives how many classes it has expanded.
    fn take_dive(&self, dive: Dive, result: &mut dyn Objective) -> Result<usize, Halt> {
        let net = self.workers.problem.space.net;
        match dive
            .fires_earliest
            .then(|| with_earliest_firing(net))
            .flatten()
        {
            Some(net) => {
                self.aside_on(&net, |workers| Search::dive(workers, dive.longer()), result)
            }
            None => Search::dive(Rc::clone(&self.workers), dive).run_aside(result),
        }
    }

    /// Fires a sequence class by class, as far as it goes, and gives how many classes it has expanded.
    fn fire(&self, steps: Vec<TransitionId>, result: &mut dyn Objective) -> Result<usize, Halt> {
        let net = self.workers.problem.space.net;
        if net.symmetry.is_none() {
            return Search::along(Rc::clone(&self.workers), steps).run_aside(result);
        }
        // The sequence names each copy as the model does, so the copies must stay where they are.
        let mut net = net.clone();
        net.symmetry = None;
        self.aside_on(&net, |workers| Search::along(workers, steps), result)
    }

    /// Runs a search beside the main one on a variant of its net, whose runs are runs of that net.
    fn aside_on(
        &self,
        net: &Net,
        start: impl for<'v> FnOnce(Rc<Workers<'v, Polyhedra<'v>>>) -> Search<'v, Polyhedra<'v>>,
        result: &mut dyn Objective,
    ) -> Result<usize, Halt> {
        let problem = self.workers.problem;
        let space = problem.space.of_net(net);
        let problem = Problem {
            space: &space,
            ..*problem
        };
        let budget = self.workers.threads.budget;
        start(Rc::new(Workers::new(
            &problem,
            Polyhedra::new(&space),
            budget,
        )))
        .run_aside(result)
    }

    /// Runs this search beside the main one, and gives how many classes it has expanded.
    fn run_aside(mut self, result: &mut dyn Objective) -> Result<usize, Halt> {
        let outcome = self.run(result);
        let expanded = self.expanded;
        self.fill_path(result);
        self.discard();
        // A limit that has stopped it may leave the search itself some room.
        match outcome {
            Ok(()) | Err(Halt::Stopped(_)) => Ok(expanded),
            Err(error) => Err(error),
        }
    }
}

struct Exploration<'a> {
    problem: &'a Problem<'a>,
    result: &'a mut dyn Objective,
    budget: &'a Budget<'a>,
    is_probe: bool,
}

impl WithGeometry for Exploration<'_> {
    type Output = Result<Ending, Fault>;

    fn run<G: Geometry>(self, geometry: G) -> Self::Output {
        let workers = Workers::new(self.problem, geometry, self.budget);
        let start = if self.is_probe {
            Search::probe
        } else {
            Search::complete
        };
        let mut search = start(Rc::new(workers));
        let ending = match search.run(self.result) {
            Err(Halt::ModelError(fault)) => Err(fault),
            Err(Halt::Stopped(reason)) if !self.result.is_settled() => {
                Ok(search.stopped_by(reason, self.result))
            }
            Ok(()) | Err(Halt::Stopped(_)) => Ok(Ending::default()),
        };
        search.fill_path(self.result);
        search.discard();
        ending
    }
}

/// Explores until `result` is exact, or a limit is hit.
pub fn explore<'a>(
    problem: &'a Problem<'a>,
    result: &'a mut dyn Objective,
    budget: &'a Budget<'a>,
) -> Result<Ending, Fault> {
    with_geometry(
        problem.space,
        Exploration {
            problem,
            result,
            budget,
            is_probe: false,
        },
    )
}
