//! Games between a controller and its environment, solved on the fly (Cassez, David, Fleury, Larsen and
//! Lime, 2005). A graph of zones grows forwards, and the winning part of each zone spreads backwards.
//!
//! A zone is a polyhedron over the parameters, then in a priced game the *budget* that is left, then the
//! *timers*: clocks, or in the game on dates the delays until each transition fires.
//!
//! - `arena`: the states and moves of the three games.
//! - `graph`: the zones found so far.
//! - `forcing`: who must move where time stops.
//! - `chances`: each game's test of a state, as operations on sets.
//! - `attractor`: the fixed point of that test.
//! - `solve`: the loop that takes turns between the last three.
//! - `strategy`, `advice`, `selection`: rules that win, at one valuation.
//! - `defeat`: a play that shows how the controller loses.

mod advice;
mod arena;
mod attractor;
mod chances;
mod defeat;
mod forcing;
mod graph;
mod selection;
mod solve;
mod strategy;

pub use advice::Advisor;
pub use arena::{Aim, Arena, Timing};
pub use defeat::{Play, PlayEnd, defeat};
pub use solve::{Solution, solve};
pub use strategy::{Action, Amount, Rule, Situation, Strategy};
