//! Where to draw each node: where the file says, or in layers that follow the flow of tokens.

use std::collections::VecDeque;

use crate::net::Model;
use crate::net::model::{ArcKind, Point};

const MARGIN: f64 = 60.0;
const COLUMN_WIDTH: f64 = 130.0;
const ROW_HEIGHT: f64 = 70.0;

pub struct Layout {
    pub places: Vec<Point>,
    pub transitions: Vec<Point>,
}

impl Layout {
    pub fn of(model: &Model) -> Self {
        let given = model.places.iter().map(|place| place.position).chain(
            model
                .transitions
                .iter()
                .map(|transition| transition.position),
        );
        // Some writers put every node at the origin.
        let given = given
            .collect::<Option<Vec<_>>>()
            .filter(|points| points.iter().any(|point| *point != points[0]));
        let mut places = given.unwrap_or_else(|| layered(model));
        Self {
            transitions: places.split_off(model.places.len()),
            places,
        }
    }
}

/// Places, then transitions. A node's column is its distance from the marked places; its row is as
/// close as may be to that of the node it was reached from.
fn layered(model: &Model) -> Vec<Point> {
    let places = model.places.len();
    let count = model.places.len() + model.transitions.len();
    let mut successors = vec![Vec::new(); count];
    let mut missing = vec![0usize; count];
    for (transition, node) in model.transitions.iter().zip(places..) {
        for arc in &transition.arcs {
            match arc.kind {
                ArcKind::Output => successors[node].push(arc.place),
                ArcKind::Input | ArcKind::Read => {
                    successors[arc.place].push(node);
                    missing[node] += 1;
                }
                _ => {}
            }
        }
    }
    let is_source = |node: usize| {
        model.places.get(node).map_or(missing[node] == 0, |place| {
            place.marking.iter().any(|&tokens| tokens > 0)
        })
    };
    let mut queue: VecDeque<_> = (0..count)
        .filter(|&node| is_source(node))
        .map(|node| (node, usize::from(node >= places), 0))
        .collect();
    let mut points = vec![None; count];
    let mut next_row = vec![0; count + 2];
    let mut unplaced = 0..count;
    while let Some((node, column, wanted)) = queue.pop_front().or_else(|| {
        unplaced
            .next()
            .map(|node| (node, usize::from(node >= places), 0))
    }) {
        if points[node].is_none() {
            let row = next_row[column].max(wanted);
            next_row[column] = row + 1;
            points[node] = Some(Point {
                x: MARGIN + COLUMN_WIDTH * column as f64,
                y: MARGIN + ROW_HEIGHT * row as f64,
            });
            for &next in &successors[node] {
                missing[next] = missing[next].saturating_sub(1);
                if missing[next] == 0 {
                    queue.push_back((next, column + 1, row));
                }
            }
        }
    }
    points.into_iter().flatten().collect()
}
