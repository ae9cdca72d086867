//! Which places a piece of code may read and write.

use std::ops::Range;

use super::code::{Address, Base, Call, Code, Effects, Instruction, Value};
use super::{Net, PlaceId, Transition};

/// Sorts and joins overlapping ranges.
fn coalesce(ranges: &mut Vec<Range<usize>>) {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        kept.end = if touches {
            kept.end.max(next.end)
        } else {
            kept.end
        };
        touches
    });
}

fn places(ranges: &[Range<usize>]) -> impl Iterator<Item = PlaceId> {
    ranges
        .iter()
        .cloned()
        .flatten()
        .map(|index| PlaceId(index as u32))
}

impl Effects {
    fn gather(net: &Net, visit: impl FnOnce(&mut Gatherer<'_>)) -> Self {
        let mut gatherer = Gatherer {
            net,
            found: Self::default(),
            called: Vec::new(),
        };
        visit(&mut gatherer);
        let Gatherer {
            mut found,
            mut called,
            ..
        } = gatherer;
        called.sort_unstable();
        called.dedup();
        for effects in called
            .into_iter()
            .map(|function| &net.program.functions[function].effects)
        {
            found.reads.extend_from_slice(&effects.reads);
            found.writes.extend_from_slice(&effects.writes);
            found.reads_everything |= effects.reads_everything;
        }
        if found.reads_everything {
            found.reads.push(0..net.visible);
        }
        coalesce(&mut found.reads);
        coalesce(&mut found.writes);
        found
    }

    pub fn of<'a>(net: &Net, codes: impl IntoIterator<Item = &'a Code>) -> Self {
        Self::gather(net, |gatherer| {
            for code in codes {
                gatherer.code(code);
            }
        })
    }

    pub fn of_block(net: &Net, block: &[Instruction]) -> Self {
        Self::gather(net, |gatherer| gatherer.block(block))
    }

    /// Of all the code of a transition; its arcs are left out.
    pub fn of_transition(net: &Net, transition: &Transition) -> Self {
        Self::gather(net, |gatherer| {
            for code in transition.codes() {
                gatherer.code(code);
            }
            gatherer.block(&transition.intermediate);
            gatherer.block(&transition.update);
        })
    }

    /// Of the code that makes a transition's intermediate state.
    pub fn of_intermediate(net: &Net, transition: &Transition) -> Self {
        Self::of_block(net, &transition.intermediate)
    }

    /// Whether it may change a variable, even a local one, by handing it to a function.
    pub fn passes_written_reference(&self) -> bool {
        self.lends_references
    }

    /// In increasing order.
    pub fn reads(&self) -> impl Iterator<Item = PlaceId> {
        places(&self.reads)
    }

    /// In increasing order.
    pub fn writes(&self) -> impl Iterator<Item = PlaceId> {
        places(&self.writes)
    }
}

struct Gatherer<'a> {
    net: &'a Net,
    found: Effects,
    called: Vec<usize>,
}

impl Gatherer<'_> {
    fn code(&mut self, code: &Code) {
        match code {
            Code::Number(_) | Code::Big(..) => {}
            Code::Place(place) => self.found.reads.push(place.index()..place.index() + 1),
            Code::Load(address) => self.address(address, false),
            // Chains are most of all code, so their operands are not listed first.
            Code::Chain(first, links) => {
                self.code(first);
                for link in links {
                    self.code(&link.right);
                }
            }
            _ => {
                self.found.reads_everything |= matches!(code, Code::Deadlock | Code::Bounded(..));
                for operand in code.operands() {
                    self.code(operand);
                }
            }
        }
    }

    fn address(&mut self, address: &Address, written: bool) {
        for subscript in address.subscripts.iter() {
            self.code(&subscript.index);
        }
        if let Base::Result(call) = &address.base {
            self.call(call);
        }
        self.cells(address, written);
    }

    fn cells(&mut self, address: &Address, written: bool) {
        match &address.base {
            Base::State if written => self.found.writes.push(address.cells()),
            Base::State => self.found.reads.push(address.cells()),
            Base::Reference(cell) => match self.net.program.targets.get(cell) {
                Some(target) => self.cells(target, written),
                None => self.found.writes_references |= written,
            },
            Base::Result(_) | Base::Local | Base::Constant => {}
        }
    }

    fn values(&mut self, values: &[Value], pointers_written: bool) {
        for value in values {
            match value {
                Value::Scalar(code) => self.code(code),
                Value::Copy(address) | Value::Pointer(address) => self.address(address, false),
                Value::Zeros(_) => {}
            }
            if let Value::Pointer(address) = value {
                self.address(address, pointers_written);
            }
        }
    }

    fn call(&mut self, call: &Call) {
        self.called.push(call.function);
        let effects = &self.net.program.functions[call.function].effects;
        self.found.lends_references |= effects.writes_references;
        self.values(&call.arguments, effects.writes_references);
    }

    fn block(&mut self, block: &[Instruction]) {
        for instruction in block {
            match instruction {
                Instruction::Set(target, value) => {
                    self.address(target, true);
                    self.code(value);
                }
                Instruction::Fill(target, values) => {
                    self.address(target, true);
                    self.values(values, false);
                }
                Instruction::Call(call) => self.call(call),
                Instruction::If(branches, otherwise) => {
                    for (condition, body) in branches {
                        self.code(condition);
                        self.block(body);
                    }
                    self.block(otherwise);
                }
                Instruction::Loop {
                    condition, body, ..
                } => {
                    self.code(condition);
                    self.block(body);
                }
                Instruction::Return => {}
            }
        }
    }
}
