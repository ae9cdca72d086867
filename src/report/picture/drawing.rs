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
        ArcKind::Input | ArcKind::Output => (Pen("#666", 1.0, false), "arc"),
        ArcKind::Read => (Pen(PALETTE[2], 1.5, false), "read arc (no head)"),
        ArcKind::Inhibitor => (Pen(PALETTE[5], 1.0, false), "inhibitor (round head)"),
        ArcKind::TimedInhibitor => (Pen(PALETTE[3], 1.5, true), "timed inhibitor"),
        ArcKind::Flush => (Pen(PALETTE[0], 1.5, true), "flush"),
    }
}

/// `bend` moves the middle aside, to part arcs that join the same two nodes.
fn draw_arc(canvas: &mut Canvas, arc: &Arc, place: Position, transition: Position, bend: f64) {
    let (dx, dy) = (transition.0 - place.0, transition.1 - place.1);
    let length = dx.hypot(dy).max(1.0);
    let knee = (place.0 + dx / 2.0 - bend * dy / length, place.1 + dy / 2.0 + bend * dx / length);
    let short_of = |end: Position, gap: f64| {
        let share = gap / (knee.0 - end.0).hypot(knee.1 - end.1).max(gap);
        (end.0 + (knee.0 - end.0) * share, end.1 + (knee.1 - end.1) * share)
    };
    let (at_place, at_transition, (pen, _)) =
        (short_of(place, RADIUS + 1.0), short_of(transition, RADIUS), pen(arc.kind));
    canvas.line(&[at_place, knee, at_transition], pen);
    match arc.kind {
        ArcKind::Output => canvas.arrowhead(knee, at_place, pen.0),
        ArcKind::Input | ArcKind::Flush => canvas.arrowhead(knee, at_transition, pen.0),
        ArcKind::Inhibitor | ArcKind::TimedInhibitor => canvas.dot(at_transition, 3.5, pen.0, false),
        ArcKind::Read => {}
    }
    if !arc.weight.is_number(1) {
        canvas.text((knee.0, knee.1 - 8.0), Anchor::Middle, &Printer::default().value(&arc.weight));
    }
}

/// Whether the straight way between two nodes runs over `other`.
fn is_in_the_way(from: Position, to: Position, other: Position) -> bool {
    let ((dx, dy), (x, y)) = ((to.0 - from.0, to.1 - from.1), (other.0 - from.0, other.1 - from.1));
    let length = dx.hypot(dy).max(1.0);
    (RADIUS..length - RADIUS).contains(&((x * dx + y * dy) / length)) && ((x * dy - y * dx) / length).abs() < RADIUS
}

pub fn drawing(model: &Model) -> String {
    let remarks = format!("{} places, {} transitions", model.places.len(), model.transitions.len());
    if model.places.len() + model.transitions.len() > MAX_NODES {
        return Canvas::new(600.0, &model.name, &format!("{remarks}: too many to draw.")).finish(50.0, &[]);
    }
    let layout = Layout::of(model);
    let points = || layout.places.iter().chain(&layout.transitions);
    let (left, top) =
        points().fold((f64::MAX, f64::MAX), |corner, point| (corner.0.min(point.x), corner.1.min(point.y)));
    let at = |point: &Point| (point.x - left + DETOUR + 20.0, point.y - top + DETOUR + 55.0);
    let (right, bottom) =
        points().map(at).fold((400.0f64, 60.0f64), |corner, point| (corner.0.max(point.0), corner.1.max(point.1)));
    let (mut canvas, mut kinds) = (
        Canvas::new(right + 20.0 + CHARACTER * LONGEST_LABEL as f64, &model.name, &remarks),
        std::collections::BTreeMap::new(),
    );
    for (transition, point) in model.transitions.iter().zip(&layout.transitions) {
        let mut arcs: Vec<_> = transition.arcs.iter().collect();
        arcs.sort_by_key(|arc| arc.place);
        for twins in arcs.chunk_by(|a, b| a.place == b.place) {
            let (place, transition) = (at(&layout.places[twins[0].place]), at(point));
            let detour = if points().any(|other| is_in_the_way(place, transition, at(other))) { DETOUR } else { 0.0 };
            for (arc, index) in twins.iter().zip(0..) {
                draw_arc(
                    &mut canvas,
                    arc,
                    place,
                    transition,
                    detour + 20.0 * (f64::from(index) - (twins.len() - 1) as f64 / 2.0),
                );
                kinds.insert(pen(arc.kind).1, pen(arc.kind).0);
            }
        }
    }
    for (place, (x, y)) in model.places.iter().zip(layout.places.iter().map(at)) {
        canvas.titled(&place.name.text, |canvas| {
            canvas.dot((x, y), RADIUS, INK, false);
            canvas.text((x, y), Anchor::Middle, &shortened(&place.marking_text(), 8));
            canvas.text((x + RADIUS, y - RADIUS), Anchor::Start, &shortened(&place.name.text, LONGEST_LABEL));
        });
    }
    for (transition, (x, y)) in model.transitions.iter().zip(layout.transitions.iter().map(at)) {
        let lines = transition.annotations();
        canvas.titled(&format!("{}\n{}", transition.name.text, lines.join("\n")), |canvas| {
            canvas.rectangle((x - 9.0, y - 9.0), (x + 9.0, y + 9.0), PALETTE[0], 1.0);
            canvas.text((x + 12.0, y - 13.0), Anchor::Start, &shortened(&transition.name.text, LONGEST_LABEL));
            canvas.text((x + 12.0, y + 13.0), Anchor::Start, &shortened(&lines[0], LONGEST_LABEL));
        });
    }
    let nodes = [
        (Swatch::Dot(INK, false), "place".to_owned()),
        (Swatch::Area(PALETTE[0], 1.0), "transition (point at it for its code)".to_owned()),
    ];
    canvas.finish(
        bottom + DETOUR + 5.0,
        &nodes
            .into_iter()
            .chain(kinds.into_iter().map(|(name, pen)| (Swatch::Line(pen), name.to_owned())))
            .collect::<Vec<_>>(),
    )
}
