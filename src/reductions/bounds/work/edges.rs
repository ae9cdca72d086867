//! What a latest end implies for the order on one resource (Carlier and Pinson, 1989).
//!
//! If a job and a set of others do not fit in time unless that job is the last of them, it starts only
//! when they can all be over. The same holds backwards, for the time that must follow a job.

use super::resources::Job;

/// Raises the heads of `jobs`, given that each must end, with its tail, by `limit`. False if they cannot.
fn raise_heads(jobs: &mut [Job], limit: i64, raised: &mut Vec<i64>) -> bool {
    jobs.sort_unstable_by_key(|job| job.head);
    raised.clear();
    raised.extend(jobs.iter().map(|job| job.head));
    let mut ends = smallvec::SmallVec::<[i64; 32]>::from_elem(0, jobs.len());
    for least_tail in jobs.iter().map(|job| job.tail) {
        let deadline = limit - least_tail;
        // For each job: when the urgent ones from it on can be over.
        let mut length = 0;
        let mut all_over = i64::MIN;
        for (job, end) in jobs.iter().zip(&mut ends).rev() {
            if job.tail >= least_tail {
                length += job.length;
                all_over = all_over.max(job.head + length);
            }
            *end = all_over;
        }
        if all_over > deadline {
            return false;
        }
        // The latest end of the urgent jobs from some earlier one on.
        let mut earlier_over = i64::MIN;
        for (index, job) in jobs.iter().enumerate() {
            if job.tail >= least_tail {
                earlier_over = earlier_over.max(job.head + length);
                length -= job.length;
            } else if earlier_over.saturating_add(job.length) > deadline {
                raised[index] = raised[index].max(all_over);
            } else if job.head + length + job.length > deadline {
                raised[index] = raised[index].max(ends[index]);
            }
        }
    }
    for (job, &head) in jobs.iter_mut().zip(raised.iter()) {
        job.head = head;
    }
    true
}

/// Raises heads and tails; false if the jobs cannot all end, with their tails, by `limit`.
pub fn tighten(jobs: &mut [Job], limit: i64, scratch: &mut Vec<i64>) -> bool {
    let mut fits = true;
    for _ in ["forwards", "backwards"] {
        fits = fits && raise_heads(jobs, limit, scratch);
        for job in jobs.iter_mut() {
            std::mem::swap(&mut job.head, &mut job.tail);
        }
    }
    fits
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each order of the jobs that fits, as the earliest start and the least time left after each job.
    fn visit_orders(
        jobs: &[Job],
        order: &mut Vec<usize>,
        limit: i64,
        visit: &mut impl FnMut(usize, i64, i64),
    ) {
        if order.len() < jobs.len() {
            for next in 0..jobs.len() {
                if !order.contains(&next) {
                    order.push(next);
                    visit_orders(jobs, order, limit, visit);
                    order.pop();
                }
            }
            return;
        }
        let mut starts = vec![0; jobs.len()];
        let mut free = 0;
        for &index in order.iter() {
            starts[index] = jobs[index].head.max(free);
            free = starts[index] + jobs[index].length;
            if free + jobs[index].tail > limit {
                return;
            }
        }
        let mut after = 0;
        for &index in order.iter().rev() {
            after = jobs[index].tail.max(after);
            visit(index, starts[index], after);
            after += jobs[index].length;
        }
    }

    #[test]
    fn no_order_that_fits_is_lost() {
        let mut raised = 0;
        for seed in 0..3000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let job = |id| Job {
                head: rng.i64(0..12),
                length: rng.i64(1..7),
                tail: rng.i64(0..12),
                task: Some(crate::net::TransitionId(id)),
            };
            let jobs: Vec<Job> = (0..4).map(job).collect();
            let limit = rng.i64(18..30);
            let mut tightened = jobs.clone();
            let fits = tighten(&mut tightened, limit, &mut Vec::new());
            tightened.sort_by_key(|job| job.task);
            raised += usize::from(
                fits && jobs
                    .iter()
                    .zip(&tightened)
                    .any(|(old, new)| old.head < new.head),
            );
            visit_orders(&jobs, &mut Vec::new(), limit, &mut |index, start, after| {
                assert!(
                    fits && tightened[index].head <= start && tightened[index].tail <= after,
                    "seed {seed}"
                );
            });
        }
        assert!(raised > 300, "{raised}");
    }
}
