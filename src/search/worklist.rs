//! The worklist loop of the paper's Algorithms 2 to 5.
//!
//! Bounded or minimal cost is the [`Policy`]; rational or integer parameters is the [`Space`].

use super::budget::discard;
use super::crew::{Crew, Lockers};
use super::estimate::Estimator;
use super::expansion::{Candidate, Mishap, View, Worker};
use super::policy::{Hit, Policy};
use super::store::Store;
use super::waiting::{Key, Ticket, Waiting};
use super::{Budget, Ending, StopReason, after, growth};
use crate::classes::Space;
use crate::lang::Fault;
use crate::net::Code;
use crate::reductions::{Reduction, Switches};

/// The most classes expanded between two updates of the store, and the number in one task.
const BATCH: usize = 512;
const TASK: usize = 8;
/// How many classes the search expands before it sends its first scout.
const FIRST_SCOUT: usize = 512;

/// What a search looks for.
pub struct Target<'a> {
    pub space: &'a Space<'a>,
    pub goal: &'a Code,
    /// The expression of `minv` or `maxv`.
    pub value: Option<&'a Code>,
    /// Present when no cost can be negative: then a class's cost bounds that of its successors.
    pub estimator: Option<Estimator<'a>>,
    pub switches: &'a Switches,
}

impl Target<'_> {
    /// Whether a cycle may lower the cost.
    pub(super) fn may_gain(&self) -> bool {
        self.space.cost().is_some() && self.estimator.is_none() && self.switches.allows(Reduction::Cycles)
    }
}

/// What one search and its scouts share.
struct Context<'a> {
    target: &'a Target<'a>,
    crew: Crew<'a>,
    workers: Lockers<Worker<'a>>,
}

struct Search {
    passed: Store,
    waiting: Waiting,
    expanded: usize,
    /// For a scout: whether it only follows runs that never wait by choice.
    hurries: bool,
}

/// Explores until the policy's answer is exact or a limit is hit.
pub fn explore<'a>(target: &'a Target<'a>, policy: &mut dyn Policy, budget: &'a Budget<'a>) -> Result<Ending, Fault> {
    let context = Context { target, crew: Crew::new(budget, target.space), workers: Lockers::new() };
    let by_cost = target.estimator.is_some();
    let mut search = Search::new(
        &context,
        if by_cost { Waiting::Cheapest(Default::default()) } else { Waiting::Oldest(Default::default()) },
    );
    let (mut scouting, mut floor) = (Scouting { due: FIRST_SCOUT, width: 2, sent: 0 }, None);
    let mut stopped_by = search.start(&context, policy)?;
    while stopped_by.is_none() && !policy.interest().is_empty() {
        floor = floor.max(search.waiting.least());
        let batch = search.select(policy);
        if batch.is_empty() {
            break;
        }
        stopped_by = search.expand(&batch, &context, policy)?;
        if by_cost
            && stopped_by.is_none()
            && search.expanded >= scouting.due
            && target.switches.allows(Reduction::Dives)
        {
            target.switches.record(Reduction::Dives);
            scouting.send(&context, policy)?;
        }
        if by_cost && batch.len() > TASK {
            budget.show_bounds(floor.map(Key::value), policy.best_cost());
        }
    }
    let passed = search.passed;
    let ending = match stopped_by.filter(|_| !policy.interest().is_empty()) {
        None => Ending::default(),
        stopped_by => Ending {
            stopped_by,
            lower_bound: floor.map(Key::value),
            growing: growth::growing(target.space.net, passed.markings(), |index| passed.marking(index)),
        },
    };
    let classes = passed.len();
    discard(passed, classes);
    Ok(ending)
}

/// Cheapest-first finds its first run last. So now and then a narrow beam runs ahead for a good
/// one, which a stopped search can show and a running one can prune by.
struct Scouting {
    due: usize,
    width: usize,
    sent: usize,
}

