//! `timetables`: bounds the final cost of jobs that must take turns, where each pays by the date of its
//! turn: for being early or late, or for as long as it is not done.
//!
//! **Condition.** No cost is negative, and there is no parameter and no stopwatch. A *job* has one
//! *decision*: a transition that the goal needs, and that fires once. Some summands of the rate hang only
//! on that decision and on timers with one delay each. Three or more jobs cannot be decided at one date.
//!
//! **Soundness.** A run, seen in the places that such summands hang on, is a run of that *cone* alone
//! (`cones`). So a job costs at least what its cone does for the date of its decision (`jobs`), and the
//! rest of the rate is not negative. Decisions that follow each other keep a gap (`gaps`), and `prices`
//! bounds all orders and dates with those gaps. Integer dates are enough: for one firing sequence the
//! cost is linear and the dates obey integer difference constraints.

mod cones;
mod gaps;
mod jobs;
mod prices;
mod tradeoff;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::work::{Class, needed_firings};
use crate::analysis::Summand;
use crate::net::{Affine, TransitionId};
use crate::polyhedra::{Int, Linear};
use crate::reductions::admission::{Scope, scope};
use crate::reductions::question::Question;
use crate::reductions::refusal::{Refusal, require, require_at_most};
use cones::{Cone, Cones};
use gaps::{Gaps, Wait};
use jobs::{Job, Player, Stage};
use prices::{MAX_DATE, NEVER, Paths, Relaxation, SCALE};
use tradeoff::{Tradeoff, least};

pub const SCOPE: Scope = scope! {
    Timetables: NonNegativeCosts, Barrier, Priority, Blocking, Allow, AllowWithDeadline,
    VaryingInterval, Queues, Observer, RankedObserver, Heuristic,
};

const LEAST_JOBS: usize = 3;
const MAX_JOBS: usize = 128;
/// How many numbers the paths that one thread remembers may hold.
const MAX_REMEMBERED: usize = 1 << 20;

pub struct Timetable<'a> {
    jobs: Vec<Job>,
    gaps: Gaps<'a>,
    relaxation: Relaxation,
    /// For each job, the least gap after it.
    lengths: Vec<usize>,
}

/// One thread's paths, by the undecided jobs and the date.
#[derive(Default)]
pub struct Remembered {
    paths: FxHashMap<(Vec<usize>, usize), Paths>,
    size: usize,
}

/// What a class says of the jobs.
struct Reading {
    undecided: Vec<usize>,
    /// Forms over the class: the date, and the final cost less all that the undecided jobs ever cost.
    now: Linear,
    others: Linear,
}

fn require_job_count(jobs: usize) -> Result<(), Refusal> {
    require(
        jobs >= LEAST_JOBS,
        "the rate has terms for fewer than three jobs that take turns",
    )?;
    require_at_most(MAX_JOBS, jobs, "jobs")
}

/// The jobs, if what they leave of the rate is never negative.
fn find_jobs(question: &Question<'_>) -> Result<Vec<Job>, Refusal> {
    let net = question.net;
    let Affine::Varying { constant: rate, .. } = &net.rate else {
        return Err(Refusal::because("the rate does not depend on the state"));
    };
    let is_needed = needed_firings(question)?;
    let cones = Cones::new(net, question.analyses.structure(), &is_needed);
    let least_of =
        |summand: &Summand<'_>| summand.least(question.analyses.ranges().bounds(summand.code));
    let mut shares = BTreeMap::<TransitionId, (Cone, Vec<Summand<'_>>)>::new();
    let mut least_rate = 0i128;
    for summand in rate.summands() {
        let cone = cones.of_summand(summand).unwrap_or_default();
        match cone.only_decision() {
            Some(decision) => {
                let (whole, summands) = shares
                    .entry(decision)
                    .or_insert_with(|| (cones.of_needs(decision), Vec::new()));
                whole.add(cone);
                summands.push(summand);
            }
            None => least_rate = least_rate.saturating_add(least_of(&summand)),
        }
    }
    require_job_count(shares.len())?;
    let mut jobs = Vec::new();
    for (cone, summands) in shares.into_values() {
        let least = summands.iter().map(least_of).fold(0, i128::saturating_add);
        let job = Player::new(net, &cones, &cone, summands, &is_needed).and_then(Player::job);
        least_rate =
            least_rate.saturating_add(job.as_ref().map_or(least, |job| job.least_rate.into()));
        jobs.extend(job);
    }
    require(
        least_rate >= 0,
        "the rate less the terms of the jobs may be negative",
    )?;
    Ok(jobs)
}

fn gaps_of<'a>(question: &Question<'a>, jobs: &[Job]) -> (Gaps<'a>, Vec<Vec<usize>>) {
    let decisions: Vec<TransitionId> = jobs.iter().map(|job| job.decision).collect();
    let gaps = Gaps::new(question.net, question.analyses.structure(), &decisions);
    let row = |&first: &TransitionId| {
        let times = gaps.after(first);
        let gap = |&next: &TransitionId| {
            if next == first {
                MAX_DATE
            } else {
                times[next.index()] as usize
            }
        };
        decisions.iter().map(gap).collect()
    };
    let table = decisions.iter().map(row).collect();
    (gaps, table)
}

