//! Writes Romeo's `.cts` language, translating arcs as its editor does.

use crate::lang::ast::{Binary, Expr, Statement};
use crate::lang::{Printer, quoted_if_needed};
use crate::net::Model;
use crate::net::model::{ArcKind, Control, Place, Transition};

fn transition(model: &Model, original: &Transition) -> String {
    let as_code = model
        .has_varying_weight(original)
        .then(|| model.with_arcs_as_code(original));
    let transition = as_code.as_ref().unwrap_or(original);
    let printer = Printer {
        bindings: &transition.bindings,
    };
    let span = transition.name.span;
    let of_kind = |kind| transition.arcs.iter().filter(move |arc| arc.kind == kind);
    let with = |kind, operator| {
        of_kind(kind).map(move |arc| {
            (
                model.tokens(arc, span),
                model.tokens(arc, span).binary(operator, arc.weight.clone()),
            )
        })
    };
    let assign = |(target, value)| Statement::Assign(target, value);
    let emptied =
        of_kind(ArcKind::Flush).map(|arc| (model.tokens(arc, span), Expr::number(0, span)));
    let taking: Vec<_> = with(ArcKind::Input, Binary::Subtract)
        .chain(emptied)
        .map(assign)
        .collect();
    let giving: Vec<_> = with(ArcKind::Output, Binary::Add).map(assign).collect();
    let tests = with(ArcKind::Input, Binary::AtLeast)
        .chain(with(ArcKind::Read, Binary::AtLeast))
        .chain(with(ArcKind::Inhibitor, Binary::Less));
    let guard = Expr::joined(
        Binary::And,
        tests.map(|(_, test)| test).chain(transition.guard.clone()),
    );

    let intermediate = [taking.as_slice(), &transition.intermediate].concat();
    let values = [
        ("cost", transition.cost.clone()),
        ("priority", transition.priority.clone()),
        ("speed", model.speed(transition)),
        ("allow", transition.allow.clone()),
    ];
    let options = values
        .into_iter()
        .filter_map(|(option, value)| Some(format!("{option}={}", printer.value(&value?))));
    let options: Vec<_> = (!intermediate.is_empty())
        .then(|| format!("intermediate {}", printer.block(&intermediate)))
        .into_iter()
        .chain(options)
        .chain(control(transition.control))
        .collect();
    format!(
        "\ntransition {}{} {}\n  when ({})\n  {}\n",
        if options.is_empty() {
            String::new()
        } else {
            format!("[{}] ", options.join(", "))
        },
        quoted_if_needed(&transition.name.text),
        printer.interval(&transition.interval),
        guard.map_or("true".into(), |guard| printer.expression(&guard)),
        printer.block(&[taking.as_slice(), &giving, &transition.update].concat()),
    )
}

fn control(control: Control) -> Option<String> {
    let Control::Environment {
        avoidable,
        ineluctable,
    } = control
    else {
        return None;
    };
    Some(format!(
        "control=u{}{}",
        if ineluctable { "f" } else { "" },
        if avoidable { "d" } else { "" }
    ))
}

fn place(model: &Model, place: &Place) -> String {
    let counts: Vec<_> = (0..model.colours.max(1))
        .map(|colour| place.tokens(colour).to_string())
        .collect();
    let marking = if model.colours == 0 {
        counts.concat()
    } else {
        format!("{{{}}}", counts.join(", "))
    };
    let of_type = if place.is_variable { "int" } else { "place" };
    format!(
        "{of_type} {} = {marking};\n",
        quoted_if_needed(&place.name.text)
    )
}

pub fn to_cts(model: &Model) -> String {
    let printer = Printer::default();
    let mut out = printer.definitions(&model.declarations);
    let declares_places = model.places.iter().any(|place| !place.is_variable)
        || printer
            .lines(&model.declarations.initially)
            .contains("place ");
    if !out.contains(" place;\n") && (declares_places || out.contains("place")) {
        out = format!(
            "typedef int{} place;\n{out}",
            if model.colours == 0 {
                String::new()
            } else {
                format!("[{}]", model.colours)
            }
        );
    }
    out.extend(
        Expr::joined(Binary::And, model.constraints.iter().cloned())
            .map(|all| format!("\nparameters {}\n", printer.expression(&all))),
    );
    out += "\ninitially {\n";
    // Where a variable has the name of a place, the place comes last, and its value counts.
    let variables: rustc_hash::FxHashSet<_> = model.declarations.names().into_iter().collect();
    let (shared, own): (Vec<_>, Vec<_>) = model
        .places
        .iter()
        .partition(|own| variables.contains(own.name.text.as_str()));
    out.extend(own.into_iter().map(|own| place(model, own)));
    out += &printer.lines(&model.declarations.initially);
    out.extend(shared.into_iter().map(|own| place(model, own)));
    out += "}\n";
    for copy in model
        .transitions
        .iter()
        .flat_map(|original| model.copies(original))
    {
        out += &transition(model, &copy);
    }
    let rate = model.rate.clone().or_else(|| {
        model
            .heuristic
            .as_ref()
            .map(|heuristic| Expr::number(0, heuristic.span))
    });
    for (word, value) in [("cost_rate", &rate), ("cost_heuristic", &model.heuristic)] {
        out.extend(
            value
                .iter()
                .map(|value| format!("\n{word} {}\n", printer.value(value))),
        );
    }
    out.extend(
        model
            .commands
            .iter()
            .map(|command| format!("\n{}\n", command.text)),
    );
    out
}