impl Scouting {
    fn send(&mut self, context: &Context<'_>, policy: &mut dyn Policy) -> Result<(), Fault> {
        let (mut scout, version, allowance) =
            (Search::new(context, Waiting::beam(self.width)), policy.version(), self.due / 2);
        // Two scouts in three never wait by choice, which suits schedules; the third may.
        (scout.hurries, self.sent) = (self.sent % 3 != 2, self.sent + 1);
        let mut stopped_by = scout.start(context, policy)?;
        while stopped_by.is_none() && scout.expanded < allowance && !policy.interest().is_empty() {
            let batch = scout.select(policy);
            if batch.is_empty() {
                break;
            }
            stopped_by = scout.expand(&batch, context, policy)?;
        }
        // A scout that helped is followed sooner; one that ran out of time is not made wider.
        self.due *= if policy.version() == version { 4 } else { 2 };
        self.width *= if scout.expanded < allowance { 2 } else { 1 };
        let classes = scout.passed.len();
        discard(scout.passed, classes);
        Ok(())
    }
}

impl Search {
    fn new(context: &Context<'_>, waiting: Waiting) -> Self {
        Self { passed: Store::new(context.target.may_gain()), waiting, expanded: 0, hurries: false }
    }

    fn start(&mut self, context: &Context<'_>, policy: &mut dyn Policy) -> Result<Option<StopReason>, Fault> {
        let view = View { target: context.target, passed: &self.passed, hurries: self.hurries, policy };
        let found = context.crew.map(0..context.target.space.roots.len(), false, |root| {
            context.with_worker(|worker| view.initial(worker, root))
        });
        self.admit(found, context, policy)
    }

    /// Batches grow with the search, so that a small one keeps exactly to its order.
    fn select(&mut self, policy: &dyn Policy) -> Vec<Ticket> {
        let size =
            if matches!(self.waiting, Waiting::Beam { .. }) { BATCH } else { (self.expanded / 32).clamp(1, BATCH) };
        self.waiting.take(size, |ticket| self.passed.is_alive(ticket.id) && policy.interest().reaches(ticket.key))
    }

    fn expand(
        &mut self,
        batch: &[Ticket],
        context: &Context<'_>,
        policy: &mut dyn Policy,
    ) -> Result<Option<StopReason>, Fault> {
        let view = View { target: context.target, passed: &self.passed, hurries: self.hurries, policy };
        let found = context.crew.map(batch.chunks(TASK), batch.len() >= 4 * TASK, |task| {
            context.with_worker(|worker| view.successors(worker, task))
        });
        self.expanded += batch.len();
        self.admit(found, context, policy)
    }

    /// Adds to `passed` and `waiting` what a batch found, and shows the goals to the policy.
    fn admit(
        &mut self,
        found: Option<Vec<Result<Vec<Candidate>, Mishap>>>,
        context: &Context<'_>,
        policy: &mut dyn Policy,
    ) -> Result<Option<StopReason>, Fault> {
        let (budget, version, before) = (context.crew.budget, policy.version(), self.passed.len());
        let Some(found) = found else { return Ok(budget.reason()) };
        let mut stopped_by = None;
        'batch: for candidates in found {
            for Candidate { entry, outlook, goal } in candidates.map_err(|mishap| self.explain(mishap, context))? {
                let Some(id) = self.passed.insert(entry) else { continue };
                stopped_by = budget.exceeded(self.passed.len());
                if let Some((reach, value)) = goal.map(|goal| *goal).filter(|_| stopped_by.is_none()) {
                    budget.note_goal();
                    let recorded =
                        budget.searching(|| policy.record(Hit { reach, value, trail: &|| self.passed.trail(id) }));
                    stopped_by = if recorded.is_none() { budget.reason() } else { None };
                }
                if stopped_by.is_some() || policy.interest().is_empty() {
                    break 'batch;
                }
                outlook
                    .into_iter()
                    .for_each(|outlook| self.waiting.push(Ticket { key: outlook.key, id, version }, outlook.strain));
            }
        }
        self.passed.end_batch();
        budget.count(self.passed.len() - before);
        Ok(stopped_by)
    }

    fn explain(&self, (fault, class, transition): Mishap, context: &Context<'_>) -> Fault {
        let path: Vec<_> = class.into_iter().flat_map(|id| self.passed.trail(id).steps).chain(transition).collect();
        after(&fault, context.target.space.net, &path)
    }
}

impl<'a> Context<'a> {
    fn with_worker<T>(&self, work: impl FnOnce(&mut Worker<'a>) -> T) -> T {
        self.workers.with(|| Worker::new(self.target.space), work)
    }
}
