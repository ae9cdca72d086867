//! A model as places, arcs and intervals that are all numbers: what TINA's format and PNML can hold.

use num_traits::ToPrimitive;
use rustc_hash::{FxHashMap, FxHashSet};

use super::warnings::renaming;
use crate::lang::ast::{Binary, Expr, ExprKind, Unary};
use crate::lang::{Fault, Span};
use crate::net::model::{self, ArcKind, Control, Priority};
use crate::net::{self, Compiler, Model, Net};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlainFormat {
    Tina,
    Pnml,
}

impl PlainFormat {
    fn name(self) -> &'static str {
        match self {
            Self::Tina => "TINA's .net",
            Self::Pnml => "PNML",
        }
    }

    pub fn cannot_hold(self, span: Span, what: &str) -> Fault {
        span.fault(format!("{} cannot hold {what}", self.name()))
    }
}

pub struct Place {
    pub name: String,
    pub label: Option<String>,
    pub tokens: i64,
}

#[derive(Clone, Copy)]
pub struct Bound {
    pub value: i64,
    pub open: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Arc(ArcKind),
    /// TINA's stopwatch arc: the clock runs only while the place has that many tokens.
    Stopwatch,
}

pub struct Arc {
    pub place: usize,
    pub kind: Kind,
    pub weight: i64,
}

pub struct Transition {
    pub name: String,
    pub label: Option<String>,
    pub span: Span,
    pub lower: Bound,
    /// `None` is infinity.
    pub upper: Option<Bound>,
    pub arcs: Vec<Arc>,
}

impl Transition {
    pub fn is_timed(&self) -> bool {
        self.lower.value > 0 || self.lower.open || self.upper.is_some()
    }
}

/// The nodes have the indices that they have in the model.
pub struct PlainNet {
    pub name: String,
    pub places: Vec<Place>,
    pub transitions: Vec<Transition>,
    pub priorities: Vec<Priority>,
    pub warnings: Vec<Fault>,
}

impl PlainNet {
    /// Refuses by name whatever else `model` has. `net` is its compiled form.
    pub fn of(model: &Model, net: &Net, format: PlainFormat) -> Result<Self, Fault> {
        check_whole_net(model, net, format)?;
        let names = model.places.iter().map(|place| place.name.text.as_str());
        let mut translator = Translator {
            places: names.zip(0..).collect(),
            compiler: Compiler::declarations(model)?,
            format,
        };
        let transitions = model.transitions.iter().zip(&net.transitions);
        let transitions = transitions
            .map(|(source, compiled)| translator.transition(source, compiled))
            .collect::<Result<_, _>>()?;
        if let Some(variable) = net.places[..net.visible].get(model.places.len()) {
            let what = format!("variables, such as `{}`", variable.name);
            return Err(format.cannot_hold(Span::default(), &what));
        }
        let places = model
            .places
            .iter()
            .zip(&net.initial)
            .map(|(place, &tokens)| Place {
                name: place.name.text.clone(),
                label: label(&place.name.text, place.label.as_deref()),
                tokens,
            });
        let mut plain = Self {
            name: on_one_line(&model.name),
            places: places.collect(),
            transitions,
            priorities: model.priorities.clone(),
            warnings: Vec::new(),
        };
        if model.heuristic.is_some() || !model.commands.is_empty() {
            plain.warnings.push(Fault::unplaced(format!(
                "{} has no place for commands or `cost_heuristic`, so they are left out",
                format.name()
            )));
        }
        plain.rename(format);
        Ok(plain)
    }

    /// A name is one line without blanks at its ends. In TINA a place and a transition cannot share one.
    fn rename(&mut self, format: PlainFormat) {
        let places = self.places.iter().map(|place| place.name.clone());
        let mut taken: FxHashSet<_> = places.collect();
        let place_names = taken.clone();
        taken.extend(
            self.transitions
                .iter()
                .map(|transition| transition.name.clone()),
        );
        let mut changes = Vec::new();
        let mut fit = |name: &mut String, is_shared: bool| {
            let mut new = on_one_line(name);
            if new == *name && !new.is_empty() && !is_shared {
                return;
            }
            new += if is_shared { "__t" } else { "" };
            while new.is_empty() || !taken.insert(new.clone()) {
                new.push('_');
            }
            changes.push(format!("`{}` is called `{new}`", name.escape_debug()));
            *name = new;
        };
        for place in &mut self.places {
            fit(&mut place.name, false);
        }
        for transition in &mut self.transitions {
            let is_shared = format == PlainFormat::Tina && place_names.contains(&transition.name);
            fit(&mut transition.name, is_shared);
        }
        let reason = format!("{} cannot hold some names", format.name());
        self.warnings.extend(renaming(&reason, &changes));
    }
}

/// With a blank for each character that a line of text or XML cannot hold, and none at the ends.
fn on_one_line(text: &str) -> String {
    let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_unfit, " ").trim().to_owned()
}

fn label(name: &str, label: Option<&str>) -> Option<String> {
    label
        .map(on_one_line)
        .filter(|label| label != name && !label.is_empty())
}

