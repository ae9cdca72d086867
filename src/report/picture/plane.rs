//! Plots over two parameters: a region, or a map of the pieces of the cost.

use num_traits::{One, Signed, Zero};

use super::canvas::{Anchor, Canvas, INK, PALETTE, Pen, Position, Swatch};
use super::scale::Scale;
use super::view::{ACROSS, UNDECIDED, View, clipped};
use crate::polyhedra::{BoundingBox, Constraint, Int, Points, Polyhedron, Rational, Region};
use crate::report::algebra;
use crate::search::objectives::{LeastCost, Piece};

const UP: (f64, f64) = (520.0, 62.0);
const DOMAIN: &str = "#bbb";
const SHADE: f64 = 0.45;
/// The least distance between two integer points that are drawn, in pixels.
const CROWDED: f64 = 8.0;

type Corner = [Rational; 2];

struct Plane {
    canvas: Canvas,
    scales: [Scale; 2],
    has_open_border: bool,
    has_endless_set: bool,
}

fn middle(corners: &[Position]) -> Position {
    let count = corners.len() as f64;
    corners.iter().fold((0.0, 0.0), |(sum_x, sum_y), (x, y)| {
        (sum_x + x / count, sum_y + y / count)
    })
}

/// The parts of `region` that the edge from `a` to `b` may touch.
fn along(a: &Corner, b: &Corner, region: &Region) -> Region {
    let around = BoundingBox::of_point(a).joined(&BoundingBox::of_point(b));
    let excludes_edge =
        |half: Constraint| [a, b].iter().all(|end| half.form.at(*end).is_negative());
    region.filtered(|part| {
        let mut halves = part.constraints.iter().flat_map(Constraint::halves);
        part.may_meet(Some(&around)) && !halves.any(excludes_edge)
    })
}

/// The edge from `a` to `b`, cut wherever a border of the region crosses it.
fn stretches(a: &Corner, b: &Corner, region: &Region) -> Vec<[Corner; 2]> {
    let mut cuts = vec![Rational::zero(), Rational::one()];
    for constraint in region.parts().iter().flat_map(|part| &part.constraints) {
        let [from, to] = [a, b].map(|corner| constraint.form.at(corner));
        if (&from * &to).is_negative() {
            cuts.push(&from / (&from - to));
        }
    }
    cuts.sort();
    cuts.dedup();
    let at = |along: &Rational| [0, 1].map(|axis| &a[axis] + (&b[axis] - &a[axis]) * along);
    cuts.windows(2)
        .map(|pair| [at(&pair[0]), at(&pair[1])])
        .collect()
}

/// The middle of a stretch, moved a hair to one side or to none.
fn beside([a, b]: &[Corner; 2], side: i32) -> Corner {
    let aside = Rational::new(side.into(), Int::from(1) << 30);
    let [dx, dy] = [0, 1].map(|axis| &b[axis] - &a[axis]);
    let half = Int::from(2);
    [
        &a[0] + &dx / &half - &dy * &aside,
        &a[1] + dy / half + dx * aside,
    ]
}

impl Plane {
    fn position(&self, [x, y]: &Corner) -> Position {
        (self.scales[0].at(x), self.scales[1].at(y))
    }

    /// The corners of what the frame shows of `set`, in turn around it.
    fn corners(&self, set: &Polyhedron) -> Vec<Corner> {
        let shown = clipped(set, &self.scales.each_ref());
        let closed = Polyhedron::from_constraints(2, shown.backend(), &shown.closure().canonical());
        let mut corners: Vec<Corner> = closed
            .generators()
            .iter()
            .map(|g| {
                [0, 1].map(|axis| Rational::new(g.coordinates[axis].clone(), g.divisor.clone()))
            })
            .collect();
        let (centre_x, centre_y) = middle(
            &corners
                .iter()
                .map(|corner| self.position(corner))
                .collect::<Vec<_>>(),
        );
        let angle = |corner: &Corner| {
            let (x, y) = self.position(corner);
            (y - centre_y).atan2(x - centre_x)
        };
        corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        corners
    }

