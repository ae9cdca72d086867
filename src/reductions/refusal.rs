//! Why a reduction stays out of a search.

use crate::analysis::{MAX_ARCS, Structure};
use crate::lang::Span;
use crate::net::Transition;

#[derive(Clone, Debug)]
pub struct Refusal {
    /// The place in the model that is the cause, if one is.
    pub span: Option<Span>,
    pub reason: String,
    /// Whether the reduction serves other kinds of query, so that no change of the model would let it in.
    pub is_for_other_queries: bool,
}

impl Refusal {
    pub fn because(reason: impl Into<String>) -> Self {
        Self {
            span: None,
            reason: reason.into(),
            is_for_other_queries: false,
        }
    }

    /// Blames a transition, unless it is an observer, which the model does not have.
    pub fn at(self, transition: &Transition) -> Self {
        if transition.is_observer() {
            return self;
        }
        Self {
            span: Some(transition.span),
            reason: format!("transition `{}`: {}", transition.name, self.reason),
            ..self
        }
    }
}

/// Refuses with `reason` unless the condition `holds`.
pub fn require(holds: bool, reason: &str) -> Result<(), Refusal> {
    if holds {
        Ok(())
    } else {
        Err(Refusal::because(reason))
    }
}

/// Refuses a `count` of `things` beyond a size cap.
pub fn require_at_most(cap: usize, count: usize, things: &str) -> Result<(), Refusal> {
    if count <= cap {
        Ok(())
    } else {
        Err(Refusal::because(format!(
            "there are {count} {things}, and it takes at most {cap}"
        )))
    }
}

/// Refuses a net that is too large to go through for each class.
pub fn require_small(structure: &Structure) -> Result<(), Refusal> {
    if structure.is_small() {
        Ok(())
    } else {
        Err(Refusal::because(format!(
            "it takes at most {MAX_ARCS} transitions and arcs together"
        )))
    }
}
