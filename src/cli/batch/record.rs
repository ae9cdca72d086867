//! One job and its result: a line of the JSON Lines file.

use anyhow::anyhow;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::cli::{Exit, files};
use crate::report::{json, text};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    /// Not run yet; never written.
    #[default]
    #[serde(skip)]
    Waiting,
    Exact,
    Partial,
    Error,
}

impl Outcome {
    pub fn exit(self) -> Exit {
        if self == Self::Error {
            Exit::Error
        } else {
            Exit::of(self == Self::Exact)
        }
    }

    pub fn name(self) -> &'static str {
        ["waiting", "exact", "partial", "error"][self as usize]
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct JobResult {
    pub outcome: Outcome,
    /// What `check --json` printed.
    pub answer: Option<Value>,
    /// Why there is no answer.
    pub error: Option<String>,
    pub seconds: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub net: String,
    /// The values that `-D` gives to constants.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub define: Vec<String>,
    pub query: String,
    #[serde(flatten)]
    pub result: JobResult,
    /// Of the net, the files that it includes, the query and the flags.
    pub fingerprint: String,
    /// Its index among all `jobs` of all shards, and a fingerprint of them all.
    pub job: usize,
    pub jobs: usize,
    pub batch: String,
    /// The same two fingerprints without the limits, on which no exact result depends. Version 0.1.0
    /// wrote neither, nor the version.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub question: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub questions: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
}

impl Record {
    /// ` -D N=3`, or nothing.
    pub fn constants(&self) -> String {
        self.define
            .iter()
            .map(|define| format!(" -D {define}"))
            .collect()
    }

    /// The net, with its constants.
    pub fn subject(&self) -> String {
        self.net.clone() + &self.constants()
    }

    /// Whether the result of an `earlier` job serves for this one. An error names its net's path.
    pub fn is_answered_by(&self, earlier: &Self) -> bool {
        match earlier.result.outcome {
            Outcome::Exact if earlier.question == self.question => true,
            Outcome::Error if earlier.net != self.net => false,
            _ => earlier.fingerprint == self.fingerprint,
        }
    }

    pub fn is_of_same_batch(&self, other: &Self) -> bool {
        self.batch == other.batch || (self.questions.is_some() && self.questions == other.questions)
    }

    pub fn parse(name: &str, document: Value) -> anyhow::Result<Self> {
        json::check_format(&document).map_err(|cause| anyhow!("{name}: {cause}"))?;
        serde_json::from_value(document)
            .map_err(|error| anyhow!("{name}: this is not a result of `pctpn batch`: {error}"))
    }

    pub fn read_all(path: &std::path::Path) -> anyhow::Result<Vec<Self>> {
        let (name, text) = files::read(path)?;
        files::documents(&name, &text)?
            .into_iter()
            .map(|document| Self::parse(&name, document))
            .collect()
    }

    /// The answer in a few words, and its valuations.
    pub fn summary(&self) -> (String, String) {
        let Some(document) = &self.result.answer else {
            return (
                self.result
                    .error
                    .as_deref()
                    .and_then(|error| error.lines().next())
                    .unwrap_or_default()
                    .to_owned(),
                String::new(),
            );
        };
        match json::read_answer(document) {
            Ok(answer) => (text::headline(&answer), text::valuations(&answer)),
            Err(_) if document["classes"].is_number() => (
                format!(
                    "{} classes, {} edges",
                    document["classes"], document["edges"]
                ),
                String::new(),
            ),
            Err(_) => (
                if document["valid"] == true {
                    "valid run"
                } else {
                    "invalid run"
                }
                .into(),
                String::new(),
            ),
        }
    }
}
