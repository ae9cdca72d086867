//! Optimal synthesis (Algorithms 3 and 5): the least cost, and the valuations that give it.

use std::cmp::Ordering;

use num_traits::Signed;

use super::objective::{GoalClass, Incumbent, Objective};
use super::undecided::Undecided;
use crate::classes::CostBound;
use crate::polyhedra::{Infimum, Int, Linear, Polyhedron, Rational, Region};
use crate::search::Path;

/// A least cost with its valuations.
#[derive(Clone, Debug)]
pub struct Optimum {
    pub cost: Infimum,
    /// Whether no valuation has this infimum, which is only approached as the parameters tend to
    /// those of `valuations` or, for `-inf`, grow within them.
    pub is_limit: bool,
    pub valuations: Region,
}

impl Optimum {
    /// Smaller is better.
    pub fn grade(&self) -> (&Infimum, bool) {
        (&self.cost, self.is_limit)
    }

    /// The better of the two, or both together if they tie.
    pub fn best(self, other: Self) -> Self {
        match self.grade().cmp(&other.grade()) {
            Ordering::Less => self,
            Ordering::Greater => other,
            Ordering::Equal => Self {
                valuations: self.valuations.union(&other.valuations),
                ..self
            },
        }
    }
}

pub struct Cheapest {
    pub optimum: Optimum,
    pub incumbent: Option<Incumbent>,
    domain: Region,
    /// The valuations at which a tie would add to the optimum.
    others: Region,
    cost: usize,
    undecided: Undecided,
    version: u32,
}

impl Cheapest {
    pub fn new(domain: &Region, parameters: usize) -> Self {
        let optimum = Optimum {
            cost: Infimum::Empty,
            is_limit: false,
            valuations: Region::empty(domain.points()),
        };
        Self {
            optimum,
            incumbent: None,
            domain: domain.clone(),
            others: domain.clone(),
            cost: parameters,
            undecided: Undecided::new([(domain, None)]),
            version: 0,
        }
    }

    fn valuations(&self, reach: Polyhedron, ceiling: Option<&CostBound>) -> Region {
        Region::of(
            [reach
                .cut(&ceiling.map(|ceiling| ceiling.over(&Linear::variable(self.cost))))
                .resized(self.cost)],
            self.domain.points(),
        )
    }

    /// The optimum of one class, and where and how cheap to look for a run that shows it.
    fn optimum_of(
        &self,
        reach: &Polyhedron,
        cost: Infimum,
    ) -> (Optimum, Region, Option<CostBound>) {
        let Infimum::Finite { value, .. } = cost else {
            let is_limit = reach
                .constraints()
                .iter()
                .any(|constraint| constraint.form.coefficient(self.cost).is_positive());
            let all = self.valuations(reach.clone(), None);
            return (
                Optimum {
                    cost,
                    is_limit,
                    valuations: all.clone(),
                },
                all,
                None,
            );
        };
        let exactly = CostBound::at_most(&value);
        let attaining = self.valuations(reach.clone(), Some(&exactly));
        if !attaining.is_empty() {
            return (
                Optimum {
                    cost: Infimum::attained(value),
                    is_limit: false,
                    valuations: attaining.clone(),
                },
                attaining,
                Some(exactly),
            );
        }
        let nearly = CostBound::below(&(&value + Int::from(1)));
        let limits = self.valuations(reach.closure(), Some(&exactly));
        let near = self.valuations(reach.clone(), Some(&nearly));
        let own = limits.intersection(&near);
        let cost = Infimum::Finite { value, open: true };
        if own.is_empty() {
            (
                Optimum {
                    cost,
                    is_limit: true,
                    valuations: limits,
                },
                near,
                Some(nearly),
            )
        } else {
            (
                Optimum {
                    cost,
                    is_limit: false,
                    valuations: own.clone(),
                },
                own,
                Some(nearly),
            )
        }
    }

    /// Anything cheaper, anywhere; and ties, where they would add valuations.
    fn undecided_now(&self) -> Undecided {
        let others = &self.others;
        match &self.optimum.cost {
            Infimum::Finite { value, open: false } => Undecided::new([
                (&self.domain, Some(CostBound::below(value))),
                (others, Some(CostBound::at_most(value))),
            ]),
            Infimum::Finite { value, open: true } => {
                // A class that ties has no point at the value, but has some below any higher one.
                let above = value + Rational::new(1.into(), 1024.into());
                Undecided::new([
                    (&self.domain, Some(CostBound::at_most(value))),
                    (others, Some(CostBound::below(&above))),
                ])
            }
            Infimum::Unbounded | Infimum::Empty => Undecided::new([(others, None)]),
        }
    }
}

impl Objective for Cheapest {
    fn undecided(&self) -> &Undecided {
        &self.undecided
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn record(&mut self, goal: GoalClass<'_>) {
        let axis = Linear::variable(self.cost);
        let cost = goal.projection.minimize(&axis);
        if cost == Infimum::Empty
            || cost > self.optimum.cost
            || !self.undecided.meets(&goal.projection, &[axis])
        {
            return;
        }
        let (own, valuations, ceiling) = self.optimum_of(&goal.projection, cost);
        let order = own.grade().cmp(&self.optimum.grade());
        let open = if order.is_lt() {
            &self.domain
        } else {
            &self.others
        };
        let others = if own.is_limit || order.is_gt() {
            open.clone()
        } else {
            open.difference(&own.valuations)
        };
        match order {
            Ordering::Less => {
                self.incumbent = Some(Incumbent {
                    path: (goal.path)(),
                    valuations,
                    ceiling,
                });
                self.optimum = own;
            }
            Ordering::Equal => self.optimum.valuations.unite(&own.valuations),
            Ordering::Greater => {}
        }
        self.others = others;
        self.undecided = self.undecided_now();
        self.version += 1;
    }

    fn deferred_path(&mut self) -> Option<&mut Path> {
        Some(&mut self.incumbent.as_mut()?.path)
    }

    fn best_cost(&self) -> Option<Rational> {
        self.optimum.cost.value().cloned()
    }
}
