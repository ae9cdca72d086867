//! The parameter domain: the valuations for which the net makes sense.

use rustc_hash::FxHashSet;

use crate::lang::{Fault, Span};
use crate::polyhedra::{
    Backend, Constraint, Linear, Points, Polyhedron, Region, Relation, interrupt,
};

/// The most convex parts that `or` may cut the domain into.
pub const MAX_ALTERNATIVES: usize = 1024;

/// A condition on the parameters, as a union of conjunctions, and where it comes from.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub alternatives: Vec<Vec<Constraint>>,
    pub origin: String,
    pub span: Span,
}

fn restrict(region: &Region, requirement: &Requirement) -> Region {
    requirement
        .alternatives
        .iter()
        .fold(Region::empty(region.points()), |union, alternative| {
            union.union(&region.cut(alternative))
        })
}

/// Refuses requirements whose `or`s together cut the orthant into too many parts. They are only
/// counted here, which is far quicker than keeping a region tidy.
fn check_size(requirements: &[Requirement], orthant: &Polyhedron) -> Result<(), Fault> {
    let (convex, others): (Vec<_>, Vec<_>) = requirements
        .iter()
        .partition(|own| own.alternatives.len() == 1);
    if others.iter().fold(1usize, |count, own| {
        count.saturating_mul(own.alternatives.len())
    }) <= MAX_ALTERNATIVES
    {
        return Ok(());
    }
    let mut parts = vec![
        orthant
            .clone()
            .cut(convex.iter().flat_map(|own| &own.alternatives[0])),
    ];
    for Requirement {
        alternatives, span, ..
    } in others
    {
        for part in std::mem::take(&mut parts) {
            interrupt::poll();
            if alternatives
                .iter()
                .any(|constraints| constraints.iter().all(|own| part.satisfies(own)))
            {
                parts.push(part);
            } else {
                parts.extend(
                    alternatives
                        .iter()
                        .filter(|own| part.meets(*own))
                        .map(|own| part.clone().cut(own)),
                );
            }
            if parts.len() > MAX_ALTERNATIVES {
                return Err(span.fault(format!(
                    "the constraints may expand to {MAX_ALTERNATIVES} alternatives at most"
                )));
            }
        }
    }
    Ok(())
}

/// The non-negative valuations that meet every requirement. If there is none, the fault names a
/// smallest set of requirements that conflict.
pub fn domain_of(
    requirements: &[Requirement],
    parameters: usize,
    points: Points,
    backend: Backend,
) -> Result<Region, Fault> {
    let signs: Vec<_> = (0..parameters)
        .map(|parameter| Constraint::new(Linear::variable(parameter), Relation::AtLeast))
        .collect();
    let mut seen = FxHashSet::default();
    let requirements: Vec<_> = requirements
        .iter()
        .filter(|own| seen.insert(&own.alternatives))
        .cloned()
        .collect();
    let orthant = Polyhedron::from_constraints(parameters, backend, &signs);
    check_size(&requirements, &orthant)?;
    let orthant = Region::of([orthant], points);
    let mut domain = orthant.clone();
    let mut binding = Vec::new();
    for requirement in &requirements {
        if let [only] = requirement.alternatives.as_slice()
            && domain
                .sets()
                .all(|set| only.iter().all(|constraint| set.satisfies(constraint)))
        {
            continue;
        }
        domain = restrict(&domain, requirement);
        binding.push(requirement);
        if domain.is_empty() {
            for at in (0..binding.len() - 1).rev() {
                let spared = binding.remove(at);
                if !binding
                    .iter()
                    .fold(orthant.clone(), |region, other| restrict(&region, other))
                    .is_empty()
                {
                    binding.insert(at, spared);
                }
            }
            let origins: Vec<_> = binding
                .iter()
                .map(|requirement| requirement.origin.as_str())
                .collect();
            let kind = if points == Points::Rational {
                "non-negative"
            } else {
                "non-negative integer"
            };
            return Err(requirement.span.fault(format!(
                "the parameter domain is empty: no {kind} values satisfy {}",
                origins.join(" together with ")
            )));
        }
    }
    Ok(domain.merged())
}
