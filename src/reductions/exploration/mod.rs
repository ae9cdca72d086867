//! Reductions that change which classes a search expands, or which firings it tries in them.

pub mod cycles;
pub mod instants;
pub mod interleavings;
pub mod merges;
pub mod probes;
pub mod symmetry;
pub mod zones;
