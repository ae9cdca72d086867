//! Saves and prints the results of a batch, and gives its exit code.

use std::path::{Path, PathBuf};

use super::gate::{Job, Verdict};
use super::journal::Journal;
use super::junit::{Case, junit};
use super::record::{LeftOut, Record, json_lines};
use super::tables;
use crate::cli::arguments::Results;
use crate::cli::console::{self, Tone};
use crate::cli::outputs::{self, Output};
use crate::cli::{Exit, saving};

const LOST: &str = "it is in the baseline, but was not run";

/// Results may replace their own baseline, which is how one is kept up to date; nothing else may.
pub fn check_outputs(results: &Results, inputs: &[PathBuf]) -> anyhow::Result<()> {
    let journal = results.output.as_deref().and_then(Journal::path);
    let mut inputs: Vec<&Path> = inputs.iter().map(PathBuf::as_path).collect();
    inputs.extend(
        results
            .expect
            .iter()
            .map(Path::new)
            .filter(|path| path.is_file()),
    );
    let all = [
        Output::named("--csv", results.csv.as_ref(), "csv"),
        Output::named("--junit", results.junit.as_ref(), "xml"),
        Output::named("--output", results.output.as_ref(), "jsonl"),
        Output::named("--output", journal.as_ref(), "jsonl"),
    ];
    let mut all: Vec<_> = all.into_iter().flatten().collect();
    outputs::check(&all, &inputs)?;
    all.retain(|output| output.flag != "--output");
    outputs::check(&all, results.baseline.as_deref().as_slice())
}

pub fn note_left_out(left_out: &[LeftOut]) {
    for LeftOut { path, reason } in left_out {
        console::say(Tone::Note, &format!("{path} {reason}, and is left out"));
    }
}

/// A verdict on the batch as a whole.
fn own_case(verdict: Verdict) -> Case {
    Case::new("pctpn", "batch", verdict)
}

fn left_out_case(LeftOut { path, reason }: &LeftOut) -> Case {
    Case::new(path, "left out", Verdict::Skipped(format!("it {reason}")))
}

/// Refuses a batch without a job, in its JUnit report too.
pub fn refuse_empty(results: &Results, left_out: &[LeftOut]) -> anyhow::Result<Exit> {
    let error = "no net with a query was found; give --query, or put NAME.tctl beside NAME.xml";
    if let Some(path) = &results.junit {
        let mut cases: Vec<_> = left_out.iter().map(left_out_case).collect();
        cases.push(own_case(Verdict::Error(error.into())));
        saving::write(path, junit(&cases).as_bytes())?;
    }
    anyhow::bail!(error)
}

/// A batch that has ended, or has been interrupted.
#[derive(Default)]
pub struct Report<'a> {
    pub jobs: &'a [Job],
    /// The jobs of the baseline that the batch does not have.
    pub lost: Vec<&'a Record>,
    pub is_interrupted: bool,
}

impl Report<'_> {
    fn ended(&self) -> impl Iterator<Item = &Record> {
        let jobs = self.jobs.iter().filter(|job| job.review.is_some());
        jobs.map(|job| &job.record)
    }

    fn interruption(&self) -> String {
        let done = match self.jobs.len() {
            0 => "before any job had started".into(),
            total => format!("with {} of {total} jobs", self.ended().count()),
        };
        format!("interrupted: this is partial, {done}; --output with --resume goes on from here")
    }

    fn cases(&self) -> Vec<Case> {
        let of_record = |record: &Record, verdict| {
            let name = record.query.clone() + &record.constants();
            Case::new(&record.net, &name, verdict)
        };
        let mut cases = Vec::new();
        for Job { record, review } in self.jobs {
            cases.push(match review {
                Some(review) => Case {
                    seconds: record.result.seconds,
                    output: format!("{}\n{}", review.headline, review.valuations),
                    ..of_record(record, review.verdict.clone())
                },
                None => of_record(record, Verdict::Skipped("the batch was interrupted".into())),
            });
        }
        for record in &self.lost {
            cases.push(of_record(record, Verdict::Failed(LOST.into())));
        }
        let left_out = self.jobs.iter().flat_map(|job| &job.record.left_out);
        cases.extend(left_out.map(left_out_case));
        if self.is_interrupted {
            cases.push(own_case(Verdict::Partial(self.interruption())));
        }
        cases
    }

    /// After an interruption the results stay in the journal, and an earlier output stays whole.
    fn save_output(&self, output: &Path, journal: Option<Journal>) -> anyhow::Result<()> {
        if self.is_interrupted && journal.is_some() {
            return Ok(());
        }
        saving::write(output, json_lines(self.ended()).as_bytes())?;
        journal.map_or(Ok(()), |journal| journal.restart())
    }

    fn print(&self, json: bool) -> anyhow::Result<()> {
        let printed = console::print(&if json {
            json_lines(self.ended())
        } else {
            tables::table(self.jobs)
        });
        let reviews = self.jobs.iter().flat_map(|job| &job.review);
        let messages = reviews.flat_map(|review| review.messages.iter().cloned());
        let lost = self.lost.iter();
        for line in messages.chain(lost.map(|own| format!("changed: {}: {LOST}", own.title()))) {
            console::aside(&(line.replace(char::is_control, " ") + "\n"));
        }
        if self.is_interrupted {
            console::say(Tone::Warning, &self.interruption());
        }
        printed
    }

    /// Writes either the outputs that are files or those that are streams, and adds each failure to
    /// `cases`. JUnit comes last, so that it has them.
    fn save(
        &self,
        results: &Results,
        is_chosen: impl Fn(&&Path) -> bool,
        journal: &mut Option<Journal>,
        cases: &mut Vec<Case>,
    ) {
        if let Some(path) = results.output.as_deref().filter(&is_chosen) {
            cases.extend(failure(self.save_output(path, journal.take())));
        }
        if let Some(path) = results.csv.as_deref().filter(&is_chosen) {
            let written = tables::csv(self.jobs).and_then(|text| saving::write(path, &text));
            cases.extend(failure(written));
        }
        if let Some(path) = results.junit.as_deref().filter(&is_chosen) {
            let written = saving::write(path, junit(cases).as_bytes());
            cases.extend(failure(written));
        }
    }

    /// One output that fails does not keep the others from being written. Files go first, as a stream
    /// may wait for its reader.
    pub fn publish(&self, results: &Results, mut journal: Option<Journal>) -> Exit {
        let mut cases = self.cases();
        self.save(
            results,
            |path| !saving::is_stream(path),
            &mut journal,
            &mut cases,
        );
        let reported = cases.len();
        cases.extend(failure(self.print(results.json)));
        self.save(
            results,
            |path| saving::is_stream(path),
            &mut journal,
            &mut cases,
        );
        // A stream that has failed since then belongs in the report too.
        let report = results
            .junit
            .as_deref()
            .filter(|path| !saving::is_stream(path));
        if let Some(path) = report.filter(|_| cases.len() > reported) {
            cases.extend(failure(saving::write(path, junit(&cases).as_bytes())));
        }
        let exits = cases.iter().map(|case| case.verdict.exit());
        exits.fold(Exit::Exact, Exit::max)
    }
}

/// Reports a write that has failed.
fn failure(written: anyhow::Result<()>) -> Option<Case> {
    let error = format!("{:#}", written.err()?);
    console::say(Tone::Error, &error);
    Some(own_case(Verdict::Error(error)))
}
