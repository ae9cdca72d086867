//! Decides whether each result passes, against `--baseline` and `--expect`.

use anyhow::ensure;

use super::baseline::Baseline;
use super::record::{Outcome, Record};
use crate::answer::Answer;
use crate::cli::Exit;
use crate::cli::console::{self, Tone};
use crate::cli::expect::{Expectation, NOT_A_QUERY};
use crate::report::text;

/// What one thing in a batch comes to. The exit code and the JUnit report both follow from this alone.
#[derive(Clone)]
pub enum Verdict {
    Passed,
    /// It neither passes nor fails, for this reason.
    Skipped(String),
    Partial(String),
    Error(String),
    /// A comparison failed.
    Failed(String),
}

impl Verdict {
    pub fn exit(&self) -> Exit {
        match self {
            Self::Passed | Self::Skipped(_) => Exit::Exact,
            Self::Partial(_) => Exit::Partial,
            Self::Error(_) => Exit::Error,
            Self::Failed(_) => Exit::Mismatch,
        }
    }
}

/// All that is said of a result, and takes geometry to work out.
pub struct Review {
    pub headline: String,
    pub valuations: String,
    pub verdict: Verdict,
    /// Lines for standard error, once the batch has ended.
    pub messages: Vec<String>,
}

pub struct Job {
    pub record: Record,
    /// `None` until the job has ended.
    pub review: Option<Review>,
}

pub struct Gate {
    pub baseline: Option<Baseline>,
    pub expectation: Option<Expectation>,
    pub strict: bool,
}

impl Gate {
    /// How a result falls short of `--expect`. A class graph meets it, and so does a valid run.
    fn mismatch(&self, record: &Record, answer: Option<&Answer>) -> anyhow::Result<Option<String>> {
        let (Some(expectation), Some(document)) = (&self.expectation, &record.result.answer) else {
            return Ok(None);
        };
        let Some(answer) = answer else {
            let is_stated = matches!(expectation, Expectation::Stated) && record.stated.is_some();
            ensure!(!is_stated, NOT_A_QUERY);
            return Ok((document["valid"] == false).then(|| "the run is invalid".into()));
        };
        let expectation = expectation.for_query(record.stated.as_deref())?;
        if let Some(warning) = expectation.doubt(answer, self.strict)? {
            console::say(Tone::Warning, &format!("{}: {warning}", record.title()));
        }
        expectation.mismatch(answer)
    }

    /// The verdict on how the job ended. What fails or stops just as it did in the baseline is no news,
    /// unless an answer is expected of it.
    fn ending(&self, record: &Record, earlier: Option<Outcome>) -> Verdict {
        let outcome = record.result.outcome;
        match outcome {
            Outcome::Exact => Verdict::Passed,
            _ if earlier == Some(outcome) && self.expectation.is_none() => {
                Verdict::Skipped(format!("{}, as in the baseline", outcome.name()))
            }
            Outcome::Error => Verdict::Error(record.result.error.clone().unwrap_or_default()),
            Outcome::Partial | Outcome::Waiting => Verdict::Partial("the answer is partial".into()),
        }
    }

    pub fn review(&self, record: &Record) -> Review {
        let answer = record.answer();
        let answer = answer.as_ref();
        let headline = record.headline(answer);
        let earlier = self.baseline.as_ref().and_then(|own| own.outcome(record));
        let mut verdict = self.ending(record, earlier);
        let mut messages = Vec::new();
        let mut say = |label: &str, text: &str| {
            messages.push(format!("{label}: {}: {text}", record.title()));
        };
        let mut failures = Vec::new();
        match self.mismatch(record, answer) {
            Ok(None) => {}
            Ok(Some(mismatch)) => {
                say("not as expected", &mismatch);
                failures.push(format!("not as expected: {mismatch}"));
            }
            Err(error) => {
                say("error", &format!("{error:#}"));
                verdict = Verdict::Error(format!("{error:#}"));
            }
        }
        if let Some(baseline) = &self.baseline {
            if let Some(change) = baseline.change(record, answer) {
                say("changed", &change);
                failures.push(change);
            } else if earlier.is_none() {
                say("new", &format!("it is not in the baseline: {headline}"));
            } else if earlier != Some(record.result.outcome) {
                say(
                    "new",
                    &format!("it had no exact answer in the baseline: {headline}"),
                );
            }
        }
        if !failures.is_empty() {
            verdict = Verdict::Failed(failures.join("\n"));
        }
        Review {
            headline,
            valuations: answer.map(text::valuations).unwrap_or_default(),
            verdict,
            messages,
        }
    }
}
