//! Standard output, which holds the answer alone, and standard error, which gets all the rest.

use std::io::{BufWriter, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::Context;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Exit, machine, signals};
use crate::answer::Answer;
use crate::check::Exploration;
use crate::query::Reporter;
use crate::reductions::ReductionSet;
use crate::report::{graph, json, text};
use crate::search::{Progress, StopReason};

/// Whether a progress line is on the screen.
static SHOWING: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy)]
pub enum Tone {
    Error,
    Warning,
    Note,
}

/// There is nowhere to report a failure to write here.
pub fn aside(text: &str) {
    let erase = if SHOWING.swap(false, Relaxed) {
        "\r\x1b[K"
    } else {
        ""
    };
    let _ = write!(std::io::stderr(), "{erase}{text}");
}

fn is_lively() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn say(tone: Tone, message: &str) {
    let (label, colour) = [("error", 31), ("warning", 33), ("note", 36)][tone as usize];
    let message = message.replace(|c: char| c.is_control() && c != '\n', " ");
    if is_lively() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) {
        aside(&format!("\x1b[1;{colour}m{label}\x1b[0m: {message}\n"))
    } else {
        aside(&format!("{label}: {message}\n"))
    }
}

/// Ends the process with an error, from any thread.
pub fn fail(message: &str) -> ! {
    say(Tone::Error, message);
    Exit::Error.now()
}

/// Shows one line on a terminal, until the next output replaces it.
pub fn show_progress(line: &str) {
    if is_lively() {
        aside(
            &line
                .chars()
                .filter(|c| !c.is_control())
                .take(79)
                .collect::<String>(),
        );
        SHOWING.store(true, Relaxed);
    }
}

/// A reader that has gone, as `head` does, is no error: the command still ends with its own code.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> anyhow::Result<()> {
    aside("");
    let mut out = BufWriter::new(std::io::stdout().lock());
    match signals::uncaught(|| write(&mut out).and_then(|()| out.flush())) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("standard output cannot be written"),
    }
}

pub fn print(text: &str) -> anyhow::Result<()> {
    stream(|out| out.write_all(text.as_bytes()))
}

/// Says so if the margin of `--robust` promises more than was checked.
pub fn note_margin(answer: &Answer) {
    if let Some(robust) = answer.robust.as_ref().filter(|own| own.reaches_past_domain) {
        let margin = robust.margin_text();
        let note =
            format!("the margin {margin} reaches past the domain, where nothing was checked");
        say(Tone::Note, &note);
    }
}

/// How results are printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Text,
    Json,
    /// One object a line, for several results.
    JsonLines,
}

impl Style {
    pub fn new(json: bool, results: usize) -> Self {
        match (json, results) {
            (false, _) => Self::Text,
            (true, 1) => Self::Json,
            (true, _) => Self::JsonLines,
        }
    }

    pub fn render(self, text: impl FnOnce() -> String, json: impl FnOnce() -> Value) -> String {
        match self {
            Self::Text => text(),
            Self::Json => json::by_field(&json()),
            Self::JsonLines => format!("{}\n", json()),
        }
    }

    pub fn print(
        self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> Value,
    ) -> anyhow::Result<()> {
        print(&self.render(text, json))
    }

    pub fn render_answer(self, answer: &Answer) -> String {
        self.render(|| text::answer(answer), || json::answer(answer))
    }

    /// Prints the class graph of a command that is given up. Nothing is left to do if that fails.
    pub fn give_up_graph(self, reason: StopReason) -> Exit {
        let nothing = Exploration::stopped(reason);
        let _ = self.print(|| graph::counts(&nothing), || graph::json(&nothing));
        Exit::Partial
    }
}

/// What `--stats` tells of one search.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stats {
    pub classes: usize,
    /// The most that the process has held, in bytes.
    pub memory: u64,
    pub reductions: Vec<String>,
}

