//! How long one resource, or a pool of them, is still busy, at the least.

use super::firings::NextFiring;
use super::tasks::{CAP, Pool};
use crate::net::TransitionId;

/// A stretch of time for which the resource is taken.
#[derive(Clone, Copy)]
pub struct Job {
    pub head: i64,
    pub length: i64,
    pub tail: i64,
    /// The task whose whole duration this is.
    pub task: Option<TransitionId>,
}

/// The jobs with at least this head and this tail keep the run going until `end`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub end: i64,
    pub head: i64,
    pub tail: i64,
}

/// Lists what the resource still has to do after the task that holds it now, and gives that one.
pub fn list_jobs<'f>(
    members: &[TransitionId],
    firings: &'f [NextFiring],
    now: i64,
    jobs: &mut Vec<Job>,
) -> Option<&'f NextFiring> {
    let holder = members
        .iter()
        .map(|id| &firings[id.index()])
        .find(|firing| firing.clock.is_some() && firing.needed > 0);
    list_waiting(
        members,
        firings,
        holder.map_or(now, |firing| firing.end),
        jobs,
    );
    holder
}

/// The firings of `members` that are needed and not yet under way. None starts before `free`.
fn list_waiting(members: &[TransitionId], firings: &[NextFiring], free: i64, jobs: &mut Vec<Job>) {
    jobs.clear();
    for &id in members {
        let firing = &firings[id.index()];
        if firing.needed > 0 && !firing.is_enabled {
            jobs.push(Job {
                head: firing.head.max(free),
                length: firing.duration,
                tail: firing.tail,
                task: Some(id),
            });
        }
        if firing.needed > 1 {
            let length = CAP.min((firing.needed - 1).saturating_mul(firing.duration));
            jobs.push(Job {
                head: firing.end.max(free),
                length,
                tail: firing.last_tail,
                task: None,
            });
        }
    }
}

/// The greatest `head + lengths + tail` over all sets of jobs: the bound of Jackson's pre-emptive schedule.
pub fn longest_span(jobs: &mut [Job]) -> Option<Span> {
    jobs.sort_unstable_by_key(|job| std::cmp::Reverse(job.tail));
    let mut longest = None;
    for first in jobs.iter() {
        let mut end = first.head;
        for job in jobs.iter().filter(|job| job.head >= first.head) {
            end += job.length;
            longest = longest.max(Some(Span {
                end: end + job.tail,
                head: first.head,
                tail: job.tail,
            }));
        }
    }
    longest
}

/// The same for a pool, whose jobs are at best spread evenly over those of its members that are free
/// first. If `is_whole`, the end is known to be an integer.
pub fn pool_end(
    pool: &Pool,
    firings: &[NextFiring],
    now: i64,
    is_whole: bool,
    jobs: &mut Vec<Job>,
) -> i64 {
    let members = pool.members.iter().map(|id| &firings[id.index()]);
    let holders = members.filter(|firing| firing.clock.is_some() && firing.needed > 0);
    let mut free: smallvec::SmallVec<[i64; 8]> = holders.map(|firing| firing.end).collect();
    free.resize(pool.size.max(free.len()), now);
    free.sort_unstable();
    list_waiting(&pool.members, firings, free[0], jobs);
    jobs.sort_unstable_by_key(|job| std::cmp::Reverse(job.tail));
    let mut latest = now;
    for (index, first) in jobs.iter().enumerate() {
        if jobs[..index].iter().any(|other| other.head == first.head) {
            continue;
        }
        let mut used = 1;
        let mut total = free[0].max(first.head);
        for job in jobs.iter().filter(|job| job.head >= first.head) {
            total += job.length;
            while let Some(&next) = free.get(used as usize)
                && next.max(first.head) * used < total
            {
                total += next.max(first.head);
                used += 1;
            }
            let end = (total + if is_whole { used - 1 } else { 0 }) / used;
            latest = latest.max(end + job.tail);
        }
    }
    latest
}
