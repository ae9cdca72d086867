//! Writes the XML of Romeo's editor.

use super::romeo::vocabulary::{ARC_TYPES, COMPARISONS, CONTROLS, ESCAPES, VARIABLE_TYPE};
use super::{Layout, escaped};
use crate::lang::ast::{Binary, Expr, ExprKind, Interval, Operation};
use crate::lang::{Fault, Printer};
use crate::net::Model;
use crate::net::model::{Point, Transition};

fn cdata(text: &str) -> String {
    format!("<![CDATA[{}]]>", text.replace("]]>", "]]]]><![CDATA[>"))
}

/// A condition as Romeo stores it in an attribute.
fn condition(printer: Printer<'_>, expr: Option<&Expr>) -> String {
    let text = expr
        .map(|expr| printer.expression(expr))
        .unwrap_or_default();
    // Guards have no escape for shifts, which Romeo reads back from two `#lower` or `#greater`.
    escaped(&ESCAPES[2..].iter().fold(text, |text, (escape, operator)| {
        text.replace(operator, escape)
    }))
}

/// Turns each `a < b` into `b > a`, and `a <= b` likewise.
fn mirror(expr: &mut Expr) {
    match &mut expr.kind {
        ExprKind::Chain(first, rest) => {
            if let [
                Operation {
                    operator: operator @ (Binary::Less | Binary::AtMost),
                    operand: second,
                },
            ] = rest.as_mut_slice()
            {
                *operator = operator.mirrored();
                std::mem::swap(&mut **first, second);
            }
        }
        ExprKind::Number(_) | ExprKind::Name(_) => return,
        _ => {}
    }
    for part in expr.parts_mut() {
        mirror(part);
    }
}

/// Romeo's parser splits the text of `<timedCost>` at each entity, so the text must need none.
fn rate(rate: &Expr) -> Result<String, Fault> {
    let mut mirrored = rate.clone();
    mirror(&mut mirrored);
    let text = Printer::default().value(&mirrored);
    if text.contains(['<', '&']) {
        return Err(rate.span.fault(
            "Romeo XML cannot hold a cost rate with `<<` or `&`; move that into a function",
        ));
    }
    Ok(text)
}

/// Romeo pastes a weight into code as it is.
fn weight(printer: Printer<'_>, weight: &Expr) -> String {
    let text = printer.expression(weight);
    let is_atom = text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    escaped(&if is_atom { text } else { format!("({text})") })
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
                .map(|bound| escaped(&printer.value(&bound.value)))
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
        expr.as_ref()
            .map_or(default.to_owned(), |expr| escaped(&printer.value(expr)))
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
        "  <transition id=\"{id}\" identifier=\"{}\" label=\"{}\" {} speed=\"{}\" priority=\"{priority}\" cost=\"{}\" unctrl=\"{control}\" obs=\"1\" guard=\"{}\">\n{}    <update>{}</update>\n  </transition>\n",
        escaped(&name.text),
        escaped(transition.label.as_ref().unwrap_or(&name.text)),
        bounds(transition, is_parameter),
        value(&transition.speed, "1"),
        value(&transition.cost, "0"),
        condition(printer, transition.guard.as_ref()),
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
        cdata(&printer.statements(&transition.update)),
    ))
}

fn constraint(expr: &Expr) -> Result<String, Fault> {
    let print = |side| escaped(&Printer::default().value(side));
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
    let printer = Printer::default();
    let mut out = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\" ?>\n<romeo version=\"Romeo v3.10.12\">\n<TPN name=\"{}\">\n",
        escaped(&model.name)
    );
    let has_ids = model.places.iter().all(|place| place.number.is_some());
    let place_id = |index: usize| match model.places[index].number {
        Some(number) if has_ids => number,
        _ => index as i64 + 1,
    };
    for (index, place) in model.places.iter().enumerate() {
        let marking: Vec<_> = (0..model.colours.max(1))
            .map(|colour| place.tokens(colour).to_string())
            .collect();
        let id = place_id(index);
        let name = escaped(&place.name.text);
        let label = escaped(place.label.as_ref().unwrap_or(&place.name.text));
        out += &format!(
            "  <place id=\"{id}\" identifier=\"{name}\" label=\"{label}\" initialMarking=\"{}\" eft=\"0\" lft=\"inf\"{}>\n",
            marking.join(","),
            if place.is_variable {
                format!(" {VARIABLE_TYPE}=\"int\"")
            } else {
                String::new()
            }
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
            weight(printer, &arc.weight),
            arc.colour.map_or(-1, |colour| colour as i64),
            condition(printer, arc.condition.as_ref()),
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
        .map(rate)
        .transpose()?
        .unwrap_or_default();
    let declarations = format!(
        "{}initially {{\n{}}}\n",
        printer.definitions(&model.declarations),
        printer.lines(&model.declarations.initially)
    );
    out += &format!(
        "  <misc>\n{constraints}  </misc>\n  <timedCost>{rate}</timedCost>\n  <nbTokenColor>{}</nbTokenColor>\n",
        model.colours
    );
    Ok(out
        + &format!(
            "  <declaration>{}</declaration>\n</TPN>\n</romeo>\n",
            cdata(&declarations)
        ))
}
