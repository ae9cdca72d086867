//! An answer projected on the axes of a plot.

use super::canvas::Canvas;
use super::scale::Scale;
use crate::check::Answer;
use crate::polyhedra::{
    Constraint, Infimum, Int, Linear, Points, Polyhedron, Rational, Region, Relation,
};
use crate::report::text::{caveat, headline};
use crate::search::Path;
use crate::search::objectives::{Envelope, GoalClass, LeastCost, Objective, Piece};

pub const WIDTH: f64 = 720.0;
/// The pixels of the horizontal axis.
pub const ACROSS: (f64, f64) = (100.0, 680.0);

/// An answer seen along one or two of its parameters.
pub struct View<'a> {
    pub answer: &'a Answer,
    axes: Vec<usize>,
    pub names: Vec<String>,
    pub domain: Region,
    pub region: Region,
    /// The least cost over the hidden parameters.
    pub pieces: Option<Vec<Piece>>,
}

fn project(set: &Polyhedron, dimensions: impl Iterator<Item = usize>) -> Polyhedron {
    let mut set = set.clone();
    set.rearrange(&dimensions.map(Some).collect::<Vec<_>>());
    set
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
        let region = flat(&answer.region);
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
            pieces,
        }
    }

    /// A scale that shows every finite corner, and some room beyond where a set goes on.
    pub fn scale(&self, axis: usize, pixels: (f64, f64)) -> Scale {
        let sets = self.domain.sets().chain(self.region.sets()).chain(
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
        if self.answer.value == Infimum::Empty {
            "the query holds".into()
        } else {
            format!("the optimum, {}", headline(self.answer))
        }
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
            "the least cost over"
        } else {
            "for some value of"
        };
        let subtitle = [
            (!self.answer.is_exact()).then(|| {
                format!(
                    "Partial: {}.",
                    if self.pieces.is_some() {
                        "an upper envelope"
                    } else {
                        caveat(self.answer)
                    }
                )
            }),
            (!hidden.is_empty()).then(|| format!("A projection: {over} {}.", hidden.join(", "))),
            self.answer
                .is_integer()
                .then(|| "Integer valuations only.".into()),
            self.region
                .is_empty()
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
