//! Splits a transition that looks its work up, as in `busy[MACHINE[job][step]]`, into one for each value of
//! the variable that it looks up by. The cases keep its name.
//!
//! **Condition.** With that variable fixed, no look-up, call or `if` is left. No arc and no intermediate
//! state changes the variable. If the transition has a clock, no other that changes the variable can
//! fire while it is enabled.
//!
//! **Soundness.** In each reachable state just one case is enabled where the transition was, and does what
//! it did. A case stays enabled for as long as the transition does, so their clocks restart together.

use crate::analysis::{Bounds, Ranges, Structure, Tracer};
use crate::ground::expressions::{Knowledge, is_failing_look_up};
use crate::ground::folding::Folder;
use crate::lang::ast::Binary;
use crate::net::{Code, Effects, Instruction, Net, PlaceId, Transition, apply};
use crate::polyhedra::{Region, interrupt};

const MAX_CASES: i128 = 64;
/// Each place that a transition reads is tried as the one to split by, so there must be few.
const MAX_READS: usize = 128;
/// A larger net would get no bound from its structure anyway.
const MAX_TRANSITIONS: usize = 4096;

/// Whether an expression is no more than operators on places and numbers.
fn is_flat(code: &Code) -> bool {
    match code {
        Code::Number(_) | Code::Big(..) | Code::Place(_) => true,
        Code::Unary(_, inner, _) => is_flat(inner),
        Code::Chain(first, links) => is_flat(first) && links.iter().all(|own| is_flat(&own.right)),
        _ => is_failing_look_up(code),
    }
}

/// Whether a transition looks nothing up, and its interval depends on no place.
fn is_ground(net: &Net, transition: &Transition) -> bool {
    let is_assignment = |instruction: &Instruction| match instruction {
        Instruction::Set(target, value) => target.subscripts.is_empty() && is_flat(value),
        Instruction::If(branches, _) => branches.iter().all(|(own, _)| is_failing_look_up(own)),
        _ => false,
    };
    let bounds = transition.upper.iter().chain([&transition.lower]);
    let interval = Effects::of(net, bounds.flat_map(|bound| bound.value.codes()));
    transition.codes().all(is_flat)
        && transition.update.iter().all(is_assignment)
        && interval.reads().next().is_none()
}

/// Whether one guard asks a variable for a value that the other rules out.
fn exclude_each_other(a: &Transition, b: &Transition, knowledge: Knowledge<'_>) -> bool {
    let tests = |transition: &Transition| -> Vec<(PlaceId, Binary, i64)> {
        let conjuncts = transition.guard.iter().flat_map(Code::conjuncts);
        let test = |conjunct: &Code| match conjunct.as_test()? {
            (place, Binary::NotEqual, Code::Number(0))
                if knowledge.is_truth(&Code::Place(place)) =>
            {
                Some((place, Binary::Equal, 1))
            }
            (place, operator, &Code::Number(number)) => Some((place, operator, number)),
            _ => None,
        };
        conjuncts.filter_map(test).collect()
    };
    let rules_out = |own: &[(PlaceId, Binary, i64)], others: &[(PlaceId, Binary, i64)]| {
        let mut values = own
            .iter()
            .filter(|(_, operator, _)| *operator == Binary::Equal);
        values.any(|&(place, _, value)| {
            let mut others = others.iter().filter(|(other, ..)| *other == place);
            others.any(|&(_, operator, number)| apply(operator, value, number) == Some(0))
        })
    };
    let (a, b) = (tests(a), tests(b));
    rules_out(&a, &b) || rules_out(&b, &a)
}

struct Splitter<'a> {
    net: &'a Net,
    domain: &'a Region,
    bounds: &'a [Bounds],
    folder: Folder<'a>,
    /// For each place, the transitions whose updates may write it.
    writers: Vec<Vec<usize>>,
    /// For each place, whether an arc or an intermediate state may change it.
    is_unsteady: Vec<bool>,
}

