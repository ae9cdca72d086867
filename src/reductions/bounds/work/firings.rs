//! From one class: which tasks must still fire, and how early each can.

use super::tasks::{CAP, Demand, Schedule, capped};
use crate::analysis::UNBOUNDED;
use crate::classes::Timers;
use crate::net::{Clock, PlaceId, TransitionId};
use crate::polyhedra::{Linear, Polyhedron};

/// What is known of the next firing of one task.
#[derive(Clone, Copy, Default)]
pub struct NextFiring {
    /// How often the task must still fire.
    pub needed: i64,
    pub duration: i64,
    pub head: i64,
    /// The earliest that it can fire.
    pub end: i64,
    pub tail: i64,
    /// The same for the last of the needed firings, which the last one of `serves` must wait for.
    pub last_tail: i64,
    serves: Option<TransitionId>,
    /// The task whose duration starts the tail.
    pub next: Option<TransitionId>,
    /// Its index among the clocks, if it is enabled and stays so until it fires.
    pub clock: Option<usize>,
    pub is_enabled: bool,
}

/// For each task, how often it can still fire, and its next firing.
#[derive(Default)]
pub struct Firings {
    possible: Vec<i64>,
    pub next: Vec<NextFiring>,
}

/// The least value of a form over a class, rounded down.
pub fn least(class: &Polyhedron, form: &Linear) -> i64 {
    match class.minimize(form).value() {
        Some(value) if value.is_integer() => capped(value.numer()),
        Some(value) => capped(&value.to_integer()),
        None => 0,
    }
}

/// Where `demand` lacks several tokens: the producers without which the others cannot meet it.
fn join_branches<'s>(
    schedule: &'s Schedule<'_>,
    marking: &[i64],
    possible: &'s [i64],
    Demand { place, tokens }: Demand,
) -> impl Iterator<Item = TransitionId> + use<'s> {
    let mut producers: &[(TransitionId, i64)] = &[];
    let mut spare = 0;
    if marking[place.index()] < tokens - 1 {
        let supply = schedule.structure.supply(place, marking, possible);
        if (tokens..UNBOUNDED).contains(&supply) {
            producers = &schedule.structure.producers[place.index()];
            spare = supply - tokens;
        }
    }
    producers
        .iter()
        .filter(move |(id, amount)| possible[id.index()] * amount > spare)
        .map(|&(id, _)| id)
}

impl Firings {
    /// Notes the firings that `demand` needs, which is the goal's or a `consumer`'s. False if it can no longer be met.
    fn require(
        &mut self,
        schedule: &Schedule<'_>,
        marking: &[i64],
        Demand { place, tokens }: Demand,
        consumer: Option<TransitionId>,
    ) -> bool {
        if tokens <= marking[place.index()] {
            return true;
        }
        let supply = schedule.structure.supply(place, marking, &self.possible);
        let producers = &schedule.structure.producers[place.index()];
        if supply == UNBOUNDED && producers.len() > 1 {
            return true;
        }
        for &(id, amount) in producers {
            let from_others = if supply < UNBOUNDED {
                supply - self.possible[id.index()] * amount
            } else {
                marking[place.index()]
            };
            if tokens > from_others {
                let firing = &mut self.next[id.index()];
                let needed = CAP.min((tokens - from_others - 1) / amount + 1);
                if needed > firing.needed {
                    firing.needed = needed;
                    firing.serves = consumer;
                }
            }
        }
        supply >= tokens
    }

