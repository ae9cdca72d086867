//! Reads PNML place/transition nets, with pages and TINA's time extension.

use rustc_hash::{FxHashMap, FxHashSet};

use super::plain::{Arcs, priorities};
use super::xml::Element;
use crate::lang::Fault;
use crate::lang::ast::{Bound, Expr, Interval, Name};
use crate::net::Model;
use crate::net::model::{ArcKind, Place, Transition};

/// Annotations without meaning for the behaviour.
const DECORATION: [&str; 4] = ["name", "label", "graphics", "toolspecific"];
const NODES: [&str; 5] = ["place", "transition", "arc", "referencePlace", "referenceTransition"];
const MAX_REFERENCE_CHAIN: usize = 100;

enum Node {
    Place(usize),
    Transition(usize),
    Reference(String),
}

/// Refuses children other than `known` and decoration, and priorities in any tool's annotations.
fn check(element: &Element<'_>, known: &[&str]) -> Result<(), Fault> {
    fn without_priorities(element: &Element<'_>) -> Result<(), Fault> {
        if element.name.to_lowercase().starts_with("priorit") {
            Err(priorities(element.span))
        } else {
            element.children.iter().try_for_each(without_priorities)
        }
    }
    for child in element.children.iter().filter(|child| !child.is_one_of(known) && !child.is("page")) {
        without_priorities(child)?;
        if !child.is_one_of(&DECORATION) {
            return Err(child.unsupported());
        }
    }
    Ok(())
}

/// The nodes and arcs of a net or a page, and of the pages in it.
fn flatten<'e, 'a>(page: &'e Element<'a>, out: &mut Vec<&'e Element<'a>>) -> Result<(), Fault> {
    check(page, &NODES)?;
    for child in &page.children {
        if child.is("page") {
            flatten(child, out)?;
        }
        out.extend(child.is_one_of(&NODES).then_some(child));
    }
    Ok(())
}

/// The trimmed text of an annotation.
fn annotation(element: &Element<'_>) -> Option<String> {
    element.child("text").or(element.child("value")).map(|text| text.text().text().trim().to_owned())
}

fn natural(element: &Element<'_>, text: &str) -> Result<i64, Fault> {
    let number = text.trim().parse().ok().filter(|number| *number >= 0);
    number.ok_or_else(|| {
        element
            .span
            .fault(format!("<{}> must hold a non-negative integer of at most 64 bits, not `{text}`", element.name))
    })
}

fn count(element: &Element<'_>, name: &str, default: i64) -> Result<i64, Fault> {
    element.child(name).map_or(Ok(default), |child| natural(child, &annotation(child).unwrap_or_default()))
}

fn interval(delay: &Element<'_>) -> Result<Interval, Fault> {
    let malformed = |element: &Element<'_>| {
        element.span.fault("a delay is an <interval> of two bounds, each <cn>NUMBER</cn> or, last, <ci>infty</ci>")
    };
    let interval = delay.child("interval").ok_or_else(|| malformed(delay))?;
    let open = match interval.string("closure").as_deref().unwrap_or("closed") {
        "closed" => [false, false],
        "open" => [true, true],
        "closed-open" => [false, true],
        "open-closed" => [true, false],
        other => return Err(interval.span.fault(format!("unknown closure `{other}`"))),
    };
    let [lower, upper] = interval.children.as_slice() else { return Err(malformed(interval)) };
    let bound = |element: &Element<'_>, open| match element.is("cn") {
        true => Ok(Bound { value: Expr::number(natural(element, element.text().text())?, element.span), open }),
        false => Err(malformed(element)),
    };
    let is_infinite = upper.is("infinity") || (upper.is("ci") && upper.text().text().trim() == "infty");
    Ok(Interval {
        lower: bound(lower, open[0])?,
        upper: (!is_infinite).then(|| bound(upper, open[1])).transpose()?,
        span: interval.span,
    })
}

