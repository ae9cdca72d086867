//! Sets up one search for a goal, with its reductions, and turns its best run into a witness.

use super::context::Context;
use super::plan::Reachability;
use super::reporter::Reporter;
use super::slice::with_fixed_rates;
use super::witness::{DatedWitness, Purpose, WitnessBuilder};
use crate::classes::{Pricing, Space};
use crate::lang::Fault;
use crate::net::{Net, TransitionId};
use crate::polyhedra::Region;
use crate::reductions::{Analyses, CostSigns, Question, Shortcuts, Switches};
use crate::search::objectives::{Incumbent, Objective};
use crate::search::{Budget, Ending, Problem, explore};

/// What the searches of one command share.
pub struct Solver<'a> {
    pub context: &'a Context<'a>,
    pub switches: &'a Switches,
    pub budget: &'a Budget<'a>,
    reporter: &'a dyn Reporter,
    /// The ending of the first search that was stopped, if one was.
    pub first_stop: Ending,
}

/// How a search went. What it found is in its objective.
#[derive(Default)]
pub struct Searched {
    pub ending: Ending,
    /// The transitions whose deadlines it ignored.
    pub late: Vec<TransitionId>,
}

impl<'a> Solver<'a> {
    pub fn new(
        context: &'a Context<'a>,
        switches: &'a Switches,
        budget: &'a Budget<'a>,
        reporter: &'a dyn Reporter,
    ) -> Self {
        Self {
            context,
            switches,
            budget,
            reporter,
            first_stop: Ending::default(),
        }
    }

    pub fn note_ending(&mut self, ending: Ending) {
        if self.first_stop.stopped_by.is_none() {
            self.first_stop = ending;
        }
    }

    pub fn question<'q>(
        &self,
        reachability: &'q Reachability,
        domain: &'q Region,
        analyses: &'q Analyses<'q>,
    ) -> Question<'q> {
        let costs = if !reachability.is_priced || domain.is_empty() {
            CostSigns::Ignored
        } else if self.context.options.assume_nonnegative {
            CostSigns::Assumed
        } else if analyses.proves_costs_non_negative(domain) {
            CostSigns::Proved
        } else {
            self.reporter.note(
                "a cost may be negative, so the search is not pruned by cost; \
                 if none ever is, --assume-nonnegative makes it faster",
            );
            CostSigns::MayBeNegative
        };
        let Reachability {
            net, goal, value, ..
        } = reachability;
        Question {
            net,
            goal,
            value: value.as_ref(),
            barrier: reachability.barrier.as_ref(),
            domain,
            costs,
            analyses,
        }
    }

    /// Runs the paper's loop.
    pub fn search(
        &self,
        reachability: &Reachability,
        domain: &Region,
        result: &mut dyn Objective,
    ) -> Result<Searched, Fault> {
        let analyses = Analyses::new(&reachability.net);
        let question = self.question(reachability, domain, &analyses);
        let Some(view) = Shortcuts::view(&question, self.switches) else {
            return self.search_for(&question, reachability, result);
        };
        let analyses = Analyses::new(&view.net);
        let question = Question {
            net: &view.net,
            goal: &view.goal,
            analyses: &analyses,
            ..question
        };
        self.search_for(&question, reachability, result)
    }

    pub fn search_for<'q>(
        &'q self,
        question: &Question<'q>,
        reachability: &Reachability,
        result: &mut dyn Objective,
    ) -> Result<Searched, Fault> {
        if question.domain.is_empty() {
            return Ok(Searched::default());
        }
        let mut shortcuts = Shortcuts::choose(question, self.switches);
        self.budget
            .searching(|| shortcuts.look_for_symmetry(question));
        let searched = self.search_with(&shortcuts, question, reachability, result);
        // An error of the model would name whichever copy stood in for the one that fails.
        if searched.is_err() && shortcuts.drop_symmetry() {
            return self.search_with(&shortcuts, question, reachability, result);
        }
        searched
    }

    fn search_with(
        &self,
        shortcuts: &Shortcuts<'_>,
        question: &Question<'_>,
        reachability: &Reachability,
        result: &mut dyn Objective,
    ) -> Result<Searched, Fault> {
        let pricing = match question.costs {
            CostSigns::Ignored => Pricing::Free,
            CostSigns::Assumed => Pricing::NonNegativeCosts,
            CostSigns::Proved | CostSigns::MayBeNegative => Pricing::Costs,
        };
        let mut space = Space::new(&shortcuts.net, question.domain, pricing);
        space.ceiling = reachability.standing_ceiling();

        if reachability.is_priced {
            space.roots = with_fixed_rates(question.net, question.domain)?;
        }
        let ending = space.in_picture(self.context.options.engine.picture(), |space| {
            let problem = Problem {
                space,
                goal: question.goal,
                barrier: question.barrier,
                value: question.value,
                prunes_by_cost: question.costs.never_fall(),
                shortcuts,
            };
            explore(&problem, result, self.budget)
        })?;
        Ok(Searched {
            ending,
            late: shortcuts.late.clone(),
        })
    }

    /// Dates and replays the incumbent. A heuristic is checked on it even if no witness is wanted.
    pub fn witness(
        &self,
        net: &Net,
        purpose: Purpose<'_>,
        incumbent: Option<&Incumbent>,
    ) -> Result<Option<DatedWitness>, Fault> {
        let Some(incumbent) = incumbent else {
            return Ok(None);
        };
        if !self.context.wants_witness && net.heuristic.is_none() {
            return Ok(None);
        }
        let dated = self
            .budget
            .finishing(|| WitnessBuilder::new(net, purpose, incumbent).build())
            .unwrap_or(Ok(None))?;
        if dated.is_none() {
            self.reporter
                .note("there is no witness, as it is too long to date in the time left");
        }
        Ok(dated)
    }

    pub fn goal_witness(
        &self,
        reachability: &Reachability,
        searched: &Searched,
        incumbent: Option<&Incumbent>,
    ) -> Result<Option<DatedWitness>, Fault> {
        self.witness(
            &reachability.net,
            Purpose::Goal {
                reachability,
                late: &searched.late,
            },
            incumbent,
        )
    }

    /// A heuristic that is caught overestimating may have pruned the best runs. It is then dropped,
    /// and if there is time, this says that the search must be done again.
    pub fn must_search_again(
        &self,
        reachability: &mut Reachability,
        dated: Option<&DatedWitness>,
    ) -> bool {
        let Some(excess) = dated.and_then(|dated| dated.overestimate.as_ref()) else {
            return false;
        };
        let has_time = self.budget.reason().is_none();
        let consequence = if has_time {
            "searching again without it"
        } else {
            "the bounds may be wrong"
        };
        self.reporter.note(&format!(
            "the heuristic overestimates: {excess}; {consequence}"
        ));
        reachability.net.heuristic = None;
        has_time
    }
}
