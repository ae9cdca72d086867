//! Makes the jobs of a batch: each net with each of its queries, at each value of a sweep.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use super::process::Runner;
use super::record::{JobResult, LeftOut, Record};
use super::sweep;
use super::walk::Walk;
use crate::cli::arguments::Batch;
use crate::cli::{Exit, console, expect, files, saving};
use crate::formats;
use crate::lang::query::Command;
use crate::lang::{Dialect, Error, Parser, Sources};
use crate::options::{VERSION, fingerprint};
use crate::report::json::FORMAT;

#[derive(Clone, Default, Serialize, Deserialize)]
struct Query {
    text: String,
    /// The answer that its remark states.
    stated: Option<String>,
}

/// What only reading a net tells. That too is done in a child process, as it can fail in any way.
#[derive(Serialize, Deserialize)]
struct Outline {
    fingerprint: String,
    queries: Vec<Query>,
    included: Vec<PathBuf>,
}

#[derive(Default)]
pub struct Found {
    pub jobs: Vec<Record>,
    pub left_out: Vec<LeftOut>,
    /// The files that the jobs read beside their nets.
    pub included: Vec<PathBuf>,
}

fn queries(commands: &[Command], sources: &Sources) -> Vec<Query> {
    let query = |command: &Command| Query {
        text: command.text.clone(),
        stated: expect::remark(sources, command),
    };
    commands.iter().map(query).collect()
}

pub fn outline(net: &Path) -> anyhow::Result<Exit> {
    let model = files::load(net, &[])?;
    let outline = Outline {
        fingerprint: fingerprint(model.sources.texts()),
        queries: queries(&model.commands, &model.sources),
        included: model.files,
    };
    console::print(&serde_json::to_string(&outline)?).map(|()| Exit::Exact)
}

fn parse_queries(name: &str, text: &str) -> Result<Vec<Query>, Error> {
    let mut sources = Sources::default();
    let snippet = sources.add(name, text);
    let commands = Parser::parse(&snippet, Dialect::Query, |parser| parser.commands());
    Ok(queries(
        &commands.map_err(|fault| sources.error(&fault))?,
        &sources,
    ))
}

/// The text of `--query` stays as it is, and its job reports what is wrong with it.
fn given_query(text: &str) -> Query {
    let last = parse_queries("query", text)
        .ok()
        .and_then(|mut all| all.pop());
    Query {
        text: text.to_owned(),
        stated: last.and_then(|query| query.stated),
    }
}

fn lowercase(part: Option<&std::ffi::OsStr>) -> String {
    part.map(|part| part.to_string_lossy().to_lowercase())
        .unwrap_or_default()
}

/// The `.tctl` files of a folder, by their lower-case stems.
fn query_files(folder: &Path) -> BTreeMap<String, PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries
        .map(|entry| entry.path())
        .filter(|path| lowercase(path.extension()) == "tctl" && (path.is_file() || !path.exists()))
        .collect();
    paths.sort();
    paths
        .into_iter()
        .map(|path| (lowercase(path.file_stem()), path))
        .collect()
}

/// `NAME.tctl` and `NAME-prop.tctl`; failing both, the latter without the digits that end `NAME`,
/// as Romeo's own examples have it.
fn queries_beside(net: &Path, files: &BTreeMap<String, PathBuf>) -> Vec<Result<Query, String>> {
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
    let read = |path: &Path| parse_queries(&path.display().to_string(), &formats::read_file(path)?);
    let queries = |path: &PathBuf| match read(path) {
        Ok(queries) => queries.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error.to_string())],
    };
    paths.into_iter().flat_map(queries).collect()
}

/// One combination of the values of `-D`.
struct Choice {
    define: Vec<String>,
    /// The files that it names, such as tables, and a fingerprint of each.
    files: Vec<PathBuf>,
    contents: Vec<String>,
}

impl Choice {
    fn new(define: Vec<String>) -> Self {
        let values = define.iter().filter_map(|own| own.split_once('='));
        let files = values.map(|(_, value)| PathBuf::from(value));
        let files: Vec<_> = files.filter(|path| path.is_file()).collect();
        let content = |path| fingerprint(std::fs::read(path));
        Self {
            contents: files.iter().map(content).collect(),
            define,
            files,
        }
    }
}

