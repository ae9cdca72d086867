//! Standalone SVG pictures. Floating point is used here for positions only.

mod canvas;
mod drawing;
mod gantt;
mod line;
mod plane;
mod plot;
mod scale;
mod schedule;
mod view;

pub use drawing::drawing;
pub use gantt::{gantt, gantt_of_run};
pub use plot::plot;
