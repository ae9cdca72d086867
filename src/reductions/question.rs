//! What a reduction may ask about a search before it starts.

use std::borrow::Cow;
use std::sync::OnceLock;

use num_traits::Signed;

use crate::analysis::{Bounds, Ranges, Structure};
use crate::classes::CostBound;
use crate::net::{Code, Feature, Features, Net, TransitionId};
use crate::polyhedra::{Int, Region};

/// The static analyses of a net, each made when it is first needed.
pub struct Analyses<'a> {
    net: &'a Net,
    structure: OnceLock<Structure>,
    bounds: OnceLock<Vec<Bounds>>,
}

impl<'a> Analyses<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self {
            net,
            structure: OnceLock::new(),
            bounds: OnceLock::new(),
        }
    }

    pub fn structure(&self) -> &Structure {
        self.structure.get_or_init(|| Structure::of(self.net))
    }

    pub fn ranges(&self) -> Ranges<'_> {
        let bounds = self
            .bounds
            .get_or_init(|| Ranges::of(self.net, self.structure()).into_places());
        Ranges::assuming(self.net, Cow::Borrowed(bounds))
    }

    /// Whether interval analysis shows that no rate and no firing cost is ever negative.
    pub fn proves_costs_non_negative(&self, domain: &Region) -> bool {
        is_non_negative(self.ranges().least_rate(domain)) && self.first_refund(domain).is_none()
    }

    /// The first transition whose firing cost may be negative.
    fn first_refund(&self, domain: &Region) -> Option<TransitionId> {
        let least_cost = |id| self.ranges().least_cost(self.net.transition(id), domain);
        let mut ids = self.net.transition_ids();
        ids.find(|&id| !is_non_negative(least_cost(id)))
    }
}

fn is_non_negative(least: Option<Int>) -> bool {
    least.is_some_and(|least| !least.is_negative())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CostSigns {
    /// The query is not about costs.
    Ignored,
    /// No cost is negative.
    Proved,
    /// The user says so, and it is checked on the runs that are explored.
    Assumed,
    MayBeNegative,
}

impl CostSigns {
    /// Whether the cost of a class bounds that of its successors.
    pub fn never_fall(self) -> bool {
        matches!(self, Self::Proved | Self::Assumed)
    }
}

/// A search for the states of `net` that satisfy `goal`.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub net: &'a Net,
    pub goal: &'a Code,
    /// The expression of `minv` or `maxv`.
    pub value: Option<&'a Code>,
    /// Runs end short of the states that satisfy this.
    pub barrier: Option<&'a Code>,
    /// Whether nothing can fire once the goal holds.
    pub ends_at_goal: bool,
    /// Whether a cycle that lowers the cost counts as reaching the goal.
    pub cycles_reach_goal: bool,
    pub domain: &'a Region,
    pub costs: CostSigns,
    pub analyses: &'a Analyses<'a>,
    /// A bound that the cost keeps at every instant.
    pub ceiling: Option<&'a CostBound>,
    /// The transitions of the user's net that `net` leaves out.
    pub absent: &'a [TransitionId],
    /// How many classes the search may store before another has its turn.
    pub allowance: usize,
}

impl<'a> Question<'a> {
    /// The features of the net and of the query. A new field must be named here.
    pub fn features(&self) -> Features {
        let Self {
            net,
            value,
            barrier,
            costs,
            domain,
            analyses,
            // Every reduction reads the goal.
            goal: _,
            // These only say where runs end, and every reduction keeps the cost up to there.
            ends_at_goal: _,
            cycles_reach_goal: _,
            ceiling: _,
            // These change no run of `net`.
            absent: _,
            allowance: _,
        } = *self;
        let mut features = Features::of(net);
        features.add_if(value.is_some(), Feature::Value);
        features.add_if(barrier.is_some(), Feature::Barrier);
        match costs {
            CostSigns::Ignored => features.add(Feature::NoCosts, None),
            CostSigns::Proved => features.add(Feature::NonNegativeCosts, None),
            CostSigns::Assumed => features.add(Feature::AssumedCosts, None),
            CostSigns::MayBeNegative => {
                features.add(Feature::NegativeCosts, analyses.first_refund(domain));
            }
        }
        features
    }

    /// A question about the goal alone.
    pub fn plain(
        net: &'a Net,
        goal: &'a Code,
        domain: &'a Region,
        costs: CostSigns,
        analyses: &'a Analyses<'a>,
    ) -> Self {
        Self {
            net,
            goal,
            value: None,
            barrier: None,
            ends_at_goal: false,
            cycles_reach_goal: false,
            domain,
            costs,
            analyses,
            ceiling: None,
            absent: &[],
            allowance: usize::MAX,
        }
    }
}
