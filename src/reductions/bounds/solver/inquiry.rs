//! The questions to the solver: one for each piece of what is undecided, until all are refuted.

use super::engine::{Lit, Verdict};
use super::grid::{Grid, Piece};
use super::relaxation::{Outline, Relaxation, Solution};
use super::sequence;
use crate::net::TransitionId;
use crate::polyhedra::{Int, Linear, Points, Rational};
use crate::reductions::question::Question;

/// How much effort for each event may go into bettering a solution before it is fired, which takes
/// about as long.
const PATIENCE: u64 = 400;
/// A stop loses the solutions that have not been fired, so none waits for more effort than this, which
/// is about a quarter of a second.
const MAX_UNFIRED: u64 = 1_000_000;

/// The effort, about half a second, after which the lower bound is raised for the second time. Each
/// further time waits for twice as much.
const SECOND_BOUND: u64 = 2_000_000;
/// Raising the bound asks so many questions, and each may take this fraction of the effort so far.
const BISECTIONS: usize = 8;
const BISECTION_SHARE: u64 = 96;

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

pub struct Inquiry<'a> {
    points: Points,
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
    /// Whether the result has changed since the last proposal.
    has_changed: bool,
    /// Whether some proposal has changed the result, and whether some has not.
    has_helped: bool,
    has_misled: bool,
    /// No run that could change the result costs less.
    pub lower_bound: Option<Rational>,
    /// The effort that is not in the present relaxation.
    spent: u64,
    /// The effort at which the lower bound is raised next.
    next_bound: u64,
    /// The least cost of a solution so far.
    cheapest: Option<Rational>,
}

impl<'a> Inquiry<'a> {
    pub fn new(question: &Question<'a>) -> Self {
        let outline = Outline::of(question);
        Self {
            points: question.domain.points(),
            outline,
            next_bound: 0,
            cheapest: None,
            relaxation: None,
            pieces: Vec::new(),
            refutations: Vec::new(),
            current: None,
            proposed: None,
            doubted: None,
            has_changed: false,
            has_helped: false,
            has_misled: false,
            lower_bound: None,
            spent: 0,
        }
    }

    pub fn has_goal(&self) -> bool {
        self.outline.has_goal()
    }

    /// The work done so far, or about to be done for the first turn, in changes of a bound.
    pub fn effort(&self) -> u64 {
        match &self.relaxation {
            Some(relaxation) => self.spent + relaxation.engine.effort(),
            None => self.spent + 16 * self.outline.size as u64,
        }
    }

    /// Whether the relaxation has so far looked like the net itself, so that the solver is likely to
    /// end the search. One that leaves something out must first show that by a run.
    pub fn is_promising(&self) -> bool {
        let is_complete = self.relaxation.as_ref().is_none_or(|own| own.is_complete);
        let has_been_right = self.has_helped && self.doubted.is_none();
        self.outline.is_schedule()
            && is_complete
            && !self.has_misled
            && (self.outline.is_whole || has_been_right)
    }

    /// Whether no run at all is known, though the solver has had, or will need, a while for its first.
    pub fn is_slow_to_start(&self) -> bool {
        self.effort() > 2 * MAX_UNFIRED
            && self.cheapest.is_none()
            && self.pieces.iter().all(|piece| piece.ceiling.is_none())
    }

    pub fn aim_at(&mut self, pieces: Vec<Piece>) {
        self.current = None;
        self.pieces = pieces;
        self.has_changed = true;
        self.has_helped |= self.proposed.is_some();
    }

    /// A solution that is still undecided after its sequence was fired shows that the relaxation has
    /// more than the runs.
    pub fn judge_proposal(&mut self) {
        if let Some(Solution {
            valuation, cost, ..
        }) = self.proposed.take()
            && self
                .pieces
                .iter()
                .any(|piece| piece.admits(&valuation, &cost))
        {
            self.doubted = Some(cost.floor());
            self.has_misled |= !self.has_changed;
            self.current = None;
        }
    }

