//! An answer projected on the axes of a plot.

use super::canvas::Canvas;
use super::scale::Scale;
use crate::answer::{Answer, Kind, Sense};
use crate::polyhedra::{
    Constraint, Infimum, Int, Linear, Points, Polyhedron, Rational, Region, Relation,
};
use crate::report::text::{caveat, envelope, headline, quantity};
use crate::search::Path;
use crate::search::objectives::{Envelope, GoalClass, LeastCost, Objective, Piece};

pub const WIDTH: f64 = 720.0;
pub const UNDECIDED: &str = "#E69F00";
/// The pixels of the horizontal axis.
pub const ACROSS: (f64, f64) = (100.0, 680.0);

/// An answer seen along one or two of its parameters.
pub struct View<'a> {
    pub answer: &'a Answer,
    axes: Vec<usize>,
    pub names: Vec<String>,
    pub domain: Region,
    pub region: Region,
    /// Empty unless the search was stopped.
    pub undecided: Region,
    /// The best valuations of a function, and what they are.
    pub optimum: Region,
    pub optimum_label: String,
    pub sense: Sense,
    /// The least cost over the hidden parameters.
    pub pieces: Option<Vec<Piece>>,
}

fn project(set: &Polyhedron, dimensions: impl Iterator<Item = usize>) -> Polyhedron {
    let mut set = set.clone();
    set.rearrange(&dimensions.map(Some).collect::<Vec<_>>());
    set
}

fn extreme(answer: &Answer) -> String {
    let name = if answer.kind.sense() == Sense::Plain {
        "the optimum"
    } else {
        "the worst case"
    };
    let caveat = if answer.is_exact() { "" } else { " so far" };
    format!("{name}{caveat}, {}", headline(answer))
}

impl<'a> View<'a> {
    pub fn new(answer: &'a Answer, axes: Vec<usize>) -> Self {
        let points = Points::new(answer.is_integer(), axes.len());
        let count = answer.parameters.len();
        let flat = |region: &Region| {
            Region::of(
                region.sets().map(|set| project(set, axes.iter().copied())),
                points,
            )
            .merged()
        };
        let domain = flat(&answer.domain);
        let region = if answer.kind == Kind::Formula {
            flat(&answer.proved())
        } else {
            flat(&answer.region)
        };
        let mut undecided = Region::empty(points);
        if !answer.is_exact() {
            undecided = flat(answer.undecided.as_ref().unwrap_or(&answer.domain));
        }
        let (optimum, optimum_label) = match answer.lowest() {
            Some(lowest) if axes.len() == count => {
                let value = lowest
                    .value
                    .map_or("inf".into(), |value| Sense::Plain.words(&value));
                (
                    flat(&lowest.region),
                    format!("the lowest worst case, {value}"),
                )
            }
            _ => (region.clone(), extreme(answer)),
        };
        let pieces = answer.function.as_ref().map(|pieces| {
            if axes.iter().copied().eq(0..count) {
                return pieces.clone();
            }
            let mut envelope = Envelope::new(&domain, axes.len());
            for Piece { region, height } in pieces {
                let above = match height {
                    LeastCost::Unbounded => None,
                    LeastCost::Linear {
                        form,
                        divisor,
                        open,
                    } => Some(Constraint::new(
                        (-form.clone()).plus(count, divisor.clone()),
                        Relation::inequality(*open),
                    )),
                };
                let epigraph = region.parts()[0].set.clone().resized(count + 1).cut(&above);
                envelope.record(GoalClass {
                    projection: project(&epigraph, axes.iter().copied().chain([count])),
                    value: 0,
                    path: &Path::default,
                });
            }
            envelope.function.pieces()
        });
        Self {
            answer,
            names: axes
                .iter()
                .map(|&axis| answer.parameters[axis].clone())
                .collect(),
            axes,
            domain,
            region,
            undecided,
            optimum,
            optimum_label,
            sense: answer.kind.sense(),
            pieces,
        }
    }

