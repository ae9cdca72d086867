//! Compares a batch with an earlier one.

use std::collections::{BTreeMap, BTreeSet};

use super::moved::present_paths;
use super::record::{Outcome, Record};
use crate::answer::{Answer, contradiction, difference};
use crate::report::json::{read_answer, unsigned};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Job {
    net: String,
    /// Without its blanks, which do not matter.
    query: String,
    define: BTreeSet<String>,
}

impl Job {
    fn new(net: &str, record: &Record) -> Self {
        Self {
            net: net.to_owned(),
            query: record.query.split_whitespace().collect(),
            define: record.define.iter().cloned().collect(),
        }
    }
}

/// Earlier results, by the present path of their net and by their query.
pub struct Baseline {
    records: BTreeMap<Job, Record>,
}

/// The nets of a batch, with those that make no job.
fn nets<'r>(records: impl Iterator<Item = &'r Record>) -> BTreeSet<&'r str> {
    let paths = |record: &'r Record| {
        let left_out = record.left_out.iter().map(|own| own.path.as_str());
        left_out.chain([record.net.as_str()])
    };
    records.flat_map(paths).collect()
}

impl Baseline {
    /// `jobs` are those of the whole batch that is to be compared.
    pub fn new(earlier: Vec<Record>, jobs: &[Record]) -> Self {
        let old = earlier.iter().map(|record| record.net.as_str()).collect();
        let present = present_paths(&old, &nets(jobs.iter()));
        let job = |record: &Record| {
            Job::new(
                present.get(record.net.as_str()).unwrap_or(&&*record.net),
                record,
            )
        };
        let keys: Vec<_> = earlier.iter().map(job).collect();
        Self {
            records: keys.into_iter().zip(earlier).collect(),
        }
    }

    fn earlier(&self, record: &Record) -> Option<&Record> {
        self.records.get(&Job::new(&record.net, record))
    }

    /// How the job ended in the baseline, if it is there.
    pub fn outcome(&self, record: &Record) -> Option<Outcome> {
        Some(self.earlier(record)?.result.outcome)
    }

    /// How a result departs from what the baseline had proved. `answer` is that of `record`, read back.
    pub fn change(&self, record: &Record, answer: Option<&Answer>) -> Option<String> {
        let old = &self.earlier(record)?.result;
        let before = old.answer.as_ref()?;
        if old.outcome != Outcome::Exact {
            return contradiction(&read_answer(before).ok()?, answer?);
        }
        let outcome = record.result.outcome;
        let (Some(after), Outcome::Exact) = (&record.result.answer, outcome) else {
            return Some(format!(
                "it had an exact answer, and is now {}: {}",
                outcome.name(),
                record.headline(answer)
            ));
        };
        match (read_answer(before), answer) {
            (Ok(before), Some(after)) => difference(&before, after),
            (Err(cause), Some(_)) => Some(format!("the baseline's answer cannot be read: {cause}")),
            (_, None) => {
                let [before, after] = [before, after].map(unsigned);
                (before != after).then(|| format!("it gives {after}, expected {before}"))
            }
        }
    }

    /// The jobs of the baseline that are not among `records`. A job without a query only said that a file
    /// could not be read, and is not missed while its net is there.
    pub fn lost<'r>(&self, records: impl Iterator<Item = &'r Record> + Clone) -> Vec<&Record> {
        let nets = nets(records.clone());
        let present: BTreeSet<_> = records
            .map(|record| Job::new(&record.net, record))
            .collect();
        let is_present = |job: &Job| {
            present.contains(job) || (job.query.is_empty() && nets.contains(job.net.as_str()))
        };
        self.records
            .iter()
            .filter(|(job, _)| !is_present(job))
            .map(|(_, record)| record)
            .collect()
    }
}
