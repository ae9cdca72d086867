//! What stands behind each step of the loop: batches, threads, limits and progress.
//!
//! The size of a batch depends only on the search's own progress. Threads compute its successors
//! against `passed` as it was before the batch, and the loop takes them in order. So the number of
//! threads changes nothing but the time.

use std::cell::Cell;
use std::rc::Rc;

use super::problem::Problem;
use super::successors::{Choice, Goal, Snapshot, Successor, Worker};
use crate::classes::{CostKey, Explorer, Geometry};
use crate::lang::Fault;
use crate::net::TransitionId;
use crate::polyhedra::Region;
use crate::reductions::{Dive, DiveOrder, DivePlan, LowerBound, Merges, Probe, Probes};
use crate::search::objectives::{GoalClass, Objective};
use crate::search::resources::{
    Budget, Ending, ScratchPool, Sharing, StopReason, ThreadPool, discard, growing, unexplored,
};
use crate::search::store::{ClassId, MarkingId, Passed, Path, Waiting, WaitingClass};
use crate::thresholds::Threshold;

/// The most classes in a batch, and the number that a thread takes at a time.
const BATCH: usize = 512;
const TASK: usize = 8;
/// A batch has one class for so many that have been expanded before it.
const EXPANDED_PER_BATCHED: Threshold = Threshold::new(32, 1);

/// Why the loop ends before its result is exact.
pub enum Halt {
    Stopped(StopReason),
    ModelError(Fault),
}

/// The successors of a batch, in order, up to the first error of the model.
pub struct Successors<D> {
    of_task: std::vec::IntoIter<Successor<D>>,
    later_tasks: std::vec::IntoIter<Result<Vec<Successor<D>>, Fault>>,
}

impl<D> Iterator for Successors<D> {
    type Item = Result<Successor<D>, Halt>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(successor) = self.of_task.next() {
                return Some(Ok(successor));
            }
            match self.later_tasks.next()? {
                Ok(successors) => self.of_task = successors.into_iter(),
                Err(fault) => return Some(Err(Halt::ModelError(fault))),
            }
        }
    }
}

/// What a search and its dives share.
pub struct Workers<'a, G> {
    pub problem: &'a Problem<'a>,
    pub geometry: G,
    pub threads: ThreadPool<'a>,
    scratch: ScratchPool<Worker<'a, G>>,
}

impl<'a, G: Geometry> Workers<'a, G> {
    pub fn new(problem: &'a Problem<'a>, geometry: G, budget: &'a Budget<'a>) -> Self {
        Self {
            problem,
            geometry,
            threads: ThreadPool::new(budget, problem.space.backend()),
            scratch: ScratchPool::new(),
        }
    }

    pub fn stopped(&self) -> Halt {
        Halt::Stopped(
            self.threads
                .budget
                .reason()
                .unwrap_or(StopReason::Interrupt),
        )
    }

    fn map<T: Send>(
        &self,
        tasks: impl ExactSizeIterator<Item = T> + Send,
        sharing: Sharing,
        work: impl Fn(&mut Worker<'a, G>, T) -> Result<Vec<Successor<G::Stored>>, Fault> + Sync,
    ) -> Result<Successors<G::Stored>, Halt> {
        let new_worker = || Worker::new(self.problem, self.geometry.clone());
        let found = self.threads.map(tasks, sharing, |task| {
            self.scratch.with(new_worker, |worker| work(worker, task))
        });
        let later_tasks = found.ok_or_else(|| self.stopped())?.into_iter();
        Ok(Successors {
            of_task: Vec::new().into_iter(),
            later_tasks,
        })
    }
}

/// What a search is for.
enum Role {
    /// The complete search, beside which the others run.
    Main,
    /// A complete search of a few valuations, with no further search beside it.
    Probe,
    Dive(Dive),
    /// One firing sequence, and how much of it has been fired.
    Run {
        steps: Vec<TransitionId>,
        done: usize,
    },
}

pub struct Search<'a, G: Geometry> {
    pub workers: Rc<Workers<'a, G>>,
    pub passed: Passed<G::Stored>,
    pub waiting: Waiting,
    /// The classes whose successors are being added.
    batch: Vec<WaitingClass>,
    pub expanded: usize,
    pub probes: Probes<'a>,
    pub merges: Merges<MarkingId, ClassId>,
    pub dives: DivePlan,
    role: Role,
    /// The class of the incumbent, while its path is not filled in.
    incumbent: Cell<Option<ClassId>>,
    /// No run that is still to be found costs less.
    pub lower_bound: Option<CostKey>,
}

