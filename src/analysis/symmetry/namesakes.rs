//! Says what tells apart the parts of a net that look as if they were meant to be copies.
//!
//! *Namesakes* are three or more transitions, or places, whose names differ only in their digits. The
//! first round of colour refinement that separates some is the nearest to the cause.

use std::collections::{BTreeMap, BTreeSet};

use super::colours::{Refinement, count_colours};
use super::terms::Terms;
use crate::net::{Atom, Net, PlaceId, TransitionId};

/// The first thing that tells namesakes apart.
#[derive(Clone, Copy, Debug)]
pub enum Difference {
    Transitions([TransitionId; 2]),
    Places([PlaceId; 2], Culprit),
}

/// What treats two places differently.
#[derive(Clone, Copy, Debug)]
pub enum Culprit {
    Transition(TransitionId),
    QueryOrRate,
    Declaration,
}

fn namesakes(net: &Net, atoms: &[Atom]) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<(bool, String), Vec<usize>>::new();
    let mut names = BTreeSet::new();
    for (index, atom) in atoms.iter().enumerate() {
        let (is_place, name) = match *atom {
            Atom::Transition(id) if !net.transition(id).is_observer() => {
                (false, &net.transition(id).name)
            }
            Atom::Place(place) => (true, &net.places[place.index()].name),
            _ => continue,
        };
        // The cases of a transition share its name, and the user has not seen the places that we add.
        if name.starts_with('#') || !names.insert(name) {
            continue;
        }
        let stem = name.replace(|symbol: char| symbol.is_ascii_digit(), "");
        groups.entry((is_place, stem)).or_default().push(index);
    }
    let mut groups: Vec<_> = groups.into_iter().filter(|own| own.1.len() >= 3).collect();
    groups.sort_by_key(|((is_place, _), members)| (*is_place, members[0]));
    groups.into_iter().map(|(_, members)| members).collect()
}

/// A member of the rarest colour, and one of the commonest, if those differ.
fn odd_and_usual(group: &[usize], colours: &[u64]) -> Option<[usize; 2]> {
    let mut counts = BTreeMap::<u64, usize>::new();
    for &atom in group {
        *counts.entry(colours[atom]).or_default() += 1;
    }
    let odd = *group.iter().min_by_key(|&&atom| counts[&colours[atom]])?;
    let others = group.iter().filter(|&&atom| colours[atom] != colours[odd]);
    Some([
        odd,
        *others.rev().max_by_key(|&&atom| counts[&colours[atom]])?,
    ])
}

/// The index of a term that surrounds one of two atoms in a way in which none surrounds the other.
fn unmatched_term(terms: &Terms<'_>, colours: &[u64], pair: [usize; 2]) -> Option<usize> {
    let mut refinement = Refinement::new(terms);
    let mut added = vec![0; colours.len()];
    // For each surrounding, the terms that give it to each of the two.
    let mut givers = BTreeMap::<u64, [Vec<usize>; 2]>::new();
    for (index, term) in terms.terms.iter().enumerate() {
        refinement.spread(term, 0, colours, &mut added);
        for (side, atom) in pair.into_iter().enumerate() {
            let surrounding = std::mem::take(&mut added[atom]);
            if surrounding != 0 {
                givers.entry(surrounding).or_default()[side].push(index);
            }
        }
    }
    let extra =
        |[odd, usual]: &[Vec<usize>; 2]| odd.get(usual.len()).or(usual.get(odd.len())).copied();
    givers.values().filter_map(extra).min()
}

/// `None` if the net has no namesakes, or the colours do not tell them apart.
pub fn first_difference(net: &Net, terms: &Terms<'_>) -> Option<Difference> {
    let groups = namesakes(net, &terms.atoms);
    groups.first()?;
    let mut refinement = Refinement::new(terms);
    let mut colours = refinement.kinds();
    let pair = loop {
        let next = refinement.next(&colours)?;
        if let Some(pair) = groups.iter().find_map(|group| odd_and_usual(group, &next)) {
            break pair;
        }
        if count_colours(&next) == count_colours(&colours) {
            return None;
        }
        colours = next;
    };
    match pair.map(|atom| terms.atoms[atom]) {
        [Atom::Transition(odd), Atom::Transition(usual)] => {
            Some(Difference::Transitions([odd, usual]))
        }
        [Atom::Place(odd), Atom::Place(usual)] => {
            let culprit = match unmatched_term(terms, &colours, pair)? {
                index if index < net.transitions.len() => {
                    Culprit::Transition(TransitionId(index as u32))
                }
                index if index == net.transitions.len() => Culprit::QueryOrRate,
                _ => Culprit::Declaration,
            };
            Some(Difference::Places([odd, usual], culprit))
        }
        _ => None,
    }
}
