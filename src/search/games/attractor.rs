//! The states from which the *attacker* can force the target: the controller if it is to reach it, and
//! otherwise the environment. They grow in rounds, and the round in which a state falls is its rank.
//!
//! On dates, a loop beside a long delay would take a round for each turn, and beside a delay without a
//! bound no number of rounds would do. But every delay runs out, so no play *counts it down* for ever.
//! Among the moves that do, the least fixed point is therefore the greatest, which one round finds.

use std::collections::{BTreeMap, BTreeSet};

use super::arena::{Aim, Status};
use super::chances::{Standing, chances, judge};
use super::graph::{Edge, Graph, Node};
use crate::net::TransitionId;
use crate::polyhedra::{Constraint, Linear, Part, Points, Relation, Union};
use crate::search::resources::Sharing;

/// What the nodes that have not been expanded count as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Frontier {
    /// Then what the attacker gets is surely its own.
    Defended,
    /// Then what it does not get in the end is surely not.
    Fallen,
}

pub struct Attractor {
    frontier: Frontier,
    /// For each node, its standing after each round that has changed it.
    history: Vec<Vec<(usize, Standing)>>,
    /// The nodes to test again, by depth.
    stale: BTreeMap<usize, BTreeSet<usize>>,
    round: usize,
    /// The rounds in which a delay is counted down, each with its transition.
    countdowns: BTreeMap<usize, TransitionId>,
    /// How many standings have been stored beyond two for each node.
    pub revisions: usize,
}

/// Cuts a node into the states that pass the game's test, and the others.
fn test<'s>(graph: &Graph<'_>, node: &Node, standing: impl Fn(&Edge) -> &'s Standing) -> Standing {
    let mut passing = Union::default();
    for chance in chances(graph, node, standing, &[]) {
        passing.extend(chance.from);
    }
    let points = graph.arena.points;
    let winning = passing.into_parts(points);
    let losing = Union::of([node.zone.set.clone()])
        .minus(&winning)
        .into_parts(points);
    Standing { winning, losing }
}

fn overlap(parts: &[Part], others: &[Part], points: Points) -> bool {
    parts.iter().any(|part| {
        let mut shared = others
            .iter()
            .filter_map(|other| part.set.part_within(&other.constraints));
        shared.any(|set| !points.tighten(set).is_empty())
    })
}

impl Attractor {
    pub fn new(frontier: Frontier) -> Self {
        Self {
            frontier,
            history: Vec::new(),
            stale: BTreeMap::new(),
            round: 0,
            countdowns: BTreeMap::new(),
            revisions: 0,
        }
    }

    pub fn knows(&self, node: usize) -> bool {
        node < self.history.len()
    }

    pub fn history(&self, node: usize) -> &[(usize, Standing)] {
        &self.history[node]
    }

    /// As it was before a round.
    pub fn standing_before(&self, node: usize, round: usize) -> &Standing {
        let history = &self.history[node];
        let (_, standing) = &history[history.partition_point(|&(own, _)| own < round).max(1) - 1];
        standing
    }

    pub fn standing(&self, node: usize) -> &Standing {
        self.standing_before(node, usize::MAX)
    }

    pub fn is_settled(&self) -> bool {
        self.stale.is_empty()
    }

    fn first_standing(&self, graph: &Graph<'_>, node: &Node) -> Standing {
        let has_fallen = match node.location.status {
            Status::Target => true,
            Status::Excluded => false,
            Status::Open => self.frontier == Frontier::Fallen && node.edges.is_none(),
        };
        let whole = vec![node.zone.clone()];
        if has_fallen != (graph.arena.aim == Aim::Reach) {
            return Standing {
                winning: Vec::new(),
                losing: whole,
            };
        }
        let Some(budget) = graph.arena.budget() else {
            return Standing {
                winning: whole,
                losing: Vec::new(),
            };
        };
        let suffices = Constraint::new(Linear::variable(budget), Relation::AtLeast);
        let part = |side: &Constraint| {
            Vec::from_iter(Part::new(
                node.zone.set.clone().cut([side]),
                Points::Rational,
            ))
        };
        Standing {
            winning: part(&suffices),
            losing: part(&suffices.negated()),
        }
    }

    fn mark(&mut self, graph: &Graph<'_>, node: usize) {
        self.stale
            .entry(graph.nodes[node].depth)
            .or_default()
            .insert(node);
    }

    /// Takes in the new nodes of the graph, and those that have been `expanded` since the last time.
    pub fn catch_up(&mut self, graph: &Graph<'_>, expanded: std::ops::Range<usize>) {
        for node in &graph.nodes[self.history.len()..] {
            let standing = self.first_standing(graph, node);
            self.history.push(vec![(0, standing)]);
        }
        for node in expanded.filter(|&node| graph.nodes[node].edges.is_some()) {
            self.mark(graph, node);
        }
    }

