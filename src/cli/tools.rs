//! `pctpn graph`, `replay`, `info` and `convert`.

use std::path::Path;

use anyhow::{Context, ensure};
use clap::ValueEnum;

use super::arguments::{Convert, Graph, GraphFormat, Info, NetFormat, Replay};
use super::console::{self, Console, Style, Tone};
use super::outputs::{self, Output};
use super::{Exit, files, saving};
use crate::check::{Exploration, Verdict};
use crate::formats::{Layout, PlainFormat, PlainNet, RomeoFormat};
use crate::lang::Fault;
use crate::net::{Model, Net};
use crate::options::{Flags, Options};
use crate::query::{Checker, Warnings};
use crate::search::Recording;
use crate::witness::{GivenRun, Witness};
use crate::{formats, report};

pub fn print_counts(exploration: &Exploration, style: Style) -> anyhow::Result<Exit> {
    style.print(
        || report::graph::counts(exploration),
        || report::graph::json(exploration),
    )?;
    Ok(Exit::of(exploration.ending.stopped_by.is_none()))
}

pub fn print_verdict(verdict: &Verdict, options: &Options, style: Style) -> anyhow::Result<Exit> {
    let json = || report::json::signed(report::json::verdict(verdict), &Flags::new(options, None));
    style.print(|| report::text::verdict(verdict), json)?;
    Ok(if matches!(verdict, Verdict::Valid { .. }) {
        Exit::Exact
    } else {
        Exit::Mismatch
    })
}

pub fn graph(arguments: &Graph, strict: bool) -> anyhow::Result<Exit> {
    let options = Options {
        strict,
        ..arguments.search.options(&arguments.valuations)
    };
    let style = Style::new(arguments.json, 1);
    let checker = files::open_within_limits(&arguments.net, &options, |reason| {
        style.give_up_graph(reason)
    })?;
    let recording = if arguments.format == GraphFormat::Counts {
        Recording::Counts
    } else {
        Recording::Edges
    };
    let exploration = checker.graph(None, recording, &Console::new(style, arguments.stats))?;
    // The process ends next, so the graph is not worth freeing.
    let exploration = std::mem::ManuallyDrop::new(exploration);
    let write = match arguments.format {
        GraphFormat::Counts => return print_counts(&exploration, style),
        GraphFormat::Dot => report::graph::write_dot,
        GraphFormat::Aut => report::graph::write_aut,
    };
    ensure!(
        exploration.graph.roots <= 1 || arguments.format == GraphFormat::Dot,
        ".aut has one initial state, so the parameter domain must be convex"
    );
    console::stream(|out| write(&exploration, out))?;
    console::aside(&report::graph::caveat(&exploration));
    Ok(Exit::of(exploration.ending.stopped_by.is_none()))
}

pub fn replay(arguments: &Replay, strict: bool) -> anyhow::Result<Exit> {
    let mut options = Options {
        strict,
        rate: arguments.rate.clone(),
        ..arguments.valuations.options()
    };
    let style = Style::new(arguments.json, 1);
    let run = &arguments.run;
    let is_file = Path::new(run).is_file()
        || run == "-"
        || (run.contains(['.', '/']) && !run.contains(['@', '"', '\n']));
    let (name, text) = if is_file {
        files::read(Path::new(run))?
    } else {
        ("run".into(), run.clone())
    };
    let saved = if text.trim_start().starts_with('{') {
        Some(files::answer(&name, &text)?)
    } else {
        None
    };
    if let Some(answer) = &saved {
        // A witness is a run of the net as its query saw it.
        options.rate = options.rate.or(answer.flags.rate.clone());
        options.no_parameters |= answer.flags.no_parameters;
        options
            .define
            .splice(..0, answer.flags.define.iter().cloned());
    }
    let mut checker = files::open(&arguments.net, &options)?;
    if let Some(output) = Output::named("--gantt", arguments.chart.gantt.as_ref(), "svg") {
        let mut inputs = vec![arguments.net.as_path(), Path::new(run)];
        inputs.extend(checker.model.files.iter().map(|file| file.as_path()));
        outputs::check(&[output], &inputs)?;
    }
    let mut command = None;
    let given = match &saved {
        Some(answer) => {
            // The query's own options, such as `feff`, say how the net behaves.
            command = checker
                .commands(&name, &answer.query)
                .ok()
                .and_then(|commands| commands.into_iter().next());
            let witness = answer
                .witness
                .as_ref()
                .with_context(|| format!("{name}: this answer has no witness"))?;
            GivenRun::of(witness, &answer.parameters)
        }
        None => GivenRun {
            delays: arguments.delays,
            ..checker.parse_run(&name, &text)?
        },
    };
    let command = command.map(|command| command.bare());
    let verdict = checker.replay(&given, command.as_ref(), &Console::new(style, false))?;
    if let (Verdict::Valid { run, .. }, Some(claimed)) = (&verdict, &given.cost)
        && run.cost != *claimed
    {
        let warning =
            format!("{name} gives the cost as {claimed}; was it found with another --rate?");
        ensure!(
            !strict,
            "{warning} (a warning, which --strict makes an error)"
        );
        console::say(Tone::Warning, &warning);
    }
    if let (
        Some(path),
        Verdict::Valid {
            run, parameters, ..
        },
    ) = (&arguments.chart.gantt, &verdict)
    {
        let rows = checker.rows(command.as_ref(), &arguments.chart.rows)?;
        let mut shown = (**run).clone();
        if let Some(witness) = saved.and_then(|answer| answer.witness) {
            shown = Witness {
                valuation: shown.valuation,
                cost: shown.cost,
                ..witness
            };
        }
        let subtitle = format!("valid run: {}", report::text::summary(run, parameters));
        let timeline = checker.timeline(&rows, run)?;
        saving::write(
            path,
            report::gantt_of_run(&checker.model.name, &subtitle, &shown, &timeline).as_bytes(),
        )?;
    }
    print_verdict(&verdict, &options, style)
}

