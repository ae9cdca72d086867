//! A lower bound from the work that is left.
//!
//! The goal asks for tokens. Bounds on the state equation tell which transitions must still fire to
//! provide them, or that they no longer can. Each of those has a *head* (the earliest that it can be
//! enabled), a duration, and a *tail* (the durations that must follow it). Transitions that a place
//! invariant keeps from being enabled together form a *resource*, and for any set of them the run
//! lasts at least their least head, all their durations, and their least tail.
//!
//! All times here are in units of cost: multiplied by the least cost rate.

use num_traits::ToPrimitive;

use super::{Key, Outlook};
use crate::classes::{Explorer, Space};
use crate::lang::ast::Binary;
use crate::net::{Code, PlaceId, Ranges, Structure, TransitionId, UNBOUNDED};
use crate::polyhedra::{Int, Linear, Polyhedron, Region};

/// Times and counts are cut down to this, which keeps them lower bounds and their sums in range.
const CAP: i64 = 1 << 44;

struct Task {
    /// The lower bound of its interval.
    duration: Linear,
    /// The same as a number, if no parameter is in it.
    fixed: Option<i64>,
    cost: i64,
    /// Whether only its own firing can end its being enabled.
    persistent: bool,
    /// The counted places that it needs: how many tokens to be enabled, and how many it uses up.
    inputs: Vec<(PlaceId, i64, i64)>,
}

pub struct WorkLeft<'a> {
    space: &'a Space<'a>,
    structure: &'a Structure,
    demands: Vec<(PlaceId, i64)>,
    rate: Int,
    tasks: Vec<Task>,
    /// Producers before consumers, as far as the net allows.
    order: Vec<TransitionId>,
    /// Each transition's index in `order`.
    ranks: Vec<usize>,
    resources: Vec<Vec<TransitionId>>,
}

/// What is known of the next firing of one transition.
#[derive(Clone, Copy, Default)]
struct Plan {
    /// How often it must still fire.
    needed: i64,
    duration: i64,
    head: i64,
    /// The earliest that it can fire.
    end: i64,
    tail: i64,
    /// The transition whose duration starts the tail.
    next: Option<TransitionId>,
    /// Its dimension, if it is enabled and will fire at the date found there.
    clock: Option<usize>,
    enabled: bool,
}

#[derive(Default)]
pub struct Scratch {
    possible: Vec<i64>,
    plans: Vec<Plan>,
    jobs: Vec<Job>,
}

/// A stretch of time for which a resource is taken.
#[derive(Clone, Copy)]
struct Job {
    head: i64,
    length: i64,
    tail: i64,
    /// The transition whose whole duration this is.
    whole: Option<TransitionId>,
}

fn capped(value: &Int) -> i64 {
    value.to_i64().map_or(CAP, |value| value.clamp(0, CAP))
}

fn least(class: &Polyhedron, form: &Linear) -> i64 {
    class
        .minimize(form)
        .value()
        .map_or(0, |value| if value.is_integer() { capped(value.numer()) } else { capped(&value.to_integer()) })
}

fn demand(conjunct: &Code) -> Option<(PlaceId, i64)> {
    match conjunct.as_test()? {
        (place, Binary::AtLeast | Binary::Equal, &Code::Number(count)) => Some((place, count)),
        (place, Binary::Greater, &Code::Number(count)) | (place, Binary::NotEqual, &Code::Number(count @ 0)) => {
            Some((place, count.saturating_add(1)))
        }
        _ => None,
    }
}

