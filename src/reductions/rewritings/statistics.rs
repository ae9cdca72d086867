//! `statistics`: a variable that nothing reads keeps its initial value, so that it tells no states apart.
//!
//! **Condition.** No guard, interval, cost or query reads the variable, nor an update of one that they
//! read. Its own updates cannot fail, or count so slowly that a million of them would not overflow it.
//!
//! **Soundness.** The variable has no part in which runs there are, or in what they cost. Only an
//! overflow after more such steps goes unseen.

use crate::reductions::admission::{Scope, scope};

pub const SCOPE: Scope = scope! {
    Statistics: WatchedTimer, Priority, Blocking, Speed, Allow, AllowWithDeadline, VaryingInterval,
    Queues, Observer, RankedObserver, Heuristic, Parameters,
};
