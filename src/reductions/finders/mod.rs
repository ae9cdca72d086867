//! Ways to find good runs early. They only propose firings, which the search fires itself, so a fault
//! here can cost time but cannot make an answer wrong.

pub mod dives;
