//! Constraints, regions and linear functions as people write them.

use num_traits::{One, Signed, Zero};

use crate::answer::Sense;
use crate::lang::quoted_if_needed;
use crate::polyhedra::{Constraint, Extent, Int, Linear, Part, Rational, Region, Relation, Term};
use crate::search::objectives::LeastCost;

/// `515 - 4*a`, from terms without zeros; a term without a name is a constant.
fn sum(terms: impl IntoIterator<Item = (Rational, Option<String>)>) -> String {
    let mut text = String::new();
    for (coefficient, name) in terms
        .into_iter()
        .filter(|(coefficient, _)| !coefficient.is_zero())
    {
        text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())]
            [usize::from(coefficient.is_negative())];
        text += &match name {
            None => coefficient.abs().to_string(),
            Some(name) if coefficient.abs().is_one() => name,
            Some(name) => format!("{}*{name}", coefficient.abs()),
        };
    }
    if text.is_empty() { "0".into() } else { text }
}

fn terms<'a>(
    form: &'a Linear,
    divisor: &'a Int,
    names: &'a [String],
) -> impl Iterator<Item = (Rational, Option<String>)> {
    form.terms().iter().map(
        |Term {
             dimension: parameter,
             coefficient,
         }| {
            (
                Rational::new(coefficient.clone(), divisor.clone()),
                Some(quoted_if_needed(&names[*parameter])),
            )
        },
    )
}

fn constant(form: &Linear, divisor: &Int) -> (Rational, Option<String>) {
    (
        Rational::new(form.constant().clone(), divisor.clone()),
        None,
    )
}

/// `form / divisor`, with what is added before what is subtracted.
pub fn amount(form: &Linear, divisor: &Int, names: &[String]) -> String {
    let mut all: Vec<_> = terms(form, divisor, names)
        .chain([constant(form, divisor)])
        .collect();
    all.sort_by_key(|(coefficient, _)| coefficient.is_negative());
    sum(all)
}

pub fn height(height: &LeastCost, names: &[String], sense: Sense) -> String {
    let LeastCost::Linear {
        form,
        divisor,
        open,
    } = height
    else {
        return sense.infinity().into();
    };
    let form = &sense.turn(form.clone());
    let text = sum(std::iter::once(constant(form, divisor)).chain(terms(form, divisor, names)));
    if *open {
        text + " (not attained)"
    } else {
        text
    }
}

/// The form with a positive first coefficient, and how it compares with zero.
pub fn oriented(constraint: &Constraint) -> (Linear, &'static str) {
    let is_flipped = constraint
        .form
        .terms()
        .first()
        .is_some_and(|term| term.coefficient.is_negative());
    let symbols = match constraint.relation {
        Relation::Equal => ["==", "=="],
        Relation::AtLeast => [">=", "<="],
        Relation::Above => [">", "<"],
    };
    (
        if is_flipped {
            -constraint.form.clone()
        } else {
            constraint.form.clone()
        },
        symbols[usize::from(is_flipped)],
    )
}

/// `a + 2*b <= c + 5`: every term stands on the side where it is positive.
pub fn relation(constraint: &Constraint, names: &[String]) -> String {
    let (form, symbol) = oriented(constraint);
    let one = Int::one();
    let (left, right): (Vec<_>, Vec<_>) =
        terms(&form, &one, names).partition(|(coefficient, _)| coefficient.is_positive());
    let right = right
        .into_iter()
        .chain([(form.constant().clone().into(), None)])
        .map(|(coefficient, name)| (-coefficient, name));
    format!("{} {symbol} {}", sum(left), sum(right))
}

fn interval(name: &str, extent: &Extent) -> String {
    if let Some(value) = extent.single() {
        return format!("{name} = {value}");
    }
    if let (None, Some(end)) = (&extent.lower, &extent.upper) {
        return format!("{name} {} {}", if end.open { "<" } else { "<=" }, end.value);
    }
    let lower = extent.lower.as_ref().map_or("(-inf".into(), |end| {
        format!("{}{}", if end.open { "(" } else { "[" }, end.value)
    });
    let upper = extent.upper.as_ref().map_or("inf)".into(), |end| {
        format!("{}{}", end.value, if end.open { ")" } else { "]" })
    });
    format!("{name} in {lower}, {upper}")
}

/// An interval for each parameter that has a bound of its own, then the relations between them.
pub fn conjunction(part: &Part, names: &[String]) -> String {
    let (bounds, relations): (Vec<_>, Vec<_>) = part
        .constraints
        .iter()
        .partition(|constraint| constraint.form.terms().len() == 1);
    let bounded = (0..names.len()).filter(|&parameter| {
        bounds
            .iter()
            .any(|bound| bound.form.terms()[0].dimension == parameter)
    });
    let intervals = bounded.map(|parameter| {
        interval(
            &quoted_if_needed(&names[parameter]),
            &part.set.extent(parameter),
        )
    });
    let all: Vec<_> = intervals
        .chain(
            relations
                .into_iter()
                .map(|constraint| relation(constraint, names)),
        )
        .collect();
    if all.is_empty() {
        "always".into()
    } else {
        all.join(" and ")
    }
}

/// `a = 1, b = 2, `.
pub fn values(parameters: &[String], valuation: &[Rational]) -> String {
    let values = parameters.iter().zip(valuation);
    values
        .map(|(name, value)| format!("{} = {value}, ", quoted_if_needed(name)))
        .collect()
}

/// `label: ` and the parts of the region, one a line.
pub fn region(label: &str, region: &Region, names: &[String]) -> String {
    let parts: Vec<_> = region
        .parts()
        .iter()
        .map(|part| conjunction(part, names))
        .collect();
    let text = if parts.is_empty() {
        "none".into()
    } else {
        parts.join(&format!("\n{:>1$} ", "or", label.len() + 1))
    };
    format!(
        "{label}: {text}{}\n",
        if region.points() == crate::polyhedra::Points::Rational {
            ""
        } else {
            " (integers)"
        }
    )
}
