//! Reductions that hand the search another net, or another question with the same answer.

pub mod deadlines;
pub mod folding;
pub mod horizons;
pub mod parts;
pub mod places;
pub mod responses;
pub mod statistics;
pub mod views;
