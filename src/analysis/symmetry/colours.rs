//! Colour refinement: two atoms keep one colour for as long as the terms around them look alike.

use rustc_hash::FxHashSet;

use super::terms::{Term, Terms};
use crate::net::Atom;
use crate::polyhedra::interrupt;

/// Past this many visits to a term, symmetry is not worth looking for.
const MAX_WORK: usize = 30_000_000;

pub fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9e37_79b9_7f4a_7c15)
        * u128::from(b.rotate_left(23) ^ 0xc2b2_ae3d_27d4_eb4f);
    (product >> 64) as u64 ^ product as u64
}

pub struct Refinement<'a> {
    terms: &'a Terms<'a>,
    work: usize,
}

impl<'a> Refinement<'a> {
    pub fn new(terms: &'a Terms<'a>) -> Self {
        Self { terms, work: 0 }
    }

    /// The colours to start from.
    pub fn kinds(&self) -> Vec<u64> {
        let kind = |atom: &Atom| match atom {
            Atom::Place(_) => 5,
            Atom::Transition(_) => 6,
            Atom::Value(..) => 7,
        };
        self.terms.atoms.iter().map(kind).collect()
    }

    fn colour(&mut self, term: &Term, colours: &[u64]) -> u64 {
        self.work += 1;
        match term {
            Term::Atom(atom) => colours[*atom],
            Term::Ordered(label, parts) => parts.iter().fold(mix(*label, 1), |sum, part| {
                mix(sum, self.colour(part, colours))
            }),
            Term::Unordered(label, parts) => {
                let mixed = parts.iter().map(|part| mix(self.colour(part, colours), 2));
                mix(*label, mixed.fold(0, u64::wrapping_add))
            }
        }
    }

    /// Adds to each atom of `term` what surrounds it.
    pub fn spread(&mut self, term: &Term, around: u64, colours: &[u64], next: &mut [u64]) {
        let here = mix(around, self.colour(term, colours));
        match term {
            Term::Atom(atom) => next[*atom] = next[*atom].wrapping_add(here),
            Term::Ordered(_, parts) => {
                for (part, position) in parts.iter().zip(0..) {
                    self.spread(part, mix(here, position), colours, next);
                }
            }
            Term::Unordered(_, parts) => {
                for part in parts {
                    self.spread(part, here, colours, next);
                }
            }
        }
    }

    /// The colours after one more round; `None` if the work has taken too long.
    pub fn next(&mut self, colours: &[u64]) -> Option<Vec<u64>> {
        interrupt::poll();
        let mut next: Vec<u64> = colours.iter().map(|&colour| mix(colour, 3)).collect();
        for term in &self.terms.terms {
            self.spread(term, 0, colours, &mut next);
        }
        (self.work <= MAX_WORK).then_some(next)
    }

    /// Refines until no colour splits; `None` if that takes too long.
    pub fn refined(&mut self, mut colours: Vec<u64>) -> Option<Vec<u64>> {
        let mut count = 0;
        loop {
            let before = std::mem::replace(&mut count, count_colours(&colours));
            if count == before || count == colours.len() {
                return Some(colours);
            }
            colours = self.next(&colours)?;
        }
    }
}

pub fn count_colours(colours: &[u64]) -> usize {
    colours.iter().collect::<FxHashSet<_>>().len()
}
