//! `check --expect`.

use std::path::Path;

use super::files;
use crate::check::{Answer, difference, region_where};
use crate::polyhedra::{Infimum, Rational};
use crate::report::text::headline;

pub enum Expectation {
    Saved(Box<Answer>),
    Holds(bool),
    Value(Infimum),
    /// A condition on the parameters.
    Region(String),
}

impl Expectation {
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        let (word, path) = (text.trim(), Path::new(text));
        Ok(match (word, word.parse::<Rational>()) {
            ("true" | "false", _) => Self::Holds(word == "true"),
            ("unreachable", _) => Self::Value(Infimum::Empty),
            ("-inf", _) => Self::Value(Infimum::Unbounded),
            (_, Ok(value)) => Self::Value(Infimum::attained(value)),
            _ if word.starts_with('{') => Self::Saved(Box::new(files::answer("--expect", word)?)),
            _ if word.contains(['<', '>', '=']) && !path.is_file() => Self::Region(word.to_owned()),
            _ => files::read(path)
                .and_then(|(name, text)| files::answer(&name, &text))
                .map(|answer| Self::Saved(Box::new(answer)))?,
        })
    }

    /// How an exact answer falls short, if it does.
    pub fn mismatch(&self, answer: &Answer) -> anyhow::Result<Option<String>> {
        let found = || format!("the answer is {}", headline(answer));
        Ok(match self {
            Self::Saved(expected) => difference(expected, answer),
            Self::Region(condition) => {
                difference(&Answer { region: region_where(answer, "--expect", condition)?, ..answer.clone() }, answer)
            }
            Self::Holds(holds) => (answer.holds != Some(*holds)).then(found),
            Self::Value(Infimum::Finite { value, .. }) => (answer.value.value() != Some(value)).then(found),
            Self::Value(value) => {
                (answer.value != *value || (*value == Infimum::Empty && answer.holds == Some(true))).then(found)
            }
        })
    }
}
