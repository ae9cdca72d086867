//! `places`: finds the places and arcs in a `.cts` net, where they are only variables and assignments.
//!
//! **Condition.** Every transition treats the variable exactly as arcs would: it adds and subtracts
//! numbers, before any other code of its block looks at the variable, and its guard keeps the
//! variable from falling below zero.
//!
//! **Soundness.** The arcs do what the assignments did, and the variable keeps its type. So the net
//! has the same runs and the same errors, and an `int` still is no place for `markingBounded`. The
//! gain is that the net can be drawn, written as XML, and analysed by its structure.

use std::collections::BTreeMap;

use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ground::{Step, Steps};
use crate::lang::ast::{
    BaseType, Binary, Declarations, Expr, ExprKind, Level, Operation, Statement, Variable,
};
use crate::net::Model;
use crate::net::model::{Arc, ArcKind, Place, Transition};

/// `variable >= count` as a read arc, or `variable < count` as an inhibitor arc.
struct Test<'a> {
    variable: &'a str,
    kind: ArcKind,
    count: i64,
}

/// An arc on a variable that may become a place.
struct ProposedArc {
    variable: String,
    kind: ArcKind,
    weight: i64,
}

fn small(expr: &Expr) -> Option<i64> {
    expr.as_number()?.to_i32().map(i64::from)
}

fn signed(operator: Binary, amount: i64) -> Option<i64> {
    match operator {
        Binary::Add => Some(amount),
        Binary::Subtract => Some(-amount),
        _ => None,
    }
}

/// Reads `v = v + 1 - 2`, `v = 0` or `v++`.
fn simple_assignment(statement: &Statement) -> Option<(&str, Step)> {
    match statement {
        Statement::Step(target, operator) => Some((
            target.as_name()?,
            Step {
                resets: false,
                amount: signed(*operator, 1)?,
            },
        )),
        Statement::Assign(target, value) => {
            let name = target.as_name()?;
            let mut amount = 0;
            let mut first = value;
            if let ExprKind::Chain(start, rest) = &value.kind {
                first = start;
                for Operation {
                    operator,
                    operand: term,
                } in rest
                {
                    amount += signed(*operator, small(term)?)?;
                }
            }
            if first.as_name() == Some(name) {
                Some((
                    name,
                    Step {
                        resets: false,
                        amount,
                    },
                ))
            } else {
                Some((
                    name,
                    Step {
                        resets: true,
                        amount: small(first)? + amount,
                    },
                ))
            }
        }
        _ => None,
    }
}

fn test(conjunct: &Expr) -> Option<Test<'_>> {
    let (left, operator, right) = conjunct.as_comparison()?;
    let kind = match operator {
        Binary::AtLeast => ArcKind::Read,
        Binary::Less => ArcKind::Inhibitor,
        _ => return None,
    };
    Some(Test {
        variable: left.as_name()?,
        kind,
        count: small(right)?,
    })
}

/// False only for an expression that is never an error of the model.
fn may_fail(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| {
        found |= match &part.kind {
            ExprKind::Name(_) | ExprKind::Field(..) => false,
            ExprKind::Number(_) => small(part).is_none(),
            ExprKind::Unary(operator, _) => operator.level() != Level::Not,
            ExprKind::Chain(_, rest) => rest
                .iter()
                .any(|Operation { operator, .. }| operator.level() > Level::Comparison),
            _ => true,
        };
    });
    found
}

/// What some code does with names.
struct Uses<'a> {
    declarations: &'a Declarations,
    read: FxHashSet<&'a str>,
    /// Assigned, declared again, or passed where a reference may be taken.
    disturbed: FxHashSet<&'a str>,
    has_call: bool,
    /// Whether it calls `bounded`, which reads every variable.
    has_bounded: bool,
}

impl<'a> Uses<'a> {
    fn new(declarations: &'a Declarations) -> Self {
        Self {
            declarations,
            read: FxHashSet::default(),
            disturbed: FxHashSet::default(),
            has_call: false,
            has_bounded: false,
        }
    }