    /// A scale that shows every finite corner, and some room beyond where a set goes on.
    pub fn scale(&self, axis: usize, pixels: (f64, f64)) -> Scale {
        let sets = self
            .domain
            .sets()
            .chain(self.region.sets())
            .chain(self.undecided.sets())
            .chain(
                self.pieces
                    .iter()
                    .flatten()
                    .flat_map(|piece| piece.region.sets()),
            );
        let generators: Vec<_> = sets.flat_map(Polyhedron::generators).collect();
        let mut values: Vec<_> = generators
            .iter()
            .filter(|g| !g.is_direction())
            .map(|g| Rational::new(g.coordinates[axis].clone(), g.divisor.clone()))
            .collect();
        if generators
            .iter()
            .any(|g| g.is_direction() && g.coordinates[axis] != Int::ZERO)
        {
            let furthest = values.iter().max().cloned().unwrap_or_default();
            values.push((&furthest * Int::from(3) / Int::from(2)).max(furthest + Int::from(5)));
        }
        Scale::new(values, pixels, self.answer.is_integer())
    }

    fn above(&self, region: &Region, point: &[Rational]) -> Region {
        region.cut(
            &self
                .axes
                .iter()
                .zip(point)
                .map(|(&axis, value)| Constraint::on(axis, Relation::Equal, value))
                .collect::<Vec<_>>(),
        )
    }

    /// Whether a valuation of `region`, which is not projected, lies over an integer `point`.
    pub fn has(&self, region: &Region, point: &[Rational]) -> bool {
        !self.above(region, point).is_empty()
    }

    /// The least cost over an integer `point`.
    pub fn cost_at(&self, point: &[Rational]) -> Infimum {
        let least = |Piece { region, height }: &Piece| match (
            self.above(region, point).sets().next(),
            height,
        ) {
            (None, _) => Infimum::Empty,
            (Some(_), LeastCost::Unbounded) => Infimum::Unbounded,
            (
                Some(set),
                LeastCost::Linear {
                    form,
                    divisor,
                    open,
                },
            ) => match set.minimize(form) {
                Infimum::Finite { value, .. } => Infimum::Finite {
                    value: value / divisor,
                    open: *open,
                },
                other => other,
            },
        };
        self.answer
            .function
            .iter()
            .flatten()
            .map(least)
            .min()
            .unwrap_or(Infimum::Empty)
    }

    /// What the region means.
    pub fn meaning(&self) -> String {
        match &self.answer.value {
            Infimum::Empty if self.answer.is_exact() => "the query holds".into(),
            Infimum::Empty => "proved to hold".into(),
            _ => extreme(self.answer),
        }
    }

    /// What the function gives.
    pub fn quantity(&self) -> String {
        let which = if self.sense == Sense::Plain {
            "least"
        } else {
            "greatest"
        };
        format!("{which} {}", quantity(self.answer))
    }

    /// Where `--robust` has put its valuation.
    pub fn robust(&self) -> Option<(Vec<Rational>, String)> {
        let robust = self.answer.robust.as_ref()?;
        let point = self.axes.iter().map(|&axis| robust.valuation[axis].clone());
        Some((
            point.collect(),
            format!("most robust, margin {}", robust.margin_text()),
        ))
    }

    pub fn canvas(&self) -> Canvas {
        let hidden: Vec<_> = self
            .answer
            .parameters
            .iter()
            .filter(|name| !self.names.contains(name))
            .map(String::as_str)
            .collect();
        let over = if self.pieces.is_some() {
            format!("the {} over", self.quantity())
        } else {
            "for some value of".into()
        };
        let subtitle = [
            (!self.answer.is_exact()).then(|| {
                format!(
                    "Partial: {}.",
                    if self.pieces.is_some() {
                        format!("the {}", envelope(self.answer))
                    } else {
                        caveat(self.answer).into()
                    }
                )
            }),
            (!hidden.is_empty()).then(|| format!("A projection: {over} {}.", hidden.join(", "))),
            self.answer
                .is_integer()
                .then(|| "Integer valuations only.".into()),
            (self.region.is_empty() && self.answer.is_exact())
                .then(|| "The region is empty.".into()),
        ];
        Canvas::new(
            WIDTH,
            &self.answer.query,
            &subtitle.into_iter().flatten().collect::<Vec<_>>().join(" "),
        )
    }
}

/// The part of `set` that the scales show.
pub fn clipped(set: &Polyhedron, scales: &[&Scale]) -> Polyhedron {
    let at_most = |(axis, scale): (usize, &&Scale)| {
        Constraint::new(
            -Linear::variable(axis).beyond(&scale.high),
            Relation::AtLeast,
        )
    };
    set.clone()
        .cut(&scales.iter().enumerate().map(at_most).collect::<Vec<_>>())
}
