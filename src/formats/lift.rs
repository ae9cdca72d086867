//! Finds the places and arcs in a `.cts` net, where they are only variables and assignments.
//!
//! A variable becomes a place when every transition treats it exactly as arcs would. The meaning is
//! unchanged; the gain is that the net can be drawn, written as XML, and analysed by its structure.

use std::collections::BTreeMap;

use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::ast::{BaseType, Binary, Declarator, Expr, ExprKind, Statement, Variable};
use crate::net::Model;
use crate::net::model::{Arc, ArcKind, Place, Transition};

/// What simple assignments do to a variable: perhaps a reset to zero, then an addition.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Change {
    reset: bool,
    amount: i64,
}

fn small(expr: &Expr) -> Option<i64> {
    expr.as_number()?.to_i32().map(i64::from)
}

/// Reads `v = v + 1 - 2`, `v = 0` or `v++`.
fn simple(statement: &Statement) -> Option<(&str, Change)> {
    let signed = |operator, amount: i64| {
        [(Binary::Add, amount), (Binary::Subtract, -amount)]
            .into_iter()
            .find(|entry| entry.0 == operator)
            .map(|entry| entry.1)
    };
    match statement {
        Statement::Step(target, operator) => {
            Some((target.as_name()?, Change { reset: false, amount: signed(*operator, 1)? }))
        }
        Statement::Assign(target, value) => {
            let (first, rest) = if let ExprKind::Chain(first, rest) = &value.kind {
                (&**first, rest.as_slice())
            } else {
                (value, &[][..])
            };
            let (name, amount) = (
                target.as_name()?,
                rest.iter().map(|(operator, term)| signed(*operator, small(term)?)).sum::<Option<i64>>()?,
            );
            Some((
                name,
                if first.as_name() == Some(name) {
                    Change { reset: false, amount }
                } else {
                    Change { reset: true, amount: small(first)? + amount }
                },
            ))
        }
        _ => None,
    }
}

/// What some code does with names.
#[derive(Default)]
struct Uses<'a> {
    read: FxHashSet<&'a str>,
    /// Assigned, declared again, or passed where a reference may be taken.
    disturbed: FxHashSet<&'a str>,
    calls: bool,
}

impl<'a> Uses<'a> {
    fn expression(&mut self, expr: &'a Expr) {
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Name(name) => drop(self.read.insert(name)),
            ExprKind::Call(name, arguments) if !matches!(name.text.as_str(), "min" | "max") => {
                self.calls = true;
                self.disturbed.extend(arguments.iter().filter_map(Expr::as_name));
            }
            _ => {}
        });
    }

    fn statements(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            match statement {
                Statement::Assign(target, value) => {
                    self.disturbed.extend(target.as_name());
                    [target, value].into_iter().for_each(|expr| self.expression(expr));
                }
                Statement::Step(expr, _) | Statement::Call(expr) => {
                    self.disturbed.extend(expr.as_name());
                    self.expression(expr);
                }
                Statement::If(branches, otherwise) => {
                    for (condition, body) in branches {
                        self.expression(condition);
                        self.statements(body);
                    }
                    self.statements(otherwise);
                }
                Statement::Loop(inner) => {
                    self.expression(&inner.condition);
                    [&inner.start, &inner.step, &inner.body].into_iter().for_each(|part| self.statements(part));
                }
                Statement::Return(value, _) => value.iter().for_each(|value| self.expression(value)),
                Statement::Block(inner) => self.statements(inner),
                Statement::Variable(variable) => {
                    self.disturbed.extend(variable.declarators.iter().map(|declarator| declarator.name.text.as_str()));
                    self.initializers(variable);
                }
                Statement::Typedef(_) => {}
            }
        }
    }

    fn initializers(&mut self, variable: &'a Variable) {
        for value in variable.declarators.iter().filter_map(|declarator| declarator.value.as_ref()) {
            self.disturbed.extend(value.as_name().filter(|_| variable.of_type.reference));
            self.expression(value);
        }
    }
}

/// The total change of each variable that `block` assigns simply. Arcs act before the rest of the
/// block, so a variable that the rest touches too early goes to `spoiled`.
fn changes<'a>(block: &'a [Statement], spoiled: &mut FxHashSet<&'a str>) -> BTreeMap<&'a str, Change> {
    let (mut found, mut rest) = (BTreeMap::<_, Change>::new(), Uses::default());
    for statement in block {
        let Some((name, change)) = simple(statement) else {
            rest.statements(std::slice::from_ref(statement));
            continue;
        };
        spoiled.extend((rest.calls || rest.read.contains(name)).then_some(name));
        let total = found.entry(name).or_default();
        *total = if change.reset { change } else { Change { amount: total.amount + change.amount, ..*total } };
    }
    spoiled.extend(rest.disturbed);
    found
}

/// Reads `v >= n` as a read arc, and `v < n` as an inhibitor arc.
fn test(conjunct: &Expr) -> Option<(&str, ArcKind, i64)> {
    let (left, operator, right) = conjunct.as_comparison()?;
    let kind = [(Binary::AtLeast, ArcKind::Read), (Binary::Less, ArcKind::Inhibitor)]
        .into_iter()
        .find(|entry| entry.0 == operator)?
        .1;
    Some((left.as_name()?, kind, small(right)?))
}

