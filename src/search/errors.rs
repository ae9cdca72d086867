//! Errors of the model that a search runs into.

use crate::lang::Fault;
use crate::net::{Net, TransitionId};

/// Adds to an error of the model the firings that led there.
pub fn reached_by(fault: &Fault, net: &Net, firings: &[TransitionId]) -> Fault {
    let names = net.names(firings);
    if names.is_empty() {
        fault
            .span
            .fault(format!("{}, in the initial state", fault.message))
    } else {
        fault.span.fault(format!(
            "{}, reached by the firing sequence {names}",
            fault.message
        ))
    }
}
