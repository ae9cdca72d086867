//! The constraint solver, `aries-solver`, behind the few calls that the relaxation needs.
//!
//! A sum is a [`Linear`] whose dimensions are the solver's variables. No variable is optional: a
//! constraint that only sometimes holds is implied by literals.

mod branching;
mod guard;

use aries_solver::backtrack::Backtrack;
use aries_solver::core::{INT_CST_MAX, Var};
use aries_solver::lang::VarCst;
use aries_solver::lang::linear::{LinSum, ScaledVar};
use aries_solver::prelude::{Dom, Model, SearchLimit, Solver, or};
use aries_solver::reasoners::cp::no_overlap::{NoOverlapPropagator, PropagatorKind, Task};
use num_traits::{One, Signed, ToPrimitive};
use rustc_hash::FxHashMap;

pub use aries_solver::core::Lit;
pub use guard::without_panics;

use crate::polyhedra::{Int, Linear, interrupt};
use branching::{Brancher, Start};
use guard::Watchdog;

/// No variable, and no sum of them, may go beyond this.
pub const MAX_VALUE: i64 = INT_CST_MAX as i64;

/// How many decisions the solver takes between two looks at its limits.
const DECISIONS_AT_A_TIME: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// [`Engine::value`] and [`Engine::is_true`] now read the solution.
    Solved,
    Refuted,
    Unfinished,
}

/// A stretch of time, if it `exists`, that is at least so long.
pub struct Stretch<'a> {
    pub exists: Lit,
    pub from: &'a Linear,
    pub until: &'a Linear,
    pub length: i64,
}

pub struct Engine {
    solver: Solver<String>,
    /// The literals to branch on.
    choices: Vec<Lit>,
    integers: Vec<Var>,
    /// For a sum, a literal that implies that it is not negative.
    atoms: FxHashMap<Linear, Lit>,
    conjunctions: FxHashMap<Vec<Lit>, Lit>,
    /// The variables of the constraints that are no mere differences.
    in_sums: Vec<Var>,
    assumptions: Vec<Lit>,
    solutions: i32,
    /// How many terms the constraints have.
    size: usize,
    is_contradictory: bool,
    /// Whether a constraint was left out because its numbers are too large.
    pub has_overflowed: bool,
}

fn variable(dimension: usize) -> Var {
    Var::from_u32(dimension as u32)
}

