//! `pctpn check`.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{bail, ensure};

use super::arguments::{Check, Pictures};
use super::console::{self, Console, Style};
use super::expect::Expectation;
use super::outputs::{self, Output};
use super::{Exit, files, machine, tools};
use crate::check::{Answer, Checker, GivenRun, Options};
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

fn draw(
    Pictures {
        gantt,
        rows,
        plot,
        axes,
        report,
    }: &Pictures,
    model: &Model,
    answer: &Answer,
) -> anyhow::Result<()> {
    if let Some(path) = gantt {
        files::write(path, report::gantt(answer, rows)?.as_bytes())?;
    }
    if let Some(path) = plot {
        files::write(path, report::plot(answer, axes)?.as_bytes())?;
    }
    report.iter().try_for_each(|path| {
        files::write(path, report::page(model, answer, axes, rows)?.as_bytes())
    })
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
    let Pictures {
        gantt,
        plot,
        report,
        ..
    } = &arguments.pictures;
    let pictures = [
        Output::named("--gantt", gantt.as_ref(), "svg"),
        Output::named("--plot", plot.as_ref(), "svg"),
        Output::named("--report", report.as_ref(), "html"),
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
    let Pictures {
        gantt,
        plot,
        report,
        ..
    } = &arguments.pictures;
    let expectation = arguments
        .expect
        .as_deref()
        .map(Expectation::parse)
        .transpose()?;
    let mut checker = files::open(&arguments.net, &options)?;
    check_pictures(arguments, &checker.model)?;
    let commands = commands(arguments, &mut checker)?;
    let needs_one_query = expectation.is_some()
        || options.slice.is_some()
        || [gantt, plot, report].iter().any(|path| path.is_some());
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
                draw(&arguments.pictures, &checker.model, &answer)?;
                match &expectation {
                    Some(expectation) => expectation.judge(&answer, strict)?,
                    None => Exit::of(answer.is_exact()),
                }
            }
        });
    }
    Ok(exit)
}
