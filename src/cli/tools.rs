//! `pctpn graph`, `replay`, `info` and `convert`.

use std::path::Path;

use anyhow::{Context, ensure};
use clap::ValueEnum;

use super::arguments::{Convert, Graph, GraphFormat, Info, NetFormat, Replay};
use super::console::{self, Console, Style, Tone};
use super::{Exit, files, machine};
use crate::check::{Checker, Exploration, Given, Options, Verdict};
use crate::{formats, report};

pub fn print_counts(exploration: &Exploration, style: Style) -> anyhow::Result<Exit> {
    style.print(|| report::graph::counts(exploration), || report::graph::json(exploration))?;
    Ok(Exit::of(exploration.ending.stopped_by.is_none()))
}

pub fn print_verdict(verdict: &Verdict, style: Style) -> anyhow::Result<Exit> {
    style.print(|| report::text::verdict(verdict), || report::json::verdict(verdict))?;
    Ok(if matches!(verdict, Verdict::Valid { .. }) { Exit::Exact } else { Exit::Mismatch })
}

pub fn graph(arguments: &Graph) -> anyhow::Result<Exit> {
    let (options, style) = (arguments.search.options(&arguments.valuations), Style::new(arguments.json, 1));
    let checker = Checker::new(files::load(&arguments.net)?, &options)?;
    machine::catch_signals(&options.limits.interrupt)?;
    // The process ends next, so the graph is not worth freeing.
    let exploration = std::mem::ManuallyDrop::new(checker.graph(
        None,
        arguments.format != GraphFormat::Counts,
        &Console::new(style, arguments.stats),
    )?);
    let write = match arguments.format {
        GraphFormat::Counts => return print_counts(&exploration, style),
        GraphFormat::Dot => report::graph::write_dot,
        GraphFormat::Aut => report::graph::write_aut,
    };
    ensure!(
        exploration.graph.roots <= 1 || arguments.format == GraphFormat::Dot,
        ".aut has one initial state, so the parameter domain must be convex"
    );
    machine::release_signals()?;
    console::stream(|out| write(&exploration, out))?;
    console::aside(&report::graph::caveat(&exploration));
    Ok(Exit::of(exploration.ending.stopped_by.is_none()))
}

pub fn replay(arguments: &Replay) -> anyhow::Result<Exit> {
    let (options, style) =
        (Options { rate: arguments.rate.clone(), ..arguments.valuations.options() }, Style::new(arguments.json, 1));
    let (mut checker, run) = (Checker::new(files::load(&arguments.net)?, &options)?, &arguments.run);
    let is_file = Path::new(run).is_file() || run == "-" || (run.contains(['.', '/']) && !run.contains(['@', '"']));
    let (name, text) = if is_file { files::read(Path::new(run))? } else { ("run".into(), run.clone()) };
    let (given, command) = if text.trim_start().starts_with('{') {
        let answer = files::answer(&name, &text)?;
        // The query's own options, such as `feff`, say how the net behaves.
        let command = checker.commands(&name, &answer.query).ok().and_then(|commands| commands.into_iter().next());
        (
            Given::of(
                answer.witness.as_ref().with_context(|| format!("{name}: this answer has no witness"))?,
                &answer.parameters,
            ),
            command.map(|command| command.bare()),
        )
    } else {
        (Given { steps: checker.parse_run(&name, &text)?, delays: arguments.delays, ..Given::default() }, None)
    };
    let verdict = checker.replay(&given, command.as_ref(), &Console::new(style, false))?;
    if let (Verdict::Valid { run, .. }, Some(claimed)) = (&verdict, &given.cost)
        && run.cost != *claimed
    {
        console::say(Tone::Warning, &format!("{name} gives the cost as {claimed}; was it found with another --rate?"));
    }
    print_verdict(&verdict, style)
}

pub fn info(arguments: &Info) -> anyhow::Result<Exit> {
    let (options, style) = (arguments.valuations.options(), Style::new(arguments.json, 1));
    let checker = Checker::new(files::load_quietly(&arguments.net)?, &options)?;
    let (net, domain) = checker.compile(None, &Console::new(style, false))?;
    style.print(
        || report::info::text(&checker.model, &net, &domain),
        || report::info::json(&checker.model, &net, &domain),
    )?;
    Ok(Exit::Exact)
}

pub fn convert(arguments: &Convert) -> anyhow::Result<Exit> {
    let by_name = || NetFormat::from_str(arguments.out.extension()?.to_str()?, true).ok();
    let format = arguments.format.or_else(by_name).with_context(|| {
        format!("{}: the name must end in .xml, .cts or .dot, unless --format is given", arguments.out.display())
    })?;
    let options = Options { no_parameters: arguments.no_parameters, ..Options::default() };
    let checker = Checker::new(files::load(&arguments.net)?, &options)?;
    // A net that does not compile is refused rather than passed on.
    checker.compile(None, &Console::new(Style::Text, false))?;
    let model = &checker.model;
    if format == NetFormat::Xml && (model.heuristic.is_some() || !model.commands.is_empty()) {
        console::say(Tone::Warning, "Romeo XML has no place for commands or `cost_heuristic`, so they are left out");
    }
    let text = match format {
        NetFormat::Xml => formats::to_romeo(model).map_err(|fault| checker.error(&fault))?,
        NetFormat::Cts => formats::to_cts(model),
        NetFormat::Dot => formats::to_dot(model),
    };
    files::write(&arguments.out, text.as_bytes()).map(|()| Exit::Exact)
}
