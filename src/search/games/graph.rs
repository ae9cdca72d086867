//! The zones of a game, breadth first. A zone that lies in a known one is not stored, and the new zones
//! of one location become one if their union is convex. So every state of a zone can be reached.

use std::ops::Range;
use std::sync::OnceLock;

use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::arena::{Arena, Flow, Location, Move, Status, Successor};
use super::forcing::Forcing;
use crate::lang::Fault;
use crate::net::{Machine, Outcome, TransitionId};
use crate::polyhedra::{Part, Polyhedron, Union, interrupt};
use crate::search::reached_by;
use crate::search::resources::{Budget, Ending, Sharing, StopReason, ThreadPool, growing};
use crate::thresholds::Threshold;

/// The most zones that are expanded together, and the number that a thread takes at a time.
const BATCH: Threshold = Threshold::new(20_000, 2);
const TASK: usize = 16;

pub struct Edge {
    pub step: Move,
    pub target: usize,
}

pub struct Node {
    pub location: Location,
    pub zone: Part,
    pub flow: Flow,
    /// The number of the batch that found it.
    pub depth: usize,
    /// `None` until it is expanded.
    pub edges: Option<Vec<Edge>>,
    /// The nodes with an edge to it, the oldest first.
    pub predecessors: Vec<usize>,
    forcing: OnceLock<Forcing>,
}

impl Node {
    /// For a node that has been expanded, so that any error of the model in it has been reported.
    pub fn forcing(&self, arena: &Arena<'_>) -> &Forcing {
        self.forcing.get_or_init(|| {
            Forcing::new(arena, &self.location, &self.zone.set, &self.flow).unwrap_or_default()
        })
    }
}

pub struct Graph<'a> {
    pub arena: Arena<'a>,
    pub nodes: Vec<Node>,
    /// The moves that start the game; `None` until they are known.
    pub entries: Option<Vec<Edge>>,
    pub by_marking: FxHashMap<Vec<u8>, Vec<usize>>,
    /// The first node whose turn has not come.
    next: usize,
    batches: usize,
    pub threads: ThreadPool<'a>,
}

fn holds(part: &Part, set: &Polyhedron) -> bool {
    part.constraints
        .iter()
        .all(|constraint| set.satisfies(constraint))
}

impl<'a> Graph<'a> {
    pub fn new(
        arena: Arena<'a>,
        roots: &[Polyhedron],
        budget: &'a Budget<'a>,
    ) -> Result<Self, Fault> {
        let backend = roots.first().map(Polyhedron::backend).unwrap_or_default();
        let mut graph = Self {
            arena,
            nodes: Vec::new(),
            entries: None,
            by_marking: FxHashMap::default(),
            next: 0,
            batches: 0,
            threads: ThreadPool::new(budget, backend),
        };
        let start = || -> Outcome<()> {
            let mut machine = Machine::new(arena.net);
            let mut first = Vec::new();
            for (root, valuations) in roots.iter().enumerate() {
                first.extend(arena.start(root, valuations, &mut machine)?);
            }
            graph.entries = graph.add(vec![first])?.pop();
            Ok(())
        };
        budget
            .searching(start)
            .transpose()
            .map_err(|fault| reached_by(&fault, arena.net, &[]))?;
        Ok(graph)
    }

    pub fn budget(&self) -> &'a Budget<'a> {
        self.threads.budget
    }

    pub fn is_complete(&self) -> bool {
        self.entries.is_some() && self.next == self.nodes.len()
    }

    /// On dates: whether a move leaves the delay of `countdown` running, and cannot be made for ever
    /// before that is over. No play then makes such moves alone.
    pub fn counts_down(&self, edge: &Edge, countdown: TransitionId) -> bool {
        let Edge { step, target } = edge;
        let timer = self.arena.timer(&self.nodes[*target].location, countdown);
        let before = timer.and_then(|timer| step.sources[timer]);
        before.is_some_and(|timer| step.speed(timer).is_positive())
            && (step.transition).is_some_and(|id| self.arena.takes_time[id.index()])
    }

    fn find(&self, location: &Location, zone: &Polyhedron) -> Option<usize> {
        let is_larger =
            |&id: &usize| self.nodes[id].location == *location && holds(&self.nodes[id].zone, zone);
        self.by_marking
            .get(&location.marking)?
            .iter()
            .copied()
            .find(is_larger)
    }

    fn store(
        &mut self,
        location: &Location,
        zone: Part,
        machine: &mut Machine<'_>,
    ) -> Outcome<usize> {
        machine.load(&location.marking);
        let flow = self.arena.flow(location, &zone.set, machine)?;
        let id = self.nodes.len();
        self.by_marking
            .entry(location.marking.clone())
            .or_default()
            .push(id);
        let location = location.clone();
        self.nodes.push(Node {
            location,
            zone,
            flow,
            depth: self.batches,
            edges: None,
            predecessors: Vec::new(),
            forcing: OnceLock::new(),
        });
        self.budget().count(1);
        Ok(id)
    }

