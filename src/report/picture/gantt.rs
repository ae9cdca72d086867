//! A run as a schedule: a row for each resource or task, and the cost so far.

use std::collections::BTreeMap;

use super::canvas::{
    Anchor, Canvas, FAINT, INK, JOB_COLOURS, PALETTE, Pen, Swatch, shortened, text_width,
};
use super::scale::Scale;
use super::schedule::{Lane, is_period, jobs, lane_of, lanes};
use crate::answer::Answer;
use crate::net::TransitionId;
use crate::polyhedra::Rational;
use crate::report::text::{remarks, role, summary};
use crate::witness::{Activity, Continuation, Growth, Timeline, Track, Witness};

const WIDTH: f64 = 900.0;
const TOP: f64 = 108.0;
const ROW: f64 = 28.0;
const COST_HEIGHT: f64 = 100.0;
const MAX_ROWS: usize = 200;
const LONGEST_NAME: usize = 26;
const VALUE: &str = PALETTE[4];
const COST: Pen = Pen::solid(PALETTE[0], 2.0);
const FAILURE: Pen = Pen::solid("#C1121F", 2.0);
const CYCLE: Pen = Pen {
    dashed: true,
    ..Pen::solid(PALETTE[2], 2.0)
};
const DELAY: Pen = Pen::solid(INK, 1.5);

enum Row<'t> {
    Lane(Lane<'t>),
    Value {
        name: &'t str,
        history: &'t [(usize, i64)],
    },
}

impl Row<'_> {
    fn name(&self) -> &str {
        match self {
            Self::Lane(lane) => &lane.name,
            Self::Value { name, .. } => name,
        }
    }
}

struct Chart<'a> {
    canvas: Canvas,
    run: &'a Witness,
    timeline: &'a Timeline<'a>,
    time: Scale,
    /// The date at which each stage begins, and that at which the last one ends.
    dates: Vec<Rational>,
    /// For each transition, the first of its job.
    jobs: Vec<TransitionId>,
    /// The colour of each job that has one so far.
    colours: BTreeMap<TransitionId, &'static str>,
    has_preemption: bool,
    has_release: bool,
}

