//! Optimal synthesis (Algorithms 3 and 5): the least cost, and the valuations that give it.

use num_traits::Signed;

use super::{Hit, Interest, Lead, Policy};
use crate::classes::Ceiling;
use crate::polyhedra::{Infimum, Int, Linear, Polyhedron, Rational, Region};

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
            std::cmp::Ordering::Less => self,
            std::cmp::Ordering::Greater => other,
            std::cmp::Ordering::Equal => Self { valuations: self.valuations.union(&other.valuations), ..self },
        }
    }
}

pub struct Cheapest {
    pub optimum: Optimum,
    pub lead: Option<Lead>,
    domain: Region,
    cost: usize,
    interest: Interest,
    version: u32,
}

impl Cheapest {
    pub fn new(domain: &Region, parameters: usize) -> Self {
        let optimum = Optimum { cost: Infimum::Empty, is_limit: false, valuations: Region::empty(domain.points()) };
        Self {
            optimum,
            lead: None,
            domain: domain.clone(),
            cost: parameters,
            interest: Interest::new([(domain, None)]),
            version: 0,
        }
    }

    fn valuations(&self, reach: Polyhedron, ceiling: Option<&Ceiling>) -> Region {
        Region::of(
            [reach.cut(&ceiling.map(|ceiling| ceiling.over(&Linear::variable(self.cost)))).resized(self.cost)],
            self.domain.points(),
        )
    }

    /// The optimum of one class, and where and how cheap to look for a run that shows it.
    fn optimum_of(&self, reach: &Polyhedron, cost: Infimum) -> (Optimum, Region, Option<Ceiling>) {
        let Infimum::Finite { value, .. } = cost else {
            let (is_limit, all) = (
                reach.constraints().iter().any(|constraint| constraint.form.coefficient(self.cost).is_positive()),
                self.valuations(reach.clone(), None),
            );
            return (Optimum { cost, is_limit, valuations: all.clone() }, all, None);
        };
        let exactly = Ceiling::number(&value, false);
        let attaining = self.valuations(reach.clone(), Some(&exactly));
        if !attaining.is_empty() {
            return (
                Optimum { cost: Infimum::attained(value), is_limit: false, valuations: attaining.clone() },
                attaining,
                Some(exactly),
            );
        }
        let nearly = Ceiling::number(&(&value + Int::from(1)), true);
        let (limits, near) =
            (self.valuations(reach.closure(), Some(&exactly)), self.valuations(reach.clone(), Some(&nearly)));
        let (own, cost) = (limits.intersection(&near), Infimum::Finite { value, open: true });
        match own.is_empty() {
            true => (Optimum { cost, is_limit: true, valuations: limits }, near, Some(nearly)),
            false => (Optimum { cost, is_limit: false, valuations: own.clone() }, own, Some(nearly)),
        }
    }

    /// Anything cheaper, anywhere; and ties, where they would add valuations.
    fn interest_after(&self, optimum: &Optimum) -> Interest {
        let others = if optimum.is_limit { self.domain.clone() } else { self.domain.difference(&optimum.valuations) };
        match &optimum.cost {
            Infimum::Finite { value, open: false } => Interest::new([
                (&self.domain, Some(Ceiling::number(value, true))),
                (&others, Some(Ceiling::number(value, false))),
            ]),
            Infimum::Finite { value, open: true } => {
                // A class that ties has no point at the value, but has some below any higher one.
                let above = value + Rational::new(1.into(), 1024.into());
                Interest::new([
                    (&self.domain, Some(Ceiling::number(value, false))),
                    (&others, Some(Ceiling::number(&above, true))),
                ])
            }
            Infimum::Unbounded | Infimum::Empty => Interest::new([(&others, None)]),
        }
    }
}

impl Policy for Cheapest {
    fn interest(&self) -> &Interest {
        &self.interest
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn record(&mut self, hit: Hit<'_>) {
        let axis = Linear::variable(self.cost);
        let cost = hit.reach.minimize(&axis);
        if cost == Infimum::Empty || cost > self.optimum.cost || !self.interest.meets(&hit.reach, &[axis]) {
            return;
        }
        let (own, valuations, ceiling) = self.optimum_of(&hit.reach, cost);
        let is_better = own.grade() < self.optimum.grade();
        let optimum = self.optimum.clone().best(own);
        self.interest = self.interest_after(&optimum);
        if is_better {
            self.lead = Some(Lead { trail: (hit.trail)(), valuations, ceiling });
        }
        (self.optimum, self.version) = (optimum, self.version + 1);
    }

    fn best_cost(&self) -> Option<Rational> {
        self.optimum.cost.value().cloned()
    }
}
