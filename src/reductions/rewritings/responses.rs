//! `responses`: decides `AF`, `A U` and `-->` with a latest date by reachability, with subsumption.
//!
//! **Condition.** The interval has an upper bound, no `allow` can stop time, and no run fires for ever
//! in a finite time.
//!
//! **Soundness.** While the obligation is open, the observer of that bound keeps time from passing it.
//! A run that stayed open for ever would so fire for ever in a finite time. So a run fails only by
//! reaching a state where it has failed, and the class graph has no cycle to find.

use crate::analysis::fires_finitely_in_finite_time;
use crate::net::Net;
use crate::polyhedra::Region;
use crate::reductions::admission::{Scope, scope};
use crate::reductions::refusal::{Refusal, require};

pub const SCOPE: Scope = scope! {
    Responses: Priority, Blocking, Speed, Allow, VaryingInterval, Queues, Observer, RankedObserver,
    Heuristic, Parameters,
};

/// For a net with the observers of an obligation's interval.
pub fn check(net: &Net, has_latest_date: bool, domain: &Region) -> Result<(), Refusal> {
    require(has_latest_date, "the formula has no latest date")?;
    require(
        fires_finitely_in_finite_time(net, domain),
        "a run may fire for ever in a finite time",
    )
}
