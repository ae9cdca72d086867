//! `pctpn check`.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use anyhow::{Context, bail, ensure};

use super::arguments::Check;
use super::console::{self, Console, Style, Tone};
use super::expect::{self, Expectation};
use super::{Exit, files, pictures, saving, tools, watchdog};
use crate::answer::{Answer, Kind};
use crate::check::Rows;
use crate::lang::query::{Action, Command};
use crate::options::{Flags, Options};
use crate::polyhedra::{Points, Region};
use crate::query::Checker;
use crate::report::{json, text};
use crate::search::{Recording, StopReason};
use crate::witness::GivenRun;

fn options(
    Check {
        costs,
        search,
        valuations,
        slice,
        explain,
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
        explain: *explain,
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

/// What `--expect` asks of one query.
struct Demand {
    expectation: Expectation,
    /// What starts a message about it: the query's place in its file, if a remark there is meant.
    place: String,
}

/// One for each command, where `--expect` applies to it.
fn demands(
    expectation: Option<&Expectation>,
    checker: &Checker<'_>,
    commands: &[Command],
) -> anyhow::Result<Vec<Option<Demand>>> {
    let sources = &checker.model.sources;
    let demand = |command: &Command| {
        let Some(Expectation::Stated) = expectation else {
            return Ok(expectation.cloned().map(|expectation| Demand {
                expectation,
                place: String::new(),
            }));
        };
        let place = sources.one_line(&command.span.fault(command.text.as_str()));
        let remark = expect::remark(sources, command);
        if !is_query(command) {
            ensure!(remark.is_none(), "{place}: {}", expect::NOT_A_QUERY);
            return Ok(None);
        }
        let expectation = Expectation::Stated.for_query(remark.as_deref());
        Ok(Some(Demand {
            expectation: expectation.with_context(|| place.clone())?,
            place: place + ": ",
        }))
    };
    commands.iter().map(demand).collect()
}

fn is_query(command: &Command) -> bool {
    matches!(command.action, Action::Check(_))
}

/// Prints that nothing is known, not even the kind of the query. Nothing is left to do if that fails.
fn give_up_unread(arguments: &Check, options: &Options, reason: StopReason) -> Exit {
    let query = arguments.query.as_deref().unwrap_or_default();
    let domain = Region::empty(Points::new(options.integer, 0));
    let mut answer = Answer::unknown(query, Kind::Formula, &[], &domain);
    answer.stopped_by = Some(reason);
    answer.flags = Flags::new(options, Some(reason));
    let json = || {
        let mut document = json::answer(&answer);
        document["kind"].take();
        document
    };
    let text = || text::partial(reason, "the net was still being read", &[]);
    let _ = Style::new(arguments.json, 1).print(text, json);
    Exit::Partial
}

/// What the commands of one `check` share.
struct Session<'a> {
    arguments: &'a Check,
    options: &'a Options,
    style: Style,
    checker: Checker<'a>,
    /// Present if a picture shows the run.
    rows: Option<Rows>,
    /// The outcome of the commands so far.
    exit: Exit,
}

impl Session<'_> {
    /// Runs work on an answer within the limits of its query. `missing` says what a stop leaves undone.
    fn finishing<T>(&self, start: Instant, missing: &str, work: impl FnOnce() -> T) -> T {
        let exit = self.exit.max(Exit::Partial);
        let give_up = |reason| {
            let cause = text::cause(reason);
            console::say(Tone::Note, &format!("stopped by {cause}: {missing}"));
            exit
        };
        watchdog::within(&self.options.limits, start, give_up, work)
    }

    /// A partial answer is quicker to word, since less is worked out about its regions.
    fn print(&self, answer: &Answer, start: Instant) -> anyhow::Result<()> {
        let (style, options, exit) = (self.style, self.options, self.exit);
        let give_up = |reason| {
            let mut plain = answer.clone();
            plain.stop(reason, options);
            plain.is_simplified = false;
            let _ = console::print(&style.render_answer(&plain));
            exit.max(Exit::Partial)
        };
        let render = || style.render_answer(answer);
        console::print(&watchdog::within(&options.limits, start, give_up, render))
    }

    fn query(
        &mut self,
        command: &Command,
        demand: Option<&Demand>,
        console: &Console,
    ) -> anyhow::Result<()> {
        let start = Instant::now();
        let mut answer = self.checker.check(command, console)?;
        if answer.slice.is_some() {
            answer.stated = expect::remark(&self.checker.model.sources, command);
        }
        self.print(&answer, start)?;
        console::note_margin(&answer);
        console.note_stop(&answer);
        let mut exit = Exit::of(answer.is_exact());
        if let Some(Demand { expectation, place }) = demand {
            let judge = || expectation.judge(&answer, place, self.options.strict);
            exit = self.finishing(start, "the answer is not compared", judge)?;
        }
        self.exit = self.exit.max(exit);
        let pictures = &self.arguments.pictures;
        let outputs = pictures.outputs();
        if !outputs.is_empty() {
            let draw = || pictures.draw(&self.checker, self.rows.as_ref(), &answer);
            let drawn = self.finishing(start, "no picture is written", draw)?;
            for (output, content) in outputs.iter().zip(drawn) {
                saving::write(output.path, content.as_bytes())?;
            }
        }
        Ok(())
    }

    fn graph(&mut self, command: &Command, console: &Console) -> anyhow::Result<()> {
        let graph = self
            .checker
            .graph(Some(command), Recording::Counts, console)?;
        self.exit = self.exit.max(tools::print_counts(&graph, self.style)?);
        Ok(())
    }

    fn replay(&mut self, command: &Command, run: &str, console: &Console) -> anyhow::Result<()> {
        let mut settings = command.settings.iter();
        let given = GivenRun {
            delays: settings.all(|setting| setting.name.text != "absolute"),
            ..self.checker.parse_run("run", run)?
        };
        let replay = || self.checker.replay(&given, Some(command), console);
        let verdict = self.finishing(Instant::now(), "the run is not checked", replay)?;
        let exit = tools::print_verdict(&verdict, self.options, self.style)?;
        self.exit = self.exit.max(exit);
        Ok(())
    }
}

