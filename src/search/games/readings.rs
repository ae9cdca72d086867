//! `minc` and `maxc`: the values of one timer as states are entered.

use super::arena::{Arena, Status};
use super::defeat::{Play, PlayEnd};
use super::graph::{Edge, Graph};
use crate::lang::Fault;
use crate::net::{Code, Machine, TransitionId};
use crate::polyhedra::{Constraint, Linear, Points, Polyhedron, Rational, Relation};
use crate::search::resources::{Budget, Ending};

/// The states in which one move enters a node.
pub struct Reading {
    /// `None` at the start.
    source: Option<usize>,
    edge: usize,
    pub states: Polyhedron,
    /// The dimension of the timer.
    pub timer: usize,
}

pub struct Readings<'a> {
    graph: Graph<'a>,
    transition: TransitionId,
    when: &'a Code,
}

impl<'a> Readings<'a> {
    /// Only the states in which `when` holds count.
    pub fn new(
        arena: Arena<'a>,
        roots: &[Polyhedron],
        transition: TransitionId,
        when: &'a Code,
        budget: &'a Budget<'a>,
    ) -> Result<Self, Fault> {
        let arena = Arena {
            watched: Some(transition),
            ..arena
        };
        Ok(Self {
            graph: Graph::new(arena, roots, budget)?,
            transition,
            when,
        })
    }

    fn edges_of(&self, source: Option<usize>) -> &[Edge] {
        source
            .map_or(&self.graph.entries, |id| &self.graph.nodes[id].edges)
            .as_deref()
            .unwrap_or_default()
    }

    fn read(&self, source: Option<usize>, take: &mut impl FnMut(Reading)) -> Result<(), Fault> {
        let arena = &self.graph.arena;
        let mut machine = Machine::new(arena.net);
        for (edge, Edge { step, target }) in self.edges_of(source).iter().enumerate() {
            let location = &self.graph.nodes[*target].location;
            let (Status::Open, Ok(index)) = (
                location.status,
                location.timers.binary_search(&self.transition),
            ) else {
                continue;
            };
            machine.load(&location.marking);
            if machine.holds(self.when).map_err(|fault| *fault)? {
                let states = arena.points.tighten(arena.image(step, location));
                take(Reading {
                    source,
                    edge,
                    states,
                    timer: arena.first_timer() + index,
                });
            }
        }
        Ok(())
    }

    /// Gives every reading to `take`.
    pub fn explore(&mut self, mut take: impl FnMut(Reading)) -> Result<Ending, Fault> {
        let budget = self.graph.budget();
        let mut sources = vec![None];
        loop {
            let read = budget.searching(|| {
                sources
                    .iter()
                    .try_for_each(|&source| self.read(source, &mut take))
            });
            if read.transpose()?.is_some() && self.graph.is_complete() {
                return Ok(Ending::default());
            }
            match self.graph.expand(|_| true)? {
                Some(batch) => sources = batch.map(Some).collect(),
                None => return Ok(self.graph.ending()),
            }
        }
    }

    /// An older move that enters a node at `point`, or at a state from which waiting leads there.
    fn arrival(
        &self,
        id: usize,
        point: &[Rational],
    ) -> Option<(Option<usize>, &Edge, Vec<Rational>)> {
        let node = &self.graph.nodes[id];
        let mut past = Polyhedron::universe(point.len(), node.zone.set.backend()).fixed(point);
        past.add_ray(&-node.flow.direction.clone());
        let past = past.canonical();
        let older = node
            .predecessors
            .iter()
            .copied()
            .filter(|&source| source < id)
            .map(Some);
        for source in std::iter::once(None).chain(older) {
            for edge in self
                .edges_of(source)
                .iter()
                .filter(|edge| edge.target == id)
            {
                if let Some(states) = self
                    .graph
                    .arena
                    .image(&edge.step, &node.location)
                    .part_within(&past)
                {
                    return Some((source, edge, Points::Rational.sample(&states)));
                }
            }
        }
        None
    }

    /// A run that ends in the state `point` of a reading.
    pub fn run_to(&self, reading: &Reading, mut point: Vec<Rational>) -> Option<Play> {
        let arena = &self.graph.arena;
        let mut source = reading.source;
        let mut edge = &self.edges_of(source)[reading.edge];
        let mut steps = Vec::new();
        while let Some(id) = source {
            let step = &edge.step;
            let kept = point
                .iter()
                .enumerate()
                .filter(|&(dimension, _)| step.sources[dimension].is_some());
            let leads_there = kept.map(|(dimension, value)| {
                arena.pulled(step, &Constraint::on(dimension, Relation::Equal, value))
            });
            let firing =
                Points::Rational.sample(&step.guard.part_within(&leads_there.collect::<Vec<_>>())?);
            (source, edge, point) = self.arrival(id, &firing)?;
            let waited = |dimension: usize| {
                let speed = self.graph.nodes[id]
                    .flow
                    .slope(&Linear::variable(dimension));
                (speed != Rational::default())
                    .then(|| (&firing[dimension] - &point[dimension]) / speed)
            };
            let delay = match step.fired {
                Some(timer) => &firing[timer] / step.speed(timer),
                None => (0..firing.len()).find_map(waited).unwrap_or_default(),
            };
            steps.push((step.transition?, delay));
        }
        steps.reverse();
        Some(Play {
            steps,
            end: PlayEnd::There,
        })
    }
}
