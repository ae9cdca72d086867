//! The term of an update. It does not show the order of instructions that are independent.

use rustc_hash::FxHashMap;

use super::{Term, Terms, is_plain};
use crate::net::{Atom, Code, Effects, Instruction, Net, PlaceId};

fn is_plain_instruction(instruction: &Instruction) -> bool {
    let are_plain = |block: &[Instruction]| block.iter().all(is_plain_instruction);
    match instruction {
        Instruction::Set(target, value) => target.as_place().is_some() && is_plain(value),
        Instruction::If(branches, otherwise) => {
            let mut branches = branches.iter();
            are_plain(otherwise) && branches.all(|(test, body)| is_plain(test) && are_plain(body))
        }
        _ => false,
    }
}

/// The instructions of a plain block in layers, each as early as those that it depends on allow. The
/// order within a layer decides at most which of two errors is met (the normal form of Foata).
fn layers<'b>(block: &'b [Instruction], net: &Net) -> Vec<Vec<&'b Instruction>> {
    let mut layers: Vec<Vec<&Instruction>> = Vec::new();
    // For each place, the first layer that comes after all its reads so far, and after all its writes.
    let (mut after_reads, mut after_writes) = (FxHashMap::default(), FxHashMap::default());
    for instruction in block {
        let effects = Effects::of_block(net, std::slice::from_ref(instruction));
        let touched = effects.reads().chain(effects.writes());
        let layer: usize = (touched.filter_map(|place| after_writes.get(&place)))
            .chain(effects.writes().filter_map(|place| after_reads.get(&place)))
            .fold(0, |layer, &earliest| layer.max(earliest));
        for place in effects.reads() {
            let after = after_reads.entry(place).or_insert(0);
            *after = (layer + 1).max(*after);
        }
        after_writes.extend(effects.writes().map(|place| (place, layer + 1)));
        layers.resize(layers.len().max(layer + 1), Vec::new());
        layers[layer].push(instruction);
    }
    layers
}

impl Terms<'_> {
    pub(super) fn block(&mut self, block: &[Instruction]) -> Term {
        let layers = match block.iter().all(is_plain_instruction) {
            true => layers(block, self.net),
            false => block.iter().map(|instruction| vec![instruction]).collect(),
        };
        let mut parts = Vec::new();
        for layer in layers {
            let terms = layer.into_iter().map(|own| self.instruction(own)).collect();
            parts.push(self.unordered("layer", terms));
        }
        self.ordered("block", parts)
    }

    fn instruction(&mut self, instruction: &Instruction) -> Term {
        match instruction {
            Instruction::Set(target, value) if target.as_place().is_some() => {
                let place = PlaceId(target.offset as u32);
                let parts = match value {
                    Code::Number(value) => {
                        vec![self.atom(Atom::Place(place)), self.value(place, *value)]
                    }
                    _ => vec![self.number(place), self.code(value)],
                };
                self.ordered("set", parts)
            }
            Instruction::If(branches, otherwise) => {
                let mut parts = vec![self.block(otherwise)];
                for (condition, body) in branches {
                    parts.extend([self.truth(condition), self.block(body)]);
                }
                self.ordered("if", parts)
            }
            _ => self.opaque(
                &format!("{instruction:?}"),
                &Effects::of_block(self.net, std::slice::from_ref(instruction)),
            ),
        }
    }
}
