//! Computes the successors of classes: the machine fires the marking, and a geometry the domain.

use super::enabled::Enabled;
use super::geometry::{EncodedClass, Geometry};
use super::space::Space;
use crate::net::{Clock, Machine, Outcome};
use crate::polyhedra::{Polyhedron, Signature, varint};

/// For one thread. It stands on a *current* class: the one that it started, entered or has just computed.
pub struct Explorer<'s, G> {
    pub space: &'s Space<'s>,
    /// In the marking of the current class.
    pub machine: Machine<'s>,
    /// The clocks of the current class.
    pub clocks: Vec<Clock>,
    /// What the marking of the entered class decides.
    pub enabled: Enabled,
    pub geometry: G,
    /// The machine's checkpoint in the entered marking.
    entered: usize,
}

impl<'s, G: Geometry> Explorer<'s, G> {
    pub fn new(space: &'s Space<'s>, geometry: G) -> Self {
        let machine = Machine::new(space.net);
        Self {
            space,
            machine,
            clocks: Vec::new(),
            enabled: Enabled::default(),
            geometry,
            entered: 0,
        }
    }

    fn enter_marking(&mut self, marking: &[u8]) -> Outcome<()> {
        self.machine.load(marking);
        self.entered = self.machine.checkpoint();
        self.enabled.update(&mut self.machine, self.space.pricing)?;
        self.clocks.clear();
        self.clocks
            .extend(self.enabled.clocks.iter().map(|&transition| Clock {
                transition,
                kept: None,
            }));
        Ok(())
    }

    /// Goes to the initial class of `roots[root]`; false if it is empty.
    pub fn start(&mut self, root: usize) -> Outcome<bool> {
        self.enter_marking(&[])?;
        self.geometry.start(root, &self.clocks, &mut self.machine)
    }

    /// Goes to a stored class.
    pub fn enter(&mut self, marking: &[u8], domain: &G::Stored) -> Outcome<()> {
        self.enter_marking(marking)?;
        self.geometry.enter(domain, &self.enabled.clocks);
        Ok(())
    }

    /// Goes to a class that [`Self::encode`] wrote.
    pub fn enter_encoded(&mut self, class: EncodedClass<'_>) -> Outcome<()> {
        self.enter_marking(class.marking)?;
        self.geometry
            .enter_encoded(class.domain, &self.enabled.clocks);
        Ok(())
    }

    /// Readies the entered class for [`Self::next`].
    pub fn let_time_pass(&mut self) -> Outcome<()> {
        self.geometry.let_time_pass(&mut self.enabled)
    }

    /// The paper's `Next`: if `enabled.moves[index]` is firable from the entered class, goes to its successor.
    #[inline]
    pub fn next(&mut self, index: usize) -> Outcome<bool> {
        self.machine.undo(self.entered);
        self.geometry.next(
            &self.enabled,
            &self.enabled.moves[index],
            &mut self.machine,
            &mut self.clocks,
        )
    }

    /// The current domain: all of it if there is a cost, and otherwise at least its valuations.
    pub fn polyhedron(&self) -> &Polyhedron {
        self.geometry.polyhedron()
    }

    /// The current domain, for `passed`.
    pub fn store(&mut self) -> (G::Stored, Signature) {
        self.geometry.store(self.clocks.len())
    }

    /// Appends the current class, as [`EncodedClass::read`] reads it.
    #[inline]
    pub fn encode(&self, out: &mut Vec<u8>) {
        varint::write_block_with(out, |out| self.machine.save(out));
        self.geometry.encode(out);
    }
}
