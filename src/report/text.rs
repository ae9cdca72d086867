//! Answers for a terminal, and for `diff`: no times, paths or counts.

use super::algebra;
use crate::check::{Answer, Kind, Status, Verdict};
use crate::lang::quoted_if_needed;
use crate::polyhedra::Infimum;
use crate::search::StopReason;
use crate::witness::{Continuation, NamedFiring, Witness};

const WIDTH: usize = 100;

/// Items separated by commas, on indented lines.
pub fn wrapped(items: impl IntoIterator<Item = String>) -> String {
    let mut lines = Vec::<String>::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() + 3 <= WIDTH => *line += &format!(", {item}"),
            _ => lines.push(format!("  {item}")),
        }
    }
    if lines.is_empty() {
        String::new()
    } else {
        lines.join(",\n") + "\n"
    }
}

/// The lines that label a stopped search.
pub fn partial(reason: StopReason, caveat: &str, growing: &[String]) -> String {
    let cause = match reason {
        StopReason::Timeout => "the time limit",
        StopReason::Classes => "the class limit",
        StopReason::Memory => "the memory limit",
        StopReason::Interrupt => "an interrupt",
        StopReason::Cycle => "a cycle of classes that may not repeat for ever",
    };
    let suspects =
        (!growing.is_empty()).then(|| format!("likely unbounded: {}\n", growing.join(", ")));
    format!(
        "partial answer: stopped by {cause}; {caveat}\n{}",
        suspects.unwrap_or_default()
    )
}

pub fn caveat(answer: &Answer) -> &'static str {
    match (answer.kind, answer.status) {
        (Kind::Formula, _) if answer.parameters.is_empty() => "the query is undecided",
        (Kind::Formula, Status::Under) => "more valuations may satisfy the query",
        (Kind::Formula, _) => "fewer valuations may satisfy the query",
        (Kind::MinCost, _) => "the true cost may be smaller",
        (Kind::MinV, _) => "the true value may be smaller",
        (Kind::MaxV, _) => "the true value may be larger",
    }
}

/// The verdict or the value, in a few words.
pub fn headline(answer: &Answer) -> String {
    match (answer.kind, answer.holds, &answer.value) {
        (Kind::Formula, None, _) => "unknown".into(),
        (Kind::Formula, Some(holds), _) if !holds || answer.parameters.is_empty() => {
            holds.to_string()
        }
        (Kind::Formula, ..) if answer.is_exact() && answer.region.covers(&answer.domain) => {
            "true for all valuations".into()
        }
        (Kind::Formula, ..) => "true for some valuations".into(),
        (_, None, Infimum::Empty) => "none found yet".into(),
        (_, _, Infimum::Empty) => "unreachable".into(),
        (_, _, Infimum::Unbounded) => "-inf".into(),
        (_, _, Infimum::Finite { value, open: false }) => value.to_string(),
        (_, _, Infimum::Finite { value, open: true }) => format!("{value} (not attained)"),
    }
}

/// The region on one line; nothing if there are no parameters.
pub fn valuations(answer: &Answer) -> String {
    if answer.parameters.is_empty() {
        return String::new();
    }
    let parts = answer.region.parts().iter();
    parts
        .map(|part| algebra::conjunction(part, &answer.parameters))
        .collect::<Vec<_>>()
        .join(" or ")
}

/// The valuation and the cost of a run.
pub fn summary(run: &Witness, parameters: &[String]) -> String {
    let values = parameters
        .iter()
        .zip(&run.valuation)
        .map(|(name, value)| format!("{} = {value}, ", quoted_if_needed(name)));
    format!("{}cost {}", values.collect::<String>(), run.cost)
}

