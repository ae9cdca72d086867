//! The ground net: the same net, with its code in the plainest form that means the same.
//!
//! A model may say one thing with a helper function, a loop, a table or a constant `if`. Here that code
//! is evaluated as far as it does not depend on the state, so that the analyses meet one spelling.
//!
//! - `expressions` builds plain expressions.
//! - `constants` finds the variables that nothing writes.
//! - `evaluator` runs code on an unknown state, and gives the code that is left.
//! - `folding` does that for a whole net.
//! - `bits` gives each bit of a mask a variable of its own.
//! - `arcs` turns the variables that are only counted up and down into places.
//! - `tokens` splits transitions by cases, and turns their tests and updates into arcs.
//! - `unread` finds the variables that nothing reads, and drops their updates.

mod arcs;
mod bits;
mod constants;
mod evaluator;
mod expressions;
mod folding;
#[cfg(test)]
mod idiom_tests;
#[cfg(test)]
mod tests;
pub mod tokens;
mod unread;

pub use arcs::{Step, Steps};
pub use bits::is_bit;
pub use folding::fold;
pub use unread::{drop_unread, read_places};
