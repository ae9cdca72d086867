//! Reads PNML place/transition nets, as the standard has them and as TINA, PIPE, ProM, pm4py and
//! WoPeD save them.

mod pages;
mod pipe;
mod vocabulary;
mod writer;

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::plain::Arcs;
use super::warnings::Warnings;
use super::xml::Element;
use crate::lang::ast::{Bound, Expr, Interval, Name};
use crate::lang::{Fault, MAX_DIGITS, no_fractions};
use crate::net::Model;
use crate::net::model::{ArcKind, Place, Transition};
use crate::polyhedra::Int;
use pages::Contents;
use pipe::Rank;
use vocabulary::{Known, check, coloured, priorities, refuse_other_models, timed_arc};

pub use vocabulary::coloured as coloured_net;
pub use writer::to_pnml;

const PLACE: Known<'static> = Known {
    attributes: &["initialMarking", "capacity", "invariant"],
    once: &["initialMarking", "capacity", "finalMarking"],
    many: &[],
    text: false,
};
const MAX_REFERENCE_CHAIN: usize = 100;

enum Node {
    Place(usize),
    Transition(usize),
    Reference(String),
}

struct Reader<'m> {
    model: &'m mut Model,
    warnings: Warnings,
    nodes: FxHashMap<String, Node>,
    arcs: Arcs,
    capacities: BTreeMap<usize, i64>,
    ranks: Vec<Rank>,
    /// The one colour that PIPE's counts may name.
    colour: Option<String>,
    has_marks_of_pipe: bool,
}

/// The trimmed text of an annotation: in `<text>`, in `<value>`, in the attribute `value`, or bare.
fn annotation(element: &Element<'_>) -> String {
    let holder = element
        .child("text")
        .or(element.child("value"))
        .unwrap_or(element);
    element
        .string("value")
        .unwrap_or_else(|| holder.text().text().trim().to_owned())
}

fn name_of(element: &Element<'_>) -> Option<String> {
    element
        .child("name")
        .map(annotation)
        .filter(|name| !name.is_empty())
        .or_else(|| element.string("name"))
}

/// Some editors write `4.0` for 4.
fn whole_number(element: &Element<'_>, text: &str) -> Result<Int, Fault> {
    let text = text.trim();
    let whole = match text.split_once('.') {
        Some((whole, decimals)) if decimals.bytes().all(|digit| digit == b'0') => whole,
        Some(_) if text.parse::<f64>().is_ok() => {
            return Err(element.span.fault(no_fractions(text)));
        }
        _ => text,
    };
    if whole.len() > MAX_DIGITS {
        let cause = format!("a number may have {MAX_DIGITS} digits at most");
        return Err(element.span.fault(cause));
    }
    match whole.parse::<Int>() {
        Ok(number) if number >= Int::ZERO && !whole.contains('_') => Ok(number),
        _ => Err(element.span.fault(format!(
            "<{}> must hold a non-negative integer, not `{text}`",
            element.name
        ))),
    }
}

/// A marking, a weight or a priority.
fn natural(element: &Element<'_>, text: &str) -> Result<i64, Fault> {
    i64::try_from(whole_number(element, text)?).map_err(|_| {
        element.span.fault(format!(
            "<{}> must hold a non-negative integer of at most 64 bits, not `{}`",
            element.name,
            text.trim()
        ))
    })
}

