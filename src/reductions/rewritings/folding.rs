//! `folding`: evaluates calls, loops, tables and constant branches before the search, so that the other
//! reductions meet one spelling of a model. It also puts in the values of unwritten variables, splits
//! masks into bits, and turns counting into arcs.
//!
//! **Condition.** None: code that cannot be evaluated stays as it is written.
//!
//! **Soundness.** In each reachable state the folded code has the values, the effects and the errors of
//! the written code: see `ground`.

use crate::reductions::admission::{Scope, scope};

pub const SCOPE: Scope = scope! {
    Folding: WatchedTimer, Priority, Blocking, Speed, Allow, AllowWithDeadline, VaryingInterval,
    Queues, Observer, RankedObserver, Heuristic, Parameters,
};
