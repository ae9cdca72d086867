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
mod inquiry;
mod price;
mod relaxation;
mod resources;
mod sequence;
#[cfg(test)]
mod tests;

pub use grid::Piece;
pub use inquiry::Advice;

use crate::polyhedra::Rational;
use crate::reductions::admission::{Scope, scope};
use crate::reductions::ledger::{self, Account, Terms};
use crate::reductions::question::Question;
use crate::reductions::refusal::{Refusal, require, require_at_most};
use engine::without_panics;
use inquiry::Inquiry;

pub const SCOPE: Scope = scope! {
    Solver: NonNegativeCosts, AssumedCosts, Barrier, Priority, Blocking, Allow, AllowWithDeadline,
    VaryingInterval, Heuristic, Parameters,
};

/// Bounding the firings takes time in the square of this.
const MAX_TRANSITIONS: usize = 8192;
/// Each may become a constraint. A shop of 50 jobs on 20 machines has about 100,000.
const MAX_PAIRS: usize = 400_000;

pub fn check(question: &Question<'_>) -> Result<(), Refusal> {
    require_at_most(
        MAX_TRANSITIONS,
        question.net.transitions.len(),
        "transitions",
    )?;
    let structure = question.analyses.structure();
    let mut changers = vec![0; question.net.places.len()];
    for (place, _) in structure.changes.iter().flatten() {
        changers[place.index()] += 1;
    }
    let needs = question.net.transitions.iter().flat_map(|own| &own.needs);
    require_at_most(
        MAX_PAIRS,
        needs.map(|need| changers[need.place.index()]).sum(),
        "pairs of a need and a firing that changes its place",
    )?;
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

/// The solver's side of one search, with its account.
pub struct Scheduler<'a> {
    question: &'a Question<'a>,
    inquiry: Inquiry<'a>,
    account: Account,
    /// How much of the inquiry's effort has been charged, in classes.
    charged: u64,
    has_given_up: bool,
}

impl<'a> Scheduler<'a> {
    /// `None` until the main search has done enough `work`.
    pub fn once_due(question: &'a Question<'a>, work: usize) -> Option<Self> {
        ledger::SOLVER.have_begun(work).then(|| {
            let inquiry = Inquiry::new(question);
            Self {
                has_given_up: !inquiry.has_goal(),
                question,
                inquiry,
                account: Account::default(),
                charged: 0,
            }
        })
    }

    fn terms(&self) -> Terms {
        if !self.inquiry.is_promising() {
            ledger::SOLVER
        } else if self.inquiry.is_slow_to_start() {
            ledger::SOLVER_WITHOUT_RUN
        } else {
            ledger::SOLVER_OF_SCHEDULE
        }
    }

    /// A class of a job shop takes as long as the solver needs to change about one bound for each
    /// transition: 35 µs with 100 transitions, at 4 million changes a second.
    fn effort_per_class(&self) -> u64 {
        self.question.net.transitions.len() as u64
    }

    /// The effort that the inquiry may have reached after its next turn.
    fn limit(&self, work: usize) -> u64 {
        let credit = self.account.credit(self.terms(), work) as u64;
        (self.charged + credit).saturating_mul(self.effort_per_class())
    }

    pub fn is_due(&self, work: usize) -> bool {
        !self.has_given_up && self.inquiry.effort() < self.limit(work)
    }

    pub fn charge(&mut self, classes: usize) {
        self.account.charge(self.terms(), classes);
    }

    /// No run that could change the result costs less.
    pub fn lower_bound(&self) -> Option<&Rational> {
        self.inquiry.lower_bound.as_ref()
    }

    /// Takes note of what is undecided now.
    pub fn aim_at(&mut self, undecided: impl Iterator<Item = Piece>) {
        let mut pieces = Vec::new();
        for piece in undecided {
            for part in self.question.domain.parts() {
                let valuations = piece.valuations.clone().cut(&part.constraints);
                let ceiling = piece.ceiling.clone();
                if !valuations.is_empty() {
                    pieces.push(Piece {
                        valuations,
                        ceiling,
                    });
                }
            }
        }
        self.charge(pieces.len());
        self.inquiry.aim_at(pieces);
    }

    /// Spends the credit that the main search's `work` has earned. If the last turn has proposed a
    /// sequence, that must have been fired.
    pub fn take_turn(&mut self, work: usize) -> Advice {
        self.inquiry.judge_proposal();
        if !self.is_due(work) {
            return Advice::Wait;
        }
        let limit = self.limit(work);
        let advice = without_panics(|| self.inquiry.work_until(limit)).flatten();
        self.has_given_up = advice.is_none();
        let total = (self.inquiry.effort().div_ceil(self.effort_per_class())).max(self.charged);
        self.charge((total - self.charged) as usize);
        self.charged = total;
        advice.unwrap_or(Advice::Rest)
    }
}
