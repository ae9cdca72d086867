//! Gives each bit of a mask a variable of its own, so that flags are flags however they are packed.
//!
//! **Condition.** A *mask* is a variable that is never negative, and is only written with numbers, or
//! with `&` and `|` of itself and numbers. No call or computed index touches it.
//!
//! **Soundness.** Each write of the mask stays, with its errors, and is followed at once by writes of the
//! bits. So the bits spell the mask wherever code is run, and each read of the mask reads them instead.
//! The mask itself is then a variable that nothing reads.

use std::collections::BTreeMap;

use super::expressions::Knowledge;
use crate::lang::Span;
use crate::lang::ast::{Binary, Level, Unary};
use crate::net::{
    Address, Code, Effects, Instruction, Machine, Net, Place, PlaceId, PlaceKind, Range,
};

const BIT: Range = Range { min: 0, max: 1 };
/// The most values at which the conditions on masks are evaluated, in all.
const MAX_EVALUATIONS: u64 = 1 << 20;

/// The value `((mask >> shift) & kept) | set`, in which `kept` and `set` share no bit.
#[derive(Clone, Copy)]
struct Word {
    mask: PlaceId,
    shift: i64,
    kept: i64,
    set: i64,
}

impl Word {
    fn of(code: &Code) -> Option<Self> {
        match code {
            Code::Place(mask) => Some(Self {
                mask: *mask,
                shift: 0,
                kept: -1,
                set: 0,
            }),
            Code::Chain(first, links) => {
                let (start, rest) = match (&**first, links[0].operator) {
                    (Code::Number(_), operator @ (Binary::BitAnd | Binary::BitOr)) => (
                        Self::of(&links[0].right)?.with(operator, first)?,
                        &links[1..],
                    ),
                    _ => (Self::of(first)?, &links[..]),
                };
                (rest.iter()).try_fold(start, |word, link| word.with(link.operator, &link.right))
            }
            _ => None,
        }
    }

    fn with(self, operator: Binary, operand: &Code) -> Option<Self> {
        let Self {
            shift, kept, set, ..
        } = self;
        let (shift, kept, set) = match (operator, operand) {
            (Binary::BitAnd, Code::Number(number)) => (shift, kept & number, set & number),
            (Binary::BitOr, Code::Number(number @ 0..)) => (shift, kept & !number, set | number),
            (Binary::ShiftRight, Code::Number(by @ 0..64)) => (shift + by, kept >> by, set >> by),
            _ => return None,
        };
        Some(Self {
            shift,
            kept,
            set,
            ..self
        })
    }

    /// The same for what an assignment gives to `target`, if its other bits stay where they are.
    fn assigned(target: PlaceId, value: &Code) -> Option<Self> {
        match *value {
            Code::Number(set @ 0..) => Some(Self {
                mask: target,
                shift: 0,
                kept: 0,
                set,
            }),
            _ => Self::of(value).filter(|word| word.mask == target && word.shift == 0),
        }
    }
}

/// One bit of a mask, or of a word.
#[derive(Clone, Copy)]
struct Bit {
    weight: i64,
    place: PlaceId,
}

fn visit_block<'b>(block: &'b [Instruction], visit: &mut impl FnMut(&'b Instruction)) {
    for instruction in block {
        visit(instruction);
        if let Instruction::If(branches, otherwise) = instruction {
            for body in branches.iter().map(|(_, body)| body).chain([otherwise]) {
                visit_block(body, visit);
            }
        }
    }
}

/// The expressions of a net that belong to no transition.
fn shared_codes(net: &mut Net) -> impl Iterator<Item = &mut Code> {
    let amounts = net.heuristic.iter_mut().chain([&mut net.rate]);
    (amounts.flat_map(|amount| amount.codes_mut()))
        .chain(&mut net.gate)
        .chain(&mut net.waits_in_goal)
}

/// Adds the parts of an expression that are more than places, numbers and operators.
fn add_opaque<'c>(code: &'c Code, opaque: &mut Vec<&'c Code>) {
    match code {
        Code::Load(_) | Code::Deadlock | Code::Bounded(..) => opaque.push(code),
        _ => code
            .operands()
            .into_iter()
            .for_each(|own| add_opaque(own, opaque)),
    }
}

