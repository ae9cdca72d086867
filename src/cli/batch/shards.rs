//! `pctpn merge`: joins the shards of a batch, or hands the slices of a query on.

use std::collections::BTreeMap;

use anyhow::{Context, bail, ensure};

use super::baseline::Baseline;
use super::record::Record;
use crate::check::merge_slices;
use crate::cli::arguments::{Merge, Results};
use crate::cli::console::Style;
use crate::cli::expect::Expectation;
use crate::cli::{Exit, files};
use crate::report::json;

pub fn merge(
    Merge {
        parts,
        results,
        expect,
    }: &Merge,
    strict: bool,
) -> anyhow::Result<Exit> {
    super::check_outputs(results, parts)?;
    let expectation = expect.as_deref().map(Expectation::parse).transpose()?;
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
        (Some(_), None) => {
            ensure!(
                expectation.is_none(),
                "--expect is for the slices of a query; a batch has --baseline"
            );
            let records = join(records)?;
            let earlier = results
                .baseline
                .as_deref()
                .map(Record::read_all)
                .transpose()?;
            super::publish(
                &records,
                results,
                earlier.map(|earlier| Baseline::new(earlier, &records)),
                true,
            )
        }
        (None, Some(_)) => {
            let Results {
                json,
                output,
                csv: None,
                junit: None,
                baseline: None,
            } = results
            else {
                bail!("--csv, --junit and --baseline are for the shards of a batch")
            };
            let answer = merge_slices(slices)?;
            Style::new(*json, 1).print_answer(&answer)?;
            for path in output.iter() {
                files::write(path, json::by_field(&json::answer(&answer)).as_bytes())?;
            }
            match expectation {
                Some(expectation) => expectation.judge(&answer, strict),
                None => Ok(Exit::of(answer.is_exact())),
            }
        }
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
