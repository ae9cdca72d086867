//! The footprint of each transition: the places that its arcs and its code may read and write.
//!
//! [`Effects`] takes an array with a computed index, or a record that is passed by reference, as a
//! whole. Such code is run on intervals here, which tells one field or one row from the rest.

use super::Ranges;
use super::bounds::Bounds;
use super::interpreter::{Accesses, Flow, Halt, Interpreter};
use crate::net::{Code, Effects, Instruction, Net, PlaceId, Transition, TransitionId};
use crate::polyhedra::interrupt;

/// What one transition may touch in any state at all, so in an intermediate one too. Each list is in
/// increasing order, and names a place once.
#[derive(Clone, Debug)]
pub struct Footprint {
    /// All that decides whether it is enabled, when it fires, and what that does and costs.
    pub reads: Vec<PlaceId>,
    /// Each with what it may be given.
    pub writes: Vec<(PlaceId, Bounds)>,
    /// Those of the writes that make its intermediate state, by arcs or by code.
    pub intermediate: Vec<PlaceId>,
}

impl Footprint {
    pub fn written(&self) -> impl Iterator<Item = PlaceId> {
        self.writes.iter().map(|&(place, _)| place)
    }
}

/// The footprints of a whole net, and the same by place.
pub struct Footprints {
    transitions: Vec<Footprint>,
    readers: Vec<Vec<TransitionId>>,
    writers: Vec<Vec<TransitionId>>,
}

impl Footprints {
    pub fn of(net: &Net) -> Self {
        let tracer = Tracer::new(net);
        let mut all = Self {
            transitions: Vec::new(),
            readers: vec![Vec::new(); net.places.len()],
            writers: vec![Vec::new(); net.places.len()],
        };
        for id in net.transition_ids() {
            interrupt::poll();
            let footprint = tracer.of_transition(net.transition(id));
            for place in &footprint.reads {
                all.readers[place.index()].push(id);
            }
            for place in footprint.written() {
                all.writers[place.index()].push(id);
            }
            all.transitions.push(footprint);
        }
        all
    }

    pub fn transition(&self, id: TransitionId) -> &Footprint {
        &self.transitions[id.index()]
    }

    pub fn readers(&self, place: PlaceId) -> &[TransitionId] {
        &self.readers[place.index()]
    }

    pub fn writers(&self, place: PlaceId) -> &[TransitionId] {
        &self.writers[place.index()]
    }

    /// The readers and the writers; one that does both comes twice.
    pub fn users(&self, place: PlaceId) -> impl Iterator<Item = TransitionId> {
        let all = self.readers(place).iter().chain(self.writers(place));
        all.copied()
    }
}

impl Accesses {
    fn of_effects(effects: &Effects) -> Self {
        Self {
            reads: effects.reads().collect(),
            writes: effects.writes().map(|place| (place, Bounds::ALL)).collect(),
        }
    }
}

fn sorted(mut places: Vec<PlaceId>) -> Vec<PlaceId> {
    places.sort_unstable();
    places.dedup();
    places
}

/// Adds the places of an expression. False if it has more than places, numbers and operators.
fn add_plain_reads(code: &Code, reads: &mut Vec<PlaceId>) -> bool {
    match code {
        Code::Place(place) => reads.push(*place),
        Code::Load(_) | Code::Deadlock | Code::Bounded(..) => return false,
        _ => {}
    }
    (code.operands().into_iter()).all(|operand| add_plain_reads(operand, reads))
}

/// Adds what an instruction touches. False unless it gives a plain expression to one place.
fn add_plain_assignment(instruction: &Instruction, accesses: &mut Accesses) -> bool {
    let Instruction::Set(target, value) = instruction else {
        return false;
    };
    let values = match *value {
        Code::Number(number) => Bounds::exactly(number),
        _ => Bounds::ALL,
    };
    accesses
        .writes
        .extend(target.as_place().map(|place| (place, values)));
    target.as_place().is_some() && add_plain_reads(value, &mut accesses.reads)
}

/// Finds the footprint of one transition or one expression.
pub struct Tracer<'n> {
    ranges: Ranges<'n>,
}

impl<'n> Tracer<'n> {
    pub fn new(net: &'n Net) -> Self {
        Self {
            ranges: Ranges::of_types(net),
        }
    }

    /// `None` if the code is too long to follow.
    fn trace(&self, run: impl FnOnce(&mut Interpreter<'_>) -> Flow<()>) -> Option<Accesses> {
        let mut interpreter = Interpreter::new(&self.ranges);
        interpreter.accesses = Some(Accesses::default());
        match run(&mut interpreter) {
            Ok(()) | Err(Halt::Unreachable) => interpreter.accesses,
            Err(Halt::TooLong) => None,
        }
    }

    pub fn of_code(&self, code: &Code) -> Accesses {
        let mut plain = Accesses::default();
        if add_plain_reads(code, &mut plain.reads) {
            return plain;
        }
        self.trace(|interpreter| interpreter.evaluate(code).map(drop))
            .unwrap_or_else(|| Accesses::of_effects(&Effects::of(self.ranges.net, [code])))
    }

    pub fn of_block(&self, block: &[Instruction]) -> Accesses {
        let mut plain = Accesses::default();
        if block
            .iter()
            .all(|own| add_plain_assignment(own, &mut plain))
        {
            return plain;
        }
        self.trace(|interpreter| interpreter.run(block))
            .unwrap_or_else(|| Accesses::of_effects(&Effects::of_block(self.ranges.net, block)))
    }

    pub fn of_transition(&self, transition: &Transition) -> Footprint {
        let by_arc = |place| (place, Bounds::ALL);
        let Accesses {
            mut reads,
            mut writes,
        } = self.of_block(&transition.intermediate);
        writes.extend(transition.takes.iter().map(|arc| by_arc(arc.place)));
        writes.extend(transition.flushes.iter().copied().map(by_arc));
        let intermediate = writes.iter().map(|&(place, _)| place).collect();

        let update = self.of_block(&transition.update);
        reads.extend(update.reads);
        reads.extend(transition.needs.iter().map(|need| need.place));
        reads.extend(transition.codes().flat_map(|code| self.of_code(code).reads));
        writes.extend(update.writes);
        writes.extend(transition.gives.iter().map(|arc| by_arc(arc.place)));
        writes.sort_unstable_by_key(|&(place, _)| place);
        writes.dedup_by(|(place, values), (kept, all)| {
            if place == kept {
                *all = all.hull(*values);
            }
            place == kept
        });
        Footprint {
            reads: sorted(reads),
            writes,
            intermediate: sorted(intermediate),
        }
    }
}
