//! Bounded-cost synthesis (Algorithms 2 and 4), and plain reachability.

use super::{Hit, Interest, Lead, Policy};
use crate::classes::Ceiling;
use crate::polyhedra::{Linear, Region};

pub struct Reach {
    /// The paper's `PolyRes`.
    pub found: Region,
    pub lead: Option<Lead>,
    undecided: Region,
    ceiling: Option<Ceiling>,
    parameters: usize,
    interest: Interest,
    version: u32,
}

impl Reach {
    pub fn new(domain: &Region, parameters: usize, ceiling: Option<Ceiling>) -> Self {
        let interest = Interest::new([(domain, ceiling.clone())]);
        Self {
            found: Region::empty(domain.points()),
            lead: None,
            undecided: domain.clone(),
            ceiling,
            parameters,
            interest,
            version: 0,
        }
    }
}

impl Policy for Reach {
    fn interest(&self) -> &Interest {
        &self.interest
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn record(&mut self, hit: Hit<'_>) {
        let within = self.ceiling.as_ref().map(|ceiling| ceiling.over(&Linear::variable(self.parameters)));
        let valuations = Region::of([hit.reach.cut(&within).resized(self.parameters)], self.found.points());
        if !valuations.sets().any(|set| self.undecided.meets(set)) {
            return;
        }
        let (found, undecided) = (self.found.union(&valuations), self.undecided.difference(&valuations).compacted());
        self.interest = Interest::new([(&undecided, self.ceiling.clone())]);
        self.lead.get_or_insert_with(|| Lead { trail: (hit.trail)(), valuations, ceiling: self.ceiling.clone() });
        (self.found, self.undecided, self.version) = (found, undecided, self.version + 1);
    }
}