impl Chart<'_> {
    fn x(&self, stage: usize) -> f64 {
        self.time.at(&self.dates[stage])
    }

    fn colour(&mut self, id: TransitionId) -> &'static str {
        let job = self.jobs[id.index()];
        let next = JOB_COLOURS[self.colours.len() % JOB_COLOURS.len()];
        self.colours.entry(job).or_insert(next)
    }

    /// The first of `labels` that fits between `left` and `right`.
    fn label(canvas: &mut Canvas, (left, right): (f64, f64), top: f64, labels: &[&str]) {
        if let Some(label) = labels
            .iter()
            .find(|label| !label.is_empty() && text_width(label) + 2.0 <= right - left)
        {
            canvas.text(
                ((left + right) / 2.0, top + ROW / 2.0),
                Anchor::Middle,
                label,
            );
        }
    }

    fn activity(&mut self, activity: &Activity, top: f64, is_labelled: bool) {
        let timeline = self.timeline;
        let stages = activity.stages.clone();
        let colour = self.colour(activity.transition);
        let cause = timeline.cause(stages.start).map(|firing| firing.transition);
        // A decision that starts an operation names it better than the transition that ends it.
        let starter = cause.filter(|&id| !timeline.net.transition(id).has_clock);
        let name = timeline.name(starter.unwrap_or(activity.transition));
        let is_frozen = |stage: &usize| activity.frozen.binary_search(stage).is_ok();
        let lasting: Vec<usize> = stages
            .clone()
            .filter(|&stage| self.dates[stage] < self.dates[stage + 1])
            .collect();
        let stretches = lasting.chunk_by(|a, b| is_frozen(a) == is_frozen(b));
        let stretches: Vec<_> = stretches
            .map(|own| {
                (
                    self.x(own[0]),
                    self.x(own[own.len() - 1] + 1),
                    is_frozen(&own[0]),
                )
            })
            .collect();
        let start = self.x(stages.start);
        let is_released =
            cause.is_some_and(|id| id != activity.transition && is_period(timeline, id));
        self.has_preemption |= stretches.iter().any(|&(_, _, is_frozen)| is_frozen);
        self.has_release |= is_released;
        let tooltip = format!(
            "{}: from {} to {}",
            timeline.name(activity.transition),
            self.dates[stages.start],
            self.dates[stages.end]
        );
        self.canvas.titled(&tooltip, |canvas| {
            if stretches.is_empty() && activity.has_fired {
                canvas.bar(
                    (start - 0.5, top + 5.0),
                    (start + 0.5, top + ROW - 5.0),
                    colour,
                );
            }
            for (left, right, is_frozen) in stretches {
                if is_frozen {
                    canvas.hatch((left, top + 10.0), (right, top + ROW - 10.0), colour);
                } else {
                    canvas.bar((left, top + 5.0), (right, top + ROW - 5.0), colour);
                    Self::label(
                        canvas,
                        (left, right),
                        top,
                        &[if is_labelled { name } else { "" }],
                    );
                }
            }
            if is_released {
                canvas.release((start, top + 1.0), top + ROW - 5.0);
            }
        });
    }

    /// A bar for each stretch with one value other than zero, named after the firing that began it.
    fn values(&mut self, name: &str, history: &[(usize, i64)], top: f64) {
        let ends = history
            .iter()
            .skip(1)
            .map(|&(stage, _)| stage)
            .chain([self.dates.len() - 1]);
        for (&(start, value), end) in history
            .iter()
            .zip(ends)
            .filter(|((_, value), _)| *value != 0)
        {
            let cause = self
                .timeline
                .cause(start)
                .map_or("", |firing| self.timeline.name(firing.transition));
            let count = if value == 1 {
                String::new()
            } else {
                value.to_string()
            };
            let both = if value == 1 || cause.is_empty() {
                cause.to_owned()
            } else {
                format!("{cause} ({value})")
            };
            let left = self.x(start);
            let right = self.x(end);
            let tooltip = format!(
                "{name} = {value} from {} to {}",
                self.dates[start], self.dates[end]
            );
            self.canvas.titled(&tooltip, |canvas| {
                canvas.bar(
                    (left, top + 5.0),
                    (right.max(left + 1.0), top + ROW - 5.0),
                    VALUE,
                );
                Self::label(canvas, (left, right), top, &[&both, &count]);
            });
        }
    }

    fn row(&mut self, row: &Row<'_>, top: f64) {
        let left = self.time.from;
        self.canvas.titled(row.name(), |canvas| {
            canvas.text(
                (left - 8.0, top + ROW / 2.0),
                Anchor::End,
                &shortened(row.name(), LONGEST_NAME),
            );
        });
        self.canvas.line(
            &[(left, top + ROW), (self.time.to, top + ROW)],
            Pen::solid(FAINT, 1.0),
        );
        match row {
            Row::Lane(lane) => {
                for activity in &lane.activities {
                    self.activity(activity, top, lane.is_resource);
                }
            }
            Row::Value { name, history } => self.values(name, history, top),
        }
    }

    /// A tick under the top axis for each date with firings; its tooltip names them.
    fn firings(&mut self) {
        for group in self.run.steps.chunk_by(|a, b| a.date == b.date) {
            let names: Vec<&str> = group.iter().map(|step| step.name.as_str()).collect();
            let x = self.time.at(&group[0].date);
            self.canvas.titled(
                &format!("{}: {}", group[0].date, names.join(", ")),
                |canvas| {
                    canvas.line(&[(x, TOP - 6.0), (x, TOP - 1.0)], Pen::solid("#777", 1.0));
                },
            );
        }
    }

    fn cost(&mut self, (top, bottom): (f64, f64)) {
        let zero = Rational::default();
        let mut curve = vec![(&zero, &zero)];
        for (step, event) in self.run.steps.iter().zip(&self.timeline.events) {
            curve.extend([
                (&step.date, &event.cost_before),
                (&step.date, &event.cost_after),
            ]);
        }
        if let Continuation::Wait(date) = &self.run.continuation {
            curve.push((date, &self.run.cost));
        }
        let scale = Scale::new(
            curve.iter().map(|&(_, cost)| cost.clone()),
            (bottom, top),
            false,
        );
        scale.draw_up(&mut self.canvas, (self.time.from, self.time.to), "cost");
        let corners: Vec<_> = curve
            .iter()
            .map(|(date, cost)| (self.time.at(date), scale.at(cost)))
            .collect();
        self.canvas.line(&corners, COST);
    }

    /// Writes above the top axis, ending at `x` if there is room.
    fn flag(&mut self, x: f64, text: &str) {
        let anchor = if x - text_width(text) > 16.0 {
            Anchor::End
        } else {
            Anchor::Start
        };
        self.canvas.text((x, TOP - 48.0), anchor, text);
    }

    /// The moment of failure, the delay, and what repeats.
    fn marks(&mut self, bottom: f64, legend: &mut Vec<(Swatch, String)>) {
        let run = self.run;
        let end = run.end();
        let is_finite = matches!(
            run.continuation,
            Continuation::Nothing | Continuation::Wait(_)
        );
        if run.is_counter_example && is_finite {
            let x = self.time.at(&end);
            self.canvas.line(&[(x, TOP - 6.0), (x, bottom)], FAILURE);
            self.canvas.polygon(
                &[
                    (x, TOP - 30.0),
                    (x - 5.0, TOP - 39.0),
                    (x + 5.0, TOP - 39.0),
                ],
                FAILURE.colour,
                1.0,
            );
            self.flag(x + 5.0, &format!("fails at {end}"));
            legend.push((Swatch::Line(FAILURE), "the moment of failure".into()));
        }
        if let Some(start) = &run.delay_from {
            let left = self.time.at(start);
            let right = self.x(self.dates.len() - 1);
            let y = TOP - 37.0;
            self.canvas.line(
                &[(left, y + 5.0), (left, y), (right, y), (right, y + 5.0)],
                DELAY,
            );
            let length = if is_finite && run.growth.is_none() {
                (&end - start).to_string()
            } else {
                "inf".into()
            };
            self.flag(right, &format!("delay {length}"));
        }
        let (stages, meaning) = match (&run.continuation, &run.growth) {
            (Continuation::Loop(start), _) => (vec![start + 1], "the firings from here on repeat"),
            (_, Some(Growth::Cycle(steps))) => (
                vec![steps.start, steps.end],
                "the firings between these can be repeated",
            ),
            (_, Some(Growth::Wait(step))) => (vec![*step], "this wait can be as long as one likes"),
            (Continuation::Idle, _) => (vec![run.steps.len()], "from here on time passes for ever"),
            _ => return,
        };
        for stage in stages {
            let x = self.x(stage);
            self.canvas.line(&[(x, TOP - 6.0), (x, bottom)], CYCLE);
        }
        legend.push((Swatch::Line(CYCLE), meaning.into()));
    }

    fn legend(&self, rows: &[Row<'_>]) -> Vec<(Swatch, String)> {
        let mut legend = Vec::new();
        let has_resource = rows
            .iter()
            .any(|row| matches!(row, Row::Lane(lane) if lane.is_resource));
        if has_resource && (2..=JOB_COLOURS.len()).contains(&self.colours.len()) {
            for (&job, colour) in &self.colours {
                legend.push((
                    Swatch::Area(colour, 1.0),
                    format!(
                        "job of {}",
                        shortened(self.timeline.name(job), LONGEST_NAME)
                    ),
                ));
            }
        }
        if rows.iter().any(|row| matches!(row, Row::Value { .. })) {
            legend.push((Swatch::Area(VALUE, 1.0), "a value other than 0".into()));
        }
        if self.has_preemption {
            legend.extend([
                (Swatch::Area("#999", 1.0), "running".into()),
                (Swatch::Hatch("#999"), "pre-empted".into()),
            ]);
        }
        if self.has_release {
            legend.push((Swatch::Release, "release".into()));
        }
        legend
    }
}