    /// Stores the successors of each node of a batch, and gives its edges.
    fn add(&mut self, batch: Vec<Vec<Successor>>) -> Outcome<Vec<Vec<Edge>>> {
        let mut machine = Machine::new(self.arena.net);
        let mut groups: Vec<(&Location, Vec<Polyhedron>)> = Vec::new();
        let mut indices = FxHashMap::default();
        for Successor { location, zone, .. } in batch.iter().flatten() {
            interrupt::poll();
            if self.find(location, zone).is_none() {
                let index = *indices.entry(location).or_insert(groups.len());
                if index == groups.len() {
                    groups.push((location, Vec::new()));
                }
                groups[index].1.push(zone.clone());
            }
        }
        for (location, zones) in groups {
            for zone in Union::of(zones).joined() {
                self.store(location, zone, &mut machine)?;
            }
        }
        let mut all = Vec::new();
        for successors in batch {
            let mut edges = Vec::new();
            for Successor {
                step,
                location,
                zone,
            } in successors
            {
                interrupt::poll();
                let target = match self.find(&location, &zone) {
                    Some(known) => known,
                    None => {
                        let constraints = zone.canonical();
                        self.store(
                            &location,
                            Part {
                                set: zone,
                                constraints,
                            },
                            &mut machine,
                        )?
                    }
                };
                edges.push(Edge { step, target });
            }
            all.push(edges);
        }
        self.batches += 1;
        Ok(all)
    }

    /// Some firings that lead to the marking of a node.
    fn firings_to(&self, mut id: usize) -> Vec<TransitionId> {
        let mut firings = Vec::new();
        while self.nodes[id].depth > 0
            && let Some(&parent) = self.nodes[id].predecessors.first()
        {
            let edges = self.nodes[parent].edges.iter().flatten();
            firings.extend(
                edges
                    .filter(|edge| edge.target == id)
                    .find_map(|edge| edge.step.transition),
            );
            id = parent;
        }
        firings.reverse();
        firings
    }

    /// Expands the next nodes, except those that no longer matter. Gives them; `None` after a stop.
    pub fn expand(
        &mut self,
        matters: impl Fn(&Polyhedron) -> bool + Sync,
    ) -> Result<Option<Range<usize>>, Fault> {
        let budget = self.budget();
        if self.entries.is_none() || budget.exceeded(self.nodes.len()).is_some() {
            return Ok(None);
        }
        let size = budget.limits.classes.map_or(BATCH.get(), |limit| {
            ((limit - self.nodes.len()) / 8).clamp(1, BATCH.get())
        });
        let batch = self.next..self.nodes.len().min(self.next + size);
        let arena = self.arena;
        let expand = |first: usize| {
            let mut machine = Machine::new(arena.net);
            let mut found = Vec::new();
            for id in first..batch.end.min(first + TASK) {
                let Node { location, zone, .. } = &self.nodes[id];
                if location.status == Status::Open && matters(&zone.set) {
                    let successors = arena.successors(location, &zone.set, &mut machine);
                    found.push((
                        id,
                        successors
                            .map_err(|fault| reached_by(&fault, arena.net, &self.firings_to(id)))?,
                    ));
                }
            }
            Ok::<_, Fault>(found)
        };
        let Some(found) = self.threads.map(
            batch.clone().step_by(TASK),
            Sharing::for_classes(batch.len()),
            expand,
        ) else {
            return Ok(None);
        };
        let found = found.into_iter().collect::<Result<Vec<_>, _>>()?;
        let (ids, successors): (Vec<usize>, Vec<_>) = found.into_iter().flatten().unzip();
        let Some(edges) = budget.searching(|| self.add(successors)) else {
            return Ok(None);
        };
        for (id, edges) in ids.into_iter().zip(edges.map_err(|fault| *fault)?) {
            for edge in &edges {
                let predecessors = &mut self.nodes[edge.target].predecessors;
                if predecessors.last() != Some(&id) {
                    predecessors.push(id);
                }
            }
            self.nodes[id].edges = Some(edges);
        }
        self.next = batch.end;
        Ok(Some(batch))
    }

    /// For a search that has been stopped.
    pub fn ending(&self) -> Ending {
        let marking = |id: usize| self.nodes[id].location.marking.as_slice();
        Ending {
            stopped_by: self.budget().reason().or(Some(StopReason::Classes)),
            growing: growing(self.arena.net, self.nodes.len(), marking),
            ..Ending::default()
        }
    }
}
