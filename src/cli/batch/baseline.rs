//! Compares a batch with an earlier one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::record::{Outcome, Record};
use crate::check::difference;
use crate::report::json::read_answer;

pub const LOST: &str = "it is in the baseline, but was not run";

/// Earlier results, by net and query.
pub struct Baseline(BTreeMap<(String, String), Record>);

/// The spacing of a query does not matter.
fn key(record: &Record) -> (String, String) {
    (record.net.clone(), record.query.split_whitespace().collect())
}

impl Baseline {
    pub fn read(path: Option<&Path>) -> anyhow::Result<Option<Self>> {
        Ok(path
            .map(Record::read_all)
            .transpose()?
            .map(|records| Self(records.into_iter().map(|record| (key(&record), record)).collect())))
    }

    /// Whether the baseline has this job, with the same kind of outcome.
    pub fn has(&self, record: &Record) -> bool {
        self.0.get(&key(record)).is_some_and(|old| old.result.outcome == record.result.outcome)
    }

    /// How an answer that was exact has changed. A partial one promised nothing.
    pub fn change(&self, record: &Record) -> Option<String> {
        let old = self.0.get(&key(record)).filter(|old| old.result.outcome == Outcome::Exact)?;
        let (Some(before), Some(after), Outcome::Exact) =
            (&old.result.answer, &record.result.answer, record.result.outcome)
        else {
            return Some(format!(
                "it had an exact answer, and is now {}: {}",
                record.result.outcome.name(),
                record.summary().0
            ));
        };
        match (read_answer(before), read_answer(after)) {
            (Ok(before), Ok(after)) => difference(&before, &after),
            (Err(cause), Ok(_)) => Some(format!("the baseline's answer cannot be read: {cause}")),
            _ => (before != after).then(|| format!("it gives {after}, expected {before}")),
        }
    }

    /// The jobs of the baseline that are not among `records`.
    pub fn lost(&self, records: &[Record]) -> Vec<&Record> {
        let present: BTreeSet<_> = records.iter().map(key).collect();
        self.0.iter().filter(|entry| !present.contains(entry.0)).map(|entry| entry.1).collect()
    }
}
