//! Writes TINA's `.net` format.

use crate::formats::plain_net::{Arc, Kind, PlainFormat, PlainNet, Transition};
use crate::lang::Fault;
use crate::net::model::ArcKind;

/// TINA keeps the bounds of intervals in machine integers.
const MAX_BOUND: i64 = i32::MAX as i64;

/// In braces, unless it is a plain word.
fn name(text: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '\'';
    if !text.is_empty() && text.chars().all(is_plain) {
        return text.to_owned();
    }
    let escaped = text
        .replace('\\', "\\\\")
        .replace('{', "\\{")
        .replace('}', "\\}");
    format!("{{{escaped}}}")
}

fn node(text: &str, label: Option<&str>) -> String {
    match label {
        Some(label) => format!("{} : {}", name(text), name(label)),
        None => name(text),
    }
}

fn interval(transition: &Transition) -> Result<String, Fault> {
    let Transition { lower, upper, .. } = transition;
    if upper.unwrap_or(*lower).value > MAX_BOUND {
        let what = format!("a bound beyond 32 bits, which `{}` has", transition.name);
        return Err(PlainFormat::Tina.cannot_hold(transition.span, &what));
    }
    let end = upper.map_or("w[".into(), |upper| {
        format!("{}{}", upper.value, if upper.open { '[' } else { ']' })
    });
    Ok(format!(
        "{}{},{end}",
        if lower.open { ']' } else { '[' },
        lower.value
    ))
}

/// With a blank before it.
fn arc(
    net: &PlainNet,
    Arc {
        place,
        kind,
        weight,
    }: &Arc,
) -> String {
    let suffix = match kind {
        Kind::Arc(ArcKind::Input | ArcKind::Output) if *weight == 1 => String::new(),
        Kind::Arc(ArcKind::Input | ArcKind::Output) => format!("*{weight}"),
        Kind::Arc(ArcKind::Read) => format!("?{weight}"),
        Kind::Arc(ArcKind::Inhibitor) => format!("?-{weight}"),
        Kind::Arc(ArcKind::Flush) => "**".into(),
        Kind::Arc(ArcKind::TimedInhibitor) => format!("!-{weight}"),
        Kind::Stopwatch => format!("!{weight}"),
    };
    format!(" {}{suffix}", name(&net.places[*place].name))
}

pub fn to_tina(net: &PlainNet) -> Result<String, Fault> {
    let mut out = format!("net {}\n", name(&net.name));
    for place in &net.places {
        out += &format!("pl {}", node(&place.name, place.label.as_deref()));
        if place.tokens > 0 {
            out += &format!(" ({})", place.tokens);
        }
        out += "\n";
    }
    for transition in &net.transitions {
        let side = |is_output: bool| -> String {
            let arcs = transition.arcs.iter();
            arcs.filter(|own| (own.kind == Kind::Arc(ArcKind::Output)) == is_output)
                .map(|own| arc(net, own))
                .collect()
        };
        out += &format!(
            "tr {} {}{} ->{}\n",
            node(&transition.name, transition.label.as_deref()),
            interval(transition)?,
            side(false),
            side(true)
        );
    }
    for priority in &net.priorities {
        let [higher, lower] =
            [priority.higher, priority.lower].map(|index| name(&net.transitions[index].name));
        out += &format!("pr {higher} > {lower}\n");
    }
    Ok(out)
}
