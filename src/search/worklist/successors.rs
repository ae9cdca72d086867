//! The body of the loop: the successors of a class, less those that are not worth keeping.

use super::problem::Problem;
use super::pruning::Pruning;
use crate::classes::{Explorer, Geometry, StoredDomain};
use crate::lang::Fault;
use crate::net::{Outcome, TransitionId};
use crate::polyhedra::{Linear, Polyhedron};
use crate::reductions::{Accelerated, LowerBound, Question, keep_moves_without_delay};
use crate::search::objectives::Objective;
use crate::search::reached_by;
use crate::search::store::{ClassId, Marking, NewClass, Origin, Passed, WaitingClass};

/// With which valuations and costs a class is in the goal, and the value of `minv` or `maxv` there.
pub struct Goal {
    pub projection: Polyhedron,
    pub value: i64,
}

/// A class that no stored one subsumes, and that improves the result or may lead to one that does.
pub struct Successor<D> {
    pub class: NewClass<D>,
    pub goal: Option<Box<Goal>>,
    /// `None` if the class is not worth expanding.
    pub lower_bound: Option<LowerBound>,
    /// The version of the result by which the class was judged.
    pub version: u32,
}

/// One thread's scratch space.
pub struct Worker<'a, G> {
    explorer: Explorer<'a, G>,
    pruning: Pruning,
    marking: Vec<u8>,
}

impl<'a, G: Geometry> Worker<'a, G> {
    pub fn new(problem: &Problem<'a>, geometry: G) -> Self {
        Self {
            explorer: Explorer::new(problem.space, geometry),
            pruning: Pruning::default(),
            marking: Vec::new(),
        }
    }
}

/// The search as it stands between two batches, which threads share.
pub struct Snapshot<'a, G: Geometry> {
    pub problem: &'a Problem<'a>,
    pub passed: &'a Passed<G::Stored>,
    pub result: &'a dyn Objective,
    pub choice: Choice,
}

/// Which moves of a class are tried.
#[derive(Clone, Copy)]
pub enum Choice {
    All,
    /// Those that never wait by choice.
    WithoutDelay,
    Only(TransitionId),
}

type Found<G> = Vec<Successor<<G as Geometry>::Stored>>;

