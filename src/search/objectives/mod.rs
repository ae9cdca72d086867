//! What each kind of query does with the goal classes that the loop finds.

mod cheapest;
mod envelope;
mod extreme;
mod function;
mod objective;
mod reach;
mod region_map;
mod undecided;

pub use cheapest::{Cheapest, Optimum};
pub use envelope::Envelope;
pub use extreme::Extreme;
pub use function::{Function, LeastCost, Piece};
pub use objective::{GoalClass, Incumbent, Objective};
pub use reach::Reach;
