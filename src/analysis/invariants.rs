//! Place invariants: the weighted sums of tokens that no firing changes.

use num_integer::Integer;

use crate::net::PlaceId;

/// Past this many candidate sums, or comparisons of sums, invariants are not worth their cost.
const MAX_CANDIDATES: usize = 2048;
const MAX_COMPARISONS: usize = 5_000_000;

#[derive(Clone, Debug)]
pub struct Invariant {
    pub weights: Vec<(PlaceId, i64)>,
    pub total: i64,
}

/// A weighted sum of places, and what each transition does to it; both sparse and sorted.
struct Sum {
    weights: Vec<(u32, i64)>,
    effects: Vec<(u32, i64)>,
}

impl Sum {
    fn is_within(&self, other: &Self) -> bool {
        self.weights.iter().all(|(place, _)| {
            other
                .weights
                .binary_search_by_key(place, |&(own, _)| own)
                .is_ok()
        })
    }

    fn effect(&self, transition: u32) -> i64 {
        self.effects
            .iter()
            .find(|(own, _)| *own == transition)
            .map_or(0, |&(_, amount)| amount)
    }

    fn invariant(&self, initial: &[i64]) -> Option<Invariant> {
        let mut invariant = Invariant {
            weights: Vec::new(),
            total: 0,
        };
        for &(place, weight) in &self.weights {
            invariant.total = invariant
                .total
                .checked_add(weight.checked_mul(initial[place as usize])?)?;
            invariant.weights.push((PlaceId(place), weight));
        }
        Some(invariant)
    }
}

/// How many sums a transition raises and lowers.
#[derive(Clone, Copy, Default)]
struct Signs {
    raised: usize,
    lowered: usize,
}

/// The transition whose elimination makes the fewest new sums, and how many.
fn cheapest_to_eliminate(sums: &[Sum], transitions: usize) -> Option<(usize, u32)> {
    let mut signs = vec![Signs::default(); transitions];
    for &(transition, amount) in sums.iter().flat_map(|sum| &sum.effects) {
        if amount > 0 {
            signs[transition as usize].raised += 1;
        } else {
            signs[transition as usize].lowered += 1;
        }
    }
    let active = signs
        .iter()
        .zip(0u32..)
        .filter(|(signs, _)| signs.raised + signs.lowered > 0);
    active
        .map(|(signs, transition)| (signs.raised * signs.lowered, transition))
        .min()
}

/// The minimal non-negative invariants over the places that `is_counted` marks, by Farkas's
/// elimination; `None` if they are too many. `changes` says what each transition does to those places.
pub fn semiflows(
    changes: &[Vec<(PlaceId, i64)>],
    initial: &[i64],
    is_counted: &[bool],
) -> Option<Vec<Invariant>> {
    let mut sums: Vec<Sum> = (0..initial.len() as u32)
        .map(|place| Sum {
            weights: vec![(place, 1)],
            effects: Vec::new(),
        })
        .collect();
    for (transition, change) in (0..).zip(changes) {
        for &(place, amount) in change {
            sums[place.index()].effects.push((transition, amount));
        }
    }
    sums = sums
        .into_iter()
        .zip(is_counted)
        .filter_map(|(sum, is_counted)| is_counted.then_some(sum))
        .collect();
    let mut comparisons = 0;
    while sums.len() <= MAX_CANDIDATES {
        let Some((pairs, transition)) = cheapest_to_eliminate(&sums, changes.len()) else {
            return sums.iter().map(|sum| sum.invariant(initial)).collect();
        };
        comparisons += pairs * (sums.len() + pairs);
        if comparisons > MAX_COMPARISONS {
            break;
        }
        let changed: Vec<Sum> = sums
            .extract_if(.., |sum| sum.effect(transition) != 0)
            .collect();
        for up in changed.iter().filter(|sum| sum.effect(transition) > 0) {
            for down in changed.iter().filter(|sum| sum.effect(transition) < 0) {
                let rise = up.effect(transition);
                let fall = -down.effect(transition);
                let gcd = rise.gcd(&fall);
                let sum = Sum {
                    weights: combine(&up.weights, fall / gcd, &down.weights, rise / gcd)?,
                    effects: combine(&up.effects, fall / gcd, &down.effects, rise / gcd)?,
                };
                if !sums.iter().any(|other| other.is_within(&sum)) {
                    sums.push(sum);
                }
            }
        }
    }
    None
}

/// `m · a + n · b`.
fn combine(a: &[(u32, i64)], m: i64, b: &[(u32, i64)], n: i64) -> Option<Vec<(u32, i64)>> {
    let mut all = Vec::with_capacity(a.len() + b.len());
    for (entries, factor) in [(a, m), (b, n)] {
        for &(key, value) in entries {
            // Small enough that the sums below, and later products, stay in range.
            all.push((
                key,
                i64::from(i32::try_from(value.checked_mul(factor)?).ok()?),
            ));
        }
    }
    sum_by_key(&mut all);
    Some(all)
}

/// Sorts the entries, adds up those of one key, and drops the sums that are zero.
pub fn sum_by_key<K: Ord>(entries: &mut Vec<(K, i64)>) {
    entries.sort_unstable();
    entries.dedup_by(|(key, value), (kept_key, sum)| {
        if key == kept_key {
            *sum += *value;
        }
        key == kept_key
    });
    entries.retain(|&(_, sum)| sum != 0);
}
