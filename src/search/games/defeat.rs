//! A play that shows how the controller loses a game without costs.
//!
//! The environment makes a bad move as soon as it has one. Until then the controller does what it can:
//! it heads for the target that it is to reach, or waits as long as it may.

use std::collections::VecDeque;
use std::ops::Range;

use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::arena::{Aim, Status, Timing};
use super::attractor::Attractor;
use super::chances::{before, judge};
use super::graph::{Edge, Graph, Node};
use super::solve::Solution;
use crate::net::TransitionId;
use crate::net::model::Control;
use crate::polyhedra::{
    Backend, Constraint, Extent, Linear, Points, Polyhedron, Rational, Relation, Union, interrupt,
};

/// The longest play that is shown.
const MAX_STEPS: usize = 2_000;

pub enum PlayEnd {
    /// Its last state is what it is to show.
    There,
    /// Nothing more is fired.
    Still,
    /// It has come back to the state before the step of this index.
    Loop(usize),
    /// The firings from this index on have come again and again, but never in the same state.
    Trend(usize),
}

pub struct Play {
    /// Each firing, with the delay before it.
    pub steps: Vec<(TransitionId, Rational)>,
    pub end: PlayEnd,
}

/// A bad move, and the delays after which it is one.
struct Blow<'g> {
    edge: &'g Edge,
    control: Control,
    delays: Extent,
}

struct Referee<'g> {
    graph: &'g Graph<'g>,
    attractor: &'g Attractor,
    /// For each node, the fewest moves to the target.
    distances: Vec<usize>,
}

fn distances(graph: &Graph<'_>) -> Vec<usize> {
    let mut distances = vec![usize::MAX; graph.nodes.len()];
    let targets =
        (0..graph.nodes.len()).filter(|&id| graph.nodes[id].location.status == Status::Target);
    let mut queue: VecDeque<_> = targets.map(|id| (id, 0)).collect();
    while let Some((id, distance)) = queue.pop_front() {
        if distance < distances[id] {
            distances[id] = distance;
            queue.extend(
                graph.nodes[id]
                    .predecessors
                    .iter()
                    .map(|&before| (before, distance + 1)),
            );
        }
    }
    distances
}

/// The delays after which the state at `point` is in `set`.
fn delays_into(set: &Polyhedron, node: &Node, point: &[Rational]) -> Option<Extent> {
    let mut delays = Polyhedron::universe(1, Backend::Auto)
        .cut([&Constraint::new(Linear::variable(0), Relation::AtLeast)]);
    for Constraint { form, relation } in set.constraints() {
        let slope = node.flow.slope(&form);
        let growth = Linear::default().plus(0, slope.numer().clone());
        delays.add_constraint(&Constraint::new(
            growth.beyond(&(-form.at(point) * slope.denom())),
            relation,
        ));
    }
    (!delays.is_empty()).then(|| delays.extent(0))
}

impl<'g> Referee<'g> {
    /// The round by whose start the successors of a losing state were known to lose.
    fn round(&self, id: usize, point: &[Rational]) -> usize {
        let holds = |constraints: &[Constraint]| constraints.iter().all(|own| own.holds_at(point));
        let mut history = self.attractor.history(id).iter();
        let first = history
            .find(|(_, standing)| standing.losing.iter().any(|part| holds(&part.constraints)));
        match (self.graph.arena.aim, first) {
            (Aim::Avoid, Some(&(round, _))) => round,
            _ => usize::MAX,
        }
    }

