//! `pctpn batch` and `pctpn merge`: many jobs, each in a process of its own.

mod baseline;
mod discover;
mod gate;
mod journal;
mod junit;
mod moved;
mod process;
mod publish;
mod record;
mod resume;
mod shards;
mod sweep;
mod tables;
mod walk;

use parking_lot::Mutex;

pub use discover::outline;
pub use shards::merge;

use super::arguments::Batch;
use super::console::{self, Tone};
use super::expect::Expectation;
use super::{Exit, signals};
use crate::polyhedra::interrupt::abandonable;
use baseline::Baseline;
use gate::{Gate, Job};
use journal::Journal;
use process::Runner;
use publish::{Report, check_outputs, note_left_out, refuse_empty};
use record::{Outcome, Record};
use resume::{Conditions, resume};

fn is_waiting(record: &Record) -> bool {
    record.result.outcome == Outcome::Waiting
}

/// Gives `records` the results that `journal` has for them, or empties it.
fn take_over(
    journal: Option<&Journal>,
    records: &mut [Record],
    arguments: &Batch,
    runner: &Runner,
) -> anyhow::Result<()> {
    if !arguments.resume {
        return journal.map_or(Ok(()), Journal::restart);
    }
    let earlier = journal.map_or(Ok(Vec::new()), Journal::resume)?;
    let now = Conditions {
        memory: runner.memory,
        wants_stats: arguments.stats,
    };
    resume(records, &earlier, &now);
    let left = records.iter().filter(|record| is_waiting(record)).count();
    let kept = records.len() - left;
    let note = format!("{kept} results are kept, and {left} jobs are left to run");
    console::say(Tone::Note, &note);
    Ok(())
}

/// Runs the jobs that wait. Each result is reviewed as it comes, so that little is left to do after an
/// interruption.
fn run(
    jobs: &mut [Job],
    runner: &Runner,
    gate: &Gate,
    journal: Option<&mut Journal>,
) -> anyhow::Result<()> {
    let total = jobs.len();
    let progress = Mutex::new((journal, 0));
    let mut queue: Vec<_> = jobs.iter_mut().collect();
    queue.sort_by_key(|job| is_waiting(&job.record));
    runner.each(queue, |Job { record, review }| {
        if is_waiting(record) {
            let Some(result) = runner.check(record) else {
                return Ok(());
            };
            record.result = result;
            if let Some(journal) = &mut progress.lock().0 {
                journal.append(record)?;
            }
        }
        *review = abandonable(&runner.interrupt, || gate.review(record));
        let (_, done) = &mut *progress.lock();
        *done += 1;
        console::show_progress(&format!("{done}/{total} done; last: {}", record.title()));
        Ok(())
    })
}

pub fn batch(arguments: &Batch, strict: bool) -> anyhow::Result<Exit> {
    let results = &arguments.results;
    check_outputs(results, &arguments.paths)?;
    let expectation = results.expect.as_deref().map(Expectation::parse);
    let expectation = expectation.transpose()?;
    let earlier = results.baseline.as_deref().map(Record::read_all);
    let earlier = earlier.transpose()?;
    let runner = Runner::new(arguments, strict)?;
    signals::catch(&runner.interrupt)?;
    let mut journal = results.output.as_deref().map_or(Ok(None), Journal::lock)?;

    let Some(found) = discover::jobs(arguments, &runner)? else {
        let nothing = Report {
            is_interrupted: true,
            ..Report::default()
        };
        return Ok(nothing.publish(results, journal));
    };
    note_left_out(&found.left_out);
    check_outputs(results, &found.included)?;
    if found.jobs.is_empty() {
        return refuse_empty(results, &found.left_out);
    }
    let gate = Gate {
        baseline: earlier.map(|earlier| Baseline::new(earlier, &found.jobs)),
        expectation,
        strict,
    };
    let mut records = found.jobs;
    if let Some(shard) = arguments.shard {
        records.retain(|record| record.job % shard.count as usize + 1 == shard.index as usize);
    }
    take_over(journal.as_ref(), &mut records, arguments, &runner)?;
    let unreviewed = |record| Job {
        record,
        review: None,
    };
    let mut jobs: Vec<_> = records.into_iter().map(unreviewed).collect();
    run(&mut jobs, &runner, &gate, journal.as_mut())?;

    let records = jobs.iter().map(|job| &job.record);
    if arguments.stats && !results.json {
        for record in records.clone() {
            if let Some(stats) = &record.result.stats {
                let text = stats.text(record.result.seconds);
                console::aside(&format!("stats: {}: {text}", record.title()));
            }
        }
    }
    let report = Report {
        jobs: &jobs,
        lost: match &gate.baseline {
            Some(baseline) if arguments.shard.is_none() => baseline.lost(records),
            _ => Vec::new(),
        },
        is_interrupted: jobs.iter().any(|job| job.review.is_none()),
    };
    Ok(report.publish(results, journal))
}
