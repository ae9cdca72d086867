//! A net as its file describes it, whatever the format: names, arcs and uncompiled code.

use std::borrow::Cow;

use crate::lang::ast::{
    Binary, Binding, Declarations, Expr, ExprKind, Interval, Name, Statement, Unary,
};
use crate::lang::query::Command;
use crate::lang::{Fault, Printer, Sources, Span};

/// The most transitions, colour and loop copies included.
pub const MAX_TRANSITIONS: usize = 1_000_000;
pub const MAX_COLOURS: usize = 10_000;

/// Where a node is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub name: Name,
    pub label: Option<String>,
    /// Romeo's numeric id, for `M(3)`.
    pub number: Option<i64>,
    /// One count for each colour; missing ones are zero.
    pub marking: Vec<i64>,
    /// Whether the model declares it as an `int`: it has 32 bits, and `markingBounded` ignores it.
    pub is_variable: bool,
    pub position: Option<Point>,
}

impl Place {
    pub fn new(name: Name, tokens: i64) -> Self {
        Self {
            name,
            label: None,
            number: None,
            marking: vec![tokens],
            is_variable: false,
            position: None,
        }
    }

    /// Its other names. Romeo strips every other character from names, and its users' code may rely on that.
    pub fn aliases(&self) -> impl Iterator<Item = String> {
        let stripped = self.name.text.replace(
            |c: char| !c.is_ascii_alphanumeric() && c != '_' && c != ' ',
            "",
        );
        self.label
            .iter()
            .cloned()
            .chain([stripped])
            .filter(|alias| *alias != self.name.text)
    }

    pub fn tokens(&self, colour: usize) -> i64 {
        self.marking.get(colour).copied().unwrap_or(0)
    }

