//! Answers as text, JSON, SVG and HTML.

mod algebra;
pub mod graph;
mod html;
pub mod info;
pub mod json;
mod picture;
mod strategy;
pub mod text;

pub use html::page;
pub use picture::{gantt, gantt_of_run, plot};