pub fn read(root: &Element<'_>, model: &mut Model) -> Result<(), Fault> {
    check(root, &["net"])?;
    let mut nets = root.children.iter().filter(|child| child.is("net"));
    let (Some(net), None) = (nets.next(), nets.next()) else {
        return Err(root.span.fault("a PNML file must hold exactly one <net>"));
    };
    let kind = net.string("type").unwrap_or_default();
    if ["symmetric", "highlevel", "hlpn", "hlcore"].iter().any(|word| kind.to_lowercase().contains(word)) {
        return Err(net.span.fault(format!("nets of type `{kind}` are not supported; only place/transition nets are")));
    }
    let mut elements = Vec::new();
    flatten(net, &mut elements)?;

    // Nodes go by their names if those are distinct, else by their ids; the other is a label.
    let name_of = |element: &Element<'_>| element.child("name").and_then(annotation).filter(|name| !name.is_empty());
    let are_distinct = |kind| {
        let mut seen = FxHashSet::default();
        elements
            .iter()
            .filter(|element| element.is(kind))
            .all(|element| seen.insert(name_of(element).or_else(|| element.string("id"))))
    };
    let named = [are_distinct("place"), are_distinct("transition")];
    let mut nodes = FxHashMap::default();
    for element in elements.iter().filter(|element| !element.is("arc")) {
        let id =
            element.string("id").ok_or_else(|| element.span.fault(format!("this <{}> has no id", element.name)))?;
        let (text, label) = match name_of(element) {
            Some(name) if named[usize::from(element.is("transition"))] => (name, Some(id.clone())),
            name => (id.clone(), name),
        };
        let (name, position) = (Name { text, span: element.span }, element.position());
        let node = if element.is("place") {
            check(element, &["initialMarking"])?;
            model.places.push(Place { label, position, ..Place::new(name, count(element, "initialMarking", 0)?) });
            Node::Place(model.places.len() - 1)
        } else if element.is("transition") {
            check(element, &["delay"])?;
            let interval = element.child("delay").map_or(Ok(Interval::any(element.span)), interval)?;
            model.transitions.push(Transition { label, position, interval, ..Transition::new(name) });
            Node::Transition(model.transitions.len() - 1)
        } else {
            check(element, &[])?;
            Node::Reference(element.string("ref").unwrap_or_default())
        };
        if nodes.insert(id.clone(), node).is_some() {
            return Err(element.span.fault(format!("a second node has the id `{id}`")));
        }
    }
    let mut arcs = Arcs::default();
    elements.iter().filter(|element| element.is("arc")).try_for_each(|element| arc(element, &nodes, &mut arcs))?;
    arcs.attach(model);
    Ok(())
}

fn arc(element: &Element<'_>, nodes: &FxHashMap<String, Node>, arcs: &mut Arcs) -> Result<(), Fault> {
    check(element, &["inscription", "type", "arctype"])?;
    let end = |attribute| {
        let mut id = &element.string(attribute).unwrap_or_default();
        for _ in 0..MAX_REFERENCE_CHAIN {
            match nodes
                .get(id)
                .ok_or_else(|| element.span.fault(format!("the {attribute} of this arc, `{id}`, does not exist")))?
            {
                Node::Reference(target) => id = target,
                node => return Ok(node),
            }
        }
        Err(element.span.fault(format!("the {attribute} of this arc is a cycle of references")))
    };
    let declared = element
        .child("type")
        .or(element.child("arctype"))
        .map(|child| child.string("value").or_else(|| annotation(child)).unwrap_or_default());
    let kind = declared.or_else(|| element.string("type")).unwrap_or_else(|| "normal".into());
    let (transition, place, kind) = match (end("source")?, end("target")?, kind.to_lowercase().as_str()) {
        (Node::Transition(transition), Node::Place(place), "normal") => (transition, place, ArcKind::Output),
        (Node::Place(place), Node::Transition(transition), "normal") => (transition, place, ArcKind::Input),
        (Node::Place(place), Node::Transition(transition), "test" | "read") => (transition, place, ArcKind::Read),
        (Node::Place(place), Node::Transition(transition), "inhibitor") => (transition, place, ArcKind::Inhibitor),
        (Node::Place(place), Node::Transition(transition), "reset") => (transition, place, ArcKind::Flush),
        (Node::Transition(_), Node::Transition(_), _) => {
            return Err(element
                .span
                .fault("an arc between two transitions is not supported; in TINA it is a priority"));
        }
        (Node::Place(_), Node::Place(_), _) => return Err(element.span.fault("an arc cannot join two places")),
        _ => return Err(element.span.fault(format!("an arc of type `{kind}` in this direction is not supported"))),
    };
    arcs.add(*transition, *place, kind, count(element, "inscription", 1)?, element.span)
}
