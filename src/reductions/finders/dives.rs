//! `dives`: now and then a narrow beam search runs ahead for a good run, after a depth-first search
//! for one that meets the lower bound.
//!
//! **Condition.** No cost is negative, or `gains` bounds those that are, so that classes are expanded
//! cheapest first. That order finds its first run last, whereas an early one can be pruned by, and
//! shown by a stopped search.
//!
//! **Soundness.** A dive only ever adds real runs, and the search itself stays complete.

use crate::classes::{CostKey, Move};
use crate::net::{Net, Transition, TransitionId};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::ledger::{self, Account};
use crate::thresholds::Threshold;

pub const SCOPE: Scope = scope! {
    Dives: NonNegativeCosts, AssumedCosts, NegativeCosts, Value, Barrier, Priority, Blocking, Speed,
    Allow, AllowWithDeadline, VaryingInterval, Queues, Observer, RankedObserver, Heuristic,
    Parameters,
};

/// What the first dive is charged, in classes.
const FIRST_PRICE: Threshold = Threshold::new(512, 2);

/// The order in which a dive expands classes.
#[derive(Clone, Copy, Debug)]
pub enum DiveOrder {
    /// Breadth first, keeping this many classes at each depth.
    Beam(usize),
    /// Depth first, through the classes whose bound is no higher.
    Within(CostKey),
}

#[derive(Clone, Copy, Debug)]
pub struct Dive {
    pub order: DiveOrder,
    /// How many classes the dive may expand.
    pub allowance: usize,
    /// Whether it follows only the runs that never wait by choice.
    pub without_delay: bool,
    /// Whether each transition fires at its lower bound, which makes classes far fewer and smaller.
    pub fires_earliest: bool,
}

impl Dive {
    /// A dive with earliest firing is cheap enough to go much further.
    pub fn longer(self) -> Self {
        Self {
            allowance: self.allowance.saturating_mul(8),
            ..self
        }
    }

    /// A depth-first dive for a run that costs just `bound`, which no run can beat.
    pub fn for_meeting(self, bound: CostKey) -> Self {
        Self {
            order: DiveOrder::Within(bound),
            allowance: self.allowance / 2,
            without_delay: false,
            fires_earliest: true,
        }
    }
}

/// When to dive, and how.
pub struct DivePlan {
    account: Account,
    /// The credit that the next dive takes.
    price: usize,
    width: usize,
    done: usize,
}

impl Default for DivePlan {
    fn default() -> Self {
        Self {
            account: Account::default(),
            price: FIRST_PRICE.get(),
            width: 2,
            done: 0,
        }
    }
}

impl DivePlan {
    pub fn due(&self, expanded: usize, stored: usize) -> Option<Dive> {
        // Two dives in three never wait by choice, which suits schedules; the third may.
        let dive = Dive {
            order: DiveOrder::Beam(self.width),
            // The first must get through, as the other reductions start from its run.
            allowance: if self.done == 0 {
                4 * self.price
            } else {
                self.price * 2 / 3
            },
            without_delay: self.done % 3 != 2,
            fires_earliest: self.done.is_multiple_of(2),
        };
        // Where each class has dozens of successors, the first run must not wait for that many.
        let is_wide = self.done == 0 && stored >= 8 * self.price;
        (self.account.credit(ledger::DIVES, expanded) >= self.price || is_wide).then_some(dive)
    }

    /// A dive that helped is followed sooner; one that used up its allowance is not made wider.
    pub fn learn(&mut self, dive: Dive, expanded: usize, has_helped: bool) {
        self.done += 1;
        self.account.charge(ledger::DIVES, self.price);
        self.price *= if has_helped { 2 } else { 4 };
        if expanded < dive.allowance {
            self.width *= 2;
        }
    }
}

/// `net` with intervals narrowed to their lower bounds, if any can be. Its runs are runs of `net`.
pub fn with_earliest_firing(net: &Net) -> Option<Net> {
    let narrows =
        |own: &Transition| own.is_wide() && !own.lower.open && !own.has_varying_interval();
    if !net.transitions.iter().any(narrows) {
        return None;
    }
    let mut net = net.clone();
    for transition in net.transitions.iter_mut().filter(|own| narrows(own)) {
        transition.upper = Some(transition.lower.clone());
    }
    Some(net)
}

/// If a transition without a clock is enabled, it fires now, or one that competes for its tokens
/// does. This loses runs.
pub fn keep_moves_without_delay(moves: &mut Vec<Move>, net: &Net) {
    let Some(first) = moves
        .iter()
        .find(|step| step.clock.is_none())
        .map(|step| step.transition)
    else {
        return;
    };
    let inputs = |id: TransitionId| net.transition(id).takes.iter().map(|arc| arc.place);
    let competes = |id| inputs(id).any(|place| inputs(first).any(|own| own == place));
    moves.retain(|step| step.transition == first || competes(step.transition));
}