    /// The initial marking as a picture shows it: nothing for an empty place.
    pub fn marking_text(&self) -> String {
        if self.marking.iter().all(|&tokens| tokens == 0) {
            String::new()
        } else {
            self.marking
                .iter()
                .map(i64::to_string)
                .collect::<Vec<_>>()
                .join(",")
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ArcKind {
    Input,
    Output,
    Read,
    Inhibitor,
    Flush,
    /// Freezes the clock instead of disabling.
    TimedInhibitor,
}

#[derive(Clone, Debug)]
pub struct Arc {
    /// An index in [`Model::places`].
    pub place: usize,
    pub kind: ArcKind,
    pub weight: Expr,
    /// `None` is "any": the transition has a copy for each colour.
    pub colour: Option<usize>,
    /// A timed inhibitor acts only while this holds.
    pub condition: Option<Expr>,
}

impl Arc {
    pub fn new(place: usize, kind: ArcKind, weight: Expr) -> Self {
        Self {
            place,
            kind,
            weight,
            colour: Some(0),
            condition: None,
        }
    }
}

/// Who fires a transition in a game.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Control {
    #[default]
    Controller,
    Environment {
        avoidable: bool,
        ineluctable: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub name: Name,
    pub label: Option<String>,
    pub interval: Interval,
    /// The other interval of a parametric Romeo file.
    pub plain_interval: Option<Interval>,
    pub arcs: Vec<Arc>,
    pub guard: Option<Expr>,
    /// Whether the guard repeats what the arcs ask for, and alone decides. A guard that may be an
    /// error of the model is then evaluated in its own order.
    pub guard_goes_first: bool,
    pub intermediate: Vec<Statement>,
    pub update: Vec<Statement>,
    pub cost: Option<Expr>,
    pub priority: Option<Expr>,
    pub speed: Option<Expr>,
    /// Unless this holds it cannot fire, though its clock runs.
    pub allow: Option<Expr>,
    pub control: Control,
    /// The values of `$any` and of loop counters in this copy.
    pub bindings: Vec<Binding>,
    pub position: Option<Point>,
}

impl Transition {
    pub fn new(name: Name) -> Self {
        Self {
            interval: Interval::any(name.span),
            name,
            label: None,
            plain_interval: None,
            arcs: Vec::new(),
            guard: None,
            guard_goes_first: false,
            control: Control::Controller,
            intermediate: Vec::new(),
            update: Vec::new(),
            cost: None,
            priority: None,
            speed: None,
            allow: None,
            bindings: Vec::new(),
            position: None,
        }
    }

    /// The bounds and the firing cost: where an undeclared name is a parameter.
    pub fn parametric_parts(&self) -> impl Iterator<Item = &Expr> {
        self.interval.bounds().chain(&self.cost)
    }

    /// The interval, then whatever else the transition has, as lines of a picture.
    pub fn annotations(&self) -> Vec<String> {
        let printer = Printer {
            bindings: &self.bindings,
        };
        let values = [
            ("when", &self.guard),
            ("cost", &self.cost),
            ("priority", &self.priority),
            ("speed", &self.speed),
            ("allow", &self.allow),
        ];
        let values = values.into_iter().filter_map(|(word, value)| {
            Some(format!("{word} {}", printer.expression(value.as_ref()?)))
        });
        [printer.interval(&self.interval)]
            .into_iter()
            .chain(values)
            .chain((!self.update.is_empty()).then(|| printer.statements(&self.update)))
            .collect()
    }

    pub fn binds(&self, name: &str) -> bool {
        name == ANY || self.bindings.iter().any(|binding| binding.name == name)
    }
}

/// One of TINA's priorities, which block: `lower` cannot fire at an instant at which `higher` can.
/// Both are indices in [`Model::transitions`].
#[derive(Clone, Copy, Debug)]
pub struct Priority {
    pub higher: usize,
    pub lower: usize,
    pub span: Span,
}

/// The colour of a copy of a transition.
pub const ANY: &str = "$any";

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub name: String,
    pub sources: Sources,
    /// The files that it includes.
    pub files: Vec<std::path::PathBuf>,
    pub declarations: Declarations,
    /// Zero for a plain net; otherwise every place is an array of this many counts.
    pub colours: usize,
    pub places: Vec<Place>,
    pub transitions: Vec<Transition>,
    /// The pairs as they are written. Their transitive closure counts.
    pub priorities: Vec<Priority>,
    pub constraints: Vec<Expr>,
    /// What `-D` gives to names that the net does not declare, which must be parameters.
    pub parameter_values: Vec<(Name, Expr)>,
    /// Whether a `parameters` line claims to name the parameters.
    pub lists_parameters: bool,
    /// Whether its places are written as variables and its arcs as code, as in a `.cts` file.
    pub is_code: bool,
    pub rate: Option<Expr>,
    pub heuristic: Option<Expr>,
    pub commands: Vec<Command>,
    pub warnings: Vec<Fault>,
}

impl Model {
    /// The places, variables and constants.
    pub fn declared_names(&self) -> rustc_hash::FxHashSet<&str> {
        self.places
            .iter()
            .map(|place| place.name.text.as_str())
            .chain(self.declarations.names())
            .collect()
    }

    /// The undeclared names in intervals, firing costs and constraints.
    pub fn parameters(&self) -> std::collections::BTreeSet<String> {
        let declared = self.declared_names();
        let in_transitions = self.transitions.iter().flat_map(|t| {
            t.parametric_parts()
                .flat_map(Expr::names)
                .filter(|name| !t.binds(name))
        });
        let names = in_transitions.chain(self.constraints.iter().flat_map(Expr::names));
        names
            .filter(|name| !declared.contains(name))
            .map(str::to_owned)
            .collect()
    }

    /// Switches to the plain bounds, and drops the constraints on the parameters that disappear.
    pub fn drop_parameters(&mut self) {
        let all = self.parameters();
        for transition in &mut self.transitions {
            if let Some(plain) = transition.plain_interval.take() {
                transition.interval = plain;
            }
        }
        let constraints = std::mem::take(&mut self.constraints);
        let mut left = self.parameters();
        left.extend(self.rate.iter().flat_map(Expr::names).map(str::to_owned));
        for constant in self.declarations.constants_mut() {
            left.extend(
                constant
                    .value
                    .iter()
                    .flat_map(Expr::names)
                    .map(str::to_owned),
            );
        }
        self.constraints = constraints
            .into_iter()
            .filter(|c| {
                c.names()
                    .iter()
                    .all(|name| left.contains(*name) || !all.contains(*name))
            })
            .collect();
    }

    /// How many colour copies `transition` has, if it has any.
    pub fn copy_count(&self, transition: &Transition) -> Option<usize> {
        (self.colours > 0 && transition.arcs.iter().any(|arc| arc.colour.is_none()))
            .then_some(self.colours)
    }

    /// `transition` itself, or its copies, each with definite colours.
    pub fn copies<'a>(
        &self,
        transition: &'a Transition,
    ) -> impl Iterator<Item = Cow<'a, Transition>> + use<'a> {
        let count = self.copy_count(transition);
        (0..count.unwrap_or(1)).map(move |colour| {
            let mut copy = Cow::Borrowed(transition);
            if count.is_some() {
                let copy = copy.to_mut();
                copy.name.text = format!("{}__{colour}", copy.name.text);
                copy.bindings.push(Binding {
                    name: ANY.to_owned(),
                    value: colour as i64,
                });
                for arc in copy.arcs.iter_mut() {
                    arc.colour = arc.colour.or(Some(colour));
                }
            }
            copy
        })
    }

    /// The count that `arc` acts on, as an expression.
    pub fn tokens(&self, arc: &Arc, span: Span) -> Expr {
        let place = Expr::name(&self.places[arc.place].name.text, span);
        if self.colours == 0 {
            place
        } else {
            place.index(Expr::number(arc.colour.unwrap_or(0), span))
        }
    }

    /// Whether the weight of an arc that moves or tests tokens may depend on the state.
    pub fn has_varying_weight(&self, transition: &Transition) -> bool {
        let mut is_varying = false;
        for arc in transition
            .arcs
            .iter()
            .filter(|arc| arc.kind != ArcKind::TimedInhibitor)
        {
            arc.weight.walk(&mut |part| {
                is_varying |= match &part.kind {
                    ExprKind::Name(name) => {
                        !transition.binds(name) && !self.declarations.is_constant(name)
                    }
                    ExprKind::Call(function, _) => !matches!(function.text.as_str(), "min" | "max"),
                    _ => false,
                };
            });
        }
        is_varying
    }

    /// A copy with its arcs as code. As in Romeo the places change one after another: those with an arc
    /// into the transition, then the others. So a later weight sees the earlier changes.
    pub fn with_arcs_as_code(&self, transition: &Transition) -> Transition {
        let span = transition.name.span;
        let mut tests = Vec::new();
        let mut taking = Vec::new();
        // For each place, an arc to it and its new value.
        let mut moves: Vec<(&Arc, Expr)> = Vec::new();
        let (outputs, inputs): (Vec<_>, Vec<_>) = transition
            .arcs
            .iter()
            .partition(|arc| arc.kind == ArcKind::Output);
        for arc in inputs.into_iter().chain(outputs) {
            let tokens = self.tokens(arc, span);
            let with_weight =
                |value: &Expr, operator| value.clone().binary(operator, arc.weight.clone());
            let is_same =
                |(other, _): &(&Arc, Expr)| (other.place, other.colour) == (arc.place, arc.colour);
            let index = moves.iter().position(is_same).unwrap_or_else(|| {
                moves.push((arc, tokens.clone()));
                moves.len() - 1
            });
            let (_, value) = &mut moves[index];
            match arc.kind {
                ArcKind::Input | ArcKind::Read => tests.push(with_weight(&tokens, Binary::AtLeast)),
                ArcKind::Inhibitor => tests.push(with_weight(&tokens, Binary::Less)),
                _ => {}
            }
            match arc.kind {
                ArcKind::Input if value.is_number(0) => {}
                ArcKind::Input => *value = with_weight(value, Binary::Subtract),
                ArcKind::Flush => *value = Expr::number(0, span),
                ArcKind::Output => *value = with_weight(value, Binary::Add),
                _ => {}
            }
            if matches!(arc.kind, ArcKind::Input | ArcKind::Flush) {
                taking.push(Statement::Assign(tokens, value.clone()));
            }
        }
        let changed = moves
            .into_iter()
            .filter(|(_, value)| matches!(value.kind, ExprKind::Chain(..) | ExprKind::Number(_)));
        let moving = changed.map(|(arc, value)| Statement::Assign(self.tokens(arc, span), value));
        let stopwatches = transition
            .arcs
            .iter()
            .filter(|arc| arc.kind == ArcKind::TimedInhibitor);
        Transition {
            arcs: stopwatches.cloned().collect(),
            guard: Expr::joined(
                Binary::And,
                tests.into_iter().chain(transition.guard.clone()),
            ),
            intermediate: [taking, transition.intermediate.clone()].concat(),
            update: moving.chain(transition.update.iter().cloned()).collect(),
            ..transition.clone()
        }
    }

    /// The speed of a transition's clock, timed inhibitor arcs included; `None` for always 1.
    pub fn speed(&self, transition: &Transition) -> Option<Expr> {
        let running = transition
            .arcs
            .iter()
            .filter(|arc| arc.kind == ArcKind::TimedInhibitor)
            .map(|arc| {
                let marked = self
                    .tokens(arc, arc.weight.span)
                    .binary(Binary::AtLeast, arc.weight.clone());
                arc.condition
                    .iter()
                    .fold(marked, |both, condition| {
                        both.binary(Binary::And, condition.clone())
                    })
                    .unary(Unary::Not)
            });
        Expr::joined(
            Binary::Multiply,
            transition.speed.iter().cloned().chain(running),
        )
    }
}
