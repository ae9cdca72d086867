//! Writes Romeo's `.cts` language, translating arcs as its editor does.

use crate::lang::ast::{Binary, Expr, Statement};
use crate::lang::{Printer, quoted_if_needed};
use crate::net::Model;
use crate::net::model::{ArcKind, Transition};

fn transition(model: &Model, transition: &Transition, name: &str) -> String {
    let (printer, span) = (Printer { bindings: &transition.bindings }, transition.name.span);
    let of_kind = |kind| transition.arcs.iter().filter(move |arc| arc.kind == kind);
    let with = |kind, operator| {
        of_kind(kind)
            .map(move |arc| (model.tokens(arc, span), model.tokens(arc, span).binary(operator, arc.weight.clone())))
    };
    let assign = |(target, value)| Statement::Assign(target, value);
    let emptied = of_kind(ArcKind::Flush).map(|arc| (model.tokens(arc, span), Expr::number(0, span)));
    let taking: Vec<_> = with(ArcKind::Input, Binary::Subtract).chain(emptied).map(assign).collect();
    let giving: Vec<_> = with(ArcKind::Output, Binary::Add).map(assign).collect();
    let tests = with(ArcKind::Input, Binary::AtLeast)
        .chain(with(ArcKind::Read, Binary::AtLeast))
        .chain(with(ArcKind::Inhibitor, Binary::Less));
    let guard = Expr::joined(Binary::And, tests.map(|test| test.1).chain(transition.guard.clone()));

    let intermediate = [taking.as_slice(), &transition.intermediate].concat();
    let values = [
        ("cost", transition.cost.clone()),
        ("priority", transition.priority.clone()),
        ("speed", model.speed(transition)),
    ];
    let options = values.into_iter().filter_map(|(option, value)| Some(format!("{option}={}", printer.value(&value?))));
    let options: Vec<_> = (!intermediate.is_empty())
        .then(|| format!("intermediate {}", printer.block(&intermediate)))
        .into_iter()
        .chain(options)
        .collect();
    format!(
        "\ntransition {}{} {}\n  when ({})\n  {}\n",
        if options.is_empty() { String::new() } else { format!("[{}] ", options.join(", ")) },
        quoted_if_needed(name),
        printer.interval(&transition.interval),
        guard.map_or("true".into(), |guard| printer.expression(&guard)),
        printer.block(&[taking.as_slice(), &giving, &transition.update].concat()),
    )
}

pub fn to_cts(model: &Model) -> String {
    let printer = Printer::default();
    let mut out = printer.definitions(&model.declarations);
    if !out.contains(" place;\n") {
        out = format!(
            "typedef int{} place;\n{out}",
            if model.colours == 0 { String::new() } else { format!("[{}]", model.colours) }
        );
    }
    out.extend(
        Expr::joined(Binary::And, model.constraints.iter().cloned())
            .map(|all| format!("\nparameters {}\n", printer.expression(&all))),
    );
    out += "\ninitially {\n";
    for place in &model.places {
        let counts: Vec<_> = (0..model.colours.max(1)).map(|colour| place.tokens(colour).to_string()).collect();
        let marking = if model.colours == 0 { counts.concat() } else { format!("{{{}}}", counts.join(", ")) };
        out += &format!("place {} = {marking};\n", quoted_if_needed(&place.name.text));
    }
    out += &(printer.lines(&model.declarations.initially) + "}\n");
    let declared = model.declared_names();
    for copy in model.transitions.iter().flat_map(|original| model.copies(original)) {
        // Romeo does not let a transition share a variable's name.
        let suffix = if declared.contains(copy.name.text.as_str()) { "__t" } else { "" };
        out += &transition(model, &copy, &(copy.name.text.clone() + suffix));
    }
    let rate = model.rate.clone().or_else(|| model.heuristic.as_ref().map(|heuristic| Expr::number(0, heuristic.span)));
    for (word, value) in [("cost_rate", &rate), ("cost_heuristic", &model.heuristic)] {
        out.extend(value.iter().map(|value| format!("\n{word} {}\n", printer.value(value))));
    }
    out.extend(model.commands.iter().map(|command| format!("\n{}\n", command.text)));
    out
}
