//! `swaps`: shortens the best run by changing the order in which it uses its resources.
//!
//! A tabu search swaps two uses that follow each other on the chain of waits that ends last (Nowicki
//! and Smutnicki, 1996). It looks at dates alone, and so tries thousands of orders in the time that
//! classes take for one.
//!
//! **Condition.** No cost is negative, and in the best run only the tokens that a firing takes enable
//! it. A resource is a place with one token that several transitions take and give back.
//!
//! **Soundness.** A shorter order is only a proposal. The search fires it class by class, as it does a
//! dive, and so adds only real runs at their real costs.

mod order;

use std::collections::VecDeque;

use fastrand::Rng;

use crate::analysis::Structure;
use crate::net::{Net, TransitionId};
use crate::polyhedra::interrupt;
use crate::reductions::admission::{Scope, scope};
use order::{Dates, Order, Turns, Use, Wait};

pub const SCOPE: Scope = scope! {
    Swaps: NonNegativeCosts, AssumedCosts, Value, Barrier, Priority, Blocking, Speed, Allow,
    AllowWithDeadline, VaryingInterval, Queues, Observer, RankedObserver, Heuristic, Parameters,
};

/// For each class that the search expands, so many firings are dated. That takes about as long.
const WORK_PER_CLASS: usize = 3000;
/// After this many swaps without a gain, the search goes back to its best order, and shakes it.
const PATIENCE: usize = 1200;
const SHAKES: usize = 6;
/// After this many such returns in a row, it takes half the time, after twice as many a third, and so on.
const FIRST_SLOWING: usize = 16;

struct TabuSearch {
    order: Order,
    turns: Turns,
    dates: Dates,
    best: Turns,
    least: i64,
    /// Pairs of uses that must not come in this order again for a while, oldest first.
    tabu: VecDeque<[Use; 2]>,
    swaps_without_gain: usize,
    returns: usize,
    rng: Rng,
}

struct Candidate {
    /// Whether it is tabu, its last date if not, and a number that breaks ties.
    rank: (bool, i64, u32),
    wait: Wait,
    end: i64,
}

fn swap(turns: &mut Turns, Wait { resource, turn }: Wait) {
    turns[resource].swap(turn - 1, turn);
}

impl TabuSearch {
    fn new(net: &Net, structure: &Structure, run: &[TransitionId]) -> Option<Self> {
        let (order, turns) = Order::of(net, structure, run)?;
        let mut dates = Dates::default();
        let least = order.date(&turns, &mut dates)?;
        Some(Self {
            order,
            best: turns.clone(),
            turns,
            dates,
            least,
            tabu: VecDeque::new(),
            swaps_without_gain: 0,
            returns: 0,
            rng: Rng::with_seed(0),
        })
    }

    /// The last date with one swap more; `None` if the uses cannot be swapped.
    fn try_swap(&mut self, wait: Wait) -> Option<i64> {
        swap(&mut self.turns, wait);
        let end = self.order.date(&self.turns, &mut self.dates);
        swap(&mut self.turns, wait);
        end
    }

    fn shake(&mut self) {
        self.turns.clone_from(&self.best);
        self.tabu.clear();
        self.swaps_without_gain = 0;
        self.returns += 1;
        for _ in 0..SHAKES + self.returns % 8 * SHAKES {
            self.order.date(&self.turns, &mut self.dates);
            if let Some(wait) = self.rng.choice(self.dates.critical_waits())
                && self.try_swap(wait).is_some()
            {
                swap(&mut self.turns, wait);
            }
        }
    }

    /// Makes the best swap that is allowed, and gives how many orders it has dated.
    fn step(&mut self) -> usize {
        if self.swaps_without_gain >= PATIENCE {
            self.shake();
        }
        self.swaps_without_gain += 1;
        self.order.date(&self.turns, &mut self.dates);
        let waits = self.dates.critical_waits();
        // Inside a stretch of waits for one resource, a swap leaves the chain as long as it was.
        let is_inner = |index: usize| {
            let is_alike = |other: Option<&Wait>| {
                other.is_some_and(|other| other.resource == waits[index].resource)
            };
            index > 0 && is_alike(waits.get(index - 1)) && is_alike(waits.get(index + 1))
        };
        let mut dated = 1;
        let mut chosen: Option<Candidate> = None;
        for (_, &wait) in waits
            .iter()
            .enumerate()
            .filter(|&(index, _)| !is_inner(index))
        {
            dated += 1;
            let Some(end) = self.try_swap(wait) else {
                continue;
            };
            let uses = &self.turns[wait.resource];
            let is_tabu =
                end >= self.least && self.tabu.contains(&[uses[wait.turn], uses[wait.turn - 1]]);
            let rank = (is_tabu, if is_tabu { 0 } else { end }, self.rng.u32(..));
            if chosen.as_ref().is_none_or(|best| rank < best.rank) {
                chosen = Some(Candidate { rank, wait, end });
            }
        }
        if let Some(Candidate { wait, end, .. }) = chosen {
            let uses = &self.turns[wait.resource];
            self.tabu.push_back([uses[wait.turn - 1], uses[wait.turn]]);
            let tenure = self.rng.usize(8..=14);
            self.tabu.drain(..self.tabu.len().saturating_sub(tenure));
            swap(&mut self.turns, wait);
            if end < self.least {
                self.least = end;
                self.best.clone_from(&self.turns);
                self.swaps_without_gain = 0;
                self.returns = 0;
            }
        }
        dated
    }
}

/// The swaps beside one search.
#[derive(Default)]
pub struct Swaps {
    search: Option<TabuSearch>,
    /// The best run, when it was last looked at.
    seen: Vec<TransitionId>,
    /// How many classes the search had expanded then.
    expanded: usize,
}

impl Swaps {
    /// Takes its share of the time, and gives a run that ends sooner than `best`, if it finds one.
    pub fn propose(
        &mut self,
        net: &Net,
        structure: &Structure,
        best: &[TransitionId],
        expanded: usize,
    ) -> Option<Vec<TransitionId>> {
        let mut work = WORK_PER_CLASS * (expanded - self.expanded);
        self.expanded = expanded;
        if self.seen != best {
            self.seen = best.to_vec();
            let fresh = TabuSearch::new(net, structure, best)?;
            if self
                .search
                .as_ref()
                .is_none_or(|search| fresh.least < search.least)
            {
                self.search = Some(fresh);
            }
        }
        let search = self.search.as_mut()?;
        work /= 1 + search.returns / FIRST_SLOWING;
        let before = search.least;
        while work > 0 {
            interrupt::poll();
            work = work.saturating_sub(search.step() * search.order.len());
        }
        if search.least == before {
            return None;
        }
        search.order.date(&search.best, &mut search.dates)?;
        Some(search.order.sequence(&search.dates))
    }
}
