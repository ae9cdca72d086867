//! The variables that nothing reads, such as a count of the messages that have been sent.
//!
//! **Condition.** No guard, arc, interval, cost or query reads the variable, and no update but those of
//! such variables. Its own updates are plain assignments that cannot fail, or that count so slowly
//! that a million of them would not overflow it, from any value that it is given.
//!
//! **Soundness.** Such a variable decides nothing, so the net has the same runs without its updates.

use std::cell::LazyCell;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::analysis::{Bounds, Invariant, Knowledge, MAX_ARCS, MAX_CELLS, Ranges, Structure};
use crate::lang::ast::Binary;
use crate::net::{
    Address, Base, Code, Effects, Instruction, Net, PlaceId, Range, Transition, WeightedArc,
};

/// That some places are read if one of others is.
struct Flow {
    sources: Vec<PlaceId>,
    targets: Vec<PlaceId>,
}

/// A counter is kept if so many of its steps could overflow it.
const SAFE_STEPS: i128 = 1_000_000;

/// For each place, bounds on the values from which it may start to count: its initial one, and those
/// that are assigned to it.
struct Starts(Vec<Bounds>);

impl Starts {
    fn of(net: &Net) -> Self {
        let mut starts = Self(net.initial.iter().copied().map(Bounds::exactly).collect());
        for transition in &net.transitions {
            for place in &transition.flushes {
                starts.add(place.index(), Bounds::exactly(0));
            }
            starts.add_assignments(&transition.update, net);
        }
        starts
    }

    fn add(&mut self, place: usize, values: Bounds) {
        self.0[place] = self.0[place].hull(values);
    }

    /// What any other instruction writes is stored anyway.
    fn add_assignments(&mut self, block: &[Instruction], net: &Net) {
        let knowledge = Knowledge { net, bounds: None };
        for instruction in block {
            match instruction {
                Instruction::Set(target, value)
                    if matches!(target.base, Base::State)
                        && target.cells().len() <= MAX_CELLS
                        && step_of(target, value, knowledge).is_none() =>
                {
                    let values = knowledge.bounds_if_safe(value);
                    for cell in target.cells() {
                        self.add(cell, values.unwrap_or(Bounds::of_range(Range::ALL)));
                    }
                }
                Instruction::If(branches, otherwise) => {
                    for body in branches.iter().map(|(_, body)| body).chain([otherwise]) {
                        self.add_assignments(body, net);
                    }
                }
                _ => {}
            }
        }
    }

    /// Whether a place has room for [`SAFE_STEPS`] additions of a `step`, wherever it starts.
    fn leave_room(&self, net: &Net, place: usize, step: Bounds) -> bool {
        let range = Bounds::of_range(net.places[place].range);
        let Bounds { low, high } = self.0[place];
        low.saturating_add(step.low.min(0).saturating_mul(SAFE_STEPS)) >= range.low
            && high.saturating_add(step.high.max(0).saturating_mul(SAFE_STEPS)) <= range.high
    }
}

/// For `x = x + step`, in any spelling: bounds on the step.
fn step_of(target: &Address, value: &Code, knowledge: Knowledge<'_>) -> Option<Bounds> {
    let is_target = |code: &Code| match code {
        Code::Place(place) => target.cells() == (place.index()..place.index() + 1),
        Code::Load(own) => matches!(own.base, Base::State) && own.cells() == target.cells(),
        _ => false,
    };
    let mut summands = value.summands();
    let own = (summands.iter()).position(|own| own.factor == 1 && is_target(own.code))?;
    summands.remove(own);
    summands.iter().try_fold(Bounds::exactly(0), |sum, own| {
        let term = knowledge.bounds_if_safe(own.code)?;
        let multiple = term.apply(Binary::Multiply, Bounds::exactly(own.factor));
        Some(sum.apply(Binary::Add, multiple))
    })
}

fn is_harmless_assignment(
    target: &Address,
    value: &Code,
    knowledge: Knowledge<'_>,
    starts: &Starts,
) -> bool {
    let net = knowledge.net;
    if target.cells().len() > MAX_CELLS || !knowledge.can_locate(target) {
        return false;
    }
    let fits = |cell: usize| knowledge.fits(value, net.places[cell].range);
    let is_slow = |step: Bounds| {
        target
            .cells()
            .all(|cell| starts.leave_room(net, cell, step))
    };
    target.cells().all(fits) || step_of(target, value, knowledge).is_some_and(is_slow)
}

