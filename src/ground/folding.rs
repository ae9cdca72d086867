//! Evaluates all the code of a net and of its query, as far as it does not depend on the state.
//!
//! **Soundness.** Each piece of code is replaced by one with the same value, the same writes and the
//! same errors in every state in which it is run. A piece that cannot be evaluated stays as it is, and
//! costs the others nothing.

use std::cell::{LazyCell, OnceCell};

use rustc_hash::FxHashSet;

use super::arcs::count_by_arcs;
use super::bits::split_masks;
use super::constants::Constants;
use super::evaluator::{Evaluator, Opaque};
use super::expressions::Knowledge;
use crate::analysis::{Bounds, MAX_ARCS, Ranges, Structure, increment};
use crate::net::{Affine, Code, Effects, Instruction, Need, Net, PlaceId, Rank, Transition};
use crate::polyhedra::{Constraint, Linear, Region, Relation, interrupt};
use crate::thresholds::Threshold;

/// The most steps for one piece of code.
const FUEL: Threshold = Threshold::new(200_000, 40);
/// The most steps for a whole net, beyond a few for each piece. They take about a third of a second.
const TOTAL_FUEL: usize = 4_000_000;
const FUEL_OF_EACH: usize = 64;
/// Each read of a place looks through those whose values are known.
const MAX_FIXED: usize = 256;

/// The states in which a piece of code is run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum States {
    Reachable,
    /// Intermediate states too. No invariant need hold there of a place that is not steady.
    Intermediate,
}

pub struct Folder<'a> {
    net: &'a Net,
    constants: Constants,
    /// Places that have these values wherever the transition that is being folded is enabled.
    pub fixed: Vec<(PlaceId, i64)>,
    /// Bounds on the places in the reachable states, found when they are first needed.
    bounds: &'a dyn Fn() -> &'a [Bounds],
    steady_places: OnceCell<Vec<bool>>,
    fuel: usize,
    /// As [`Evaluator::keeps_steps`].
    keeps_steps: bool,
    has_simplified: bool,
}

