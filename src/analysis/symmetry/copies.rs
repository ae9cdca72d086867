//! Finds the parts of a net that are copies of one another, and proves that any two can be exchanged.
//!
//! Colour refinement gives the atoms that nothing tells apart. Singling out one transition of such a
//! set then singles out the rest of its copy, and the other copies are numbered bit by bit. That is only
//! a guess, so the exchanges are checked.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::colours::{Refinement, mix};
use super::terms::{Term, Terms};
use crate::net::Atom;
use crate::polyhedra::interrupt;

/// For each copy its atoms, in the same order.
pub type Copies = Vec<Vec<Atom>>;

/// The atoms of each colour.
fn by_colour(colours: &[u64]) -> BTreeMap<u64, Vec<usize>> {
    let mut classes = BTreeMap::<u64, Vec<usize>>::new();
    for (atom, &colour) in colours.iter().enumerate() {
        classes.entry(colour).or_default().push(atom);
    }
    classes
}

impl Refinement<'_> {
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

    /// For each atom, the position among `seeds` of the copy that it would be in. It takes one refinement
    /// for each bit of a position, in which the atoms of `first`, the copy of the first seed, show a zero.
    fn positions(
        &mut self,
        seeds: &[usize],
        first: &[usize],
        colours: &[u64],
    ) -> Option<Vec<usize>> {
        let mut positions = vec![0; colours.len()];
        for bit in 0..seeds.len().next_power_of_two().trailing_zeros() {
            let mut marked = colours.to_vec();
            for (position, &seed) in seeds.iter().enumerate() {
                marked[seed] = mix(marked[seed], (position >> bit & 1) as u64);
            }
            let refined = self.refined(marked)?;
            let zeros: FxHashSet<u64> = first.iter().map(|&atom| refined[atom]).collect();
            for (position, colour) in positions.iter_mut().zip(&refined) {
                *position |= usize::from(!zeros.contains(colour)) << bit;
            }
        }
        Some(positions)
    }
}

/// `count` copies that each take from every one of `roles` the atom with their position, if there are such.
fn copies_by_position(
    roles: &[&Vec<usize>],
    positions: &[usize],
    count: usize,
) -> Option<Vec<Vec<usize>>> {
    let mut copies = vec![Vec::new(); count];
    for (index, role) in roles.iter().enumerate() {
        for &atom in *role {
            let copy = copies
                .get_mut(positions[atom])
                .filter(|copy| copy.len() == index)?;
            copy.push(atom);
        }
    }
    copies
        .iter()
        .all(|copy| copy.len() == roles.len())
        .then_some(copies)
}

/// Whether any two copies can be exchanged. Exchanging the first two, and rotating them all, generate
/// every permutation.
fn are_exchangeable(copies: &[Vec<usize>], terms: &Terms<'_>) -> bool {
    let atoms: FxHashSet<usize> = copies.iter().flatten().copied().collect();
    if atoms.len() != copies.len() * copies[0].len() {
        return false;
    }
    let all: FxHashSet<&Term> = terms.terms.iter().collect();
    [&copies[..2], copies].into_iter().all(|rotated| {
        interrupt::poll();
        let mut names: Vec<usize> = (0..terms.atoms.len()).collect();
        for (copy, next) in rotated.iter().zip(rotated.iter().cycle().skip(1)) {
            for (&own, &other) in copy.iter().zip(next) {
                names[own] = other;
            }
        }
        terms
            .terms
            .iter()
            .all(|term| all.contains(&term.renamed(&names)))
    })
}

/// Sets of three or more copies, with no atom in two sets.
pub fn find(terms: &Terms<'_>) -> Vec<Copies> {
    let mut refinement = Refinement::new(terms);
    let mut found = Vec::new();
    let Some(colours) = refinement.refined(refinement.kinds()) else {
        return found;
    };
    let alike = by_colour(&colours);
    let mut classes: Vec<&Vec<usize>> = alike.values().filter(|class| class.len() > 1).collect();
    classes.sort();
    let mut is_shared = vec![false; colours.len()];
    for &atom in classes.iter().copied().flatten() {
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
        let Some(first) = refinement.copy_of(seeds[0], &colours, &is_shared) else {
            break;
        };
        // For each atom of the first copy, those that play its part in all copies.
        let roles: Vec<_> = first.iter().map(|&atom| &alike[&colours[atom]]).collect();
        let has_room = (1..=colours.len() / seeds.len()).contains(&roles.len());
        let mut family = None;
        if has_room && roles.iter().all(|role| !is_taken[role[0]]) {
            let Some(positions) = refinement.positions(seeds, &first, &colours) else {
                break;
            };
            family = copies_by_position(&roles, &positions, seeds.len())
                .filter(|copies| are_exchangeable(copies, terms));
        }
        for role in &roles {
            if !is_tried[role[0]] || family.is_some() {
                for &atom in *role {
                    is_tried[atom] = true;
                    is_taken[atom] |= family.is_some();
                }
            }
        }
        if let Some(copies) = family {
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
