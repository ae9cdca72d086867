//! A batch as a table, JSON Lines, CSV and JUnit XML.

use super::baseline::LOST;
use super::record::{Outcome, Record};
use crate::check::VERSION;
use crate::formats::escaped;

/// Columns are padded up to this many characters.
const WIDEST: usize = 60;

fn count(records: &[Record], outcome: Outcome) -> usize {
    records
        .iter()
        .filter(|record| record.result.outcome == outcome)
        .count()
}

/// Without times, so that two runs can be compared with `diff`.
pub fn table(records: &[Record]) -> String {
    let row = |record: &Record| {
        let (answer, valuations) = record.summary();
        let answer = if valuations.is_empty() {
            answer
        } else {
            format!("{answer}: {valuations}")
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
        .chain(records.iter().map(row))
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
    format!(
        "{lines}{} exact, {} partial, {} in error\n",
        count(records, Outcome::Exact),
        count(records, Outcome::Partial),
        count(records, Outcome::Error)
    )
}

pub fn json_lines(records: &[Record]) -> String {
    records
        .iter()
        .map(|record| format!("{}\n", serde_json::json!(record)))
        .collect()
}

/// Keeps a spreadsheet from running a cell as a formula.
fn inert(text: &str) -> String {
    let is_formula =
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<i128>().is_err();
    if is_formula {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

pub fn csv(records: &[Record]) -> anyhow::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let columns = if records.iter().all(|record| record.define.is_empty()) {
        6
    } else {
        7
    };
    writer.write_record(
        &[
            "net",
            "query",
            "outcome",
            "answer",
            "parameters",
            "seconds",
            "define",
        ][..columns],
    )?;
    for record in records {
        let (answer, valuations) = record.summary();
        writer.write_record(
            &[
                &record.net,
                &record.query,
                record.result.outcome.name(),
                &answer,
                &valuations,
                &record.result.seconds.to_string(),
                &record.define.join(" "),
            ]
            .map(inert)[..columns],
        )?;
    }
    Ok(writer.into_inner()?)
}

/// Jenkins takes what follows the last dot for the class and the rest for its package, so the dots
/// stand between the folders, and nowhere else.
fn class_name(net: &str) -> String {
    let names = net
        .split('/')
        .filter(|name| !matches!(*name, "" | "." | ".."));
    names
        .map(|name| name.replace('.', "_"))
        .collect::<Vec<_>>()
        .join(".")
}

/// A changed answer is a failure, an error is an error, and a partial answer is skipped.
pub fn junit(records: &[Record], changes: &[Option<String>], lost: &[&Record]) -> String {
    let mut cases = String::new();
    let mut tally = std::collections::HashMap::<_, usize>::new();
    for (record, change) in records
        .iter()
        .zip(changes.iter().map(Option::as_deref))
        .chain(lost.iter().map(|record| (*record, Some(LOST))))
    {
        let (answer, valuations) = record.summary();
        let verdict = match (change, record.result.outcome) {
            (Some(change), _) => Some(("failure", change)),
            (None, Outcome::Error) => Some(("error", answer.as_str())),
            (None, Outcome::Partial) => Some(("skipped", "the answer is partial")),
            (None, _) => None,
        };
        cases += &format!(
            "    <testcase classname=\"{}\" name=\"{}\" file=\"{}\" time=\"{}\">\n",
            escaped(&class_name(&record.net)),
            escaped(&(record.query.clone() + &record.constants())),
            escaped(&record.net),
            record.result.seconds
        );
        if let Some((element, message)) = verdict {
            *tally.entry(element).or_default() += 1;
            // GitLab shows the text, and other tools the attribute.
            let reason = match &record.result.error {
                Some(error) if element == "error" => error.as_str(),
                _ => message,
            };
            cases += &format!(
                "      <{element} message=\"{}\">{}</{element}>\n",
                escaped(message),
                escaped(reason)
            );
        }
        cases += &format!(
            "      <system-out>{}</system-out>\n    </testcase>\n",
            escaped(format!("{answer}\n{valuations}").trim_end())
        );
    }
    let [failures, errors, skipped] =
        ["failure", "error", "skipped"].map(|element| tally.get(element).copied().unwrap_or(0));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"pctpn\" tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\">\n    <properties><property name=\"version\" value=\"{VERSION}\"/></properties>\n{cases}  </testsuite>\n</testsuites>\n",
        records.len() + lost.len()
    )
}
