//! `solver`: asks a constraint solver, which learns from its failures, for the runs that would change
//! the result, or for a proof that there are none.
//!
//! **Condition.** No cost is negative, there is no stopwatch, and the goal asks for tokens in places
//! that only arcs change, of transitions that fire a bounded number of times.
//!
//! **Soundness.** A solution only proposes a firing sequence, which the search fires itself. A proof
//! needs more: that every run to the goal gives a solution at its valuation that is no dearer.
//!
//! An *event* is the `k`-th firing of a transition. Take a run, and let the events happen that it has,
//! at its dates. Each constraint of the relaxation then says something that is true of the run:
//!
//! - The tokens that events leave in a place are not negative, and meet the goal (`presence`).
//! - An event's needs are met from at least its lower bound before it, and the needs of a transition
//!   are not met together for longer than its upper bound (`enabling`).
//! - In no state does a resource exceed its capacity (`sharing`).
//! - The rate is at least the sum of some of its terms (`cost`).
//!
//! Guards, priorities, open bounds and the transitions without events are left out, and only ever
//! forbid runs. A place that anything but events can change is left out whole.
//!
//! The solver's dates are integers, up to a horizon. What the constraints use of the run is the order
//! of its events, and some differences of dates that are at least a lower bound or at most an upper
//! one. Any dates that keep those are a solution too, and for a fixed order the cost is linear in them.
//! At a valuation on the grid such a system has its least cost at integers. As no rate is negative, it
//! has it where each gap between events is spanned by a lower bound that is met exactly, so within the
//! sum of the lower bounds. `grid` says when its valuations stand for all.

mod demands;
mod engine;
mod events;
mod grid;
mod price;
mod relaxation;
mod resources;
mod sequence;

pub use grid::Piece;

use crate::net::TransitionId;
use crate::polyhedra::{Linear, Rational};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::Question;
use crate::reductions::refusal::{Refusal, require, require_at_most};
use engine::{Lit, Verdict, without_panics};
use grid::Grid;
use relaxation::{Outline, Relaxation, Solution};

pub const SCOPE: Scope = scope! {
    Solver: NonNegativeCosts, AssumedCosts, Barrier, Priority, Blocking, Allow, AllowWithDeadline,
    VaryingInterval, Heuristic, Parameters,
};

/// Bounding the firings takes time in the square of this.
const MAX_TRANSITIONS: usize = 8192;

/// How much effort for each event may go into bettering a solution before it is fired, which takes
/// about as long.
const PATIENCE: u64 = 400;

pub fn check(question: &Question<'_>) -> Result<(), Refusal> {
    require_at_most(
        MAX_TRANSITIONS,
        question.net.transitions.len(),
        "transitions",
    )?;
    let structure = question.analyses.structure();
    let conjuncts = question.goal.conjuncts();
    require(
        conjuncts
            .iter()
            .any(|own| events::as_need(own, structure).is_some()),
        "the goal asks nothing of a place that only arcs change",
    )?;
    require(
        !structure.finite.is_empty(),
        "no arc bounds how often any transition fires",
    )
}

/// What the solver has come to in one turn.
pub enum Advice {
    /// This sequence may change the result.
    Fire(Vec<TransitionId>),
    /// No run can change the result any more.
    Exact,
    /// It needs more time.
    Wait,
    /// It has nothing to add until the result changes.
    Rest,
}

/// A piece in which the solver has found no solution.
struct Refutation {
    piece: Piece,
    /// It has only looked below this cost.
    below: Option<Rational>,
    /// Whether the grid was enough for the piece.
    is_proof: bool,
}

impl Refutation {
    fn settles(&self, piece: &Piece) -> bool {
        let is_out_of_reach = |cost: &Rational| {
            let cost = Linear::number(cost.to_integer());
            (piece.ceiling.as_ref()).is_some_and(|own| !piece.valuations.meets([&own.over(&cost)]))
        };
        self.is_proof && self.below.as_ref().is_none_or(is_out_of_reach)
    }
}

