//! Plots over one parameter: a region on a line, or the cost as a curve.

use super::canvas::{Anchor, Canvas, INK, PALETTE, Pen, Position, Swatch, text_width};
use super::scale::Scale;
use super::view::{ACROSS, UNDECIDED, View, clipped};
use crate::answer::Sense;
use crate::polyhedra::{BoundingBox, End, Infimum, Polyhedron, Rational};
use crate::report::algebra;
use crate::search::objectives::{LeastCost, Piece};

const DOMAIN: &str = "#bbb";
/// The least distance between two integer points that are drawn, in pixels.
const CROWDED: f64 = 5.0;

/// The ends of what the scale shows of `set`, and whether the set goes on to the right.
fn ends(set: &Polyhedron, scale: &Scale) -> Option<([End; 2], bool)> {
    let shown = clipped(set, &[scale]).extent(0);
    Some(([shown.lower?, shown.upper?], set.extent(0).upper.is_none()))
}

/// A stroke with a filled or hollow dot at each end, or an arrow where it goes on.
struct Segment {
    points: [Position; 2],
    filled: [bool; 2],
    endless: bool,
    pen: Pen,
}

/// Hollow dots go over strokes, and filled dots over both.
fn draw_segments(canvas: &mut Canvas, segments: &[Segment]) {
    for Segment {
        points,
        endless,
        pen,
        ..
    } in segments
    {
        canvas.line(points, *pen);
        if *endless {
            let [(from_x, from_y), (x, y)] = *points;
            let tip = (x + 10.0, y + 10.0 * (y - from_y) / (x - from_x).max(1.0));
            canvas.arrowhead(points[0], tip, pen.colour);
        }
    }
    for (filled, segment) in [false, true]
        .into_iter()
        .flat_map(|filled| segments.iter().map(move |segment| (filled, segment)))
    {
        for end in
            (0..2 - usize::from(segment.endless)).filter(|&end| segment.filled[end] == filled)
        {
            canvas.dot(segment.points[end], 4.0, segment.pen.colour, filled);
        }
    }
}

fn end_legend(segments: &[Segment]) -> Vec<(Swatch, String)> {
    let mut legend = Vec::new();
    if segments
        .iter()
        .any(|segment| segment.filled.contains(&false))
    {
        legend.push((Swatch::Dot(INK, false), "excluded".into()));
    }
    if segments.iter().any(|segment| segment.endless) {
        legend.push((Swatch::Blank, "an arrow: it goes on without end".into()));
    }
    legend
}

/// Hatches the undecided valuations between two heights.
fn undecided(
    canvas: &mut Canvas,
    view: &View<'_>,
    scale: &Scale,
    (top, bottom): (f64, f64),
) -> Option<(Swatch, String)> {
    for ([low, high], _) in view.undecided.sets().filter_map(|set| ends(set, scale)) {
        canvas.hatch(
            (scale.at(&low.value) - 1.0, top),
            (scale.at(&high.value) + 1.0, bottom),
            UNDECIDED,
        );
    }
    (!view.undecided.is_empty()).then(|| (Swatch::Hatch(UNDECIDED), "undecided".into()))
}

pub fn draw(view: &View<'_>) -> String {
    let scale = view.scale(0, ACROSS);
    let integers = if view.answer.is_integer() {
        scale.integers(CROWDED)
    } else {
        None
    };
    match &view.pieces {
        Some(pieces) => curve(view, pieces, &scale, integers),
        None => band(view, &scale, integers),
    }
}

fn band(view: &View<'_>, scale: &Scale, integers: Option<Vec<Rational>>) -> String {
    const Y: f64 = 105.0;
    let mut canvas = view.canvas();
    let mut segments = Vec::new();
    let mut free = f64::MIN;
    scale.draw_across(&mut canvas, (Y - 15.0, Y + 25.0), &view.names[0]);
    for ([low, high], _) in view.domain.sets().filter_map(|set| ends(set, scale)) {
        canvas.rectangle(
            (scale.at(&low.value) - 1.0, Y - 11.0),
            (scale.at(&high.value) + 1.0, Y + 11.0),
            DOMAIN,
            0.4,
        );
    }
    let undecided = undecided(&mut canvas, view, scale, (Y - 11.0, Y + 11.0));
    for (ends, endless) in view.region.sets().filter_map(|set| ends(set, scale)) {
        for End { value, .. } in &ends[..2 - usize::from(endless)] {
            let x = scale.at(value);
            let text = value.to_string();
            if x - text_width(&text) / 2.0 > free {
                canvas.text((x, Y - 26.0), Anchor::Middle, &text);
                free = x + text_width(&text) / 2.0 + 4.0;
            }
        }
        let pen = Pen {
            colour: PALETTE[0],
            width: if integers.is_some() { 0.0 } else { 4.0 },
            dashed: false,
        };
        segments.push(Segment {
            points: ends.each_ref().map(|end| (scale.at(&end.value), Y)),
            filled: ends.map(|end| !end.open),
            endless,
            pen,
        });
    }
    draw_segments(&mut canvas, &segments);
    for point in integers
        .iter()
        .flatten()
        .map(std::slice::from_ref)
        .filter(|point| view.has(&view.answer.domain, point))
    {
        let is_inside = view.region.contains(point) && view.has(&view.answer.region, point);
        canvas.dot(
            (scale.at(&point[0]), Y),
            if is_inside { 4.0 } else { 0.8 },
            if is_inside { PALETTE[0] } else { "#777" },
            true,
        );
    }
    let sample = if integers.is_some() {
        Swatch::Dot(PALETTE[0], true)
    } else {
        Swatch::Line(Pen {
            colour: PALETTE[0],
            width: 4.0,
            dashed: false,
        })
    };
    let robust = view.robust().map(|(point, label)| {
        canvas.star((scale.at(&point[0]), Y));
        (Swatch::Star, label)
    });
    let legend: Vec<_> = [
        (sample, view.meaning()),
        (Swatch::Area(DOMAIN, 0.4), "parameter domain".into()),
    ]
    .into_iter()
    .chain(undecided)
    .chain(robust)
    .chain(end_legend(&segments))
    .collect();
    canvas.finish(Y + 72.0, &legend)
}