/// Each mask, with the bits that it may ever have set. `shared` is the code outside the transitions.
fn masks(net: &Net, shared: &[&Code]) -> BTreeMap<PlaceId, i64> {
    let mut instructions = Vec::new();
    for transition in &net.transitions {
        for block in [&transition.intermediate, &transition.update] {
            visit_block(block, &mut |instruction| instructions.push(instruction));
        }
    }
    let mut masks = BTreeMap::new();
    for instruction in &instructions {
        if let Instruction::Set(target, value @ Code::Chain(..)) = instruction
            && let Some(place) = target.as_place()
            && Word::assigned(place, value).is_some()
            && net.places[place.index()].kind == PlaceKind::Variable
        {
            masks.insert(place, net.initial[place.index()]);
        }
    }
    if masks.is_empty() {
        return masks;
    }
    let mut codes = shared.to_vec();
    codes.extend(net.transitions.iter().flat_map(|own| own.codes()));
    for instruction in instructions {
        match instruction {
            Instruction::Set(target, value) if target.as_place().is_some() => {
                let place = PlaceId(target.offset as u32);
                match (masks.get_mut(&place), Word::assigned(place, value)) {
                    (Some(bits), Some(word)) => *bits |= word.set,
                    _ => drop(masks.remove(&place)),
                }
                codes.push(value);
            }
            Instruction::If(branches, _) => codes.extend(branches.iter().map(|(test, _)| test)),
            _ => {
                let effects = Effects::of_block(net, std::slice::from_ref(instruction));
                for place in effects.reads().chain(effects.writes()) {
                    masks.remove(&place);
                }
            }
        }
    }
    let mut opaque = Vec::new();
    for code in codes {
        add_opaque(code, &mut opaque);
    }
    let effects = Effects::of(net, opaque);
    for place in effects.reads().chain(effects.writes()) {
        masks.remove(&place);
    }
    masks.retain(|_, bits| *bits > 0);
    masks
}

struct Splitter<'a> {
    knowledge: Knowledge<'a>,
    /// Those of each mask.
    bits: BTreeMap<PlaceId, Vec<Bit>>,
    machine: Machine<'a>,
    evaluations: u64,
}

impl Splitter<'_> {
    fn binary(&self, left: Code, operator: Binary, right: Code) -> Code {
        self.knowledge
            .binary(left, operator, right, Span::default())
    }

    /// A word of a mask, and those of its bits that depend on the state.
    fn word(&self, code: &Code) -> Option<(Word, Vec<Bit>)> {
        let word = Word::of(code)?;
        let moved = self.bits.get(&word.mask)?.iter().map(|bit| Bit {
            weight: (bit.weight >> word.shift.min(63)) & word.kept,
            place: bit.place,
        });
        Some((word, moved.filter(|bit| bit.weight != 0).collect()))
    }

    /// `code == number` as a conjunction of bits.
    fn equals(&self, code: &Code, number: i64) -> Option<Code> {
        let (word, bits) = self.word(code)?;
        let others = bits.iter().fold(number, |rest, bit| rest & !bit.weight);
        let literals = bits.iter().map(|bit| match number & bit.weight {
            0 => self.knowledge.not(Code::Place(bit.place)),
            _ => Code::Place(bit.place),
        });
        let start = Code::Number((others == word.set).into());
        Some(literals.fold(start, |all, own| self.knowledge.and(all, own)))
    }

    /// A condition on one mask as bounds on how many of its bits are set, if it says no more than that.
    /// `(m & (m - 1)) == 0` says that one is at most.
    fn counted(&mut self, condition: &Code) -> Option<Code> {
        let effects = Effects::of(self.knowledge.net, [condition]);
        let mut reads = effects.reads();
        let (mask, None) = (reads.next()?, reads.next()) else {
            return None;
        };
        let mut opaque = Vec::new();
        add_opaque(condition, &mut opaque);
        let bits = self.bits.get(&mask).filter(|_| opaque.is_empty())?;
        self.evaluations = self.evaluations.checked_sub(1 << bits.len())?;
        let mut by_count = vec![None; bits.len() + 1];
        for subset in 0..1u64 << bits.len() {
            let chosen = bits
                .iter()
                .enumerate()
                .filter(|(at, _)| subset >> at & 1 == 1);
            self.machine.state[mask.index()] = chosen.map(|(_, bit)| bit.weight).sum();
            let holds = self.machine.holds(condition).ok()?;
            if *by_count[subset.count_ones() as usize].get_or_insert(holds) != holds {
                return None;
            }
        }
        let least = by_count.iter().position(|own| *own == Some(true))?;
        let most = by_count.iter().rposition(|own| *own == Some(true))?;
        if by_count[least..most].contains(&Some(false)) {
            return None;
        }
        let count = Code::joined(Binary::Add, bits.iter().map(|bit| Code::Place(bit.place)));
        let [above, below] = [(Binary::AtLeast, least), (Binary::AtMost, most)]
            .map(|(operator, end)| self.binary(count.clone(), operator, Code::Number(end as i64)));
        Some(self.knowledge.and(above, below))
    }

    /// For a comparison that reads just one mask: the same of its bits.
    fn comparison(&mut self, code: &Code) -> Option<Code> {
        let Code::Chain(left, links) = code else {
            return None;
        };
        let [link] = links.as_slice() else {
            return None;
        };
        let equality = match (&**left, &link.right) {
            (word, &Code::Number(number)) | (&Code::Number(number), word) => {
                self.equals(word, number)
            }
            _ => None,
        };
        match (link.operator, equality) {
            (Binary::Equal, Some(equality)) => Some(equality),
            (Binary::NotEqual, Some(equality)) => Some(self.knowledge.not(equality)),
            (operator, _) if operator.level() == Level::Comparison => self.counted(code),
            _ => None,
        }
    }

    /// Rewrites code of which only the truth matters.
    fn condition(&mut self, code: &mut Code) {
        match self.equals(code, 0) {
            Some(is_zero) => *code = self.knowledge.not(is_zero),
            None => self.expression(code),
        }
    }

    fn expression(&mut self, code: &mut Code) {
        if let Some((word, bits)) = self.word(code) {
            let multiple = |bit: &Bit| {
                self.binary(
                    Code::Number(bit.weight),
                    Binary::Multiply,
                    Code::Place(bit.place),
                )
            };
            let add = |sum, term| self.binary(sum, Binary::Add, term);
            *code = bits.iter().map(multiple).fold(Code::Number(word.set), add);
        } else if let Some(plainer) = self.comparison(code) {
            *code = plainer;
        } else {
            let is_logical = match code {
                Code::Unary(operator, ..) => *operator == Unary::Not,
                Code::Chain(_, links) => links.iter().all(|own| own.operator.level() <= Level::And),
                _ => false,
            };
            for operand in code.operands_mut() {
                match is_logical {
                    true => self.condition(operand),
                    false => self.expression(operand),
                }
            }
        }
    }

    /// The writes of the bits that go with an assignment to a mask.
    fn writes(&self, target: &Address, value: &Code) -> Option<Vec<Instruction>> {
        let word = Word::assigned(target.as_place()?, value)?;
        let written = self
            .bits
            .get(&word.mask)?
            .iter()
            .filter(|bit| bit.weight & word.kept == 0);
        let write = |bit: &Bit| {
            let target = Address {
                offset: bit.place.index(),
                ..target.clone()
            };
            Instruction::Set(target, Code::Number((bit.weight & word.set != 0).into()))
        };
        Some(written.map(write).collect())
    }

    fn block(&mut self, block: &mut Vec<Instruction>) {
        for mut instruction in std::mem::take(block) {
            let mut writes = Vec::new();
            match &mut instruction {
                Instruction::Set(target, value) => match self.writes(target, value) {
                    Some(of_bits) => writes = of_bits,
                    None => self.expression(value),
                },
                Instruction::If(branches, otherwise) => {
                    for (condition, body) in branches {
                        self.condition(condition);
                        self.block(body);
                    }
                    self.block(otherwise);
                }
                _ => {}
            }
            block.push(instruction);
            block.append(&mut writes);
        }
    }
}