/// The solver's side of one search.
pub struct Scheduler<'a> {
    question: &'a Question<'a>,
    outline: Outline<'a>,
    relaxation: Option<Relaxation>,
    /// What could still change the result.
    pieces: Vec<Piece>,
    refutations: Vec<Refutation>,
    /// The piece that is being searched, and what is assumed for it.
    current: Option<(Refutation, Vec<Lit>)>,
    /// The solution whose sequence was last proposed.
    proposed: Option<Solution>,
    /// The whole part of the least cost of a solution that was no run. Only cheaper ones are sought.
    doubted: Option<Rational>,
    /// No run that could change the result costs less.
    pub lower_bound: Option<Rational>,
    /// The effort that is not in the present relaxation.
    spent: u64,
    has_given_up: bool,
}

impl<'a> Scheduler<'a> {
    pub fn new(question: &'a Question<'a>) -> Self {
        let outline = Outline::of(question);
        Self {
            has_given_up: !outline.has_goal(),
            question,
            outline,
            relaxation: None,
            pieces: Vec::new(),
            refutations: Vec::new(),
            current: None,
            proposed: None,
            doubted: None,
            lower_bound: None,
            spent: 0,
        }
    }

    /// The work done so far, or about to be done for the first turn, in changes of a bound.
    pub fn effort(&self) -> u64 {
        match &self.relaxation {
            Some(relaxation) => self.spent + relaxation.engine.effort(),
            None => self.spent + 16 * self.outline.size() as u64,
        }
    }

    /// Whether the relaxation has so far looked like the net itself, so that the solver is likely to
    /// end the search.
    pub fn is_promising(&self) -> bool {
        let is_complete = self.relaxation.as_ref().is_none_or(|own| own.is_complete);
        self.outline.is_schedule() && is_complete && self.doubted.is_none()
    }

    /// Takes note of what is undecided now.
    pub fn aim_at(&mut self, undecided: impl Iterator<Item = Piece>) {
        self.current = None;
        self.pieces.clear();
        for piece in undecided {
            for part in self.question.domain.parts() {
                let valuations = piece.valuations.clone().cut(&part.constraints);
                let ceiling = piece.ceiling.clone();
                if !valuations.is_empty() {
                    self.pieces.push(Piece {
                        valuations,
                        ceiling,
                    });
                }
            }
        }
    }

    /// Works for about so much `effort`. If it has last proposed a sequence, that has been fired.
    pub fn take_turn(&mut self, effort: u64) -> Advice {
        if let Some(Solution {
            valuation, cost, ..
        }) = self.proposed.take()
            && self
                .pieces
                .iter()
                .any(|piece| piece.admits(&valuation, &cost))
        {
            self.doubted = Some(cost.floor());
            self.current = None;
        }
        if self.has_given_up {
            return Advice::Rest;
        }
        let limit = self.effort().saturating_add(effort);
        let advice = without_panics(|| self.work_until(limit)).flatten();
        advice.unwrap_or_else(|| {
            self.has_given_up = true;
            self.relaxation = None;
            Advice::Rest
        })
    }

    /// `None` if the numbers are beyond the solver's range.
    fn work_until(&mut self, limit: u64) -> Option<Advice> {
        loop {
            if self.current.is_none() {
                self.current = self.next_piece()?;
            }
            let Some((asked, assumptions)) = &self.current else {
                return Some(self.conclude());
            };
            let relaxation = self.relaxation.as_mut()?;
            match relaxation
                .engine
                .solve(assumptions, limit.saturating_sub(self.spent))
            {
                Verdict::Unfinished => return Some(Advice::Wait),
                Verdict::Refuted => self
                    .refutations
                    .extend(self.current.take().map(|own| own.0)),
                Verdict::Solved => {
                    let first = relaxation.solution();
                    // A constraint of the piece may have been too large for the solver.
                    let is_wanted = asked.piece.admits(&first.valuation, &first.cost);
                    let best = Self::bettered(relaxation, is_wanted.then_some(first)?);
                    let sequence = sequence::of(&best, &self.outline.events);
                    self.proposed = Some(best);
                    return Some(Advice::Fire(sequence));
                }
            }
        }
    }