    /// Finds how often each task can and must still fire. False if the goal can no longer be marked.
    pub fn count(&mut self, schedule: &Schedule<'_>, marking: &[i64]) -> bool {
        self.possible.clear();
        self.possible.resize(schedule.tasks.len(), UNBOUNDED);
        schedule
            .structure
            .bound_firings(marking, &mut self.possible);
        self.next.clear();
        self.next
            .resize(schedule.tasks.len(), NextFiring::default());
        if !schedule
            .goal
            .iter()
            .all(|&demand| self.require(schedule, marking, demand, None))
        {
            return false;
        }
        for id in schedule.order.iter().rev() {
            let needed = self.next[id.index()].needed;
            if needed == 0 {
                continue;
            }
            for input in &schedule.tasks[id.index()].inputs {
                let tokens = input
                    .demand
                    .tokens
                    .saturating_add((needed - 1).saturating_mul(input.used));
                if !self.require(
                    schedule,
                    marking,
                    Demand {
                        tokens,
                        ..input.demand
                    },
                    Some(*id),
                ) {
                    return false;
                }
            }
        }
        true
    }

    /// Finds the durations, and the dates of the enabled tasks. `spent` is the cost so far, and `now` its least value.
    pub fn read_class(
        &mut self,
        schedule: &Schedule<'_>,
        clocks: &[Clock],
        timers: &Timers<'_>,
        class: &Polyhedron,
        spent: &Linear,
        now: i64,
    ) {
        for (firing, task) in self.next.iter_mut().zip(&schedule.tasks) {
            firing.duration = task
                .fixed_duration
                .unwrap_or_else(|| least(class, &task.duration));
            firing.end = now;
        }
        for (index, clock) in clocks.iter().enumerate() {
            let firing = &mut self.next[clock.transition.index()];
            firing.is_enabled = true;
            if schedule.is_persistent[clock.transition.index()] {
                firing.clock = Some(index);
                let at_firing = timers.wait(index) * &schedule.rate + spent;
                firing.end = least(class, &at_firing).max(now);
            }
        }
    }

    /// Finds the heads, forwards, and the tails, backwards.
    pub fn propagate(&mut self, schedule: &Schedule<'_>, marking: &[i64], now: i64) {
        let Self { possible, next } = self;
        let missing = |id: TransitionId| {
            let demands = schedule.tasks[id.index()]
                .inputs
                .iter()
                .map(|input| input.demand);
            demands.filter(|demand| marking[demand.place.index()] < demand.tokens)
        };
        let sources = |place: PlaceId| {
            let producers = schedule.structure.producers[place.index()]
                .iter()
                .map(|&(id, _)| id);
            producers.filter(|id| possible[id.index()] > 0)
        };
        let branches = |demand| join_branches(schedule, marking, possible, demand);
        for &id in schedule.order.iter().filter(|id| possible[id.index()] > 0) {
            let end = |source: TransitionId| next[source.index()].end;
            let arrival = |demand: Demand| {
                let first_token = sources(demand.place).map(end).min().unwrap_or(now);
                branches(demand).map(end).fold(first_token, i64::max)
            };
            let head = missing(id).map(arrival).max();
            let firing = &mut next[id.index()];
            firing.head = head.unwrap_or(now).max(firing.head);
            if !firing.is_enabled {
                firing.end = CAP.min(firing.head + firing.duration);
                firing.is_enabled = head.is_none() && !schedule.tasks[id.index()].has_clock;
            }
        }
        for (rank, &id) in schedule.order.iter().enumerate().rev() {
            let NextFiring {
                needed,
                duration,
                tail,
                ..
            } = next[id.index()];
            if needed == 0 || possible[id.index()] <= 0 {
                continue;
            }
            if let Some(consumer) = next[id.index()].serves {
                let consumer = next[consumer.index()];
                next[id.index()].last_tail = CAP.min(consumer.duration + consumer.last_tail);
            }
            for demand in missing(id) {
                let mut sources = sources(demand.place);
                let only = sources.next().filter(|_| sources.next().is_none());
                for source in only.into_iter().chain(branches(demand)) {
                    // Only links that go forward in the order are followed, so chains have no cycle.
                    if next[source.index()].tail <= duration + tail
                        && schedule.ranks[source.index()] < rank
                    {
                        next[source.index()].tail = CAP.min(duration + tail);
                        next[source.index()].next = Some(id);
                    }
                }
            }
        }
    }
}
