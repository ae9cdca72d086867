//! Whether two answers say the same: regions and functions are compared as sets, not as text.

use super::answer::Answer;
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

/// How `actual` differs from `expected`, with a valuation that shows it.
pub fn difference(expected: &Answer, actual: &Answer) -> Option<String> {
    let shape = |answer: &Answer| {
        format!(
            "{} parameters ({})",
            if answer.is_integer() {
                "integer"
            } else {
                "rational"
            },
            answer.parameters.join(", ")
        )
    };
    if shape(expected) != shape(actual) {
        return Some(format!(
            "expected {}, found {}",
            shape(expected),
            shape(actual)
        ));
    }
    let parameters = &actual.parameters;
    let sense = actual.kind.sense();
    if expected.kind.sense() != sense {
        return Some("expected the answer to another kind of query".into());
    }
    let describe = |value: &Infimum| sense.words(value);
    match (&expected.function, &actual.function) {
        (Some(old), Some(new)) => {
            if let Some(point) = disagreement(old, new).or_else(|| disagreement(new, old)) {
                return Some(format!(
                    "the cost{} is {}, expected {}",
                    at(parameters, &point),
                    describe(&cost_at(new, &point)),
                    describe(&cost_at(old, &point))
                ));
            }
        }
        (Some(_), None) => return Some("expected a cost function, which needs --function".into()),
        (None, _) => {}
    }
    if expected.value != actual.value {
        return Some(format!(
            "the value is {}, expected {}",
            describe(&actual.value),
            describe(&expected.value)
        ));
    }
    if let (Some(old), Some(new)) = (&expected.robust, &actual.robust)
        && old.margin != new.margin
    {
        return Some(format!(
            "the margin is {}, expected {}",
            new.margin_text(),
            old.margin_text()
        ));
    }
    let only_in = |own: &Region, other: &Region| {
        own.difference(other)
            .sample()
            .map(|point| at(parameters, &point))
    };
    let gained = || {
        only_in(&actual.region, &expected.region)
            .map(|place| format!("it holds{place}, and was expected not to"))
    };
    only_in(&expected.region, &actual.region)
        .map(|place| format!("it does not hold{place}, and was expected to"))
        .or_else(gained)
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
