//! Bounded-cost synthesis (Algorithms 2 and 4), and plain reachability.

use super::objective::{GoalClass, Incumbent, Objective};
use super::undecided::Undecided;
use crate::classes::CostBound;
use crate::polyhedra::{Linear, Region};

pub struct Reach {
    /// The paper's `PolyRes`.
    pub found: Region,
    pub incumbent: Option<Incumbent>,
    /// The valuations that are not known to reach the goal.
    others: Region,
    ceiling: Option<CostBound>,
    parameters: usize,
    undecided: Undecided,
    version: u32,
}

impl Reach {
    pub fn new(domain: &Region, parameters: usize, ceiling: Option<CostBound>) -> Self {
        let undecided = Undecided::new([(domain, ceiling.clone())]);
        Self {
            found: Region::empty(domain.points()),
            incumbent: None,
            others: domain.clone(),
            ceiling,
            parameters,
            undecided,
            version: 0,
        }
    }
}

impl Objective for Reach {
    fn undecided(&self) -> &Undecided {
        &self.undecided
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn needs_path(&self) -> bool {
        self.incumbent.is_none()
    }

    fn record(&mut self, goal: GoalClass<'_>) {
        let within = self
            .ceiling
            .as_ref()
            .map(|ceiling| ceiling.over(&Linear::variable(self.parameters)));
        let valuations = Region::of(
            [goal.projection.cut(&within).resized(self.parameters)],
            self.found.points(),
        );
        if !valuations.sets().any(|set| self.others.meets(set)) {
            return;
        }
        let others = self.others.difference(&valuations).compacted();
        self.found.unite(&valuations);
        if self.incumbent.is_none() {
            self.incumbent = Some(Incumbent {
                path: (goal.path)(),
                valuations,
                ceiling: self.ceiling.clone(),
            });
        }
        self.undecided = Undecided::new([(&others, self.ceiling.clone())]);
        self.others = others;
        self.version += 1;
    }
}
