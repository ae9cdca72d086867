//! `pctpn check`.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{bail, ensure};

use super::arguments::Check;
use super::console::{self, Console, Style};
use super::expect::Expectation;
use super::outputs::{self, Output};
use super::{Exit, files, machine, tools};
use crate::check::{Answer, Checker, GivenRun, Options, Rows};
use crate::lang::query::{Action, Command};
use crate::net::Model;
use crate::report;
use crate::search::Recording;

fn options(
    Check {
        costs,
        search,
        valuations,
        slice,
        ..
    }: &Check,
    strict: bool,
) -> Options {
    Options {
        strict,
        rate: costs.rate.clone(),
        heuristic: costs.heuristic.clone(),
        function: costs.function,
        robust: costs.robust,
        assume_nonnegative: costs.assume_nonnegative,
        no_trace: costs.no_trace,
        slice: *slice,
        ..search.options(valuations)
    }
}

fn commands(arguments: &Check, checker: &mut Checker<'_>) -> anyhow::Result<Vec<Command>> {
    Ok(match (&arguments.query, &arguments.query_file) {
        (Some(query), _) => checker.commands("query", query)?,
        (None, Some(path)) => {
            files::read(path).and_then(|(name, text)| Ok(checker.commands(&name, &text)?))?
        }
        (None, None) if checker.model.commands.is_empty() => {
            bail!(
                "{} holds no query; give one after it, or with --query-file",
                arguments.net.display()
            )
        }
        (None, None) => {
            for command in &checker.model.commands {
                if let Action::Unreadable(fault) = &command.action {
                    return Err(checker.error(fault).into());
                }
            }
            checker.model.commands.clone()
        }
    })
}

/// `rows` are present if a picture of the witness is wanted.
fn draw(
    arguments: &Check,
    checker: &Checker<'_>,
    rows: Option<&Rows>,
    answer: &Answer,
) -> anyhow::Result<()> {
    let pictures = &arguments.pictures;
    let timeline = match (rows, &answer.witness) {
        (Some(rows), Some(run)) => Some(checker.timeline(rows, run)?),
        _ => None,
    };
    if let Some(path) = &pictures.chart.gantt {
        files::write(path, report::gantt(answer, timeline.as_ref()).as_bytes())?;
    }
    if let Some(path) = &pictures.plot {
        files::write(path, report::plot(answer, &pictures.axes)?.as_bytes())?;
    }
    if let Some(path) = &pictures.report {
        files::write(
            path,
            report::page(&checker.model, answer, &pictures.axes, timeline.as_ref())?.as_bytes(),
        )?;
    }
    Ok(())
}

/// A query where the net should be is no missing file.
fn check_order(Check { net, query, .. }: &Check) -> anyhow::Result<()> {
    if let Some(query) = query
        && !net.exists()
        && net != Path::new("-")
        && (Path::new(query).is_file() || query == "-")
    {
        bail!(
            "the net comes first, then the query: pctpn check {query} '{}'",
            net.display()
        );
    }
    Ok(())
}

fn check_pictures(arguments: &Check, model: &Model) -> anyhow::Result<()> {
    let pictures = &arguments.pictures;
    let pictures = [
        Output::named("--gantt", pictures.chart.gantt.as_ref(), "svg"),
        Output::named("--plot", pictures.plot.as_ref(), "svg"),
        Output::named("--report", pictures.report.as_ref(), "html"),
    ];
    let mut inputs: Vec<&Path> = model.files.iter().map(|file| file.as_path()).collect();
    inputs.push(&arguments.net);
    inputs.extend(arguments.query_file.as_deref());
    inputs.extend(
        arguments
            .expect
            .as_deref()
            .map(Path::new)
            .filter(|path| path.is_file()),
    );
    outputs::check(&pictures.into_iter().flatten().collect::<Vec<_>>(), &inputs)
}

pub fn check(arguments: &Check, strict: bool) -> anyhow::Result<Exit> {
    check_order(arguments)?;
    let options = options(arguments, strict);
    let pictures = &arguments.pictures;
    let draws_run = pictures.chart.gantt.is_some() || pictures.report.is_some();
    let expectation = arguments
        .expect
        .as_deref()
        .map(Expectation::parse)
        .transpose()?;
    let mut checker = files::open(&arguments.net, &options)?;
    check_pictures(arguments, &checker.model)?;
    let commands = commands(arguments, &mut checker)?;
    let needs_one_query =
        expectation.is_some() || options.slice.is_some() || draws_run || pictures.plot.is_some();
    ensure!(
        !needs_one_query
            || matches!(
                commands.as_slice(),
                [Command {
                    action: Action::Check(_),
                    ..
                }]
            ),
        "--expect, --slice and the pictures need exactly one query"
    );
    let rows = draws_run
        .then(|| checker.rows(commands.first(), &pictures.chart.rows))
        .transpose()?;
    machine::catch_signals(&options.limits.interrupt)?;
    let style = Style::new(arguments.json, commands.len());
    let mut exit = Exit::Exact;
    for (command, index) in commands.iter().zip(0..) {
        if index > 0 && options.limits.interrupt.load(Relaxed) {
            return Ok(exit.max(Exit::Partial));
        }
        if commands.len() > 1 && style == Style::Text {
            console::print(&format!(
                "{}query: {}\n",
                if index > 0 { "\n" } else { "" },
                command.text
            ))?;
        }
        let console = Console::new(style, arguments.stats);
        exit = exit.max(match &command.action {
            Action::Graph => tools::print_counts(
                &checker.graph(Some(command), Recording::Counts, &console)?,
                style,
            )?,
            Action::Replay(run) => {
                let delays = command
                    .settings
                    .iter()
                    .all(|setting| setting.name.text != "absolute");
                let given = GivenRun {
                    steps: checker.parse_run("run", run)?,
                    delays,
                    ..GivenRun::default()
                };
                tools::print_verdict(
                    &checker.replay(&given, Some(command), &console)?,
                    &options,
                    style,
                )?
            }
            Action::Check(_) | Action::Unreadable(_) => {
                let answer = checker.check(command, &console)?;
                style.print_answer(&answer)?;
                draw(arguments, &checker, rows.as_ref(), &answer)?;
                match &expectation {
                    Some(expectation) => expectation.judge(&answer, strict)?,
                    None => Exit::of(answer.is_exact()),
                }
            }
        });
    }
    Ok(exit)
}
