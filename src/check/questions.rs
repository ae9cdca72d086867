//! Answers a `check` command: plans its searches, runs them within the limits, and tidies the result.

use crate::answer::{Answer, Kind};
use crate::lang::query::{Action, Command, Question};
use crate::lang::{Error, Fault};
use crate::options::{Flags, Slice, slab};
use crate::polyhedra::Region;
use crate::query::{Checker, Context, Grounding, Plan, Reporter};
use crate::reductions::Switches;
use crate::search::{Budget, Progress};
use crate::solve::Solver;

fn kind_of(question: &Question) -> Kind {
    match question {
        Question::Holds(_) | Question::Control(_) | Question::Avoid(_) => Kind::Formula,
        Question::TimerExtremum(extremum) if extremum.greatest => Kind::MaxC,
        Question::TimerExtremum(_) => Kind::MinC,
        Question::MinCost(_) => Kind::MinCost,
        Question::MaxCost(_) => Kind::MaxCost,
        Question::MaxDelay { .. } => Kind::MaxDelay,
        Question::Extremum(extremum) if extremum.greatest => Kind::MaxV,
        Question::Extremum(_) => Kind::MinV,
    }
}

/// Fills in `answer`, which knows nothing yet.
fn solve(
    mut context: Context<'_>,
    question: &Question,
    mut answer: Answer,
    switches: &Switches,
    budget: &Budget<'_>,
    reporter: &dyn Reporter,
) -> Result<Answer, Fault> {
    let plan = Plan::new(&mut context, question);
    // A warning may well explain an error, so it comes first.
    context.warn(reporter)?;
    let mut plan = plan?;
    if context.ends_by_hulls && matches!(&plan, Plan::Formula(property) if property.is_mixed()) {
        reporter
            .note("`ihc` is not applied to a formula with both existential and universal parts");
        context.ends_by_hulls = false;
    }
    if context.ends_by_hulls && matches!(plan, Plan::Game(_) | Plan::ExtremeTimer(_)) {
        reporter.note("`ihc` is not applied to this query; `ip` gives the answer on integers");
    }
    answer.is_simplified = context.wants_simple_regions;
    answer.domain = context.domain()?;
    if let Some(share) = context.options.slice {
        answer.domain = slab(&answer.domain, answer.parameters.len(), share)?;
    }
    let domain = &answer.domain;
    Grounding {
        domain,
        switches,
        budget,
    }
    .plan(&mut plan);
    let mut solver = Solver::new(&context, switches, budget, reporter);
    let dated = match plan {
        Plan::Formula(property) => solver.formula(property, &mut answer)?,
        Plan::LeastCost(reachability) => solver.least_cost(reachability, &mut answer)?,
        Plan::ExtremeValue(reachability) => solver.extreme_value(&reachability, &mut answer)?,
        Plan::Game(game) => solver.game(&game, &mut answer)?,
        Plan::ExtremeTimer(question) => solver.extreme_timer(&question, &mut answer)?,
        Plan::WorstDelay(delay) => solver.worst_delay(&delay, &mut answer)?,
    };
    if answer.stopped_by.is_some() {
        answer.growing = solver.first_stop.growing;
    }
    if let Some(dated) = dated
        && context.wants_witness
    {
        answer.witness = Some(dated.witness);
    }
    for region in std::iter::once(&mut answer.region)
        .chain(&mut answer.limit)
        .chain(&mut answer.undecided)
    {
        if let Some(merged) = budget.finishing(|| region.merged()) {
            *region = merged;
        }
    }
    answer.flags = Flags::new(context.options, answer.stopped_by);
    let found = budget.finishing(|| answer.find_robust()).transpose()?;
    if let (None, Some(reason)) = (found, budget.reason()) {
        answer.stop_before_margin(reason, context.options);
    }
    Ok(answer)
}

impl Checker<'_> {
    pub fn check(&self, command: &Command, reporter: &dyn Reporter) -> Result<Answer, Error> {
        let answer = match &command.action {
            Action::Check(question) => self.answer(command, question, reporter),
            Action::Unreadable(fault) => Err(fault.clone()),
            Action::Graph | Action::Replay(_) => {
                Err(command.span.fault("this command is not a query"))
            }
        };
        let mut answer = answer.map_err(|fault| self.error(&fault))?;

        answer.slice = self.options.slice.map(|share| Slice {
            share,
            fingerprint: self.fingerprint(command),
        });
        Ok(answer)
    }

    fn answer(
        &self,
        command: &Command,
        question: &Question,
        reporter: &dyn Reporter,
    ) -> Result<Answer, Fault> {
        let context = Context::new(self, Some(command), reporter)?;
        // This holds no polyhedron, so that it can be printed even while PPL's lock is taken.
        let mut unknown = Answer::unknown(
            &command.text,
            kind_of(question),
            &context.parameters,
            &Region::empty(context.points()),
        );
        unknown.function = self.options.function.then(Vec::new);
        let given_up = |stopped_by| Answer {
            stopped_by,
            flags: Flags::new(self.options, stopped_by),
            ..unknown.clone()
        };
        let switches = self.switches();
        let report = |progress: &Progress| match progress.stuck {
            Some(_) => {
                self.explain(&switches, reporter);
                reporter.stuck(&given_up(progress.stuck));
            }
            None => reporter.progress(progress),
        };
        Budget::watch(&self.options.limits, &report, |budget| {
            let solved = budget.finishing(|| {
                solve(
                    context,
                    question,
                    unknown.clone(),
                    &switches,
                    budget,
                    reporter,
                )
            });
            self.explain(&switches, reporter);
            reporter.done(budget.classes(), switches.applied());
            solved.unwrap_or_else(|| Ok(given_up(budget.reason())))
        })
    }
}
