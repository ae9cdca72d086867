//! `minv` and `maxv`: the extreme value of an expression, and the valuations that reach it.

use super::{Hit, Interest, Lead, Policy};
use crate::polyhedra::{Linear, Polyhedron, Region};

pub struct Extreme {
    pub best: Option<i64>,
    pub found: Region,
    pub lead: Option<Lead>,
    greatest: bool,
    /// A value that no state can beat, by interval analysis.
    ultimate: Option<i128>,
    domain: Region,
    /// The valuations that are not known to reach `best`.
    others: Region,
    parameters: usize,
    interest: Interest,
    version: u32,
}

impl Extreme {
    pub fn new(domain: &Region, parameters: usize, greatest: bool, ultimate: Option<i128>) -> Self {
        let (found, interest) = (Region::empty(domain.points()), Interest::new([(domain, None)]));
        Self {
            best: None,
            found,
            lead: None,
            greatest,
            ultimate,
            domain: domain.clone(),
            others: domain.clone(),
            parameters,
            interest,
            version: 0,
        }
    }

    fn beats(&self, value: i64) -> bool {
        self.best.is_none_or(|best| if self.greatest { value > best } else { value < best })
    }
}

impl Policy for Extreme {
    fn interest(&self) -> &Interest {
        &self.interest
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn is_news(&self, class: &Polyhedron, _: &[Linear], value: i64) -> bool {
        self.beats(value) || (self.best == Some(value) && self.others.meets(class))
    }

    fn record(&mut self, hit: Hit<'_>) {
        if !self.is_news(&hit.reach, &[], hit.value) {
            return;
        }
        let (valuations, is_better) =
            (Region::of([hit.reach.resized(self.parameters)], self.domain.points()), self.beats(hit.value));
        let found = if is_better { valuations.clone() } else { self.found.union(&valuations) };
        let others = if is_better { &self.domain } else { &self.others }.difference(&valuations).compacted();
        if Some(hit.value.into()) == self.ultimate {
            (self.interest, self.version) = (Interest::new([(&others, None)]), self.version + 1);
        }
        if is_better {
            self.lead = Some(Lead { trail: (hit.trail)(), valuations, ceiling: None });
        }
        (self.best, self.found, self.others) = (Some(hit.value), found, others);
    }
}
