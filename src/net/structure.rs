//! What the arcs alone tell: how often transitions can fire, and which sums of tokens are constant.

use num_integer::Integer;

use super::{Effects, Net, PlaceId, TransitionId};

/// No bound, for a number of firings or of tokens.
pub const UNBOUNDED: i64 = i64::MAX;

/// Past this many arcs, candidate sums, or comparisons of sums, invariants are not worth their cost.
const MAX_ARCS: usize = 4096;
const MAX_CANDIDATES: usize = 2048;
const MAX_COMPARISONS: usize = 5_000_000;

/// A weighted sum of places that no firing changes.
#[derive(Clone, Debug)]
pub struct Invariant {
    pub weights: Vec<(PlaceId, i64)>,
    pub total: i64,
}

#[derive(Debug)]
pub struct Structure {
    /// Whether only arcs with a weight change the place.
    pub is_counted: Vec<bool>,
    /// For each transition, its net effect on each counted place that it changes.
    pub changes: Vec<Vec<(PlaceId, i64)>>,
    /// For each counted place, the transitions that add to it, and how much.
    pub producers: Vec<Vec<(TransitionId, i64)>>,
    /// The transitions that can fire only finitely often, each after those that bound it.
    pub finite: Vec<TransitionId>,
    pub invariants: Vec<Invariant>,
}

impl Structure {
    pub fn of(net: &Net) -> Self {
        let mut is_counted: Vec<bool> = net.places.iter().map(|place| place.holds_tokens).collect();
        for transition in &net.transitions {
            Effects::of_transition(net, transition)
                .writes()
                .chain(transition.flushes.iter().copied())
                .for_each(|place| is_counted[place.index()] = false);
        }
        let (mut changes, mut producers) = (Vec::new(), vec![Vec::new(); net.places.len()]);
        for (id, transition) in net.transition_ids().zip(&net.transitions) {
            let mut change: Vec<_> = transition
                .takes
                .iter()
                .map(|&(place, weight)| (place, -weight))
                .chain(transition.gives.iter().copied())
                .collect();
            sum_by_key(&mut change);
            change.retain(|(place, _)| is_counted[place.index()]);
            change
                .iter()
                .filter(|entry| entry.1 > 0)
                .for_each(|&(place, amount)| producers[place.index()].push((id, amount)));
            changes.push(change);
        }
        let mut structure = Self { is_counted, changes, producers, finite: Vec::new(), invariants: Vec::new() };
        structure.finite = structure.order_finite(net);
        if structure.is_small() {
            structure.invariants = structure.semiflows(net).unwrap_or_default();
        }
        structure
    }

    /// Whether work in proportion to the net is affordable for each class.
    pub fn is_small(&self) -> bool {
        self.changes.iter().map(|change| change.len() + 1).sum::<usize>() <= MAX_ARCS
    }

    /// A place with finite producers has a finite supply, which makes its consumers finite.
    fn order_finite(&self, net: &Net) -> Vec<TransitionId> {
        let mut open: Vec<usize> = self.producers.iter().map(Vec::len).collect();
        let mut ready: std::collections::VecDeque<PlaceId> =
            net.place_ids().filter(|place| open[place.index()] == 0).collect();
        let (mut order, mut is_finite) = (Vec::new(), vec![false; net.transitions.len()]);
        while let Some(place) = ready.pop_front() {
            for &id in &net.watchers[place.index()] {
                let change = &self.changes[id.index()];
                if change.iter().any(|entry| entry.0 == place && entry.1 < 0)
                    && !std::mem::replace(&mut is_finite[id.index()], true)
                {
                    order.push(id);
                    for &(output, _) in change.iter().filter(|entry| entry.1 > 0) {
                        open[output.index()] -= 1;
                        ready.extend((open[output.index()] == 0).then_some(output));
                    }
                }
            }
        }
        order
    }

    /// The most tokens that a counted place has now or can still receive.
    #[inline]
    pub fn supply(&self, place: PlaceId, marking: &[i64], firings: &[i64]) -> i64 {
        let producers = self.producers[place.index()].iter();
        producers.fold(marking[place.index()], |sum, &(id, amount)| {
            sum.saturating_add(firings[id.index()].saturating_mul(amount))
        })
    }

    /// Tightens bounds on how often each transition can still fire from `marking`.
    pub fn bound_firings(&self, marking: &[i64], firings: &mut [i64]) {
        for id in &self.finite {
            for &(place, amount) in self.changes[id.index()].iter().filter(|entry| entry.1 < 0) {
                let supply = self.supply(place, marking, firings);
                if supply < UNBOUNDED {
                    firings[id.index()] = firings[id.index()].min(if amount == -1 { supply } else { supply / -amount });
                }
            }
        }
    }

