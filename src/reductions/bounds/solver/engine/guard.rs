//! Keeps the solver from ending the process, or from holding it up.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Once;

use aries_solver::core::state::{Cause, DomainsSnapshot, Explanation};
use aries_solver::prelude::{Domains, Lit, Solution, Var};
use aries_solver::reasoners::Contradiction;
use aries_solver::reasoners::cp::{
    DynPropagator, Propagator, PropagatorId, UserPropagator, Watches,
};

use crate::polyhedra::interrupt;

/// The solver keeps about 40 bytes for each change of a bound on its current branch.
const MAX_CHANGES: usize = 1 << 21;
/// Each conflict may look through all of them, so a small model is allowed fewer: so many for each
/// variable.
const CHANGES_PER_VARIABLE: usize = 128;

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, or gives `None` if it panics. Only a debug build then prints the message, for the tests.
pub fn without_panics<T>(work: impl FnOnce() -> T) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_QUIET.get() || cfg!(debug_assertions) {
                report(panic);
            }
        }));
    });
    let was_quiet = IS_QUIET.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_QUIET.set(was_quiet);
    match outcome {
        Ok(value) => Some(value),
        Err(payload) if payload.is::<&str>() || payload.is::<String>() => None,
        // A limit has stopped the search.
        Err(payload) => resume_unwind(payload),
    }
}

/// Sums that depend on each other in a circle may raise their bounds one unit at a time, within one
/// call of the solver. This propagator infers nothing, but looks at the limits meanwhile.
#[derive(Clone, Debug)]
pub struct Watchdog {
    watched: Vec<Var>,
    most_changes: usize,
}

impl Watchdog {
    pub fn of(mut watched: Vec<Var>, variables: usize) -> Self {
        watched.sort_unstable();
        watched.dedup();
        Self {
            watched,
            most_changes: MAX_CHANGES.min(CHANGES_PER_VARIABLE * variables),
        }
    }
}

impl Propagator for Watchdog {
    fn setup(&self, id: PropagatorId, watches: &mut Watches) {
        for &variable in &self.watched {
            watches.add_watch(variable, id);
        }
    }

    fn propagate(&mut self, domains: &mut Domains, _: Cause) -> Result<(), Contradiction> {
        interrupt::poll();
        if domains.num_events() as usize > self.most_changes {
            resume_unwind(Box::new("the solver's bounds creep"));
        }
        Ok(())
    }

    fn explain(&self, _: Lit, _: &DomainsSnapshot, _: &mut Explanation) {
        unreachable!("the watchdog infers nothing");
    }

    fn clone_box(&self) -> Box<dyn Propagator> {
        Box::new(self.clone())
    }
}

impl UserPropagator for Watchdog {
    fn get_propagators(&self) -> Vec<DynPropagator> {
        vec![self.clone().into()]
    }

    fn satisfied(&self, _: &Solution) -> bool {
        true
    }
}
