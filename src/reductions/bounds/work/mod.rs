//! `work`: bounds the final cost by the work that is left.
//!
//! **Condition.** No cost is negative, and the goal asks for tokens in places that only arcs change.
//!
//! **Soundness.** Bounds on the state equation tell which transitions must still fire to provide the
//! tokens, or that they no longer can. Each of those has a *head* (the earliest that it can be
//! enabled), a duration, and a *tail* (the durations that must follow it). Transitions that a place
//! invariant keeps from being enabled together form a *resource*, and for any set of them the run
//! lasts at least their least head, all their durations, and their least tail. Each unit of that
//! time costs at least the least rate. A cost to beat is then a latest end, which fixes some orders on
//! each resource, and so raises heads and tails further. A *pool* is a resource with several tokens.
//! Where the rate also counts tokens in a place, a task that waits with them costs that much more.

mod edges;
mod firings;
mod order;
mod resources;
mod tasks;

use crate::classes::{CostKey, Timers};
use crate::net::Clock;
use crate::polyhedra::{Int, Linear, Polyhedron};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::Question;
use crate::reductions::refusal::{Refusal, require};
use firings::{Firings, NextFiring, least};
use resources::{Job, Span, list_jobs, longest_span, pool_end};
use tasks::{CAP, Schedule};

pub const SCOPE: Scope = scope! {
    Work: NonNegativeCosts, AssumedCosts, Value, Barrier, Priority, Blocking, Speed, Allow,
    AllowWithDeadline, VaryingInterval, Queues, Observer, RankedObserver, Heuristic, Parameters,
};

/// No run through a class reaches the goal for less than `cost`.
#[derive(Clone, Copy, Debug, Default)]
pub struct LowerBound {
    pub cost: CostKey,
    /// Of two classes with one bound, that with the lower sum of all its bounds is the more promising.
    pub tie_break: i64,
}

pub struct Class<'c> {
    pub marking: &'c [i64],
    pub clocks: &'c [Clock],
    pub timers: &'c Timers<'c>,
    pub domain: &'c Polyhedron,
}

/// One thread's buffers.
#[derive(Default)]
pub struct Buffers {
    firings: Firings,
    jobs: Vec<Job>,
    heads: Vec<i64>,
}

/// How often heads and tails are tightened in turn, at most.
const ROUNDS: usize = 6;

pub struct WorkLeft<'a> {
    schedule: Schedule<'a>,
    parameters: usize,
}

pub fn key(cost: i64) -> CostKey {
    CostKey::below(&Int::from(cost).into())
}

/// For each transition, whether every run to the goal fires it.
pub fn needed_firings(question: &Question<'_>) -> Result<Vec<bool>, Refusal> {
    let schedule = Schedule::new(question)?;
    let mut firings = Firings::default();
    require(
        firings.count(&schedule, &question.net.initial),
        "no run marks the goal",
    )?;
    Ok(firings
        .next
        .iter()
        .map(|firing| firing.needed > 0)
        .collect())
}

impl<'a> WorkLeft<'a> {
    pub fn new(question: &Question<'a>) -> Result<Self, Refusal> {
        debug_assert!(question.costs.never_fall());
        Ok(Self {
            schedule: Schedule::new(question)?,
            parameters: question.net.parameters.len(),
        })
    }

    /// What is `spent`, and the cost of waiting for `firing` if its date is in the class.
    fn cost_at(&self, firing: &NextFiring, timers: &Timers<'_>, spent: &Linear) -> Linear {
        match firing.clock {
            Some(clock) => timers.wait(clock) * &self.schedule.rate + spent,
            None => spent.clone(),
        }
    }

    /// The cost so far, with that of the tokens that the enabled tasks are sure to hold.
    fn spent(&self, class: &Class<'_>, firings: &[NextFiring]) -> Linear {
        let mut spent = Linear::variable(self.parameters);
        for (index, clock) in class.clocks.iter().enumerate() {
            let id = clock.transition;
            let rate = self.schedule.tasks[id.index()].holding.rate;
            if rate == 0
                || firings[id.index()].needed == 0
                || !self.schedule.is_persistent[clock.transition.index()]
            {
                continue;
            }
            // With a clock, the wait may be negative.
            let more = class.timers.wait(index) * &Int::from(rate) + &spent;
            if class.domain.minimize(&more) >= class.domain.minimize(&spent) {
                spent = more;
            }
        }
        spent
    }

    /// The firing costs that are still to pay, and the tokens that tasks not yet enabled will hold.
    fn owed(&self, clocks: &[Clock], firings: &[NextFiring]) -> i64 {
        let mut owed = 0;
        for (firing, task) in firings.iter().zip(&self.schedule.tasks) {
            owed = CAP.min(
                owed + firing
                    .needed
                    .saturating_mul(task.cost + task.holding.cost)
                    .min(CAP),
            );
        }
        for clock in clocks {
            let id = clock.transition;
            if firings[id.index()].needed > 0 {
                owed = 0.max(owed - self.schedule.tasks[id.index()].holding.cost);
            }
        }
        owed
    }

