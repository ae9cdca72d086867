//! The fields of an answer in JSON.

use crate::answer::{Kind, Status};
use crate::options::{Flags, Slice};
use crate::search::StopReason;
use crate::search::games::Timing;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// The version of every JSON document that we write.
pub const FORMAT: u32 = 1;

/// Numbers by parameter.
pub type Terms = BTreeMap<String, String>;

#[derive(Serialize, Deserialize)]
pub struct Comparison {
    pub terms: Terms,
    pub op: String,
    pub bound: String,
}

#[derive(Serialize, Deserialize)]
pub struct Cost {
    pub terms: Terms,
    pub constant: String,
}

#[derive(Serialize, Deserialize)]
pub struct FunctionPiece {
    pub region: Vec<Comparison>,
    pub cost: Cost,
    #[serde(default)]
    pub attained: Option<bool>,
}

#[derive(Serialize, Deserialize)]
pub struct Step {
    pub transition: String,
    pub date: String,
}

#[derive(Serialize, Deserialize)]
pub struct Run {
    pub valuation: Terms,
    pub cost: String,
    pub steps: Vec<Step>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub counter_example: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub wait_until: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loop_from: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycle: Option<Stretch>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub endless_wait: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delay_from: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stops_time: bool,
}

/// Indices of steps; both ends are included.
#[derive(Serialize, Deserialize)]
pub struct Stretch {
    pub first: usize,
    pub last: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Margin {
    pub valuation: Terms,
    pub margin: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub attained: Option<bool>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum Deed {
    Fire { transition: String, after: Cost },
    Wait,
    Plan { delays: BTreeMap<String, Cost> },
}

#[derive(Serialize, Deserialize)]
pub struct Line {
    pub when: Vec<Comparison>,
    #[serde(flatten)]
    pub deed: Deed,
}

#[derive(Serialize, Deserialize)]
pub struct State {
    pub marking: Terms,
    pub timers: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub newly_enabled: Vec<String>,
    pub rules: Vec<Line>,
}

#[derive(Serialize, Deserialize)]
pub struct Controller {
    pub valuation: Terms,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<String>,
    pub states: Vec<State>,
}

#[derive(Serialize, Deserialize)]
pub struct Document {
    pub format: u32,
    pub query: String,
    #[serde(default)]
    pub kind: Option<Kind>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub game: Option<Timing>,
    pub status: Status,
    pub stopped_by: Option<StopReason>,
    pub parameters: Vec<String>,
    pub integer: bool,
    pub holds: Option<bool>,
    pub value: Option<String>,
    pub attained: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper_bound: Option<String>,
    pub region: Vec<Vec<Comparison>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undecided: Option<Vec<Vec<Comparison>>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<Vec<Vec<Comparison>>>,
    #[serde(default)]
    pub domain: Vec<Vec<Comparison>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub function: Option<Vec<FunctionPiece>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lowest: Option<Value>,
    /// A [`Margin`], or null if one was asked for and there is none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub robust: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strategy: Option<Controller>,
    pub witness: Option<Run>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub likely_unbounded: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slice: Option<Slice>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stated: Option<String>,
    #[serde(default)]
    pub version: String,
    #[serde(default)]
    pub options: Flags,
}

/// Translates between dimensions and the names of parameters.
pub struct Names<'a> {
    pub parameters: &'a [String],
}