    /// Works until the effort is about at `limit`. `None` if the numbers are beyond the solver's range.
    pub fn work_until(&mut self, limit: u64) -> Option<Advice> {
        loop {
            if self.current.is_none() {
                self.current = self.next_piece()?;
            }
            if self.current.is_some() && self.effort() >= self.next_bound {
                self.raise_bound()?;
            }
            let Some((asked, assumptions)) = &self.current else {
                return Some(self.conclude());
            };
            let relaxation = self.relaxation.as_mut()?;
            let limit = limit.saturating_sub(self.spent);
            match relaxation.engine.solve(assumptions, limit) {
                Verdict::Unfinished => return Some(Advice::Wait),
                Verdict::Refuted => self
                    .refutations
                    .extend(self.current.take().map(|own| own.0)),
                Verdict::Solved => {
                    let first = relaxation.solution();
                    // A constraint of the piece may have been too large for the solver.
                    let is_wanted = asked.piece.admits(&first.valuation, &first.cost);
                    // The first is fired at once, so that even an early stop has a run to show.
                    let limit = if self.cheapest.is_some() { limit } else { 0 };
                    let best = Self::bettered(relaxation, is_wanted.then_some(first)?, limit);
                    let sequence = sequence::of(&best, &self.outline.events);
                    self.cheapest = self
                        .cheapest
                        .take()
                        .into_iter()
                        .chain([best.cost.clone()])
                        .min();
                    self.proposed = Some(best);
                    self.has_changed = false;
                    return Some(Advice::Fire(sequence));
                }
            }
        }
    }

    /// Looks for cheaper solutions at the same valuation, while that is quicker than firing one.
    fn bettered(relaxation: &mut Relaxation, mut best: Solution, limit: u64) -> Solution {
        let patience = PATIENCE * relaxation.happens.len() as u64;
        let last_limit = limit.min(relaxation.engine.effort() + MAX_UNFIRED);
        while relaxation.engine.effort() < last_limit {
            let assumptions = relaxation.below(&best.cost, &best.valuation);
            let limit = last_limit.min(relaxation.engine.effort() + patience);
            if relaxation.engine.solve(&assumptions, limit) != Verdict::Solved {
                break;
            }
            best = relaxation.solution();
        }
        best
    }

    /// Bisects for a cost below which the solver soon finds that there is no solution. This only serves
    /// a search that is stopped.
    fn raise_bound(&mut self) -> Option<()> {
        let allowance = self.effort() / BISECTION_SHARE;
        self.next_bound = SECOND_BOUND.max(2 * self.effort());
        let relaxation = self.relaxation.as_mut()?;
        let is_covered = |piece: &Piece| {
            let piece = relaxation.narrowed(piece);
            piece.valuations.is_empty()
                || relaxation
                    .grid
                    .suffices(&piece, &self.outline.slopes, self.points)
        };
        if !self.pieces.iter().all(is_covered) {
            return Some(());
        }
        let mut low = self
            .lower_bound
            .clone()
            .unwrap_or_default()
            .max(relaxation.least_cost());
        let mut high = self.cheapest.clone().unwrap_or_default();
        for _ in 0..BISECTIONS {
            let middle = ((&low + &high) / Int::from(2)).ceil();
            if middle <= low || middle >= high {
                break;
            }
            let assumptions = relaxation.below(&middle, &[]);
            let limit = relaxation.engine.effort() + allowance;
            match relaxation.engine.solve(&assumptions, limit) {
                Verdict::Refuted => low = middle,
                Verdict::Solved | Verdict::Unfinished => high = middle,
            }
        }
        self.lower_bound = Some(low);
        Some(())
    }

    /// The best refutation that is known for a piece.
    fn refutation_of(&self, piece: &Piece) -> Option<&Refutation> {
        let mut refutations = self.refutations.iter().rev();
        // A smaller piece may have a proof where a larger one had none.
        refutations
            .find(|own| own.piece.contains(piece) && (own.is_proof || piece.contains(&own.piece)))
    }

    /// Builds the relaxation on the grid that suits the pieces now.
    fn build(&mut self, grid: Grid) -> Option<()> {
        self.spent += self.relaxation.take().map_or(0, |own| own.engine.effort());
        self.relaxation = Some(Relaxation::new(&self.outline, grid)?);
        Some(())
    }

    /// A piece that is still to be searched, with its assumptions.
    fn next_piece(&mut self) -> Option<Option<(Refutation, Vec<Lit>)>> {
        let points = self.points;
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
            // The first piece has the first say in the scale.
            pieces.insert(0, narrow.clone());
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
