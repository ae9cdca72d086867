//! `symmetry`: explores one class for all those that differ only in which copy is which.
//!
//! **Condition.** Three or more parts of the net can be exchanged, with their ids in variables, and
//! neither the net nor the query changes: see `net/symmetry`. No cost may be negative, as a cycle of
//! classes would no longer be a cycle of firings.
//!
//! **Soundness.** An exchange maps runs to runs, with the same dates, costs and goals. So a class may
//! be replaced by any image of it. A firing sequence is mapped back before anyone sees it.

use super::question::{CostSigns, Question};
use crate::net::{Code, Net, Symmetry};

/// `net` is the one to explore.
pub fn of(net: &Net, question: &Question<'_>) -> Option<Symmetry> {
    if question.costs == CostSigns::MayBeNegative || net.has_blocking {
        return None;
    }
    let query: Vec<&Code> = [Some(question.goal), question.value, question.barrier]
        .into_iter()
        .flatten()
        .collect();
    Symmetry::of(net, &query)
}