fn curve(
    view: &View<'_>,
    pieces: &[Piece],
    across: &Scale,
    integers: Option<Vec<Rational>>,
) -> String {
    const TOP: f64 = 62.0;
    const BOTTOM: f64 = 400.0;
    let spans: Vec<_> = pieces
        .iter()
        .filter_map(|piece| Some((piece, ends(&piece.region.parts()[0].set, across)?)))
        .collect();
    let sense = view.sense;
    let cost = |piece: &Piece, end: &End| {
        Some(sense.turn(piece.height.at(std::slice::from_ref(&end.value))?))
    };
    let has_abyss = pieces
        .iter()
        .any(|piece| piece.height == LeastCost::Unbounded);
    let costs: Vec<_> = spans
        .iter()
        .flat_map(|(piece, (ends, _))| ends.iter().filter_map(|end| cost(piece, end)))
        .collect();
    // A margin keeps the curve off the axis.
    let margin = match (costs.iter().min(), costs.iter().max()) {
        (Some(low), Some(high)) => Some(low - (high - low) / Rational::from_integer(20.into())),
        _ => None,
    };
    let (pixels, infinity) = match sense {
        _ if !has_abyss => ((BOTTOM, TOP), BOTTOM),
        Sense::Plain => ((BOTTOM - 40.0, TOP), BOTTOM - 14.0),
        Sense::Negated => ((BOTTOM, TOP + 40.0), TOP + 8.0),
    };
    let up = Scale::new(costs.into_iter().chain(margin), pixels, false);
    let mut canvas = view.canvas();
    let mut segments = Vec::new();
    let mut legend = Vec::new();
    let level = |cost: Option<Rational>| cost.map_or(infinity, |cost| up.at(&cost));
    across.draw_across(&mut canvas, (TOP, BOTTOM), &view.names[0]);
    up.draw_up(&mut canvas, ACROSS, &view.quantity());
    legend.extend(undecided(&mut canvas, view, across, (TOP, BOTTOM)));
    for ([low, high], _) in view.optimum.sets().filter_map(|set| ends(set, across)) {
        canvas.rectangle(
            (across.at(&low.value) - 2.0, TOP),
            (across.at(&high.value) + 2.0, BOTTOM),
            PALETTE[6],
            0.3,
        );
    }
    canvas.text(
        (across.from - 8.0, level(None)),
        Anchor::End,
        if has_abyss { sense.infinity() } else { "" },
    );
    for ((piece, (ends, endless)), colour) in spans.iter().zip(PALETTE[..6].iter().cycle()) {
        let is_open = matches!(piece.height, LeastCost::Linear { open: true, .. });
        let pen = Pen {
            colour,
            width: if integers.is_some() { 0.8 } else { 2.5 },
            dashed: is_open,
        };
        let points = ends
            .each_ref()
            .map(|end| (across.at(&end.value), level(cost(piece, end))));
        segments.push(Segment {
            points,
            filled: ends.each_ref().map(|end| !end.open),
            endless: *endless,
            pen,
        });
        let text = format!(
            "{}: {}",
            algebra::conjunction(&piece.region.parts()[0], &view.names),
            algebra::height(&piece.height, &view.names, sense)
        );
        legend.push((
            Swatch::Line(Pen {
                colour,
                width: 2.5,
                dashed: is_open,
            }),
            text,
        ));
    }
    draw_segments(&mut canvas, &segments);
    for point in integers.iter().flatten().map(std::slice::from_ref) {
        let least = view.cost_at(point);
        let owner = spans
            .iter()
            .position(|(piece, _)| piece.region.contains(point));
        if let Some(owner) = owner
            && least != Infimum::Empty
        {
            canvas.dot(
                (
                    across.at(&point[0]),
                    level(least.value().map(|value| sense.turn(value.clone()))),
                ),
                2.5,
                segments[owner].pen.colour,
                true,
            );
        }
    }
    for (set, ([low, high], _)) in view
        .optimum
        .sets()
        .filter_map(|set| Some((set, ends(set, across)?)))
    {
        let point = view.optimum.points().sample(set);
        let around = BoundingBox::of_point(&point);
        if let Some((piece, _)) = spans.iter().find(|(piece, _)| {
            piece.region.may_meet(Some(&around)) && piece.region.contains(&point)
        }) {
            let x = (across.at(&low.value) + across.at(&high.value)) / 2.0;
            canvas.star((
                x,
                level(piece.height.at(&point).map(|cost| sense.turn(cost))),
            ));
        }
    }
    if !view.optimum.is_empty() {
        legend.push((Swatch::Star, view.optimum_label.clone()));
    }
    legend.extend(end_legend(&segments));
    canvas.finish(BOTTOM + 48.0, &legend)
}
