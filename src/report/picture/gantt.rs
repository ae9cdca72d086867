//! A witness over time: a row for each place that changes, the firings, and the cost so far.

use super::canvas::{Anchor, Canvas, FAINT, INK, PALETTE, Pen, Swatch, shortened, text_width};
use super::scale::Scale;
use crate::check::Answer;
use crate::lang::{Error, did_you_mean};
use crate::polyhedra::Rational;
use crate::report::text::{role, summary};
use crate::witness::{Continuation, NamedFiring, Timeline, TimelinePlace, Witness};

const ROW: f64 = 26.0;
const MAX_ROWS: usize = 200;
const PLACE: &str = PALETTE[4];
const VARIABLE: &str = PALETTE[1];
const COST: Pen = Pen {
    colour: PALETTE[5],
    width: 2.0,
    dashed: false,
};
const FIRING: Pen = Pen {
    colour: "#888",
    width: 0.6,
    dashed: false,
};
const CYCLE: Pen = Pen {
    colour: PALETTE[2],
    width: 2.0,
    dashed: true,
};

/// For each place, the steps that changed it, with the new value.
fn histories(timeline: &Timeline) -> Vec<Vec<(usize, i64)>> {
    let mut histories = vec![Vec::<(usize, i64)>::new(); timeline.places.len()];
    for (step, event) in timeline.events.iter().enumerate() {
        for &(place, value) in event
            .changes
            .iter()
            .filter(|(place, _)| place.index() < timeline.places.len())
        {
            let history = &mut histories[place.index()];
            if history
                .last()
                .map_or(timeline.places[place.index()].initial, |&(_, value)| value)
                != value
            {
                history.push((step, value));
            }
        }
    }
    histories
}

/// The places that `patterns` name, in that order. `busy*` stands for all that start so, and an
/// array's name for its elements.
fn chosen(timeline: &Timeline, patterns: &[String]) -> Result<Vec<usize>, Error> {
    let mut rows = Vec::new();
    let names = || timeline.places.iter().map(|place| place.name.as_str());
    for pattern in patterns {
        let matches = |name: &str| {
            pattern.strip_suffix('*').map_or_else(
                || {
                    name.strip_prefix(pattern)
                        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['[', '.']))
                },
                |start| name.starts_with(start),
            )
        };
        let before = rows.len();
        rows.extend(
            names()
                .enumerate()
                .filter(|(_, name)| matches(name))
                .map(|(row, _)| row),
        );
        if rows.len() == before {
            return Err(Error::new(format!(
                "--rows: no place or variable matches `{pattern}`{}",
                did_you_mean(pattern, names())
            )));
        }
    }
    Ok(rows)
}

/// The names of the firings at each date, as far as they fit side by side.
fn firing_labels(run: &Witness, time: &Scale) -> Vec<(f64, String, bool)> {
    let mut free = f64::MIN;
    let label = |group: &[NamedFiring]| {
        let x = time.at(&group[0].date);
        let names = group
            .iter()
            .map(|step| step.name.as_str())
            .collect::<Vec<_>>()
            .join(", ");
        let fits = x >= free;
        free = if fits { x + 11.0 } else { free };
        (x, names, fits)
    };
    run.steps
        .chunk_by(|a, b| a.date == b.date)
        .map(label)
        .collect()
}

struct Chart<'a> {
    canvas: Canvas,
    run: &'a Witness,
    time: Scale,
    end: Rational,
}

impl Chart<'_> {
    /// A bar for each stretch with one value other than zero, named after the firing that began it.
    fn row(
        &mut self,
        top: f64,
        TimelinePlace {
            name,
            initial,
            holds_tokens,
        }: &TimelinePlace,
        history: &[(usize, i64)],
    ) {
        self.canvas.titled(name, |canvas| {
            canvas.text(
                (self.time.from - 8.0, top + ROW / 2.0),
                Anchor::End,
                &shortened(name, 30),
            )
        });
        self.canvas.line(
            &[(self.time.from, top + ROW), (self.time.to, top + ROW)],
            Pen {
                colour: FAINT,
                width: 1.0,
                dashed: false,
            },
        );
        let zero = Rational::default();
        let date = |step: usize| &self.run.steps[step].date;
        let starts = [(&zero, *initial, "")].into_iter().chain(
            history
                .iter()
                .map(|&(step, value)| (date(step), value, self.run.steps[step].name.as_str())),
        );
        let ends = history
            .iter()
            .map(|&(step, _)| date(step))
            .chain([&self.end]);
        for ((start, value, cause), end) in starts.zip(ends) {
            if value == 0 {
                continue;
            }
            let left = self.time.at(start);
            let right = self.time.at(end).max(self.time.at(start) + 3.0);
            let count = if value == 1 {
                String::new()
            } else {
                value.to_string()
            };
            let labels = [
                if value == 1 {
                    cause.to_owned()
                } else {
                    format!("{cause} ({value})")
                },
                count,
            ];
            self.canvas.titled(
                &format!("{name} = {value} from {start} to {end}"),
                |canvas| {
                    canvas.rectangle(
                        (left + 0.5, top + 4.0),
                        (right - 0.5, top + ROW - 4.0),
                        if *holds_tokens { PLACE } else { VARIABLE },
                        1.0,
                    );
                    let label = labels
                        .iter()
                        .skip(usize::from(cause.is_empty()))
                        .find(|label| text_width(label) + 4.0 <= right - left);
                    canvas.text(
                        ((left + right) / 2.0, top + ROW / 2.0),
                        Anchor::Middle,
                        label.map_or("", String::as_str),
                    );
                },
            );
        }
    }

    fn cost(&mut self, timeline: &Timeline, (top, bottom): (f64, f64)) {
        let zero = Rational::default();
        let firings = self
            .run
            .steps
            .iter()
            .zip(&timeline.events)
            .flat_map(|(step, event)| {
                [
                    (&step.date, &event.cost_before),
                    (&step.date, &event.cost_after),
                ]
            });
        let waited = if let Continuation::Wait(date) = &self.run.continuation {
            Some((date, &self.run.cost))
        } else {
            None
        };
        let curve: Vec<_> = [(&zero, &zero)]
            .into_iter()
            .chain(firings)
            .chain(waited)
            .collect();
        let scale = Scale::new(
            curve.iter().map(|&(_, cost)| cost.clone()),
            (bottom, top),
            false,
        );
        self.time
            .draw_across(&mut self.canvas, (top, bottom), "time");
        scale.draw_up(&mut self.canvas, (self.time.from, self.time.to), "cost");
        self.canvas.line(
            &curve
                .iter()
                .map(|(date, cost)| (self.time.at(date), scale.at(cost)))
                .collect::<Vec<_>>(),
            COST,
        );
    }
}

