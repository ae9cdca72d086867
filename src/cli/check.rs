//! `pctpn check`.

use std::sync::atomic::Ordering::Relaxed;

use anyhow::{bail, ensure};

use super::arguments::{Check, Pictures};
use super::console::{self, Console, Style, Tone};
use super::expect::Expectation;
use super::{Exit, files, machine, tools};
use crate::check::{Answer, Checker, Given, Options};
use crate::lang::query::{Action, Command};
use crate::net::Model;
use crate::report;

fn options(Check { costs, search, valuations, slice, .. }: &Check) -> Options {
    Options {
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
        (None, Some(path)) => files::read(path).and_then(|(name, text)| Ok(checker.commands(&name, &text)?))?,
        (None, None) if checker.model.commands.is_empty() => {
            bail!("{} holds no query; give one after it, or with --query-file", arguments.net.display())
        }
        (None, None) => checker.model.commands.clone(),
    })
}

fn draw(Pictures { gantt, rows, plot, axes, report }: &Pictures, model: &Model, answer: &Answer) -> anyhow::Result<()> {
    if let Some(path) = gantt {
        files::write(path, report::gantt(answer, rows)?.as_bytes())?;
    }
    if let Some(path) = plot {
        files::write(path, report::plot(answer, axes)?.as_bytes())?;
    }
    report.iter().try_for_each(|path| files::write(path, report::page(model, answer, axes, rows)?.as_bytes()))
}

fn compare(expectation: Option<&Expectation>, answer: &Answer) -> anyhow::Result<Exit> {
    let Some(mismatch) = expectation
        .filter(|_| answer.is_exact())
        .map(|expectation| expectation.mismatch(answer))
        .transpose()?
        .flatten()
    else {
        return Ok(Exit::of(answer.is_exact()));
    };
    console::say(Tone::Error, &format!("not as expected: {mismatch}"));
    Ok(Exit::Mismatch)
}

pub fn check(arguments: &Check) -> anyhow::Result<Exit> {
    let (options, Pictures { gantt, plot, report, .. }) = (options(arguments), &arguments.pictures);
    let expectation = arguments.expect.as_deref().map(Expectation::parse).transpose()?;
    let mut checker = Checker::new(files::load(&arguments.net)?, &options)?;
    let commands = commands(arguments, &mut checker)?;
    let needs_one_query =
        expectation.is_some() || options.slice.is_some() || [gantt, plot, report].iter().any(|path| path.is_some());
    ensure!(
        !needs_one_query || matches!(commands.as_slice(), [Command { action: Action::Check(_), .. }]),
        "--expect, --slice and the pictures need exactly one query"
    );
    machine::catch_signals(&options.limits.interrupt)?;
    let (style, mut exit) = (Style::new(arguments.json, commands.len()), Exit::Exact);
    for (command, index) in commands.iter().zip(0..) {
        if index > 0 && options.limits.interrupt.load(Relaxed) {
            return Ok(exit.max(Exit::Partial));
        }
        if commands.len() > 1 && style == Style::Text {
            console::print(&format!("{}query: {}\n", if index > 0 { "\n" } else { "" }, command.text))?;
        }
        let console = Console::new(style, arguments.stats);
        exit = exit.max(match &command.action {
            Action::Graph => tools::print_counts(&checker.graph(Some(command), false, &console)?, style)?,
            Action::Replay(run) => {
                let delays = command.settings.iter().all(|setting| setting.name.text != "absolute");
                let given = Given { steps: checker.parse_run("run", run)?, delays, ..Given::default() };
                tools::print_verdict(&checker.replay(&given, Some(command), &console)?, style)?
            }
            Action::Check(_) => {
                let answer = checker.check(command, &console)?;
                style.print_answer(&answer)?;
                draw(&arguments.pictures, &checker.model, &answer)?;
                compare(expectation.as_ref(), &answer)?
            }
        });
    }
    Ok(exit)
}
