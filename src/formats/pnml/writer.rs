//! Writes PNML: a place/transition net of the standard, with TINA's extensions where it needs them.

use rustc_hash::FxHashSet;

use crate::formats::plain_net::{Arc, Kind, PlainFormat, PlainNet, Transition};
use crate::formats::{Layout, escaped};
use crate::lang::Fault;
use crate::net::model::{ArcKind, Point};

const STANDARD_NET: &str = "http://www.pnml.org/version-2009/grammar/ptnet";
const TIME_NET: &str = "http://www.laas.fr/tina/tpn";

/// Gives out ids, which are XML names and differ from each other.
struct Ids<'n> {
    /// The names of the nodes, which no other element should have as its id.
    names: FxHashSet<&'n str>,
    given: FxHashSet<String>,
    count: usize,
}

impl Ids<'_> {
    fn fresh(&mut self, stem: &str) -> String {
        loop {
            self.count += 1;
            let id = format!("{stem}{}", self.count);
            if !self.names.contains(id.as_str()) {
                return id;
            }
        }
    }

    /// The node's name if possible, as TINA shows ids.
    fn of_node(&mut self, name: &str) -> String {
        let is_xml_name = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.'));
        if is_xml_name && self.given.insert(name.to_owned()) {
            name.to_owned()
        } else {
            self.fresh("node")
        }
    }
}

fn annotation(element: &str, text: &str) -> String {
    format!("<{element}><text>{}</text></{element}>", escaped(text))
}

fn node(element: &str, id: &str, name: &str, at: Point, more: Option<String>) -> String {
    let position = format!(
        "<graphics><position x=\"{}\" y=\"{}\"/></graphics>",
        at.x, at.y
    );
    let lines = [annotation("name", name), position].into_iter().chain(more);
    let content: String = lines.map(|line| format!("        {line}\n")).collect();
    format!("      <{element} id=\"{id}\">\n{content}      </{element}>\n")
}

/// An interval of MathML.
fn delay(Transition { lower, upper, .. }: &Transition) -> String {
    let closure = match (lower.open, upper.is_none_or(|upper| upper.open)) {
        (false, false) => "closed",
        (false, true) => "closed-open",
        (true, false) => "open-closed",
        (true, true) => "open",
    };
    format!(
        "<delay><interval xmlns=\"http://www.w3.org/1998/Math/MathML\" closure=\"{closure}\"><cn>{}</cn>{}</interval></delay>",
        lower.value,
        upper.map_or("<ci>infty</ci>".into(), |upper| format!(
            "<cn>{}</cn>",
            upper.value
        ))
    )
}

/// What stands inside an `<arc>`.
fn arc_content(transition: &Transition, arc: &Arc) -> Result<String, Fault> {
    let inscription = annotation("inscription", &arc.weight.to_string());
    match arc.kind {
        Kind::Arc(ArcKind::Input | ArcKind::Output) => Ok(inscription),
        Kind::Arc(ArcKind::Read) => Ok(inscription + "<type value=\"test\"/>"),
        Kind::Arc(ArcKind::Inhibitor) => Ok(inscription + "<type value=\"inhibitor\"/>"),
        // Reset arcs come from ProM, which looks for `<arctype>`.
        Kind::Arc(ArcKind::Flush) => Ok(annotation("arctype", "reset") + "<type value=\"reset\"/>"),
        Kind::Arc(ArcKind::TimedInhibitor) | Kind::Stopwatch => {
            let what = format!("a stopwatch, which `{}` has", transition.name);
            Err(PlainFormat::Pnml.cannot_hold(transition.span, &what))
        }
    }
}

fn is_standard(transition: &Transition) -> bool {
    let is_ordinary = |arc: &Arc| matches!(arc.kind, Kind::Arc(ArcKind::Input | ArcKind::Output));
    !transition.is_timed() && transition.arcs.iter().all(is_ordinary)
}

pub fn to_pnml(net: &PlainNet, layout: &Layout) -> Result<String, Fault> {
    if let Some(priority) = net.priorities.first() {
        return Err(PlainFormat::Pnml.cannot_hold(priority.span, "TINA's priorities"));
    }
    let place_names = net.places.iter().map(|place| place.name.as_str());
    let transition_names = net
        .transitions
        .iter()
        .map(|transition| transition.name.as_str());
    let mut ids = Ids {
        names: place_names.clone().chain(transition_names).collect(),
        given: FxHashSet::default(),
        count: 0,
    };
    let mut out = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"http://www.pnml.org/version-2009/grammar/pnml\">\n  <net id=\"{}\" type=\"{}\">\n    {}\n    <page id=\"{}\">\n",
        ids.fresh("net"),
        if net.transitions.iter().all(is_standard) {
            STANDARD_NET
        } else {
            TIME_NET
        },
        annotation("name", &net.name),
        ids.fresh("page"),
    );
    let place_ids: Vec<_> = place_names.map(|name| ids.of_node(name)).collect();
    for ((place, id), &at) in net.places.iter().zip(&place_ids).zip(&layout.places) {
        let marking =
            (place.tokens > 0).then(|| annotation("initialMarking", &place.tokens.to_string()));
        out += &node("place", id, &place.name, at, marking);
    }
    let mut arcs = String::new();
    for (transition, &at) in net.transitions.iter().zip(&layout.transitions) {
        let id = ids.of_node(&transition.name);
        let delay = transition.is_timed().then(|| delay(transition));
        out += &node("transition", &id, &transition.name, at, delay);
        for arc in &transition.arcs {
            let (source, target) = match arc.kind {
                Kind::Arc(ArcKind::Output) => (&id, &place_ids[arc.place]),
                _ => (&place_ids[arc.place], &id),
            };
            arcs += &format!(
                "      <arc id=\"{}\" source=\"{source}\" target=\"{target}\">{}</arc>\n",
                ids.fresh("arc"),
                arc_content(transition, arc)?
            );
        }
    }
    Ok(out + &arcs + "    </page>\n  </net>\n</pnml>\n")
}