impl<G: Geometry> Snapshot<'_, G> {
    /// The initial class over `roots[root]`, if it is worth keeping.
    pub fn initial(&self, worker: &mut Worker<'_, G>, root: usize) -> Result<Found<G>, Fault> {
        let mut found = Vec::new();
        let explain = |fault: Box<Fault>| reached_by(&fault, self.problem.space.net, &[]);
        if worker.explorer.start(root).map_err(explain)? {
            self.consider(worker, None, &mut found).map_err(explain)?;
        }
        Ok(found)
    }

    pub fn successors(
        &self,
        worker: &mut Worker<'_, G>,
        classes: &[WaitingClass],
    ) -> Result<Found<G>, Fault> {
        let mut found = Vec::new();
        for class in classes {
            if !self
                .enter(worker, class)
                .map_err(|fault| self.explain(&fault, class.id, None))?
            {
                continue;
            }
            for index in 0..worker.explorer.enabled.moves.len() {
                let transition = worker.explorer.enabled.moves[index].transition;
                let explain = |fault: Box<Fault>| self.explain(&fault, class.id, Some(transition));
                let is_firable = worker.explorer.next(index).map_err(explain)?;
                if is_firable {
                    self.consider(
                        worker,
                        Some(Origin {
                            parent: class.id,
                            transition,
                        }),
                        &mut found,
                    )
                    .map_err(explain)?;
                }
            }
        }
        Ok(found)
    }

    #[cold]
    fn explain(&self, fault: &Fault, class: ClassId, firing: Option<TransitionId>) -> Fault {
        let mut firings = self.passed.path(class).steps;
        firings.extend(firing);
        reached_by(fault, self.problem.space.net, &firings)
    }

    /// Readies a class for its successors, within the valuations that still matter; false if none does.
    fn enter(&self, worker: &mut Worker<'_, G>, class: &WaitingClass) -> Outcome<bool> {
        let Some((marking, domain)) = self.passed.class(class.id) else {
            return Ok(false);
        };
        let explorer = &mut worker.explorer;
        explorer.enter(marking, domain)?;
        if self.result.version() > 0 {
            explorer.geometry.restrict(self.result.undecided().hull());
        }
        let result_has_changed = class.version != self.result.version();
        if result_has_changed
            && worker
                .pruning
                .lower_bound(self.problem, explorer, self.result)?
                .is_none()
        {
            return Ok(false);
        }
        explorer.let_time_pass()?;
        if let Choice::Only(transition) = self.choice {
            explorer
                .enabled
                .moves
                .retain(|step| step.transition == transition);
            return Ok(true);
        }
        self.problem.reductions.drop_needless_moves(explorer);
        if let Choice::WithoutDelay = self.choice {
            keep_moves_without_delay(&mut explorer.enabled.moves, self.problem.space.net);
        }
        Ok(true)
    }

    /// The explorer's current class, unless a stored one subsumes it.
    fn unless_subsumed(
        &self,
        worker: &mut Worker<'_, G>,
        origin: Option<Origin>,
    ) -> Option<NewClass<G::Stored>> {
        worker.marking.clear();
        worker.explorer.machine.save(&mut worker.marking);
        let marking = Marking::new(&worker.marking);
        let (domain, signature) = worker.explorer.store();
        let marking_id = self.passed.find(&marking);
        let class = NewClass {
            origin,
            marking,
            marking_id,
            domain,
            signature,
            subsumed: Default::default(),
            cycle_start: None,
        };
        if self.passed.subsumes(&class) {
            None
        } else {
            Some(class)
        }
    }

    fn close_negative_cycle(
        &self,
        worker: &Worker<'_, G>,
        class: &NewClass<G::Stored>,
    ) -> Option<Vec<Accelerated<ClassId>>> {
        let ancestors = self
            .passed
            .ancestors_with(class.origin?.parent, class.marking_id?);
        let priced = ancestors.filter_map(|(id, domain)| Some((id, domain.priced()?)));
        self.problem
            .reductions
            .close_negative_cycle(&worker.explorer, priced)
    }

    /// Adds the explorer's current class to `found`, if it is worth keeping.
    fn consider(
        &self,
        worker: &mut Worker<'_, G>,
        origin: Option<Origin>,
        found: &mut Found<G>,
    ) -> Outcome<()> {
        if let Some(barrier) = self.problem.question.barrier
            && worker.explorer.machine.holds(barrier)?
        {
            return Ok(());
        }
        let Some(class) = self.unless_subsumed(worker, origin) else {
            return Ok(());
        };
        let Some(parts) = self.close_negative_cycle(worker, &class) else {
            return self.judge(worker, class, found);
        };
        for Accelerated {
            domain,
            cycle_start,
        } in parts
        {
            worker.explorer.geometry.set_polyhedron(domain);
            if let Some(class) = self.unless_subsumed(worker, origin) {
                self.judge(
                    worker,
                    NewClass {
                        cycle_start,
                        ..class
                    },
                    found,
                )?;
            }
        }
        Ok(())
    }

    fn judge(
        &self,
        worker: &mut Worker<'_, G>,
        mut class: NewClass<G::Stored>,
        found: &mut Found<G>,
    ) -> Outcome<()> {
        let goal = self.improving_goal(&mut worker.explorer, &class)?;
        let lower_bound =
            worker
                .pruning
                .lower_bound(self.problem, &mut worker.explorer, self.result)?;
        if goal.is_some() || lower_bound.is_some() {
            self.passed.find_subsumed(&mut class);
            found.push(Successor {
                class,
                goal,
                lower_bound,
                version: self.result.version(),
            });
        }
        Ok(())
    }

    /// For `minc` and `maxc`, the reading of the watched timer stands in for the cost.
    fn improving_reading(&self, explorer: &Explorer<'_, G>) -> Option<Box<Goal>> {
        let reading = explorer.geometry.timers()?.watched()?;
        let class = explorer.polyhedron();
        if !self
            .result
            .improves(class, std::slice::from_ref(&reading), 0)
        {
            return None;
        }
        let cost = class.dimensions();
        let is_at_least = Linear::variable(cost).at_least(&reading);
        let mut projection = class.clone().resized(cost + 1).cut([&is_at_least]);
        let kept = (0..self.problem.space.parameters()).chain([cost]);
        projection.rearrange(&kept.map(Some).collect::<Vec<_>>());
        Some(Box::new(Goal {
            projection,
            value: 0,
        }))
    }

    fn improving_goal(
        &self,
        explorer: &mut Explorer<'_, G>,
        class: &NewClass<G::Stored>,
    ) -> Outcome<Option<Box<Goal>>> {
        let space = self.problem.space;
        let Question { goal, value, .. } = self.problem.question;
        let is_endless = class.cycle_start.is_some() && self.problem.question.cycles_reach_goal;
        if !is_endless && !explorer.machine.holds(goal)? {
            return Ok(None);
        }
        let value = match value {
            Some(code) => explorer.machine.value(code)?,
            None => 0,
        };
        if space.net.watch.is_some() {
            return Ok(self.improving_reading(explorer));
        }
        let cost = space.cost().map(Linear::variable);
        if !self
            .result
            .improves(explorer.polyhedron(), cost.as_slice(), value)
        {
            return Ok(None);
        }
        Ok(Some(Box::new(Goal {
            projection: explorer.polyhedron().clone().resized(space.first_clock()),
            value,
        })))
    }
}
