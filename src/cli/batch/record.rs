//! One job and its result: a line of the JSON Lines file.

use anyhow::anyhow;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::answer::Answer;
use crate::cli::console::Stats;
use crate::cli::files;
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stats: Option<Stats>,
}

impl JobResult {
    pub fn failure(error: String) -> Self {
        Self {
            outcome: Outcome::Error,
            error: Some(error),
            ..Self::default()
        }
    }
}

/// A net, or a folder with nets, that makes no job.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LeftOut {
    pub path: String,
    /// A phrase that follows the path, such as "has no query".
    pub reason: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub net: String,
    /// The values that `-D` gives to constants and parameters.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub define: Vec<String>,
    pub query: String,
    /// The answer that the remark after the query states.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stated: Option<String>,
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
    /// The first job of a batch carries this list, so that `merge` can report it too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<LeftOut>,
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

    /// The job, as a message names it.
    pub fn title(&self) -> String {
        format!("{}: {}", self.subject(), self.query)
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

    /// `None` for an error, and for a command that is no query.
    pub fn answer(&self) -> Option<Answer> {
        json::read_answer(self.result.answer.as_ref()?).ok()
    }

    /// The result in a few words. `answer` is what [`Self::answer`] gave.
    pub fn headline(&self, answer: Option<&Answer>) -> String {
        match (answer, &self.result.answer) {
            (Some(answer), _) => text::headline(answer),
            (None, Some(graph)) if graph["classes"].is_number() => {
                format!("{} classes, {} edges", graph["classes"], graph["edges"])
            }
            (None, Some(run)) if run["valid"] == true => "valid run".into(),
            (None, Some(_)) => "invalid run".into(),
            (None, None) => {
                let error = self.result.error.as_deref().unwrap_or_default();
                error.lines().next().unwrap_or_default().to_owned()
            }
        }
    }
}

pub fn json_lines<'r>(records: impl IntoIterator<Item = &'r Record>) -> String {
    let lines = records.into_iter();
    lines
        .map(|record| format!("{}\n", serde_json::json!(record)))
        .collect()
}