    /// The durations of the tail of `firing`, as a form over the parameters.
    fn tail(&self, firing: &NextFiring, firings: &[NextFiring]) -> Linear {
        let chain = std::iter::successors(firing.next, |id| firings[id.index()].next);
        chain.fold(Linear::default(), |sum, id| {
            sum + &self.schedule.tasks[id.index()].duration
        })
    }

    /// The lengths of the jobs with at least this head and tail, and the tail, likewise.
    fn load(&self, jobs: &[Job], head: i64, tail: i64) -> Linear {
        let mut load = Linear::number(tail);
        for job in jobs
            .iter()
            .filter(|job| job.head >= head && job.tail >= tail)
        {
            load = match job.task {
                Some(id) => load + &self.schedule.tasks[id.index()].duration,
                None => load + &Linear::number(job.length),
            };
        }
        load
    }

    /// Assumes that the run ends by `limit`, and follows what that implies; false at a contradiction.
    fn may_end_by(&self, limit: i64, marking: &[i64], now: i64, scratch: &mut Buffers) -> bool {
        let Buffers {
            firings,
            jobs,
            heads,
            ..
        } = scratch;
        for _ in 0..ROUNDS {
            let mut has_changed = false;
            for members in &self.schedule.resources {
                list_jobs(members, &firings.next, now, jobs);
                // Later firings of a task need not come in one stretch.
                jobs.retain(|job| job.task.is_some());
                if !edges::tighten(jobs, limit, heads) {
                    return false;
                }
                for job in jobs.iter() {
                    let Some(id) = job.task else { continue };
                    let firing = &mut firings.next[id.index()];
                    has_changed |= job.head > firing.head || job.tail > firing.tail;
                    firing.head = job.head;
                    firing.tail = job.tail;
                }
            }
            if !has_changed {
                break;
            }
            firings.propagate(&self.schedule, marking, now);
            if firings
                .next
                .iter()
                .any(|firing| firing.needed > 0 && firing.end + firing.tail > limit)
            {
                return false;
            }
        }
        true
    }

    /// Adds to `costs` forms that bound the final cost. `None` if the goal can no longer be marked, or
    /// not within a cost whose whole part is at `most` this.
    pub fn bound(
        &self,
        class: &Class<'_>,
        scratch: &mut Buffers,
        costs: &mut Vec<Linear>,
        most: Option<i64>,
    ) -> Option<LowerBound> {
        let Class {
            marking,
            clocks,
            timers,
            domain,
        } = *class;
        let Buffers { firings, jobs, .. } = scratch;
        let schedule = &self.schedule;
        if !firings.count(schedule, marking) {
            return None;
        }
        let owed = self.owed(clocks, &firings.next);
        let spent = self.spent(class, &firings.next);
        let now = least(domain, &spent);
        if schedule.rate == Int::ZERO {
            if owed > 0 {
                costs.push(spent + &Linear::number(owed));
            }
            return Some(LowerBound {
                cost: key(now + owed),
                tie_break: 0,
            });
        }
        firings.read_class(schedule, clocks, timers, domain, &spent, now);
        firings.propagate(schedule, marking, now);
        let is_parametric = self.parameters > 0;
        let mut latest = now;
        let mut tie_break = 0;
        for firing in firings.next.iter().filter(|firing| firing.needed > 0) {
            let later_firings = CAP.min((firing.needed - 1).saturating_mul(firing.duration));
            latest = latest.max(firing.end + firing.tail.max(later_firings + firing.last_tail));
            if firing.is_enabled {
                tie_break += firing.end + firing.tail;
            }
            if firing.is_enabled && is_parametric {
                costs.push(
                    self.cost_at(firing, timers, &spent)
                        + &Linear::number(owed)
                        + &self.tail(firing, &firings.next),
                );
            }
        }
        for members in &schedule.resources {
            let holder = list_jobs(members, &firings.next, now, jobs);
            let Some(Span { end, head, tail }) = longest_span(jobs) else {
                continue;
            };
            latest = latest.max(end);
            tie_break += end;
            if is_parametric {
                costs.push(self.load(jobs, head, tail) + &Linear::number(head + owed));
                let freed = holder.map_or_else(
                    || spent.clone(),
                    |holder| self.cost_at(holder, timers, &spent),
                );
                costs.push(freed + &Linear::number(owed) + &self.load(jobs, 0, tail));
            }
        }
        for pool in &schedule.pools {
            // Without parameters, the least cost of a firing sequence is an integer.
            let end = pool_end(pool, &firings.next, now, !is_parametric, jobs);
            latest = latest.max(end);
            tie_break += end;
        }
        if let Some(limit) = most.filter(|&most| most < CAP).map(|most| most - owed)
            && (latest > limit || !self.may_end_by(limit, marking, now, scratch))
        {
            return None;
        }
        costs.push(Linear::number(latest + owed));
        Some(LowerBound {
            cost: key(latest + owed),
            tie_break,
        })
    }
}
