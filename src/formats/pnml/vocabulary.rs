//! What may stand in a PNML file. Whatever is neither read nor known to mean nothing is refused, or
//! ignored with a warning.

use crate::formats::warnings::Warnings;
use crate::formats::xml::Element;
use crate::lang::{Fault, Span};

/// Drawing and remarks, which may stand anywhere.
const DECORATION: [&str; 11] = [
    "name",
    "comment",
    "silent",
    "label",
    "labels",
    "graphics",
    "arcpath",
    "orientation",
    "stategroup",
    "tagged",
    "page",
];
const DECORATIVE_ATTRIBUTES: [&str; 15] = [
    "id",
    "name",
    "active",
    "invisible",
    "displayName",
    "angle",
    "positionX",
    "positionY",
    "nameOffsetX",
    "nameOffsetY",
    "markingOffsetX",
    "markingOffsetY",
    "infiniteServer",
    "schemaLocation",
    "version",
];
const TIMED_ARC: [&str; 7] = [
    "k-bound",
    "shared-place",
    "shared-transition",
    "inputArc",
    "outputArc",
    "transportArc",
    "inhibitorArc",
];
const COLOURED: [&str; 3] = ["hlinitialMarking", "hlinscription", "namedsort"];
const DATA: [&str; 3] = ["variable", "readVariable", "writeVariable"];
/// What WoPeD notes of a net's drawing, its workflow patterns and its simulations.
const WOPED: [&str; 19] = [
    "subprocess",
    "bounds",
    "scale",
    "treeWidth",
    "treeWidthRight",
    "overviewPanelVisible",
    "treeHeightOverview",
    "treePanelVisible",
    "verticalLayout",
    "resources",
    "simulations",
    "partnerLinks",
    "variables",
    "timeUnit",
    "orientation",
    "operator",
    "probability",
    "displayProbabilityOn",
    "displayProbabilityPosition",
];

pub fn coloured(element: &Element<'_>) -> Fault {
    element.span.fault(
        "this is a coloured net, which is not supported; unfold it to a place/transition net",
    )
}

pub fn timed_arc(element: &Element<'_>) -> Fault {
    element.span.fault(
        "this is a timed-arc net, as TAPAAL's are, which is not supported: its tokens have ages",
    )
}

pub fn priorities(span: Span) -> Fault {
    span.fault("priorities in PNML are supported only as PIPE saves them, in a net without intervals; TINA's .net and .ndr can hold them")
}

/// Refuses by name the kinds of net that are not place/transition nets.
pub fn refuse_other_models(element: &Element<'_>) -> Result<(), Fault> {
    let kind = element.string("type").unwrap_or_default().to_lowercase();
    let has_age_limit = element
        .string("invariant")
        .is_some_and(|bound| bound.replace(' ', "") != "<inf");
    let is_high_level = ["symmetric", "highlevel", "hlpn", "hlcore"]
        .iter()
        .any(|word| kind.contains(word));
    if element.is_one_of(&COLOURED) || (element.is("net") && is_high_level) {
        return Err(coloured(element));
    }
    if element.is_one_of(&TIMED_ARC)
        || has_age_limit
        || matches!(&*kind, "timed" | "transport" | "tapninhibitor")
    {
        return Err(timed_arc(element));
    }
    if element.is_one_of(&DATA) || element.string("guard").is_some_and(|guard| guard != "true") {
        return Err(element.span.fault(
            "this is a data net, with variables and guards, which is not supported in PNML",
        ));
    }
    element
        .children
        .iter()
        .filter(|child| !child.is("toolspecific"))
        .try_for_each(refuse_other_models)
}

fn check_tool(element: &Element<'_>, warnings: &mut Warnings) {
    let tool = element.string("tool").unwrap_or_default();
    // Nested units only say which places are never marked together.
    if tool == "nupn" {
        return;
    }
    if !element.text().text().trim().is_empty() {
        warnings.add(
            element.span,
            format!("the annotations of the tool `{tool}` are ignored"),
        );
    }
    for child in &element.children {
        if tool == "WoPeD" && child.is("time") {
            if child.text().text().trim() != "0" {
                warnings.add(
                    child.span,
                    "WoPeD's <time> is a mean duration, not an interval, and is ignored",
                );
            }
        } else if !(tool == "WoPeD" && child.is_one_of(&WOPED)) {
            let key = child
                .string("key")
                .map(|key| format!(" `{key}`"))
                .unwrap_or_default();
            warnings.add(
                child.span,
                format!(
                    "<{}>{key}, an annotation of the tool `{tool}`, is ignored",
                    child.name
                ),
            );
        }
    }
}

/// What the reader looks at in one kind of element. Each of `once` may occur once at most.
#[derive(Default)]
pub struct Known<'a> {
    pub attributes: &'a [&'a str],
    pub once: &'a [&'a str],
    pub many: &'a [&'a str],
    pub text: bool,
}

pub fn check(
    element: &Element<'_>,
    known: &Known<'_>,
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    warnings.check_attributes(
        element,
        &[known.attributes, &DECORATIVE_ATTRIBUTES].concat(),
    );
    if !known.text {
        warnings.check_no_text(element);
    }
    for name in known.once {
        if let Some(second) = element
            .children
            .iter()
            .filter(|child| child.is(name))
            .nth(1)
        {
            return Err(second
                .span
                .fault(format!("this <{}> has a second <{name}>", element.name)));
        }
    }
    let is_page = element.is("net") || element.is("page");
    for child in &element.children {
        if child.is("toolspecific") {
            check_tool(child, warnings);
        } else if child.is_one_of(known.once) || child.is_one_of(known.many) {
            continue;
        } else if child.name.to_lowercase().starts_with("priorit") {
            return Err(priorities(child.span));
        } else if !child.is_one_of(&DECORATION) || (child.is("page") && !is_page) {
            return Err(child.unsupported());
        }
    }
    Ok(())
}