    fn positions(&self, set: &Polyhedron) -> Vec<Position> {
        self.corners(set)
            .iter()
            .map(|corner| self.position(corner))
            .collect()
    }

    /// Marks the best valuations of a function.
    fn mark_optimum(&mut self, view: &View<'_>) -> Option<(Swatch, String)> {
        self.outline(&view.optimum, PALETTE[5]);
        for set in view.optimum.sets() {
            let (x, y) = middle(&self.positions(set));
            // The middle of an area has the number of its formula.
            self.canvas.star((
                x,
                if self.corners(set).len() > 2 {
                    y - 16.0
                } else {
                    y
                },
            ));
        }
        (!view.optimum.is_empty()).then(|| (Swatch::Star, view.optimum_label.clone()))
    }

    /// Shades a region, and gives the middle of each part.
    fn shade(&mut self, region: &Region, colour: &str, opacity: f64) -> Vec<Position> {
        // Parts may overlap, and what they share must not come out darker.
        let mut shaded = Region::empty(Points::Rational);
        let mut middles = Vec::new();
        for set in region.sets() {
            let own = Region::of([set.clone()], Points::Rational);
            for fresh in own.difference(&shaded).sets() {
                let outline: Vec<_> = self
                    .corners(fresh)
                    .iter()
                    .map(|corner| self.position(corner))
                    .collect();
                self.canvas.polygon(&outline, colour, opacity);
            }
            middles.push(middle(
                &self
                    .corners(set)
                    .iter()
                    .map(|corner| self.position(corner))
                    .collect::<Vec<_>>(),
            ));
            shaded.unite(&own);
        }
        middles
    }

    /// Borders are solid where the region has them, dashed where it lacks them, and left out where
    /// it goes on beyond them.
    fn outline(&mut self, region: &Region, colour: &'static str) {
        for set in region.sets() {
            self.has_endless_set |= set
                .generators()
                .iter()
                .any(|generator| generator.is_direction());
            let corners = self.corners(set);
            for (a, b) in corners
                .iter()
                .zip(corners.iter().cycle().skip(1))
                .take(if corners.len() == 2 { 1 } else { corners.len() })
            {
                if a == b {
                    self.canvas.dot(self.position(a), 4.0, colour, true);
                    continue;
                }
                let near = along(a, b, region);
                for stretch in stretches(a, b, &near) {
                    let [left, on, right] =
                        [1, 0, -1].map(|side| near.contains(&beside(&stretch, side)));
                    if !(left && on && right) {
                        self.has_open_border |= !on;
                        let width = if corners.len() == 2 { 3.0 } else { 2.0 };
                        let ends = stretch.each_ref().map(|corner| self.position(corner));
                        self.canvas.line(
                            &ends,
                            Pen {
                                colour,
                                width,
                                dashed: !on,
                            },
                        );
                    }
                }
            }
            let is_in_frame = |corner: &&Corner| {
                (0..2).all(|axis| {
                    (&self.scales[axis].high - &corner[axis]).is_positive()
                        || set.extent(axis).upper.is_some()
                })
            };
            for position in corners
                .iter()
                .filter(is_in_frame)
                .filter(|corner| !region.contains(*corner))
                .map(|corner| self.position(corner))
                .collect::<Vec<_>>()
            {
                self.has_open_border = true;
                self.canvas.dot(position, 4.0, colour, false);
            }
        }
    }