impl<'a, G: Geometry> Search<'a, G> {
    pub fn complete(workers: Rc<Workers<'a, G>>) -> Self {
        let problem = workers.problem;
        let waiting = if problem.reductions.has_tight_bounds {
            Waiting::cheapest_then_newest()
        } else if problem.prunes_by_cost() {
            Waiting::cheapest_first()
        } else {
            Waiting::oldest_first()
        };
        let mut passed = Passed::new();
        passed.keeps_ancestors = problem.reductions.looks_at_ancestors();
        let merges = Merges::new(
            problem.space,
            problem.reductions.merges && workers.geometry.timers().is_some(),
        );
        Self {
            merges,
            workers,
            passed,
            waiting,
            batch: Vec::new(),
            expanded: 0,
            probes: problem.reductions.probes(problem.space),
            dives: DivePlan::default(),
            role: Role::Main,
            incumbent: Cell::new(None),
            lower_bound: None,
        }
    }

    pub fn dive(workers: Rc<Workers<'a, G>>, dive: Dive) -> Self {
        Self {
            waiting: match dive.order {
                DiveOrder::Beam(width) => Waiting::beam(width),
                DiveOrder::Within(bound) => Waiting::deepest_first(bound),
            },
            role: Role::Dive(dive),
            ..Self::complete(workers)
        }
    }

    pub fn probe(workers: Rc<Workers<'a, G>>) -> Self {
        Self {
            role: Role::Probe,
            ..Self::complete(workers)
        }
    }

    pub fn along(workers: Rc<Workers<'a, G>>, steps: Vec<TransitionId>) -> Self {
        Self {
            role: Role::Run { steps, done: 0 },
            ..Self::complete(workers)
        }
    }

    fn budget(&self) -> &'a Budget<'a> {
        self.workers.threads.budget
    }

    fn snapshot<'s>(&'s self, result: &'s dyn Objective) -> Snapshot<'s, G> {
        let choice = match &self.role {
            Role::Dive(dive) if dive.without_delay => Choice::WithoutDelay,
            Role::Run {
                steps,
                done: done @ 1..,
            } => Choice::Only(steps[done - 1]),
            _ => Choice::All,
        };
        Snapshot {
            problem: self.workers.problem,
            passed: &self.passed,
            result,
            choice,
        }
    }

    /// The initial classes: one for each convex part of the parameter domain.
    pub fn initial_classes(&self, result: &dyn Objective) -> Result<Successors<G::Stored>, Halt> {
        let snapshot = self.snapshot(result);
        let roots = 0..self.workers.problem.space.roots.len();
        self.workers.map(roots, Sharing::OneThread, |worker, root| {
            snapshot.initial(worker, root)
        })
    }

    /// Adds a class to `waiting`, if it has a bound: that is, if it is worth expanding.
    pub fn wait(&mut self, id: ClassId, lower_bound: Option<LowerBound>, version: u32) {
        if let Some(bound) = lower_bound {
            self.merges.note_waiting(|| self.passed.marking_of(id), id);
            self.waiting.push(
                WaitingClass {
                    bound: bound.cost,
                    id,
                    version,
                },
                bound.tie_break,
            );
        }
    }

    /// Takes from `waiting` the next classes to expand; none if the search is over.
    pub fn select(&mut self, result: &dyn Objective) -> Vec<WaitingClass> {
        let size = match &mut self.role {
            _ if result.is_settled() => 0,
            Role::Dive(dive) if self.expanded >= dive.allowance => 0,
            Role::Dive(_) => BATCH,
            Role::Run { steps, done } if *done == steps.len() => 0,
            Role::Run { done, .. } => {
                *done += 1;
                usize::MAX
            }
            // Batches grow with the search, so that a small one keeps exactly to its order.
            Role::Main | Role::Probe => {
                (self.expanded / EXPANDED_PER_BATCHED.get()).clamp(1, BATCH)
            }
        };
        let least = self
            .waiting
            .least_bound()
            .filter(|&bound| bound != CostKey::default());
        self.lower_bound = self.lower_bound.max(least);
        self.waiting.take(size, |class| {
            !self.passed.is_subsumed(class.id) && result.undecided().reaches(class.bound)
        })
    }

    pub fn successors(
        &mut self,
        classes: &[WaitingClass],
        result: &dyn Objective,
    ) -> Result<Successors<G::Stored>, Halt> {
        self.expanded += classes.len();
        classes.clone_into(&mut self.batch);
        let snapshot = self.snapshot(result);
        let sharing = Sharing::for_classes(classes.len());
        self.workers
            .map(classes.chunks(TASK), sharing, |worker, task| {
                snapshot.successors(worker, task)
            })
    }