    /// For each place, a bound on its tokens in every reachable marking.
    pub fn capacities(&self, net: &Net) -> Vec<i64> {
        let mut firings = vec![UNBOUNDED; net.transitions.len()];
        self.bound_firings(&net.initial, &mut firings);
        let bound = |place: PlaceId| {
            if self.is_counted[place.index()] { self.supply(place, &net.initial, &firings) } else { UNBOUNDED }
        };
        let mut capacities: Vec<i64> = net.place_ids().map(bound).collect();
        for invariant in &self.invariants {
            invariant.weights.iter().for_each(|&(place, weight)| {
                capacities[place.index()] = capacities[place.index()].min(invariant.total / weight)
            });
        }
        capacities
    }

    /// The minimal non-negative invariants, by Farkas's elimination; `None` if they are too many.
    fn semiflows(&self, net: &Net) -> Option<Vec<Invariant>> {
        let mut sums: Vec<Sum> =
            net.place_ids().map(|place| Sum { weights: vec![(place.0, 1)], effects: Vec::new() }).collect();
        for (id, change) in (0..).zip(&self.changes) {
            change.iter().for_each(|&(place, amount)| sums[place.index()].effects.push((id, amount)));
        }
        sums.retain(|sum| self.is_counted[sum.weights[0].0 as usize]);
        let (mut signs, mut comparisons) = (vec![(0usize, 0usize); self.changes.len()], 0);
        while sums.len() <= MAX_CANDIDATES {
            signs.fill((0, 0));
            for &(id, amount) in sums.iter().flat_map(|sum| &sum.effects) {
                *if amount > 0 { &mut signs[id as usize].0 } else { &mut signs[id as usize].1 } += 1;
            }
            let Some((pairs, id)) = signs
                .iter()
                .zip(0u32..)
                .filter(|entry| *entry.0 != (0, 0))
                .map(|(count, id)| (count.0 * count.1, id))
                .min()
            else {
                return sums.iter().map(|sum| sum.invariant(net)).collect();
            };
            comparisons += pairs * (sums.len() + pairs);
            if comparisons > MAX_COMPARISONS {
                break;
            }
            let effect = |sum: &Sum| sum.effects.iter().find(|entry| entry.0 == id).map_or(0, |entry| entry.1);
            let changed: Vec<Sum> = sums.extract_if(.., |sum| effect(sum) != 0).collect();
            for (up, down) in changed
                .iter()
                .flat_map(|up| changed.iter().map(move |down| (up, down)))
                .filter(|pair| effect(pair.0) > 0 && effect(pair.1) < 0)
            {
                let gcd = effect(up).gcd(&effect(down));
                let mix = |a, b| combine(a, -effect(down) / gcd, b, effect(up) / gcd);
                let sum = Sum { weights: mix(&up.weights, &down.weights)?, effects: mix(&up.effects, &down.effects)? };
                if !sums.iter().any(|other| other.is_within(&sum)) {
                    sums.push(sum);
                }
            }
        }
        None
    }
}

/// A weighted sum of places, and what each transition does to it; both sparse and sorted.
struct Sum {
    weights: Vec<(u32, i64)>,
    effects: Vec<(u32, i64)>,
}

impl Sum {
    fn is_within(&self, other: &Self) -> bool {
        self.weights.iter().all(|own| other.weights.binary_search_by_key(&own.0, |entry| entry.0).is_ok())
    }

    fn invariant(&self, net: &Net) -> Option<Invariant> {
        let total = self.weights.iter().try_fold(0i64, |sum, &(place, weight)| {
            sum.checked_add(weight.checked_mul(net.initial[place as usize])?)
        })?;
        Some(Invariant {
            weights: self.weights.iter().map(|&(place, weight)| (PlaceId(place), weight)).collect(),
            total,
        })
    }
}

/// `m · a + n · b`.
fn combine(a: &[(u32, i64)], m: i64, b: &[(u32, i64)], n: i64) -> Option<Vec<(u32, i64)>> {
    let mut all = Vec::with_capacity(a.len() + b.len());
    for (entries, factor) in [(a, m), (b, n)] {
        for &(key, value) in entries {
            // Small enough that the sums below, and later products, stay in range.
            all.push((key, i64::from(i32::try_from(value.checked_mul(factor)?).ok()?)));
        }
    }
    sum_by_key(&mut all);
    Some(all)
}

/// Sorts the entries, adds up those of one key, and drops the sums that are zero.
fn sum_by_key<K: Ord>(entries: &mut Vec<(K, i64)>) {
    entries.sort_unstable();
    entries.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    entries.retain(|entry| entry.1 != 0);
}
