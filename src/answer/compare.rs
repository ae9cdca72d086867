//! Whether two answers say the same: regions and functions are compared as sets, not as text.

use super::result::{Answer, Kind};
use crate::lang::{Dialect, Error, Parser};
use crate::net::{Compiler, Division, Model, Setup};
use crate::polyhedra::{Backend, Infimum, Polyhedron, Rational, Region};
use crate::search::objectives::{LeastCost, Piece};

fn at(parameters: &[String], point: &[Rational]) -> String {
    let values: Vec<_> = parameters
        .iter()
        .zip(point)
        .map(|(name, value)| format!("{name} = {value}"))
        .collect();
    if values.is_empty() {
        String::new()
    } else {
        format!(" at {}", values.join(", "))
    }
}

fn cost_at(pieces: &[Piece], point: &[Rational]) -> Infimum {
    pieces
        .iter()
        .find(|piece| piece.region.contains(point))
        .map_or(Infimum::Empty, |piece| {
            match (&piece.height, piece.height.at(point)) {
                (LeastCost::Linear { open, .. }, Some(value)) => {
                    Infimum::Finite { value, open: *open }
                }
                _ => Infimum::Unbounded,
            }
        })
}

/// A valuation in some piece of `own` where `other` is missing or different.
fn disagreement(own: &[Piece], other: &[Piece]) -> Option<Vec<Rational>> {
    let unmatched = |piece: &Piece| {
        other.iter().fold(piece.region.clone(), |rest, twin| {
            rest.difference(&twin.region.cut(&piece.height.agrees(&twin.height)))
        })
    };
    own.iter().find_map(|piece| unmatched(piece).sample())
}

/// A valuation of `own` that `other` lacks.
fn only_in(own: &Region, other: &Region) -> Option<Vec<Rational>> {
    // Regions that are written alike, as most are, need no geometry.
    let pairs = own.parts().iter().zip(other.parts());
    let alike = pairs.take_while(|(own, other)| own.constraints == other.constraints);
    if alike.count() == own.parts().len() {
        return None;
    }
    own.difference(other).sample()
}

/// How the two answers are not even to the same kind of question.
fn other_question(expected: &Answer, actual: &Answer) -> Option<String> {
    let shape = |answer: &Answer| {
        let numbers = if answer.is_integer() {
            "integer"
        } else {
            "rational"
        };
        format!("{numbers} parameters ({})", answer.parameters.join(", "))
    };
    if shape(expected) != shape(actual) {
        Some(format!(
            "expected {}, found {}",
            shape(expected),
            shape(actual)
        ))
    } else if expected.kind != actual.kind {
        Some("expected the answer to another kind of query".into())
    } else if expected.game.is_some() && expected.game != actual.game {
        Some("expected the answer to another kind of game".into())
    } else {
        None
    }
}

fn other_function(expected: &Answer, actual: &Answer) -> Option<String> {
    let old = expected.function.as_ref()?;
    let Some(new) = &actual.function else {
        return Some("expected a cost function, which needs --function".into());
    };
    let point = disagreement(old, new).or_else(|| disagreement(new, old))?;
    let [found, wanted] = [new, old].map(|own| actual.kind.sense().words(&cost_at(own, &point)));
    let place = at(&actual.parameters, &point);
    Some(format!("the cost{place} is {found}, expected {wanted}"))
}

fn other_value(expected: &Answer, actual: &Answer) -> Option<String> {
    let [found, wanted] = [actual, expected].map(|own| own.kind.sense().words(&own.value));
    (found != wanted).then(|| format!("the value is {found}, expected {wanted}"))
}

fn other_margin(expected: &Answer, actual: &Answer) -> Option<String> {
    let old = expected.robust.as_ref()?;
    if !actual.flags.robust {
        return Some("expected a margin, which needs --robust".into());
    }
    let [found, wanted] = [actual.robust.as_ref()?, old].map(|own| {
        let caveat = if own.is_attained {
            ""
        } else {
            " (not attained)"
        };
        own.margin_text() + caveat
    });
    (found != wanted).then(|| format!("the margin is {found}, expected {wanted}"))
}