    /// One colour and one number for each formula.
    fn map(&mut self, view: &View<'_>, pieces: &[Piece]) -> Vec<(Swatch, String)> {
        let mut cells: Vec<(&LeastCost, Region)> = Vec::new();
        for Piece { region, height } in pieces {
            match cells.iter_mut().find(|(known, _)| *known == height) {
                Some((_, cell)) => cell.unite(region),
                None => cells.push((height, region.clone())),
            }
        }
        let mut labels = Vec::new();
        let legend = cells.iter().zip(PALETTE.into_iter().cycle()).zip(1..).map(
            |(((height, region), colour), number): (_, u32)| {
                labels.extend(
                    self.shade(region, colour, SHADE)
                        .into_iter()
                        .map(|at| (at, number)),
                );
                (
                    Swatch::Area(colour, SHADE),
                    format!(
                        "({number}) {}",
                        algebra::height(height, &view.names, view.sense)
                    ),
                )
            },
        );
        let legend = legend.collect();
        for (_, cell) in &cells {
            self.outline(cell, INK);
        }
        for (at, number) in labels {
            self.canvas.text(at, Anchor::Middle, &format!("({number})"));
        }
        legend
    }

    /// Marks the integer points of the domain, if they are not too many to see.
    fn lattice(&mut self, view: &View<'_>) -> Option<(Swatch, String)> {
        let columns = self.scales[0].integers(CROWDED)?;
        let rows = self.scales[1].integers(CROWDED)?;
        for point in columns
            .iter()
            .flat_map(|x| rows.iter().map(move |y| [x.clone(), y.clone()]))
            .filter(|point| view.has(&view.answer.domain, point))
        {
            let is_inside = view.pieces.is_none()
                && view.region.contains(&point)
                && view.has(&view.answer.region, &point);
            self.canvas.dot(
                self.position(&point),
                if is_inside { 3.0 } else { 0.6 },
                if is_inside { PALETTE[0] } else { "#555" },
                true,
            );
        }
        view.pieces
            .is_none()
            .then(|| (Swatch::Dot(PALETTE[0], true), "its integer points".into()))
    }
}

pub fn draw(view: &View<'_>) -> String {
    let mut plane = Plane {
        canvas: view.canvas(),
        scales: [view.scale(0, ACROSS), view.scale(1, UP)],
        has_open_border: false,
        has_endless_set: false,
    };
    plane.scales[0].draw_across(&mut plane.canvas, (UP.1, UP.0), &view.names[0]);
    plane.scales[1].draw_up(&mut plane.canvas, ACROSS, &view.names[1]);
    plane.shade(&view.domain, DOMAIN, 0.25);
    let mut legend = match &view.pieces {
        Some(pieces) => plane.map(view, pieces),
        None => {
            let shade = if view.answer.is_integer() {
                SHADE / 2.0
            } else {
                SHADE
            };
            plane.shade(&view.region, PALETTE[0], shade);
            plane.outline(&view.region, PALETTE[0]);
            vec![(Swatch::Area(PALETTE[0], shade), view.meaning())]
        }
    };
    legend.extend(
        view.answer
            .is_integer()
            .then(|| plane.lattice(view))
            .flatten(),
    );
    for set in view.undecided.sets() {
        let corners = plane.positions(set);
        plane.canvas.hatched_polygon(&corners, UNDECIDED);
    }
    if !view.undecided.is_empty() {
        legend.push((Swatch::Hatch(UNDECIDED), "undecided".into()));
    }
    if view.pieces.is_some() {
        legend.extend(plane.mark_optimum(view));
    } else if let Some((point, label)) = view.robust() {
        plane
            .canvas
            .star(plane.position(&[point[0].clone(), point[1].clone()]));
        legend.push((Swatch::Star, label));
    }
    legend.push((Swatch::Area(DOMAIN, 0.25), "parameter domain".into()));
    if plane.has_open_border {
        legend.push((
            Swatch::Line(Pen {
                colour: INK,
                width: 2.0,
                dashed: true,
            }),
            "excluded border".into(),
        ));
    }
    if plane.has_endless_set {
        legend.push((
            Swatch::Blank,
            "unbounded: it goes on beyond the frame".into(),
        ));
    }
    plane.canvas.finish(UP.0 + 48.0, &legend)
}
