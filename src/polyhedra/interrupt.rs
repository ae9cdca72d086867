//! Abandoning a geometric computation from another thread.
//!
//! A hull or a difference of regions can run for long, many calls deep, and leaves nothing worth
//! keeping when it is abandoned. So its loops [`poll`] a flag and unwind to the nearest
//! [`abandonable`], and no geometric operation has to return a `Result`.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static WATCHED: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

struct Abandoned;

/// Runs `work`, or gives `None` if `flag` is raised meanwhile. What `work` changes must be valid
/// at every geometric call: compute first, then assign.
pub fn abandonable<T>(flag: &Arc<AtomicBool>, work: impl FnOnce() -> T) -> Option<T> {
    let outer = WATCHED.replace(Some(Arc::clone(flag)));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    WATCHED.set(outer);
    match outcome {
        Ok(value) => Some(value),
        Err(payload) if payload.is::<Abandoned>() => None,
        Err(payload) => resume_unwind(payload),
    }
}

/// Leaves the enclosing [`abandonable`], if there is one and its flag is raised.
pub fn poll() {
    if WATCHED.with_borrow(|flag| flag.as_ref().is_some_and(|f| f.load(Ordering::Relaxed))) {
        resume_unwind(Box::new(Abandoned));
    }
}
