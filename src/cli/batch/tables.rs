//! A batch as a table for a terminal, and as CSV.

use num_traits::Signed;

use super::gate::{Job, Review};
use super::record::{Outcome, Record};
use crate::polyhedra::{Int, Rational};

/// Columns are padded up to this many characters.
const WIDEST: usize = 60;
/// How many places a decimal has at most, beyond the zeros that follow its point.
const DECIMALS: usize = 12;

/// The jobs that have ended. It has no times, so that two runs can be compared with `diff`.
pub fn table(jobs: &[Job]) -> String {
    let ended = || {
        jobs.iter()
            .filter_map(|job| Some((&job.record, job.review.as_ref()?)))
    };
    let row = |(record, review): (&Record, &Review)| {
        let answer = if review.valuations.is_empty() {
            review.headline.clone()
        } else {
            format!("{}: {}", review.headline, review.valuations)
        };
        [
            &record.subject(),
            &record.query,
            record.result.outcome.name(),
            &answer,
        ]
        .map(|cell| cell.replace(char::is_control, " "))
    };
    let rows: Vec<_> = [["net", "query", "outcome", "answer"].map(str::to_owned)]
        .into_iter()
        .chain(ended().map(row))
        .collect();
    let [a, b, c] = [0, 1, 2].map(|column| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .filter(|width| *width <= WIDEST)
            .max()
            .unwrap_or(0)
    });
    let lines: String = rows
        .iter()
        .map(|[net, query, outcome, answer]| {
            format!("{net:a$}  {query:b$}  {outcome:c$}  {answer}\n")
        })
        .collect();
    let [exact, partial, failed] =
        [Outcome::Exact, Outcome::Partial, Outcome::Error].map(|outcome| {
            ended()
                .filter(|(own, _)| own.result.outcome == outcome)
                .count()
        });
    format!("{lines}{exact} exact, {partial} partial, {failed} in error\n")
}

/// Keeps a spreadsheet from running a cell as a formula.
fn inert(text: String) -> String {
    let is_number = text.ends_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok();
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number {
        format!("'{text}")
    } else {
        text
    }
}

/// `49/4` as `12.25`. One with too many places is rounded by `round`.
fn decimal(value: &Rational, round: fn(&Rational) -> Rational) -> String {
    let digits = |number: &Int| number.magnitude().to_string().len();
    let places = DECIMALS + digits(value.denom()).saturating_sub(digits(value.numer()));
    let scaled = round(&(value * Int::from(10).pow(places as u32))).to_integer();
    let sign = if scaled.is_negative() { "-" } else { "" };
    let zeros = "0".repeat((places + 1).saturating_sub(digits(&scaled)));
    let all = format!("{zeros}{}", scaled.magnitude());
    let (whole, fraction) = all.split_at(all.len() - places);
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{whole}"),
        fraction => format!("{sign}{whole}.{fraction}"),
    }
}

/// A field of the answer as a decimal. An infinity stays as it is.
fn number(record: &Record, field: &str, round: fn(&Rational) -> Rational) -> Option<String> {
    let text = record.result.answer.as_ref()?[field].as_str()?;
    Some(
        text.parse()
            .map_or(text.to_owned(), |value| decimal(&value, round)),
    )
}

/// A header, and a job's cell under it.
type Column = (&'static str, fn(&Job) -> Option<String>);

const FIRST_COLUMNS: [Column; 6] = [
    ("net", |job| Some(job.record.net.clone())),
    ("query", |job| Some(job.record.query.clone())),
    ("outcome", |job| match job.review {
        Some(_) => Some(job.record.result.outcome.name().into()),
        None => Some("interrupted".into()),
    }),
    ("answer", |job| Some(job.review.as_ref()?.headline.clone())),
    ("parameters", |job| {
        Some(job.review.as_ref()?.valuations.clone())
    }),
    ("seconds", |job| {
        job.review
            .as_ref()
            .map(|_| job.record.result.seconds.to_string())
    }),
];
const DEFINE_COLUMN: Column = ("define", |job| Some(job.record.define.join(" ")));
/// A bound is rounded outwards, so that it stays a bound.
const NUMBER_COLUMNS: [Column; 3] = [
    ("value", |job| number(&job.record, "value", Rational::round)),
    ("lower_bound", |job| {
        number(&job.record, "lower_bound", Rational::floor)
    }),
    ("upper_bound", |job| {
        number(&job.record, "upper_bound", Rational::ceil)
    }),
];
const STATS_COLUMNS: [Column; 3] = [
    ("classes", |job| {
        Some(job.record.result.stats.as_ref()?.classes.to_string())
    }),
    ("memory", |job| {
        Some(job.record.result.stats.as_ref()?.memory.to_string())
    }),
    ("reductions", |job| {
        Some(job.record.result.stats.as_ref()?.reductions.join(" "))
    }),
];

pub fn csv(jobs: &[Job]) -> anyhow::Result<Vec<u8>> {
    let mut columns = FIRST_COLUMNS.to_vec();
    if jobs.iter().any(|job| !job.record.define.is_empty()) {
        columns.push(DEFINE_COLUMN);
    }
    columns.extend(NUMBER_COLUMNS);
    if jobs.iter().any(|job| job.record.result.stats.is_some()) {
        columns.extend(STATS_COLUMNS);
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns.iter().map(|(header, _)| header))?;
    for job in jobs {
        let cells = columns
            .iter()
            .map(|(_, cell)| cell(job).unwrap_or_default());
        writer.write_record(cells.map(inert))?;
    }
    Ok(writer.into_inner()?)
}