impl Splitter<'_> {
    fn keeps_clock(&self, index: usize, place: PlaceId) -> bool {
        let (net, bounds) = (self.net, Some(self.bounds));
        let transition = &net.transitions[index];
        let is_harmless = |&writer: &usize| {
            writer == index
                || exclude_each_other(
                    transition,
                    &net.transitions[writer],
                    Knowledge { net, bounds },
                )
        };
        !transition.has_clock || self.writers[place.index()].iter().all(is_harmless)
    }

    /// `None` unless each case is ground.
    fn cases(&mut self, index: usize, place: PlaceId) -> Option<Vec<Transition>> {
        let Bounds { low, high } = self.bounds[place.index()];
        if high - low >= MAX_CASES
            || self.folder.is_spent()
            || self.is_unsteady[place.index()]
            || !self.keeps_clock(index, place)
        {
            return None;
        }
        let mut cases = Vec::new();
        for value in i64::try_from(low).ok()?..=i64::try_from(high).ok()? {
            interrupt::poll();
            let mut case = self.net.transitions[index].clone();
            self.folder.fixed = vec![(place, value)];
            self.folder.transition(&mut case, self.domain);
            if matches!(case.guard, Some(Code::Number(0))) {
                continue;
            }
            is_ground(self.net, &case).then_some(())?;
            let has_value = Code::joined(Binary::Equal, [Code::Place(place), Code::Number(value)]);
            let tests = [has_value].into_iter().chain(case.guard.take());
            case.guard = Some(Code::joined(Binary::And, tests));
            cases.push(case);
        }
        Some(cases)
    }
}

/// The same net by cases; `None` if no transition is split. Its transitions have other numbers.
pub fn by_cases(net: &Net, domain: &Region) -> Option<Net> {
    let needs_cases = |own: &Transition| !own.is_observer() && !is_ground(net, own);
    if net.transitions.len() > MAX_TRANSITIONS
        || net.has_queues()
        || net.has_blocking
        || net.watch.is_some()
        || net.idler.is_some()
        || !net.transitions.iter().any(needs_cases)
    {
        return None;
    }
    let bounds = Ranges::of(net, &Structure::of(net)).into_places();
    let known_bounds = || bounds.as_slice();
    let mut splitter = Splitter {
        net,
        domain,
        bounds: &bounds,
        folder: Folder::new(net, &known_bounds),
        writers: vec![Vec::new(); net.places.len()],
        is_unsteady: vec![false; net.places.len()],
    };
    let tracer = Tracer::new(net);
    let mut reads = Vec::new();
    for (index, transition) in net.transitions.iter().enumerate() {
        let mut accesses = tracer.of_transition(transition);
        for (place, _) in accesses.writes {
            splitter.writers[place.index()].push(index);
        }
        let intermediate = Effects::of_intermediate(net, transition);
        let by_arcs = transition.token_changes().map(|(place, _)| place);
        for place in intermediate
            .writes()
            .chain(by_arcs)
            .chain(transition.flushes.clone())
        {
            splitter.is_unsteady[place.index()] = true;
        }
        accesses.reads.sort_unstable();
        accesses.reads.dedup();
        reads.push(accesses.reads);
    }
    let mut transitions = Vec::new();
    let mut is_split = false;
    for (index, (transition, reads)) in net.transitions.iter().zip(reads).enumerate() {
        let is_tried = reads.len() <= MAX_READS && needs_cases(transition);
        let mut places = reads.into_iter().filter(|_| is_tried);
        let cases = places.find_map(|place| splitter.cases(index, place));
        is_split |= cases.is_some();
        transitions.extend(cases.unwrap_or_else(|| vec![transition.clone()]));
        if transitions.len() > MAX_TRANSITIONS || splitter.folder.is_spent() {
            return None;
        }
    }
    let mut split = is_split.then(|| net.clone())?;
    split.transitions = transitions;
    split.relink().ok()?;
    Some(split)
}