/// `rows` chooses the places; by default, all that change.
pub fn gantt(answer: &Answer, rows: &[String]) -> Result<String, Error> {
    let Some((run, timeline)) = answer.witness.as_ref().zip(answer.timeline.as_ref()) else {
        return Ok(Canvas::new(600.0, &answer.query, "There is no run to show.").finish(50.0, &[]));
    };
    let histories = histories(timeline);
    let mut rows = if rows.is_empty() {
        (0..histories.len())
            .filter(|&place| !histories[place].is_empty())
            .collect()
    } else {
        chosen(timeline, rows)?
    };
    let hidden = rows.drain(rows.len().min(MAX_ROWS)..).count();
    let left = rows
        .iter()
        .map(|&place| text_width(&shortened(&timeline.places[place].name, 30)) + 26.0)
        .fold(100.0, f64::max);
    let last = if let Continuation::Wait(date) = &run.continuation {
        date.clone()
    } else {
        run.steps
            .last()
            .map(|step| step.date.clone())
            .unwrap_or_default()
    };
    // Idling for ever is shown as a quarter more.
    let shown = if run.continuation == Continuation::Idle {
        &last * Rational::new(5.into(), 4.into())
    } else {
        last.clone()
    };
    let time = Scale::new(
        [Rational::default(), shown],
        (
            left,
            left + (14.0 * run.steps.len() as f64).clamp(820.0, 2400.0),
        ),
        false,
    );
    let labels = firing_labels(run, &time);
    let top = 62.0
        + labels
            .iter()
            .filter(|(_, _, fits)| *fits)
            .map(|(_, names, _)| text_width(&shortened(names, 24)))
            .fold(0.0, f64::max);
    let bottom = top + ROW * rows.len() as f64;
    let subtitle = format!(
        "{}: {}{}",
        role(run),
        summary(run, &answer.parameters),
        if answer.is_exact() {
            ""
        } else {
            "; from a partial search"
        }
    );
    let end = if matches!(run.continuation, Continuation::Idle) {
        time.high.clone()
    } else {
        last
    };
    let mut chart = Chart {
        canvas: Canvas::new(time.to + 30.0, &answer.query, &subtitle),
        run,
        time,
        end,
    };
    for (x, names, fits) in &labels {
        chart.canvas.titled(names, |canvas| {
            canvas.line(&[(*x, top), (*x, bottom)], FIRING);
            canvas.line(
                &[(*x, top - 5.0), (*x, top)],
                Pen {
                    colour: INK,
                    width: 1.5,
                    dashed: false,
                },
            );
            canvas.upright(
                (*x, top - 8.0),
                false,
                &if *fits {
                    shortened(names, 24)
                } else {
                    String::new()
                },
            );
        });
    }
    for (&place, row) in rows.iter().zip(0..) {
        chart.row(
            top + ROW * f64::from(row),
            &timeline.places[place],
            &histories[place],
        );
    }
    chart.cost(timeline, (bottom + 20.0, bottom + 150.0));

    let kinds = [
        (true, PLACE, "tokens in a place"),
        (false, VARIABLE, "a variable other than 0"),
    ]
    .into_iter()
    .filter(|&(holds_tokens, _, _)| {
        rows.iter()
            .any(|&place| timeline.places[place].holds_tokens == holds_tokens)
    });
    let mut legend: Vec<_> = kinds
        .map(|(_, colour, text)| (Swatch::Area(colour, 1.0), text.to_owned()))
        .collect();
    legend.extend([
        (Swatch::Line(FIRING), "firing".into()),
        (Swatch::Line(COST), "accumulated cost".into()),
    ]);
    if let Continuation::Loop(start) = run.continuation {
        let x = chart.time.at(&run.steps[start].date);
        chart.canvas.line(&[(x, top), (x, bottom + 150.0)], CYCLE);
        legend.push((
            Swatch::Line(CYCLE),
            "the firings from here on repeat".into(),
        ));
    }
    if hidden > 0 {
        legend.push((
            Swatch::Blank,
            format!("{hidden} more rows are left out: choose with --rows"),
        ));
    }
    Ok(chart.canvas.finish(bottom + 195.0, &legend))
}