    /// The new standing of a node, if the attacker has gained something there.
    fn retest(&self, graph: &Graph<'_>, id: usize) -> Option<Standing> {
        let node = &graph.nodes[id];
        let old = self.standing(id);
        let is_reached = graph.arena.aim == Aim::Reach;
        let defended = if is_reached {
            &old.losing
        } else {
            &old.winning
        };
        let mut targets = node
            .edges
            .iter()
            .flatten()
            .map(|edge| self.standing(edge.target));
        if defended.is_empty() || (is_reached && targets.all(|target| target.winning.is_empty())) {
            return None;
        }
        let new = test(graph, node, |edge| self.standing(edge.target));
        let attacked = if is_reached {
            &new.winning
        } else {
            &new.losing
        };
        overlap(attacked, defended, graph.arena.points).then_some(new)
    }

    pub fn countdown(&self, round: usize) -> Option<TransitionId> {
        self.countdowns.get(&round).copied()
    }

    /// Where a move had to lead for its state to fall in a round.
    pub fn standing_for(&self, graph: &Graph<'_>, edge: &Edge, round: usize) -> &Standing {
        let counts_down = (self.countdown(round)).is_some_and(|own| graph.counts_down(edge, own));
        self.standing_before(edge.target, round + usize::from(counts_down))
    }

    /// The transitions whose delays may be worth counting down: those that wait in a stale node, and that
    /// are not just one number.
    pub fn countdowns_to_try(&self, graph: &Graph<'_>) -> BTreeSet<TransitionId> {
        let is_number = |id: &TransitionId| {
            let transition = graph.arena.net.transition(*id);
            let upper = transition.upper.as_ref();
            !transition.is_wide() && upper.is_some_and(|own| own.value.parameters().is_empty())
        };
        let nodes = self.stale.values().flatten();
        let timers = nodes.flat_map(|&node| &graph.nodes[node].location.timers);
        timers.copied().filter(|id| !is_number(id)).collect()
    }

    /// One round in which a move that counts down may lead to any state that wins in this same round. The
    /// states are found from above, in at most so many sweeps. Where those do not suffice, and in the nodes
    /// that lead there, what is left is too much, and so serves only if the frontier has fallen.
    pub fn count_down(&mut self, graph: &Graph<'_>, countdown: TransitionId, sweeps: usize) {
        debug_assert_eq!(graph.arena.aim, Aim::Reach);
        let points = graph.arena.points;
        let mut hoped = BTreeMap::new();
        for (id, node) in graph.nodes[..self.history.len()].iter().enumerate() {
            let mut edges = node.edges.iter().flatten();
            if !self.standing(id).losing.is_empty()
                && edges.any(|edge| graph.counts_down(edge, countdown))
            {
                let winning = vec![node.zone.clone()];
                let losing = Vec::new();
                hoped.insert(id, Standing { winning, losing });
            }
        }
        let mut stale: BTreeSet<usize> = hoped.keys().copied().collect();
        for _ in 0..sweeps {
            for id in std::mem::take(&mut stale).into_iter().rev() {
                let new = test(graph, &graph.nodes[id], |edge| {
                    match hoped.get(&edge.target) {
                        Some(standing) if graph.counts_down(edge, countdown) => standing,
                        _ => self.standing(edge.target),
                    }
                });
                if overlap(&new.losing, &hoped[&id].winning, points) {
                    hoped.insert(id, new);
                    let predecessors = graph.nodes[id].predecessors.iter();
                    stale.extend(predecessors.filter(|own| hoped.contains_key(own)));
                }
            }
        }
        if self.frontier == Frontier::Defended {
            let mut unsettled = Vec::from_iter(stale);
            while let Some(id) = unsettled.pop() {
                if hoped.remove(&id).is_some() {
                    unsettled.extend(&graph.nodes[id].predecessors);
                }
            }
        }
        hoped.retain(|&id, new| overlap(&new.winning, &self.standing(id).losing, points));
        self.round += 1;
        self.countdowns.insert(self.round, countdown);
        for (id, standing) in hoped {
            self.history[id].push((self.round, standing));
            for &node in graph.nodes[id].predecessors.iter().chain([&id]) {
                self.mark(graph, node);
            }
        }
    }

    /// Tests the stale nodes once, the deepest first. False after a stop.
    pub fn sweep(&mut self, graph: &Graph<'_>) -> bool {
        let mut above = usize::MAX;
        while let Some((&depth, nodes)) = self.stale.range(..above).next_back() {
            let nodes: Vec<usize> = nodes.iter().copied().collect();
            let sharing = Sharing::for_classes(8 * nodes.len());
            let Some(standings) = graph
                .threads
                .map(nodes.iter(), sharing, |&node| self.retest(graph, node))
            else {
                return false;
            };
            self.stale.remove(&depth);
            self.round += 1;
            for (node, standing) in nodes.into_iter().zip(standings) {
                let Some(standing) = standing else {
                    continue;
                };
                self.revisions += usize::from(self.history[node].len() >= 2);
                self.history[node].push((self.round, standing));
                for &predecessor in &graph.nodes[node].predecessors {
                    self.mark(graph, predecessor);
                }
            }
            above = depth;
        }
        true
    }

    /// The valuations, with their budgets, at which the controller wins from the start.
    pub fn winning_starts(&self, graph: &Graph<'_>) -> Union {
        let mut starts = Union::default();
        for entry in graph.entries.iter().flatten() {
            starts.extend(judge(graph, entry, self.standing(entry.target), &[]).good);
        }
        starts
    }
}
