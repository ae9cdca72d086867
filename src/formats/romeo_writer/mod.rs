//! Writes the XML of Romeo's editor.

mod code;

use super::romeo::vocabulary::{ARC_TYPES, COMPARISONS, CONTROLS, VARIABLE_TYPE};
use super::{Layout, escaped};
use crate::lang::ast::{Expr, Interval, Name};
use crate::lang::{Fault, Printer};
use crate::net::Model;
use crate::net::model::{Point, Transition};

/// These must be a node's last attributes, as the editor looks for an attribute's name among the
/// values too.
fn names(name: &Name, label: Option<&String>) -> String {
    format!(
        "identifier=\"{}\" label=\"{}\"",
        escaped(&name.text),
        escaped(label.unwrap_or(&name.text))
    )
}

fn graphics(at: Point, labels: &[&str]) -> String {
    let offsets: String = labels
        .iter()
        .zip(0..)
        .map(|(name, row)| format!("<{name} deltax=\"25\" deltay=\"{}\"/>", 15 * row - 15))
        .collect();
    format!(
        "    <graphics color=\"0\"><position x=\"{}\" y=\"{}\"/>{offsets}</graphics>\n",
        at.x, at.y
    )
}

/// Both pairs of bounds. A bound that names a parameter has no plain value, unless the source gave one.
fn bounds(transition: &Transition, is_parameter: &dyn Fn(&str) -> bool) -> String {
    let printer = Printer {
        bindings: &transition.bindings,
    };
    let texts = |interval: &Interval, is_usable: &dyn Fn(&Expr) -> bool| {
        [Some(&interval.lower), interval.upper.as_ref()].map(|bound| {
            bound
                .filter(|bound| is_usable(&bound.value))
                .map(|bound| code::bound(printer, &bound.value))
        })
    };
    let interval = &transition.interval;
    let [lower, upper] = texts(
        transition.plain_interval.as_ref().unwrap_or(interval),
        &|bound| !bound.names().into_iter().any(is_parameter),
    );
    let mut text = format!(
        "eft=\"{}\" lft=\"{}\"",
        lower.as_deref().unwrap_or("0"),
        upper.as_deref().unwrap_or("inf")
    );
    for (name, value) in ["eft_param", "lft_param"]
        .into_iter()
        .zip(texts(interval, &|_| true))
    {
        text.extend(value.map(|value| format!(" {name}=\"{value}\"")));
    }
    let upper_is_open = interval.upper.as_ref().is_some_and(|bound| bound.open);
    text + &format!(
        " eftIncl=\"{}\" lftIncl=\"{}\"",
        u8::from(!interval.lower.open),
        u8::from(!upper_is_open)
    )
}

fn transition(
    id: usize,
    transition: &Transition,
    at: Point,
    is_parameter: &dyn Fn(&str) -> bool,
) -> Result<String, Fault> {
    let printer = Printer {
        bindings: &transition.bindings,
    };
    let name = &transition.name;
    if !transition.intermediate.is_empty() {
        return Err(name.span.fault(format!(
            "the `intermediate` block of `{}` is not one that arcs can express, so Romeo XML cannot hold it",
            name.text
        )));
    }
    if let Some(allow) = &transition.allow {
        return Err(allow.span.fault("Romeo XML cannot hold `allow`"));
    }
    let value = |expr: &Option<Expr>, default: &str| {
        expr.as_ref().map_or(default.to_owned(), |expr| {
            code::attribute(&printer.value(expr))
        })
    };
    let control = CONTROLS
        .iter()
        .find(|(_, control)| *control == transition.control)
        .map_or("0", |(code, _)| code);
    // In XML a priority of `0` means none.
    let priority = if value(&transition.priority, "") == "0" {
        "0+0".to_owned()
    } else {
        value(&transition.priority, "0")
    };
    Ok(format!(
        "  <transition id=\"{id}\" {} speed=\"{}\" priority=\"{priority}\" cost=\"{}\" unctrl=\"{control}\" obs=\"1\" guard=\"{}\" {}>\n{}    <update>{}</update>\n  </transition>\n",
        bounds(transition, is_parameter),
        value(&transition.speed, "1"),
        value(&transition.cost, "0"),
        transition
            .guard
            .as_ref()
            .map_or(String::new(), |guard| code::guard(printer, guard)),
        names(name, transition.label.as_ref()),
        graphics(
            at,
            &[
                "deltaLabel",
                "deltaGuard",
                "deltaUpdate",
                "deltaSpeed",
                "deltaCost"
            ]
        ),
        code::update(printer, transition)?,
    ))
}

