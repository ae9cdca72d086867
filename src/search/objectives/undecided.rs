//! What is still worth finding: the valuations, and at each the costs, that would change the result.

use num_traits::ToPrimitive;
use smallvec::SmallVec;

use crate::classes::{CostBound, CostKey};
use crate::polyhedra::{Constraint, Int, Linear, Polyhedron, Rational, Region};

/// Convex valuations where a goal within the ceiling, if there is one, would change the result.
#[derive(Clone, Debug)]
struct OpenPart {
    set: Polyhedron,
    valuations: Vec<Constraint>,
    ceiling: Option<CostBound>,
}

#[derive(Clone, Debug, Default)]
pub struct Undecided {
    parts: Vec<OpenPart>,
    /// Closed constraints on the parameters that every part satisfies.
    hull: Vec<Constraint>,
    /// No ceiling is above this.
    highest: Option<CostKey>,
    /// No cost that is wanted has a greater whole part.
    most: Option<i64>,
}

/// The same for one ceiling on a set.
fn most(ceiling: Option<&CostBound>, set: &Polyhedron) -> Option<i64> {
    let ceiling = ceiling?;
    let peak = -set.minimize(&-ceiling.form.clone()).value()? / &ceiling.divisor;
    let whole = if ceiling.strict {
        peak.ceil().to_integer() - 1
    } else {
        peak.floor().to_integer()
    };
    whole.max(Int::from(-1)).to_i64()
}

/// The greatest value of a ceiling on a set, if it has one.
fn peak(ceiling: Option<&CostBound>, set: &Polyhedron) -> Option<CostKey> {
    let ceiling = ceiling?;
    let least = set.minimize(&-ceiling.form.clone());
    Some(CostKey::below(
        &(-least.value()? / Rational::from(ceiling.divisor.clone())),
    ))
}

impl Undecided {
    pub fn new<'a>(regions: impl IntoIterator<Item = (&'a Region, Option<CostBound>)>) -> Self {
        let mut parts = Vec::new();
        let mut hull = None::<Polyhedron>;
        let mut peaks = Vec::new();
        let mut whole_parts = Vec::new();
        for (region, ceiling) in regions {
            for part in region.parts() {
                parts.push(OpenPart {
                    set: part.set.clone(),
                    valuations: part.constraints.clone(),
                    ceiling: ceiling.clone(),
                });
                match &mut hull {
                    Some(hull) => hull.join(&part.set),
                    None => hull = Some(part.set.clone()),
                }
                peaks.push(peak(ceiling.as_ref(), &part.set));
                whole_parts.push(most(ceiling.as_ref(), &part.set));
            }
        }
        let hull = hull
            .map(|hull| hull.closure().canonical())
            .unwrap_or_default();
        let highest = if peaks.contains(&None) {
            None
        } else {
            peaks.into_iter().flatten().max()
        };
        Self {
            parts,
            hull,
            highest,
            most: whole_parts
                .into_iter()
                .try_fold(-1, |most, own| Some(own?.max(most))),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn sets(&self) -> impl Iterator<Item = &Polyhedron> {
        self.parts.iter().map(|part| &part.set)
    }

    /// For costs that are not negative.
    pub fn most(&self) -> Option<i64> {
        self.most
    }

    pub fn hull(&self) -> &[Constraint] {
        &self.hull
    }

    /// False if a run that costs `cost` or more surely changes nothing.
    pub fn reaches(&self, cost: CostKey) -> bool {
        self.highest.is_none_or(|highest| cost <= highest)
    }

    /// Whether `class` has a point in some part, given that its final cost is at least each of
    /// `costs`, which are forms over the class's dimensions.
    pub fn meets(&self, class: &Polyhedron, costs: &[Linear]) -> bool {
        for group in self.parts.chunk_by(|a, b| a.ceiling == b.ceiling) {
            let mut below = SmallVec::<[Constraint; 2]>::new();
            if let Some(ceiling) = &group[0].ceiling {
                below.extend(costs.iter().map(|cost| ceiling.over(cost)));
            }
            let Some(below) = class.crossing(&below) else {
                continue;
            };
            if group
                .iter()
                .any(|part| class.meets(part.valuations.iter().chain(below.iter().copied())))
            {
                return true;
            }
        }
        false
    }
}
