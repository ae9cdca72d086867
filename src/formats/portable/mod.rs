//! Makes a model mean in Romeo what it means here, or says why it cannot.

mod names;
mod visit;

use std::collections::BTreeSet;

use super::warnings::renaming;
use crate::lang::ast::{Binary, Binding, Expr, ExprKind, Statement};
use crate::lang::{Fault, Printer, Renamer, Role, Span};
use crate::net::model::ANY;
use crate::net::{Model, Need, Net, WeightedArc};
use visit::{visit, visit_code};

/// Which of Romeo's two formats is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RomeoFormat {
    Xml,
    Cts,
}

/// Refuses code that only pctpn understands.
fn check_code(model: &mut Model, net: &Net) -> Result<(), Fault> {
    if let Some(transition) = net
        .transitions
        .iter()
        .find(|transition| transition.has_varying_interval())
    {
        return Err(transition.span.fault(format!(
            "the interval of `{}` depends on a variable, which Romeo refuses; give it one transition for each value",
            transition.name
        )));
    }
    if net.has_parametric_tables {
        return Err(Span::default().fault(
            "a constant holds a parameter, which Romeo refuses; write the parameter in the interval itself",
        ));
    }
    let mut conditional = None;
    let mut note = |expr: &mut Expr| {
        if matches!(expr.kind, ExprKind::Conditional(_)) {
            conditional = Some(expr.span);
        }
    };
    visit(
        model,
        Renamer {
            rename: &mut |_, _| {},
            see: &mut note,
        },
    );
    if let Some(span) = conditional {
        return Err(
            span.fault("Romeo has no `?:`; write `if` in a function, or `(c) * a + (not c) * b`")
        );
    }
    let too_large = |count: i64| count > i32::MAX.into();
    if let Some(place) = model
        .places
        .iter()
        .find(|place| place.marking.iter().copied().any(too_large))
    {
        return Err(place.name.span.fault(format!(
            "`{}` has more tokens than Romeo's 32 bits hold",
            place.name.text
        )));
    }
    for transition in &net.transitions {
        let weights = transition.needs.iter().map(|Need { range, .. }| range.min);
        if weights
            .chain(
                transition
                    .gives
                    .iter()
                    .map(|&WeightedArc { weight, .. }| weight),
            )
            .any(too_large)
        {
            return Err(transition.span.fault(format!(
                "a weight of `{}` exceeds Romeo's 32 bits",
                transition.name
            )));
        }
    }
    let own: BTreeSet<_> = model
        .declarations
        .functions
        .iter()
        .map(|function| function.name.text.clone())
        .collect();
    let bindings = model
        .transitions
        .iter()
        .flat_map(|transition| &transition.bindings);
    let counters: BTreeSet<_> = bindings
        .map(|Binding { name, .. }| name.clone())
        .chain([ANY.to_owned()])
        .collect();
    let mut shadowed = None;
    for transition in &mut model.transitions {
        let mut note = |name: &mut String, role| {
            if role == Role::Declared && counters.contains(name) {
                shadowed = Some(name.clone());
            }
        };
        let mut renamer = Renamer {
            rename: &mut note,
            see: &mut |_| {},
        };
        renamer.statements(&mut transition.intermediate);
        renamer.statements(&mut transition.update);
    }
    if let Some(name) = shadowed {
        return Err(Span::default().fault(format!(
            "`{name}` counts copies and is a local variable too; rename one"
        )));
    }
    let mut sugar = None;
    visit_code(model, &mut |name, role| {
        if role == Role::Function
            && matches!(name.as_str(), "M" | "markingBounded")
            && !own.contains(name)
        {
            sugar = Some(name.clone());
        }
    });
    match sugar {
        Some(name) => Err(Span::default().fault(format!(
            "Romeo knows `{name}(...)` only in queries, not in a net"
        ))),
        None => Ok(()),
    }
}

/// Romeo's editor declares the places after `initially`, so that code cannot use them.
fn check_initially(model: &Model) -> Result<(), Fault> {
    let declarations = &model.declarations;
    let variables = declarations.names();
    let places: BTreeSet<_> = model
        .places
        .iter()
        .map(|place| place.name.text.as_str())
        .collect();
    let mut called = Vec::new();
    declarations.list_called(&declarations.initially, &mut called);
    let mut fault = None;
    for statement in declarations
        .initially
        .iter()
        .chain(called.iter().flat_map(|function| &function.body))
    {
        statement.walk_expressions(&mut |part| {
            if let ExprKind::Name(name) = &part.kind
                && places.contains(name.as_str())
                && !variables.contains(&name.as_str())
            {
                fault = Some(part.span.fault(format!(
                    "Romeo XML cannot hold an `initially` that uses the place `{name}`"
                )));
            }
        });
    }
    fault.map_or(Ok(()), Err)
}

