//! Compares a batch with an earlier one.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Component, Path, PathBuf};

use super::record::{Outcome, Record};
use crate::check::difference;
use crate::report::json::read_answer;

pub const LOST: &str = "it is in the baseline, but was not run";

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

fn located(net: &str) -> PathBuf {
    let path = Path::new(net);
    // The file itself may be a link, and is known by the name that it has in its folder.
    match (
        crate::cli::files::folder_of(path).canonicalize(),
        path.file_name(),
    ) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path.to_owned(),
    }
}

/// How many names two paths share at their ends, and how many of `old` are left.
fn overlap(old: &Path, new: &Path) -> (usize, usize) {
    let names = || {
        old.components()
            .rev()
            .filter(|part| matches!(part, Component::Normal(_)))
    };
    let shared = names()
        .zip(new.components().rev())
        .take_while(|(own, other)| own == other)
        .count();
    (shared, names().count() - shared)
}

/// For the old paths of nets, their present ones. Two paths are of one net if they lead to one file.
/// If none do, the batch ran from another folder or machine, and nets are paired by how their paths end.
fn present_paths<'a>(
    old: &BTreeSet<&'a str>,
    new: &BTreeSet<&'a str>,
) -> HashMap<&'a str, &'a str> {
    let by_file: HashMap<PathBuf, &str> = new.iter().map(|net| (located(net), *net)).collect();
    let mut present = HashMap::new();
    for &net in old {
        if let Some(&same) = new.get(net).or_else(|| by_file.get(&located(net))) {
            present.insert(net, same);
        }
    }
    if !present.is_empty() {
        return present;
    }
    let mut by_name = HashMap::<_, Vec<_>>::new();
    for (file, &net) in &by_file {
        by_name
            .entry(file.file_name())
            .or_default()
            .push((file, net));
    }
    let mut pairs = Vec::new();
    for &net in old.iter().filter(|net| !Path::new(net).exists()) {
        for &(file, other) in by_name
            .get(&Path::new(net).file_name())
            .into_iter()
            .flatten()
        {
            let (shared, left) = overlap(Path::new(net), file);
            pairs.push((std::cmp::Reverse(shared), left, other.len(), net, other));
        }
    }
    pairs.sort();
    let mut taken = BTreeSet::new();
    for (.., net, other) in pairs {
        if !present.contains_key(net) && taken.insert(other) {
            present.insert(net, other);
        }
    }
    present
}

impl Baseline {
    /// `jobs` are those of the whole batch that is to be compared.
    pub fn new(earlier: Vec<Record>, jobs: &[Record]) -> Self {
        let old = earlier.iter().map(|record| record.net.as_str()).collect();
        let present = present_paths(&old, &jobs.iter().map(|job| job.net.as_str()).collect());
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

    /// Whether the baseline has this job, with the same kind of outcome.
    pub fn has(&self, record: &Record) -> bool {
        self.earlier(record)
            .is_some_and(|old| old.result.outcome == record.result.outcome)
    }

    /// How an answer that was exact has changed. A partial one promised nothing.
    pub fn change(&self, record: &Record) -> Option<String> {
        let old = self
            .earlier(record)
            .filter(|old| old.result.outcome == Outcome::Exact)?;
        let outcome = record.result.outcome;
        let (Some(before), Some(after), Outcome::Exact) =
            (&old.result.answer, &record.result.answer, outcome)
        else {
            let (answer, _) = record.summary();
            return Some(format!(
                "it had an exact answer, and is now {}: {answer}",
                outcome.name()
            ));
        };
        match (read_answer(before), read_answer(after)) {
            (Ok(before), Ok(after)) => difference(&before, &after),
            (Err(cause), Ok(_)) => Some(format!("the baseline's answer cannot be read: {cause}")),
            _ => {
                let [before, after] = [before, after].map(crate::report::json::unsigned);
                (before != after).then(|| format!("it gives {after}, expected {before}"))
            }
        }
    }

    /// The jobs of the baseline that are not among `records`.
    pub fn lost(&self, records: &[Record]) -> Vec<&Record> {
        let present: BTreeSet<_> = records
            .iter()
            .map(|record| Job::new(&record.net, record))
            .collect();
        self.records
            .iter()
            .filter(|(job, _)| !present.contains(job))
            .map(|(_, record)| record)
            .collect()
    }
}
