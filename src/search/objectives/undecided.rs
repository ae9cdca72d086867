//! What is still worth finding: the valuations, and at each the costs, that would change the result.

use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use num_traits::ToPrimitive;
use smallvec::SmallVec;

use super::region_map::{Entry, RegionMap};
use crate::classes::{CostBound, CostKey};
use crate::polyhedra::{BoundingBox, Constraint, Int, Linear, Polyhedron, Region};

/// A goal changes the result if it keeps within this bound, or at any cost if there is none.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Ceiling {
    bound: Option<CostBound>,
}

impl Hash for Ceiling {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bound.as_ref().map(|bound| &bound.form).hash(state);
    }
}

/// The valuations that have one ceiling.
type OpenRegion = Entry<Ceiling, Peak>;

/// How high some ceilings go; `None` where they have no bound.
#[derive(Clone, Copy, Debug)]
struct Peak {
    /// No ceiling is above this.
    highest: Option<CostKey>,
    /// No cost that is wanted has a greater whole part.
    most: Option<i64>,
}

/// Many goals may be recorded between two batches, so the summaries are found only when asked for.
#[derive(Clone, Debug, Default)]
pub struct Undecided {
    regions: RegionMap<Ceiling, Peak>,
    /// Closed constraints on the parameters that every part satisfies.
    hull: OnceLock<Vec<Constraint>>,
    peak: OnceLock<Peak>,
}

impl Peak {
    const UNBOUNDED: Self = Self {
        highest: None,
        most: None,
    };

    fn of(ceiling: &CostBound, set: &Polyhedron) -> Self {
        // The set is copied, since a stop may leave unusable the one that is asked.
        let least = set.clone().minimize(&-ceiling.form.clone());
        let Some(least) = least.value() else {
            return Self::UNBOUNDED;
        };
        let peak = -least / &ceiling.divisor;
        let whole = if ceiling.strict {
            peak.ceil().to_integer() - 1
        } else {
            peak.floor().to_integer()
        };
        Self {
            highest: Some(CostKey::below(&peak)),
            most: whole.max(Int::from(-1)).to_i64(),
        }
    }

    fn higher(self, other: Self) -> Self {
        Self {
            highest: self.highest.zip(other.highest).map(|(a, b)| a.max(b)),
            most: self.most.zip(other.most).map(|(a, b)| a.max(b)),
        }
    }
}

impl OpenRegion {
    fn peak(&self) -> Peak {
        *self.summary.get_or_init(|| {
            let Some(ceiling) = &self.key.bound else {
                return Peak::UNBOUNDED;
            };
            // A constant is the same on every part.
            let count = if ceiling.form.is_constant() {
                1
            } else {
                usize::MAX
            };
            let sets = self.region.sets().take(count);
            let peaks = sets.map(|set| Peak::of(ceiling, set));
            peaks.reduce(Peak::higher).unwrap_or(Peak::UNBOUNDED)
        })
    }

    fn meets(&self, class: &Polyhedron, around: Option<&BoundingBox>, costs: &[Linear]) -> bool {
        let mut below = SmallVec::<[Constraint; 2]>::new();
        if let Some(ceiling) = &self.key.bound {
            below.extend(costs.iter().map(|cost| ceiling.over(cost)));
        }
        let Some(below) = class.crossing(&below) else {
            return false;
        };
        let mut near = self
            .region
            .parts()
            .iter()
            .filter(|part| part.may_meet(around));
        near.any(|part| class.meets(part.constraints.iter().chain(below.iter().copied())))
    }
}

impl Undecided {
    /// The ceilings all differ.
    pub fn new<'a>(regions: impl IntoIterator<Item = (&'a Region, Option<CostBound>)>) -> Self {
        let mut undecided = Self::default();
        for (valuations, ceiling) in regions {
            undecided.reprice(valuations, ceiling);
        }
        undecided
    }

    /// Makes `valuations` those that have this ceiling. The hull stays as it is, so a valuation that
    /// is now decided calls for [`Self::forget_hull`].
    pub(super) fn reprice(&mut self, valuations: &Region, ceiling: Option<CostBound>) {
        self.regions
            .set(Ceiling { bound: ceiling }, valuations.clone());
        self.peak.take();
    }

    pub(super) fn forget_hull(&mut self) {
        self.hull.take();
    }

    pub fn is_empty(&self) -> bool {
        self.regions.is_empty()
    }

    pub fn sets(&self) -> impl Iterator<Item = &Polyhedron> {
        self.regions.iter().flat_map(|own| own.region.sets())
    }

    /// Each convex part, with its ceiling.
    pub fn pieces(&self) -> impl Iterator<Item = (&Polyhedron, Option<&CostBound>)> {
        let regions = self.regions.iter();
        regions.flat_map(|own| own.region.sets().map(|set| (set, own.key.bound.as_ref())))
    }

    #[inline]
    fn peak(&self) -> Peak {
        *self.peak.get_or_init(|| {
            let peaks = self.regions.iter().map(OpenRegion::peak);
            peaks.reduce(Peak::higher).unwrap_or(Peak {
                highest: None,
                most: Some(-1),
            })
        })
    }

    /// For costs that are not negative.
    pub fn most(&self) -> Option<i64> {
        self.peak().most
    }

    pub fn hull(&self) -> &[Constraint] {
        self.hull.get_or_init(|| {
            let hull = self.sets().cloned().reduce(|mut hull, set| {
                hull.join(&set);
                hull
            });
            hull.map(|hull| hull.closure().canonical())
                .unwrap_or_default()
        })
    }

    /// False if a run that costs `cost` or more surely changes nothing.
    pub fn reaches(&self, cost: CostKey) -> bool {
        self.peak().highest.is_none_or(|highest| cost <= highest)
    }

    /// Whether `class` has a point in some part, given that its final cost is at least each of
    /// `costs`, which are forms over the class's dimensions.
    pub fn meets(&self, class: &Polyhedron, costs: &[Linear]) -> bool {
        let around = self.regions.box_of(class);
        let mut regions = self.regions.near(around.as_ref());
        regions.any(|own| own.meets(class, around.as_ref(), costs))
    }
}
