//! Makes PPL give up a long call, from another thread.
//!
//! PPL's own timer raises a flag that its loops look at. An abandoned call may leave its polyhedra
//! half converted, so only work whose polyhedra are all thrown away after a stop allows it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use parking_lot::Mutex;

use super::ffi;

/// The stop flag, by its address, of the thread that is in PPL; zero if its call must be finished.
static CALLER: AtomicUsize = AtomicUsize::new(0);
/// Set before the timer is started, and cleared once it is reset.
static IS_ARMED: AtomicBool = AtomicBool::new(false);
/// Held for each call on the timer.
static TIMER: Mutex<()> = Mutex::new(());

/// For the thread that has just taken PPL's lock.
pub fn enter(flag: usize) {
    if flag != 0 {
        CALLER.store(flag, SeqCst);
    }
}

/// For the thread that is about to release PPL's lock, so that no later call meets the timer.
pub fn leave() {
    if CALLER.load(SeqCst) == 0 {
        return;
    }
    CALLER.store(0, SeqCst);
    if IS_ARMED.load(SeqCst) {
        let _timer = TIMER.lock();
        // SAFETY: both locks are held, so no other thread is in PPL.
        unsafe { ffi::ppl_reset_timeout() };
        IS_ARMED.store(false, SeqCst);
    }
}

/// If a call that `flag` may stop is running, makes it end soon.
pub fn abandon_call(flag: usize) {
    let _timer = TIMER.lock();
    if IS_ARMED.swap(true, SeqCst) {
        return;
    }
    if CALLER.load(SeqCst) == flag {
        // SAFETY: PPL is initialised, as a call is running. That call shares with the timer only the
        // flag that a signal handler sets, until the timer has run out, a hundredth of a second later.
        unsafe { ffi::ppl_set_timeout(1) };
    } else {
        IS_ARMED.store(false, SeqCst);
    }
}
