//! The one place that checks limits: time, memory, classes and interruption.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::lang::Fault;
use crate::polyhedra::{Rational, abandon_ppl_call, interrupt};

const TICK: Duration = Duration::from_millis(10);
/// How long after a stop a search may still look at what it has left undone.
const LAST_LOOK: Duration = Duration::from_millis(150);
/// How long after a stop the answer may still be tidied and its witness dated.
const GRACE: Duration = Duration::from_millis(500);
/// How long after a stop the work counts as stuck in a call that cannot be interrupted.
const PATIENCE: Duration = Duration::from_millis(850);
/// The same once a goal has been found: PPL takes a while to leave a call on a huge polyhedron, and
/// what is known is worth waiting for.
const LONG_PATIENCE: Duration = Duration::from_secs(6);

/// Why a search ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum StopReason {
    Timeout,
    Classes,
    Memory,
    Interrupt,
    /// No limit: a cycle of classes could not be shown to be an endless run, nor not to be one.
    Cycle,
    /// No limit: `ihc` has ended the search, which is complete at the integer valuations.
    Hulls,
}

#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub timeout: Option<Duration>,
    /// For each search of a query.
    pub classes: Option<usize>,
    /// The resident size of the whole process, in bytes.
    pub memory: Option<u64>,
    /// `None` is one for each core.
    pub threads: Option<usize>,
    pub interrupt: Arc<AtomicBool>,
    /// Raised when the process has all but used the processor time that the system allows it.
    pub out_of_time: Arc<AtomicBool>,
}

impl Limits {
    /// Why work that has taken this long, in a process of this size, must stop, if it must.
    pub fn reached(&self, elapsed: Duration, memory: u64) -> Option<StopReason> {
        let is_late = self.timeout.is_some_and(|limit| elapsed >= limit);
        if self.interrupt.load(Relaxed) {
            Some(StopReason::Interrupt)
        } else if is_late || self.out_of_time.load(Relaxed) {
            Some(StopReason::Timeout)
        } else if self.memory.is_some_and(|limit| memory >= limit) {
            Some(StopReason::Memory)
        } else {
            None
        }
    }
}

/// The state of the work, for whoever waits for it.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub elapsed: Duration,
    pub classes: usize,
    pub memory: u64,
    /// Bounds on the least cost.
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    /// Set if the work was told to stop, and does not.
    pub stuck: Option<StopReason>,
}

pub struct Budget<'a> {
    pub(in crate::search) limits: &'a Limits,
    /// Raised one after another: to end the search, its last look, and the finishing work.
    stop: Arc<AtomicBool>,
    looked: Arc<AtomicBool>,
    overdue: Arc<AtomicBool>,
    reason: OnceLock<StopReason>,
    classes: AtomicUsize,
    /// How many parts of the search are running.
    running: AtomicUsize,
    has_found_goal: AtomicBool,
    /// On the least cost.
    lower_bound: Mutex<Option<Rational>>,
    upper_bound: Mutex<Option<Rational>>,
}

impl<'a> Budget<'a> {
    /// Runs `work` while another thread watches the limits and calls `report` at each tick.
    pub fn watch<T>(
        limits: &'a Limits,
        report: &(dyn Fn(&Progress) + Sync),
        work: impl FnOnce(&Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let budget = Self {
            limits,
            stop: Arc::default(),
            looked: Arc::default(),
            overdue: Arc::default(),
            reason: OnceLock::new(),
            classes: AtomicUsize::new(0),
            running: AtomicUsize::new(0),
            has_found_goal: AtomicBool::new(false),
            lower_bound: Mutex::default(),
            upper_bound: Mutex::default(),
        };
        let (working, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            std::thread::Builder::new()
                .spawn_scoped(scope, || budget.keep_watch(ended, report))
                .map_err(|error| {
                    Fault::unplaced(format!(
                        "a search needs a second thread, and the system allows none ({error}); \
                         raise its limit on processes or memory, as with `ulimit -u` or `ulimit -v`"
                    ))
                })?;
            let _working = working;
            work(&budget)
        })
    }

    fn keep_watch(&self, ended: mpsc::Receiver<()>, report: &dyn Fn(&Progress)) {
        let start = Instant::now();
        let mut stopped_at = None;
        let mut searched_until = Duration::ZERO;
        while ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
            let elapsed = start.elapsed();
            let memory = memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64);
            if stopped_at.is_none()
                && let Some(reason) = self.limits.reached(elapsed, memory)
            {
                self.reason.get_or_init(|| reason);
                self.stop.store(true, Relaxed);
                stopped_at = Some(elapsed);
            }
            let late = stopped_at.map_or(Duration::ZERO, |at| elapsed - at);
            if late.is_zero() || self.running.load(Relaxed) > 0 {
                searched_until = elapsed;
            }
            self.looked.store(late >= LAST_LOOK, Relaxed);
            self.overdue
                .store(elapsed - searched_until >= GRACE, Relaxed);
            let patience = if self.has_found_goal.load(Relaxed) {
                LONG_PATIENCE
            } else {
                PATIENCE
            };
            for flag in [&self.stop, &self.overdue] {
                if flag.load(Relaxed) {
                    abandon_ppl_call(flag);
                }
            }
            let lower = self.lower_bound.lock().clone();
            let upper = self.upper_bound.lock().clone();
            report(&Progress {
                elapsed,
                classes: self.classes(),
                memory,
                lower,
                upper,
                stuck: if late >= patience {
                    self.reason()
                } else {
                    None
                },
            });
        }
    }

    pub fn reason(&self) -> Option<StopReason> {
        self.reason.get().copied()
    }

    /// Why a search that has stored this many classes must end, if it must.
    pub(in crate::search) fn exceeded(&self, classes: usize) -> Option<StopReason> {
        // Classes are numbered in 32 bits.
        self.reason().or(
            (classes > self.limits.classes.unwrap_or(usize::MAX).min(1 << 30))
                .then_some(StopReason::Classes),
        )
    }

    /// How many classes all searches have stored.
    pub fn classes(&self) -> usize {
        self.classes.load(Relaxed)
    }

    pub(in crate::search) fn count(&self, classes: usize) {
        self.classes.fetch_add(classes, Relaxed);
    }

    pub(in crate::search) fn note_goal(&self) {
        self.has_found_goal.store(true, Relaxed);
    }

    pub(in crate::search) fn show_bounds(&self, lower: Rational, upper: Option<Rational>) {
        *self.lower_bound.lock() = Some(lower);
        *self.upper_bound.lock() = upper;
    }

    /// Runs a part of the search, unless or until the search is stopped.
    pub fn searching<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        self.until(&self.stop, work)
    }

    /// Runs what a stopped search does last, unless that takes more than a moment.
    pub(in crate::search) fn briefly<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        self.until(&self.looked, work)
    }

    fn until<T>(&self, flag: &Arc<AtomicBool>, work: impl FnOnce() -> T) -> Option<T> {
        if flag.load(Relaxed) {
            return None;
        }
        self.running.fetch_add(1, Relaxed);
        let result = interrupt::abandonable(flag, work);
        self.running.fetch_sub(1, Relaxed);
        result
    }

    /// Runs work that follows the search, unless it goes on too long after a stop.
    pub fn finishing<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        interrupt::abandonable(&self.overdue, work)
    }
}

/// Frees a large store on another thread, so that the answer need not wait for it.
pub fn discard<T: Send + 'static>(store: T, classes: usize) {
    if classes > 20_000 {
        // If no thread can be had, the store is freed here.
        let _ = std::thread::Builder::new().spawn(move || drop(store));
    }
}
