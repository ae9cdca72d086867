//! What a search looks for.

use crate::classes::Space;
use crate::reductions::{Question, Reductions};

pub struct Problem<'a> {
    pub space: &'a Space<'a>,
    pub question: &'a Question<'a>,
    pub reductions: &'a Reductions<'a>,
}

impl Problem<'_> {
    /// Whether the cost of a class bounds that of its successors.
    pub fn prunes_by_cost(&self) -> bool {
        self.question.costs.never_fall() || self.reductions.bounds_gains()
    }
}