impl Engine {
    pub fn new() -> Self {
        Self {
            solver: Solver::new(Model::new()),
            choices: Vec::new(),
            integers: Vec::new(),
            atoms: FxHashMap::default(),
            conjunctions: FxHashMap::default(),
            in_sums: Vec::new(),
            assumptions: Vec::new(),
            solutions: 0,
            size: 0,
            is_contradictory: false,
            has_overflowed: false,
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The work done so far, in changes of a bound. It does not depend on the machine.
    pub fn effort(&self) -> u64 {
        self.solver.stats.num_dom_updates + 16 * self.size as u64
    }

    pub fn boolean(&mut self) -> Lit {
        let literal = self.solver.model.new_variable(0, 1).geq(1);
        self.choices.push(literal);
        literal
    }

    pub fn integer(&mut self, low: i64, high: i64) -> Linear {
        assert!(-MAX_VALUE <= low && low <= high && high <= MAX_VALUE);
        let integer = self.solver.model.new_variable(low as i32, high as i32);
        self.integers.push(integer);
        Linear::variable(integer.to_u32() as usize)
    }

    /// Whether an open literal is about a variable that is 0 or 1, rather than a bound on a date.
    fn is_boolean(&self, literal: Lit) -> bool {
        self.solver.model.bounds(literal.variable()) == (0, 1)
    }

    /// 1 where a Boolean literal is true, and 0 elsewhere.
    pub fn indicator(&self, literal: Lit) -> Linear {
        if let Some(value) = self.truth(literal) {
            return Linear::number(i64::from(value));
        }
        let boolean = literal.variable();
        assert!(self.is_boolean(literal));
        let value = Linear::variable(boolean.to_u32() as usize);
        if literal == boolean.geq(1) {
            value
        } else {
            Linear::number(1) - &value
        }
    }

    /// What is known of a literal. While constraints are added, that holds in every solution.
    pub fn truth(&self, literal: Lit) -> Option<bool> {
        self.solver.model.state.value(literal)
    }

    pub fn is_true(&self, literal: Lit) -> bool {
        self.truth(literal) == Some(true)
    }

    pub fn is_false(&self, literal: Lit) -> bool {
        self.is_true(!literal)
    }

    /// The least value that the bounds of its variables leave to a sum.
    pub fn least(&self, sum: &Linear) -> Int {
        let mut least = sum.constant().clone();
        for term in sum.terms() {
            let (low, high) = self.solver.model.bounds(variable(term.dimension));
            least += &term.coefficient
                * if term.coefficient.is_positive() {
                    low
                } else {
                    high
                };
        }
        least
    }

    pub fn greatest(&self, sum: &Linear) -> Int {
        -self.least(&-sum.clone())
    }

    /// The value of a sum in the solution.
    pub fn value(&self, sum: &Linear) -> Int {
        debug_assert_eq!(self.least(sum), self.greatest(sum));
        self.least(sum)
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let literals: Vec<Lit> = literals.into_iter().collect();
        if !literals.iter().any(|&literal| self.is_true(literal)) {
            self.size += literals.len();
            self.solver.model.enforce_if(Lit::TRUE, or(literals));
        }
    }

    /// A Boolean literal that is true exactly if all of these are.
    pub fn all(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        let mut open: Vec<Lit> = literals.into_iter().collect();
        open.retain(|&literal| !self.is_true(literal));
        open.sort_unstable();
        open.dedup();
        match open[..] {
            _ if open.iter().any(|&literal| self.is_false(literal)) => return Lit::FALSE,
            [] => return Lit::TRUE,
            [only] if self.is_boolean(only) => return only,
            _ => {}
        }
        if let Some(&known) = self.conjunctions.get(&open) {
            return known;
        }
        let all = self.boolean();
        for &literal in &open {
            self.clause([!all, literal]);
        }
        self.clause(open.iter().map(|&literal| !literal).chain([all]));
        self.conjunctions.insert(open, all);
        all
    }

    /// A literal that is true exactly if one of these is.
    pub fn any(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(literals.into_iter().map(|literal| !literal))
    }

    /// The literal that says that a sum is not negative, if that needs no new variable.
    fn as_literal(&self, sum: &Linear) -> Option<Lit> {
        if !self.least(sum).is_negative() {
            return Some(Lit::TRUE);
        }
        if self.greatest(sum).is_negative() {
            return Some(Lit::FALSE);
        }
        let [term] = sum.terms() else {
            return None;
        };
        // The tests above have put the quotient between the variable's bounds.
        let quotient = num_integer::div_floor(sum.constant().clone(), term.coefficient.abs());
        let quotient = quotient.to_i32()?;
        Some(if term.coefficient.is_positive() {
            variable(term.dimension).geq(-quotient)
        } else {
            variable(term.dimension).leq(quotient)
        })
    }

    /// `None` if the sum could leave the solver's range.
    fn in_range(&self, sum: &Linear) -> Option<LinSum> {
        let mut magnitude = sum.constant().abs();
        let mut terms = Vec::new();
        for term in sum.terms() {
            let (low, high) = self.solver.model.bounds(variable(term.dimension));
            magnitude += term.coefficient.abs() * low.abs().max(high.abs()).max(1);
            terms.push(ScaledVar::new(
                variable(term.dimension),
                term.coefficient.to_i32()?,
            ));
        }
        let constant = sum.constant().to_i32()?;
        (magnitude <= MAX_VALUE.into()).then(|| LinSum::new(constant, terms))
    }

    /// Requires that `sum` is not negative wherever all the `conditions` hold.
    pub fn require(&mut self, conditions: &[Lit], sum: Linear) {
        if let Some(literal) = self.as_literal(&sum) {
            return self.clause(conditions.iter().map(|&own| !own).chain([literal]));
        }
        let condition = self.all(conditions.iter().copied());
        if self.is_false(condition) {
            return;
        }
        let Some(posted) = self.in_range(&sum) else {
            self.has_overflowed = true;
            return;
        };
        if !matches!(sum.terms(), [a, b] if a.coefficient == -&b.coefficient) {
            self.in_sums.extend(posted.variables());
        }
        self.size += sum.terms().len();
        self.solver.model.enforce_if(condition, posted.geq(0));
    }

    /// For a constraint that follows from others, and so is not missed if its numbers are too large.
    pub fn require_if_in_range(&mut self, sum: Linear) {
        if self.in_range(&sum).is_some() {
            self.require(&[], sum);
        }
    }

    /// A literal that implies that `sum` is not negative, and may be true wherever it is not.
    pub fn implying(&mut self, sum: Linear) -> Lit {
        if let Some(literal) = self.as_literal(&sum).or(self.atoms.get(&sum).copied()) {
            return literal;
        }
        let literal = self.boolean();
        self.require(&[literal], sum.clone());
        self.atoms.insert(sum, literal);
        literal
    }

    /// A literal that is true exactly where `sum` is not negative.
    pub fn whether(&mut self, sum: Linear) -> Lit {
        self.either(sum.clone(), -sum - &Linear::number(1))
    }

    /// Keeps the solver from branching on the literals that `make` creates. Others must fix their values.
    pub fn derived<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let choices = self.choices.len();
        let made = make(self);
        self.choices.truncate(choices);
        made
    }

    /// A literal that implies that `first` is not negative, and whose negation implies that of `second`.
    pub fn either(&mut self, first: Linear, second: Linear) -> Lit {
        let literal = self.boolean();
        self.require(&[literal], first);
        self.require(&[!literal], second);
        literal
    }

    /// Adds a check that the stretches within each span of time fit into it. They must be known not to
    /// overlap.
    pub fn check_overloads(&mut self, stretches: &[Stretch<'_>]) {
        let date = |date: &Linear| {
            let shift = date.constant().to_i32()?;
            match date.terms() {
                [] => Some(VarCst::new(Var::ZERO, shift)),
                [term] if term.coefficient.is_one() => {
                    Some(VarCst::new(variable(term.dimension), shift))
                }
                _ => None,
            }
        };
        let tasks = stretches.iter().filter_map(|own| {
            let length = VarCst::new(Var::ZERO, own.length.to_i32()?);
            Some(Task::new(
                date(own.from)?,
                length,
                date(own.until)?,
                own.exists,
            ))
        });
        // Edge finding gains nothing more, and would take the dates of absent stretches for optional.
        let propagator =
            NoOverlapPropagator::<VarCst>::new(tasks).with_kind(PropagatorKind::Overload);
        self.solver.model.enforce_user_propagator(propagator);
    }

    /// Drops the assumptions, and draws the consequences of the constraints. False at a contradiction.
    pub fn settle(&mut self) -> bool {
        interrupt::poll();
        self.solver.reset();
        self.assumptions.clear();
        if !self.is_contradictory {
            let propagated = self.solver.propagate_and_backtrack_to_consistent();
            self.is_contradictory = propagated.is_err();
        }
        !self.is_contradictory
    }

    /// Makes `literal` true if its negation leads straight to a contradiction.
    pub fn probe(&mut self, literal: Lit) {
        if self.settle() && self.truth(literal).is_none() {
            let is_forced = self.solver.assume_and_propagate(!literal).is_err();
            if self.settle() && is_forced {
                self.clause([literal]);
            }
        }
    }

    /// Ends the model. The first solution is sought by making the `events` happen as early as they
    /// can, and each solution takes the `parameters` as great as its choices allow.
    pub fn finish(
        &mut self,
        events: impl Iterator<Item = (Lit, Linear)>,
        parameters: &[Linear],
        has_pools: bool,
    ) {
        self.settle();
        let starts = events.filter_map(|(happens, date)| {
            Some(Start {
                happens,
                date: variable(date.terms().first()?.dimension),
                offset: date.constant().to_i32()?,
            })
        });
        let parameters = parameters.iter().flat_map(Linear::terms);
        let variables = self.solver.model.state.variables().count();
        self.solver.set_brancher(Brancher::new(
            std::mem::take(&mut self.choices),
            starts.collect(),
            parameters.map(|term| variable(term.dimension)).collect(),
            std::mem::take(&mut self.integers),
            has_pools,
        ));
        // The brancher must know its variables before it sees the first assumption.
        self.solver.brancher.import_vars(&self.solver.model);
        let watchdog = Watchdog::of(std::mem::take(&mut self.in_sums), variables);
        self.solver.model.enforce_user_propagator(watchdog);
    }

    /// After [`Self::finish`]: a literal to assume, which implies that `sum` is not negative.
    pub fn assumption(&mut self, sum: Linear) -> Lit {
        self.settle();
        if let Some(literal) = self.as_literal(&sum) {
            return literal;
        }
        self.implying(sum)
    }

    /// Looks for a solution in which the `assumptions` hold, until its effort is at `limit`. With the
    /// same assumptions, it goes on where it has paused.
    pub fn solve(&mut self, assumptions: &[Lit], limit: u64) -> Verdict {
        // A level above the root keeps a refutation from leaving the root in conflict.
        let assumptions = [&[Lit::TRUE], assumptions].concat();
        if self.assumptions != assumptions {
            let is_consistent = self.settle()
                && (assumptions.iter()).all(|&own| self.solver.assume_and_propagate(own).is_ok());
            if !is_consistent {
                self.settle();
                return Verdict::Refuted;
            }
            self.assumptions = assumptions;
        }
        while self.effort() < limit {
            interrupt::poll();
            let decisions = self.solver.stats.num_decisions + DECISIONS_AT_A_TIME;
            match self.solver.solve(SearchLimit::NumDecisions(decisions)) {
                Ok(Some(solution)) => {
                    // The brancher follows a solution only if it is told that it is the best.
                    self.solutions += 1;
                    self.solver.warm_start(-self.solutions, &solution);
                    return Verdict::Solved;
                }
                Ok(None) => {
                    self.settle();
                    return Verdict::Refuted;
                }
                Err(_) => {}
            }
        }
        Verdict::Unfinished
    }
}
