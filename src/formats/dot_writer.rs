//! Writes a net for Graphviz.

use crate::lang::Printer;
use crate::net::Model;
use crate::net::model::{ArcKind, Priority};

/// Graphviz cannot lay out a node that is much wider than this many characters.
const LONGEST_LINE: usize = 1000;
/// It refuses a quoted string of over 16,384 bytes, but joins any number of them with `+`.
const LONGEST_STRING: usize = 16_000;

/// Lines of text as one quoted DOT label, with nothing in them that Graphviz would interpret.
pub fn dot_string<T: AsRef<str>>(lines: &[T]) -> String {
    let mut strings = Vec::new();
    let mut string = String::new();
    let mut separator = "";
    for line in lines {
        let characters: Vec<char> = line.as_ref().chars().collect();
        let blank = characters.is_empty().then_some(&[][..]);
        for row in characters.chunks(LONGEST_LINE).chain(blank) {
            let literal = String::from_iter(row)
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;")
                .replace(char::is_control, " ");
            if string.len() + literal.len() > LONGEST_STRING {
                strings.push(std::mem::take(&mut string));
            }
            string += separator;
            string += &literal;
            separator = "\\n";
        }
    }
    strings.push(string);
    format!("\"{}\"", strings.join("\" + \""))
}

pub fn to_dot(model: &Model) -> String {
    let mut out = format!("digraph {} {{\n  rankdir=LR;\n", dot_string(&[&model.name]));
    for (index, place) in model.places.iter().enumerate() {
        out += &format!(
            "  p{index} [shape=circle, xlabel={}, label={}];\n",
            dot_string(&[&place.name.text]),
            dot_string(&[place.marking_text()])
        );
    }
    for (index, transition) in model.transitions.iter().enumerate() {
        let lines: Vec<_> = [transition.name.text.clone()]
            .into_iter()
            .chain(transition.annotations())
            .collect();
        out += &format!("  t{index} [shape=box, label={}];\n", dot_string(&lines));
        for arc in &transition.arcs {
            let ends = if arc.kind == ArcKind::Output {
                format!("t{index} -> p{}", arc.place)
            } else {
                format!("p{} -> t{index}", arc.place)
            };
            let style = match arc.kind {
                ArcKind::Input | ArcKind::Output => "",
                ArcKind::Read => ", arrowhead=diamond",
                ArcKind::Inhibitor => ", arrowhead=odot",
                ArcKind::Flush => ", arrowhead=normalnormal",
                ArcKind::TimedInhibitor => ", arrowhead=odot, style=dashed",
            };
            let weight = if arc.weight.is_number(1) {
                String::new()
            } else {
                Printer::default().value(&arc.weight)
            };
            out += &format!("  {ends} [label={}{style}];\n", dot_string(&[weight]));
        }
    }
    for Priority { higher, lower, .. } in &model.priorities {
        out += &format!(
            "  t{higher} -> t{lower} [label=\"priority\", style=dotted, constraint=false];\n"
        );
    }
    out + "}\n"
}
