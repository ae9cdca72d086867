//! Turns arcs back into code, for a variable that was read as a place but is tested together with others.

use crate::lang::ast::Binary;
use crate::net::{Address, Base, Code, Instruction, Need, Net, PlaceId, PlaceKind, Transition};

fn applied(place: PlaceId, operator: Binary, number: i64) -> Code {
    Code::joined(operator, [Code::Place(place), Code::Number(number)])
}

fn write_as_code(transition: &mut Transition, is_variable: &[bool]) {
    let mut tests = Vec::new();
    for Need { place, range } in transition
        .needs
        .extract_if(.., |need| is_variable[need.place.index()])
    {
        tests.push(applied(place, Binary::AtLeast, range.min));
        tests.push(applied(place, Binary::AtMost, range.max));
    }
    if !tests.is_empty() {
        tests.extend(transition.guard.take());
        transition.guard = Some(Code::joined(Binary::And, tests));
    }
    for arc in transition
        .gives
        .extract_if(.., |arc| is_variable[arc.place.index()])
    {
        let target = Address {
            base: Base::State,
            offset: arc.place.index(),
            subscripts: Vec::new(),
            size: 1,
            span: transition.span,
        };
        let sum = applied(arc.place, Binary::Add, arc.weight);
        transition.update.insert(0, Instruction::Set(target, sum));
    }
}

/// The same net, without arcs on the variables that no arc takes from. Those play no part in the
/// intermediate state, so the same clocks restart. `None` if there is no such variable.
pub fn as_code(net: &Net) -> Option<Net> {
    let mut is_variable: Vec<bool> = net
        .places
        .iter()
        .map(|place| place.kind == PlaceKind::Counter)
        .collect();
    for transition in &net.transitions {
        for place in transition
            .takes
            .iter()
            .map(|arc| &arc.place)
            .chain(&transition.flushes)
        {
            is_variable[place.index()] = false;
        }
    }
    if !is_variable.contains(&true) {
        return None;
    }
    let mut net = net.clone();
    for transition in &mut net.transitions {
        write_as_code(transition, &is_variable);
    }
    for (place, is_variable) in net.places.iter_mut().zip(is_variable) {
        if is_variable {
            place.kind = PlaceKind::Variable;
        }
    }
    Some(net)
}
