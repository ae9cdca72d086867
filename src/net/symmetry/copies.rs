//! Finds the parts of a net that are copies of one another, and proves that any two can be exchanged.
//!
//! Colour refinement gives the atoms that nothing tells apart. Singling out one transition of such a
//! set then singles out the rest of its copy. That is only a guess, so each exchange is checked.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::terms::{Atom, Term, Terms};
use crate::polyhedra::interrupt;

/// Past this many visits to a term, symmetry is not worth looking for.
const MAX_WORK: usize = 30_000_000;

/// For each copy its atoms, in the same order.
pub type Copies = Vec<Vec<Atom>>;

fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9e37_79b9_7f4a_7c15)
        * u128::from(b.rotate_left(23) ^ 0xc2b2_ae3d_27d4_eb4f);
    (product >> 64) as u64 ^ product as u64
}

struct Refinement<'a> {
    terms: &'a Terms<'a>,
    work: usize,
}

/// The atoms of each colour.
fn by_colour(colours: &[u64]) -> BTreeMap<u64, Vec<usize>> {
    let mut classes = BTreeMap::<u64, Vec<usize>>::new();
    for (atom, &colour) in colours.iter().enumerate() {
        classes.entry(colour).or_default().push(atom);
    }
    classes
}

impl Refinement<'_> {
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
    fn spread(&mut self, term: &Term, around: u64, colours: &[u64], next: &mut [u64]) {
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

    /// Refines until no colour splits; `None` if that takes too long.
    fn refined(&mut self, mut colours: Vec<u64>) -> Option<Vec<u64>> {
        let mut count = 0;
        loop {
            interrupt::poll();
            let before =
                std::mem::replace(&mut count, colours.iter().collect::<FxHashSet<_>>().len());
            if count == before || count == colours.len() {
                return Some(colours);
            }
            let mut next: Vec<u64> = colours.iter().map(|&colour| mix(colour, 3)).collect();
            for term in &self.terms.terms {
                self.spread(term, 0, &colours, &mut next);
            }
            colours = next;
            if self.work > MAX_WORK {
                return None;
            }
        }
    }

    /// The atoms that are singled out with `seed`, among those that `is_shared` marks.
    fn copy_of(&mut self, seed: usize, colours: &[u64], is_shared: &[bool]) -> Option<Vec<usize>> {
        let mut colours = colours.to_vec();
        colours[seed] = mix(colours[seed], 4);
        let classes = by_colour(&self.refined(colours)?).into_values();
        Some(
            classes
                .filter(|class| class.len() == 1 && is_shared[class[0]])
                .flatten()
                .collect(),
        )
    }
}

/// Whether the first copy can be exchanged with each of the others, and so any two.
fn are_exchangeable(copies: &[Vec<usize>], terms: &Terms<'_>) -> bool {
    let atoms: FxHashSet<usize> = copies.iter().flatten().copied().collect();
    if copies.iter().any(|copy| copy.len() != copies[0].len())
        || atoms.len() != copies.len() * copies[0].len()
    {
        return false;
    }
    let all: FxHashSet<&Term> = terms.terms.iter().collect();
    copies[1..].iter().all(|other| {
        interrupt::poll();
        let mut names: Vec<usize> = (0..terms.atoms.len()).collect();
        for (&own, &other) in copies[0].iter().zip(other) {
            names.swap(own, other);
        }
        terms
            .terms
            .iter()
            .all(|term| all.contains(&term.renamed(&names)))
    })
}

/// Sets of three or more copies, with no atom in two sets.
pub fn find(terms: &Terms<'_>) -> Vec<Copies> {
    let mut refinement = Refinement { terms, work: 0 };
    let kind = |atom: &Atom| match atom {
        Atom::Place(_) => 5,
        Atom::Transition(_) => 6,
        Atom::Value(..) => 7,
    };
    let mut found = Vec::new();
    let Some(colours) = refinement.refined(terms.atoms.iter().map(kind).collect()) else {
        return found;
    };
    let mut classes: Vec<Vec<usize>> = by_colour(&colours)
        .into_values()
        .filter(|class| class.len() > 1)
        .collect();
    classes.sort();
    let mut is_shared = vec![false; colours.len()];
    for &atom in classes.iter().flatten() {
        is_shared[atom] = true;
    }
    let mut is_tried = vec![false; colours.len()];
    let mut is_taken = vec![false; colours.len()];
    for seeds in classes {
        if seeds.len() < 3
            || is_tried[seeds[0]]
            || !matches!(terms.atoms[seeds[0]], Atom::Transition(_))
        {
            continue;
        }
        let copies = seeds
            .iter()
            .map(|&seed| refinement.copy_of(seed, &colours, &is_shared));
        let Some(copies) = copies.collect::<Option<Vec<_>>>() else {
            break;
        };
        let is_new = copies.iter().flatten().all(|&atom| !is_taken[atom]);
        let is_family = is_new && are_exchangeable(&copies, terms);
        for &atom in copies.iter().flatten() {
            is_tried[atom] = true;
            is_taken[atom] |= is_family;
        }
        if is_family {
            found.push(
                copies
                    .iter()
                    .map(|copy| copy.iter().map(|&atom| terms.atoms[atom]).collect())
                    .collect(),
            );
        }
    }
    found
}