    pub fn check_limits(&self) -> Result<(), Halt> {
        match self.budget().exceeded(self.passed.len()) {
            Some(reason) => Err(Halt::Stopped(reason)),
            None if self.passed.len() > self.workers.problem.question.allowance => {
                Err(Halt::Stopped(StopReason::Classes))
            }
            None => Ok(()),
        }
    }

    fn path_to(&self, id: ClassId) -> Path {
        let problem = self.workers.problem;
        let path = self.passed.path(id);
        Path {
            steps: problem.space.net.unsorted(path.steps),
            late: problem.reductions.late.clone(),
            absent: problem.question.absent.to_vec(),
            ..path
        }
    }

    /// Fills in the incumbent's path. That is due before it is read, and before another search records a goal.
    pub fn fill_path(&self, result: &mut dyn Objective) {
        if let Some((id, path)) = self.incumbent.take().zip(result.deferred_path()) {
            *path = self.path_to(id);
        }
    }

    /// Adds a goal class to the result.
    pub fn record(&self, goal: Goal, id: ClassId, result: &mut dyn Objective) -> Result<(), Halt> {
        self.budget().note_goal();
        let is_deferred = result.deferred_path().is_some();
        let goal = GoalClass {
            projection: goal.projection,
            value: goal.value,
            path: &|| {
                if is_deferred {
                    self.incumbent.set(Some(id));
                    Path::default()
                } else {
                    self.path_to(id)
                }
            },
        };
        self.budget()
            .searching(|| result.record(goal))
            .ok_or_else(|| self.workers.stopped())
    }

    pub fn end_batch(&mut self, result: &dyn Objective) {
        let added = self.passed.end_batch();
        self.budget().count(added);
        if self.expanded / 32 > TASK {
            self.show_bounds(result);
        }
    }

    /// For the progress line.
    pub fn show_bounds(&self, result: &dyn Objective) {
        if let Some(lower_bound) = self.lower_bound {
            self.budget()
                .show_bounds(lower_bound.value(), result.best_cost());
        }
    }

    pub fn is_main(&self) -> bool {
        matches!(self.role, Role::Main)
    }

    pub fn due_dive(&self) -> Option<Dive> {
        let Role::Main = self.role else {
            return None;
        };
        self.workers
            .problem
            .reductions
            .dive_due(&self.dives, self.expanded, self.passed.len())
    }

    pub fn due_probe(&mut self, result: &dyn Objective) -> Option<Probe> {
        let Role::Main = self.role else {
            return None;
        };
        self.probes.next(self.passed.len(), |cell| {
            result.undecided().meets(cell, &[])
        })
    }

    /// After a stop: the valuations of the classes that were still to be expanded.
    fn unexplored(&self, result: &dyn Objective) -> Option<Region> {
        let space = self.workers.problem.space;
        if !matches!(self.role, Role::Main) || self.expanded == 0 || space.parameters() == 0 {
            return None;
        }
        let waiting = self.batch.iter().copied().chain(self.waiting.classes()?);
        let wanted = waiting.filter(|class| result.undecided().reaches(class.bound));
        // The newest class may have subsumed its parent, and not be waiting yet.
        let ids = wanted.map(|class| class.id).chain(self.passed.newest());
        let mut explorer = Explorer::new(space, self.workers.geometry.clone());
        let frontier = ids
            .filter_map(|id| self.passed.class(id))
            .map(|(marking, domain)| {
                explorer.enter(marking, domain).ok()?;
                Some(explorer.polyhedron().clone())
            });
        unexplored(space, frontier, &self.probes.finished, self.budget())
    }

    pub fn stopped_by(&self, reason: StopReason, result: &dyn Objective) -> Ending {
        let net = self.workers.problem.space.net;
        Ending {
            stopped_by: Some(reason),
            has_used_allowance: self.budget().exceeded(self.passed.len()).is_none(),
            lower_bound: self.lower_bound.map(CostKey::value),
            unexplored: self.unexplored(result),
            growing: growing(net, self.passed.markings(), |index| {
                self.passed.marking(index)
            }),
        }
    }

    /// Counts the last classes, and frees them all without making the caller wait.
    pub fn discard(mut self) {
        let added = self.passed.end_batch();
        self.budget().count(added);
        let classes = self.passed.len();
        discard(self.passed, classes);
    }
}
