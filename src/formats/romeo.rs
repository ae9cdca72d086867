//! Reads the XML of Romeo's editor, with the meaning that its translation to `.cts` gives it.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::text::{MAX_FILE_SIZE, read_file};
use super::warnings::Warnings;
use super::xml::{self, Element};
use crate::lang::ast::{Binary, Bound, Expr, Interval, Name};
use crate::lang::{Dialect, Fault, Parser, Snippet, Span};
use crate::net::Model;
use crate::net::model::{Arc, ArcKind, Control, MAX_COLOURS, Place, Transition};

/// Romeo's private escapes; longer operators come first, for the writer's sake.
pub const ESCAPES: [(&str, &str); 10] = [
    ("#infinfsingapour", "<<"),
    ("#supsupsingapour", ">>"),
    ("#leq", "<="),
    ("#geq", ">="),
    ("#eqeq", "=="),
    ("#noteq", "!="),
    ("#lower", "<"),
    ("#greater", ">"),
    ("#infeqsingapour", "<="),
    ("#supeqsingapour", ">="),
];

pub const ARC_TYPES: [(&str, ArcKind); 6] = [
    ("PlaceTransition", ArcKind::Input),
    ("TransitionPlace", ArcKind::Output),
    ("read", ArcKind::Read),
    ("logicalInhibitor", ArcKind::Inhibitor),
    ("flush", ArcKind::Flush),
    ("timedInhibitor", ArcKind::TimedInhibitor),
];

pub const COMPARISONS: [(&str, Binary); 5] = [
    ("Lower", Binary::Less),
    ("LowerOrEqual", Binary::AtMost),
    ("Equal", Binary::Equal),
    ("GreaterOrEqual", Binary::AtLeast),
    ("Greater", Binary::Greater),
];

/// The values of `unctrl`.
pub const CONTROLS: [(&str, Control); 5] = [
    ("0", Control::Controller),
    (
        "1",
        Control::Environment {
            avoidable: false,
            ineluctable: false,
        },
    ),
    (
        "2",
        Control::Environment {
            avoidable: true,
            ineluctable: false,
        },
    ),
    (
        "3",
        Control::Environment {
            avoidable: false,
            ineluctable: true,
        },
    ),
    (
        "4",
        Control::Environment {
            avoidable: true,
            ineluctable: true,
        },
    ),
];

/// Our own attribute, which Romeo ignores: with the value `int`, the place stands for a variable.
pub const VARIABLE_TYPE: &str = "pctpnType";

const DRAWING: [&str; 6] = [
    "graphics",
    "position",
    "preferences",
    "colorPlace",
    "colorTransition",
    "colorArc",
];
const PLACE_ATTRIBUTES: [&str; 7] = [
    "id",
    "identifier",
    "label",
    "initialMarking",
    "eft",
    "lft",
    VARIABLE_TYPE,
];
const TRANSITION_ATTRIBUTES: [&str; 16] = [
    "id",
    "identifier",
    "label",
    "eft",
    "lft",
    "eftIncl",
    "lftIncl",
    "eft_param",
    "lft_param",
    "guard",
    "cost",
    "priority",
    "speed",
    "unctrl",
    "obs",
    "public",
];
const ARC_ATTRIBUTES: [&str; 6] = [
    "place",
    "transition",
    "type",
    "weight",
    "inhibitingCondition",
    "tokenColor",
];

fn code<T>(
    text: &Snippet,
    rule: impl FnOnce(&mut Parser<'_>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let escape = |rest: &str| {
        ESCAPES
            .iter()
            .find(|(code, _)| rest.starts_with(code))
            .map(|&(code, text)| (code.len(), text.to_owned()))
    };
    Parser::parse(
        &text.unescaped(0..text.text().len(), '#', escape),
        Dialect::Model,
        rule,
    )
}

/// An expression, unless the text is missing or holds nothing that could be an operand.
fn expression(text: Option<Snippet>) -> Result<Option<Expr>, Fault> {
    let text = text.filter(|text| {
        text.text()
            .contains(|c: char| c.is_alphanumeric() || c == '_')
    });
    Ok(text
        .map(|text| {
            code(&text, |parser| {
                (!parser.at_end()).then(|| parser.expression()).transpose()
            })
        })
        .transpose()?
        .flatten())
}

