//! The paper's `waiting`: the classes still to expand, in one of three orders.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use num_traits::{Signed, ToPrimitive};

use super::store::ClassId;
use crate::polyhedra::{Int, Rational};

/// A cost rounded down to a fixed fraction: cheap to compare, and still a lower bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(i128);

impl Default for Key {
    /// No bound at all.
    fn default() -> Self {
        Self(i128::MIN)
    }
}

impl Key {
    /// Every denominator up to 16 divides it.
    const SCALE: i128 = 720_720;

    pub fn below(value: &Rational) -> Self {
        let scaled = || value.numer().to_i128()?.checked_mul(Self::SCALE)?.checked_div_euclid(value.denom().to_i128()?);
        let slowly = || (value * Int::from(Self::SCALE)).floor().to_integer().to_i128();
        Self(scaled().or_else(slowly).unwrap_or(if value.is_negative() { i128::MIN } else { i128::MAX }))
    }

    pub fn value(self) -> Rational {
        Rational::new(self.0.into(), Self::SCALE.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket {
    /// No run through the class reaches the goal for less.
    pub key: Key,
    pub id: ClassId,
    /// How many times the answer had changed when the class was judged worth expanding.
    pub version: u32,
}

pub enum Waiting {
    /// Breadth first.
    Oldest(VecDeque<Ticket>),
    /// Ties go to the oldest, so that no class waits for ever behind others of its cost.
    Cheapest(BinaryHeap<Reverse<Ticket>>),
    /// Level by level, dropping all but the most promising few: incomplete, but soon deep.
    Beam { width: usize, level: Vec<Ticket>, next: Vec<(Key, i64, Ticket)> },
}

impl Waiting {
    pub fn beam(width: usize) -> Self {
        Self::Beam { width, level: Vec::new(), next: Vec::new() }
    }

    /// Of two classes with one key, a beam prefers the lower `strain`.
    pub fn push(&mut self, ticket: Ticket, strain: i64) {
        match self {
            Self::Oldest(queue) => queue.push_back(ticket),
            Self::Cheapest(heap) => heap.push(Reverse(ticket)),
            Self::Beam { next, .. } => next.push((ticket.key, strain, ticket)),
        }
    }

    /// Up to `count` classes that are still `wanted`; none only when none is left.
    pub fn take(&mut self, count: usize, wanted: impl Fn(&Ticket) -> bool) -> Vec<Ticket> {
        match self {
            Self::Oldest(queue) => std::iter::from_fn(|| queue.pop_front()).filter(wanted).take(count).collect(),
            Self::Cheapest(heap) => {
                std::iter::from_fn(|| heap.pop().map(|entry| entry.0)).filter(wanted).take(count).collect()
            }
            Self::Beam { width, level, next } => {
                if level.is_empty() {
                    next.sort_unstable();
                    level.extend(next.drain(..).map(|entry| entry.2).filter(wanted).take(*width));
                }
                level.split_off(level.len().saturating_sub(count))
            }
        }
    }

    /// The least key of all, where the order makes it known.
    pub fn least(&self) -> Option<Key> {
        if let Self::Cheapest(heap) = self { heap.peek().map(|entry| entry.0.key) } else { None }
    }
}
