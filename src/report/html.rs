//! One self-contained page about an answer.

use super::picture::{drawing, gantt, plot};
use super::text;
use crate::answer::Answer;
use crate::formats::escaped;
use crate::lang::Error;
use crate::net::Model;
use crate::options::VERSION;
use crate::witness::{Change, Continuation, NamedFiring, Timeline, Witness};

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:62rem;margin:2rem auto;padding:0 1rem}\
h1{font-size:1.5rem;overflow-wrap:anywhere}h2{font-size:1.15rem;margin-top:2rem;border-bottom:1px solid #ddd}\
pre{background:#f5f5f5;padding:.8rem;white-space:pre-wrap}figure{margin:1rem 0}svg{max-width:100%;height:auto}\
pre,p,td{overflow-wrap:anywhere}\
table{border-collapse:collapse}th,td{padding:.15rem .8rem;border-bottom:1px solid #e5e5e5;text-align:left}\
.number{text-align:right}.exact,.partial{padding:.15rem .6rem;border-radius:.3rem;font-weight:600}\
.exact{background:#d7ebf7}.partial{background:#fbe3b0}";

fn table(run: &Witness, timeline: &Timeline<'_>) -> String {
    let mut rows = String::new();
    for (at, (NamedFiring { name, date }, event)) in
        run.steps.iter().zip(&timeline.events).enumerate()
    {
        if run.continuation == Continuation::Loop(at) {
            rows += "<tr><td colspan=\"5\"><em>The firings from here on repeat for ever.</em></td></tr>\n";
        }
        let change = |Change { place, new, .. }: &Change| {
            format!("{} = {new}", timeline.net.places[place.index()].name)
        };
        let changes: Vec<_> = timeline.changes[at].iter().map(change).collect();
        let step = at + 1;
        let name = escaped(name);
        let cost = &event.cost_after;
        let changes = escaped(&changes.join(", "));
        rows += &format!(
            "<tr><td class=\"number\">{step}</td><td class=\"number\">{date}</td><td>{name}</td><td class=\"number\">{cost}</td><td>{changes}</td></tr>\n"
        );
    }
    let continuation = match &run.continuation {
        Continuation::Wait(date) => format!("<p>Then time passes until {date}.</p>\n"),
        Continuation::Idle => "<p>Then time passes for ever.</p>\n".into(),
        Continuation::Nothing | Continuation::Loop(_) => String::new(),
    };
    let remarks = text::remarks(run);
    let remarks: String = remarks
        .iter()
        .map(|remark| format!("<p>Here {}.</p>\n", escaped(remark)))
        .collect();
    format!(
        "<table>\n<tr><th>step</th><th>date</th><th>transition</th><th>cost</th><th>afterwards</th></tr>\n{rows}</table>\n{continuation}{remarks}"
    )
}

/// `axes` are as for [`plot`]. The `timeline` is that of the witness.
pub fn page(
    model: &Model,
    answer: &Answer,
    axes: &[String],
    timeline: Option<&Timeline<'_>>,
) -> Result<String, Error> {
    let name = escaped(&model.name);
    let query = escaped(&answer.query);
    let status = if answer.is_exact() {
        "exact"
    } else {
        "partial"
    };
    let mut body = format!("<h1>{name}</h1>\n<h2>Query</h2>\n<pre>{query}</pre>\n");
    let flags = escaped(&answer.flags.command_line());
    let flags = if flags.is_empty() {
        "no flags".to_owned()
    } else {
        format!("<code>{flags}</code>")
    };
    body += &format!("<p>Answered by pctpn {VERSION}, with {flags}.</p>\n");
    body += &format!(
        "<h2>Answer</h2>\n<p>Status: <span class=\"{status}\">{status}</span></p>\n<pre>{}</pre>\n",
        escaped(&text::findings(answer))
    );
    if !answer.parameters.is_empty() {
        body += &format!("<figure>{}</figure>\n", plot(answer, axes)?);
    }
    if let Some((run, timeline)) = answer.witness.as_ref().zip(timeline) {
        let title = if run.is_counter_example {
            "Counter-example"
        } else {
            "Witness"
        };
        let summary = escaped(&text::summary(run, &answer.parameters));
        body += &format!(
            "<h2>{title}</h2>\n<p>{summary}</p>\n<figure>{}</figure>\n{}",
            gantt(answer, Some(timeline)),
            table(run, timeline)
        );
    }
    body += &format!("<h2>Net</h2>\n<figure>{}</figure>\n", drawing(model));
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n\
         <title>{name}: {query}</title>\n<style>{STYLE}</style>\n</head>\n<body>\n{body}</body>\n</html>\n"
    ))
}
