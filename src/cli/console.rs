//! Standard output, which holds the answer alone, and standard error, which gets all the rest.

use std::io::{BufWriter, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use anyhow::Context;
use serde_json::Value;

use crate::check::{Answer, Exploration, Reporter};
use crate::reductions::Reductions;
use crate::report::{graph, json, text};
use crate::search::Progress;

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
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("standard output cannot be written"),
    }
}

pub fn print(text: &str) -> anyhow::Result<()> {
    stream(|out| out.write_all(text.as_bytes()))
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

    pub fn print(
        self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> Value,
    ) -> anyhow::Result<()> {
        print(&match self {
            Self::Text => text(),
            Self::Json => json::by_field(&json()),
            Self::JsonLines => format!("{}\n", json()),
        })
    }

    pub fn print_answer(self, answer: &Answer) -> anyhow::Result<()> {
        self.print(|| text::answer(answer), || json::answer(answer))
    }
}

/// The user at the other end of one search.
pub struct Console {
    style: Style,
    stats: bool,
    start: Instant,
    /// The fifth of a second in which progress was last shown.
    shown: AtomicU64,
}

impl Console {
    pub fn new(style: Style, stats: bool) -> Self {
        Self {
            style,
            stats,
            start: Instant::now(),
            shown: AtomicU64::new(4),
        }
    }
}

/// Ends the process while its work is stuck in a call that cannot be left.
fn leave() -> ! {
    signal_hook::low_level::exit(super::Exit::Partial.code().into())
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
        if let Some(reason) = *stuck {
            let nothing = Exploration::stopped(reason);
            let _ = self
                .style
                .print(|| graph::counts(&nothing), || graph::json(&nothing));
            leave();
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
        let _ = self.style.print_answer(answer);
        leave();
    }

    fn done(&self, classes: usize, applied: Reductions) {
        aside("");
        if self.stats {
            let seconds = self.start.elapsed().as_secs_f64();
            let workload = workload(classes, seconds, peak_memory());
            let names = applied.names();
            let names = if names.is_empty() {
                "none".to_owned()
            } else {
                names.join(", ")
            };
            aside(&format!(
                "stats: {seconds:.6} s, {workload} at the peak\nreductions: {names}\n"
            ));
        }
    }
}

/// The most memory that this process has held; where the system does not say, what it holds now.
fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim()
            .strip_suffix(" kB")?
            .parse::<u64>()
            .ok()
    });
    peak.map(|kilobytes| kilobytes << 10)
        .or_else(|| Some(memory_stats::memory_stats()?.physical_mem as u64))
        .unwrap_or(0)
}
