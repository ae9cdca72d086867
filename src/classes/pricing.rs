//! Whether a class has a cost, and of what.

/// What the cost dimension measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pricing {
    /// There is no cost dimension.
    Free,
    /// The date.
    Time,
    /// The net's costs.
    Costs,
    /// The same, and it is an error to meet a negative one.
    NonNegativeCosts,
}
