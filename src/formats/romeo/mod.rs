//! Reads the XML of Romeo's editor, with the meaning that its translation to `.cts` gives it.

mod nodes;
mod project;
mod values;
pub mod vocabulary;

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::warnings::Warnings;
use crate::formats::xml::Element;
use crate::lang::ast::{
    BaseType, Bound, Declarator, Expr, Interval, Name, Statement, Type, Variable,
};
use crate::lang::{Fault, Span};
use crate::net::Model;
use crate::net::model::{ArcKind, MAX_COLOURS};
use project::Project;
use values::{choice, code, expression, integer};
use vocabulary::{COLOUR_COUNT, COMPARISONS, CONSTRAINT_ATTRIBUTES, DRAWING};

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

/// `const int _romeo_colors = COLOURS;`, which the editor puts before the code of a coloured net.
pub fn colour_count(colours: usize) -> Statement {
    let span = Span::default();
    let name = |text: &str| Name {
        text: text.to_owned(),
        span,
    };
    Statement::Variable(Box::new(Variable {
        of_type: Type {
            base: BaseType::Named(name("int")),
            sizes: Vec::new(),
            reference: false,
            constant: true,
            span,
        },
        declarators: vec![Declarator {
            name: name(COLOUR_COUNT),
            sizes: Vec::new(),
            value: Some(Expr::number(colours, span)),
        }],
    }))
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
    let mut project = Project::default();
    for list in net.children.iter().filter(|child| child.is("project")) {
        reader.load_files(list, folder, &mut project)?;
    }
    for child in net.children.iter() {
        reader.element(child)?;
    }
    for arc in net.children.iter().filter(|child| child.is("arc")) {
        reader.arc(arc)?;
    }
    reader.add_files(project)?;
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
                self.check(element, &CONSTRAINT_ATTRIBUTES, &[])?;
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

    fn define_colour_count(&mut self) {
        let model = &mut *self.model;
        if model.colours > 0 && !model.declared_names().contains(COLOUR_COUNT) {
            model
                .declarations
                .definitions
                .insert(0, colour_count(model.colours));
        }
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
