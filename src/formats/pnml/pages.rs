//! Finds the net in a PNML file, and puts its pages and subprocesses together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::vocabulary::{Known, check};
use crate::formats::warnings::Warnings;
use crate::formats::xml::Element;
use crate::lang::Fault;

const NODES_AND_ARCS: [&str; 5] = [
    "place",
    "transition",
    "arc",
    "referencePlace",
    "referenceTransition",
];
/// ProM's goal and its empty list of variables; PIPE's colours, and its names for rates.
const NET_ANNOTATIONS: [&str; 5] = [
    "finalmarkings",
    "variables",
    "token",
    "tokenclass",
    "definition",
];

/// Lists the nets of `<pnml>`. Some packages of ProM wrap them in a `<module>`.
fn list_nets<'e, 'a>(
    holder: &'e Element<'a>,
    nets: &mut Vec<&'e Element<'a>>,
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    let known = Known {
        many: &["net", "module", "finalmarkings"],
        ..Known::default()
    };
    check(holder, &known, warnings)?;
    for child in &holder.children {
        if child.is("module") {
            list_nets(child, nets, warnings)?;
        } else if child.is("net") {
            nets.push(child);
        }
    }
    Ok(())
}

pub fn first_net<'e, 'a>(
    root: &'e Element<'a>,
    warnings: &mut Warnings,
) -> Result<&'e Element<'a>, Fault> {
    let mut nets = Vec::new();
    list_nets(root, &mut nets, warnings)?;
    let net = nets
        .first()
        .ok_or_else(|| root.span.fault("this PNML file holds no <net>"))?;
    if let Some(second) = nets.get(1) {
        warnings.add(
            second.span,
            format!(
                "the file holds several nets; only the first, `{}`, is read",
                id(net)
            ),
        );
    }
    Ok(net)
}

fn id(element: &Element<'_>) -> String {
    element.string("id").unwrap_or_default()
}

/// WoPeD's `<page id="T"><net>`: a net that replaces the transition `T`.
struct Subprocess<'e, 'a> {
    page: &'e Element<'a>,
    net: &'e Element<'a>,
}

/// What a net holds, on all its pages and in all its subprocesses.
#[derive(Default)]
pub struct Contents<'e, 'a> {
    /// The nodes and arcs.
    pub elements: Vec<&'e Element<'a>>,
    /// The places of subprocesses that have the id of one of `elements`, and so are that place.
    pub copies: Vec<&'e Element<'a>>,
}

impl<'e, 'a> Contents<'e, 'a> {
    pub fn of(net: &'e Element<'a>, warnings: &mut Warnings) -> Result<Self, Fault> {
        let mut contents = Self::default();
        let mut subprocesses = Vec::new();
        contents.add_page(net, &mut subprocesses, warnings)?;
        if !subprocesses.is_empty() {
            contents.substitute(&subprocesses, warnings)?;
        }
        Ok(contents)
    }

    fn add_page(
        &mut self,
        page: &'e Element<'a>,
        subprocesses: &mut Vec<Subprocess<'e, 'a>>,
        warnings: &mut Warnings,
    ) -> Result<(), Fault> {
        let known = Known {
            attributes: &["type"],
            once: if page.is("page") { &["net"] } else { &[] },
            many: &[NODES_AND_ARCS, NET_ANNOTATIONS].concat(),
            ..Known::default()
        };
        check(page, &known, warnings)?;
        for child in &page.children {
            if child.is("page") {
                self.add_page(child, subprocesses, warnings)?;
            } else if child.is("net") {
                subprocesses.push(Subprocess { page, net: child });
            } else if child.is_one_of(&NODES_AND_ARCS) {
                self.elements.push(child);
            }
        }
        Ok(())
    }

    fn ids(&self, kind: &str) -> FxHashSet<String> {
        let elements = self.elements.iter().filter(|element| element.is(kind));
        elements.map(|element| id(element)).collect()
    }

    /// Puts each subprocess in the place of its transition.
    fn substitute(
        &mut self,
        subprocesses: &[Subprocess<'e, 'a>],
        warnings: &mut Warnings,
    ) -> Result<(), Fault> {
        let mut places = self.ids("place");
        let mut transitions = self.ids("transition");
        let mut places_of_subprocess = FxHashMap::default();
        let mut added = Vec::new();
        for Subprocess { page, net } in subprocesses {
            let transition = id(page);
            if !transitions.remove(&transition) {
                return Err(page.span.fault(format!(
                    "the net on this page is a subprocess, but there is no transition `{transition}` for it to replace"
                )));
            }
            let inner = Self::of(net, warnings)?;
            if inner.ids("transition").is_empty() {
                warnings.add(
                    page.span,
                    format!(
                        "the subprocess `{transition}` has no transition, so it is read as one step"
                    ),
                );
                continue;
            }
            let inner_places = inner.ids("place");
            self.copies.extend(inner.copies);
            for element in inner.elements {
                if element.is("place") && places.contains(&id(element)) {
                    self.copies.push(element);
                } else {
                    added.push(element);
                }
            }
            places.extend(inner_places.iter().cloned());
            places_of_subprocess.insert(transition, inner_places);
        }
        self.elements.retain(|element| {
            if element.is("arc") {
                !is_replaced_arc(element, &places_of_subprocess, warnings)
            } else {
                !(element.is("transition") && places_of_subprocess.contains_key(&id(element)))
            }
        });
        self.elements.extend(added);
        Ok(())
    }
}

/// Whether `arc` belongs to a transition that a subprocess replaces. That subprocess should hold
/// the place at the other end.
fn is_replaced_arc(
    arc: &Element<'_>,
    places_of_subprocess: &FxHashMap<String, FxHashSet<String>>,
    warnings: &mut Warnings,
) -> bool {
    let [source, target] = ["source", "target"].map(|end| arc.string(end).unwrap_or_default());
    for (transition, place) in [(&source, &target), (&target, &source)] {
        if let Some(places) = places_of_subprocess.get(transition) {
            if !places.contains(place) {
                warnings.add(
                    arc.span,
                    format!("the subprocess `{transition}` lacks the place `{place}`, so this arc is ignored"),
                );
            }
            return true;
        }
    }
    false
}
