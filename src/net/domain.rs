//! The parameter domain: the valuations for which the net makes sense.

use rustc_hash::FxHashSet;

use crate::lang::{Fault, Span};
use crate::polyhedra::{Backend, Constraint, Linear, Points, Polyhedron, Region, Relation};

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
        .fold(Region::empty(region.points()), |union, alternative| union.union(&region.cut(alternative)))
}

/// The non-negative valuations that meet every requirement. If there is none, the fault names a
/// smallest set of requirements that conflict.
pub fn domain_of(
    requirements: &[Requirement],
    parameters: usize,
    points: Points,
    backend: Backend,
) -> Result<Region, Fault> {
    let signs: Vec<_> =
        (0..parameters).map(|parameter| Constraint::new(Linear::variable(parameter), Relation::AtLeast)).collect();
    let orthant = Region::of([Polyhedron::from_constraints(parameters, backend, &signs)], points);
    let (mut domain, mut seen, mut binding) = (orthant.clone(), FxHashSet::default(), Vec::new());
    for requirement in requirements.iter().filter(|requirement| seen.insert(&requirement.alternatives)) {
        if let [only] = requirement.alternatives.as_slice()
            && domain.sets().all(|set| only.iter().all(|constraint| set.satisfies(constraint)))
        {
            continue;
        }
        domain = restrict(&domain, requirement);
        binding.push(requirement);
        if domain.is_empty() {
            for at in (0..binding.len() - 1).rev() {
                let spared = binding.remove(at);
                if !binding.iter().fold(orthant.clone(), |region, other| restrict(&region, other)).is_empty() {
                    binding.insert(at, spared);
                }
            }
            let origins: Vec<_> = binding.iter().map(|requirement| requirement.origin.as_str()).collect();
            let kind = if points == Points::Rational { "non-negative" } else { "non-negative integer" };
            return Err(requirement.span.fault(format!(
                "the parameter domain is empty: no {kind} values satisfy {}",
                origins.join(" together with ")
            )));
        }
    }
    Ok(domain.merged())
}