fn integer(text: &str, span: Span, what: &str) -> Result<i64, Fault> {
    text.trim().parse().map_err(|_| {
        span.fault(format!(
            "{what} must be an integer of at most 64 bits, not `{}`",
            text.trim()
        ))
    })
}

fn number(element: &Element<'_>, attribute: &str) -> Result<i64, Fault> {
    element.filled(attribute).map_or(Ok(0), |value| {
        integer(value.text(), value.whole(), &format!("`{attribute}`"))
    })
}

fn choice<T: Copy>(
    element: &Element<'_>,
    attribute: &str,
    table: &[(&str, T)],
) -> Result<T, Fault> {
    let text = element.string(attribute).unwrap_or_default();
    let unknown = || {
        let known: Vec<_> = table.iter().map(|&(name, _)| name).collect();
        let span = element
            .filled(attribute)
            .map_or(element.span, |value| value.whole());
        span.fault(format!(
            "the {} {attribute} `{text}` is not supported; it must be one of {}",
            element.name,
            known.join(", ")
        ))
    };
    table
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(&text))
        .map(|&(_, value)| value)
        .ok_or_else(unknown)
}

/// The interval in the two `attributes`; a missing upper bound is zero or infinite.
fn interval(
    element: &Element<'_>,
    attributes: [&str; 2],
    default_upper: Option<i64>,
) -> Result<Interval, Fault> {
    let is_open = |attribute| element.string(attribute).is_some_and(|value| value != "1");
    let [lower, upper] = attributes.map(|attribute| element.filled(attribute));
    let span = lower
        .as_ref()
        .or(upper.as_ref())
        .map_or(element.span, Snippet::whole);
    let is_infinite = |text: &Snippet| {
        matches!(
            text.text().trim().to_lowercase().as_str(),
            "inf" | "infini" | "infinity" | "+inf" | "∞"
        )
    };
    let parse = |text: &Snippet| code(text, |parser| parser.expression());
    let lower = match lower {
        Some(text) if is_infinite(&text) => {
            return Err(span.fault("a lower bound cannot be infinite"));
        }
        Some(text) => parse(&text)?,
        None => Expr::number(0, span),
    };
    let upper = match upper {
        Some(text) => (!is_infinite(&text)).then(|| parse(&text)).transpose()?,
        None => default_upper.map(|value| Expr::number(value, span)),
    };
    Ok(Interval {
        lower: Bound {
            value: lower,
            open: is_open("eftIncl"),
        },
        upper: upper.map(|value| Bound {
            value,
            open: is_open("lftIncl"),
        }),
        span,
    })
}

struct Reader<'m> {
    model: &'m mut Model,
    /// What goes before the names of the net being read: nothing, or `pump::` for an input of a project.
    prefix: String,
    /// From the ids of that net to indices.
    places: FxHashMap<i64, usize>,
    transitions: FxHashMap<i64, usize>,
    /// The `_param` interval of each transition that has one.
    parametric: Vec<Option<Interval>>,
    arcs: FxHashSet<(usize, usize, ArcKind)>,
    warnings: Warnings,
}

/// A further net of a project.
struct Input {
    id: i64,
    name: String,
    text: Snippet,
}

fn net_of<'r, 'e>(roots: &'r [Element<'e>]) -> Result<&'r Element<'e>, Fault> {
    let mut tops = roots.iter().flat_map(|root| {
        if root.is("romeo") {
            root.children.as_slice()
        } else {
            std::slice::from_ref(root)
        }
    });
    let net = match (tops.next(), tops.next()) {
        (Some(net), None) if net.is("TPN") => net,
        (Some(net), Some(extra)) if net.is("TPN") => return Err(extra.unsupported()),
        (found, _) => {
            return Err(found
                .map_or(Span::default(), |found| found.span)
                .fault("this is not a net: expected Romeo's <TPN> or <pnml>"));
        }
    };
    Ok(net)
}

