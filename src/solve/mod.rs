//! Runs the searches of a plan, and turns their results into an answer with a replayed witness.

mod formulas;
mod games;
mod hulls;
mod optima;
mod parts;
mod searches;
mod witness;
mod worst;

pub use searches::Solver;
