//! A run as a partial order: each firing follows those whose tokens it takes.

use std::collections::VecDeque;

use num_traits::ToPrimitive;

use crate::analysis::Structure;
use crate::net::{Net, TransitionId};

/// Sums of durations below this cannot overflow.
const MAX_DURATION: i64 = 1 << 40;

/// From the firing that takes a resource's token to the one that gives it back.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Use {
    pub taker: usize,
    pub giver: usize,
}

/// For each resource, its uses in turn.
pub type Turns = Vec<Vec<Use>>;

/// A firing waits for the use before `turns[resource][turn]`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Wait {
    pub resource: usize,
    pub turn: usize,
}

/// What a firing waits for longest.
#[derive(Clone, Copy)]
struct Cause {
    firing: usize,
    /// Set if it is for a resource.
    wait: Option<Wait>,
}

/// The firings of a run, and all that orders them but the turns on resources.
pub struct Order {
    transitions: Vec<TransitionId>,
    durations: Vec<i64>,
    followers: Vec<Vec<usize>>,
    /// For each firing, how many it follows.
    leaders: Vec<usize>,
}

/// The earliest dates under some turns.
#[derive(Default)]
pub struct Dates {
    dates: Vec<i64>,
    causes: Vec<Option<Cause>>,
    /// The firings, each after those that it waits for.
    sorted: Vec<usize>,
    waiting_for: Vec<usize>,
    /// For each firing, the turns that begin with the tokens that it gives back.
    handovers: Vec<smallvec::SmallVec<[Wait; 1]>>,
}

impl Order {
    /// `None` unless arcs alone say when the firings are enabled, and their durations are numbers.
    pub fn of(net: &Net, structure: &Structure, run: &[TransitionId]) -> Option<(Self, Turns)> {
        // A place with one token, which is alone in some invariant's places.
        let mut is_resource = vec![false; net.places.len()];
        for invariant in structure
            .invariants
            .iter()
            .filter(|invariant| invariant.total == 1)
        {
            for &(place, _) in &invariant.weights {
                is_resource[place.index()] =
                    net.initial[place.index()] == 1 && net.watchers[place.index()].len() > 1;
            }
        }
        let mut order = Self {
            transitions: run.to_vec(),
            durations: Vec::new(),
            followers: vec![Vec::new(); run.len()],
            leaders: vec![0; run.len()],
        };
        let mut at_first = net.initial.clone();
        // For each place, the firings that gave its tokens, with how many are left of each.
        let mut tokens = vec![VecDeque::<(usize, i64)>::new(); net.places.len()];
        let mut holders = vec![None; net.places.len()];
        let mut turns: Turns = vec![Vec::new(); net.places.len()];
        // A test of a place that the whole run leaves alone orders nothing.
        let mut is_changed = vec![false; net.places.len()];
        for &id in run {
            for (place, _) in net.transition(id).token_changes() {
                is_changed[place.index()] = true;
            }
        }
        let mut last_firings = vec![None; net.transitions.len()];
        for (firing, &id) in run.iter().enumerate() {
            let transition = net.transition(id);
            let duration = transition
                .lower
                .value
                .as_fixed()
                .filter(|lower| lower.is_constant())?;
            order.durations.push(
                duration
                    .constant()
                    .to_i64()
                    .filter(|&value| value < MAX_DURATION)?,
            );
            let is_taken = |place| transition.takes.iter().any(|arc| arc.place == place);
            let mut needed = transition.needs.iter().map(|need| need.place);
            if !transition.is_plain()
                || needed.any(|place| is_changed[place.index()] && !is_taken(place))
            {
                return None;
            }
            // A transition has one clock, so its firings wait in turn.
            if let Some(last) = last_firings[id.index()].replace(firing) {
                order.link(last, firing);
            }
            for arc in &transition.takes {
                let place = arc.place.index();
                if is_resource[place] {
                    holders[place] = Some(firing);
                    continue;
                }
                let mut wanted = arc.weight - arc.weight.min(at_first[place]);
                at_first[place] -= arc.weight - wanted;
                while wanted > 0 {
                    let (giver, count) = tokens[place].pop_front()?;
                    order.link(giver, firing);
                    if count > wanted {
                        tokens[place].push_front((giver, count - wanted));
                    }
                    wanted -= count;
                }
            }
            for arc in &transition.gives {
                let place = arc.place.index();
                if is_resource[place] {
                    turns[place].push(Use {
                        taker: holders[place].take()?,
                        giver: firing,
                    });
                } else {
                    tokens[place].push_back((firing, arc.weight));
                }
            }
        }
        // A use that the run does not end stays the last.
        for (uses, holder) in turns.iter().zip(holders) {
            if let Some(holder) = holder {
                for earlier in uses {
                    order.link(earlier.giver, holder);
                }
            }
        }
        turns.retain(|uses| uses.len() > 1);
        (!turns.is_empty()).then_some((order, turns))
    }

    fn link(&mut self, leader: usize, follower: usize) {
        self.followers[leader].push(follower);
        self.leaders[follower] += 1;
    }

    pub fn len(&self) -> usize {
        self.transitions.len()
    }

    /// Finds the earliest dates, and gives the last of them; `None` if the firings wait in a circle.
    pub fn date(&self, turns: &Turns, found: &mut Dates) -> Option<i64> {
        let Dates {
            dates,
            causes,
            sorted,
            waiting_for,
            handovers,
        } = found;
        dates.clone_from(&self.durations);
        waiting_for.clone_from(&self.leaders);
        causes.clear();
        causes.resize(self.len(), None);
        handovers.resize(self.len(), Default::default());
        for handover in handovers.iter_mut() {
            handover.clear();
        }
        for (resource, uses) in turns.iter().enumerate() {
            for turn in 1..uses.len() {
                handovers[uses[turn - 1].giver].push(Wait { resource, turn });
                waiting_for[uses[turn].taker] += 1;
            }
        }
        sorted.clear();
        sorted.extend((0..self.len()).filter(|&firing| waiting_for[firing] == 0));
        for next in 0..self.len() {
            let firing = *sorted.get(next)?;
            let mut release = |follower: usize, wait| {
                let date = dates[firing] + self.durations[follower];
                if date > dates[follower] || causes[follower].is_none() {
                    dates[follower] = date;
                    causes[follower] = Some(Cause { firing, wait });
                }
                waiting_for[follower] -= 1;
                if waiting_for[follower] == 0 {
                    sorted.push(follower);
                }
            };
            for &follower in &self.followers[firing] {
                release(follower, None);
            }
            for &wait in &handovers[firing] {
                release(turns[wait.resource][wait.turn].taker, Some(wait));
            }
        }
        dates.iter().copied().max()
    }

    /// The firing sequence of `dates`.
    pub fn sequence(&self, dates: &Dates) -> Vec<TransitionId> {
        let mut firings = dates.sorted.clone();
        firings.sort_by_key(|&firing| dates.dates[firing]);
        firings
            .into_iter()
            .map(|firing| self.transitions[firing])
            .collect()
    }
}

impl Dates {
    /// The waits for resources on a chain of causes that ends with a last firing, last first.
    pub fn critical_waits(&self) -> Vec<Wait> {
        let last = (0..self.dates.len()).max_by_key(|&firing| self.dates[firing]);
        let first_cause = last.and_then(|firing| self.causes[firing]);
        let causes = std::iter::successors(first_cause, |cause| self.causes[cause.firing]);
        causes.filter_map(|cause| cause.wait).collect()
    }
}
