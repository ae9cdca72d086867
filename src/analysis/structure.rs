//! What the arcs alone tell: how often transitions can fire, and which sums of tokens are constant.

use super::invariants::{Invariant, semiflows, sum_by_key};
use crate::net::{Effects, Net, PlaceId, TransitionId};

/// No bound, for a number of firings or of tokens.
pub const UNBOUNDED: i64 = i64::MAX;

/// Past this many arcs, invariants are not worth their cost.
pub const MAX_ARCS: usize = 4096;

#[derive(Clone, Debug)]
pub struct Structure {
    /// Whether only arcs with a weight change the place, which then is never negative.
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
        let mut is_counted: Vec<bool> = (net.places.iter().zip(&net.initial))
            .map(|(place, &tokens)| place.holds_tokens() && tokens >= 0)
            .collect();
        for transition in &net.transitions {
            for place in Effects::of_transition(net, transition)
                .writes()
                .chain(transition.flushes.iter().copied())
            {
                is_counted[place.index()] = false;
            }
        }
        let mut changes = Vec::new();
        for transition in &net.transitions {
            let mut change: Vec<_> = transition.token_changes().collect();
            sum_by_key(&mut change);
            change.retain(|(place, _)| is_counted[place.index()]);
            changes.push(change);
        }
        Self::of_changes(changes, is_counted, &net.initial)
    }

    pub fn of_changes(
        changes: Vec<Vec<(PlaceId, i64)>>,
        is_counted: Vec<bool>,
        initial: &[i64],
    ) -> Self {
        let mut producers = vec![Vec::new(); initial.len()];
        for (id, change) in (0..).map(TransitionId).zip(&changes) {
            for &(place, amount) in change.iter().filter(|&&(_, amount)| amount > 0) {
                producers[place.index()].push((id, amount));
            }
        }
        let mut structure = Self {
            is_counted,
            changes,
            producers,
            finite: Vec::new(),
            invariants: Vec::new(),
        };
        structure.finite = structure.order_finite();
        if structure.is_small() {
            structure.invariants =
                semiflows(&structure.changes, initial, &structure.is_counted).unwrap_or_default();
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
    fn order_finite(&self) -> Vec<TransitionId> {
        let mut consumers = vec![Vec::new(); self.producers.len()];
        for (id, change) in (0..).map(TransitionId).zip(&self.changes) {
            for &(place, _) in change.iter().filter(|&&(_, amount)| amount < 0) {
                consumers[place.index()].push(id);
            }
        }
        let mut open: Vec<usize> = self.producers.iter().map(Vec::len).collect();
        let mut ready: std::collections::VecDeque<PlaceId> = (0..open.len() as u32)
            .map(PlaceId)
            .filter(|place| open[place.index()] == 0)
            .collect();
        let mut order = Vec::new();
        let mut is_finite = vec![false; self.changes.len()];
        while let Some(place) = ready.pop_front() {
            for &id in &consumers[place.index()] {
                let change = &self.changes[id.index()];
                if !std::mem::replace(&mut is_finite[id.index()], true) {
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

    /// For each transition, a bound on how often it can still fire from `marking`.
    pub fn possible_firings(&self, marking: &[i64]) -> Vec<i64> {
        let mut firings = vec![UNBOUNDED; self.changes.len()];
        self.bound_firings(marking, &mut firings);
        firings
    }

    /// For each place, a bound on its tokens in every reachable marking.
    pub fn capacities(&self, net: &Net) -> Vec<i64> {
        let firings = self.possible_firings(&net.initial);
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