    /// Looks for cheaper solutions at the same valuation, while that is quicker than firing one.
    fn bettered(relaxation: &mut Relaxation, mut best: Solution) -> Solution {
        let patience = PATIENCE * relaxation.happens.len() as u64;
        let last_limit = relaxation.engine.effort() + 16 * patience;
        loop {
            let assumptions = relaxation.below(&best.cost, &best.valuation);
            let limit = last_limit.min(relaxation.engine.effort() + patience);
            if relaxation.engine.solve(&assumptions, limit) != Verdict::Solved {
                return best;
            }
            best = relaxation.solution();
        }
    }

    /// The best refutation that is known for a piece.
    fn refutation_of(&self, piece: &Piece) -> Option<&Refutation> {
        let mut refutations = self.refutations.iter().rev();
        refutations.find(|own| own.piece.contains(piece))
    }

    /// Builds the relaxation on the grid that suits the pieces now.
    fn build(&mut self, grid: Grid) -> Option<()> {
        self.spent += self.relaxation.take().map_or(0, |own| own.engine.effort());
        self.relaxation = Some(Relaxation::new(&self.outline, grid)?);
        Some(())
    }

    /// A piece that is still to be searched, with its assumptions.
    fn next_piece(&mut self) -> Option<Option<(Refutation, Vec<Lit>)>> {
        let points = self.question.domain.points();
        if self.relaxation.is_none() && !self.pieces.is_empty() {
            self.build(Grid::around(&self.pieces, &self.outline.slopes, points)?)?;
        }
        let Some(piece) = self
            .pieces
            .iter()
            .find(|own| self.refutation_of(own).is_none())
            .cloned()
        else {
            return Some(None);
        };
        self.spent += 256 * self.pieces.len() as u64;
        let relaxation = self.relaxation.as_ref()?;
        let narrow = relaxation.narrowed(&piece);
        let suffices = |grid: &Grid| {
            narrow.valuations.is_empty() || grid.suffices(&narrow, &self.outline.slopes, points)
        };
        let mut is_proof = suffices(&relaxation.grid);
        if !is_proof {
            let mut pieces: Vec<Piece> = self
                .pieces
                .iter()
                .map(|own| relaxation.narrowed(own))
                .collect();
            pieces.retain(|own| !own.valuations.is_empty());
            if let Some(grid) = Grid::around(&pieces, &self.outline.slopes, points).filter(suffices)
            {
                is_proof = true;
                self.build(grid)?;
            }
        }
        let relaxation = self.relaxation.as_mut()?;
        let mut assumptions = relaxation.within(&narrow);
        assumptions.extend(
            self.doubted
                .iter()
                .flat_map(|cost| relaxation.below(cost, &[])),
        );
        let asked = Refutation {
            piece,
            below: self.doubted.clone(),
            is_proof,
        };
        Some(Some((asked, assumptions)))
    }

    /// Once every piece has a refutation.
    fn conclude(&mut self) -> Advice {
        let mut least = None;
        for piece in &self.pieces {
            match self.refutation_of(piece) {
                Some(own) if own.settles(piece) => {}
                Some(Refutation {
                    below: Some(cost),
                    is_proof: true,
                    ..
                }) => least = Some(least.unwrap_or(cost).min(cost)),
                _ => return Advice::Rest,
            }
        }
        let Some(least) = least.cloned() else {
            return Advice::Exact;
        };
        self.lower_bound = self.lower_bound.take().max(Some(least));
        Advice::Rest
    }
}
