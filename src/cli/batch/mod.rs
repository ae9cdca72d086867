//! `pctpn batch` and `pctpn merge`: many jobs, each in a process of its own.

mod baseline;
mod discover;
mod export;
mod journal;
mod process;
mod record;
mod shards;
mod sweep;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use anyhow::ensure;
use parking_lot::Mutex;

pub use discover::outline;
pub use shards::merge;

use super::arguments::{Batch, Results};
use super::console::{self, Tone};
use super::outputs::{self, Output};
use super::{Exit, files, machine};
use baseline::Baseline;
use discover::Found;
use journal::Journal;
use process::Runner;
use record::{Outcome, Record};

/// Results may replace their own baseline, which is how one is kept up to date; nothing else may.
fn check_outputs(results: &Results, inputs: &[PathBuf]) -> anyhow::Result<()> {
    let journal = results
        .output
        .as_deref()
        .filter(|output| !files::is_stream(output))
        .map(Journal::path);
    let mut inputs: Vec<&Path> = inputs.iter().map(PathBuf::as_path).collect();
    let all = [
        Output::named("--csv", results.csv.as_ref(), "csv"),
        Output::named("--junit", results.junit.as_ref(), "xml"),
        Output::named("--output", results.output.as_ref(), "jsonl"),
        Output::named("--output", journal.as_ref(), "jsonl"),
    ];
    let all: Vec<_> = all.into_iter().flatten().collect();
    outputs::check(&all, &inputs)?;
    inputs.extend(results.baseline.as_deref());
    outputs::check(
        &all.into_iter()
            .filter(|output| output.flag != "--output")
            .collect::<Vec<_>>(),
        &inputs,
    )
}

/// Gives each job the newest earlier result that serves for it.
fn resume(jobs: &mut [Record], earlier: &[Record]) {
    let mut by_key = HashMap::<&str, Vec<&Record>>::new();
    for record in earlier {
        for key in record.question.iter().chain([&record.fingerprint]) {
            by_key.entry(key).or_default().push(record);
        }
    }
    for job in jobs {
        let keys = [&job.fingerprint].into_iter().chain(&job.question);
        let mut candidates = keys.filter_map(|key| by_key.get(key.as_str())).flatten();
        if let Some(done) = candidates.rfind(|earlier| job.is_answered_by(earlier)) {
            job.result = done.result.clone();
            job.version.clone_from(&done.version);
        }
    }
}

pub fn batch(arguments: &Batch, strict: bool) -> anyhow::Result<Exit> {
    check_outputs(&arguments.results, &arguments.paths)?;
    let baseline = arguments
        .results
        .baseline
        .as_deref()
        .map(Record::read_all)
        .transpose()?;
    let runner = Runner::new(arguments, strict)?;
    machine::catch_signals(&runner.interrupt)?;
    let Found { jobs, included } = discover::jobs(arguments, &runner)?;
    check_outputs(&arguments.results, &included)?;
    let baseline = baseline.map(|earlier| Baseline::new(earlier, &jobs));
    ensure!(
        !jobs.is_empty() || runner.interrupt.load(Relaxed),
        "no net with a query was found; give --query, or put NAME.tctl beside NAME.xml"
    );
    let is_mine = |job: &Record| {
        arguments
            .shard
            .is_none_or(|shard| job.job % shard.count as usize + 1 == shard.index as usize)
    };
    let mut records: Vec<Record> = jobs.into_iter().filter(is_mine).collect();

    let (journal, earlier) = Journal::open(arguments.results.output.as_deref(), arguments.resume)?;
    resume(&mut records, &earlier);
    let total = records.len();
    let waiting = records
        .iter_mut()
        .filter(|record| record.result.outcome == Outcome::Waiting)
        .collect::<Vec<_>>();
    if arguments.resume {
        console::say(
            Tone::Note,
            &format!(
                "{} results are kept, and {} jobs are left to run",
                total - waiting.len(),
                waiting.len()
            ),
        );
    }
    let progress = Mutex::new((journal, total - waiting.len()));
    runner.each(waiting, |record| {
        if let Some(result) = runner.check(record) {
            record.result = result;
            let (journal, done) = &mut *progress.lock();
            journal.append(record)?;
            *done += 1;
            console::show_progress(&format!(
                "{done}/{total} done; last: {} {}",
                record.net, record.query
            ));
        }
        Ok(())
    })?;

    if runner.interrupt.load(Relaxed) {
        records.retain(|record| record.result.outcome != Outcome::Waiting);
        print(&records, arguments.results.json)?;
        console::say(
            Tone::Warning,
            &format!(
                "interrupted: this is partial, with {} of {total} jobs; --output with --resume goes on from here",
                records.len()
            ),
        );
        return Ok(Exit::Partial);
    }
    let exit = publish(
        &records,
        &arguments.results,
        baseline,
        arguments.shard.is_none(),
    )?;
    let (journal, ..) = progress.into_inner();
    journal.close();
    Ok(exit)
}

fn print(records: &[Record], json: bool) -> anyhow::Result<()> {
    console::print(&if json {
        export::json_lines(records)
    } else {
        export::table(records)
    })
}

/// Prints and saves finished results. `is_whole` says that they are not just one shard.
fn publish(
    records: &[Record],
    results: &Results,
    baseline: Option<Baseline>,
    is_whole: bool,
) -> anyhow::Result<Exit> {
    let changes: Vec<_> = records
        .iter()
        .map(|record| baseline.as_ref()?.change(record))
        .collect();
    let lost = match &baseline {
        Some(baseline) if is_whole => baseline.lost(records),
        _ => Vec::new(),
    };
    print(records, results.json)?;
    for path in results.output.iter() {
        files::write(path, export::json_lines(records).as_bytes())?;
    }
    for path in results.csv.iter() {
        files::write(path, &export::csv(records)?)?;
    }
    for path in results.junit.iter() {
        files::write(path, export::junit(records, &changes, &lost).as_bytes())?;
    }
    let changed = records
        .iter()
        .zip(&changes)
        .filter_map(|(record, change)| Some((record, change.as_deref()?)));
    let mut exit = Exit::Exact;
    for (record, change) in changed.chain(lost.iter().map(|record| (*record, baseline::LOST))) {
        console::aside(&format!(
            "changed: {}: {}: {change}\n",
            record.subject(),
            record.query
        ));
        exit = Exit::Mismatch;
    }
    // What fails or stops just as it did in the baseline is no news.
    let news = records.iter().filter(|record| {
        !baseline
            .as_ref()
            .is_some_and(|baseline| baseline.has(record))
    });
    Ok(news
        .map(|record| record.result.outcome.exit())
        .fold(exit, Exit::max))
}
