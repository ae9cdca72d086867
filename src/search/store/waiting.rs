//! The paper's `waiting`: the classes still to expand, in one of five orders.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::passed::ClassId;
use crate::classes::CostKey;

/// Few enough to go deep soon, and enough to share among threads.
const NEWEST_AT_ONCE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WaitingClass {
    /// No run through the class reaches the goal for less.
    pub bound: CostKey,
    pub id: ClassId,
    /// How many times the answer had changed when the class was judged worth expanding.
    pub version: u32,
}

/// A new class of a dive, ordered by its promise.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Contender {
    bound: CostKey,
    tie_break: i64,
    class: WaitingClass,
}

pub enum Waiting {
    /// Breadth first.
    Oldest(VecDeque<WaitingClass>),
    /// Ties go to the oldest, so that no class waits for ever behind others of its cost.
    Cheapest(BinaryHeap<Reverse<WaitingClass>>),
    /// Ties go to the newest, which soon ends a search whose bounds are tight. All runs must be finite.
    CheapestNewest(BinaryHeap<(Reverse<CostKey>, WaitingClass)>),
    /// Level by level, dropping all but the most promising few: incomplete, but soon deep.
    Beam {
        width: usize,
        level: Vec<WaitingClass>,
        next: Vec<Contender>,
    },
    /// Depth first, one at a time and the most promising first, dropping all whose bound is higher.
    Deepest {
        ceiling: CostKey,
        stack: Vec<WaitingClass>,
        next: Vec<Contender>,
    },
}

impl Waiting {
    pub fn oldest_first() -> Self {
        Self::Oldest(VecDeque::new())
    }

    pub fn cheapest_first() -> Self {
        Self::Cheapest(BinaryHeap::new())
    }

    pub fn cheapest_then_newest() -> Self {
        Self::CheapestNewest(BinaryHeap::new())
    }

    pub fn beam(width: usize) -> Self {
        Self::Beam {
            width,
            level: Vec::new(),
            next: Vec::new(),
        }
    }

    pub fn deepest_first(ceiling: CostKey) -> Self {
        Self::Deepest {
            ceiling,
            stack: Vec::new(),
            next: Vec::new(),
        }
    }

    /// Of two classes with one bound, a dive prefers the lower `tie_break`.
    pub fn push(&mut self, class: WaitingClass, tie_break: i64) {
        match self {
            Self::Oldest(queue) => queue.push_back(class),
            Self::Cheapest(heap) => heap.push(Reverse(class)),
            Self::CheapestNewest(heap) => heap.push((Reverse(class.bound), class)),
            Self::Deepest { ceiling, .. } if class.bound > *ceiling => {}
            Self::Beam { next, .. } | Self::Deepest { next, .. } => next.push(Contender {
                bound: class.bound,
                tie_break,
                class,
            }),
        }
    }

    /// Up to `count` classes that are still `wanted`; none only when none is left.
    pub fn take(
        &mut self,
        count: usize,
        wanted: impl Fn(&WaitingClass) -> bool,
    ) -> Vec<WaitingClass> {
        match self {
            Self::Oldest(queue) => std::iter::from_fn(|| queue.pop_front())
                .filter(wanted)
                .take(count)
                .collect(),
            Self::Cheapest(heap) => std::iter::from_fn(|| heap.pop())
                .map(|Reverse(class)| class)
                .filter(wanted)
                .take(count)
                .collect(),
            Self::CheapestNewest(heap) => std::iter::from_fn(|| heap.pop())
                .map(|(_, class)| class)
                .filter(wanted)
                .take(count.min(NEWEST_AT_ONCE))
                .collect(),
            Self::Beam { width, level, next } => {
                if level.is_empty() {
                    next.sort_unstable();
                    level.extend(
                        next.drain(..)
                            .map(|contender| contender.class)
                            .filter(wanted)
                            .take(*width),
                    );
                }
                level.split_off(level.len().saturating_sub(count))
            }
            Self::Deepest { stack, next, .. } => {
                next.sort_unstable();
                stack.extend(next.drain(..).rev().map(|contender| contender.class));
                std::iter::from_fn(|| stack.pop())
                    .filter(wanted)
                    .take(count.min(1))
                    .collect()
            }
        }
    }

    /// All its classes; `None` for an order that drops some.
    pub fn classes(&self) -> Option<Vec<WaitingClass>> {
        match self {
            Self::Oldest(queue) => Some(queue.iter().copied().collect()),
            Self::Cheapest(heap) => Some(heap.iter().map(|&Reverse(class)| class).collect()),
            Self::CheapestNewest(heap) => Some(heap.iter().map(|&(_, class)| class).collect()),
            Self::Beam { .. } | Self::Deepest { .. } => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Self::Oldest(queue) => queue.is_empty(),
            Self::Cheapest(heap) => heap.is_empty(),
            Self::CheapestNewest(heap) => heap.is_empty(),
            Self::Beam { level, next, .. } => level.is_empty() && next.is_empty(),
            Self::Deepest { stack, next, .. } => stack.is_empty() && next.is_empty(),
        }
    }

    /// The least bound of all, where the order makes it known.
    pub fn least_bound(&self) -> Option<CostKey> {
        match self {
            Self::Cheapest(heap) => heap.peek().map(|Reverse(class)| class.bound),
            Self::CheapestNewest(heap) => heap.peek().map(|(_, class)| class.bound),
            Self::Oldest(_) | Self::Beam { .. } | Self::Deepest { .. } => None,
        }
    }
}
