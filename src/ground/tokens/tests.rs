//! The net with arcs against the firing rule of the net as written, state by state.