impl Stats {
    pub fn text(&self, seconds: f64) -> String {
        let names = if self.reductions.is_empty() {
            "none".to_owned()
        } else {
            self.reductions.join(", ")
        };
        let workload = workload(self.classes, seconds, self.memory);
        format!("{seconds:.6} s, {workload} at the peak\nreductions: {names}\n")
    }
}

/// The user at the other end of one search.
pub struct Console {
    style: Style,
    stats: bool,
    /// Whether a batch reads standard error, and so wants the statistics as JSON.
    is_job: bool,
    /// Whether `--explain` is given.
    explains: bool,
    start: Instant,
    /// How many classes there were when progress was last reported.
    classes: AtomicUsize,
    /// The fifth of a second in which progress was last shown.
    shown: AtomicU64,
}

impl Console {
    pub fn new(style: Style, stats: bool) -> Self {
        Self {
            style,
            stats,
            is_job: false,
            explains: false,
            start: Instant::now(),
            classes: AtomicUsize::new(0),
            shown: AtomicU64::new(4),
        }
    }

    pub fn for_job(self, is_job: bool) -> Self {
        Self { is_job, ..self }
    }

    pub fn explaining(self, explains: bool) -> Self {
        Self { explains, ..self }
    }

    /// Points to `--explain` if a limit has stopped the search. A batch does not take that flag.
    pub fn note_stop(&self, answer: &Answer) {
        use StopReason::{Classes, Interrupt, Memory, Timeout};
        let has_hit_limit = matches!(
            answer.stopped_by,
            Some(Timeout | Classes | Memory | Interrupt)
        );
        if has_hit_limit && !self.explains && !self.is_job {
            say(
                Tone::Note,
                "--explain tells which reductions applied, and what kept the others out",
            );
        }
    }

    /// Ends the process while its work is stuck in a call that cannot be left.
    fn leave(&self) -> ! {
        self.done(self.classes.load(Relaxed), ReductionSet::default());
        Exit::Partial.now()
    }
}

fn workload(classes: usize, seconds: f64, memory: u64) -> String {
    format!(
        "{classes} classes, {:.0}/s, {} MiB",
        classes as f64 / seconds,
        memory >> 20
    )
}

impl Reporter for Console {
    fn note(&self, text: &str) {
        say(Tone::Note, text);
    }

    fn warning(&self, text: &str) {
        say(Tone::Warning, text);
    }

    fn explanation(&self, line: &str) {
        aside(&format!(
            "explain: {}\n",
            line.replace(char::is_control, " ")
        ));
    }

    fn progress(
        &self,
        Progress {
            elapsed,
            classes,
            memory,
            lower,
            upper,
            stuck,
        }: &Progress,
    ) {
        self.classes.store(*classes, Relaxed);
        if let Some(reason) = *stuck {
            self.style.give_up_graph(reason);
            self.leave();
        }
        let now = elapsed.as_millis() as u64 / 200;
        if self.shown.fetch_max(now, Relaxed) < now {
            let bounds: String = [(">=", lower), ("<=", upper)]
                .iter()
                .filter_map(|(sign, bound)| Some(format!(", cost {sign} {}", bound.as_ref()?)))
                .collect();
            show_progress(&format!(
                "{} s: {}{bounds}",
                elapsed.as_secs(),
                workload(*classes, elapsed.as_secs_f64(), *memory)
            ));
        }
    }

    fn stuck(&self, answer: &Answer) {
        let _ = print(&self.style.render_answer(answer));
        self.note_stop(answer);
        self.leave();
    }

    fn done(&self, classes: usize, applied: ReductionSet) {
        aside("");
        if !self.stats {
            return;
        }
        let stats = Stats {
            classes,
            memory: machine::peak_memory(),
            reductions: applied.names().into_iter().map(str::to_owned).collect(),
        };
        let text = if self.is_job {
            format!("{}\n", serde_json::json!(stats))
        } else {
            stats.text(self.start.elapsed().as_secs_f64())
        };
        aside(&format!("stats: {text}"));
    }
}
