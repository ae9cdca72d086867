//! The steps of the reduction `solver` within the loop.

use std::rc::Rc;

use super::batches::{Halt, Search};
use crate::classes::{CostKey, Geometry};
use crate::net::TransitionId;
use crate::reductions::{Advice, Piece, Scheduler};
use crate::search::objectives::Objective;
use crate::thresholds::Threshold;

/// How many classes the search expands before the solver starts.
const FIRST_TURN: Threshold = Threshold::new(128, 0);

/// The solver beside one search.
#[derive(Default)]
pub struct Scheduling<'a> {
    scheduler: Option<Scheduler<'a>>,
    /// The version of the result that the solver knows.
    version: Option<u32>,
    is_resting: bool,
    /// How many classes the firing of its sequences has expanded.
    fired: usize,
}

impl<'a> Scheduling<'a> {
    /// Gives the solver its share of the time, and tells whether it has shown that `result` is exact.
    /// `run_aside` runs a search beside the main one, and gives how many classes it has expanded.
    pub fn take_turn<G: Geometry>(
        &mut self,
        search: &mut Search<'a, G>,
        result: &mut dyn Objective,
        mut fire: impl FnMut(
            &Search<'a, G>,
            Vec<TransitionId>,
            &mut dyn Objective,
        ) -> Result<usize, Halt>,
    ) -> Result<bool, Halt> {
        let workers = Rc::clone(&search.workers);
        let (problem, budget) = (workers.problem, workers.threads.budget);
        if !search.is_main() || !problem.reductions.solves || search.expanded < FIRST_TURN.get() {
            return Ok(false);
        }
        let scheduler = self
            .scheduler
            .get_or_insert_with(|| Scheduler::new(problem.question));
        while !result.is_settled() {
            let is_known = self.version == Some(result.version());
            let per_class = 2 * problem.space.net.transitions.len() as u64;
            let earned = (search.expanded + search.passed.len()) as u64 * per_class;
            let earned = if FIRST_TURN.get() == 0 {
                earned << 16
            } else if scheduler.is_promising() {
                32 * earned
            } else {
                earned / 8
            };
            let spent = scheduler.effort() + 2 * self.fired as u64 * per_class;
            if spent >= earned || (is_known && self.is_resting) {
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
                scheduler.take_turn(earned - spent)
            });
            self.version = Some(result.version());
            problem.reductions.note_solver();
            let bound = scheduler.lower_bound.as_ref().map(CostKey::below);
            search.lower_bound = search.lower_bound.max(bound);
            self.is_resting = matches!(advice, Some(Advice::Rest));
            match advice.ok_or_else(|| workers.stopped())? {
                Advice::Exact => return Ok(true),
                Advice::Fire(steps) => {
                    search.fill_path(result);
                    self.fired += fire(search, steps, result)?;
                }
                Advice::Wait | Advice::Rest => {}
            }
            search.show_bounds(result);
        }
        Ok(false)
    }
}
