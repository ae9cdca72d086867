//! What the arcs alone tell: how often transitions can fire, and which sums of tokens are constant.

use super::invariants::{Invariant, semiflows, sum_by_key};
use super::{Effects, Net, PlaceId, TransitionId};

/// No bound, for a number of firings or of tokens.
pub const UNBOUNDED: i64 = i64::MAX;

/// Past this many arcs, invariants are not worth their cost.
pub(super) const MAX_ARCS: usize = 4096;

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
        let mut is_counted: Vec<bool> = net.places.iter().map(super::Place::holds_tokens).collect();
        for transition in &net.transitions {
            for place in Effects::of_transition(net, transition)
                .writes()
                .chain(transition.flushes.iter().copied())
            {
                is_counted[place.index()] = false;
            }
        }
        let mut changes = Vec::new();
        let mut producers = vec![Vec::new(); net.places.len()];
        for (id, transition) in net.transition_ids().zip(&net.transitions) {
            let mut change: Vec<_> = transition.token_changes().collect();
            sum_by_key(&mut change);
            change.retain(|(place, _)| is_counted[place.index()]);
            for &(place, amount) in change.iter().filter(|&&(_, amount)| amount > 0) {
                producers[place.index()].push((id, amount));
            }
            changes.push(change);
        }
        let mut structure = Self {
            is_counted,
            changes,
            producers,
            finite: Vec::new(),
            invariants: Vec::new(),
        };
        structure.finite = structure.order_finite(net);
        if structure.is_small() {
            structure.invariants =
                semiflows(&structure.changes, &net.initial, &structure.is_counted)
                    .unwrap_or_default();
        }
        structure
    }

    /// Whether work in proportion to the net is affordable for each class.
    pub fn is_small(&self) -> bool {
        self.changes
            .iter()
            .map(|change| change.len() + 1)
            .sum::<usize>()
            <= MAX_ARCS
    }

    /// A place with finite producers has a finite supply, which makes its consumers finite.
    fn order_finite(&self, net: &Net) -> Vec<TransitionId> {
        let mut open: Vec<usize> = self.producers.iter().map(Vec::len).collect();
        let mut ready: std::collections::VecDeque<PlaceId> = net
            .place_ids()
            .filter(|place| open[place.index()] == 0)
            .collect();
        let mut order = Vec::new();
        let mut is_finite = vec![false; net.transitions.len()];
        while let Some(place) = ready.pop_front() {
            for &id in &net.watchers[place.index()] {
                let change = &self.changes[id.index()];
                if change
                    .iter()
                    .any(|&(changed, amount)| changed == place && amount < 0)
                    && !std::mem::replace(&mut is_finite[id.index()], true)
                {
                    order.push(id);
                    for &(output, _) in change.iter().filter(|&&(_, amount)| amount > 0) {
                        open[output.index()] -= 1;
                        if open[output.index()] == 0 {
                            ready.push_back(output);
                        }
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
            for &(place, amount) in self.changes[id.index()]
                .iter()
                .filter(|&&(_, amount)| amount < 0)
            {
                let supply = self.supply(place, marking, firings);
                if supply < UNBOUNDED {
                    firings[id.index()] = firings[id.index()].min(if amount == -1 {
                        supply
                    } else {
                        supply / -amount
                    });
                }
            }
        }
    }

    /// For each place, a bound on its tokens in every reachable marking.
    pub fn capacities(&self, net: &Net) -> Vec<i64> {
        let mut firings = vec![UNBOUNDED; net.transitions.len()];
        self.bound_firings(&net.initial, &mut firings);
        let bound = |place: PlaceId| {
            if self.is_counted[place.index()] {
                self.supply(place, &net.initial, &firings)
            } else {
                UNBOUNDED
            }
        };
        let mut capacities: Vec<i64> = net.place_ids().map(bound).collect();
        for invariant in &self.invariants {
            for &(place, weight) in invariant.weights.iter() {
                capacities[place.index()] = capacities[place.index()].min(invariant.total / weight);
            }
        }
        capacities
    }
}
