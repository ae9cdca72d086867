//! Keeps work that cannot stop halfway within the limits, by ending the process if it must.
//!
//! A search watches the limits itself. This is for what comes before and after it: reading the net,
//! wording the answer, comparing it and drawing it. Such work must not write a result.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::{Exit, console, machine};
use crate::search::{Limits, StopReason};

const TICK: Duration = Duration::from_millis(10);
/// How long work may go on past a limit, so that a stopped search still gets its pictures.
const GRACE: Duration = Duration::from_millis(250);

/// Runs `work` while another thread calls `look` at each tick.
fn watched<T>(mut look: impl FnMut() + Send, work: impl FnOnce() -> T) -> T {
    let (working, ended) = mpsc::channel::<()>();
    let watch = move || {
        while ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
            look();
        }
    };
    std::thread::scope(|scope| {
        // Without a thread, the work goes unwatched.
        let _ = std::thread::Builder::new().spawn_scoped(scope, watch);
        let _working = working;
        work()
    })
}

/// Runs `work`, whose time counts from `start`. If it outlasts a limit, `give_up` says what is known
/// and with which code the process ends.
pub fn within<T>(
    limits: &Limits,
    start: Instant,
    give_up: impl Fn(StopReason) -> Exit + Sync,
    work: impl FnOnce() -> T,
) -> T {
    let mut stop = None;
    let give_up = &give_up;
    let look = move || match stop {
        None => {
            let reason = limits.reached(start.elapsed(), machine::resident_memory());
            stop = reason.map(|reason| (reason, Instant::now()));
        }
        Some((reason, since)) if since.elapsed() >= GRACE => give_up(reason).now(),
        Some(_) => {}
    };
    watched(look, work)
}

/// Runs `work` on the net `name`, and ends the process with an error if it takes more memory than
/// there is.
pub fn within_memory<T>(name: &str, work: impl FnOnce() -> T) -> T {
    let mut limit = None;
    let look = || {
        let limit = *limit.get_or_insert_with(|| machine::usable_memory(1).unwrap_or(u64::MAX));
        if machine::resident_memory() > limit {
            console::fail(&format!(
                "{name}: this net needs more memory than the {} MiB that can be used",
                limit >> 20
            ));
        }
    };
    watched(look, work)
}