impl<'a> Folder<'a> {
    pub fn new(net: &'a Net, bounds: &'a dyn Fn() -> &'a [Bounds]) -> Self {
        Self {
            net,
            constants: Constants::default(),
            fixed: Vec::new(),
            bounds,
            steady_places: OnceCell::new(),
            fuel: TOTAL_FUEL,
            keeps_steps: false,
            has_simplified: false,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.fuel == 0
    }

    fn run<T>(
        &mut self,
        bounds: Option<&'a [Bounds]>,
        evaluate: impl FnOnce(&mut Evaluator<'_>) -> Result<T, Opaque>,
    ) -> Option<T> {
        let net = self.net;
        let fuel = FUEL.get().min(self.fuel + FUEL_OF_EACH);
        let mut evaluator = Evaluator::new(Knowledge { net, bounds }, &self.constants, fuel);
        evaluator.fixed.clone_from(&self.fixed);
        evaluator.keeps_steps = self.keeps_steps;
        let result = evaluate(&mut evaluator).ok();
        self.fuel = self
            .fuel
            .saturating_sub((fuel - evaluator.fuel).saturating_sub(FUEL_OF_EACH));
        self.has_simplified |= result.is_some() && evaluator.has_simplified;
        result
    }

    /// Whether it reads only steady places, in a net that is small enough to be worth their bounds.
    fn is_steady(&self, code: &Code) -> bool {
        let is_steady = || self.steady_places.get_or_init(|| self.net.steady_places());
        self.net.transitions.len() <= MAX_ARCS
            && (Effects::of(self.net, [code]).reads()).all(|place| is_steady()[place.index()])
    }

    /// `None` if it stays as it is.
    fn evaluated(&mut self, code: &Code, states: States) -> Option<Code> {
        let evaluate = |evaluator: &mut Evaluator<'_>| evaluator.expression(code);
        let by_types = self.run(None, evaluate);
        if by_types.is_some() || (states == States::Intermediate && !self.is_steady(code)) {
            return by_types;
        }
        self.run(Some((self.bounds)()), evaluate)
    }

    /// Where the whole is opaque, some of its operands may not be.
    fn expression(&mut self, code: &mut Code, states: States) {
        if let Some(evaluated) = self.evaluated(code, states) {
            *code = evaluated;
            return;
        }
        match code {
            Code::Unary(_, inner, _) => self.expression(inner, states),
            Code::Chain(first, links) => {
                self.expression(first, states);
                for link in links {
                    self.expression(&mut link.right, states);
                }
            }
            _ => {}
        }
    }

    fn statements(&mut self, block: &mut Vec<Instruction>) {
        if !block.is_empty()
            && let Some(evaluated) = self.run(None, |evaluator| evaluator.statements(block))
        {
            *block = evaluated;
        }
    }

    /// Gives the amount as a form over the parameters, if it has turned out not to depend on the state.
    fn amount(&mut self, amount: &mut Affine) -> Option<Linear> {
        for code in amount.codes_mut() {
            self.expression(code, States::Reachable);
        }
        match amount {
            Affine::Fixed(form) => Some(form.clone()),
            Affine::Varying { constant, terms } => {
                let start = Linear::number(constant.as_constant()?);
                terms.iter().try_fold(start, |sum, (parameter, code)| {
                    Some(sum.plus(parameter.index(), code.as_constant()?))
                })
            }
        }
    }

    fn cost(&mut self, cost: &mut Affine) {
        if cost.as_fixed().is_none()
            && let Some(form) = self.amount(cost)
        {
            *cost = Affine::Fixed(form);
        }
    }

    /// An interval that depends on the state is an error wherever it is empty, and a fixed one is never
    /// checked. So it becomes fixed only if it is empty at no valuation.
    fn interval(&mut self, transition: &mut Transition, domain: &Region) -> Option<()> {
        let lower = self.amount(&mut transition.lower.value);
        let upper = (transition.upper.as_mut()).map(|bound| self.amount(&mut bound.value));
        let lower = lower?;
        let mut conditions = vec![Constraint::new(lower.clone(), Relation::AtLeast)];
        if let (Some(bound), Some(form)) = (&transition.upper, &upper) {
            let relation = Relation::inequality(transition.lower.open || bound.open);
            conditions.push(Constraint::new(form.clone()? - &lower, relation));
        }
        let always_holds = |own: &Constraint| domain.sets().all(|set| set.satisfies(own));
        conditions.iter().all(always_holds).then_some(())?;
        transition.lower.value = Affine::Fixed(lower);
        if let (Some(bound), Some(Some(form))) = (&mut transition.upper, upper) {
            bound.value = Affine::Fixed(form);
        }
        Some(())
    }

    /// A condition that always holds is dropped.
    fn condition(&mut self, condition: &mut Option<Code>, states: States) {
        if let Some(code) = condition {
            self.expression(code, states);
        }
        condition.take_if(|code| matches!(code, Code::Number(1)));
    }

    /// An arc that tests a constant always passes, or never.
    fn needs(&mut self, transition: &mut Transition) {
        let is_constant = |need: &mut Need| self.constants.contains(need.place);
        for Need { place, range } in transition.needs.extract_if(.., is_constant) {
            self.has_simplified = true;
            // A guard that goes first implies the needs.
            if !range.contains(self.net.initial[place.index()]) && !transition.guard_goes_first {
                transition.guard = Some(Code::Number(0));
            }
        }
    }

    pub fn transition(&mut self, transition: &mut Transition, domain: &Region) {
        let is_observer = transition.is_observer();
        let states = if is_observer {
            States::Reachable
        } else {
            States::Intermediate
        };
        self.condition(&mut transition.guard, states);
        let knowledge = Knowledge {
            net: self.net,
            bounds: None,
        };
        // The order matters only to a guard that may fail.
        transition.guard_goes_first &= (transition.guard.iter()).any(|own| !knowledge.is_safe(own));
        self.needs(transition);
        // The permit of an observer is the goal of its query.
        if let (true, Some(goal)) = (is_observer, &mut transition.permit) {
            self.expression(goal, States::Reachable);
        } else {
            self.condition(&mut transition.permit, States::Reachable);
        }
        self.condition(&mut transition.speed, States::Reachable);
        if let Rank::Priority(priority) = &mut transition.rank {
            self.expression(priority, States::Reachable);
        }
        self.where_enabled(transition, domain);
        if !is_observer && !is_settled(transition) {
            let known = self.fixed.len();
            self.fixed.extend(fixed_by_guard(self.net, transition));
            if self.fixed.len() > known {
                self.keeps_steps = true;
                self.where_enabled(transition, domain);
                self.keeps_steps = false;
                self.fixed.truncate(known);
            }
        }
    }

    /// Folds the code that is only run where the transition is enabled.
    fn where_enabled(&mut self, transition: &mut Transition, domain: &Region) {
        self.statements(&mut transition.intermediate);
        self.statements(&mut transition.update);
        self.cost(&mut transition.cost);
        if transition.has_varying_interval() {
            self.interval(transition, domain);
        }
    }
}

/// Whether knowing the values of some places could make nothing of a firing plainer.
fn is_settled(transition: &Transition) -> bool {
    let is_plain = |instruction: &Instruction| match instruction {
        Instruction::Set(target, Code::Number(_)) => target.as_place().is_some(),
        _ => increment(instruction).is_some(),
    };
    (transition.intermediate.iter().chain(&transition.update)).all(is_plain)
        && transition.cost.as_fixed().is_some()
        && !transition.has_varying_interval()
}

/// The places that have just one value wherever a transition is enabled, and keep it until its code runs.
fn fixed_by_guard(net: &Net, transition: &Transition) -> Vec<(PlaceId, i64)> {
    let by_arcs = transition.token_changes().map(|(place, _)| place);
    let changed: FxHashSet<PlaceId> = by_arcs.chain(transition.flushes.iter().copied()).collect();
    (transition.preconditions(net).into_iter())
        .filter(|Need { place, range }| range.min == range.max && !changed.contains(place))
        .map(|Need { place, range }| (place, range.min))
        .take(MAX_FIXED)
        .collect()
}

/// `query` are the expressions that are evaluated in the net's reachable states. False if the code was
/// in its plainest form already.
pub fn fold(net: &mut Net, query: &mut [&mut Code], domain: &Region) -> bool {
    let constants = Constants::of(net);
    let written = &*net;
    let bounds = LazyCell::new(|| Ranges::of(written, &Structure::of(written)).into_places());
    let bounds = || bounds.as_slice();
    let mut folder = Folder {
        constants,
        ..Folder::new(written, &bounds)
    };
    let mut shared = [written.gate.clone(), written.waits_in_goal.clone()];
    let asked = query.iter_mut().map(|code| &mut **code);
    for code in asked.chain(shared.iter_mut().flatten()) {
        folder.expression(code, States::Reachable);
    }
    let mut rate = written.rate.clone();
    folder.cost(&mut rate);
    let has_simplified = folder.has_simplified;
    let mut simplified = Vec::new();
    for (index, transition) in written.transitions.iter().enumerate() {
        let has_code = !transition.is_plain() || transition.codes().next().is_some();
        let is_constant = |need: &Need| folder.constants.contains(need.place);
        if !has_code && !transition.needs.iter().any(is_constant) {
            continue;
        }
        interrupt::poll();
        let mut transition = transition.clone();
        folder.has_simplified = false;
        folder.transition(&mut transition, domain);
        simplified.extend(folder.has_simplified.then_some((index, transition)));
    }
    [net.gate, net.waits_in_goal] = shared;
    net.rate = rate;
    let has_changed_transitions = !simplified.is_empty();
    for (index, transition) in simplified {
        net.transitions[index] = transition;
    }
    let has_masks = split_masks(net, query);
    let has_counts = count_by_arcs(net);
    if !(has_changed_transitions || has_masks || has_counts) {
        return has_simplified;
    }
    let is_dead =
        |own: &Transition| matches!(own.guard, Some(Code::Number(0))) && !own.is_observer();
    let dead: Vec<_> = net
        .transition_ids()
        .filter(|&id| is_dead(net.transition(id)))
        .collect();
    if !dead.is_empty() {
        net.leave_out(&dead);
    }
    // The guards have been evaluated in the initial state before, so none fails there now.
    let relinked = net.relink();
    debug_assert!(relinked.is_ok());
    true
}
