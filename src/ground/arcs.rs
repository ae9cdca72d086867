//! Turns a variable that is only counted up and down into a place, and its steps and tests into arcs.
//!
//! **Condition.** Every transition treats the variable exactly as arcs would. It adds and subtracts
//! numbers or resets it, before any other code of the block looks at it; the intermediate state lacks
//! what is taken; and the guard keeps the variable from falling below zero.
//!
//! **Soundness.** The arcs do what the assignments did, in the intermediate state and after the firing,
//! and the variable keeps its type. A test becomes an arc only if nothing before it in the guard can fail.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::analysis::{Knowledge, MAX_ARCS, increment};
use crate::lang::ast::Binary;
use crate::net::{
    Code, Effects, Instruction, Need, Net, PlaceId, PlaceKind, Range, Transition, WeightedArc,
};

/// What a simple assignment does to a variable: perhaps a reset to zero, then an addition.
#[derive(Clone, Copy, Default)]
pub struct Step {
    pub resets: bool,
    pub amount: i64,
}

/// What all the simple assignments of a block do to a variable.
#[derive(Clone, Copy, Default)]
pub struct Steps {
    total: Step,
    /// The least and the greatest amount that is stored on the way.
    lowest: i64,
    highest: i64,
    /// Whether a value on the way may be an error that the total does not show.
    may_hide_error: bool,
}

/// The arcs between one transition and one place.
#[derive(Clone, Copy)]
pub struct Weights {
    pub flushes: bool,
    pub taken: i64,
    pub given: i64,
}

impl Steps {
    pub fn push(&mut self, step: Step) {
        self.may_hide_error |= step.resets && self.highest > 0;
        if step.resets {
            self.total = step;
        } else {
            self.total.amount += step.amount;
        }
        self.may_hide_error |= self.total.resets && self.total.amount < 0;
        self.lowest = self.lowest.min(self.total.amount);
        self.highest = self.highest.max(self.total.amount);
    }

    /// The arcs that do the work of the steps of an `intermediate` block and an `update`, if some do.
    /// The guard asks for `guaranteed` tokens.
    pub fn as_arcs(intermediate: Self, update: Self, guaranteed: i64) -> Option<Weights> {
        let weights = Weights {
            flushes: intermediate.total.resets,
            taken: -intermediate.total.amount,
            given: update.total.amount - intermediate.total.amount,
        };
        let stays_in_range = intermediate.lowest.min(update.lowest) >= -guaranteed
            && intermediate.highest == 0
            && update.highest == update.total.amount.max(0)
            && !(intermediate.may_hide_error || update.may_hide_error);
        (stays_in_range && weights.flushes == update.total.resets && weights.given >= 0)
            .then_some(weights)
    }
}

fn as_step(instruction: &Instruction) -> Option<(PlaceId, Step)> {
    let (place, resets, amount) = match (instruction, increment(instruction)) {
        (_, Some((place, amount))) => (place, false, amount),
        (Instruction::Set(target, Code::Number(value)), _) => {
            (target.as_place()?, true, i32::try_from(*value).ok()?.into())
        }
        _ => return None,
    };
    Some((place, Step { resets, amount }))
}

/// What a conjunct asks for, if a read arc or an inhibitor arc could ask for the same.
fn as_arc(conjunct: &Code) -> Option<Need> {
    let (place, operator, &Code::Number(number)) = conjunct.as_test()? else {
        return None;
    };
    let range = Range::ALL.passing(operator, i32::try_from(number).ok()?.into());
    let is_arc = match operator {
        Binary::AtLeast | Binary::Greater => range.min > 0,
        Binary::AtMost | Binary::Less => range.max >= 0,
        _ => false,
    };
    is_arc.then_some(Need { place, range })
}

/// Each conjunct of a guard, with the arc that may stand for it.
fn tests<'t>(transition: &'t Transition, net: &Net) -> Vec<(&'t Code, Option<Need>)> {
    let knowledge = Knowledge { net, bounds: None };
    let mut may_move = !transition.is_observer() && !transition.guard_goes_first;
    let with_arc = |conjunct| {
        may_move &= knowledge.is_safe(conjunct);
        (conjunct, as_arc(conjunct).filter(|_| may_move))
    };
    (transition.guard.iter().flat_map(Code::conjuncts))
        .map(with_arc)
        .collect()
}

/// How the transitions treat one variable.
#[derive(Clone, Copy, Default)]
struct Treatment {
    is_unfit: bool,
    is_taken: bool,
    /// Whether a transition reads it in a way that no arc stands for.
    is_read: bool,
}

struct Survey<'n> {
    net: &'n Net,
    /// For each place.
    treatments: Vec<Treatment>,
}

