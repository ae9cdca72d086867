//! The words of Romeo's XML.

use crate::lang::ast::Binary;
use crate::net::model::{ArcKind, Control};

/// Romeo's private escapes in `<declaration>`.
pub const DECLARATION_ESCAPES: [(&str, &str); 4] = [
    ("#infinfsingapour", "<<"),
    ("#supsupsingapour", ">>"),
    ("#infeqsingapour", "<="),
    ("#supeqsingapour", ">="),
];

/// Those in `guard` and `inhibitingCondition`. Longer operators come first, for the writer's sake.
pub const CONDITION_ESCAPES: [(&str, &str); 6] = [
    ("#leq", "<="),
    ("#geq", ">="),
    ("#eqeq", "=="),
    ("#noteq", "!="),
    ("#lower", "<"),
    ("#greater", ">"),
];

/// The constant that the editor defines in a coloured net.
pub const COLOUR_COUNT: &str = "_romeo_colors";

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

pub const PLACE_ATTRIBUTES: [&str; 7] = [
    "id",
    "identifier",
    "label",
    "initialMarking",
    "eft",
    "lft",
    VARIABLE_TYPE,
];

pub const TRANSITION_ATTRIBUTES: [&str; 16] = [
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

pub const ARC_ATTRIBUTES: [&str; 6] = [
    "place",
    "transition",
    "type",
    "weight",
    "inhibitingCondition",
    "tokenColor",
];

pub const CONSTRAINT_ATTRIBUTES: [&str; 3] = ["left", "op", "right"];

/// Whether the text of a bound stands for no bound.
pub fn is_infinity(text: &str) -> bool {
    matches!(
        text.trim().to_lowercase().as_str(),
        "inf" | "infini" | "infinity" | "+inf" | "∞"
    )
}

pub const DRAWING: [&str; 6] = [
    "graphics",
    "position",
    "preferences",
    "colorPlace",
    "colorTransition",
    "colorArc",
];
