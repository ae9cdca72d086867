//! The queries whose answer is a value: `mincost`, `minv` and `maxv`.

use super::answer::{Answer, Kind};
use super::plan::Reachability;
use super::searches::Solver;
use super::witness::DatedWitness;
use crate::lang::Fault;
use crate::polyhedra::{Infimum, Int};
use crate::reductions::{Analyses, Reduction, Shortcuts};
use crate::search::Ending;
use crate::search::objectives::{Cheapest, Envelope, Extreme, Objective, Optimum};

impl Solver<'_> {
    /// The paper's Algorithms 3 and 5. With `--function`, also fills in the answer's function.
    fn search_cheapest(
        &self,
        reachability: &Reachability,
        answer: &mut Answer,
    ) -> Result<(Cheapest, Ending), Fault> {
        let parameters = answer.parameters.len();
        if !self.context.options.function {
            let mut cheapest = Cheapest::new(&answer.domain, parameters);
            let ending = self.search(reachability, &answer.domain, &mut cheapest)?;
            return Ok((cheapest, ending));
        }
        let mut envelope = Envelope::new(&answer.domain, parameters);
        let ending = self.search(reachability, &answer.domain, &mut envelope)?;
        let pieces = self.budget.finishing(|| envelope.function.pieces());
        answer.function = Some(pieces.unwrap_or_else(|| envelope.function.rough_pieces()));
        Ok((envelope.cheapest, ending))
    }

    pub fn least_cost(
        &mut self,
        mut reachability: Reachability,
        answer: &mut Answer,
    ) -> Result<Option<DatedWitness>, Fault> {
        let (cheapest, ending) = self.search_cheapest(&reachability, answer)?;
        let dated = self.goal_witness(&reachability, cheapest.incumbent.as_ref())?;
        if self.must_search_again(&mut reachability, dated.as_ref()) {
            return self.least_cost(reachability, answer);
        }
        answer.lower_bound = ending.lower_bound.clone();
        if let (Some(bound), Some(best)) = (&mut answer.lower_bound, cheapest.best_cost()) {
            *bound = best.min(bound.clone());
        }
        answer.stopped_by = ending.stopped_by;
        answer.set_optimum(cheapest.optimum);
        self.note_ending(ending);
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
        let unbeatable = Shortcuts::extreme_value(&question, greatest, self.switches);
        let mut extreme = Extreme::new(
            &answer.domain,
            answer.parameters.len(),
            greatest,
            unbeatable,
        );
        let ending = self.search_for(&question, &mut extreme)?;
        if extreme.version() > 0 {
            self.switches.record(Reduction::Extremes);
        }
        let dated = self.goal_witness(reachability, extreme.incumbent.as_ref())?;
        let cost = match extreme.best {
            Some(best) => Infimum::attained(Int::from(best).into()),
            None => Infimum::Empty,
        };
        answer.stopped_by = ending.stopped_by;
        answer.set_optimum(Optimum {
            cost,
            is_limit: false,
            valuations: extreme.found,
        });
        self.note_ending(ending);
        Ok(dated)
    }
}