/// Keeps a large set of jobs with gaps between any two.
fn keep_rivals(jobs: &mut Vec<Job>, gaps: &[Vec<usize>]) {
    let around = |first: usize| {
        let mut rivals = vec![first];
        for job in (0..gaps.len()).filter(|&job| job != first) {
            if rivals
                .iter()
                .all(|&other| gaps[job][other] > 0 && gaps[other][job] > 0)
            {
                rivals.push(job);
            }
        }
        rivals
    };
    let rivals = (0..gaps.len())
        .map(around)
        .max_by_key(Vec::len)
        .unwrap_or_default();
    let mut numbers = 0..;
    jobs.retain(|_| numbers.next().is_some_and(|job| rivals.contains(&job)));
}

impl<'a> Timetable<'a> {
    pub fn new(question: &Question<'a>) -> Result<Self, Refusal> {
        // The cost is read as the first dimension of a class.
        debug_assert!(question.net.parameters.is_empty());
        let mut jobs = find_jobs(question)?;
        let (gaps, table) = loop {
            require_job_count(jobs.len())?;
            let (gaps, table) = gaps_of(question, &jobs);
            if table.iter().flatten().all(|&gap| gap > 0) {
                break (gaps, table);
            }
            keep_rivals(&mut jobs, &table);
        };
        let finite = |row: &'_ Vec<usize>| {
            row.iter()
                .copied()
                .filter(|&gap| gap < MAX_DATE)
                .collect::<Vec<_>>()
        };
        let longest: usize = table
            .iter()
            .filter_map(|row| finite(row).into_iter().max())
            .sum();
        let horizon = MAX_DATE.min(jobs.iter().map(Job::quiet_from).fold(0, usize::max) + longest);
        let costs = |job: &Job| {
            (0..=horizon)
                .map(|date| SCALE * job.cost_at(date))
                .collect()
        };
        Ok(Self {
            lengths: table
                .iter()
                .map(|row| finite(row).into_iter().min().unwrap_or(0))
                .collect(),
            relaxation: Relaxation::new(jobs.iter().map(costs).collect(), table),
            jobs,
            gaps,
        })
    }

    fn read(&self, class: &Class<'_>) -> Option<Reading> {
        let wait = |id| {
            Some(
                class
                    .timers
                    .wait(class.clocks.iter().position(|own| own.transition == id)?),
            )
        };
        let mut undecided = Vec::new();
        let mut now = None;
        let mut others = Linear::variable(0);
        let mut constant = 0;
        let mut slope = 0;
        let mut busy = 0;
        for (index, job) in self.jobs.iter().enumerate() {
            let stage = job.stage(class.marking);
            if let Some(Stage::Undecided { spent, rate, timer }) = stage {
                undecided.push(index);
                constant -= spent;
                slope -= rate;
                if let (None, Some(timer)) = (&now, timer) {
                    now = Some(Linear::number(timer.date) - &wait(timer.transition)?);
                }
                continue;
            }
            busy += self.lengths[index];
            if let Some(Stage::Decided { rest, rate, timer }) = stage {
                others = others + &(wait(timer)? * &Int::from(rate));
                constant += rest;
            }
        }
        // With no timer left the class has forgotten the date, and any late one gives the same costs to come.
        let quiet = undecided.iter().map(|&job| self.jobs[job].quiet_from());
        let now = now.unwrap_or_else(|| Linear::number(quiet.fold(busy.min(MAX_DATE), usize::max)));
        let others = others + &(now.clone() * &Int::from(slope)) + &Linear::number(constant);
        Some(Reading {
            undecided,
            now,
            others,
        })
    }

    /// No run through the class reaches the goal for less.
    pub fn bound(&self, class: &Class<'_>, remembered: &mut Remembered) -> Option<i64> {
        let Reading {
            undecided,
            now,
            others,
        } = self.read(class)?;
        if undecided.is_empty() {
            return least(class.domain, &others);
        }
        let least_wait = |clock| least(class.domain, &class.timers.wait(clock));
        let least_waits = (0..class.clocks.len())
            .map(least_wait)
            .collect::<Option<Vec<_>>>()?;
        // Which jobs may be the next, by the clock that they wait for.
        let mut waiting = BTreeMap::<Option<usize>, Vec<(usize, i64)>>::new();
        for (index, &job) in undecided.iter().enumerate() {
            match self.gaps.wait(
                self.jobs[job].decision,
                class.marking,
                class.clocks,
                &least_waits,
            ) {
                Wait::After { clock, more } if least_waits[clock].abs() <= MAX_DATE as i64 => {
                    waiting.entry(Some(clock)).or_default().push((index, more));
                }
                Wait::After { .. } | Wait::Unknown => {
                    waiting.entry(None).or_default().push((index, 0))
                }
                Wait::Never => {}
            }
        }
        if remembered.size > MAX_REMEMBERED {
            *remembered = Remembered::default();
        }
        let first_date = usize::try_from(least(class.domain, &now)?).ok()?;
        let paths = remembered
            .paths
            .entry((undecided, first_date))
            .or_insert_with_key(|(jobs, date)| {
                let paths = self.relaxation.paths(jobs, *date);
                remembered.size += paths.size();
                paths
            });
        let mut cheapest = SCALE * NEVER;
        for (clock, firsts) in waiting {
            let date = clock.map_or_else(|| now.clone(), |clock| class.timers.wait(clock) + &now);
            let tradeoff = Tradeoff {
                class: class.domain,
                date: &date,
                cost: &others,
            };
            for (date, cost) in tradeoff.points()? {
                let path = |&(job, more): &(usize, i64)| {
                    paths.starting(job, (date + more).max(0) as usize)
                };
                cheapest = cheapest.min(cost.checked_mul(SCALE)? + firsts.iter().map(path).min()?);
            }
        }
        Some(num_integer::div_ceil(cheapest + paths.prices, SCALE))
    }
}
