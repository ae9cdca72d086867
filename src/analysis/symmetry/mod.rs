//! Finds the parts of a net that neither the net nor its query tells apart.
//!
//! - `terms` writes both down as a set of terms, in which the spelling of the code does not show.
//! - `copies` guesses the copies, and proves that exchanging them keeps that set.

mod copies;
mod terms;
#[cfg(test)]
mod tests;

use crate::net::{Code, Net, Symmetry};
use terms::Terms;

/// `query` is the code that a search evaluates beside the net's own.
pub fn find_symmetry(net: &Net, query: &[&Code]) -> Option<Symmetry> {
    Symmetry::new(net, &copies::find(&Terms::of(net, query)))
}