impl<'a> WorkLeft<'a> {
    /// `None` if the goal asks for no tokens, or the net is too large to look at for each class.
    pub fn new(
        space: &'a Space<'a>,
        goal: &Code,
        structure: &'a Structure,
        ranges: &Ranges<'_>,
        domain: &Region,
    ) -> Option<Self> {
        let (net, counted) = (space.net, |place: PlaceId| structure.is_counted[place.index()]);
        let demands: Vec<_> = goal
            .conjuncts()
            .into_iter()
            .filter_map(demand)
            .filter(|demand| counted(demand.0) && demand.1 > 0)
            .collect();
        if demands.is_empty() || !structure.is_small() {
            return None;
        }
        // A fast stopwatch takes less time than its interval says.
        let rate = ranges.least_rate(domain).filter(|_| !net.has_stopwatches()).unwrap_or_default().max(Int::ZERO);
        let mut takers = vec![0; net.places.len()];
        net.transitions.iter().flat_map(|transition| &transition.takes).for_each(|arc| takers[arc.0.index()] += 1);
        let task = |id: TransitionId| {
            let transition = net.transition(id);
            let duration = transition.lower.value.as_fixed().cloned().unwrap_or_default() * &rate;
            let is_safe = |place: PlaceId| {
                counted(place) && takers[place.index()] == transition.takes.iter().filter(|arc| arc.0 == place).count()
            };
            let used = |place| {
                structure.changes[id.index()]
                    .iter()
                    .find(|change| change.0 == place)
                    .map_or(0, |change| (-change.1).max(0))
            };
            Task {
                fixed: duration.is_constant().then(|| capped(duration.constant())),
                duration,
                cost: ranges.least_cost(transition, domain).map_or(0, |cost| capped(&cost)),
                persistent: transition.guard.is_none()
                    && transition.needs.iter().all(|need| need.1.max == i64::MAX && is_safe(need.0)),
                inputs: transition
                    .needs
                    .iter()
                    .filter(|need| counted(need.0) && need.1.min > 0)
                    .map(|need| (need.0, need.1.min, used(need.0)))
                    .collect(),
            }
        };
        let tasks: Vec<Task> = net.transition_ids().map(task).collect();
        let mut resources: Vec<Vec<_>> = structure
            .invariants
            .iter()
            .map(|invariant| {
                let weight = |place| {
                    invariant.weights.iter().find(|entry| entry.0 == place).map_or(0, |entry| i128::from(entry.1))
                };
                let held = |id: TransitionId| {
                    net.transition(id)
                        .takes
                        .iter()
                        .fold(0i128, |sum, arc| sum.saturating_add(weight(arc.0) * i128::from(arc.1)))
                };
                net.transition_ids()
                    .filter(|&id| !tasks[id.index()].duration.is_zero() && held(id) > i128::from(invariant.total / 2))
                    .collect()
            })
            .filter(|members: &Vec<_>| members.len() > 1)
            .collect();
        resources.sort();
        resources.dedup();
        let order: Vec<_> = structure
            .finite
            .iter()
            .copied()
            .chain(net.transition_ids().filter(|id| !structure.finite.contains(id)))
            .collect();
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, id)| ranks[id.index()] = rank);
        Some(Self { space, structure, demands, rate, tasks, order, ranks, resources })
    }

    /// Adds bounds on the final cost to `costs`. `None` if the goal can no longer be marked.
    pub fn bound(&self, explorer: &Explorer<'_>, scratch: &mut Scratch, costs: &mut Vec<Linear>) -> Option<Outlook> {
        let (marking, class) = (explorer.machine.state(), explorer.domain());
        self.count_firings(marking, scratch)?;
        let owed = scratch
            .plans
            .iter()
            .zip(&self.tasks)
            .fold(0, |sum, (plan, task)| CAP.min(sum + plan.needed.saturating_mul(task.cost).min(CAP)));
        let spent = Linear::variable(self.space.parameters());
        let now = least(class, &spent);
        if self.rate == Int::ZERO {
            costs.extend((owed > 0).then(|| spent + &Linear::number(owed)));
            return Some(Outlook { key: Key::below(&Int::from(now + owed).into()), strain: 0 });
        }
        self.time_tasks(explorer, now, scratch);
        let Scratch { plans, jobs, .. } = scratch;
        let is_parametric = self.space.parameters() > 0;
        let started = |plan: &Plan| {
            plan.clock.map_or(spent.clone(), |clock| spent.clone().plus(clock, self.rate.clone()))
                + &Linear::number(owed)
        };
        let (mut best, mut strain) = (now, 0);
        for plan in plans.iter().filter(|plan| plan.needed > 0) {
            best = best.max(plan.end + plan.tail);
            if plan.enabled {
                strain += plan.end + plan.tail;
                let chain = std::iter::successors(plan.next, |id| plans[id.index()].next);
                costs.extend(
                    is_parametric.then(|| chain.fold(started(plan), |sum, id| sum + &self.tasks[id.index()].duration)),
                );
            }
        }
        for members in &self.resources {
            let holder = self.list_jobs(members, plans, now, jobs);
            let Some((span, head, tail)) = longest_span(jobs) else { continue };
            (best, strain) = (best.max(span), strain + span);
            if is_parametric {
                let length = |job: &Job| {
                    job.whole.map_or_else(|| Linear::number(job.length), |id| self.tasks[id.index()].duration.clone())
                };
                let total = |start: Linear, head, tail| {
                    jobs.iter()
                        .filter(|job| job.head >= head && job.tail >= tail)
                        .fold(start + &Linear::number(tail), |sum, job| sum + &length(job))
                };
                costs.push(total(Linear::number(head + owed), head, tail));
                costs.push(total(started(holder.unwrap_or(&Plan::default())), 0, tail));
            }
        }
        costs.push(Linear::number(best + owed));
        Some(Outlook { key: Key::below(&Int::from(best + owed).into()), strain })
    }

    /// Fills in how often each transition can and must still fire, and which one each must precede.
    fn count_firings(&self, marking: &[i64], scratch: &mut Scratch) -> Option<()> {
        let Scratch { possible, plans, .. } = scratch;
        possible.clear();
        possible.resize(self.tasks.len(), UNBOUNDED);
        self.structure.bound_firings(marking, possible);
        plans.clear();
        plans.resize(self.tasks.len(), Plan::default());
        let require = |plans: &mut [Plan], place: PlaceId, tokens: i64| {
            if tokens <= marking[place.index()] {
                return Some(());
            }
            let (supply, producers) =
                (self.structure.supply(place, marking, possible), &self.structure.producers[place.index()]);
            for &(id, amount) in producers.iter().filter(|_| supply < UNBOUNDED || producers.len() == 1) {
                let from_others =
                    if supply < UNBOUNDED { supply - possible[id.index()] * amount } else { marking[place.index()] };
                if tokens > from_others {
                    plans[id.index()].needed =
                        plans[id.index()].needed.max(CAP.min((tokens - from_others - 1) / amount + 1));
                }
            }
            (supply >= tokens).then_some(())
        };
        self.demands.iter().try_for_each(|&(place, tokens)| require(plans, place, tokens))?;
        for id in self.order.iter().rev() {
            let needed = plans[id.index()].needed;
            for &(place, tokens, used) in self.tasks[id.index()].inputs.iter().filter(|_| needed > 0) {
                require(plans, place, tokens.saturating_add((needed - 1).saturating_mul(used)))?;
            }
        }
        Some(())
    }

    /// Fills in the durations, heads and tails.
    fn time_tasks(&self, explorer: &Explorer<'_>, now: i64, scratch: &mut Scratch) {
        let (Scratch { possible, plans, .. }, marking, class) = (scratch, explorer.machine.state(), explorer.domain());
        for (plan, task) in plans.iter_mut().zip(&self.tasks) {
            (plan.duration, plan.end) = (task.fixed.unwrap_or_else(|| least(class, &task.duration)), now);
        }
        for (clock, dimension) in explorer.clocks.iter().zip(self.space.first_clock()..) {
            let plan = &mut plans[clock.transition.index()];
            plan.enabled = true;
            if self.tasks[clock.transition.index()].persistent {
                plan.clock = Some(dimension);
                plan.end = least(class, &Linear::variable(self.space.parameters()).plus(dimension, self.rate.clone()));
            }
        }
        let missing = |id: &TransitionId| {
            self.tasks[id.index()].inputs.iter().filter(|input| marking[input.0.index()] < input.1).map(|input| input.0)
        };
        let sources = |place: PlaceId| {
            self.structure.producers[place.index()]
                .iter()
                .map(|producer| producer.0)
                .filter(|id| possible[id.index()] > 0)
        };
        for id in self.order.iter().filter(|id| possible[id.index()] > 0) {
            let head = missing(id)
                .map(|place| sources(place).map(|source| plans[source.index()].end).min().unwrap_or(now))
                .max();
            let plan = &mut plans[id.index()];
            plan.head = head.unwrap_or(now);
            if !plan.enabled {
                plan.end = CAP.min(plan.head + plan.duration);
                plan.enabled = head.is_none() && !self.space.net.transition(*id).has_clock;
            }
        }
        for (at, id) in self.order.iter().enumerate().rev().filter(|entry| possible[entry.1.index()] > 0) {
            let plan = plans[id.index()];
            for place in missing(id).filter(|_| plan.needed > 0) {
                let mut sources = sources(place);
                // Only links that go forward in the order are followed, so chains have no cycle.
                if let (Some(only), None) = (sources.next(), sources.next())
                    && plans[only.index()].tail <= plan.duration + plan.tail
                    && self.ranks[only.index()] < at
                {
                    (plans[only.index()].tail, plans[only.index()].next) =
                        (CAP.min(plan.duration + plan.tail), Some(*id));
                }
            }
        }
    }

    /// Lists what a resource still has to do after the transition that holds it now, and gives that one.
    fn list_jobs<'p>(
        &self,
        members: &[TransitionId],
        plans: &'p [Plan],
        now: i64,
        jobs: &mut Vec<Job>,
    ) -> Option<&'p Plan> {
        let holder = members.iter().map(|id| &plans[id.index()]).find(|plan| plan.clock.is_some() && plan.needed > 0);
        let free = holder.map_or(now, |plan| plan.end);
        jobs.clear();
        for (&id, plan) in members.iter().map(|id| (id, &plans[id.index()])).filter(|entry| entry.1.needed > 0) {
            if !plan.enabled {
                jobs.push(Job { head: plan.head.max(free), length: plan.duration, tail: plan.tail, whole: Some(id) });
            }
            if plan.needed > 1 {
                jobs.push(Job {
                    head: plan.end.max(free),
                    length: CAP.min((plan.needed - 1).saturating_mul(plan.duration)),
                    tail: 0,
                    whole: None,
                });
            }
        }
        holder
    }
}

/// The greatest `head + lengths + tail` over all sets of jobs, with that head and tail: the bound
/// of Jackson's pre-emptive schedule.
fn longest_span(jobs: &mut [Job]) -> Option<(i64, i64, i64)> {
    jobs.sort_unstable_by_key(|job| std::cmp::Reverse(job.tail));
    let mut best = None;
    for first in jobs.iter() {
        let mut end = first.head;
        for job in jobs.iter().filter(|job| job.head >= first.head) {
            end += job.length;
            best = best.max(Some((end + job.tail, first.head, job.tail)));
        }
    }
    best
}