    fn blows(&self, node: &'g Node, point: &[Rational], round: usize) -> Vec<Blow<'g>> {
        let arena = &self.graph.arena;
        let mut blows = Vec::new();
        for edge in node.edges.iter().flatten() {
            let target = self.attractor.standing_before(edge.target, round);
            let judged = judge(self.graph, edge, target, &[]);
            let bad = match arena.timing {
                Timing::Dates => judged.bad,
                _ => before(arena, &edge.step, &edge.step.guard, &target.losing),
            };
            let delays = bad
                .sets()
                .iter()
                .filter_map(|set| delays_into(set, node, point));
            blows.extend(delays.map(|delays| Blow {
                edge,
                control: judged.control,
                delays,
            }));
        }
        blows
    }

    /// The next move, and the delay before it. `is_pressed` says that time cannot pass for ever.
    fn choose(&self, blows: Vec<Blow<'g>>, is_pressed: bool) -> Option<(&'g Edge, Rational)> {
        let (own, others): (Vec<_>, Vec<_>) = blows
            .into_iter()
            .partition(|blow| blow.control == Control::Controller);
        let is_avoidable = |blow: &Blow<'_>| {
            matches!(
                blow.control,
                Control::Environment {
                    avoidable: true,
                    ..
                }
            )
        };
        let first = others
            .iter()
            .min_by_key(|blow| (&blow.delays.lower, is_avoidable(blow)));
        let is_in_time = |blow: &&Blow<'_>| {
            first.is_none_or(|first| {
                first
                    .delays
                    .lower
                    .as_ref()
                    .is_some_and(|end| blow.delays.low() < end.value)
            })
        };
        let hopeful = own
            .iter()
            .filter(is_in_time)
            .filter(|blow| self.distances[blow.edge.target] < usize::MAX);
        let hopeful =
            hopeful.min_by_key(|blow| (self.distances[blow.edge.target], blow.delays.low()));
        let blow = match self.graph.arena.aim {
            Aim::Reach => hopeful.or(first),
            Aim::Avoid => first,
        };
        if let Some(blow) = blow {
            return Some((blow.edge, blow.delays.low()));
        }
        if !is_pressed {
            return None;
        }
        let last = own.iter().max_by_key(|blow| &blow.delays.upper)?;
        let delay = match &last.delays.upper {
            Some(end) if !end.open => end.value.clone(),
            _ => last.delays.low(),
        };
        Some((last.edge, delay))
    }

    /// The losing state that a move leads to from `point`. New delays are the least for the controller.
    fn enter(&self, edge: &Edge, point: &[Rational], round: usize) -> Option<Vec<Rational>> {
        let arena = &self.graph.arena;
        let node = &self.graph.nodes[edge.target];
        let mut step = edge.step.clone();
        step.guard = step.guard.fixed(point);
        let mut states = arena.image(&step, &node.location);
        if states.is_empty() {
            return None;
        }
        for (&id, timer) in node.location.timers.iter().zip(arena.first_timer()..) {
            if arena.net.transition(id).control == Control::Controller {
                states.add_constraint(&Constraint::on(
                    timer,
                    Relation::Equal,
                    &states.extent(timer).low(),
                ));
            }
        }
        let losing =
            Union::of([states]).minus(&self.attractor.standing_before(edge.target, round).winning);
        Some(Points::Rational.sample(losing.sets().first()?))
    }
}

/// If the later half of `moves` repeats some of them: the first turn of those.
fn first_turn<T: PartialEq>(moves: &[T]) -> Option<Range<usize>> {
    (1..=moves.len() / 8).find_map(|period| {
        let differs = |&index: &usize| moves[index] != moves[index + period];
        let start = (0..moves.len() - period)
            .rfind(differs)
            .map_or(0, |last| last + 1);
        (start <= moves.len() / 2).then_some(start..start + period)
    })
}

/// The controller loses at `valuation`. `None` if the play is too long.
pub fn defeat(solution: &Solution<'_>, valuation: &[Rational]) -> Option<Play> {
    let graph = &solution.graph;
    let timing = graph.arena.timing;
    let referee = Referee {
        graph,
        attractor: solution.proof(valuation),
        distances: distances(graph),
    };
    let mut entries = graph.entries.iter().flatten();
    let (mut id, mut point) = entries
        .find_map(|entry| Some((entry.target, referee.enter(entry, valuation, usize::MAX)?)))?;
    let mut seen = FxHashMap::default();
    let mut steps = Vec::new();
    let mut moves = Vec::new();
    while steps.len() < MAX_STEPS {
        interrupt::poll();
        let node = &graph.nodes[id];
        if node.location.status != Status::Open {
            return Some(Play {
                steps,
                end: PlayEnd::There,
            });
        }
        if let Some(start) = seen.insert((&node.location, point.clone()), steps.len()) {
            return Some(Play {
                steps,
                end: PlayEnd::Loop(start),
            });
        }
        let round = referee.round(id, &point);
        let is_pressed = match timing {
            Timing::Clocks => delays_into(&node.zone.set, node, &point)?.upper.is_some(),
            Timing::Dates => true,
            Timing::Untimed => graph.arena.aim == Aim::Avoid,
        };
        let Some((edge, mut delay)) =
            referee.choose(referee.blows(node, &point, round), is_pressed)
        else {
            return Some(Play {
                steps,
                end: PlayEnd::Still,
            });
        };
        for (dimension, value) in point.iter_mut().enumerate() {
            *value += node.flow.slope(&Linear::variable(dimension)) * &delay;
        }
        match edge.step.fired {
            Some(timer) => delay = &point[timer] / edge.step.speed(timer),
            None if timing == Timing::Untimed => delay = Rational::zero(),
            None => {}
        }
        steps.push((edge.step.transition?, delay));
        moves.push((&node.location.marking, edge.step.transition));
        point = referee.enter(edge, &point, round)?;
        id = edge.target;
    }
    let turn = first_turn(&moves).filter(|_| graph.arena.aim == Aim::Reach)?;
    steps.truncate(turn.end);
    Some(Play {
        steps,
        end: PlayEnd::Trend(turn.start),
    })
}
