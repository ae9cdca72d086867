//! The parts of a conjunction, with each `forall` over fixed bounds written out.

use crate::net::code::{Address, Base, Link};
use crate::net::{Code, Effects, Machine, Net, PlaceId};

const MAX_COPIES: i64 = 1024;

struct Binding {
    cell: usize,
    value: i64,
}

/// `None` for code that is more than operators on variables and constants.
fn bound(code: &Code, binding: &Binding, net: &Net) -> Option<Code> {
    Some(match code {
        Code::Number(_) | Code::Place(_) => code.clone(),
        Code::Load(address) => return bound_address(address, binding, net),
        Code::Unary(operator, inner, span) => {
            Code::Unary(*operator, Box::new(bound(inner, binding, net)?), *span)
        }
        Code::Chain(first, links) => {
            let link = |link: &Link| {
                Some(Link {
                    right: bound(&link.right, binding, net)?,
                    ..*link
                })
            };
            Code::Chain(
                Box::new(bound(first, binding, net)?),
                links.iter().map(link).collect::<Option<_>>()?,
            )
        }
        _ => return None,
    })
}

fn bound_address(address: &Address, binding: &Binding, net: &Net) -> Option<Code> {
    let mut offset = address.offset;
    for subscript in &address.subscripts {
        let index = bound(&subscript.index, binding, net)?;
        if Effects::of(net, [&index]).reads().next().is_some() {
            return None;
        }
        let index = usize::try_from(Machine::new(net).value(&index).ok()?).ok()?;
        if index >= subscript.length {
            return None;
        }
        offset += index * subscript.stride;
    }
    match address.base {
        Base::State => Some(Code::Place(PlaceId(offset as u32))),
        Base::Constant => Some(Code::Number(net.program.constants[offset])),
        Base::Local if offset == binding.cell => Some(Code::Number(binding.value)),
        _ => None,
    }
}

fn copies(code: &Code, net: &Net) -> Option<Vec<Code>> {
    let Code::Quantified(quantified) = code else {
        return None;
    };
    let (&Code::Number(from), &Code::Number(to)) = (&quantified.from, &quantified.to) else {
        return None;
    };
    if !quantified.for_all || to.checked_sub(from)? >= MAX_COPIES {
        return None;
    }
    let copy = |value| {
        bound(
            &quantified.body,
            &Binding {
                cell: quantified.cell,
                value,
            },
            net,
        )
    };
    (from..=to).map(copy).collect()
}

pub fn conjuncts(code: &Code, net: &Net) -> Vec<Code> {
    let mut parts = Vec::new();
    for part in code.conjuncts() {
        match copies(part, net) {
            Some(copies) => parts.extend(copies.iter().flat_map(Code::conjuncts).cloned()),
            None => parts.push(part.clone()),
        }
    }
    parts
}
