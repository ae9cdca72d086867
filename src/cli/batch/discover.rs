//! Finds the nets under some paths, and the queries for each.

use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::{Deserialize, Serialize};

use super::process::Runner;
use super::record::Record;
use crate::check::{VERSION, fingerprint};
use crate::cli::arguments::Batch;
use crate::cli::console::{self, Tone};
use crate::cli::{Exit, files};
use crate::formats;
use crate::lang::{Dialect, Parser, Sources};
use crate::report::json::FORMAT;

/// What only reading a net tells. That too is done in a child process, as it can fail in any way.
#[derive(Default, Serialize, Deserialize)]
struct Outline {
    fingerprint: String,
    commands: Vec<String>,
    included: Vec<PathBuf>,
}

/// The jobs of a batch, and the files that their nets include.
pub struct Found {
    pub jobs: Vec<Record>,
    pub included: Vec<PathBuf>,
}

pub fn outline(net: &Path) -> anyhow::Result<Exit> {
    let model = files::load(net, &[])?;
    let outline = Outline {
        fingerprint: fingerprint(model.sources.texts()),
        commands: model
            .commands
            .iter()
            .map(|command| command.text.clone())
            .collect(),
        included: model.files,
    };
    console::print(&serde_json::to_string(&outline)?).map(|()| Exit::Exact)
}

fn lowercase(part: Option<&std::ffi::OsStr>) -> String {
    part.map(|part| part.to_string_lossy().to_lowercase())
        .unwrap_or_default()
}

/// Sorted, without repeats; hidden files and folders are left out.
fn nets(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        let is_visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in walkdir::WalkDir::new(path)
            .into_iter()
            .filter_entry(is_visible)
        {
            let entry = entry.with_context(|| format!("{} cannot be read", path.display()))?;
            if entry.path().is_file()
                && (entry.depth() == 0 || formats::is_named_as_net(entry.path()))
            {
                entry.path().to_str().with_context(|| {
                    format!("{}: the name is not UTF-8", entry.path().display())
                })?;
                found.push(
                    entry
                        .path()
                        .strip_prefix(".")
                        .unwrap_or(entry.path())
                        .to_owned(),
                );
            }
        }
    }
    found.sort();
    found.dedup();
    Ok(found)
}

/// The `.tctl` files of a folder, by their lower-case stems.
fn query_files(folder: &Path) -> std::collections::BTreeMap<String, PathBuf> {
    let entries = std::fs::read_dir(if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    })
    .into_iter()
    .flatten()
    .flatten();
    let mut paths: Vec<_> = entries
        .map(|entry| entry.path())
        .filter(|path| lowercase(path.extension()) == "tctl" && path.is_file())
        .collect();
    paths.sort();
    paths
        .into_iter()
        .map(|path| (lowercase(path.file_stem()), path))
        .collect()
}

/// `NAME.tctl` and `NAME-prop.tctl`; failing both, the latter without the digits that end `NAME`,
/// as Romeo's own examples have it.
fn queries_beside(
    net: &Path,
    files: &std::collections::BTreeMap<String, PathBuf>,
) -> Vec<Result<String, String>> {
    let stem = lowercase(net.file_stem());
    let mut paths: Vec<_> = [stem.clone(), format!("{stem}-prop")]
        .iter()
        .filter_map(|name| files.get(name))
        .collect();
    if paths.is_empty() {
        paths.extend(files.get(&format!(
            "{}-prop",
            stem.trim_end_matches(|c: char| c.is_ascii_digit())
        )));
    }
    let read = |path: &Path| {
        let mut sources = Sources::default();
        let snippet = sources.add(&path.display().to_string(), &formats::read_file(path)?);
        Parser::parse(&snippet, Dialect::Query, |parser| parser.commands())
            .map_err(|fault| sources.error(&fault))
    };
    paths
        .into_iter()
        .flat_map(|path| {
            read(path).map_or_else(
                |error| vec![Err(error.to_string())],
                |commands| {
                    commands
                        .into_iter()
                        .map(|command| Ok(command.text))
                        .collect()
                },
            )
        })
        .collect()
}

/// Every job of the batch, in a stable order. Those that cannot even start have their error.
pub fn jobs(arguments: &Batch, runner: &Runner) -> anyhow::Result<Found> {
    let sweep = super::sweep::combinations(&arguments.valuations.define)?;
    let mut nets: Vec<_> = nets(&arguments.paths)?
        .into_iter()
        .map(|net| (net, Err(String::new())))
        .collect();
    runner.each(nets.iter_mut().collect(), |(net, outline)| {
        console::show_progress(&format!("reading {}", net.display()));
        *outline = runner.outline(net)?.and_then(|text| {
            serde_json::from_str::<Outline>(&text).map_err(|error| error.to_string())
        });
        Ok(())
    })?;
    let mut jobs = Vec::new();
    let mut folders = std::collections::HashMap::new();
    for (net, outline) in &nets {
        let mut queries: Vec<Result<String, String>> =
            arguments.query.iter().cloned().map(Ok).collect();
        if queries.is_empty() {
            let folder = net.parent().unwrap_or(Path::new(""));
            queries.extend(
                outline
                    .iter()
                    .flat_map(|outline| outline.commands.iter().cloned().map(Ok)),
            );
            queries.extend(queries_beside(
                net,
                folders.entry(folder).or_insert_with(|| query_files(folder)),
            ));
        }
        match outline {
            Err(error) if queries.is_empty() => queries.push(Err(error.clone())),
            Ok(_) if queries.is_empty() => console::say(
                Tone::Note,
                &format!("{} has no query, and is left out", net.display()),
            ),
            _ => {}
        }
        let pairs = queries
            .iter()
            .flat_map(|query| sweep.iter().map(move |define| (query.clone(), define)));
        for (query, define) in pairs {
            let error = query.as_ref().err().or(outline.as_ref().err()).cloned();
            let query = query.unwrap_or_default();
            let content = outline.as_ref().map_or("", |outline| &outline.fingerprint);
            let with_flags = |flags: &[String]| {
                fingerprint([
                    content,
                    &query,
                    error.as_deref().unwrap_or_default(),
                    &[flags, define].concat().join(" "),
                ])
            };
            let question = Some(with_flags(&runner.flags));
            let fingerprint = with_flags(&[runner.flags.as_slice(), &runner.limits].concat());
            let result = error.map(super::process::failure).unwrap_or_default();
            jobs.push(Record {
                format: FORMAT,
                net: net.display().to_string(),
                define: define.clone(),
                query,
                result,
                fingerprint,
                job: jobs.len(),
                jobs: 0,
                batch: String::new(),
                question,
                questions: None,
                version: Some(VERSION.into()),
            });
        }
    }
    let count = jobs.len();
    let batch = fingerprint(jobs.iter().flat_map(|job| [&job.net, &job.fingerprint]));
    let questions = fingerprint(
        jobs.iter()
            .flat_map(|job| [&job.net].into_iter().chain(&job.question)),
    );
    for job in &mut jobs {
        job.jobs = count;
        job.batch.clone_from(&batch);
        job.questions = Some(questions.clone());
    }
    let included = nets
        .into_iter()
        .flat_map(|(_, outline)| outline)
        .flat_map(|outline| outline.included)
        .collect();
    Ok(Found { jobs, included })
}