/// A job that cannot even start has its error. Its place in the batch is not set yet.
fn job(
    net: &Path,
    outline: &Result<Outline, String>,
    query: &Result<Query, String>,
    choice: &Choice,
    runner: &Runner,
) -> Record {
    let error = query.as_ref().err().or(outline.as_ref().err()).cloned();
    let Query { text, stated } = query.clone().unwrap_or_default();
    let content = outline.as_ref().map_or("", |outline| &outline.fingerprint);
    let with_limits = |limits: &[String]| {
        let flags = [&runner.flags, limits, &choice.define, &choice.contents].concat();
        let error = error.as_deref().unwrap_or_default();
        fingerprint([content, &text, error, &flags.join(" ")])
    };
    Record {
        format: FORMAT,
        net: net.display().to_string(),
        define: choice.define.clone(),
        fingerprint: with_limits(&runner.limits),
        question: Some(with_limits(&[])),
        query: text,
        stated,
        result: error.map(JobResult::failure).unwrap_or_default(),
        job: 0,
        jobs: 0,
        batch: String::new(),
        questions: None,
        version: Some(VERSION.into()),
        left_out: Vec::new(),
    }
}

/// Gives each job its index, and what tells its batch from any other.
fn number(jobs: &mut [Record]) {
    let count = jobs.len();
    let batch = fingerprint(jobs.iter().flat_map(|job| [&job.net, &job.fingerprint]));
    let questions = fingerprint(
        jobs.iter()
            .flat_map(|job| [&job.net].into_iter().chain(&job.question)),
    );
    for (index, job) in jobs.iter_mut().enumerate() {
        job.job = index;
        job.jobs = count;
        job.batch.clone_from(&batch);
        job.questions = Some(questions.clone());
    }
}

/// Every job of the batch, in a stable order; `None` if the user interrupts before all are known.
pub fn jobs(arguments: &Batch, runner: &Runner) -> anyhow::Result<Option<Found>> {
    let choices = sweep::combinations(&arguments.valuations.define)?;
    let choices: Vec<_> = choices.into_iter().map(Choice::new).collect();
    let given: Vec<_> = arguments
        .query
        .iter()
        .map(|text| Ok(given_query(text)))
        .collect();
    let mut walk = Walk::of(&arguments.paths, &runner.interrupt)?;
    let nets = std::mem::take(&mut walk.nets).into_iter();
    let mut nets: Vec<_> = nets.map(|net| (net, Err(String::new()))).collect();
    runner.each(nets.iter_mut().collect(), |(net, outline)| {
        console::show_progress(&format!("reading {}", net.display()));
        *outline = runner.outline(net).and_then(|text| {
            serde_json::from_str::<Outline>(&text).map_err(|error| error.to_string())
        });
        Ok(())
    })?;

    let mut found = Found::default();
    let mut folders = HashMap::new();
    for (net, outline) in nets.iter().take_while(|_| !runner.interrupt.load(Relaxed)) {
        let mut queries = given.clone();
        if queries.is_empty() {
            let own = outline.iter().flat_map(|outline| &outline.queries);
            queries.extend(own.cloned().map(Ok));
            let folder = saving::folder_of(net);
            let files = folders.entry(folder).or_insert_with(|| query_files(folder));
            queries.extend(queries_beside(net, files));
        }
        match outline {
            Err(error) if queries.is_empty() => queries.push(Err(error.clone())),
            Ok(_) if queries.is_empty() => walk.leave_out(net, "has no query"),
            _ => {}
        }
        for query in &queries {
            let jobs = choices
                .iter()
                .map(|choice| job(net, outline, query, choice, runner));
            found.jobs.extend(jobs);
        }
        let included = outline.iter().flat_map(|outline| &outline.included);
        found.included.extend(included.cloned());
    }
    if runner.interrupt.load(Relaxed) {
        return Ok(None);
    }
    number(&mut found.jobs);
    found.left_out = walk.left_out;
    if let Some(first) = found.jobs.first_mut() {
        first.left_out.clone_from(&found.left_out);
    }
    let tables = choices.into_iter().flat_map(|choice| choice.files);
    found.included.extend(tables);
    Ok(Some(found))
}