/// The date at which each stage begins, then the end. Idling for ever is shown as a quarter more.
fn dates(run: &Witness) -> Vec<Rational> {
    let mut end = run.end();
    if run.continuation == Continuation::Idle {
        end = (end * Rational::new(5.into(), 4.into())).max(Rational::from_integer(1.into()));
    }
    let firings = run.steps.iter().map(|step| step.date.clone());
    std::iter::once(Rational::default())
        .chain(firings)
        .chain([end])
        .collect()
}

fn rows_of<'t>(tracks: &'t [Track], timeline: &'t Timeline<'_>) -> Vec<Row<'t>> {
    let row = |track: &'t Track| match track {
        Track::Value { name, history } => Row::Value { name, history },
        Track::Transition(id) => Row::Lane(lane_of(timeline, *id)),
    };
    tracks.iter().map(row).collect()
}

/// Shows the timeline's tracks. Without any it shows a schedule or, if nothing takes time, what changes.
pub fn gantt_of_run(title: &str, subtitle: &str, run: &Witness, timeline: &Timeline<'_>) -> String {
    let dates = dates(run);
    let places;
    let mut rows = rows_of(&timeline.tracks, timeline);
    if rows.is_empty() {
        let takes_time =
            |activity: &Activity| dates[activity.stages.start] < dates[activity.stages.end];
        rows.extend(lanes(timeline, takes_time).into_iter().map(Row::Lane));
    }
    if rows.is_empty() {
        places = timeline.changing_places();
        rows = rows_of(&places, timeline);
    }
    let hidden = rows.drain(rows.len().min(MAX_ROWS)..).count();
    let names = rows
        .iter()
        .map(|row| text_width(&shortened(row.name(), LONGEST_NAME)) + 24.0);
    let time = Scale::new(
        dates.iter().cloned(),
        (names.fold(80.0, f64::max), WIDTH - 30.0),
        false,
    );
    let mut chart = Chart {
        canvas: Canvas::new(WIDTH, title, subtitle),
        run,
        timeline,
        time,
        dates,
        jobs: jobs(timeline),
        colours: BTreeMap::new(),
        has_preemption: false,
        has_release: false,
    };
    let has_cost = run.cost != Rational::default()
        || timeline
            .events
            .iter()
            .any(|event| event.cost_after != Rational::default());
    let last_row = TOP + ROW * rows.len() as f64;
    let bottom = if has_cost {
        last_row + 20.0 + COST_HEIGHT
    } else {
        last_row
    };
    chart
        .time
        .draw_across(&mut chart.canvas, (TOP - 6.0, bottom), "time");
    chart.time.draw_on_top(&mut chart.canvas, TOP - 6.0);
    chart.firings();
    for (row, index) in rows.iter().zip(0..) {
        chart.row(row, TOP + ROW * f64::from(index));
    }
    let mut legend = chart.legend(&rows);
    if has_cost {
        chart.cost((last_row + 20.0, bottom));
        legend.push((Swatch::Line(COST), "accumulated cost".into()));
    }
    chart.marks(bottom, &mut legend);
    if hidden > 0 {
        legend.push((
            Swatch::Blank,
            format!("{hidden} more rows are left out: choose with --rows"),
        ));
    }
    chart.canvas.finish(bottom + 45.0, &legend)
}

/// The `timeline` is that of the answer's witness.
pub fn gantt(answer: &Answer, timeline: Option<&Timeline<'_>>) -> String {
    let (Some(run), Some(timeline)) = (&answer.witness, timeline) else {
        return Canvas::new(600.0, &answer.query, "There is no run to show.").finish(50.0, &[]);
    };
    let mut phrases = vec![format!(
        "{}: {}",
        role(run),
        summary(run, &answer.parameters)
    )];
    phrases.extend(
        remarks(run)
            .into_iter()
            .take(usize::from(run.delay_from.is_some())),
    );
    if !answer.is_exact() {
        phrases.push("from a partial search".into());
    }
    gantt_of_run(&answer.query, &phrases.join("; "), run, timeline)
}
