//! What `pctpn info` says about a net.

use serde_json::{Value, json};

use super::json::FORMAT;
use super::text::wrapped;
use crate::lang::quoted_if_needed;
use crate::net::{Model, Net};
use crate::polyhedra::Region;

fn cells(net: &Net, holds_tokens: bool) -> impl Iterator<Item = (&str, i64)> + Clone {
    net.places
        .iter()
        .zip(&net.initial)
        .take(net.visible)
        .filter(move |(place, _)| place.holds_tokens() == holds_tokens)
        .map(|(place, &value)| (place.name.as_str(), value))
}

/// The names of the higher and the lower transition of each of TINA's priorities.
fn priorities(model: &Model) -> impl Iterator<Item = [&str; 2]> {
    model.priorities.iter().map(|priority| {
        [priority.higher, priority.lower].map(|index| model.transitions[index].name.text.as_str())
    })
}

pub fn text(model: &Model, net: &Net, domain: &Region, warnings: &[String]) -> String {
    let mut out = String::new();
    for (label, holds_tokens) in [("places", true), ("variables", false)] {
        let listed = cells(net, holds_tokens).map(|(name, value)| {
            if value == 0 && holds_tokens {
                name.to_owned()
            } else {
                format!("{name}={value}")
            }
        });
        out += &format!("{label}: {}\n{}", listed.clone().count(), wrapped(listed));
    }
    out += &format!("transitions: {}\n", net.transitions.len());
    for copy in model
        .transitions
        .iter()
        .flat_map(|transition| model.copies(transition))
    {
        out += &format!(
            "  {} {}\n",
            quoted_if_needed(&copy.name.text),
            copy.annotations().join("  ")
        );
    }
    if !model.priorities.is_empty() {
        out += &format!("priorities: {}\n", model.priorities.len());
    }
    for names in priorities(model) {
        let [higher, lower] = names.map(quoted_if_needed);
        out += &format!("  {higher} > {lower}\n");
    }
    out += &format!(
        "parameters: {}\n{}",
        net.parameters.len(),
        wrapped(net.parameters.iter().cloned())
    );
    if !net.parameters.is_empty() {
        out += &super::algebra::region("domain", domain, &net.parameters);
    }
    out.extend(model.rate.iter().map(|rate| {
        format!(
            "cost rate: {}\n",
            crate::lang::Printer::default().expression(rate)
        )
    }));
    out.extend(
        model
            .commands
            .iter()
            .map(|command| format!("command: {}\n", command.text)),
    );
    out + &warnings
        .iter()
        .map(|warning| format!("warning: {warning}\n"))
        .collect::<String>()
}

pub fn json(model: &Model, net: &Net, domain: &Region, warnings: &[String]) -> Value {
    let listed = |holds_tokens| {
        cells(net, holds_tokens)
            .map(|(name, value)| json!({"name": name, "initial": value.to_string()}))
            .collect::<Vec<_>>()
    };
    json!({
        "format": FORMAT,
        "status": "exact",
        "places": listed(true),
        "variables": listed(false),
        "transitions": net.transitions.iter().map(|transition| json!({"name": transition.name})).collect::<Vec<_>>(),
        "priorities": priorities(model).map(|[higher, lower]| json!({"higher": higher, "lower": lower})).collect::<Vec<_>>(),
        "parameters": net.parameters,
        "domain": super::json::region(domain, &net.parameters),
        "commands": model.commands.iter().map(|command| &command.text).collect::<Vec<_>>(),
        "warnings": warnings,
    })
}