fn steps(run: &Witness) -> String {
    let listed = |steps: &[NamedFiring]| {
        wrapped(
            steps
                .iter()
                .map(|NamedFiring { name, date }| format!("{}@{date}", quoted_if_needed(name))),
        )
    };
    let (first, cycle) = run
        .steps
        .split_at(if let Continuation::Loop(start) = run.continuation {
            start
        } else {
            run.steps.len()
        });
    let continuation = match &run.continuation {
        Continuation::Nothing if first.is_empty() => "  the initial state\n".into(),
        Continuation::Nothing => String::new(),
        Continuation::Wait(date) => format!("  time passes until {date}\n"),
        Continuation::Idle => "  time passes for ever\n".into(),
        Continuation::Loop(_) => format!("  these firings repeat for ever:\n{}", listed(cycle)),
    };
    listed(first) + &continuation
}

pub fn role(run: &Witness) -> &'static str {
    if run.is_counter_example {
        "counter-example"
    } else {
        "witness"
    }
}

fn function(answer: &Answer) -> String {
    let Some(pieces) = answer.function.as_ref().filter(|pieces| !pieces.is_empty()) else {
        return String::new();
    };
    let regions: Vec<_> = pieces
        .iter()
        .map(|piece| algebra::conjunction(&piece.region.parts()[0], &answer.parameters) + ":")
        .collect();
    let width = regions
        .iter()
        .map(|region| region.chars().count())
        .max()
        .unwrap_or(0);
    let lines = regions.iter().zip(pieces).map(|(region, piece)| {
        format!(
            "  {region:width$}  {}\n",
            algebra::height(&piece.height, &answer.parameters)
        )
    });
    let title = if answer.is_exact() {
        "cost function"
    } else {
        "upper envelope of the cost"
    };
    format!(
        "{title}{}:\n{}",
        if answer.is_integer() {
            " (integers)"
        } else {
            ""
        },
        lines.collect::<String>()
    )
}

/// All of an answer but its witness.
pub fn findings(answer: &Answer) -> String {
    let mut out = answer
        .stopped_by
        .map(|reason| partial(reason, caveat(answer), &answer.growing))
        .unwrap_or_default();
    out.extend(
        answer
            .slice
            .iter()
            .map(|slice| format!("slice: {}\n", slice.share)),
    );
    let label = match (answer.kind, answer.is_exact()) {
        (Kind::Formula, _) => "result",
        (Kind::MinCost, true) => "minimum cost",
        (Kind::MinCost, false) => "best cost so far",
        (Kind::MinV, true) => "minimum value",
        (Kind::MaxV, true) => "maximum value",
        (Kind::MinV | Kind::MaxV, false) => "best value so far",
    };
    out += &format!("{label}: {}\n", headline(answer));
    out.extend(
        answer
            .lower_bound
            .iter()
            .map(|bound| format!("lower bound: {bound}\n")),
    );
    let (label, region) = match (&answer.limit, &answer.value) {
        (None, _) => ("parameters", &answer.region),
        (Some(limit), Infimum::Unbounded) => ("as the parameters grow within", limit),
        (Some(limit), _) => ("as the parameters tend to", limit),
    };
    if !answer.parameters.is_empty() && !region.is_empty() {
        out += &algebra::region(label, region, &answer.parameters);
    }
    out + &function(answer)
}

pub fn answer(answer: &Answer) -> String {
    let witness = answer.witness.as_ref().map(|run| {
        format!(
            "{}: {}\n{}",
            role(run),
            summary(run, &answer.parameters),
            steps(run)
        )
    });
    findings(answer) + &witness.unwrap_or_default()
}

pub fn verdict(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Valid {
            run,
            parameters,
            marking,
        } => {
            let marking = wrapped(
                marking
                    .iter()
                    .map(|(name, value)| format!("{name}={value}")),
            );
            format!(
                "valid run: {}\n{}final marking:\n{}",
                summary(run, parameters),
                steps(run),
                if marking.is_empty() {
                    "  empty\n"
                } else {
                    &marking
                }
            )
        }
        Verdict::Invalid {
            step: Some(step),
            reason,
        } => format!("invalid run: step {step}, {reason}\n"),
        Verdict::Invalid { step: None, reason } => format!("invalid run: {reason}\n"),
    }
}
