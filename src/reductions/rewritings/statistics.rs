//! `statistics`: a variable that nothing reads keeps its initial value, so that it tells no states apart.
//!
//! **Condition.** No guard, interval, cost or query reads the variable, nor an update of one that they
//! read. Its own updates can fail only by overflowing it.
//!
//! **Soundness.** The variable has no part in which runs there are, or in what they cost. A witness is
//! replayed on the net as written. Only an overflow of the variable goes unseen.

use crate::reductions::admission::{Scope, scope};

pub const SCOPE: Scope = scope! {
    Statistics: WatchedTimer, Priority, Blocking, Speed, Allow, AllowWithDeadline, VaryingInterval,
    Queues, Observer, RankedObserver, Heuristic, Parameters,
};
