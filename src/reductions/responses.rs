//! `responses`: decides `AF`, `A U` and `-->` with a latest date by reachability, with subsumption.
//!
//! **Condition.** The interval has an upper bound, and no run fires for ever in a finite time.
//!
//! **Soundness.** While the obligation is open, the observer of that bound keeps time from passing it.
//! A run that stayed open for ever would so fire for ever in a finite time. So a run fails only by
//! reaching a state where it has failed, and the class graph has no cycle to find.

use crate::net::{Net, fires_finitely_in_finite_time};
use crate::polyhedra::Region;

/// For a net with the observers of an interval that has an upper bound.
pub fn apply(net: &Net, domain: &Region) -> bool {
    fires_finitely_in_finite_time(net, domain)
}
