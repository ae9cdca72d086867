//! `--expect`.

use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use serde_json::Value;

use super::console::{self, Tone};
use super::{Exit, files};
use crate::answer::{Answer, Kind, difference, region_where};
use crate::lang::Sources;
use crate::lang::query::Command;
use crate::polyhedra::{Infimum, Int, Rational};
use crate::report::json;
use crate::report::text::{headline, valuations};

pub const NOT_A_QUERY: &str = "only a query has an answer to expect";

#[derive(Clone)]
pub enum Expectation {
    /// What the remark after each query says; see [`Expectation::for_query`].
    Stated,
    /// What `check --json` printed.
    Saved(Value),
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

/// The `all` of a comment `// expect: all` on the line where `command` ends. A saved answer that it
/// names is beside the query's file.
pub fn remark(sources: &Sources, command: &Command) -> Option<String> {
    let (file, rest) = sources.rest_of_line(command.span)?;
    let text = ["//", "/*"].into_iter().find_map(|opening| {
        let mut comments = rest.split(opening).skip(1);
        comments.find_map(|comment| {
            let comment = comment.trim_start_matches('/').trim_start();
            comment.strip_prefix("expect:")
        })
    })?;
    let text = text.split("*/").next()?.trim();
    match Path::new(file).parent() {
        Some(folder) if text.ends_with(".json") => Some(folder.join(text).display().to_string()),
        _ => Some(text.to_owned()),
    }
}

/// `466`, `49/4` or `12.25`.
fn number(word: &str) -> Option<Rational> {
    let Some((whole, decimals)) = word.split_once('.') else {
        return word.parse().ok();
    };
    if !decimals.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let scale = Int::from(10).pow(decimals.len().try_into().ok()?);
    Some(Rational::new(
        format!("{whole}{decimals}").parse().ok()?,
        scale,
    ))
}

/// A saved answer that was written by hand may leave out its kind and its domain, which then may be any.
fn completed(saved: &Value, actual: &Answer) -> anyhow::Result<Answer> {
    let mut document = saved.clone();
    if document["kind"].is_null() {
        document["kind"] = serde_json::json!(actual.kind);
    }
    let mut expected = json::read_answer(&document).map_err(anyhow::Error::msg)?;
    if document["domain"].is_null() {
        expected.domain = actual.domain.clone();
    }
    Ok(expected)
}

impl Expectation {
    pub fn parse(text: &str) -> anyhow::Result<Self> {
        let path = Path::new(text);
        let word = text.trim();
        if let Some(value) = number(word) {
            return Ok(Self::Value(value));
        }
        if let Some(value) = word.strip_suffix(" (not attained)").and_then(number) {
            return Ok(Self::NotAttained(value));
        }
        let is_condition = word.contains(['<', '>', '=']) || word.contains(" in ");
        Ok(match word {
            "true" => Self::True,
            "false" => Self::None,
            "unreachable" => Self::Unreachable,
            "-inf" | "inf" => Self::Infinity(word.to_owned()),
            _ if word.starts_with('{') => Self::saved("--expect", word)?,
            _ if path.is_file() => Self::read(path)?,
            "stated" => Self::Stated,
            "all" | "true for all valuations" => Self::All,
            "some" | "true for some valuations" => Self::Some,
            "none" => Self::None,
            _ if is_condition => Self::Region(word.trim_end_matches("(integers)").to_owned()),
            _ if word == "-" || word.contains(['.', '/']) || path.exists() => Self::read(path)?,
            _ => bail!(
                "`{word}` is no answer to expect: give all, some, none, a value, a constraint or a file"
            ),
        })
    }

    fn read(path: &Path) -> anyhow::Result<Self> {
        let (name, text) = files::read(path)?;
        Self::saved(&name, &text)
    }

    fn saved(name: &str, text: &str) -> anyhow::Result<Self> {
        if !files::answer(name, text)?.is_exact() {
            let note =
                format!("{name}: this answer is partial, and is compared as if it were exact");
            console::say(Tone::Note, &note);
        }
        Ok(Self::Saved(serde_json::from_str(text)?))
    }

    /// What is expected of a query that has this [`remark`]. It stays `Stated` if there is none.
    pub fn for_query(&self, remark: Option<&str>) -> anyhow::Result<Self> {
        let (Self::Stated, Some(remark)) = (self, remark) else {
            return Ok(self.clone());
        };
        match Self::parse(remark) {
            Ok(Self::Stated) => Err(anyhow!("it must state an answer")),
            parsed => parsed,
        }
        .with_context(|| format!("the remark `expect: {remark}`"))
    }

    /// How an answer falls short, if it does. A partial one is not compared.
    pub fn mismatch(&self, answer: &Answer) -> anyhow::Result<Option<String>> {
        let sense = answer.kind.sense();
        let other_than = |region| {
            let expected = Answer {
                region,
                ..answer.clone()
            };
            Ok(difference(&expected, answer))
        };
        let is_met = match self {
            Self::Stated => {
                let advice = "no answer is stated; end the query's line with a remark such as `// expect: all`";
                return Ok(Some(advice.into()));
            }
            _ if !answer.is_exact() => return Ok(None),
            Self::Saved(saved) => return Ok(difference(&completed(saved, answer)?, answer)),
            Self::Region(condition) => {
                return other_than(region_where(answer, "--expect", condition)?);
            }
            Self::All => {
                ensure!(
                    answer.kind == Kind::Formula,
                    "--expect all goes with a formula, such as `AG (...)`"
                );
                return other_than(answer.domain.clone());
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

    /// The warning for an answer that meets `true`, but not `all`; under `strict` it is an error.
    pub fn doubt(&self, answer: &Answer, strict: bool) -> anyhow::Result<Option<String>> {
        let is_met = matches!(self, Self::True) && answer.is_exact() && answer.holds == Some(true);
        if !is_met || answer.kind != Kind::Formula || answer.region.covers(&answer.domain) {
            return Ok(None);
        }
        let warning = format!(
            "the formula holds only for {}, and `--expect true` accepts that; say `--expect all` or `--expect some`",
            valuations(answer)
        );
        ensure!(
            !strict,
            "{warning} (a warning, which --strict makes an error)"
        );
        Ok(Some(warning))
    }

    /// Says how `answer` compares. Each message starts with `place`.
    pub fn judge(&self, answer: &Answer, place: &str, strict: bool) -> anyhow::Result<Exit> {
        let placed = |error: anyhow::Error| anyhow!("{place}{error:#}");
        if let Some(mismatch) = self.mismatch(answer).map_err(placed)? {
            console::say(Tone::Error, &format!("{place}not as expected: {mismatch}"));
            return Ok(Exit::Mismatch);
        }
        if let Some(warning) = self.doubt(answer, strict).map_err(placed)? {
            console::say(Tone::Warning, &format!("{place}{warning}"));
        }
        Ok(Exit::of(answer.is_exact()))
    }
}
