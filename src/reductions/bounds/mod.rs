//! Bounds that a search prunes by. One that is too high makes an answer wrong.

pub mod extremes;
pub mod gains;
pub mod solver;
pub mod timetables;
pub mod work;
