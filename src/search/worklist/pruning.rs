//! Whether a class is worth expanding: whether some run through it could still change the result.
//!
//! Valuations never grow along a run. If no cost is negative, the final cost is at least the cost so
//! far, plus the user's heuristic, or plus what the reductions prove.

use super::problem::Problem;
use crate::classes::{CostKey, Explorer, Geometry};
use crate::net::Outcome;
use crate::polyhedra::{Infimum, Linear};
use crate::reductions::{self, LowerBound};
use crate::search::objectives::Objective;

/// One thread's buffers.
#[derive(Default)]
pub struct Pruning {
    /// Forms over the class that the final cost is at least.
    costs: Vec<Linear>,
    scratch: reductions::Scratch,
}

impl Pruning {
    /// `None` if no run through the explorer's current class can change the result.
    pub fn lower_bound<G: Geometry>(
        &mut self,
        problem: &Problem<'_>,
        explorer: &mut Explorer<'_, G>,
        result: &dyn Objective,
    ) -> Outcome<Option<LowerBound>> {
        let undecided = result.undecided();
        if !problem.prunes_by_cost() {
            let matters = result.version() == 0 || undecided.meets(explorer.polyhedron(), &[]);
            return Ok(matters.then(LowerBound::default));
        }
        let spent = Linear::variable(problem.space.parameters());
        self.costs.clear();
        if let Some(floor) = problem.reductions.cost_floor(explorer) {
            self.costs.push(floor);
        } else {
            if let Some(heuristic) = &problem.space.net.heuristic {
                self.costs
                    .push(spent.clone() + &*explorer.machine.amount(heuristic)?);
            }
            self.costs.push(spent);
        }
        let class = explorer.polyhedron();
        let least = |cost| match class.minimize(cost) {
            Infimum::Empty => None,
            Infimum::Unbounded => Some(CostKey::default()),
            Infimum::Finite { value, .. } => Some(CostKey::below(&value)),
        };
        let Some(cost) = self
            .costs
            .iter()
            .filter_map(least)
            .max()
            .filter(|cost| undecided.reaches(*cost))
        else {
            return Ok(None);
        };
        let known = LowerBound { cost, tie_break: 0 };
        let bound = problem.reductions.raise_bound(
            known,
            explorer,
            &mut self.costs,
            &mut self.scratch,
            undecided.most(),
        );
        Ok(bound
            .filter(|bound| undecided.reaches(bound.cost) && undecided.meets(class, &self.costs)))
    }
}