    fn expression(&mut self, expr: &'a Expr) {
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Name(name) => {
                self.read.insert(name);
            }
            ExprKind::Call(name, arguments) => {
                self.has_bounded |= name.text == "bounded";
                let is_built_in = matches!(name.text.as_str(), "min" | "max")
                    && self.declarations.function(&name.text).is_none();
                if !is_built_in {
                    self.has_call = true;
                    self.disturbed
                        .extend(arguments.iter().filter_map(Expr::as_name));
                }
            }
            _ => {}
        });
    }

    fn statement(&mut self, statement: &'a Statement) {
        statement.walk(&mut |part| {
            match part {
                Statement::Assign(target, _) | Statement::Step(target, _) => {
                    self.disturbed.extend(target.as_name())
                }
                Statement::Variable(variable) => {
                    for declarator in &variable.declarators {
                        self.disturbed.insert(&declarator.name.text);
                        if variable.of_type.reference {
                            self.disturbed
                                .extend(declarator.value.as_ref().and_then(Expr::as_name));
                        }
                    }
                }
                _ => {}
            }
            if let Statement::Variable(variable) | Statement::Typedef(variable) = part {
                self.disturbed.extend(variable.of_type.enumerators());
            }
            for expr in part.expressions() {
                self.expression(expr);
            }
        });
    }
}

/// Gathers the variables that cannot be places.
struct Survey<'a> {
    declarations: &'a Declarations,
    unfit: FxHashSet<&'a str>,
}

impl<'a> Survey<'a> {
    /// Functions and `initially` may read a place, but not change it.
    fn declarations(&mut self) {
        let mut uses = Uses::new(self.declarations);
        let mut declared = FxHashSet::default();
        for statement in self
            .declarations
            .functions
            .iter()
            .flat_map(|function| &function.body)
        {
            uses.statement(statement);
        }
        for statement in &self.declarations.initially {
            let Statement::Variable(variable) = statement else {
                uses.statement(statement);
                continue;
            };
            for expr in statement.expressions() {
                uses.expression(expr);
            }
            for declarator in &variable.declarators {
                if !declared.insert(&declarator.name.text) {
                    self.unfit.insert(&declarator.name.text);
                }
            }
        }
        // A place has its tokens from the start, where `bounded` would see them too early.
        let mut at_start = Uses::new(self.declarations);
        for statement in &self.declarations.initially {
            at_start.statement(statement);
        }
        if at_start.has_call && uses.has_bounded {
            self.unfit.extend(declared.into_iter().map(String::as_str));
        }
        self.unfit.extend(uses.disturbed);
    }

