//! What the interval analysis knows of each cell at one point of the code.

use rustc_hash::FxHashMap;

use super::Ranges;
use super::bounds::Bounds;
use crate::net::{Net, PlaceId};

/// An integer that code can address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cell {
    Place(PlaceId),
    Local(usize),
    Constant(usize),
}

impl Cell {
    pub fn plus(self, offset: usize) -> Self {
        match self {
            Self::Place(place) => Self::Place(PlaceId((place.index() + offset) as u32)),
            Self::Local(index) => Self::Local(index + offset),
            Self::Constant(index) => Self::Constant(index + offset),
        }
    }

    /// All that the cell's type can hold.
    pub fn capacity(self, net: &Net) -> Bounds {
        match self {
            Self::Place(place) => Bounds::of_range(net.places[place.index()].range),
            Self::Local(index) => Bounds::of_range(net.program.locals[index]),
            Self::Constant(index) => Bounds::exactly(net.program.constants[index]),
        }
    }
}

/// The cells that a pointer may designate.
pub type Targets = Vec<Cell>;

/// A place that is not listed is within its bounds for all reachable states, and any other cell
/// within its type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Memory {
    pub numbers: FxHashMap<Cell, Bounds>,
    /// For the local cells that hold references. A reference is set before it is used, in every run.
    pub pointers: FxHashMap<usize, Targets>,
}

impl Memory {
    pub fn len(&self) -> usize {
        self.numbers.len() + self.pointers.values().map(Vec::len).sum::<usize>()
    }

    pub fn get(&self, cell: Cell, ranges: &Ranges<'_>) -> Bounds {
        match (self.numbers.get(&cell), cell) {
            (Some(known), _) => *known,
            (None, Cell::Place(place)) => ranges.place(place),
            (None, _) => cell.capacity(ranges.net),
        }
    }

    pub fn forget_locals(&mut self) {
        self.numbers
            .retain(|cell, _| matches!(cell, Cell::Place(_)));
        self.pointers.clear();
    }

    fn merged(
        &self,
        other: &Self,
        ranges: &Ranges<'_>,
        merge: impl Fn(Cell, Bounds, Bounds) -> Bounds,
    ) -> Self {
        let mut merged = Self {
            numbers: FxHashMap::default(),
            pointers: self.pointers.clone(),
        };
        for &cell in self.numbers.keys().chain(other.numbers.keys()) {
            merged.numbers.insert(
                cell,
                merge(cell, self.get(cell, ranges), other.get(cell, ranges)),
            );
        }
        for (cell, targets) in &other.pointers {
            let all = merged.pointers.entry(*cell).or_default();
            all.extend(targets);
            all.sort_unstable();
            all.dedup();
        }
        merged
    }

    /// Holds both memories, with each bound that `next` moves pushed far enough to stop moving.
    pub fn widened(&self, next: &Self, ranges: &Ranges<'_>) -> Self {
        self.merged(next, ranges, |cell, old, new| {
            old.widened(new, &[0], cell.capacity(ranges.net))
        })
    }
}

/// A memory for the runs of both; `None` stands for no run.
pub fn join(first: Option<Memory>, second: Option<Memory>, ranges: &Ranges<'_>) -> Option<Memory> {
    match (first, second) {
        (Some(first), Some(second)) => {
            Some(first.merged(&second, ranges, |_, own, other| own.hull(other)))
        }
        (first, second) => first.or(second),
    }
}