/// Whether an instruction may be left out if nothing reads what it writes.
fn is_droppable(instruction: &Instruction, knowledge: Knowledge<'_>, starts: &Starts) -> bool {
    match instruction {
        Instruction::Set(target, value) if matches!(target.base, Base::State) => {
            is_harmless_assignment(target, value, knowledge, starts)
        }
        Instruction::If(branches, otherwise) => {
            let mut inner = branches.iter().flat_map(|(_, body)| body).chain(otherwise);
            branches
                .iter()
                .all(|(condition, _)| knowledge.is_safe(condition))
                && inner.all(|own| is_droppable(own, knowledge, starts))
        }
        _ => false,
    }
}

/// The same for each instruction of an update, given bounds on the `reachable` states. Those show that
/// the index of a ring is in range, for one.
fn droppable_steps(
    net: &Net,
    transition: &Transition,
    reachable: &[Bounds],
    starts: &Starts,
) -> Vec<bool> {
    let mut bounds = reachable.to_vec();
    let forget = |bounds: &mut [Bounds], place: PlaceId| {
        bounds[place.index()] = Bounds::of_range(net.places[place.index()].range);
    };
    let by_arcs = transition.token_changes().map(|(place, _)| place);
    for place in by_arcs.chain(transition.flushes.iter().copied()) {
        forget(&mut bounds, place);
    }
    let mut verdicts = Vec::new();
    for instruction in &transition.update {
        let written = Effects::of_block(net, std::slice::from_ref(instruction));
        if !matches!(instruction, Instruction::Set(..)) {
            written.writes().for_each(|own| forget(&mut bounds, own));
        }
        let knowledge = Knowledge {
            net,
            bounds: Some(&bounds),
        };
        verdicts.push(is_droppable(instruction, knowledge, starts));
        let stored = match instruction {
            Instruction::Set(target, value) => {
                target.as_place().zip(knowledge.bounds_if_safe(value))
            }
            _ => None,
        };
        written.writes().for_each(|own| forget(&mut bounds, own));
        if let Some((place, value)) = stored {
            bounds[place.index()] = value;
        }
    }
    verdicts
}

/// Adds the flows of a droppable instruction, which runs under conditions that read `controls`.
fn add_flows(instruction: &Instruction, controls: &[PlaceId], net: &Net, flows: &mut Vec<Flow>) {
    if let Instruction::If(branches, otherwise) = instruction {
        let conditions = Effects::of(net, branches.iter().map(|(condition, _)| condition));
        let controls: Vec<_> = conditions.reads().chain(controls.iter().copied()).collect();
        for inner in branches.iter().flat_map(|(_, body)| body).chain(otherwise) {
            add_flows(inner, &controls, net, flows);
        }
        return;
    }
    let effects = Effects::of_block(net, std::slice::from_ref(instruction));
    let targets: Vec<_> = effects.writes().collect();
    // An assignment that is kept for one cell of an array must find the others as they are.
    let sources = effects.reads().chain(controls.iter().copied());
    flows.push(Flow {
        sources: sources.chain(targets.iter().copied()).collect(),
        targets,
    });
}

/// What decides whether a transition is enabled, what it costs, and which clocks it restarts; and the
/// places that its arcs may soon overflow.
fn looked_at(net: &Net, transition: &Transition, starts: &Starts) -> Vec<PlaceId> {
    let intermediate = Effects::of_block(net, &transition.intermediate);
    let needed = transition.needs.iter().map(|need| need.place);
    let may_overflow = (transition.gives.iter())
        .filter(|arc| !starts.leave_room(net, arc.place.index(), Bounds::exactly(arc.weight)));
    (Effects::of(net, transition.codes()).reads())
        .chain(intermediate.reads())
        .chain(intermediate.writes())
        .chain(needed)
        .chain(may_overflow.map(|arc| arc.place))
        .collect()
}

