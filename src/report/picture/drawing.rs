//! The net itself.

use super::canvas::{Anchor, CHARACTER, Canvas, INK, PALETTE, Pen, Position, Swatch, shortened};
use crate::formats::Layout;
use crate::lang::Printer;
use crate::net::Model;
use crate::net::model::{Arc, ArcKind, Point};

const RADIUS: f64 = 14.0;
const MAX_NODES: usize = 3000;
/// How far an arc bends to pass a node that is in its way.
const DETOUR: f64 = 55.0;
const LONGEST_LABEL: usize = 16;

fn pen(kind: ArcKind) -> (Pen, &'static str) {
    match kind {
        ArcKind::Input | ArcKind::Output => (
            Pen {
                colour: "#666",
                width: 1.0,
                dashed: false,
            },
            "arc",
        ),
        ArcKind::Read => (
            Pen {
                colour: PALETTE[2],
                width: 1.5,
                dashed: false,
            },
            "read arc (no head)",
        ),
        ArcKind::Inhibitor => (
            Pen {
                colour: PALETTE[5],
                width: 1.0,
                dashed: false,
            },
            "inhibitor (round head)",
        ),
        ArcKind::TimedInhibitor => (
            Pen {
                colour: PALETTE[3],
                width: 1.5,
                dashed: true,
            },
            "timed inhibitor",
        ),
        ArcKind::Flush => (
            Pen {
                colour: PALETTE[0],
                width: 1.5,
                dashed: true,
            },
            "flush",
        ),
    }
}

fn difference((x, y): Position, (other_x, other_y): Position) -> Position {
    (x - other_x, y - other_y)
}

/// `bend` moves the middle aside, to part arcs that join the same two nodes.
fn draw_arc(canvas: &mut Canvas, arc: &Arc, place: Position, transition: Position, bend: f64) {
    let (place_x, place_y) = place;
    let (dx, dy) = difference(transition, place);
    let length = dx.hypot(dy).max(1.0);
    let knee_x = place_x + dx / 2.0 - bend * dy / length;
    let knee_y = place_y + dy / 2.0 + bend * dx / length;
    let knee = (knee_x, knee_y);
    let short_of = |(x, y): Position, gap: f64| {
        let (dx, dy) = difference(knee, (x, y));
        let share = gap / dx.hypot(dy).max(gap);
        (x + dx * share, y + dy * share)
    };
    let at_place = short_of(place, RADIUS + 1.0);
    let at_transition = short_of(transition, RADIUS);
    let (pen, _) = pen(arc.kind);
    canvas.line(&[at_place, knee, at_transition], pen);
    match arc.kind {
        ArcKind::Output => canvas.arrowhead(knee, at_place, pen.colour),
        ArcKind::Input | ArcKind::Flush => canvas.arrowhead(knee, at_transition, pen.colour),
        ArcKind::Inhibitor | ArcKind::TimedInhibitor => {
            canvas.dot(at_transition, 3.5, pen.colour, false)
        }
        ArcKind::Read => {}
    }
    if !arc.weight.is_number(1) {
        canvas.text(
            (knee_x, knee_y - 8.0),
            Anchor::Middle,
            &Printer::default().value(&arc.weight),
        );
    }
}

/// Whether the straight way between two nodes runs over `other`.
fn is_in_the_way(from: Position, to: Position, other: Position) -> bool {
    let (dx, dy) = difference(to, from);
    let (x, y) = difference(other, from);
    let length = dx.hypot(dy).max(1.0);
    (RADIUS..length - RADIUS).contains(&((x * dx + y * dy) / length))
        && ((x * dy - y * dx) / length).abs() < RADIUS
}

pub fn drawing(model: &Model) -> String {
    let subtitle = format!(
        "{} places, {} transitions",
        model.places.len(),
        model.transitions.len()
    );
    if model.places.len() + model.transitions.len() > MAX_NODES {
        return Canvas::new(
            600.0,
            &model.name,
            &format!("{subtitle}: too many to draw."),
        )
        .finish(50.0, &[]);
    }
    let layout = Layout::of(model);
    let points = || layout.places.iter().chain(&layout.transitions);
    let left = points().map(|point| point.x).fold(f64::MAX, f64::min);
    let top = points().map(|point| point.y).fold(f64::MAX, f64::min);
    let at = |point: &Point| {
        (
            point.x - left + DETOUR + 20.0,
            point.y - top + DETOUR + 55.0,
        )
    };
    let right = points().map(at).map(|(x, _)| x).fold(400.0, f64::max);
    let bottom = points().map(at).map(|(_, y)| y).fold(60.0, f64::max);
    let mut canvas = Canvas::new(
        right + 20.0 + CHARACTER * LONGEST_LABEL as f64,
        &model.name,
        &subtitle,
    );
    let mut kinds = std::collections::BTreeMap::new();
    for (transition, point) in model.transitions.iter().zip(&layout.transitions) {
        let mut arcs: Vec<_> = transition.arcs.iter().collect();
        arcs.sort_by_key(|arc| arc.place);
        for twins in arcs.chunk_by(|a, b| a.place == b.place) {
            let place = at(&layout.places[twins[0].place]);
            let transition = at(point);
            let detour = if points().any(|other| is_in_the_way(place, transition, at(other))) {
                DETOUR
            } else {
                0.0
            };
            for (arc, index) in twins.iter().zip(0..) {
                draw_arc(
                    &mut canvas,
                    arc,
                    place,
                    transition,
                    detour + 20.0 * (f64::from(index) - (twins.len() - 1) as f64 / 2.0),
                );
                let (pen, meaning) = pen(arc.kind);
                kinds.insert(meaning, pen);
            }
        }
    }
    for (place, (x, y)) in model.places.iter().zip(layout.places.iter().map(at)) {
        canvas.titled(&place.name.text, |canvas| {
            canvas.dot((x, y), RADIUS, INK, false);
            canvas.text((x, y), Anchor::Middle, &shortened(&place.marking_text(), 8));
            canvas.text(
                (x + RADIUS, y - RADIUS),
                Anchor::Start,
                &shortened(&place.name.text, LONGEST_LABEL),
            );
        });
    }
    for (transition, (x, y)) in model
        .transitions
        .iter()
        .zip(layout.transitions.iter().map(at))
    {
        let lines = transition.annotations();
        canvas.titled(
            &format!("{}\n{}", transition.name.text, lines.join("\n")),
            |canvas| {
                canvas.rectangle((x - 9.0, y - 9.0), (x + 9.0, y + 9.0), PALETTE[0], 1.0);
                canvas.text(
                    (x + 12.0, y - 13.0),
                    Anchor::Start,
                    &shortened(&transition.name.text, LONGEST_LABEL),
                );
                canvas.text(
                    (x + 12.0, y + 13.0),
                    Anchor::Start,
                    &shortened(&lines[0], LONGEST_LABEL),
                );
            },
        );
    }
    let nodes = [
        (Swatch::Dot(INK, false), "place".to_owned()),
        (
            Swatch::Area(PALETTE[0], 1.0),
            "transition (point at it for its code)".to_owned(),
        ),
    ];
    canvas.finish(
        bottom + DETOUR + 5.0,
        &nodes
            .into_iter()
            .chain(
                kinds
                    .into_iter()
                    .map(|(name, pen)| (Swatch::Line(pen), name.to_owned())),
            )
            .collect::<Vec<_>>(),
    )
}