fn constraint(expr: &Expr) -> Result<String, Fault> {
    let print = |side| code::attribute(&Printer::default().value(side));
    let simple = expr.as_comparison().and_then(|(left, operator, right)| {
        let &(name, _) = COMPARISONS.iter().find(|&&(_, known)| known == operator)?;
        Some((print(left), name, print(right)))
    });
    let (left, operator, right) = simple.ok_or_else(|| {
        expr.span
            .fault("Romeo XML cannot hold this constraint: it has no `or`, `not` or `!=`")
    })?;
    Ok(format!(
        "    <constraint left=\"{left}\" op=\"{operator}\" right=\"{right}\"/>\n"
    ))
}

pub fn to_romeo(model: &Model) -> Result<String, Fault> {
    let layout = Layout::of(model);
    let parameters = model.parameters();
    let mut out = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\" ?>\n<romeo version=\"Romeo v3.10.12\">\n<TPN name=\"{}\">\n",
        escaped(&model.name)
    );
    // The editor counts from 1.
    let has_ids = model.places.iter().all(|place| place.number >= Some(1));
    let place_id = |index: usize| match model.places[index].number {
        Some(number) if has_ids => number,
        _ => index as i64 + 1,
    };
    for (index, place) in model.places.iter().enumerate() {
        let marking: Vec<_> = (0..model.colours.max(1))
            .map(|colour| place.tokens(colour).to_string())
            .collect();
        let id = place_id(index);
        out += &format!(
            "  <place id=\"{id}\" initialMarking=\"{}\" eft=\"0\" lft=\"inf\"{} {}>\n",
            marking.join(","),
            if place.is_variable {
                format!(" {VARIABLE_TYPE}=\"int\"")
            } else {
                String::new()
            },
            names(&place.name, place.label.as_ref())
        );
        out += &(graphics(layout.places[index], &["deltaLabel"])
            + "    <scheduling gamma=\"0\" omega=\"0\"/>\n  </place>\n");
    }
    for ((source, id), at) in model.transitions.iter().zip(1..).zip(layout.transitions) {
        out += &transition(id, source, at, &|name| parameters.contains(name))?;
    }
    for (source, id, arc) in model
        .transitions
        .iter()
        .zip(1..)
        .flat_map(|(source, id)| source.arcs.iter().map(move |arc| (source, id, arc)))
    {
        let printer = Printer {
            bindings: &source.bindings,
        };
        out += &format!(
            "  <arc place=\"{}\" transition=\"{id}\" type=\"{}\" weight=\"{}\" tokenColor=\"{}\" inhibitingCondition=\"{}\">\n    <nail xnail=\"0\" ynail=\"0\"/>\n    <graphics color=\"0\"/>\n  </arc>\n",
            place_id(arc.place),
            ARC_TYPES
                .iter()
                .find(|&&(_, kind)| kind == arc.kind)
                .map_or("", |(name, _)| name),
            code::weight(printer, &arc.weight),
            arc.colour.map_or(-1, |colour| colour as i64),
            arc.condition
                .as_ref()
                .map_or(String::new(), |condition| code::inhibiting_condition(
                    printer,
                    condition,
                    model.colours
                )),
        );
    }
    let constraints = model
        .constraints
        .iter()
        .flat_map(Expr::conjuncts)
        .filter(|part| !part.is_number(1))
        .map(constraint)
        .collect::<Result<String, _>>()?;
    let rate = model
        .rate
        .as_ref()
        .map(code::rate)
        .transpose()?
        .unwrap_or_default();
    out += &format!(
        "  <misc>\n{constraints}  </misc>\n  <timedCost>{rate}</timedCost>\n  <nbTokenColor>{}</nbTokenColor>\n",
        model.colours
    );
    Ok(out
        + &format!(
            "  <declaration>{}</declaration>\n</TPN>\n</romeo>\n",
            code::declaration(model)?
        ))
}
