//! The state class graph as counts, DOT or Aldebaran's `.aut`.

use std::io::{Result, Write};

use serde_json::{Value, json};

use super::json::FORMAT;
use super::text::partial;
use crate::check::Exploration;
use crate::formats::dot_string;
use crate::net::Machine;
use crate::search::Edge;

/// The label of a stopped exploration, or nothing.
pub fn caveat(Exploration { ending, .. }: &Exploration) -> String {
    ending
        .stopped_by
        .map(|reason| partial(reason, "the graph is larger", &ending.growing))
        .unwrap_or_default()
}

pub fn counts(exploration: &Exploration) -> String {
    let Exploration { graph, .. } = exploration;
    format!(
        "{}classes: {}\nedges: {}\nmarkings: {}\n",
        caveat(exploration),
        graph.len(),
        graph.edge_count,
        graph.markings()
    )
}

pub fn json(
    Exploration {
        graph,
        ending,
        flags,
        ..
    }: &Exploration,
) -> Value {
    let mut document = json!({"format": FORMAT, "status": "exact", "classes": graph.len(), "edges": graph.edge_count, "markings": graph.markings()});
    if let Some(reason) = ending.stopped_by {
        document["status"] = json!("under");
        document["stopped_by"] = json!(reason);
        document["likely_unbounded"] = json!(ending.growing);
    }
    super::json::signed(document, flags)
}

/// Each class shows its number and its marking; initial classes have a double border.
pub fn write_dot(exploration: &Exploration, out: &mut dyn Write) -> Result<()> {
    let Exploration { net, graph, .. } = exploration;
    writeln!(
        out,
        "digraph classes {{\n  label={};\n  node [shape=box];",
        dot_string(&caveat(exploration).lines().collect::<Vec<_>>())
    )?;
    let mut machine = Machine::new(net);
    for class in 0..graph.len() {
        machine.load(graph.class(class).marking);
        let marked = net
            .places
            .iter()
            .zip(machine.state())
            .take(net.visible)
            .filter(|&(_, value)| *value != 0);
        let marking: Vec<_> = marked
            .map(|(place, &value)| {
                if value == 1 && place.holds_tokens() {
                    place.name.clone()
                } else {
                    format!("{}={value}", place.name)
                }
            })
            .collect();
        writeln!(
            out,
            "  {class} [label={}{}];",
            dot_string(&[class.to_string(), marking.join(" ")]),
            if class < graph.roots {
                ", peripheries=2"
            } else {
                ""
            }
        )?;
    }
    for &Edge {
        source,
        transition,
        target,
    } in &graph.edges
    {
        writeln!(
            out,
            "  {source} -> {target} [label={}];",
            dot_string(&[&net.transition(transition).name])
        )?;
    }
    writeln!(out, "}}")
}

/// A quoted label of `.aut`, which has no escapes: mCRL2 reads up to the next quote, and CADP takes
/// printable ASCII only. Other bytes are written as in a URL, so that different names stay different.
fn aut_label(name: &str) -> String {
    let bytes = name.as_bytes();
    let mut label = String::new();
    for (at, &byte) in bytes.iter().enumerate() {
        let digits = bytes.get(at + 1..at + 3);
        let looks_encoded =
            byte == b'%' && digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
        if byte == b'"' || !(b' '..=b'~').contains(&byte) || looks_encoded {
            label += &format!("%{byte:02X}");
        } else {
            label.push(byte.into());
        }
    }
    format!("\"{label}\"")
}

/// The graph has one initial class.
pub fn write_aut(Exploration { net, graph, .. }: &Exploration, out: &mut dyn Write) -> Result<()> {
    writeln!(out, "des(0,{},{})", graph.edges.len(), graph.len())?;
    let labels: Vec<_> = net
        .transitions
        .iter()
        .map(|transition| aut_label(&transition.name))
        .collect();
    graph.edges.iter().try_for_each(
        |&Edge {
             source,
             transition,
             target,
         }| { writeln!(out, "({source},{},{target})", labels[transition.index()]) },
    )
}
