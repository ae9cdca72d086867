//! Which places code may touch, found by following its loops and constant tables.
//!
//! [`Effects`] takes an array with a computed index as a whole. This tells `ready[j]` for the `j` of one
//! core from the rest.

use super::Ranges;
use super::bounds::Bounds;
use super::interpreter::{Accesses, Flow, Halt, Interpreter};
use super::memory::Cell;
use crate::net::{Code, Effects, Net, Transition};

impl Accesses {
    fn of_effects(effects: &Effects) -> Self {
        Self {
            reads: effects.reads().collect(),
            writes: effects.writes().map(|place| (place, Bounds::ALL)).collect(),
        }
    }

    fn append(&mut self, mut other: Self) {
        self.reads.append(&mut other.reads);
        self.writes.append(&mut other.writes);
    }
}

/// Finds accesses that hold in any state at all, so in intermediate ones too.
pub struct Tracer<'n> {
    ranges: Ranges<'n>,
}

impl<'n> Tracer<'n> {
    pub fn new(net: &'n Net) -> Self {
        let places = net
            .place_ids()
            .map(|place| Cell::Place(place).capacity(net));
        Self {
            ranges: Ranges::assuming(net, places.collect()),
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
        self.trace(|interpreter| interpreter.evaluate(code).map(drop))
            .unwrap_or_else(|| Accesses::of_effects(&Effects::of(self.ranges.net, [code])))
    }

    /// By its code and its arcs.
    pub fn of_transition(&self, transition: &Transition) -> Accesses {
        let mut all = Accesses::default();
        for code in transition.codes() {
            all.append(self.of_code(code));
        }
        for block in [&transition.intermediate, &transition.update] {
            let traced = self.trace(|interpreter| interpreter.run(block));
            all.append(traced.unwrap_or_else(|| {
                Accesses::of_effects(&Effects::of_block(self.ranges.net, block))
            }));
        }
        all.reads
            .extend(transition.needs.iter().map(|need| need.place));
        let changed = transition.token_changes().map(|(place, _)| place);
        for place in changed.chain(transition.flushes.iter().copied()) {
            all.writes.push((place, Bounds::ALL));
        }
        all
    }
}
