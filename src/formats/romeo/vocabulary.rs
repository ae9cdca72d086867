//! The words of Romeo's XML.

use crate::lang::ast::Binary;
use crate::net::model::{ArcKind, Control};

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

pub const DRAWING: [&str; 6] = [
    "graphics",
    "position",
    "preferences",
    "colorPlace",
    "colorTransition",
    "colorArc",
];