pub fn read(roots: &[Element<'_>], model: &mut Model) -> Result<(), Fault> {
    if let Some(extra) = roots.get(1) {
        return Err(extra.unsupported());
    }
    let root = &roots[0];
    refuse_other_models(root)?;
    let mut warnings = Warnings::default();
    let net = pages::first_net(root, &mut warnings)?;
    let Contents { elements, copies } = Contents::of(net, &mut warnings)?;
    let mut reader = Reader {
        model,
        warnings,
        nodes: FxHashMap::default(),
        arcs: Arcs::default(),
        capacities: BTreeMap::new(),
        ranks: Vec::new(),
        colour: None,
        has_marks_of_pipe: pipe::has_marks(net),
    };
    reader.nodes(&elements)?;
    for copy in &copies {
        reader.copy_of_place(copy)?;
    }
    for element in elements.iter().filter(|element| element.is("arc")) {
        reader.arc(element)?;
    }
    let Reader {
        warnings,
        arcs,
        capacities,
        ranks,
        ..
    } = reader;
    arcs.attach(model);
    if !copies.is_empty() {
        // Each subprocess is drawn on a sheet of its own, so the positions do not fit together.
        for place in &mut model.places {
            place.position = None;
        }
    }
    let has_clocks = model
        .transitions
        .iter()
        .any(|transition| !transition.interval.is_any());
    if has_clocks && ranks.iter().any(|rank| *rank != ranks[0]) {
        return Err(priorities(net.span));
    }
    pipe::add_capacities(model, &capacities);
    pipe::add_blocking(model, &ranks)?;
    warnings.attach(model);
    Ok(())
}

impl Reader<'_> {
    fn check(&mut self, element: &Element<'_>, known: &Known<'_>) -> Result<(), Fault> {
        check(element, known, &mut self.warnings)
    }

    /// The text of the annotation `name`, if `element` has it.
    fn label(&mut self, element: &Element<'_>, name: &str) -> Result<Option<String>, Fault> {
        let Some(child) = element.child(name) else {
            return Ok(None);
        };
        let holders = ["text", "value"];
        let holder: Vec<_> = holders
            .into_iter()
            .filter(|holder| child.child(holder).is_some())
            .take(1)
            .collect();
        let is_bare = holder.is_empty() && child.string("value").is_none();
        self.check(
            child,
            &Known {
                attributes: &["value"],
                once: &holder,
                text: is_bare,
                ..Known::default()
            },
        )?;
        Ok(Some(annotation(child)))
    }

    /// Reads `3`, or PIPE's `Default,3`.
    fn tokens(&mut self, element: &Element<'_>, text: &str) -> Result<i64, Fault> {
        let (colour, count) = match text.split_once(',') {
            Some(parts) if !text.starts_with(char::is_numeric) => parts,
            _ => return natural(element, text),
        };
        if count.contains(',') || self.colour.get_or_insert_with(|| colour.to_owned()) != colour {
            return Err(coloured(element));
        }
        natural(element, count)
    }

    /// The number in the annotation `name`, or in one of `attributes`; `None` if there is none, or it is blank.
    fn count(
        &mut self,
        element: &Element<'_>,
        name: &str,
        attributes: &[&str],
    ) -> Result<Option<i64>, Fault> {
        let mut counts = Vec::new();
        if let Some(text) = self.label(element, name)?.filter(|text| !text.is_empty()) {
            counts.push(self.tokens(element.child(name).unwrap_or(element), &text)?);
        }
        for text in attributes
            .iter()
            .filter_map(|attribute| element.string(attribute))
        {
            if text.starts_with(['[', '(']) {
                return Err(timed_arc(element));
            }
            counts.push(self.tokens(element, &text)?);
        }
        if counts.iter().any(|count| *count != counts[0]) {
            return Err(element.span.fault(format!(
                "this <{}> has two values for its {name}",
                element.name
            )));
        }
        Ok(counts.first().copied())
    }

    /// Nodes go by their names if those are distinct, else by their ids; the other is a label.
    fn nodes(&mut self, elements: &[&Element<'_>]) -> Result<(), Fault> {
        let have_distinct_names = |kind| {
            let mut seen = FxHashSet::default();
            let mut nodes = elements.iter().filter(|element| element.is(kind));
            nodes.all(|element| seen.insert(name_of(element).or_else(|| element.string("id"))))
        };
        let names_places = have_distinct_names("place");
        let names_transitions = have_distinct_names("transition");
        for element in elements.iter().filter(|element| !element.is("arc")) {
            let id = element.string("id").ok_or_else(|| {
                element
                    .span
                    .fault(format!("this <{}> has no id", element.name))
            })?;
            let goes_by_name = if element.is("transition") {
                names_transitions
            } else {
                names_places
            };
            let (text, label) = match name_of(element) {
                Some(name) if goes_by_name => (name, Some(id.clone())),
                name => (id.clone(), name),
            };
            let name = Name {
                text,
                span: element.span,
            };
            let node = if element.is("place") {
                self.place(element, name, label)?
            } else if element.is("transition") {
                self.transition(element, name, label)?
            } else {
                self.check(
                    element,
                    &Known {
                        attributes: &["ref"],
                        ..Known::default()
                    },
                )?;
                Node::Reference(element.string("ref").unwrap_or_default())
            };
            if self.nodes.insert(id.clone(), node).is_some() {
                return Err(element
                    .span
                    .fault(format!("a second node has the id `{id}`")));
            }
        }
        Ok(())
    }

    fn place(
        &mut self,
        element: &Element<'_>,
        name: Name,
        label: Option<String>,
    ) -> Result<Node, Fault> {
        self.check(element, &PLACE)?;
        let index = self.model.places.len();
        let tokens = self.marking(element)?;
        if let Some(capacity @ 1..) = self.count(element, "capacity", &["capacity"])? {
            if tokens > capacity {
                let cause = format!(
                    "place `{}` starts with {tokens} tokens, above its capacity",
                    name.text
                );
                return Err(element.span.fault(cause));
            }
            self.capacities.insert(index, capacity);
        }
        self.model.places.push(Place {
            label,
            position: element.position(),
            ..Place::new(name, tokens)
        });
        Ok(Node::Place(index))
    }

    fn marking(&mut self, place: &Element<'_>) -> Result<i64, Fault> {
        Ok(self
            .count(place, "initialMarking", &["initialMarking"])?
            .unwrap_or(0))
    }

    /// A subprocess shows the places around it again. What their first occurrence says counts.
    fn copy_of_place(&mut self, copy: &Element<'_>) -> Result<(), Fault> {
        self.check(copy, &PLACE)?;
        let tokens = self.marking(copy)?;
        let capacity = self
            .count(copy, "capacity", &["capacity"])?
            .filter(|&most| most > 0);
        let id = copy.string("id").unwrap_or_default();
        if let Some(&Node::Place(place)) = self.nodes.get(&id) {
            let has_other_marking = tokens > 0 && tokens != self.model.places[place].tokens(0);
            let has_other_capacity =
                capacity.is_some() && capacity.as_ref() != self.capacities.get(&place);
            if has_other_marking || has_other_capacity {
                self.warnings.add(
                    copy.span,
                    format!("the place `{id}` has another marking or capacity in this subprocess, which is ignored"),
                );
            }
        }
        Ok(())
    }

    fn transition(
        &mut self,
        element: &Element<'_>,
        name: Name,
        label: Option<String>,
    ) -> Result<Node, Fault> {
        let is_stochastic = element.child("timed").is_some();
        let once: &[&str] = if is_stochastic {
            &["timed", "rate", "priority", "infiniteServer"]
        } else {
            &["delay"]
        };
        self.check(
            element,
            &Known {
                attributes: &["guard"],
                once,
                ..Known::default()
            },
        )?;
        let rank = match self
            .label(element, "timed")?
            .map(|text| text.to_lowercase())
            .as_deref()
        {
            Some("true") => {
                self.warnings.add(
                    element.span,
                    "the rates of timed transitions are ignored: the net is read as untimed",
                );
                Rank::Timed
            }
            Some("false") | None => Rank::Immediate {
                priority: self.count(element, "priority", &[])?.unwrap_or(1),
            },
            Some(other) => {
                return Err(element
                    .span
                    .fault(format!("<timed> must be true or false, not `{other}`")));
            }
        };
        self.ranks.push(rank);
        let interval = match element.child("delay") {
            Some(delay) => self.interval(delay)?,
            None => Interval::any(element.span),
        };
        let position = element.position();
        self.model.transitions.push(Transition {
            label,
            position,
            interval,
            ..Transition::new(name)
        });
        Ok(Node::Transition(self.model.transitions.len() - 1))
    }

    fn interval(&mut self, delay: &Element<'_>) -> Result<Interval, Fault> {
        let malformed = |element: &Element<'_>| {
            element.span.fault("a delay is an <interval> of two bounds, each <cn>NUMBER</cn> or, last, <ci>infty</ci>")
        };
        let interval = delay.child("interval").ok_or_else(|| malformed(delay))?;
        self.check(
            delay,
            &Known {
                once: &["interval"],
                ..Known::default()
            },
        )?;
        self.warnings.check_attributes(interval, &["closure"]);
        self.warnings.check_no_text(interval);
        let (lower_open, upper_open) =
            match interval.string("closure").as_deref().unwrap_or("closed") {
                "closed" => (false, false),
                "open" => (true, true),
                "closed-open" => (false, true),
                "open-closed" => (true, false),
                other => return Err(interval.span.fault(format!("unknown closure `{other}`"))),
            };
        let [lower, upper] = interval.children.as_slice() else {
            return Err(malformed(interval));
        };
        let mut bound = |element: &Element<'_>, open| {
            if !element.is("cn") {
                return Err(malformed(element));
            }
            self.warnings.check_attributes(element, &["type"]);
            Ok(Bound {
                value: Expr::number(whole_number(element, element.text().text())?, element.span),
                open,
            })
        };
        let is_infinite =
            upper.is("infinity") || (upper.is("ci") && upper.text().text().trim() == "infty");
        Ok(Interval {
            lower: bound(lower, lower_open)?,
            upper: if is_infinite {
                None
            } else {
                Some(bound(upper, upper_open)?)
            },
            span: interval.span,
        })
    }

    /// The place or transition at one end of an arc.
    fn end(&self, arc: &Element<'_>, attribute: &str) -> Result<&Node, Fault> {
        let mut id = &arc.string(attribute).unwrap_or_default();
        for _ in 0..MAX_REFERENCE_CHAIN {
            match self.nodes.get(id) {
                None => {
                    return Err(arc.span.fault(format!(
                        "the {attribute} of this arc, `{id}`, does not exist"
                    )));
                }
                Some(Node::Reference(target)) => id = target,
                Some(node) => return Ok(node),
            }
        }
        Err(arc.span.fault(format!(
            "the {attribute} of this arc is a cycle of references, or a chain of {MAX_REFERENCE_CHAIN} or more"
        )))
    }

    fn arc_type(&mut self, arc: &Element<'_>) -> Result<String, Fault> {
        let given = [
            self.label(arc, "type")?,
            self.label(arc, "arctype")?,
            arc.string("type"),
        ];
        let types: Vec<_> = given
            .iter()
            .flatten()
            .map(|name| name.to_lowercase().replace("regular", "normal"))
            .collect();
        if types
            .iter()
            .any(|name| matches!(name.as_str(), "timed" | "transport" | "tapninhibitor"))
        {
            return Err(timed_arc(arc));
        }
        if types.iter().any(|name| *name != types[0]) {
            return Err(arc.span.fault("this arc has two types"));
        }
        Ok(types.into_iter().next().unwrap_or_else(|| "normal".into()))
    }

    fn arc(&mut self, element: &Element<'_>) -> Result<(), Fault> {
        let attributes = &["source", "target", "type", "weight", "inscription"];
        self.check(
            element,
            &Known {
                attributes,
                once: &["inscription", "type", "arctype"],
                ..Known::default()
            },
        )?;
        let name = self.arc_type(element)?;
        let (transition, place, kind) = match (
            self.end(element, "source")?,
            self.end(element, "target")?,
            &*name,
        ) {
            (&Node::Transition(transition), &Node::Place(place), "normal") => {
                (transition, place, ArcKind::Output)
            }
            (&Node::Place(place), &Node::Transition(transition), "normal") => {
                (transition, place, ArcKind::Input)
            }
            (&Node::Place(place), &Node::Transition(transition), "test" | "read") => {
                (transition, place, ArcKind::Read)
            }
            (&Node::Place(place), &Node::Transition(transition), "inhibitor") => {
                (transition, place, ArcKind::Inhibitor)
            }
            (&Node::Place(place), &Node::Transition(transition), "reset") => {
                (transition, place, ArcKind::Flush)
            }
            (Node::Transition(_), Node::Transition(_), _) => {
                let cause =
                    "an arc between two transitions is not supported; in TINA it is a priority";
                return Err(element.span.fault(cause));
            }
            (Node::Place(_), Node::Place(_), _) => {
                return Err(element.span.fault("an arc cannot join two places"));
            }
            _ => {
                return Err(element.span.fault(format!(
                    "an arc of type `{name}` in this direction is not supported"
                )));
            }
        };
        let mut weight = self
            .count(element, "inscription", &["weight", "inscription"])?
            .unwrap_or(1);
        // Only PIPE names a colour in its counts.
        let is_from_pipe = self.has_marks_of_pipe || self.colour.is_some();
        if kind == ArcKind::Inhibitor && weight != 1 && is_from_pipe {
            self.warnings.add(
                element.span,
                "the weight of an inhibitor arc is ignored, as in PIPE: any token inhibits",
            );
            weight = 1;
        }
        if kind == ArcKind::Inhibitor && weight == 0 {
            self.warnings.add(
                element.span,
                "an inhibitor arc of weight 0 never lets its transition fire",
            );
        }
        // ProM repeats the weight as the name of the arc.
        let is_from_prom =
            element.child("arctype").is_some() && element.child("inscription").is_none();
        if is_from_prom
            && name_of(element)
                .is_some_and(|name| name.parse().is_ok_and(|shown: i64| shown != weight))
        {
            self.warnings.add(
                element.span,
                "an arc has a number as its name, but no <inscription>; its weight is 1",
            );
        }
        self.arcs.add(transition, place, kind, weight, element.span)
    }
}
