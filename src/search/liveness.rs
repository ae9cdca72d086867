//! Refutes `AF`, `A U` and `-->`: finds the valuations with a run that never meets its obligation.
//!
//! A cycle through a subsumed class need not be a run, so this works on the class graph, where only
//! equal classes merge. Valuations never grow along an edge, so all classes of a cycle have the same.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::graph::{Builder, Graph, Guide};
use super::policy::{Hit, Policy, Reach};
use super::{Budget, Ending, Trail};
use crate::classes::{Explorer, Space};
use crate::lang::Fault;
use crate::net::{Code, Outcome, TransitionId};

/// What a marking says about the obligation.
#[derive(Debug)]
pub struct Verdicts {
    /// It is met: what follows does not matter.
    pub met: Code,
    /// It can no longer be met.
    pub failed: Code,
    /// It is open, so that staying for ever fails it.
    pub pending: Code,
}

/// How a counter-example goes on after its last firing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// It has failed already.
    Outright,
    /// Time passes for ever.
    Idle,
    /// The firings from this index on repeat for ever.
    Loop(usize),
}

struct Refutation<'a> {
    verdicts: &'a Verdicts,
    /// The valuations that fail.
    failing: &'a mut Reach,
    first: Option<Failure>,
    /// For each class, whether it was expanded with the obligation open.
    pending: Vec<bool>,
}

impl Guide for Refutation<'_> {
    /// A class where the obligation fails, or else where it is open.
    type Remark = (usize, Option<Failure>);

    fn keeps(&self, explorer: &mut Explorer<'_>) -> Outcome<bool> {
        Ok(!explorer.machine.holds(&self.verdicts.met)?
            && (self.failing.version() == 0 || self.failing.interest().meets(explorer.domain(), &[])))
    }

    fn expands(&self, class: usize, explorer: &mut Explorer<'_>, remarks: &mut Vec<Self::Remark>) -> Outcome<bool> {
        let failure = if explorer.machine.holds(&self.verdicts.failed)? {
            Some(Failure::Outright)
        } else if explorer.machine.holds(&self.verdicts.pending)? {
            (!explorer.site.has_deadline(&explorer.machine)).then_some(Failure::Idle)
        } else {
            return Ok(true);
        };
        remarks.push((class, failure));
        Ok(failure.is_none())
    }
}

impl Refutation<'_> {
    fn is_settled(&self) -> bool {
        self.failing.interest().is_empty()
    }

    fn record(&mut self, space: &Space<'_>, graph: &Graph, class: usize, failure: Failure) {
        if self.is_settled() {
            return;
        }
        let reach = space.decode(graph.class(class).1).resized(space.parameters());
        let trail = || {
            let cycle = if matches!(failure, Failure::Loop(_)) { self.cycle(graph, class) } else { Vec::new() };
            Trail { steps: [graph.path(class), cycle].concat(), cycles: Vec::new() }
        };
        let trail = if self.first.is_none() { trail() } else { Trail::default() };
        self.failing.record(Hit { reach, value: 0, trail: &|| trail.clone() });
        if self.first.is_none() && self.failing.lead.is_some() {
            self.first = Some(if matches!(failure, Failure::Loop(_)) {
                Failure::Loop(graph.path(class).len())
            } else {
                failure
            });
        }
    }

    fn is_pending(&self, class: usize) -> bool {
        self.pending.get(class) == Some(&true)
    }

    /// A shortest cycle through `class` on which the obligation stays open.
    fn cycle(&self, graph: &Graph, class: usize) -> Vec<TransitionId> {
        let (mut origins, mut queue) = (FxHashMap::<usize, (usize, TransitionId)>::default(), VecDeque::from([class]));
        while let Some(source) = queue.pop_front().filter(|_| !origins.contains_key(&class)) {
            for &(_, transition, target) in
                graph.edges_from(source).iter().filter(|edge| self.is_pending(edge.2 as usize))
            {
                origins.entry(target as usize).or_insert_with(|| {
                    queue.push_back(target as usize);
                    (source, transition)
                });
            }
        }
        let mut cycle: Vec<_> =
            std::iter::successors(origins.get(&class), |origin| origins.get(&origin.0).filter(|_| origin.0 != class))
                .map(|origin| origin.1)
                .collect();
        cycle.reverse();
        cycle
    }

    /// A depth-first walk meets every strongly connected component that has a cycle by a back edge.
    fn record_cycles(&mut self, space: &Space<'_>, graph: &Graph) {
        #[derive(Clone, Copy, PartialEq, Eq)]
        enum Mark {
            New,
            OnPath,
            Recorded,
            Done,
        }
        let mut marks: Vec<_> =
            (0..graph.len()).map(|class| if self.is_pending(class) { Mark::New } else { Mark::Done }).collect();
        let mut roots = 0..graph.len();
        let mut path: Vec<(usize, std::slice::Iter<'_, _>)> = Vec::new();
        while !self.is_settled() {
            crate::polyhedra::interrupt::poll();
            let next = match path.last_mut() {
                Some((_, edges)) => edges.next().map(|edge: &(u32, TransitionId, u32)| edge.2 as usize),
                None => roots.next(),
            };
            match next.map(|class| (class, marks[class])) {
                Some((class, Mark::New)) => {
                    marks[class] = Mark::OnPath;
                    path.push((class, graph.edges_from(class).iter()));
                }
                Some((class, Mark::OnPath)) => {
                    marks[class] = Mark::Recorded;
                    self.record(space, graph, class, Failure::Loop(0));
                }
                Some(_) => {}
                None => match path.pop() {
                    Some((class, _)) => marks[class] = Mark::Done,
                    None => return,
                },
            }
        }
    }
}

/// Adds the failing valuations to `failing`, and says how the run of its lead fails.
pub fn refute<'a>(
    space: &'a Space<'a>,
    verdicts: &Verdicts,
    failing: &mut Reach,
    budget: &'a Budget<'a>,
) -> Result<(Option<Failure>, Ending), Fault> {
    let mut refutation = Refutation { verdicts, failing, first: None, pending: Vec::new() };
    let (mut builder, mut next_look) = (Builder::start(space, true, &refutation, budget)?, 64);
    let mut is_whole = true;
    while is_whole && !refutation.is_settled() {
        let remarks = builder.advance(&refutation)?;
        let (graph, is_last) = (&builder.graph, remarks.is_none());
        refutation.pending.resize(graph.len(), false);
        let digest = || {
            for (class, failure) in remarks.into_iter().flatten() {
                match failure {
                    Some(failure) => refutation.record(space, graph, class, failure),
                    None => refutation.pending[class] = true,
                }
            }
            // Looking each time the graph has doubled finds cycles early, at a constant factor.
            if is_last || graph.len() >= next_look {
                refutation.record_cycles(space, graph);
                next_look = 2 * graph.len();
            }
        };
        is_whole = budget.searching(digest).is_some();
        if is_last {
            break;
        }
    }
    let mut ending = if refutation.is_settled() { Ending::default() } else { builder.ending() };
    if !is_whole && !refutation.is_settled() {
        ending.stopped_by = budget.reason();
    }
    builder.graph.discard();
    Ok((refutation.first, ending))
}
