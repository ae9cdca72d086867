//! Small random nets and queries, as data for the reference and as text for the checker.

pub mod code;
mod generator;
pub mod net;
pub mod query;
mod questions;
mod shrink;
mod text;

pub use generator::{Feature, Generator, Shape};
