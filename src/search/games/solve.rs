//! Takes turns between exploring a game and solving what has been explored, until the answer is known.

use super::arena::{Aim, Arena, Timing};
use super::attractor::{Attractor, Frontier};
use super::graph::Graph;
use crate::lang::Fault;
use crate::polyhedra::{Polyhedron, Rational, Region, Union};
use crate::search::resources::{Budget, Ending};
use crate::thresholds::Threshold;

/// How many zones the graph has when it is first solved. Each further time it has twice as many.
const FIRST_LOOK: Threshold = Threshold::new(32, 2);
/// How much the graph grows before it is solved anew with its frontier given to the attacker.
const BOLD_GROWTH: usize = 4;
/// How many sweeps a graph gets while it may still grow.
const SWEEPS: Threshold = Threshold::new(12, 1);

pub struct Solution<'a> {
    pub(super) graph: Graph<'a>,
    /// With the frontier defended; and the last one that has settled with the frontier fallen.
    cautious: Attractor,
    bold: Option<Attractor>,
    /// The valuations, with their budgets, at which the controller surely wins; and outside which it loses.
    pub surely: Region,
    pub possibly: Region,
    pub ending: Ending,
}

/// On dates: tries to count down each delay that may keep an attractor from settling, and then sweeps
/// once. The tries share so many `sweeps`. `None` after a stop.
fn count_down(attractor: &mut Attractor, graph: &Graph<'_>, sweeps: usize) -> Option<()> {
    if graph.arena.timing != Timing::Dates {
        return Some(());
    }
    let countdowns = attractor.countdowns_to_try(graph);
    for &countdown in &countdowns {
        let sweeps = SWEEPS.get().max(sweeps / countdowns.len());
        (graph.budget()).searching(|| attractor.count_down(graph, countdown, sweeps))?;
    }
    attractor.sweep(graph).then_some(())
}

