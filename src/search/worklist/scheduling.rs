//! The steps of the reduction `solver` within the loop.

use std::rc::Rc;

use super::batches::{Halt, Search};
use crate::classes::{CostKey, Geometry};
use crate::net::TransitionId;
use crate::reductions::{Advice, Piece, Scheduler};
use crate::search::objectives::Objective;

/// The solver beside one search.
#[derive(Default)]
pub struct Scheduling<'a> {
    scheduler: Option<Scheduler<'a>>,
    /// The version of the result that the solver knows.
    version: Option<u32>,
    /// Whether it has nothing to add to that version.
    is_resting: bool,
}

impl<'a> Scheduling<'a> {
    /// Gives the solver its share of the time, and tells whether it has shown that `result` is exact.
    /// `fire` follows a sequence beside the search, and gives how many classes that has taken.
    pub fn show_exact<G: Geometry>(
        &mut self,
        search: &mut Search<'a, G>,
        result: &mut dyn Objective,
        fire: impl Fn(&Search<'a, G>, Vec<TransitionId>, &mut dyn Objective) -> Result<usize, Halt>,
    ) -> Result<bool, Halt> {
        let workers = Rc::clone(&search.workers);
        let (problem, budget) = (workers.problem, workers.threads.budget);
        let work = search.passed.len();
        if self.scheduler.is_none() && search.is_main() {
            let start = || problem.reductions.scheduler(problem.question, work);
            self.scheduler = budget.searching(start).flatten();
        }
        let Some(scheduler) = &mut self.scheduler else {
            return Ok(false);
        };
        while !result.is_settled() && scheduler.is_due(work) {
            let is_known = self.version.replace(result.version()) == Some(result.version());
            if is_known && self.is_resting {
                break;
            }
            let advice = budget.searching(|| {
                if !is_known {
                    let pieces = result.undecided().pieces();
                    scheduler.aim_at(pieces.map(|(set, ceiling)| Piece {
                        valuations: set.clone(),
                        ceiling: ceiling.cloned(),
                    }));
                }
                scheduler.take_turn(work)
            });
            problem.reductions.note_solver();
            let bound = scheduler.lower_bound().map(CostKey::below);
            search.lower_bound = search.lower_bound.max(bound);
            self.is_resting = matches!(advice, Some(Advice::Rest));
            match advice.ok_or_else(|| workers.stopped())? {
                Advice::Exact => return Ok(true),
                Advice::Fire(steps) => {
                    search.fill_path(result);
                    scheduler.charge(fire(search, steps, result)?);
                }
                Advice::Wait | Advice::Rest => {}
            }
            search.show_bounds(result);
        }
        Ok(false)
    }
}
