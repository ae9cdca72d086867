//! The least cost at every valuation: the lower envelope of the goal classes.

use num_traits::Signed;

use super::cheapest::Cheapest;
use super::function::{Function, LeastCost};
use super::objective::{GoalClass, Objective};
use super::undecided::Undecided;
use crate::polyhedra::{Linear, Polyhedron, Rational, Region};
use crate::search::Path;

pub struct Envelope {
    pub function: Function,
    /// The minimum of the function, with its witness.
    pub cheapest: Cheapest,
    unreached: Region,
    cost: usize,
    undecided: Undecided,
    version: u32,
}

impl Envelope {
    pub fn new(domain: &Region, parameters: usize) -> Self {
        let function = Function::undefined(domain.points());
        let cheapest = Cheapest::new(domain, parameters);
        Self {
            function,
            cheapest,
            unreached: domain.clone(),
            cost: parameters,
            undecided: Undecided::new([(domain, None)]),
            version: 0,
        }
    }

    /// The least cost of a class is the greatest of the lower bounds that its constraints give.
    fn heights(&self, reach: &Polyhedron) -> Vec<LeastCost> {
        let mut heights = Vec::new();
        for constraint in reach.canonical() {
            let divisor = constraint.form.coefficient(self.cost);
            if divisor.is_positive() {
                let form = (-constraint.form.clone()).plus(self.cost, divisor.clone());
                heights.push(LeastCost::new(&form, &divisor, constraint.is_strict()));
            }
        }
        if heights.is_empty() {
            vec![LeastCost::Unbounded]
        } else {
            heights
        }
    }
}

impl Objective for Envelope {
    fn undecided(&self) -> &Undecided {
        &self.undecided
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn record(&mut self, goal: GoalClass<'_>) {
        if !self
            .undecided
            .meets(&goal.projection, &[Linear::variable(self.cost)])
        {
            return;
        }
        let valuations = Region::of(
            [goal.projection.clone().resized(self.cost)],
            self.unreached.points(),
        );
        let heights = self.heights(&goal.projection);
        let mut unrecorded = Some(goal);
        let mut changed = Vec::new();
        for height in &heights {
            let unbeaten: Vec<_> = heights
                .iter()
                .flat_map(|other| height.beats(other))
                .map(|beaten| beaten.negated())
                .collect();
            let gained = self.function.gain(height, &valuations.cut(&unbeaten));
            if gained.is_empty() {
                continue;
            }
            // The minimum goes first, so that no stop leaves the function below it.
            if let Some(goal) = unrecorded.take() {
                self.cheapest.record(goal);
            }
            changed.extend(self.function.assign(height, gained));
        }
        if changed.is_empty() {
            return;
        }
        self.unreached = self.unreached.difference(&valuations).compacted();
        self.undecided.reprice(&self.unreached, None);
        for cell in changed {
            match cell.height.ceiling() {
                Some(ceiling) => self.undecided.reprice(&cell.region, Some(ceiling)),
                None => self.undecided.forget_hull(),
            }
        }
        self.version += 1;
    }

    fn deferred_path(&mut self) -> Option<&mut Path> {
        self.cheapest.deferred_path()
    }

    fn best_cost(&self) -> Option<Rational> {
        self.cheapest.best_cost()
    }
}