impl Survey<'_> {
    /// Arcs act before the rest of a block, so a variable that the rest looks at too early is unfit.
    fn steps(&mut self, block: &[Instruction]) -> BTreeMap<PlaceId, Steps> {
        let mut steps = BTreeMap::<PlaceId, Steps>::new();
        let mut read = FxHashSet::default();
        for instruction in block {
            if let Some((place, step)) = as_step(instruction) {
                steps.entry(place).or_default().push(step);
                self.treatments[place.index()].is_unfit |= read.contains(&place);
                continue;
            }
            let effects = Effects::of_block(self.net, std::slice::from_ref(instruction));
            read.extend(effects.reads());
            for place in effects.writes() {
                self.treatments[place.index()].is_unfit = true;
            }
        }
        for place in read {
            self.treatments[place.index()].is_read = true;
        }
        steps
    }

    /// The arcs that would do the work of the simple assignments of a transition.
    fn arcs(&mut self, transition: &Transition) -> Vec<(PlaceId, Weights)> {
        let tests = tests(transition, self.net);
        let is_guard = |code: &&Code| (transition.guard.iter()).any(|own| std::ptr::eq(own, *code));
        let other_tests = tests
            .iter()
            .filter(|(_, arc)| arc.is_none())
            .map(|own| own.0);
        let others = (transition.codes().filter(|code| !is_guard(code))).chain(other_tests);
        for place in Effects::of(self.net, others).reads() {
            self.treatments[place.index()].is_read = true;
        }
        let by_arcs = transition.token_changes().map(|(place, _)| place);
        let by_arcs: FxHashSet<_> = by_arcs.chain(transition.flushes.iter().copied()).collect();
        let mut guaranteed = BTreeMap::<PlaceId, i64>::new();
        for need in tests
            .iter()
            .flat_map(|(_, arc)| arc)
            .chain(&transition.needs)
        {
            let known = guaranteed.entry(need.place).or_default();
            *known = need.range.min.max(*known);
        }
        let intermediate = self.steps(&transition.intermediate);
        let mut update = self.steps(&transition.update);
        for &place in intermediate.keys() {
            update.entry(place).or_default();
        }
        let mut arcs = Vec::new();
        for (place, after) in update {
            let before = intermediate.get(&place).copied().unwrap_or_default();
            let least = guaranteed.get(&place).copied().unwrap_or(0);
            let treatment = &mut self.treatments[place.index()];
            match Steps::as_arcs(before, after, least).filter(|_| !by_arcs.contains(&place)) {
                Some(weights) => {
                    treatment.is_taken |= weights.taken > 0 || weights.flushes;
                    arcs.push((place, weights));
                }
                None => treatment.is_unfit = true,
            }
        }
        arcs
    }

    /// A variable that only grows and is looked at, such as the step of a job, is a state and no count.
    fn is_place(&self, place: PlaceId) -> bool {
        let Treatment {
            is_unfit,
            is_taken,
            is_read,
        } = self.treatments[place.index()];
        let own = &self.net.places[place.index()];
        let is_wide = own.range.min <= 0 && own.range.max >= i32::MAX.into();
        place.index() < self.net.visible
            && is_wide
            && !is_unfit
            && (is_taken || !is_read || own.holds_tokens())
    }
}

/// The transition with arcs for what it does to the variables that are places; `None` if it does nothing.
fn rewritten(
    transition: &Transition,
    arcs: &[(PlaceId, Weights)],
    is_place: &[bool],
    net: &Net,
) -> Option<Transition> {
    let (mut needs, mut rest) = (Vec::new(), Vec::new());
    for (conjunct, arc) in tests(transition, net) {
        match arc.filter(|need| is_place[need.place.index()]) {
            Some(need) => needs.push(need),
            None => rest.push(conjunct),
        }
    }
    let mut arcs = arcs
        .iter()
        .filter(|(place, _)| is_place[place.index()])
        .peekable();
    if needs.is_empty() && arcs.peek().is_none() {
        return None;
    }
    let mut new = transition.clone();
    if !needs.is_empty() {
        new.guard =
            (!rest.is_empty()).then(|| Code::joined(Binary::And, rest.into_iter().cloned()));
    }
    for &(
        place,
        Weights {
            flushes,
            taken,
            given,
        },
    ) in arcs
    {
        let arc = |weight| (weight > 0).then_some(WeightedArc { place, weight });
        let range = Range::from(taken);
        needs.extend(arc(taken).map(|_| Need { place, range }));
        new.takes.extend(arc(taken));
        new.gives.extend(arc(given));
        new.flushes.extend(flushes.then_some(place));
    }
    new.needs.append(&mut needs);
    let key = |need: &Need| (need.place, need.range.min, need.range.max);
    new.needs.sort_by_key(key);
    new.needs.dedup_by_key(|need| key(need));
    for block in [&mut new.intermediate, &mut new.update] {
        block.retain(|own| as_step(own).is_none_or(|(place, _)| !is_place[place.index()]));
    }
    Some(new)
}

/// For a net whose code has been folded. False if nothing changes; otherwise it must be linked anew.
pub fn count_by_arcs(net: &mut Net) -> bool {
    // No invariants are looked for in a larger net, so it would gain nothing.
    if net.transitions.len() > MAX_ARCS {
        return false;
    }
    let mut survey = Survey {
        net,
        treatments: vec![Treatment::default(); net.places.len()],
    };
    let mut proposed = Vec::new();
    for (index, transition) in net.transitions.iter().enumerate() {
        crate::polyhedra::interrupt::poll();
        if !transition.is_plain() || transition.codes().next().is_some() {
            proposed.push((index, survey.arcs(transition)));
        }
    }
    let is_place: Vec<bool> = net.place_ids().map(|own| survey.is_place(own)).collect();
    let mut has_changed = false;
    for (index, arcs) in proposed {
        let Some(new) = rewritten(&net.transitions[index], &arcs, &is_place, net) else {
            continue;
        };
        let needed = new.needs.iter().map(|need| need.place);
        for place in needed.chain(arcs.iter().map(|(place, _)| *place)) {
            let own = &mut net.places[place.index()];
            if is_place[place.index()] && own.kind == PlaceKind::Variable {
                own.kind = PlaceKind::Counter;
            }
        }
        net.transitions[index] = new;
        has_changed = true;
    }
    has_changed
}