fn other_region(expected: &Answer, actual: &Answer) -> Option<String> {
    if let Some(point) = only_in(&expected.region, &actual.region) {
        let place = at(&actual.parameters, &point);
        return Some(format!("it does not hold{place}, and was expected to"));
    }
    let place = at(
        &actual.parameters,
        &only_in(&actual.region, &expected.region)?,
    );
    Some(format!("it holds{place}, and was expected not to"))
}

/// With the same region, this is what tells "true for all" from "true for some".
fn other_domain(expected: &Answer, actual: &Answer) -> Option<String> {
    if let Some(point) = only_in(&actual.domain, &expected.domain) {
        let place = at(&actual.parameters, &point);
        return Some(format!("the domain has grown, and it does not hold{place}"));
    }
    let place = at(
        &actual.parameters,
        &only_in(&expected.domain, &actual.domain)?,
    );
    Some(format!(
        "the domain has shrunk, and nothing was checked{place}"
    ))
}

fn other_limit(expected: &Answer, actual: &Answer) -> Option<String> {
    let is_same = match (&expected.limit, &actual.limit) {
        (Some(old), Some(new)) => only_in(old, new).or_else(|| only_in(new, old)).is_none(),
        (old, new) => old.is_none() && new.is_none(),
    };
    (!is_same).then(|| "the value is approached at other valuations than expected".into())
}

/// How `actual` differs from `expected`, with a valuation that shows it. Witnesses, strategies and the
/// most robust valuation are each one choice among many, and are not compared.
pub fn difference(expected: &Answer, actual: &Answer) -> Option<String> {
    let aspects = [
        other_question,
        other_function,
        other_value,
        other_margin,
        other_region,
        other_domain,
        other_limit,
    ];
    aspects.iter().find_map(|other| other(expected, actual))
}

/// What an answer proves of its value: that it is from the first to the second, as values are kept.
fn value_range(answer: &Answer) -> [Infimum; 2] {
    let value = match answer.value.value() {
        Some(value) => Infimum::attained(value.clone()),
        None => answer.value.clone(),
    };
    let bound = answer.lower_bound.clone();
    match (answer.is_exact(), answer.kind, value.value()) {
        (true, ..) => [value.clone(), value],
        (false, Kind::MaxV, Some(_)) => [value, Infimum::Empty],
        (false, Kind::MaxV, None) => [Infimum::Unbounded, Infimum::Empty],
        (false, ..) => [bound.map_or(Infimum::Unbounded, Infimum::attained), value],
    }
}

/// How `actual` contradicts the little that a partial `earlier` answer had proved.
pub fn contradiction(earlier: &Answer, actual: &Answer) -> Option<String> {
    if other_question(earlier, actual).is_some() {
        return None;
    }
    if actual.kind != Kind::Formula {
        let ([old_low, old_high], [low, high]) = (value_range(earlier), value_range(actual));
        let value = actual.kind.sense().words(&actual.value);
        return (low > old_high || high < old_low)
            .then(|| format!("the value is {value}, outside the bounds that had been proved"));
    }
    if let Some(point) = earlier.proved().intersection(&actual.refuted()).sample() {
        let place = at(&actual.parameters, &point);
        return Some(format!("it does not hold{place}, and was expected to"));
    }
    let point = earlier.refuted().intersection(&actual.proved()).sample()?;
    let place = at(&actual.parameters, &point);
    Some(format!("it holds{place}, and was expected not to"))
}

/// The valuations in the domain of `answer` that satisfy a condition on its parameters.
pub fn region_where(answer: &Answer, name: &str, condition: &str) -> Result<Region, Error> {
    let mut model = Model::default();
    let snippet = model.sources.add(name, condition);
    let compile = || {
        let condition = Parser::parse(&snippet, Dialect::Query, |parser| parser.expression())?;
        let mut compiler = Compiler::new(
            &model,
            Setup {
                parameters: &answer.parameters,
                ..Setup::default()
            },
        )?;
        compiler.constraint(&condition, true, Division::Exact)
    };
    let alternatives = compile().map_err(|fault| model.sources.error(&fault))?;
    let dimensions = answer.parameters.len();
    let sets = alternatives
        .iter()
        .map(|constraints| Polyhedron::from_constraints(dimensions, Backend::Auto, constraints));
    Ok(answer
        .domain
        .intersection(&Region::of(sets, answer.domain.points())))
}
