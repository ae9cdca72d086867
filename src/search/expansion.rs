//! The body of the worklist loop: the successors of a class, less those that are not worth keeping.

use super::estimate::{Outlook, Scratch};
use super::policy::Policy;
use super::store::{ClassId, Entry, Marking, Origin, Store};
use super::waiting::Ticket;
use super::{Target, cycles};
use crate::classes::{Explorer, Space};
use crate::lang::Fault;
use crate::net::{Outcome, TransitionId};
use crate::polyhedra::{Linear, Polyhedron};

/// A new class that is a goal of interest, or may lead to one.
pub struct Candidate {
    pub entry: Entry,
    pub outlook: Option<Outlook>,
    /// The valuations and costs with which it reaches the goal, and the value there.
    pub goal: Option<Box<(Polyhedron, i64)>>,
}

/// An error of the model, after a class and perhaps a firing from it.
pub type Mishap = (Box<Fault>, Option<ClassId>, Option<TransitionId>);

/// One thread's scratch space.
pub struct Worker<'a> {
    explorer: Explorer<'a>,
    scratch: Scratch,
    bytes: Vec<u8>,
}

impl<'a> Worker<'a> {
    pub fn new(space: &'a Space<'a>) -> Self {
        Self { explorer: Explorer::new(space), scratch: Scratch::default(), bytes: Vec::new() }
    }
}

/// The search as it stands between two batches, which threads may share.
pub struct View<'v> {
    pub target: &'v Target<'v>,
    pub passed: &'v Store,
    pub hurries: bool,
    pub policy: &'v dyn Policy,
}

impl View<'_> {
    pub fn initial(&self, worker: &mut Worker<'_>, root: usize) -> Result<Vec<Candidate>, Mishap> {
        let mut found = Vec::new();
        let started = worker
            .explorer
            .start(root)
            .and_then(|exists| if exists { self.consider(worker, None, None, &mut found) } else { Ok(()) });
        started.map(|()| found).map_err(|fault| (fault, None, None))
    }

    pub fn successors(&self, worker: &mut Worker<'_>, tickets: &[Ticket]) -> Result<Vec<Candidate>, Mishap> {
        let mut found = Vec::new();
        for ticket in tickets {
            if !self.enter(worker, ticket).map_err(|fault| (fault, Some(ticket.id), None))? {
                continue;
            }
            for index in 0..worker.explorer.site.moves.len() {
                let origin = Origin { parent: ticket.id, transition: worker.explorer.transition(index) };
                let fired = worker.explorer.next(index).and_then(|firable| {
                    if firable { self.consider(worker, Some(origin), None, &mut found) } else { Ok(()) }
                });
                fired.map_err(|fault| (fault, Some(ticket.id), Some(origin.transition)))?;
            }
        }
        Ok(found)
    }

    /// Readies a class for expansion, within the valuations that still matter; false if none does.
    fn enter(&self, worker: &mut Worker<'_>, ticket: &Ticket) -> Outcome<bool> {
        let Some((marking, domain)) = self.passed.class(ticket.id) else { return Ok(false) };
        worker.explorer.enter(marking, domain)?;
        if self.policy.version() > 0 {
            worker.explorer.restrict(self.policy.interest().fence());
        }
        if ticket.version != self.policy.version() && self.outlook(worker)?.is_none() {
            return Ok(false);
        }
        worker.explorer.let_time_pass()?;
        if self.hurries {
            worker.explorer.site.hurry(self.target.space.net);
        }
        Ok(true)
    }

    /// `None` if no run from the current class can change the answer.
    fn outlook(&self, worker: &mut Worker<'_>) -> Outcome<Option<Outlook>> {
        match &self.target.estimator {
            Some(estimator) => estimator.outlook(&mut worker.explorer, self.policy.interest(), &mut worker.scratch),
            None => Ok((self.policy.version() == 0 || self.policy.interest().meets(worker.explorer.domain(), &[]))
                .then(Outlook::default)),
        }
    }

    /// Makes a candidate of the current class, unless it is subsumed or of no interest.
    fn consider(
        &self,
        worker: &mut Worker<'_>,
        origin: Option<Origin>,
        cycle: Option<Option<ClassId>>,
        found: &mut Vec<Candidate>,
    ) -> Outcome<()> {
        let target = self.target;
        worker.bytes.clear();
        worker.explorer.machine.save(&mut worker.bytes);
        let (marking, (domain, signature)) = (Marking::new(&worker.bytes), worker.explorer.freeze());
        let mut entry = Entry {
            origin,
            known: self.passed.find(&marking),
            marking,
            domain,
            signature,
            subsumed: Default::default(),
            cycle: cycle.flatten(),
        };
        if self.passed.subsumes(&entry) {
            return Ok(());
        }
        if let Some((origin, marking)) = origin.zip(entry.known).filter(|_| cycle.is_none() && self.target.may_gain())
            && let Some(parts) =
                cycles::accelerate(target.space, self.passed, origin.parent, marking, worker.explorer.domain())
        {
            target.switches.record(crate::reductions::Reduction::Cycles);
            return parts.into_iter().try_for_each(|(part, start)| {
                worker.explorer.set_domain(part);
                self.consider(worker, Some(origin), Some(start), found)
            });
        }
        let (goal, outlook) = (self.goal(&mut worker.explorer)?, self.outlook(worker)?);
        if goal.is_some() || outlook.is_some() {
            self.passed.find_subsumed(&mut entry);
            found.push(Candidate { entry, outlook, goal });
        }
        Ok(())
    }

    fn goal(&self, explorer: &mut Explorer<'_>) -> Outcome<Option<Box<(Polyhedron, i64)>>> {
        let target = self.target;
        if !explorer.machine.holds(target.goal)? {
            return Ok(None);
        }
        let value = target.value.map_or(Ok(0), |code| explorer.machine.value(code))?;
        let is_news =
            self.policy.is_news(explorer.domain(), target.space.cost().map(Linear::variable).as_slice(), value);
        Ok(is_news.then(|| Box::new((explorer.domain().clone().resized(target.space.first_clock()), value))))
    }
}
