//! Finds the parts of a net that neither the net nor its query tells apart.
//!
//! - `terms` writes both down as a set of terms, in which the spelling of the code does not show.
//! - `colours` finds the atoms of those terms that look alike.
//! - `copies` guesses the copies from that, and proves that exchanging them keeps the set.
//! - `namesakes` says what is in the way if there are none.

mod colours;
mod copies;
mod namesakes;
mod terms;
#[cfg(test)]
mod tests;

use crate::net::{Code, Net, Symmetry};
pub use namesakes::{Culprit, Difference};
use terms::Terms;

/// `query` is the code that a search evaluates beside the net's own. If there are no copies, the error
/// may say what tells some parts with like names apart.
pub fn find_symmetry(net: &Net, query: &[&Code]) -> Result<Symmetry, Option<Difference>> {
    let terms = Terms::of(net, query);
    Symmetry::new(net, &copies::find(&terms))
        .ok_or_else(|| namesakes::first_difference(net, &terms))
}