    /// Arcs act before the rest of a block, so a variable that the rest looks at too early is unfit.
    fn steps(&mut self, block: &'a [Statement]) -> BTreeMap<&'a str, Steps> {
        let mut steps = BTreeMap::<&str, Steps>::new();
        let mut rest = Uses::new(self.declarations);
        for statement in block {
            let Some((name, change)) = simple_assignment(statement) else {
                rest.statement(statement);
                continue;
            };
            steps.entry(name).or_default().push(change);
            if rest.has_call || rest.read.contains(name) {
                self.unfit.insert(name);
            }
        }
        self.unfit.extend(rest.disturbed);
        steps
    }

    /// The arcs that would do the work of `transition`'s simple assignments.
    fn arcs(&mut self, transition: &'a Transition) -> Vec<ProposedArc> {
        self.unfit.extend(
            transition
                .bindings
                .iter()
                .map(|binding| binding.name.as_str()),
        );
        let intermediate = self.steps(&transition.intermediate);
        let update = self.steps(&transition.update);
        let mut guaranteed = FxHashMap::<&str, i64>::default();
        for Test {
            variable,
            kind,
            count,
        } in transition
            .guard
            .iter()
            .flat_map(Expr::conjuncts)
            .filter_map(test)
        {
            if kind == ArcKind::Read {
                let known = guaranteed.entry(variable).or_default();
                *known = count.max(*known);
            }
        }
        let mut arcs = Vec::new();
        for &name in intermediate.keys().chain(
            update
                .keys()
                .filter(|name| !intermediate.contains_key(*name)),
        ) {
            let before = intermediate.get(name).copied().unwrap_or_default();
            let after = update.get(name).copied().unwrap_or_default();
            let least = guaranteed.get(name).copied().unwrap_or(0);
            let Some(weights) = Steps::as_arcs(before, after, least) else {
                self.unfit.insert(name);
                continue;
            };
            for (kind, weight) in [
                (ArcKind::Flush, weights.flushes.into()),
                (ArcKind::Input, weights.taken),
                (ArcKind::Output, weights.given),
            ] {
                if weight > 0 {
                    arcs.push(ProposedArc {
                        variable: name.to_owned(),
                        kind,
                        weight,
                    });
                }
            }
        }
        arcs
    }
}

/// Replaces the tests and assignments of `places` by arcs.
fn rewrite(transition: &mut Transition, arcs: Vec<ProposedArc>, places: &FxHashMap<String, usize>) {
    let mut weights = BTreeMap::new();
    for ProposedArc {
        variable,
        kind,
        weight,
    } in arcs
    {
        if let Some(&place) = places.get(&variable) {
            weights.insert((place, kind), weight);
        }
    }
    let mut rest = Vec::new();
    let mut may_have_failed = false;
    for conjunct in transition
        .guard
        .iter()
        .flat_map(Expr::conjuncts)
        .filter(|conjunct| !conjunct.is_number(1))
    {
        let is_arc = test(conjunct).is_some_and(
            |Test {
                 variable,
                 kind,
                 count,
             }| match places.get(variable) {
                None => false,
                Some(&place)
                    if kind == ArcKind::Read
                        && weights.get(&(place, ArcKind::Input)) == Some(&count) =>
                {
                    true
                }
                Some(&place) => *weights.entry((place, kind)).or_insert(count) == count,
            },
        );
        if is_arc {
            transition.guard_goes_first |= may_have_failed;
        } else {
            may_have_failed |= may_fail(conjunct);
            rest.push(conjunct.clone());
        }
    }
    if !transition.guard_goes_first {
        transition.guard = Expr::joined(Binary::And, rest);
    }
    for ((place, kind), weight) in weights {
        transition.arcs.push(Arc::new(
            place,
            kind,
            Expr::number(weight, transition.name.span),
        ));
    }
    for block in [&mut transition.intermediate, &mut transition.update] {
        block.retain(|statement| {
            !simple_assignment(statement).is_some_and(|(name, _)| places.contains_key(name))
        });
    }
}

/// The name of a type that is nothing but a name.
fn plain_type(variable: &Variable) -> Option<&str> {
    let of_type = &variable.of_type;
    match &of_type.base {
        BaseType::Named(name)
            if of_type.sizes.is_empty() && !of_type.constant && !of_type.reference =>
        {
            Some(&name.text)
        }
        _ => None,
    }
}

/// The types whose variables may become places. Where the editor's type `place` is defined, it says
/// which variables are meant as places.
fn place_types(declarations: &Declarations) -> &'static [&'static str] {
    let mut types: &[&str] = &["int", "place"];
    for statement in declarations
        .definitions
        .iter()
        .chain(&declarations.initially)
    {
        let Statement::Typedef(definition) = statement else {
            continue;
        };
        for declarator in &definition.declarators {
            match declarator.name.text.as_str() {
                "place" if plain_type(definition) == Some("int") && declarator.sizes.is_empty() => {
                    types = &["place"]
                }
                "place" | "int" => return &[],
                _ => {}
            }
        }
    }
    types
}

/// For a model without places. False if no variable qualifies.
pub fn read_variables_as_places(model: &mut Model) -> bool {
    let mut survey = Survey {
        declarations: &model.declarations,
        unfit: FxHashSet::default(),
    };
    survey.declarations();
    let proposed: Vec<_> = model
        .transitions
        .iter()
        .map(|transition| survey.arcs(transition))
        .collect();
    let unfit: FxHashSet<String> = survey.unfit.into_iter().map(str::to_owned).collect();
    let types = place_types(&model.declarations);
    model.declarations.initially.retain_mut(|statement| {
        let Statement::Variable(variable) = statement else {
            return true;
        };
        let Some(of_type) = plain_type(variable).filter(|name| types.contains(name)) else {
            return true;
        };
        let is_variable = of_type == "int";
        variable.declarators.retain(|declarator| {
            let Some(tokens) = declarator.value.as_ref().map_or(Some(0), small) else {
                return true;
            };
            if !declarator.sizes.is_empty() || unfit.contains(&declarator.name.text) {
                return true;
            }
            model.places.push(Place {
                is_variable,
                ..Place::new(declarator.name.clone(), tokens)
            });
            false
        });
        !variable.declarators.is_empty()
    });
    let places = model
        .places
        .iter()
        .enumerate()
        .map(|(index, place)| (place.name.text.clone(), index))
        .collect();
    for (transition, arcs) in model.transitions.iter_mut().zip(proposed) {
        rewrite(transition, arcs, &places);
    }
    !model.places.is_empty()
}
