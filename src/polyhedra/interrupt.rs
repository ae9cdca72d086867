//! Abandoning a geometric computation from another thread.
//!
//! A hull or a difference of regions can run for long, many calls deep, and leaves nothing worth
//! keeping when it is abandoned. So its loops [`poll`] a flag and unwind to the nearest
//! [`abandonable`], and no geometric operation has to return a `Result`.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    static WATCHED: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
    static IS_DISPOSABLE: Cell<bool> = const { Cell::new(false) };
}

struct Abandoned;

/// Runs `work`, or gives `None` if `flag` is raised meanwhile. What `work` changes must be valid
/// at every geometric call: compute first, then assign.
pub fn abandonable<T>(flag: &Arc<AtomicBool>, work: impl FnOnce() -> T) -> Option<T> {
    let outer = WATCHED.replace(Some(Arc::clone(flag)));
    let was_disposable = IS_DISPOSABLE.replace(false);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    WATCHED.set(outer);
    IS_DISPOSABLE.set(was_disposable);
    match outcome {
        Ok(value) => Some(value),
        Err(payload) if payload.is::<Abandoned>() => None,
        Err(payload) => resume_unwind(payload),
    }
}

/// Runs work, inside an [`abandonable`], that may be left even in the middle of a call to PPL: after
/// a stop, no polyhedron that it computes with is looked at again. It may copy others.
pub fn disposable<T>(work: impl FnOnce() -> T) -> T {
    let was_disposable = IS_DISPOSABLE.replace(true);
    let result = work();
    IS_DISPOSABLE.set(was_disposable);
    result
}

/// Tells one flag from another.
pub(super) fn identity(flag: &Arc<AtomicBool>) -> usize {
    Arc::as_ptr(flag) as usize
}

/// The identity of the flag that may end this thread's call to PPL, or zero.
pub(super) fn disposing_flag() -> usize {
    if IS_DISPOSABLE.get() {
        WATCHED.with_borrow(|flag| flag.as_ref().map_or(0, identity))
    } else {
        0
    }
}

pub(super) fn abandon() -> ! {
    resume_unwind(Box::new(Abandoned))
}

/// Leaves the enclosing [`abandonable`], if there is one and its flag is raised.
pub fn poll() {
    if WATCHED.with_borrow(|flag| {
        flag.as_ref()
            .is_some_and(|flag| flag.load(Ordering::Relaxed))
    }) {
        abandon();
    }
}
