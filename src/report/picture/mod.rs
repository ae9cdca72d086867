//! Standalone SVG pictures. Floating point is used here for positions only.

mod canvas;
mod drawing;
mod gantt;
mod line;
mod plane;
mod plot;
mod scale;
mod view;

pub use drawing::drawing;
pub use gantt::gantt;
pub use plot::plot;
