//! How long a decision must wait: after another one, and in a class. Until the next decision, only the
//! other transitions can give it what it needs.

use super::cones::least_delay;
use super::prices::MAX_DATE;
use crate::analysis::{Structure, UNBOUNDED};
use crate::net::{Clock, Need, Net, TransitionId};

/// How many transitions in a row a wait is followed through.
const MAX_CHAIN: usize = 4;
const LONGEST: i64 = MAX_DATE as i64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    Unknown,
    /// At least `more` after the clock with this index can fire.
    After {
        clock: usize,
        more: i64,
    },
    /// Another decision must come first.
    Never,
}

pub struct Gaps<'a> {
    net: &'a Net,
    structure: &'a Structure,
    is_decision: Vec<bool>,
    /// For each place, the other transitions that add to it, and those that take from it.
    adding: Vec<Vec<TransitionId>>,
    taking: Vec<Vec<TransitionId>>,
}

/// The least and the most tokens in each place.
struct Counts {
    least: Vec<i64>,
    most: Vec<i64>,
}

impl<'a> Gaps<'a> {
    pub fn new(net: &'a Net, structure: &'a Structure, decisions: &[TransitionId]) -> Self {
        let is_decision: Vec<bool> = net
            .transition_ids()
            .map(|id| decisions.contains(&id))
            .collect();
        let mut adding = vec![Vec::new(); net.places.len()];
        let mut taking = adding.clone();
        for id in net.transition_ids().filter(|id| !is_decision[id.index()]) {
            for &(place, amount) in &structure.changes[id.index()] {
                let side = if amount > 0 { &mut adding } else { &mut taking };
                side[place.index()].push(id);
            }
        }
        Self {
            net,
            structure,
            is_decision,
            adding,
            taking,
        }
    }

    /// If a need is surely not met by so many tokens: the transitions that may help.
    fn helpers(&self, need: &Need, least: &[i64], most: &[i64]) -> Option<&[TransitionId]> {
        let place = need.place.index();
        if !self.structure.is_counted[place] {
            None
        } else if most[place] < need.range.min {
            Some(&self.adding[place])
        } else if least[place] > need.range.max {
            Some(&self.taking[place])
        } else {
            None
        }
    }

    /// Just before the one firing of a decision.
    fn counts_before(&self, decision: TransitionId) -> Counts {
        let Self { net, structure, .. } = self;
        let mut firings = vec![UNBOUNDED; net.transitions.len()];
        firings[decision.index()] = 0;
        structure.bound_firings(&net.initial, &mut firings);
        let supply = |place| structure.supply(place, &net.initial, &firings);
        let mut most: Vec<i64> = net.place_ids().map(supply).collect();
        let mut least = vec![0; most.len()];
        for Need { place, range } in &net.transition(decision).needs {
            least[place.index()] = range.min.max(least[place.index()]);
            most[place.index()] = range.max.min(most[place.index()]);
        }
        for invariant in &structure.invariants {
            let held = invariant
                .weights
                .iter()
                .map(|&(place, weight)| weight.saturating_mul(least[place.index()]));
            let spare = invariant
                .total
                .saturating_sub(held.fold(0, i64::saturating_add));
            for &(place, weight) in &invariant.weights {
                let bound = least[place.index()].saturating_add(spare / weight);
                most[place.index()] = most[place.index()].min(bound);
            }
        }
        Counts { least, most }
    }

    /// For each transition, the least time from a decision until it fires, with no decision between.
    pub fn after(&self, decision: TransitionId) -> Vec<i64> {
        let before = self.counts_before(decision);
        let mut least = before.least.clone();
        let mut most = before.most.clone();
        for &(place, amount) in &self.structure.changes[decision.index()] {
            least[place.index()] = least[place.index()].saturating_add(amount);
            most[place.index()] = most[place.index()].saturating_add(amount);
        }
        let mut times = vec![LONGEST; self.is_decision.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, transition) in self.net.transitions.iter().enumerate() {
                let mut enabling = 0;
                let mut starts_anew = false;
                for need in &transition.needs {
                    starts_anew |= self.helpers(need, &before.least, &before.most).is_some();
                    if let Some(helpers) = self.helpers(need, &least, &most) {
                        let help = helpers.iter().map(|id| times[id.index()]).min();
                        enabling = enabling.max(help.unwrap_or(LONGEST));
                        starts_anew = true;
                    }
                }
                let delay = if starts_anew {
                    least_delay(transition).unwrap_or(0)
                } else {
                    0
                };
                if enabling + delay < times[index] {
                    times[index] = enabling + delay;
                    has_changed = true;
                }
            }
        }
        times
    }

    /// Until a transition fires in a class. `least` gives the least wait of a clock.
    pub fn wait(&self, id: TransitionId, marking: &[i64], clocks: &[Clock], least: &[i64]) -> Wait {
        Waiting {
            gaps: self,
            marking,
            clocks,
            least,
        }
        .until(id, MAX_CHAIN)
    }
}

struct Waiting<'c> {
    gaps: &'c Gaps<'c>,
    marking: &'c [i64],
    clocks: &'c [Clock],
    least: &'c [i64],
}

impl Waiting<'_> {
    fn until(&self, id: TransitionId, depth: usize) -> Wait {
        let transition = self.gaps.net.transition(id);
        let Some(delay @ ..LONGEST) = least_delay(transition) else {
            return Wait::Unknown;
        };
        // If it is disabled and starts anew, it fires no sooner than it can now.
        if let Some(clock) = self.clocks.iter().position(|own| own.transition == id) {
            return Wait::After { clock, more: 0 };
        }
        let mut longest = None;
        for need in &transition.needs {
            match self
                .gaps
                .helpers(need, self.marking, self.marking)
                .map(|helpers| self.until_any(helpers, depth))
            {
                Some(Wait::Never) => return Wait::Never,
                Some(Wait::After { clock, more }) => {
                    longest = longest.max(Some((self.least[clock] + more, clock, more)))
                }
                Some(Wait::Unknown) | None => {}
            }
        }
        match longest {
            Some((_, clock, more)) => Wait::After {
                clock,
                more: more + delay,
            },
            None => Wait::Unknown,
        }
    }

    fn until_any(&self, helpers: &[TransitionId], depth: usize) -> Wait {
        let mut only = Wait::Never;
        for &helper in helpers {
            match depth.checked_sub(1).map(|depth| self.until(helper, depth)) {
                Some(Wait::Never) => {}
                Some(wait @ Wait::After { .. }) if only == Wait::Never => only = wait,
                _ => return Wait::Unknown,
            }
        }
        only
    }
}
