//! Redundancy among bounds and differences, by shortest paths. Most rows of a class are such, and one
//! pass over them all costs about as much as a few linear programs.

use super::row::Row;

/// A length is a constant times this, less one for each strict row; no path has that many.
const SCALE: i64 = 1 << 12;
const MAX_CONSTANT: u64 = 1 << 36;
const NO_PATH: i64 = i64::MAX / 4;

/// `x[to] - x[from] <= length`. The last node stands for zero.
#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    length: i64,
}

fn edge(row: &Row, zero: usize) -> Option<Edge> {
    let (from, to) = match *row.terms.as_slice() {
        [(from, 1)] => (from, zero),
        [(to, -1)] => (zero, to),
        [(from, 1), (to, -1)] | [(to, -1), (from, 1)] => (from, to),
        _ => return None,
    };
    if row.constant.unsigned_abs() > MAX_CONSTANT {
        return None;
    }
    Some(Edge {
        from,
        to,
        length: row.constant * SCALE - i64::from(row.is_strict),
    })
}

/// Floyd and Warshall's algorithm; `None` if a cycle has no length, so that each of its rows would
/// seem to follow from the others.
fn distances(edges: impl Iterator<Item = Edge>, nodes: usize) -> Option<Vec<i64>> {
    let mut distances = vec![NO_PATH; nodes * nodes];
    for Edge { from, to, length } in edges {
        distances[from * nodes + to] = length.min(distances[from * nodes + to]);
    }
    let mut onwards = vec![0; nodes];
    for via in 0..nodes {
        if distances[via * nodes + via] <= 0 {
            return None;
        }
        onwards.copy_from_slice(&distances[via * nodes..][..nodes]);
        for row in distances.chunks_exact_mut(nodes) {
            let first = row[via];
            if first < NO_PATH / 2 {
                for (distance, second) in row.iter_mut().zip(&onwards) {
                    *distance = (first + second).min(*distance);
                }
            }
        }
    }
    Some(distances)
}

/// Drops each bound or difference that follows from the others, and marks the rest as checked. The
/// rows have a solution, and no two differ only in their constant.
pub fn prune(rows: &mut Vec<Row>, dimensions: usize) {
    let nodes = dimensions + 1;
    if nodes as i64 >= SCALE {
        return;
    }
    let Some(distances) = distances(rows.iter().filter_map(|row| edge(row, dimensions)), nodes)
    else {
        return;
    };
    rows.retain_mut(|row| {
        let Some(Edge { from, to, length }) = edge(row, dimensions) else {
            return true;
        };
        row.is_checked = true;
        let mut detours = (0..nodes).filter(|&via| via != from && via != to);
        !detours.any(|via| distances[from * nodes + via] + distances[via * nodes + to] <= length)
    });
}
