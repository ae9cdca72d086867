//! Places, transitions and arcs.

use super::Reader;
use super::values::{choice, code, expression, integer, interval, number};
use super::vocabulary::{
    ARC_ATTRIBUTES, ARC_TYPES, CONTROLS, PLACE_ATTRIBUTES, TRANSITION_ATTRIBUTES, VARIABLE_TYPE,
};
use crate::formats::xml::Element;
use crate::lang::Fault;
use crate::lang::ast::{Expr, Name};
use crate::net::model::{Arc, ArcKind, Control, Place, Transition};
use rustc_hash::FxHashMap;

impl Reader<'_> {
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

    pub(super) fn place(&mut self, element: &Element<'_>) -> Result<(), Fault> {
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

    pub(super) fn transition(&mut self, element: &Element<'_>) -> Result<(), Fault> {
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

    pub(super) fn arc(&mut self, element: &Element<'_>) -> Result<(), Fault> {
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
}