impl Solution<'_> {
    /// The attractor that proves the outcome at a valuation, which is followed by a budget if there is one.
    pub(super) fn proof(&self, point: &[Rational]) -> &Attractor {
        let defender_wins = |bold: &&Attractor| {
            let wins = bold
                .winning_starts(&self.graph)
                .sets()
                .iter()
                .any(|set| !set.clone().fixed(point).is_empty());
            wins == (self.graph.arena.aim == Aim::Avoid)
        };
        self.bold
            .as_ref()
            .filter(defender_wins)
            .unwrap_or(&self.cautious)
    }

    fn starts(&self, attractor: &Attractor) -> Option<Region> {
        let region = |starts: Union| {
            Region::of(starts.sets().iter().cloned(), self.graph.arena.points).compacted()
        };
        self.graph
            .budget()
            .searching(|| region(attractor.winning_starts(&self.graph)))
    }

    /// Takes note of what an attractor proves: the wins of the controller, or all that it may win.
    fn learn(&mut self, starts: Region, frontier: Frontier) {
        if (frontier == Frontier::Defended) == (self.graph.arena.aim == Aim::Reach) {
            self.surely = starts;
        } else {
            self.possibly = starts;
        }
    }

    /// The valuations at which the outcome, or the least budget, is not known.
    pub fn undecided(&self) -> Region {
        let open = self.possibly.difference(&self.surely);
        let valuations = open
            .sets()
            .map(|set| set.clone().resized(self.graph.arena.parameters()));
        Region::of(valuations, open.points())
    }

    fn is_decided(&self) -> bool {
        self.graph
            .budget()
            .searching(|| self.surely.covers(&self.possibly))
            == Some(true)
    }

    /// Sweeps at most so many times. False after a stop.
    fn spread(&mut self, sweeps: usize) -> bool {
        for _ in 0..sweeps {
            if !self.cautious.sweep(&self.graph) {
                return false;
            }
            let Some(starts) = self.starts(&self.cautious) else {
                return false;
            };
            self.learn(starts, Frontier::Defended);
            if self.cautious.is_settled() || self.is_decided() {
                break;
            }
            if self
                .graph
                .budget()
                .exceeded(self.cautious.revisions)
                .is_some()
            {
                return false;
            }
        }
        true
    }

    /// It may take about so many sweeps.
    fn try_bold(&mut self, sweeps: usize) -> Option<()> {
        let mut bold = Attractor::new(Frontier::Fallen);
        self.graph
            .budget()
            .searching(|| bold.catch_up(&self.graph, 0..self.graph.nodes.len()))?;
        for done in 1..=sweeps {
            if !bold.is_settled() && !bold.sweep(&self.graph) {
                return None;
            }
            if !bold.is_settled() && done % SWEEPS.get() == 0 {
                count_down(&mut bold, &self.graph, done)?;
            }
        }
        if bold.is_settled() {
            self.learn(self.starts(&bold)?, Frontier::Fallen);
            self.bold = Some(bold);
        }
        Some(())
    }

    /// Looks for the wins, and then for the losses, that a long delay hides. Each look may take about as
    /// many `sweeps` as have been made so far. False after a stop.
    fn shorten_delays(&mut self, sweeps: usize) -> bool {
        if count_down(&mut self.cautious, &self.graph, sweeps).is_none()
            || !self.spread(SWEEPS.get())
        {
            return false;
        }
        self.cautious.is_settled() || self.is_decided() || self.try_bold(2 * sweeps).is_some()
    }

    /// False after a stop.
    fn run(&mut self, tries_bold: bool) -> Result<bool, Fault> {
        let budget = self.graph.budget();
        let mut next_look = FIRST_LOOK.get();
        let mut next_bold = FIRST_LOOK.get();
        let mut caught_up = 0;
        // On dates, how often the sweeps have not sufficed.
        let mut overruns = 0usize;
        let is_on_dates = self.graph.arena.timing == Timing::Dates;
        while self.graph.entries.is_some() {
            let Some(undecided) = budget.searching(|| self.undecided()) else {
                break;
            };
            let mut expanded = caught_up..caught_up;
            let mut is_stopped = false;
            while !is_stopped && !self.graph.is_complete() && self.graph.nodes.len() < next_look {
                match self.graph.expand(|zone| undecided.meets(zone))? {
                    Some(batch) => expanded.end = batch.end,
                    None => is_stopped = true,
                }
            }
            caught_up = expanded.end;
            next_look = 2 * self.graph.nodes.len();
            let is_complete = self.graph.is_complete();
            let is_ready = budget
                .searching(|| self.cautious.catch_up(&self.graph, expanded))
                .is_some();
            let goes_to_the_end = is_complete && !is_on_dates;
            if !is_ready
                || !self.spread(if goes_to_the_end {
                    usize::MAX
                } else {
                    SWEEPS.get()
                })
            {
                break;
            }
            if is_on_dates && !self.cautious.is_settled() && !self.is_decided() {
                overruns += 1;
                if overruns.is_power_of_two() && !self.shorten_delays(SWEEPS.get() * overruns) {
                    break;
                }
            }
            if is_complete && self.cautious.is_settled() {
                // Only the valuations that were decided before have zones that are not expanded.
                match self.graph.arena.aim {
                    Aim::Reach => self.possibly = self.surely.clone(),
                    Aim::Avoid => self.surely = self.possibly.clone(),
                }
                return Ok(true);
            }
            if tries_bold
                && (is_stopped || self.graph.nodes.len() >= next_bold)
                && !self.is_decided()
            {
                next_bold = BOLD_GROWTH * self.graph.nodes.len();
                self.try_bold(SWEEPS.get());
            }
            if self.is_decided() {
                return Ok(true);
            }
            if is_stopped {
                break;
            }
        }
        Ok(false)
    }
}

/// `roots` are convex sets of valuations, each of which fixes the rate. With `tries_bold`, the frontier
/// is now and then given to the attacker; in a priced game that needs costs that are never negative.
pub fn solve<'a>(
    arena: Arena<'a>,
    roots: &[Polyhedron],
    tries_bold: bool,
    budget: &'a Budget<'a>,
) -> Result<Solution<'a>, Fault> {
    let starts = roots
        .iter()
        .map(|root| root.clone().resized(arena.first_timer()));
    let mut solution = Solution {
        graph: Graph::new(arena, roots, budget)?,
        cautious: Attractor::new(Frontier::Defended),
        bold: None,
        surely: Region::empty(arena.points),
        possibly: Region::of(starts, arena.points),
        ending: Ending::default(),
    };
    if !solution.run(tries_bold)? {
        solution.ending = solution.graph.ending();
    }
    Ok(solution)
}
