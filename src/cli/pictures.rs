//! `check --gantt`, `--plot` and `--report`.

use std::path::Path;

use super::arguments::{Check, Pictures};
use super::console::{self, Tone};
use super::outputs::{self, Output};
use crate::answer::Answer;
use crate::check::Rows;
use crate::lang::query::Command;
use crate::net::Model;
use crate::query::Checker;
use crate::report;

impl Pictures {
    pub fn outputs(&self) -> Vec<Output<'_>> {
        let all = [
            Output::named("--gantt", self.chart.gantt.as_ref(), "svg"),
            Output::named("--plot", self.plot.as_ref(), "svg"),
            Output::named("--report", self.report.as_ref(), "html"),
        ];
        all.into_iter().flatten().collect()
    }

    pub fn show_run(&self) -> bool {
        self.chart.gantt.is_some() || self.report.is_some()
    }

    /// Gives a file's content for each of the [`Self::outputs`]. `rows` are there if they show a run.
    pub fn draw(
        &self,
        checker: &Checker<'_>,
        rows: Option<&Rows>,
        answer: &Answer,
    ) -> anyhow::Result<Vec<String>> {
        let timeline = match (rows, &answer.witness) {
            (Some(rows), Some(run)) => Some(checker.timeline(rows, run)?),
            _ => None,
        };
        let timeline = timeline.as_ref();
        let mut drawn = Vec::new();
        if self.chart.gantt.is_some() {
            drawn.push(report::gantt(answer, timeline));
        }
        if self.plot.is_some() {
            drawn.push(report::plot(answer, &self.axes)?);
        }
        if self.report.is_some() {
            drawn.push(report::page(&checker.model, answer, &self.axes, timeline)?);
        }
        Ok(drawn)
    }
}

/// Refuses a picture that would replace a file that the command reads.
pub fn check_paths(arguments: &Check, model: &Model) -> anyhow::Result<()> {
    let mut inputs: Vec<&Path> = model.files.iter().map(|file| file.as_path()).collect();
    inputs.push(&arguments.net);
    inputs.extend(arguments.query_file.as_deref());
    let expected = arguments.expect.as_deref().map(Path::new);
    inputs.extend(expected.filter(|path| path.is_file()));
    outputs::check(&arguments.pictures.outputs(), &inputs)
}

/// Says so before the search if a chart will have no run to show.
pub fn note_missing_run(arguments: &Check, command: &Command) {
    let mut settings = command.settings.iter();
    let cause = if arguments.costs.no_trace {
        "--no-trace"
    } else if settings.any(|setting| setting.name.text == "no_trace") {
        "the option `no_trace`"
    } else {
        return;
    };
    for Output { flag, path, .. } in arguments.pictures.outputs() {
        if flag != "--plot" {
            let path = path.display();
            let note = format!("{cause} leaves out the run, so {flag} {path} has no chart of it");
            console::say(Tone::Note, &note);
        }
    }
}
