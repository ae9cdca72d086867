//! What is still worth finding: the valuations, and at each the costs, that would change the answer.

use smallvec::SmallVec;

use super::waiting::Key;
use crate::classes::Ceiling;
use crate::polyhedra::{Constraint, Infimum, Linear, Polyhedron, Rational, Region};

/// Convex valuations where a goal below the ceiling, if there is one, would be news.
#[derive(Clone, Debug)]
struct Opening {
    valuations: Vec<Constraint>,
    ceiling: Option<Ceiling>,
}

#[derive(Clone, Debug, Default)]
pub struct Interest {
    openings: Vec<Opening>,
    /// Closed constraints on the parameters that every opening satisfies.
    fence: Vec<Constraint>,
    /// No ceiling is above this.
    highest: Option<Key>,
}

impl Interest {
    pub fn new<'a>(regions: impl IntoIterator<Item = (&'a Region, Option<Ceiling>)>) -> Self {
        let (mut openings, mut hull, mut peaks) = (Vec::new(), None::<Polyhedron>, Vec::new());
        for (region, ceiling) in regions {
            for part in region.parts() {
                openings.push(Opening { valuations: part.constraints.clone(), ceiling: ceiling.clone() });
                match &mut hull {
                    Some(hull) => hull.join(&part.set),
                    None => hull = Some(part.set.clone()),
                }
                peaks.push(ceiling.as_ref().and_then(|ceiling| match part.set.minimize(&-ceiling.form.clone()) {
                    Infimum::Finite { value, .. } => {
                        Some(Key::below(&(-value / Rational::from(ceiling.divisor.clone()))))
                    }
                    _ => None,
                }));
            }
        }
        let fence = hull.map(|hull| hull.closure().canonical()).unwrap_or_default();
        Self {
            openings,
            fence,
            highest: peaks.into_iter().collect::<Option<Vec<_>>>().and_then(|peaks| peaks.into_iter().max()),
        }
    }

    /// Whether the answer is settled.
    pub fn is_empty(&self) -> bool {
        self.openings.is_empty()
    }

    pub fn fence(&self) -> &[Constraint] {
        &self.fence
    }

    /// False if a run that costs `key` or more is surely of no interest.
    pub fn reaches(&self, key: Key) -> bool {
        self.highest.is_none_or(|highest| key <= highest)
    }

    /// Whether `class` has a point in some opening, given that its final cost is at least each of
    /// `costs`, which are forms over the class's dimensions.
    pub fn meets(&self, class: &Polyhedron, costs: &[Linear]) -> bool {
        self.openings.chunk_by(|a, b| a.ceiling == b.ceiling).any(|group| {
            let below: SmallVec<[_; 2]> =
                group[0].ceiling.iter().flat_map(|ceiling| costs.iter().map(|cost| ceiling.over(cost))).collect();
            class.crossing(&below).is_some_and(|below| {
                group.iter().any(|opening| class.meets(opening.valuations.iter().chain(below.iter().copied())))
            })
        })
    }
}