/// The arcs that would do the work of `transition`'s simple assignments.
fn arcs<'a>(transition: &'a Transition, spoiled: &mut FxHashSet<&'a str>) -> Vec<(String, ArcKind, i64)> {
    let (before, after) = (changes(&transition.intermediate, spoiled), changes(&transition.update, spoiled));
    let mut least = FxHashMap::<&str, i64>::default();
    for (name, _, count) in
        transition.guard.iter().flat_map(Expr::conjuncts).filter_map(test).filter(|test| test.1 == ArcKind::Read)
    {
        least.entry(name).and_modify(|known| *known = count.max(*known)).or_insert(count);
    }
    let mut found = Vec::new();
    for &name in before.keys().chain(after.keys().filter(|name| !before.contains_key(*name))) {
        let [before, after] = [&before, &after].map(|changes| changes.get(name).copied().unwrap_or_default());
        let (taken, given) = (-before.amount, after.amount - before.amount);
        let needed = least.get(name).copied().unwrap_or(0);
        if before.reset != after.reset || given < 0 || !(0..=if before.reset { 0 } else { needed }).contains(&taken) {
            spoiled.insert(name);
        }
        let kinds = [(ArcKind::Flush, i64::from(before.reset)), (ArcKind::Input, taken), (ArcKind::Output, given)];
        found.extend(kinds.into_iter().filter(|arc| arc.1 > 0).map(|(kind, weight)| (name.to_owned(), kind, weight)));
    }
    found
}

fn rewrite(transition: &mut Transition, arcs: Vec<(String, ArcKind, i64)>, places: &FxHashMap<String, usize>) {
    let mut weights: BTreeMap<_, _> =
        arcs.into_iter().filter_map(|(name, kind, weight)| Some(((*places.get(&name)?, kind), weight))).collect();
    let mut guard = Vec::new();
    for conjunct in transition.guard.iter().flat_map(Expr::conjuncts).filter(|conjunct| !conjunct.is_number(1)) {
        match test(conjunct).and_then(|(name, kind, count)| Some((*places.get(name)?, kind, count))) {
            Some((place, ArcKind::Read, count)) if weights.get(&(place, ArcKind::Input)) == Some(&count) => {}
            Some((place, kind, count)) if !weights.contains_key(&(place, kind)) => {
                weights.insert((place, kind), count);
            }
            _ => guard.push(conjunct.clone()),
        }
    }
    transition.guard = Expr::joined(Binary::And, guard);
    transition.arcs = weights
        .into_iter()
        .map(|((place, kind), weight)| Arc::new(place, kind, Expr::number(weight, transition.name.span)))
        .collect();
    for block in [&mut transition.intermediate, &mut transition.update] {
        block.retain(|statement| !simple(statement).is_some_and(|(name, _)| places.contains_key(name)));
    }
}

fn type_name(variable: &Variable) -> Option<&str> {
    let BaseType::Named(name) = &variable.of_type.base else { return None };
    (variable.of_type.sizes.is_empty() && !variable.of_type.constant && !variable.of_type.reference)
        .then_some(&name.text)
}

pub fn lift_places(model: &mut Model) {
    let (declarations, mut elsewhere, mut spoiled) = (&model.declarations, Uses::default(), FxHashSet::default());
    declarations.functions.iter().for_each(|function| elsewhere.statements(&function.body));
    for statement in &declarations.initially {
        match statement {
            Statement::Variable(variable) => elsewhere.initializers(variable),
            _ => elsewhere.statements(std::slice::from_ref(statement)),
        }
    }
    let all_arcs: Vec<_> = model.transitions.iter().map(|transition| arcs(transition, &mut spoiled)).collect();
    spoiled
        .extend(model.transitions.iter().flat_map(|transition| &transition.bindings).map(|binding| binding.0.as_str()));
    let spoiled: FxHashSet<String> = spoiled.into_iter().chain(elsewhere.disturbed).map(str::to_owned).collect();

    // Where the editor's type `place` is in use, it says which variables are meant as places.
    let typedefs = declarations
        .definitions
        .iter()
        .filter_map(|statement| if let Statement::Typedef(definition) = statement { Some(definition) } else { None });
    let own = typedefs
        .flat_map(|definition| definition.declarators.iter().map(move |declarator| (definition, declarator)))
        .find(|entry| entry.1.name.text == "place");
    let wanted = match own {
        None => "int",
        Some((definition, declarator)) if type_name(definition) == Some("int") && declarator.sizes.is_empty() => {
            "place"
        }
        Some(_) => return,
    };
    let tokens = |declarator: &Declarator| {
        declarator
            .value
            .as_ref()
            .map_or(Some(0), small)
            .filter(|_| declarator.sizes.is_empty() && !spoiled.contains(&declarator.name.text))
    };
    model.declarations.initially.retain_mut(|statement| match statement {
        Statement::Variable(variable) if type_name(variable).is_some_and(|name| name == wanted || name == "place") => {
            variable.declarators.retain(|declarator| {
                tokens(declarator).map(|count| model.places.push(Place::new(declarator.name.clone(), count))).is_none()
            });
            !variable.declarators.is_empty()
        }
        _ => true,
    });
    let places = model.places.iter().enumerate().map(|(index, place)| (place.name.text.clone(), index)).collect();
    model.transitions.iter_mut().zip(all_arcs).for_each(|(transition, arcs)| rewrite(transition, arcs, &places));
}
