//! A convex set around several, with no facet that one of them does not have.
//!
//! The convex hull of a few sets may have far more facets than they have together, and it takes their
//! vertices to find. The envelope is the hull wherever the union is convex, and is never much work.

use std::collections::BTreeSet;

use super::{Constraint, Infimum, Linear, Polyhedron, Relation, interrupt};

impl Polyhedron {
    /// The equalities that it is known to satisfy, as a set.
    fn flat(&self) -> Self {
        let mut equalities = self.constraints();
        equalities.retain(|constraint| constraint.relation == Relation::Equal);
        Self::from_constraints(self.dimensions(), self.backend(), &equalities).with_vertices()
    }

    /// Each constraint of each of `sets`, moved out until all satisfy it. There is a set, and none is empty.
    pub fn envelope(sets: &[&Self]) -> Self {
        let mut flat = sets[0].flat();
        for set in &sets[1..] {
            flat.join(&set.flat());
        }
        let mut slopes = BTreeSet::new();
        for constraint in sets.iter().flat_map(|set| set.constraints()) {
            for Constraint { form, .. } in constraint.halves() {
                let constant = Linear::number(form.constant().clone());
                slopes.insert((form - &constant).primitive());
            }
        }
        let mut slopes = Vec::from_iter(slopes);
        // Short constraints first make fewer vertices on the way.
        slopes.sort_by_key(|slope| slope.terms().len());
        let mut envelope = flat.back_on(sets[0].backend());
        for slope in slopes {
            interrupt::poll();
            let least = sets.iter().map(|set| set.minimize(&slope)).min();
            if let Some(Infimum::Finite { value, open }) = least {
                envelope.add_constraint(&Constraint::new(
                    slope.beyond(&value),
                    Relation::inequality(open),
                ));
            }
        }
        envelope
    }
}
