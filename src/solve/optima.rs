//! The queries whose answer is a value: `mincost`, `maxcost`, `minv`, `maxv`, `minc` and `maxc`.

use super::searches::Solver;
use super::witness::DatedWitness;
use crate::answer::{Answer, Kind};
use crate::lang::Fault;
use crate::polyhedra::{Infimum, Int, Region};
use crate::query::Reachability;
use crate::reductions::{Analyses, Reduction, Reductions};
use crate::search::Ending;
use crate::search::objectives::{Cheapest, Envelope, Extreme, Objective, Optimum};

impl Solver<'_> {
    /// Runs `search` for the least cost. With `--function`, also fills in the answer's function.
    pub fn minimising<T>(
        &mut self,
        answer: &mut Answer,
        search: impl FnOnce(&mut Self, &Region, &mut dyn Objective) -> Result<T, Fault>,
    ) -> Result<(Cheapest, T), Fault> {
        let parameters = answer.parameters.len();
        if !self.context.options.function {
            let mut cheapest = Cheapest::new(&answer.domain, parameters);
            let outcome = search(self, &answer.domain, &mut cheapest)?;
            return Ok((cheapest, outcome));
        }
        let mut envelope = Envelope::new(&answer.domain, parameters);
        let outcome = search(self, &answer.domain, &mut envelope)?;
        let pieces = self.budget.finishing(|| envelope.function.pieces());
        answer.function = Some(pieces.unwrap_or_else(|| envelope.function.rough_pieces()));
        Ok((envelope.cheapest, outcome))
    }

    /// Gives `answer` the value that a search has come to.
    pub fn conclude(&mut self, answer: &mut Answer, optimum: Optimum, ending: Ending) {
        let is_bounded = optimum.cost != Infimum::Unbounded;
        answer.lower_bound = ending.lower_bound.clone().filter(|_| is_bounded);
        if let (Some(bound), Some(best)) = (&mut answer.lower_bound, optimum.cost.value()) {
            *bound = best.clone().min(bound.clone());
        }
        answer.stopped_by = ending.stopped_by;
        answer.undecided = ending.unexplored.clone();
        answer.set_optimum(optimum);
        self.note_ending(ending);
    }

    /// The paper's Algorithms 3 and 5.
    pub fn least_cost(
        &mut self,
        mut reachability: Reachability,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let (cheapest, ending) = self.minimising(answer, |solver, domain, result| {
            solver.search(&reachability, domain, result)
        })?;
        let dated = self.goal_witness(&reachability, cheapest.incumbent.as_ref())?;
        if self.must_search_again(&mut reachability, dated.as_ref()) {
            return self.least_cost(reachability, answer);
        }
        self.conclude(answer, cheapest.optimum, ending);
        Ok(dated)
    }

    pub fn extreme_timer(
        &mut self,
        reachability: &Reachability,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let analyses = Analyses::new(&reachability.net);
        let question = self.question(reachability, &answer.domain, &analyses);
        let mut least = Cheapest::new(&answer.domain, answer.parameters.len());
        let ending = self.search_in_parts(&question, &mut least)?;
        let dated = self.goal_witness(reachability, least.incumbent.as_ref())?;
        self.conclude(answer, least.optimum, ending);
        Ok(dated)
    }

    pub fn extreme_value(
        &mut self,
        reachability: &Reachability,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let greatest = answer.kind == Kind::MaxV;
        let analyses = Analyses::new(&reachability.net);
        let question = self.question(reachability, &answer.domain, &analyses);
        let unbeatable = Reductions::extreme_value(&question, greatest, self.switches);
        let mut extreme = Extreme::new(
            &answer.domain,
            answer.parameters.len(),
            greatest,
            unbeatable,
        );
        let ending = self.search_for(&question, &mut extreme)?;
        if unbeatable.is_some() && extreme.version() > 0 {
            self.switches.record(Reduction::Extremes);
        }
        let dated = self.goal_witness(reachability, extreme.incumbent.as_ref())?;
        let cost = match extreme.best {
            Some(best) => Infimum::attained(Int::from(best).into()),
            None => Infimum::Empty,
        };
        let optimum = Optimum {
            cost,
            is_limit: false,
            valuations: extreme.found,
        };
        self.conclude(
            answer,
            optimum,
            Ending {
                lower_bound: None,
                ..ending
            },
        );
        Ok(dated)
    }
}
