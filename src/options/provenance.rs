//! What a saved result records of how it was made.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::engine::Engine;
use super::flags::Options;
use crate::search::StopReason;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The flags that a result depends on. Those that only say how far a search gets count once it is stopped.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Flags {
    #[serde(skip_serializing_if = "is_default")]
    pub integer: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub with: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub define: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub no_parameters: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub rate: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub heuristic: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub function: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub robust: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub assume_nonnegative: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub no_trace: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub timeout: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub max_classes: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub max_memory: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub engine: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub without: Vec<String>,
}

impl Flags {
    pub fn new(options: &Options, stopped_by: Option<StopReason>) -> Self {
        let mut flags = Self {
            integer: options.integer,
            with: options.with.clone(),
            no_parameters: options.no_parameters,
            rate: options.rate.clone(),
            heuristic: options.heuristic.clone(),
            function: options.function,
            robust: options.robust,
            define: options.define.clone(),
            assume_nonnegative: options.assume_nonnegative,
            no_trace: options.no_trace,
            ..Self::default()
        };
        let Some(reason) = stopped_by else {
            return flags;
        };
        flags.timeout = options.limits.timeout.map(|limit| limit.as_secs_f64());
        flags.max_classes = options.limits.classes;
        flags.without = options
            .without
            .names()
            .into_iter()
            .map(str::to_owned)
            .collect();
        if options.engine != Engine::Auto {
            flags.engine = Some(options.engine.name().into());
        }
        // Its default depends on the machine, so it is left out unless it mattered.
        if reason == StopReason::Memory {
            flags.max_memory = options.limits.memory;
        }
        flags
    }

    /// As they are typed in a shell.
    pub fn command_line(&self) -> String {
        let quoted = |text: &str| format!("'{}'", text.replace('\'', r"'\''"));
        let mut words = Vec::new();
        for (name, value) in serde_json::json!(self).as_object().into_iter().flatten() {
            let flag = format!("--{}", name.replace('_', "-"));
            for value in value
                .as_array()
                .map_or(std::slice::from_ref(value), Vec::as_slice)
            {
                words.push(match value {
                    serde_json::Value::Bool(_) => flag.clone(),
                    serde_json::Value::String(text) => format!("{flag} {}", quoted(text)),
                    number => format!("{flag} {number}"),
                });
            }
        }
        words.join(" ")
    }
}

/// A short digest of a sequence of texts.
pub fn fingerprint<T: AsRef<[u8]>>(parts: impl IntoIterator<Item = T>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update((part.as_ref().len() as u64).to_le_bytes());
        hasher.update(part);
    }
    hasher
        .finalize()
        .iter()
        .take(16)
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