fn check_whole_net(model: &Model, net: &Net, format: PlainFormat) -> Result<(), Fault> {
    if let Some(parameter) = net.parameters.first() {
        let has_plain_bounds = model
            .transitions
            .iter()
            .any(|own| own.plain_interval.is_some());
        let advice = if has_plain_bounds {
            "; --no-parameters picks the plain bounds"
        } else {
            ""
        };
        let what = format!("parameters, such as `{parameter}`{advice}");
        return Err(format.cannot_hold(Span::default(), &what));
    }
    if model.colours > 0 {
        return Err(format.cannot_hold(Span::default(), "colours"));
    }
    match &model.rate {
        Some(rate) if !net.rate.is_zero() => Err(format.cannot_hold(rate.span, "a cost rate")),
        _ => Ok(()),
    }
}

struct Translator<'m> {
    /// The index of each place, by its name.
    places: FxHashMap<&'m str, usize>,
    /// It gives the values of constants.
    compiler: Compiler<'m>,
    format: PlainFormat,
}

impl Translator<'_> {
    fn transition(
        &mut self,
        source: &model::Transition,
        compiled: &net::Transition,
    ) -> Result<Transition, Fault> {
        let name = &source.name;
        let format = self.format;
        let refusal = |what: &str| {
            format.cannot_hold(name.span, &format!("{what}, which `{}` has", name.text))
        };
        let mut arcs = Vec::new();
        for arc in &source.arcs {
            if arc
                .condition
                .as_ref()
                .is_some_and(|condition| !condition.is_number(1))
            {
                return Err(refusal("an `inhibitingCondition`"));
            }
            let weight = self.constant(source, &arc.weight);
            let weight = weight.ok_or_else(|| refusal("a weight that depends on the state"))?;
            let is_idle =
                weight == 0 && matches!(arc.kind, ArcKind::Input | ArcKind::Output | ArcKind::Read);
            if !is_idle {
                arcs.push(Arc {
                    place: arc.place,
                    kind: Kind::Arc(arc.kind),
                    weight,
                });
            }
        }
        if let Some(speed) = &source.speed {
            let stopwatches = self.stopwatch_arcs(source, speed);
            arcs.extend(stopwatches.ok_or_else(|| refusal("a speed"))?);
        }
        let features = [
            (compiled.guard.is_some(), "a guard"),
            (!source.update.is_empty(), "an update"),
            (!source.intermediate.is_empty(), "an `intermediate` block"),
            (!compiled.cost.is_zero(), "a firing cost"),
            (
                source.priority.is_some(),
                "a priority that only breaks ties",
            ),
            (source.allow.is_some(), "`allow`"),
            (
                source.control != Control::Controller,
                "an owner in a game (`control`, `unctrl`)",
            ),
        ];
        if let Some((_, what)) = features.into_iter().find(|(is_used, _)| *is_used) {
            return Err(refusal(what));
        }
        let bound = |bound: &net::Bound| {
            let form = bound
                .value
                .as_fixed()
                .ok_or_else(|| refusal("a bound that depends on the state"))?;
            let value = form
                .constant()
                .to_i64()
                .ok_or_else(|| refusal("a bound beyond 64 bits"))?;
            Ok::<_, Fault>(Bound {
                value,
                open: bound.open,
            })
        };
        Ok(Transition {
            name: name.text.clone(),
            label: label(&name.text, source.label.as_deref()),
            span: name.span,
            lower: bound(&compiled.lower)?,
            upper: compiled.upper.as_ref().map(bound).transpose()?,
            arcs,
        })
    }

    /// The value of an expression of `transition`, if it is the same in every state.
    fn constant(&mut self, transition: &model::Transition, expr: &Expr) -> Option<i64> {
        self.compiler
            .bound(&transition.bindings, |compiler| compiler.constant(expr))
            .ok()
    }

    /// The arcs that give `speed`, if it is 1 or a product of tests `p >= n` and `not (p >= n)`.
    fn stopwatch_arcs(&mut self, transition: &model::Transition, speed: &Expr) -> Option<Vec<Arc>> {
        let (test, kind) = match &speed.kind {
            _ if self.constant(transition, speed) == Some(1) => return Some(Vec::new()),
            ExprKind::Chain(first, rest)
                if rest
                    .iter()
                    .all(|link| matches!(link.operator, Binary::And | Binary::Multiply)) =>
            {
                let mut arcs = self.stopwatch_arcs(transition, first)?;
                for link in rest {
                    arcs.extend(self.stopwatch_arcs(transition, &link.operand)?);
                }
                return Some(arcs);
            }
            ExprKind::Unary(Unary::Not, test) => (&**test, Kind::Arc(ArcKind::TimedInhibitor)),
            _ => (speed, Kind::Stopwatch),
        };
        let (tokens, Binary::AtLeast, weight) = test.as_comparison()? else {
            return None;
        };
        let name = tokens.as_name().filter(|name| !transition.binds(name))?;
        Some(vec![Arc {
            place: *self.places.get(name)?,
            kind,
            weight: self
                .constant(transition, weight)
                .filter(|&weight| weight >= 0)?,
        }])
    }
}
