//! `--expect`.

use std::path::Path;

use anyhow::{bail, ensure};

use super::console::{self, Tone};
use super::{Exit, files};
use crate::check::{Answer, Kind, difference, region_where};
use crate::polyhedra::{Infimum, Rational};
use crate::report::text::{headline, valuations};

pub enum Expectation {
    Saved(Box<Answer>),
    /// The query holds for every valuation of the domain.
    All,
    Some,
    /// The same as `Some`, though it is easily taken for `All`.
    True,
    None,
    Value(Rational),
    NotAttained(Rational),
    /// `inf` or `-inf`.
    Infinity(String),
    Unreachable,
    /// A condition on the parameters.
    Region(String),
}

impl Expectation {
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        let path = Path::new(text);
        let word = text.trim();
        if let Ok(value) = word.parse() {
            return Ok(Self::Value(value));
        }
        if let Some(Ok(value)) = word.strip_suffix(" (not attained)").map(str::parse) {
            return Ok(Self::NotAttained(value));
        }
        let is_condition = word.contains(['<', '>', '=']) || word.contains(" in ");
        Ok(match word {
            "true" => Self::True,
            "false" => Self::None,
            "unreachable" => Self::Unreachable,
            "-inf" | "inf" => Self::Infinity(word.to_owned()),
            _ if word.starts_with('{') => Self::Saved(Box::new(files::answer("--expect", word)?)),
            _ if path.is_file() => Self::read(path)?,
            "all" | "true for all valuations" => Self::All,
            "some" | "true for some valuations" => Self::Some,
            "none" => Self::None,
            _ if is_condition => Self::Region(word.trim_end_matches("(integers)").to_owned()),
            _ => Self::read(path)?,
        })
    }

    fn read(path: &Path) -> anyhow::Result<Self> {
        let (name, text) = files::read(path)?;
        Ok(Self::Saved(Box::new(files::answer(&name, &text)?)))
    }

    /// How an exact answer falls short, if it does.
    fn mismatch(&self, answer: &Answer) -> anyhow::Result<Option<String>> {
        let sense = answer.kind.sense();
        let is_met = match self {
            Self::Saved(expected) => return Ok(difference(expected, answer)),
            Self::Region(condition) => {
                let region = region_where(answer, "--expect", condition)?;
                return Ok(difference(
                    &Answer {
                        region,
                        ..answer.clone()
                    },
                    answer,
                ));
            }
            Self::All => {
                ensure!(
                    answer.kind == Kind::Formula,
                    "--expect all goes with a formula, such as `AG (...)`"
                );
                return Ok(difference(
                    &Answer {
                        region: answer.domain.clone(),
                        ..answer.clone()
                    },
                    answer,
                ));
            }
            Self::Some | Self::True => answer.holds == Some(true),
            Self::None => answer.holds == Some(false),
            Self::Value(value) => answer.value.value() == Some(&sense.turn(value.clone())),
            Self::NotAttained(value) => {
                answer.value
                    == Infimum::Finite {
                        value: sense.turn(value.clone()),
                        open: true,
                    }
            }
            Self::Infinity(word) => answer.value == Infimum::Unbounded && word == sense.infinity(),
            Self::Unreachable => answer.value == Infimum::Empty && answer.holds != Some(true),
        };
        Ok((!is_met).then(|| format!("the answer is {}", headline(answer))))
    }

    /// Says how `answer` compares. A partial one is not compared.
    pub fn judge(&self, answer: &Answer, strict: bool) -> anyhow::Result<Exit> {
        if !answer.is_exact() {
            return Ok(Exit::Partial);
        }
        if let Some(mismatch) = self.mismatch(answer)? {
            console::say(Tone::Error, &format!("not as expected: {mismatch}"));
            return Ok(Exit::Mismatch);
        }
        if matches!(self, Self::True)
            && answer.kind == Kind::Formula
            && !answer.region.covers(&answer.domain)
        {
            let warning = format!(
                "the formula holds only for {}, and `--expect true` accepts that; say `--expect all` or `--expect some`",
                valuations(answer)
            );
            if strict {
                bail!("{warning} (a warning, which --strict makes an error)");
            }
            console::say(Tone::Warning, &warning);
        }
        Ok(Exit::Exact)
    }
}