pub fn check(arguments: &Check, strict: bool, as_job: bool) -> anyhow::Result<Exit> {
    check_order(arguments)?;
    let options = options(arguments, strict);
    let expectation = arguments.expect.as_deref().map(Expectation::parse);
    let expectation = expectation.transpose()?;
    let give_up = |reason| give_up_unread(arguments, &options, reason);
    let mut checker = files::open_within_limits(&arguments.net, &options, give_up)?;
    pictures::check_paths(arguments, &checker.model)?;
    let commands = commands(arguments, &mut checker)?;

    let is_stated = matches!(expectation, Some(Expectation::Stated));
    let needs_one_query = (expectation.is_some() && !is_stated)
        || options.slice.is_some()
        || !arguments.pictures.outputs().is_empty();
    ensure!(
        !needs_one_query || matches!(commands.as_slice(), [only] if is_query(only)),
        "--expect, --slice and the pictures need exactly one query; `--expect stated` takes several"
    );
    ensure!(
        !is_stated || commands.iter().any(is_query),
        "--expect stated needs a query"
    );
    let demands = demands(expectation.as_ref(), &checker, &commands)?;
    let mut rows = None;
    if arguments.pictures.show_run() {
        pictures::note_missing_run(arguments, &commands[0]);
        let find = || checker.rows(commands.first(), &arguments.pictures.chart.rows);
        rows = Some(watchdog::within(
            &options.limits,
            Instant::now(),
            give_up,
            find,
        )?);
    }

    let style = Style::new(arguments.json, commands.len());
    let mut session = Session {
        arguments,
        options: &options,
        style,
        checker,
        rows,
        exit: Exit::Exact,
    };
    for (index, (command, demand)) in commands.iter().zip(&demands).enumerate() {
        let limits = &options.limits;
        if index > 0 && (limits.interrupt.load(Relaxed) || limits.out_of_time.load(Relaxed)) {
            let left = commands.len() - index;
            console::say(
                Tone::Note,
                &format!("stopped with {left} of the queries not run"),
            );
            return Ok(session.exit.max(Exit::Partial));
        }
        if commands.len() > 1 && style == Style::Text {
            let gap = if index > 0 { "\n" } else { "" };
            console::print(&format!("{gap}query: {}\n", command.text))?;
        }
        let console = Console::new(style, arguments.stats)
            .for_job(as_job)
            .explaining(arguments.explain);
        match &command.action {
            Action::Graph => session.graph(command, &console),
            Action::Replay(run) => session.replay(command, run, &console),
            Action::Check(_) | Action::Unreadable(_) => {
                session.query(command, demand.as_ref(), &console)
            }
        }?;
    }
    Ok(session.exit)
}