/// Romeo has no `bool`, unless the model defines it.
fn replace_bool(model: &mut Model) {
    let mut is_declared = false;
    visit_code(model, &mut |name, role| {
        is_declared |= role == Role::DeclaredType && name == "bool"
    });
    visit_code(model, &mut |name, role| {
        if role == Role::Type && name == "bool" && !is_declared {
            *name = "int".into();
        }
    });
}

/// The editor defines the type `place` itself.
fn drop_place_type(model: &mut Model) -> Result<(), Fault> {
    let own = if model.colours == 0 {
        "typedef int place;".into()
    } else {
        format!("typedef int[{}] place;", model.colours)
    };
    model
        .declarations
        .definitions
        .retain(|definition| Printer::default().statement(definition) != own);
    for definition in &model.declarations.definitions {
        if let Statement::Typedef(definition) = definition
            && let Some(other) = definition
                .declarators
                .iter()
                .find(|declarator| declarator.name.text == "place")
        {
            return Err(other
                .name
                .span
                .fault("Romeo XML cannot hold another definition of the type `place`"));
        }
    }
    Ok(())
}

/// Romeo lets a parameter be negative, unless something says otherwise. A `parameters` line also
/// names every parameter, so that none looks like a slip.
fn state_signs(model: &mut Model, format: RomeoFormat) {
    let sign = |name: &str| {
        Expr::name(name, Span::default()).binary(Binary::AtLeast, Expr::number(0, Span::default()))
    };
    let conjuncts: Vec<&Expr> = model.constraints.iter().flat_map(Expr::conjuncts).collect();
    let lower_bounds = conjuncts
        .iter()
        .filter_map(|conjunct| match conjunct.as_comparison()? {
            (name, Binary::AtLeast | Binary::Greater | Binary::Equal, number)
                if number.as_number().is_some() =>
            {
                name.as_name()
            }
            _ => None,
        });
    let starts = model
        .transitions
        .iter()
        .filter_map(|transition| transition.interval.lower.value.as_name());
    let signed: BTreeSet<&str> = lower_bounds.chain(starts).collect();
    let named: BTreeSet<&str> = conjuncts
        .iter()
        .flat_map(|conjunct| conjunct.names())
        .collect();
    let parameters = model.parameters();
    let has_line = !conjuncts.is_empty()
        || parameters
            .iter()
            .any(|name| !signed.contains(name.as_str()));
    let is_left_out = |name: &str| format == RomeoFormat::Cts && has_line && !named.contains(name);
    let missing = parameters
        .iter()
        .filter(|name| !signed.contains(name.as_str()) || is_left_out(name));
    let signs: Vec<_> = missing.map(|name| sign(name)).collect();
    model.constraints.extend(signs);
}

/// Rewrites `model`, of which `net` is the compiled form, for Romeo. Gives the warnings.
pub fn adapt(model: &mut Model, net: &Net, format: RomeoFormat) -> Result<Vec<Fault>, Fault> {
    if let Some(priority) = model.priorities.first() {
        return Err(priority.span.fault(
            "Romeo cannot hold TINA's priorities: they block a transition, whereas Romeo's only break ties",
        ));
    }
    check_code(model, net)?;
    replace_bool(model);
    let mut warnings = Vec::new();
    let mut warn = |message: String| warnings.push(Span::default().fault(message));
    if format == RomeoFormat::Xml {
        if model.heuristic.take().is_some() | !std::mem::take(&mut model.commands).is_empty() {
            warn(
                "Romeo XML has no place for commands or `cost_heuristic`, so they are left out"
                    .into(),
            );
        }
        check_initially(model)?;
    }
    let mut costs = net
        .transitions
        .iter()
        .map(|transition| &transition.cost)
        .chain([&net.rate]);
    if costs.any(|cost| !cost.parameters().is_empty()) {
        warn("a cost has a parameter, and Romeo's costs are integers; fix it before you ask Romeo about costs".into());
    }
    // The signs are constraints, in which the editor misreads some names.
    state_signs(model, format);
    let changes = names::rename(model, format);
    warnings.extend(renaming("Romeo would misread some names", &changes));
    if format == RomeoFormat::Xml
        && model
            .transitions
            .iter()
            .all(|transition| transition.intermediate.is_empty())
    {
        drop_place_type(model)?;
    }
    Ok(warnings)
}
