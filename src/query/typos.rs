//! Warns of parameters that look like slips. Any unknown name in a bound becomes a parameter, so a
//! mistyped one would silently change the question.

use std::collections::BTreeMap;

use crate::lang::ast::Expr;
use crate::lang::{Fault, Span};
use crate::net::Model;

/// Other tools' words for no upper bound.
const INFINITIES: [&str; 8] = [
    "inf",
    "infinity",
    "infinite",
    "infini",
    "infty",
    "oo",
    "omega",
    "unbounded",
];

/// Where a parameter is first used, and how often.
#[derive(Clone, Copy)]
struct Uses {
    first: Span,
    count: usize,
}

fn count_uses<'a>(
    expr: &'a Expr,
    is_parameter: impl Fn(&str) -> bool,
    uses: &mut BTreeMap<&'a str, Uses>,
) {
    expr.walk(&mut |part| {
        if let Some(name) = part.as_name()
            && is_parameter(name)
        {
            uses.entry(name)
                .or_insert(Uses {
                    first: part.span,
                    count: 0,
                })
                .count += 1;
        }
    });
}

/// Whether one name may be a slip for the other. Short names, and names that differ only in a
/// number, are near each other on purpose.
fn is_near(name: &str, other: &str) -> bool {
    if name == other || name.len().abs_diff(other.len()) > 2 || name.len() > 100 {
        return false;
    }
    let name = name.to_lowercase();
    let other = other.to_lowercase();
    let stem = |text: &str| text.replace(|c: char| c.is_ascii_digit(), "");
    if name != other && stem(&name) == stem(&other) && stem(&name) != name && stem(&other) != other
    {
        return false;
    }
    let tolerance = match name.len().max(other.len()) {
        0..=2 => 0,
        3..=7 => 1,
        _ => 2,
    };
    strsim::osa_distance(&name, &other) <= tolerance
}

/// Between two parameters only a slip of case, order or one letter more or less counts: `delay_a`
/// and `delay_b` are both meant.
fn is_twin(name: &str, other: &str) -> bool {
    let letters = |text: &str| {
        let mut letters: Vec<char> = text
            .to_lowercase()
            .chars()
            .filter(|c| !c.is_ascii_digit())
            .collect();
        letters.sort_unstable();
        letters
    };
    let is_reordered = name.len() == other.len() && letters(name) == letters(other);
    let is_shortened =
        name.len() != other.len() && !name.starts_with(other) && !other.starts_with(name);
    name.len().min(other.len()) >= 4 && is_near(name, other) && (is_reordered || is_shortened)
}

fn slip<'a>(name: &str, span: Span, known: impl IntoIterator<Item = &'a str>) -> Option<Fault> {
    let is_infinity =
        INFINITIES.contains(&name.to_lowercase().as_str()) || is_near(name, "infinity");
    let meant = match known.into_iter().filter(|other| is_near(name, other)).min() {
        Some(other) => other,
        None if is_infinity || (name.len() >= 3 && is_near(name, "inf")) => "inf",
        None => return None,
    };
    Some(span.fault(format!(
        "nothing declares `{name}`, so it is a new parameter; did you mean `{meant}`?"
    )))
}

/// The warnings about the parameters of a net.
pub fn in_model(model: &Model) -> Vec<Fault> {
    let declared = model.declared_names();
    let mut listed = BTreeMap::new();
    for constraint in &model.constraints {
        count_uses(constraint, |name| !declared.contains(name), &mut listed);
    }
    let mut used = BTreeMap::new();
    for transition in &model.transitions {
        for expr in transition.parametric_parts() {
            count_uses(
                expr,
                |name| !declared.contains(name) && !transition.binds(name),
                &mut used,
            );
        }
    }
    let mut warnings = Vec::new();
    for (&name, uses) in used
        .iter()
        .filter(|(name, _)| !listed.contains_key(*name))
        .take(crate::net::MAX_PARAMETERS)
    {
        let twins = used.iter().filter(|(other, own)| {
            (own.count, **other) > (uses.count, name) && is_twin(name, other)
        });
        let listed_twins = listed
            .keys()
            .filter(|other| model.lists_parameters || is_twin(name, other));
        let known = declared
            .iter()
            .chain(listed_twins)
            .chain(twins.map(|(other, _)| other));
        if let Some(warning) = slip(name, uses.first, known.copied()) {
            warnings.push(warning);
        } else if model.lists_parameters {
            warnings.push(uses.first.fault(format!(
                "`{name}` is a new parameter, which the `parameters` line leaves out; if it is meant, add `{name} >= 0` there"
            )));
        }
    }
    for (&name, uses) in listed
        .iter()
        .filter(|(name, _)| !used.contains_key(*name))
        .take(crate::net::MAX_PARAMETERS)
    {
        warnings.extend(slip(name, uses.first, declared.iter().copied()));
    }
    warnings
}

/// The warnings about the parameters that `parts` of a query add to those of the net.
pub fn in_query(model: &Model, parts: &[&Expr], with: &[&Expr]) -> Vec<Fault> {
    let declared = model.declared_names();
    let parameters = model.parameters();
    let restricted: Vec<&str> = with.iter().flat_map(|expr| expr.names()).collect();
    let is_new = |name: &str| {
        !declared.contains(name) && !parameters.contains(name) && !restricted.contains(&name)
    };
    let mut added = BTreeMap::new();
    for part in parts {
        count_uses(part, is_new, &mut added);
    }
    let known = || {
        declared
            .iter()
            .copied()
            .chain(parameters.iter().map(String::as_str))
    };
    added
        .into_iter()
        .filter_map(|(name, uses)| slip(name, uses.first, known()))
        .collect()
}
