//! What keeps a net from having a view.

use crate::net::{Net, PlaceId, TransitionId};

pub struct Obstacle {
    pub reason: String,
    /// The transition in whose code it showed, if it did in one.
    pub transition: Option<TransitionId>,
}

impl Obstacle {
    pub(super) fn new(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            transition: None,
        }
    }

    /// For the transition with this `index`.
    pub(super) fn at(self, index: usize) -> Self {
        Self {
            transition: Some(TransitionId(index as u32)),
            ..self
        }
    }
}

/// The names of the first few `variables`.
pub(super) fn names(net: &Net, variables: &[PlaceId]) -> String {
    const SHOWN: usize = 4;
    let shown = variables.iter().take(SHOWN);
    let mut names: Vec<String> = shown
        .map(|place| format!("`{}`", net.places[place.index()].name))
        .collect();
    if variables.len() > SHOWN {
        names.push(format!("{} more", variables.len() - SHOWN));
    }
    names.join(", ")
}
