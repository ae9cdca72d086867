//! Sets up one search for a goal, with its reductions, and turns its best run into a witness.

use super::hulls::with_hulls;
use super::witness::{DatedWitness, MAX_STEPS, Purpose, WitnessBuilder};
use crate::classes::{Picture, Pricing, Space};
use crate::lang::Fault;
use crate::net::Net;
use crate::options::with_fixed_rates;
use crate::polyhedra::Region;
use crate::query::{Context, Measure, Reachability, Reporter};
use crate::reductions::{Analyses, CostSigns, Question, Reductions, Switches};
use crate::search::objectives::{Incumbent, Objective};
use crate::search::{Budget, Ending, Problem, StopReason, explore};

/// What the searches of one command share.
pub struct Solver<'a> {
    pub context: &'a Context<'a>,
    pub switches: &'a Switches,
    pub budget: &'a Budget<'a>,
    pub reporter: &'a dyn Reporter,
    /// The ending of the first search that was stopped, if one was.
    pub first_stop: Ending,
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
        let is_worse = match self.first_stop.stopped_by {
            None => true,
            // This label promises that every search has ended on the integers.
            Some(StopReason::Hulls) => ending.stopped_by.is_some(),
            Some(_) => false,
        };
        if is_worse {
            self.first_stop = ending;
        }
    }

    pub fn question<'q>(
        &self,
        reachability: &'q Reachability,
        domain: &'q Region,
        analyses: &'q Analyses<'q>,
    ) -> Question<'q> {
        let has_own_costs = matches!(reachability.measure, Measure::Cost);
        let costs = if !reachability.is_priced || domain.is_empty() {
            CostSigns::Ignored
        } else if self.context.options.assume_nonnegative && has_own_costs {
            CostSigns::Assumed
        } else if analyses.proves_costs_non_negative(domain) {
            CostSigns::Proved
        } else if !has_own_costs {
            CostSigns::MayBeNegative
        } else {
            self.reporter.note(
                "a cost may be negative, so the search is pruned by cost less or not at all; \
                 if none ever is, --assume-nonnegative makes it faster",
            );
            CostSigns::MayBeNegative
        };
        Question {
            value: reachability.value.as_ref(),
            barrier: reachability.barrier.as_ref(),
            ceiling: reachability.standing_ceiling(),
            ends_at_goal: !has_own_costs,
            cycles_reach_goal: matches!(reachability.measure, Measure::Delay { .. }),
            ..Question::plain(
                &reachability.net,
                &reachability.goal,
                domain,
                costs,
                analyses,
            )
        }
    }

    /// Runs the paper's loop. What it finds is in `result`.
    pub fn search(
        &self,
        reachability: &Reachability,
        domain: &Region,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        let analyses = Analyses::new(&reachability.net);
        self.search_for(&self.question(reachability, domain, &analyses), result)
    }

    pub fn search_for(
        &self,
        question: &Question<'_>,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        if !self.context.ends_by_hulls {
            return self.search_in_parts(question, result);
        }
        with_hulls(
            question.domain,
            self.context.parameters.len(),
            self.budget,
            |domain, allowance| {
                let part = Question {
                    domain,
                    allowance,
                    ..*question
                };
                // What a check of flags finds on integers does not hold between them.
                if domain.points() == question.domain.points() {
                    self.search_in_parts(&part, result)
                } else {
                    self.search_whole(&part, result)
                }
            },
        )
    }

    /// As [`Self::search_for`], but never by integer hulls.
    pub fn search_in_parts(
        &self,
        question: &Question<'_>,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        match self
            .budget
            .searching(|| Reductions::split(question, self.switches))
            .flatten()
        {
            Some(split) => self.search_split(question, split, result),
            None => self.search_whole(question, result),
        }
    }

    /// One search of the question's net.
    pub fn search_whole(
        &self,
        question: &Question<'_>,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        if question.domain.is_empty() {
            return Ok(Ending::default());
        }
        let mut reductions = Reductions::choose(question, self.switches);
        self.budget
            .searching(|| reductions.choose_symmetry(question));
        let ending = self.search_with(&reductions, question, result);
        if ending.is_err() && reductions.keep_to_real_runs(question) {
            return self.search_with(&reductions, question, result);
        }
        ending
    }

    fn search_with(
        &self,
        reductions: &Reductions<'_>,
        question: &Question<'_>,
        result: &mut dyn Objective,
    ) -> Result<Ending, Fault> {
        let pricing = match question.costs {
            CostSigns::Ignored => Pricing::Free,
            CostSigns::Assumed => Pricing::NonNegativeCosts,
            CostSigns::Proved | CostSigns::MayBeNegative => Pricing::Costs,
        };
        let mut space = Space::new(&reductions.net, question.domain, pricing);
        space.ceiling = question.ceiling;
        if pricing != Pricing::Free {
            space.roots = with_fixed_rates(question.net, question.domain)?;
        }
        let picture = match question.net.watch {
            Some(watch) if !watch.reads_clock => Some(Picture::Dates),
            _ => self.context.options.engine.picture(),
        };
        space.in_picture(picture, |space| {
            explore(
                &Problem {
                    space,
                    question,
                    reductions,
                },
                result,
                self.budget,
            )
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
            .finishing(|| WitnessBuilder::new(net, purpose, incumbent).build());
        let cause = match dated.transpose()? {
            Some(Some(dated)) => return Ok(Some(dated)),
            Some(None) => format!("it would repeat a cycle for more than {MAX_STEPS} firings"),
            None => "it is too long to date in the time left".into(),
        };
        self.reporter
            .note(&format!("there is no witness, as {cause}"));
        Ok(None)
    }

    pub fn goal_witness(
        &self,
        reachability: &Reachability,
        incumbent: Option<&Incumbent>,
    ) -> Result<Option<DatedWitness>, Fault> {
        self.witness(&reachability.net, Purpose::Goal(reachability), incumbent)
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
