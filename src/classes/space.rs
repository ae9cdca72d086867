//! All that determines the classes of one search.

use super::cost_bound::CostBound;
use crate::net::Net;
use crate::polyhedra::{Backend, Points, Polyhedron, Region};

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

pub struct Space<'n> {
    pub net: &'n Net,
    /// The valuations of each initial class.
    pub roots: Vec<Polyhedron>,
    /// Whether the parameters are rational (the paper's Algorithms 2 and 3) or integers (4 and 5).
    pub points: Points,
    pub pricing: Pricing,
    /// A bound that the cost keeps at every instant.
    pub ceiling: Option<&'n CostBound>,
}

impl<'n> Space<'n> {
    /// `valuations` is not empty.
    pub fn new(net: &'n Net, valuations: &Region, pricing: Pricing) -> Self {
        Self {
            net,
            roots: valuations.sets().cloned().collect(),
            points: valuations.points(),
            pricing,
            ceiling: None,
        }
    }

    pub fn parameters(&self) -> usize {
        self.net.parameters.len()
    }

    /// The dimension of the cost, which follows the parameters.
    pub fn cost(&self) -> Option<usize> {
        (self.pricing != Pricing::Free).then(|| self.parameters())
    }

    /// The dimension of the first clock.
    pub fn first_clock(&self) -> usize {
        self.parameters() + usize::from(self.pricing != Pricing::Free)
    }

    pub fn backend(&self) -> Backend {
        self.roots[0].backend()
    }
}
