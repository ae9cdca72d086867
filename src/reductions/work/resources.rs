//! How long one resource is still busy, at the least.

use super::firings::NextFiring;
use super::tasks::CAP;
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
    let free = holder.map_or(now, |firing| firing.end);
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
                tail: 0,
                task: None,
            });
        }
    }
    holder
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
