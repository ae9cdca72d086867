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
    /// Whether the user wrote it as a constraint. If not, it keeps an interval from being empty.
    pub is_declared: bool,
}

impl Requirement {
    fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.alternatives.iter().flatten()
    }
}

fn orthant(parameters: usize, backend: Backend) -> Polyhedron {
    let signs: Vec<_> = (0..parameters)
        .map(|parameter| Constraint::new(Linear::variable(parameter), Relation::AtLeast))
        .collect();
    Polyhedron::from_constraints(parameters, backend, &signs)
}

fn restrict(region: &Region, requirement: &Requirement) -> Region {
    let parts = requirement.alternatives.iter().flat_map(|alternative| {
        interrupt::poll();
        region.sets().filter_map(|set| set.part_within(alternative))
    });
    Region::of(parts, region.points())
}

/// The convex parts into which the `or`s of `requirements` cut the orthant, unless they are too many.
/// Listing them is far quicker than keeping a region tidy.
fn convex_parts<'a>(
    requirements: impl IntoIterator<Item = &'a Requirement>,
    orthant: &Polyhedron,
) -> Result<Vec<Polyhedron>, Fault> {
    let (convex, others): (Vec<_>, Vec<_>) = requirements
        .into_iter()
        .partition(|own| own.alternatives.len() == 1);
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
    Ok(parts)
}

/// A remark on an interval that is empty at some declared valuation, which the domain thus lacks.
/// A parameter that no constraint restricts has no declared range, and may take any value that suits.
pub fn cut_by_interval(
    requirements: &[Requirement],
    parameters: &[String],
    points: Points,
) -> Option<Fault> {
    let (declared, mut intervals): (Vec<_>, Vec<_>) =
        requirements.iter().partition(|own| own.is_declared);
    if declared.is_empty() || intervals.is_empty() {
        return None;
    }
    let orthant = orthant(parameters.len(), Backend::Auto);
    let mut is_restricted = vec![false; parameters.len()];
    for constraint in declared.iter().flat_map(|own| own.constraints()) {
        if !orthant.satisfies(constraint) {
            for term in constraint.form.terms() {
                is_restricted[term.dimension] = true;
            }
        }
    }
    if !is_restricted.contains(&true) {
        return None;
    }
    let parts = convex_parts(declared, &orthant).ok()?;
    intervals.retain(|interval| {
        interrupt::poll();
        let mut constraints = interval.constraints();
        !constraints.all(|constraint| parts.iter().all(|part| part.satisfies(constraint)))
    });
    let mut allowed = orthant.cut(intervals.iter().flat_map(|own| own.constraints()));
    for parameter in (0..parameters.len()).filter(|&parameter| !is_restricted[parameter]) {
        interrupt::poll();
        allowed.add_line(&Linear::variable(parameter));
    }
    let allowed = allowed.constraints();
    // If nothing is left, that is an error of its own.
    parts.iter().find(|part| part.meets(&allowed))?;
    let lost = parts
        .into_iter()
        .find_map(|part| Region::of([part], points).without(&allowed).sample())?;
    let culprit = intervals.iter().find(|own| {
        own.constraints()
            .any(|constraint| !constraint.holds_at(&lost))
    })?;
    let values: Vec<_> = (0..parameters.len())
        .filter(|&parameter| is_restricted[parameter])
        .map(|parameter| format!("{} = {}", parameters[parameter], lost[parameter]))
        .collect();
    Some(culprit.span.fault(format!(
        "{}, cuts the declared domain: the answer says nothing of valuations such as {}",
        culprit.origin,
        values.join(", ")
    )))
}

/// The non-negative valuations that meet every requirement. If there is none, the fault names a
/// smallest set of requirements that conflict.
pub fn domain_of(
    requirements: &[Requirement],
    parameters: usize,
    points: Points,
    backend: Backend,
) -> Result<Region, Fault> {
    let mut seen = FxHashSet::default();
    let requirements: Vec<_> = requirements
        .iter()
        .filter(|own| seen.insert(&own.alternatives))
        .cloned()
        .collect();
    let orthant = orthant(parameters, backend);
    let most_parts = requirements.iter().fold(1usize, |count, own| {
        count.saturating_mul(own.alternatives.len().max(1))
    });
    if most_parts > MAX_ALTERNATIVES {
        convex_parts(&requirements, &orthant)?;
    }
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