/// For each place, whether the net or the `query` reads it.
pub fn read_places(net: &Net, query: &[&Code]) -> Vec<bool> {
    let knowledge = Knowledge { net, bounds: None };
    let starts = &Starts::of(net);
    let shared = net.shared_codes();
    let mut pending: Vec<PlaceId> = Effects::of(net, shared.chain(query.iter().copied()))
        .reads()
        .chain(
            net.transitions
                .iter()
                .flat_map(|own| looked_at(net, own, starts)),
        )
        .collect();
    let mut is_looked_at = vec![false; net.places.len()];
    for place in &pending {
        is_looked_at[place.index()] = true;
    }
    let reachable = LazyCell::new(|| Ranges::of(net, &Structure::of(net)).into_places());
    let mut flows = Vec::new();
    for transition in &net.transitions {
        let effects = Effects::of_block(net, &transition.update);
        if effects.writes().all(|place| is_looked_at[place.index()]) {
            pending.extend(effects.reads());
            continue;
        }
        let mut kept = Vec::new();
        let is_safe_by_types = |own| is_droppable(own, knowledge, starts);
        let mut is_droppable: Vec<bool> = transition.update.iter().map(is_safe_by_types).collect();
        if is_droppable.contains(&false) && net.transitions.len() <= MAX_ARCS {
            is_droppable = droppable_steps(net, transition, &reachable, starts);
        }
        for (instruction, is_droppable) in transition.update.iter().zip(is_droppable) {
            if is_droppable {
                add_flows(instruction, &[], net, &mut flows);
            } else {
                kept.push(instruction.clone());
            }
        }
        let effects = Effects::of_block(net, &kept);
        pending.extend(effects.reads().chain(effects.writes()));
    }
    let mut flows_into = vec![Vec::new(); net.places.len()];
    for (index, flow) in flows.iter().enumerate() {
        for target in &flow.targets {
            flows_into[target.index()].push(index);
        }
    }
    let mut is_read = vec![false; net.places.len()];
    while let Some(place) = pending.pop() {
        if !std::mem::replace(&mut is_read[place.index()], true) {
            for &index in &flows_into[place.index()] {
                pending.append(&mut flows[index].sources);
            }
        }
    }
    is_read
}

/// Drops the assignments to unread variables, and each `if` that is left empty. True if there was one.
fn prune(block: &mut Vec<Instruction>, is_read: &[bool]) -> bool {
    let mut has_dropped = false;
    block.retain_mut(|instruction| match instruction {
        Instruction::Set(target, _) if matches!(target.base, Base::State) => {
            let is_kept = target.cells().any(|cell| is_read[cell]);
            has_dropped |= !is_kept;
            is_kept
        }
        Instruction::If(branches, otherwise) => {
            let mut has_shrunk = prune(otherwise, is_read);
            for (_, body) in branches.iter_mut() {
                has_shrunk |= prune(body, is_read);
            }
            has_dropped |= has_shrunk;
            let is_empty = otherwise.is_empty() && branches.iter().all(|(_, body)| body.is_empty());
            !(has_shrunk && is_empty)
        }
        _ => true,
    });
    has_dropped
}

/// The unread places that are in invariants, but only in such as bound no place which others do not.
/// A count of all firings is one, so those with the most producers are tried first.
fn redundant_places(structure: &Structure, is_read: &[bool]) -> FxHashSet<PlaceId> {
    let places = |invariant: &Invariant| -> Vec<PlaceId> {
        invariant.weights.iter().map(|&(place, _)| place).collect()
    };
    let mut supports: Vec<Vec<PlaceId>> = structure.invariants.iter().map(places).collect();
    let mut covers = vec![0; is_read.len()];
    for place in supports.iter().flatten() {
        covers[place.index()] += 1;
    }
    let mut unread: Vec<PlaceId> = (0..is_read.len() as u32).map(PlaceId).collect();
    unread.retain(|place| !is_read[place.index()] && structure.producers[place.index()].len() > 1);
    unread.sort_by_key(|place| Reverse(structure.producers[place.index()].len()));
    let mut redundant = FxHashSet::default();
    for place in unread {
        let mut left = covers.clone();
        let own = || supports.iter().filter(|own| own.contains(&place)).flatten();
        own().for_each(|other| left[other.index()] -= 1);
        if covers[place.index()] > 0
            && own().all(|&other| other == place || left[other.index()] > 0)
        {
            supports.retain(|own| !own.contains(&place));
            covers = left;
            redundant.insert(place);
        }
    }
    redundant
}

/// Lets the unread variables keep their initial values. False if no transition changed one.
pub fn drop_unread(net: &mut Net, query: &[&Code]) -> bool {
    let is_read = read_places(net, query);
    let is_unread = |arc: &WeightedArc| !is_read[arc.place.index()];
    // What a transition gives finitely often cannot grow for ever, and may complete an invariant.
    let mut is_finite = vec![false; net.transitions.len()];
    let mut redundant = FxHashSet::default();
    if (net.transitions.iter()).any(|own| own.gives.iter().any(is_unread)) {
        let structure = Structure::of(net);
        for id in &structure.finite {
            is_finite[id.index()] = true;
        }
        if structure.is_small() {
            redundant = redundant_places(&structure, &is_read);
        }
    }
    let mut has_dropped = false;
    for (transition, is_finite) in net.transitions.iter_mut().zip(is_finite) {
        let arcs = transition.gives.len();
        let is_needless = |arc: &WeightedArc| !is_finite || redundant.contains(&arc.place);
        (transition.gives).retain(|arc| !(is_unread(arc) && is_needless(arc)));
        has_dropped |= transition.gives.len() < arcs;
        has_dropped |= prune(&mut transition.update, &is_read);
    }
    has_dropped
}