/// Whether a place beyond the visible ones is the bit of a mask, and so says nothing that the mask does not.
pub fn is_bit(place: &Place) -> bool {
    place.range == BIT && place.name.contains(" & ")
}

/// Adds a variable for each of the `possible` bits of a mask.
fn add_bits(net: &mut Net, mask: PlaceId, possible: i64) -> Vec<Bit> {
    let weights = (0..63).map(|position| 1 << position);
    let add = |weight: i64| {
        let place = PlaceId(net.places.len() as u32);
        net.places.push(Place {
            name: format!("{} & {weight}", net.places[mask.index()].name),
            range: BIT,
            kind: PlaceKind::Variable,
        });
        net.initial
            .push((net.initial[mask.index()] & weight != 0).into());
        Bit { weight, place }
    };
    weights
        .filter(|weight| possible & weight != 0)
        .map(add)
        .collect()
}

/// For a net whose code has been folded. False if it has no mask; otherwise it must be linked anew.
pub fn split_masks(net: &mut Net, query: &mut [&mut Code]) -> bool {
    let of_net: Vec<Code> = shared_codes(net).map(|code| code.clone()).collect();
    let shared: Vec<&Code> = of_net
        .iter()
        .chain(query.iter().map(|own| &**own))
        .collect();
    let masks = masks(net, &shared).into_iter();
    let bits: BTreeMap<_, _> =
        (masks.map(|(mask, all)| (mask, add_bits(net, mask, all)))).collect();
    if bits.is_empty() {
        return false;
    }
    let written = &net.clone();
    let mut splitter = Splitter {
        knowledge: Knowledge {
            net: written,
            bounds: None,
        },
        bits,
        machine: Machine::new(written),
        evaluations: MAX_EVALUATIONS,
    };
    for code in shared_codes(net).chain(query.iter_mut().map(|own| &mut **own)) {
        splitter.expression(code);
    }
    for transition in &mut net.transitions {
        crate::polyhedra::interrupt::poll();
        if let Some(guard) = &mut transition.guard {
            splitter.condition(guard);
        }
        transition
            .codes_mut()
            .for_each(|code| splitter.expression(code));
        splitter.block(&mut transition.intermediate);
        splitter.block(&mut transition.update);
    }
    true
}
