//! Refutes `AF`, `A U` and `-->`: finds the valuations with a run that never meets its obligation.
//!
//! A cycle through a subsumed class need not be a run, so this works on the class graph, where only
//! equal classes merge. Valuations never grow along an edge, so all classes of a cycle have the same.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::endless::{Repetition, cycles_may_end, repetition};

use super::graph::{Builder, Graph, Guide};
use super::policy::{Hit, Policy, Reach};
use super::{Budget, Ending, Trail, after};
use crate::classes::{Explorer, Space};
use crate::lang::Fault;
use crate::net::{Code, Outcome, TransitionId};
use crate::polyhedra::{Polyhedron, Region};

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
#[derive(Clone, Debug)]
pub enum Failure {
    /// It has failed already.
    Outright,
    /// Time passes for ever.
    Idle,
    /// The firings from index `start` on repeat for ever, provided that they reach the `lasting` points.
    Loop { start: usize, lasting: Option<Polyhedron> },
}

/// What the search for failing runs came to, beside their valuations.
pub struct Refuted {
    /// How the run of the first failure goes on.
    pub failure: Option<Failure>,
    /// The valuations with a cycle of classes that may or may not be an endless run.
    pub doubtful: Region,
    pub ending: Ending,
}

struct Refutation<'a> {
    verdicts: &'a Verdicts,
    /// The valuations that fail.
    failing: &'a mut Reach,
    first: Option<Failure>,
    /// For each class, whether it was expanded with the obligation open.
    pending: Vec<bool>,
    cycles_may_end: bool,
    doubtful: Region,
    /// The classes whose cycles have been examined, if cycles may end.
    examined: FxHashSet<usize>,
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
        let expands = failure.is_none();
        remarks.push((class, failure));
        Ok(expands)
    }
}

impl Refutation<'_> {
    fn is_settled(&self) -> bool {
        self.failing.interest().is_empty()
    }

    /// Notes that the valuations of `points`, a part of `class`, fail.
    fn record(&mut self, space: &Space<'_>, graph: &Graph, class: usize, points: Polyhedron, failure: Failure) {
        let mut trail = Trail::default();
        if self.first.is_none() {
            trail.steps = graph.path(class);
            if matches!(failure, Failure::Loop { .. }) {
                trail.steps.extend(self.cycle(graph, class));
            }
        }
        self.failing.record(Hit { reach: points.resized(space.parameters()), value: 0, trail: &|| trail.clone() });
        if self.first.is_none() && self.failing.lead.is_some() {
            self.first = Some(failure);
        }
    }

    fn record_cycle(&mut self, space: &Space<'_>, graph: &Graph, class: usize) -> Result<(), Fault> {
        let (marking, domain) = graph.class(class);
        let whole = space.decode(domain);
        let mut lasting = None;
        if self.cycles_may_end {
            if !self.examined.insert(class) || !self.failing.interest().meets(&whole, &[]) {
                return Ok(());
            }
            let repetition = repetition(space, marking, domain, &self.cycle(graph, class))
                .map_err(|fault| after(&fault, space.net, &graph.path(class)))?;
            if let Repetition::From(points) = repetition {
                self.doubtful.add(whole.clone().resized(space.parameters()));
                lasting = Some(points);
            }
        }
        let points = lasting.clone().unwrap_or(whole);
        let start = if self.first.is_none() { graph.path(class).len() } else { 0 };
        self.record(space, graph, class, points, Failure::Loop { start, lasting });
        Ok(())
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
    fn record_cycles(&mut self, space: &Space<'_>, graph: &Graph) -> Result<(), Fault> {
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
                    self.record_cycle(space, graph, class)?;
                }
                Some(_) => {}
                None => match path.pop() {
                    Some((class, _)) => marks[class] = Mark::Done,
                    None => break,
                },
            }
        }
        Ok(())
    }
}

/// Adds the failing valuations to `failing`, and says how the run of its lead fails.
pub fn refute<'a>(
    space: &'a Space<'a>,
    verdicts: &Verdicts,
    failing: &mut Reach,
    budget: &'a Budget<'a>,
) -> Result<Refuted, Fault> {
    let mut refutation = Refutation {
        verdicts,
        failing,
        first: None,
        pending: Vec::new(),
        cycles_may_end: cycles_may_end(space.net),
        doubtful: Region::empty(space.points),
        examined: FxHashSet::default(),
    };
    let (mut builder, mut next_look) = (Builder::start(space, true, &refutation, budget)?, 64);
    let mut is_whole = true;
    while is_whole && !refutation.is_settled() {
        let remarks = builder.advance(&refutation)?;
        let (graph, is_last) = (&builder.graph, remarks.is_none());
        refutation.pending.resize(graph.len(), false);
        let digest = || {
            for (class, failure) in remarks.into_iter().flatten() {
                match failure {
                    Some(_) if refutation.is_settled() => {}
                    Some(failure) => {
                        refutation.record(space, graph, class, space.decode(graph.class(class).1), failure)
                    }
                    None => refutation.pending[class] = true,
                }
            }
            // Looking each time the graph has doubled finds cycles early, at a constant factor.
            if is_last || graph.len() >= next_look {
                refutation.record_cycles(space, graph)?;
                next_look = 2 * graph.len();
            }
            Ok::<_, Fault>(())
        };
        is_whole = budget.searching(digest).transpose()?.is_some();
        if refutation.first.is_some() {
            budget.note_goal();
        }
        if is_last {
            break;
        }
    }
    let mut ending = if refutation.is_settled() { Ending::default() } else { builder.ending() };
    if !is_whole && !refutation.is_settled() {
        ending.stopped_by = budget.reason();
    }
    builder.graph.discard();
    Ok(Refuted { failure: refutation.first, doubtful: refutation.doubtful, ending })
}