pub fn info(arguments: &Info, strict: bool) -> anyhow::Result<Exit> {
    let options = Options {
        strict,
        ..arguments.valuations.options()
    };
    let checker = Checker::new(files::load(&arguments.net, &options.define)?, &options)?;
    let warnings = Warnings::default();
    let (net, domain) = checker.compile(None, &warnings)?;
    let warnings = warnings.into_texts();
    let model = &checker.model;
    let json = || {
        report::json::signed(
            report::info::json(model, &net, &domain, &warnings),
            &Flags::new(&options, None),
        )
    };
    Style::new(arguments.json, 1)
        .print(|| report::info::text(model, &net, &domain, &warnings), json)?;
    Ok(Exit::Exact)
}

/// The text of `model` in a format, and the warnings about it. `net` is its compiled form.
fn written(model: &mut Model, net: &Net, format: NetFormat) -> Result<(String, Vec<Fault>), Fault> {
    Ok(match format {
        NetFormat::Xml => {
            let warnings = formats::adapt(model, net, RomeoFormat::Xml)?;
            (formats::to_romeo(model)?, warnings)
        }
        NetFormat::Cts => {
            let warnings = formats::adapt(model, net, RomeoFormat::Cts)?;
            (formats::to_cts(model), warnings)
        }
        NetFormat::Dot => (formats::to_dot(model), Vec::new()),
        NetFormat::Pnml => {
            let plain = PlainNet::of(model, net, PlainFormat::Pnml)?;
            (
                formats::to_pnml(&plain, &Layout::of(model))?,
                plain.warnings,
            )
        }
        NetFormat::Net => {
            let plain = PlainNet::of(model, net, PlainFormat::Tina)?;
            (formats::to_tina(&plain)?, plain.warnings)
        }
    })
}

pub fn convert(arguments: &Convert, strict: bool) -> anyhow::Result<Exit> {
    let by_name = || NetFormat::from_str(arguments.out.extension()?.to_str()?, true).ok();
    let format = arguments.format.or_else(by_name).with_context(|| {
        format!(
            "{}: the name must end in .xml, .cts, .dot, .pnml or .net, unless --format is given",
            arguments.out.display()
        )
    })?;
    let mut options = Options {
        strict,
        no_parameters: arguments.no_parameters,
        define: arguments.define.clone(),
        ..Options::default()
    };
    if format == NetFormat::Cts {
        // Code stays as it was written.
        options.without = "places".parse().map_err(anyhow::Error::msg)?;
    }
    let mut checker = files::open(&arguments.net, &options)?;
    let console = Console::new(Style::Text, false);
    // A net that does not compile is refused rather than passed on.
    let (net, _) = checker.compile(None, &console)?;
    let text = written(&mut checker.model, &net, format)
        .and_then(|(text, warnings)| checker.warn(&warnings, &console).map(|()| text))
        .map_err(|fault| checker.error(&fault))?;
    saving::write(&arguments.out, text.as_bytes())?;
    Ok(Exit::Exact)
}
