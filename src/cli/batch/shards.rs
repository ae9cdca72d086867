//! `pctpn merge`: joins the shards of a batch, or hands the slices of a query on.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};

use super::baseline::Baseline;
use super::gate::{Gate, Job};
use super::journal::Journal;
use super::publish::{Report, check_outputs};
use super::record::Record;
use crate::answer::{Answer, merge_slices};
use crate::cli::arguments::{Merge, Results};
use crate::cli::console::{self, Style};
use crate::cli::expect::Expectation;
use crate::cli::{Exit, files, saving};
use crate::report::json;

pub fn merge(Merge { parts, results }: &Merge, strict: bool) -> anyhow::Result<Exit> {
    check_outputs(results, parts)?;
    let expectation = results.expect.as_deref().map(Expectation::parse);
    let expectation = expectation.transpose()?;
    // A batch that runs would replace this output when it ends.
    let _lock = results.output.as_deref().map_or(Ok(None), Journal::lock)?;
    let texts = parts
        .iter()
        .map(|path| files::read(path))
        .collect::<anyhow::Result<Vec<_>>>()?;
    let mut records = Vec::new();
    let mut slices = Vec::new();
    for (name, text) in &texts {
        for document in files::documents(name, text)? {
            match document.get("job") {
                Some(_) => records.push((name, Record::parse(name, document)?)),
                None => slices.push((
                    name.clone(),
                    json::read_answer(&document)
                        .map_err(anyhow::Error::msg)
                        .with_context(|| name.clone())?,
                )),
            }
        }
    }
    match (records.first(), slices.first()) {
        (Some((shard, _)), Some((slice, _))) => bail!(
            "{slice}: this part is foreign: it is an answer of `check`, and {shard} is a shard of a batch"
        ),
        (None, None) => bail!("every part is missing: the files hold no result"),
        (Some(_), None) => publish_batch(join(records)?, results, expectation, strict),
        (None, Some(_)) => publish_answer(slices, results, expectation, strict),
    }
}

fn publish_batch(
    records: Vec<Record>,
    results: &Results,
    expectation: Option<Expectation>,
    strict: bool,
) -> anyhow::Result<Exit> {
    let earlier = results.baseline.as_deref().map(Record::read_all);
    let gate = Gate {
        baseline: earlier.transpose()?.map(|own| Baseline::new(own, &records)),
        expectation,
        strict,
    };
    let lost = gate.baseline.as_ref().map(|own| own.lost(records.iter()));
    let reviewed = |record| Job {
        review: Some(gate.review(&record)),
        record,
    };
    let report = Report {
        jobs: &records.into_iter().map(reviewed).collect::<Vec<_>>(),
        lost: lost.unwrap_or_default(),
        is_interrupted: false,
    };
    Ok(report.publish(results, None))
}

fn publish_answer(
    slices: Vec<(String, Answer)>,
    results: &Results,
    expectation: Option<Expectation>,
    strict: bool,
) -> anyhow::Result<Exit> {
    ensure!(
        results.csv.is_none() && results.junit.is_none() && results.baseline.is_none(),
        "--csv, --junit and --baseline are for the shards of a batch"
    );
    let stated = slices.iter().find_map(|(_, slice)| slice.stated.clone());
    let answer = merge_slices(slices)?;
    console::print(&Style::new(results.json, 1).render_answer(&answer))?;
    console::note_margin(&answer);
    if let Some(path) = &results.output {
        saving::write(path, Style::Json.render_answer(&answer).as_bytes())?;
    }
    match expectation {
        Some(own) => own.for_query(stated.as_deref())?.judge(&answer, "", strict),
        None => Ok(Exit::of(answer.is_exact())),
    }
}

/// All jobs of one batch, each once, in order.
fn join(records: Vec<(&String, Record)>) -> anyhow::Result<Vec<Record>> {
    let (first, model) = records[0].clone();
    let count = model.jobs;
    let mut jobs = BTreeMap::new();
    for (name, record) in records {
        ensure!(
            record.is_of_same_batch(&model) && record.job < count,
            "{name}: this part is foreign: its nets, queries or flags are not those of {first}"
        );
        if let Some((other, twin)) = jobs.insert(record.job, (name, record)) {
            bail!(
                "{name}: this part is repeated: {other} also has `{}` on {}",
                twin.query,
                twin.net
            );
        }
    }
    ensure!(
        jobs.len() == count,
        "a shard is missing: the files hold {} of the {count} jobs",
        jobs.len()
    );
    Ok(jobs.into_values().map(|(_, record)| record).collect())
}