pub fn read(roots: &[Element<'_>], folder: Option<&Path>, model: &mut Model) -> Result<(), Fault> {
    let net = net_of(roots)?;
    let mut reader = Reader {
        model,
        prefix: String::new(),
        places: FxHashMap::default(),
        transitions: FxHashMap::default(),
        parametric: Vec::new(),
        arcs: FxHashSet::default(),
        warnings: Warnings::default(),
    };
    reader.warnings.check_attributes(net, &["name"]);
    reader.warnings.check_no_text(net);
    if let Some(second) = net
        .children
        .iter()
        .filter(|child| child.is("nbTokenColor"))
        .nth(1)
    {
        reader
            .warnings
            .add(second.span, "a second <nbTokenColor> is ignored");
    }
    if let Some(text) = net
        .child("nbTokenColor")
        .map(Element::text)
        .filter(|text| !text.text().trim().is_empty())
    {
        let colours = usize::try_from(integer(text.text(), text.whole(), "the number of colours")?)
            .ok()
            .filter(|count| *count <= MAX_COLOURS);
        reader.model.colours = colours.ok_or_else(|| {
            text.whole()
                .fault(format!("a net has 0 to {MAX_COLOURS} colours"))
        })?;
    }
    let mut inputs = Vec::new();
    for project in net.children.iter().filter(|child| child.is("project")) {
        reader.project(project, folder, &mut inputs)?;
    }
    for child in net.children.iter() {
        reader.element(child)?;
    }
    for arc in net.children.iter().filter(|child| child.is("arc")) {
        reader.arc(arc)?;
    }
    inputs.sort_by_key(|input| input.id);
    for input in &inputs {
        reader.input(input)?;
    }
    reader.choose_intervals();
    reader.rename_twins();
    reader.warnings.attach(model);
    Ok(())
}

impl Reader<'_> {
    /// Refuses children other than `children` and drawing, and warns of other attributes.
    fn check(
        &mut self,
        element: &Element<'_>,
        attributes: &[&str],
        children: &[&str],
    ) -> Result<(), Fault> {
        self.warnings.check_attributes(element, attributes);
        self.warnings.check_no_text(element);
        element
            .children
            .iter()
            .find(|child| !child.is_one_of(children) && !child.is_one_of(&DRAWING))
            .map_or(Ok(()), |child| Err(child.unsupported()))
    }

    fn element(&mut self, element: &Element<'_>) -> Result<(), Fault> {
        if element.is_one_of(&[
            "timedCost",
            "declaration",
            "initialization",
            "nbTokenColor",
            "misc",
        ]) {
            self.warnings.check_attributes(element, &[]);
        }
        match element.name.to_lowercase().as_str() {
            "place" => self.place(element)?,
            "transition" => self.transition(element)?,
            "misc" => {
                self.warnings.check_no_text(element);
                for child in &element.children {
                    // These are looked for only in the net itself.
                    if child.is_one_of(&["arc", "project", "nbTokenColor"]) {
                        return Err(child.unsupported());
                    }
                    self.element(child)?;
                }
            }
            "constraint" => {
                self.check(element, &["left", "op", "right"], &[])?;
                let side = |name| {
                    expression(element.filled(name))?.ok_or_else(|| {
                        element
                            .span
                            .fault(format!("this constraint has no `{name}` side"))
                    })
                };
                self.model.constraints.push(
                    side("left")?.binary(choice(element, "op", &COMPARISONS)?, side("right")?),
                );
            }
            "timedcost" if self.model.rate.is_some() => {
                return Err(element.span.fault("the net has two cost rates"));
            }
            "timedcost" => self.model.rate = expression(Some(element.text()))?,
            "declaration" => code(&element.text(), |parser| {
                parser.declarations(&mut self.model.declarations)
            })?,
            "initialization" => self
                .model
                .declarations
                .initially
                .extend(code(&element.text(), |parser| parser.statements())?),
            "synchronization" if element.filled("listSynch").is_some() => self
                .warnings
                .add(element.span, "<synchronization> is ignored, as in Romeo"),
            "synchronization" | "arc" | "project" | "nbtokencolor" => {}
            _ if element.is_one_of(&DRAWING) => {}
            _ => return Err(element.unsupported()),
        }
        Ok(())
    }

    /// Adds the places, transitions and arcs of an input. As in Romeo, the rest of it is dropped.
    fn input(&mut self, Input { name, text, .. }: &Input) -> Result<(), Fault> {
        let roots = xml::parse(text)?;
        let net = net_of(&roots)?;
        self.prefix = format!("{name}::");
        self.places.clear();
        self.transitions.clear();
        for child in &net.children {
            let has_code = child.text().text().lines().any(|line| {
                let code = line
                    .split("//")
                    .next()
                    .unwrap_or_default()
                    .replace("initially", "");
                code.contains(char::is_alphabetic)
            });
            let has_parts = child.is_one_of(&["misc", "project"]) && !child.children.is_empty();
            if child.is_one_of(&["place", "transition"]) || child.is_one_of(&DRAWING) {
                self.element(child)?;
            } else if has_code || has_parts {
                self.warnings.add(
                    child.span,
                    format!(
                        "<{}> is ignored in an input of a project, as in Romeo",
                        child.name
                    ),
                );
            } else if !child.is_one_of(&["misc", "timedCost", "declaration", "initialization"]) {
                self.element(child)?;
            }
        }
        net.children
            .iter()
            .filter(|child| child.is("arc"))
            .try_for_each(|arc| self.arc(arc))
    }

    /// Neither an included file nor an input can bring in another, so there are no cycles.
    fn project(
        &mut self,
        project: &Element<'_>,
        folder: Option<&Path>,
        inputs: &mut Vec<Input>,
    ) -> Result<(), Fault> {
        for child in &project.children {
            let fault = |cause: String| child.span.fault(cause);
            self.check(child, &["id", "file", "status"], &[])?;
            if child
                .string("status")
                .is_some_and(|status| status == "deleted")
            {
                continue;
            }
            if !child.is_one_of(&["include", "input"]) {
                return Err(child.unsupported());
            }
            let file = child.string("file").ok_or_else(|| child.unsupported())?;
            let path = folder
                .ok_or_else(|| {
                    fault(format!(
                        "`{file}` cannot be included in a net that is not read from a file"
                    ))
                })?
                .join(file.replace('\\', "/"));
            if !path.is_file() {
                return Err(fault(format!(
                    "the included file {} does not exist, or is not a plain file",
                    path.display()
                )));
            }
            let text = read_file(&path).map_err(|error| fault(error.to_string()))?;
            if self
                .model
                .sources
                .texts()
                .map(|text| text.len().max(1 << 16))
                .sum::<usize>()
                + text.len()
                > MAX_FILE_SIZE as usize
            {
                return Err(fault(format!(
                    "a net and its included files are limited to {} MiB, each counting for 64 KiB at least",
                    MAX_FILE_SIZE >> 20
                )));
            }
            let text = self.model.sources.add(&path.display().to_string(), &text);
            if child.is("input") {
                let name = path
                    .file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned();
                inputs.push(Input {
                    id: number(child, "id")?,
                    name,
                    text,
                });
            } else {
                code(&text, |parser| {
                    parser.declarations(&mut self.model.declarations)
                })?;
            }
            self.model.files.push(path);
        }
        Ok(())
    }

    /// The node's id, name and label, after checking that the id is new.
    fn node(
        element: &Element<'_>,
        prefix: &str,
        letter: char,
        index: usize,
        known: &mut FxHashMap<i64, usize>,
    ) -> Result<(i64, Name, Option<String>), Fault> {
        let id = number(element, "id")?;
        let label = element.string("label");
        if known.insert(id, index).is_some() {
            return Err(element
                .span
                .fault(format!("a second {} has the id {id}", element.name)));
        }
        let short_label = label.clone().filter(|label| {
            element.attribute("identifier").is_some() && label.chars().count() < 10
        });
        let text = element
            .string("identifier")
            .or(short_label)
            .unwrap_or_else(|| format!("{letter}{id}"));
        Ok((
            id,
            Name {
                text: format!("{prefix}{text}"),
                span: element
                    .filled("identifier")
                    .map_or(element.span, |value| value.whole()),
            },
            label.map(|label| format!("{prefix}{label}")),
        ))
    }

    fn place(&mut self, element: &Element<'_>) -> Result<(), Fault> {
        self.check(element, &PLACE_ATTRIBUTES, &["scheduling"])?;
        let (id, name, label) = Self::node(
            element,
            &self.prefix,
            'P',
            self.model.places.len(),
            &mut self.places,
        )?;
        let mut marking = Vec::new();
        if let Some(text) = element.filled("initialMarking") {
            let span = text.whole();
            let what = format!("the marking of place `{}`", name.text);
            for count in text.text().split(',') {
                marking.push(if count.trim().is_empty() {
                    0
                } else {
                    integer(count, span, &what)?
                });
            }
            if marking.iter().any(|tokens| *tokens < 0) {
                return Err(span.fault(format!("{what} is negative")));
            }
            if marking
                .drain(marking.len().min(self.model.colours.max(1))..)
                .any(|tokens| tokens > 0)
            {
                return Err(span.fault(format!(
                    "{what} has tokens of a colour that the net lacks (<nbTokenColor> is {})",
                    self.model.colours
                )));
            }
        }
        if !interval(element, ["eft", "lft"], None).is_ok_and(|interval| interval.is_any()) {
            self.warnings
                .add(element.span, "intervals on places are ignored, as in Romeo");
        }
        if let Some(scheduling) = element.child("scheduling").filter(|child| {
            ["gamma", "omega"]
                .iter()
                .any(|name| child.string(name).is_some_and(|value| value != "0"))
        }) {
            self.warnings.add(
                scheduling.span,
                "<scheduling> is ignored, as in Romeo 3; use timed inhibitor arcs for pre-emption",
            );
        }
        let is_variable = element.filled(VARIABLE_TYPE).is_some()
            && choice(element, VARIABLE_TYPE, &[("int", true)])?;
        if is_variable
            && (self.model.colours > 0 || marking.iter().any(|&tokens| tokens > i32::MAX.into()))
        {
            return Err(element.span.fault(format!(
                "`{}` is an int, so it has one value of 32 bits",
                name.text
            )));
        }
        let position = element.position();
        self.model.places.push(Place {
            name,
            label,
            number: self.prefix.is_empty().then_some(id),
            marking,
            is_variable,
            position,
        });
        Ok(())
    }

    fn transition(&mut self, element: &Element<'_>) -> Result<(), Fault> {
        self.check(element, &TRANSITION_ATTRIBUTES, &["update"])?;
        let (_, name, label) = Self::node(
            element,
            &self.prefix,
            'T',
            self.model.transitions.len(),
            &mut self.transitions,
        )?;
        let other_than = |attribute, default: &str| {
            expression(
                element
                    .filled(attribute)
                    .filter(|text| text.text().trim() != default),
            )
        };
        let mut control = Control::Controller;
        if element.filled("unctrl").is_some() {
            match choice(element, "unctrl", &CONTROLS) {
                Ok(given) => control = given,
                Err(fault) => self.warnings.add(fault.span, fault.message),
            }
        }
        let updates = element
            .children
            .iter()
            .filter(|child| child.is("update"))
            .map(|update| code(&update.text(), |parser| parser.statements()));
        self.model.transitions.push(Transition {
            label,
            interval: interval(element, ["eft", "lft"], Some(0))?,
            guard: expression(element.filled("guard"))?,
            update: updates.collect::<Result<Vec<_>, _>>()?.concat(),
            cost: other_than("cost", "0")?,
            priority: other_than("priority", "0")?,
            speed: other_than("speed", "1")?,
            control,
            position: element.position(),
            ..Transition::new(name)
        });
        let attributes = ["eft_param", "lft_param"];
        self.parametric.push(
            attributes
                .iter()
                .any(|name| element.filled(name).is_some())
                .then(|| interval(element, attributes, None))
                .transpose()?,
        );
        for attribute in ["eftIncl", "lftIncl"] {
            if let Some(value) = element
                .string(attribute)
                .filter(|value| value != "0" && value != "1")
            {
                self.warnings.add(
                    element.span,
                    format!(
                        "{attribute}=\"{value}\" makes the bound open, as in Romeo; 1 closes it"
                    ),
                );
            }
        }
        if element.filled("guard").is_some_and(|guard| {
            !guard
                .text()
                .contains(|c: char| c.is_alphanumeric() || c == '_')
        }) {
            self.warnings.add(
                element.span,
                "a guard without a name or a number is ignored, as in Romeo",
            );
        }
        Ok(())
    }

    fn arc(&mut self, element: &Element<'_>) -> Result<(), Fault> {
        self.check(element, &ARC_ATTRIBUTES, &[])?;
        let end = |attribute: &str, known: &FxHashMap<i64, usize>| {
            let id = number(element, attribute)?;
            let span = element
                .filled(attribute)
                .map_or(element.span, |value| value.whole());
            known.get(&id).copied().ok_or_else(|| {
                span.fault(format!(
                    "this arc refers to {attribute} {id}, which does not exist"
                ))
            })
        };
        let place = end("place", &self.places)?;
        let transition = end("transition", &self.transitions)?;
        let kind = choice(element, "type", &ARC_TYPES)?;
        let colour = match if self.model.colours == 0 {
            0
        } else {
            number(element, "tokenColor")?
        } {
            -1 => None,
            colour if (0..self.model.colours.max(1) as i64).contains(&colour) => {
                Some(colour as usize)
            }
            colour => {
                return Err(element.span.fault(format!(
                    "colour {colour} is out of range: the net has {} colours",
                    self.model.colours
                )));
            }
        };
        let weight = element
            .filled("weight")
            .map_or(Ok(Expr::number(1, element.span)), |text| {
                code(&text, |parser| parser.expression())
            })?;
        let condition = if kind == ArcKind::TimedInhibitor {
            expression(element.filled("inhibitingCondition"))?
        } else {
            None
        };
        let is_set = |attribute, defaults: &[&str]| {
            element
                .string(attribute)
                .is_some_and(|own| !defaults.contains(&&*own))
        };
        if kind != ArcKind::TimedInhibitor && is_set("inhibitingCondition", &["1", "true"]) {
            self.warnings.add(
                element.span,
                "`inhibitingCondition` is ignored except on timed inhibitor arcs, as in Romeo",
            );
        }
        if self.model.colours == 0 && is_set("tokenColor", &["0", "-1"]) {
            self.warnings.add(
                element.span,
                "`tokenColor` is ignored in a net without <nbTokenColor>, as in Romeo",
            );
        }
        if self.arcs.insert((place, transition, kind)) {
            self.model.transitions[transition].arcs.push(Arc {
                place,
                kind,
                weight,
                colour,
                condition,
            });
        } else {
            self.warnings.add(
                element.span,
                "a second arc with the same place, transition and type is dropped, as in Romeo",
            );
        }
        Ok(())
    }

    /// A file is parametric when a `_param` bound names a parameter. Otherwise the plain bounds
    /// apply, unless they are all `[0,inf)`: then Romeo copies the numeric `_param` bounds over.
    fn choose_intervals(&mut self) {
        let declared: FxHashSet<String> = self
            .model
            .declared_names()
            .into_iter()
            .map(str::to_owned)
            .collect();
        let has_parameter = |bound: &Expr| {
            bound
                .names()
                .iter()
                .any(|name| !name.starts_with('$') && !declared.contains(*name))
        };
        let is_parametric = self
            .parametric
            .iter()
            .flatten()
            .flat_map(Interval::bounds)
            .any(has_parameter);
        let plain_is_blank = self
            .model
            .transitions
            .iter()
            .all(|transition| transition.interval.is_any());
        let mut stale = None;
        for (transition, other) in self
            .model
            .transitions
            .iter_mut()
            .zip(std::mem::take(&mut self.parametric))
        {
            let Some(other) = other else { continue };
            if plain_is_blank {
                let usable = |bound: &&Bound| !has_parameter(&bound.value);
                transition.interval.lower = Some(&other.lower)
                    .filter(usable)
                    .unwrap_or(&transition.interval.lower)
                    .clone();
                transition.interval.upper = other.upper.as_ref().filter(usable).cloned();
            }
            let print = |interval| crate::lang::Printer::default().interval(interval);
            if is_parametric {
                transition.plain_interval =
                    Some(std::mem::replace(&mut transition.interval, other));
            } else if print(&other) != print(&transition.interval) {
                stale = stale.or(Some(other.span));
            }
        }
        if let Some(span) = stale {
            self.warnings
                .add(span, "the net has no parameter, so `eft` and `lft` apply, although the `_param` bounds differ");
        }
    }

    /// A run names its transitions, so two may not share a name.
    fn rename_twins(&mut self) {
        let mut names = FxHashSet::default();
        for at in 0..self.model.transitions.len() {
            let name = &mut self.model.transitions[at].name;
            if !names.insert(name.text.clone()) {
                name.text = format!("{}_{}", name.text, at + 1);
                let span = name.span;
                let message = format!(
                    "an earlier transition has this name, so this one is called `{}`",
                    name.text
                );
                self.warnings.add(span, message);
            }
        }
    }
}
