//! `--resume`: which earlier results still serve.

use std::collections::HashMap;

use super::record::{Outcome, Record};

/// One of these is in the error of a job that the machine failed, and not its net. Saved results
/// have only the text to tell by; a net's own error that has such a word is merely found again.
const SIGNS_OF_ACCIDENT: [&str; 5] = [
    "killed",
    "ended abnormally",
    "cannot be started",
    "memory",
    "ulimit",
];

/// What a job is given and asked for now, beside what its fingerprint covers.
pub struct Conditions {
    pub memory: Option<u64>,
    pub wants_stats: bool,
}

/// Whether the job might end otherwise if it ran again, though its fingerprint is the same.
fn deserves_another_run(Record { result, .. }: &Record, now: &Conditions) -> bool {
    let Some(answer) = &result.answer else {
        let error = result.error.as_deref().unwrap_or_default();
        return SIGNS_OF_ACCIDENT.iter().any(|sign| error.contains(sign));
    };
    let options = &answer["options"];
    let could_go_further = match answer["stopped_by"].as_str() {
        Some("interrupt") => true,
        Some("memory") => options["max_memory"].as_u64() < now.memory.or(Some(u64::MAX)),
        // Only `ulimit -t` stops a job before its time.
        Some("timeout") => options["timeout"].as_f64() > Some(result.seconds + 0.001),
        Some(_) => false,
        // Version 0.2.0 called an answer exact although the search for its margin was stopped.
        None => {
            let has_valuations = answer["region"].get(0).is_some();
            options["robust"] == true && answer["robust"].is_null() && has_valuations
        }
    };
    let has_searched = answer["valid"].is_null();
    could_go_further || (now.wants_stats && has_searched && result.stats.is_none())
}

/// Whether `earlier` is of the same job. Limits do not matter to an exact result, and an error names
/// its net's path.
fn is_same_job(job: &Record, earlier: &Record) -> bool {
    match earlier.result.outcome {
        Outcome::Exact if earlier.question == job.question => true,
        Outcome::Error if earlier.net != job.net => false,
        _ => earlier.fingerprint == job.fingerprint,
    }
}

/// Gives each waiting job the newest earlier result that serves for it.
pub fn resume(jobs: &mut [Record], earlier: &[Record], now: &Conditions) {
    let mut by_key = HashMap::<&str, Vec<&Record>>::new();
    for record in earlier.iter().filter(|own| !deserves_another_run(own, now)) {
        for key in record.question.iter().chain([&record.fingerprint]) {
            by_key.entry(key).or_default().push(record);
        }
    }
    let waiting = jobs.iter_mut();
    for job in waiting.filter(|job| job.result.outcome == Outcome::Waiting) {
        let keys = [&job.fingerprint].into_iter().chain(&job.question);
        let mut candidates = keys.filter_map(|key| by_key.get(key.as_str())).flatten();
        if let Some(done) = candidates.rfind(|earlier| is_same_job(job, earlier)) {
            job.result = done.result.clone();
            job.version.clone_from(&done.version);
        }
    }
}
