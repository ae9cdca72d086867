//! Cycles in a part of the class graph.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::net::TransitionId;
use crate::polyhedra::interrupt;
use crate::search::graph::{Edge, Graph};

/// The classes of `graph` that `is_inside` marks.
#[derive(Clone, Copy)]
pub struct Subgraph<'a> {
    pub graph: &'a Graph,
    pub is_inside: &'a [bool],
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    NotYet,
    OnPath,
    /// On the path, and known to be on a cycle.
    Listed,
    Done,
}

impl Subgraph<'_> {
    /// The firings of a shortest cycle through `class`, which is on one.
    pub fn shortest_cycle(self, class: usize) -> Vec<TransitionId> {
        let mut reached_by = FxHashMap::<usize, Edge>::default();
        let mut waiting = VecDeque::from([class]);
        while !reached_by.contains_key(&class)
            && let Some(source) = waiting.pop_front()
        {
            for edge in self.graph.edges_from(source) {
                let target = edge.target as usize;
                if self.is_inside[target] && !reached_by.contains_key(&target) {
                    reached_by.insert(target, *edge);
                    waiting.push_back(target);
                }
            }
        }
        let mut cycle = Vec::new();
        let mut at = class;
        while let Some(edge) = reached_by.get(&at) {
            cycle.push(edge.transition);
            at = edge.source as usize;
            if at == class {
                break;
            }
        }
        cycle.reverse();
        cycle
    }

    /// Classes on cycles, one at least of each strongly connected component that has a cycle: the
    /// targets of the back edges of a depth-first walk.
    pub fn classes_on_cycles(self) -> impl Iterator<Item = usize> {
        let mut visits: Vec<_> = self
            .is_inside
            .iter()
            .map(|&inside| if inside { Visit::NotYet } else { Visit::Done })
            .collect();
        let mut roots = 0..visits.len();
        let mut path: Vec<(usize, std::slice::Iter<'_, Edge>)> = Vec::new();
        std::iter::from_fn(move || {
            loop {
                interrupt::poll();
                let next = match path.last_mut() {
                    Some((_, edges)) => edges.next().map(|edge| edge.target as usize),
                    None => roots.next(),
                };
                let Some(class) = next else {
                    let (finished, _) = path.pop()?;
                    visits[finished] = Visit::Done;
                    continue;
                };
                if visits[class] == Visit::NotYet {
                    visits[class] = Visit::OnPath;
                    path.push((class, self.graph.edges_from(class).iter()));
                } else if visits[class] == Visit::OnPath {
                    visits[class] = Visit::Listed;
                    return Some(class);
                }
            }
        })
    }
}
