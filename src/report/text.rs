//! Answers for a terminal, and for `diff`: no times, paths or counts.

use super::algebra::{self, values};
use super::strategy;
use crate::answer::{Answer, Kind, Lowest, Sense, Status};
use crate::check::Verdict;
use crate::lang::quoted_if_needed;
use crate::polyhedra::{Infimum, Region};
use crate::search::StopReason;
use crate::witness::{Continuation, Growth, NamedFiring, Witness};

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

/// What follows "stopped by".
pub fn cause(reason: StopReason) -> &'static str {
    match reason {
        StopReason::Timeout => "the time limit",
        StopReason::Classes => "the class limit",
        StopReason::Memory => "the memory limit",
        StopReason::Interrupt => "an interrupt",
        StopReason::Hulls => "`ihc`, and exact on integer valuations",
        StopReason::Cycle => "a cycle of classes that may not repeat for ever",
    }
}

/// The lines that label a stopped search.
pub fn partial(reason: StopReason, caveat: &str, growing: &[String]) -> String {
    let cause = cause(reason);
    let suspects =
        (!growing.is_empty()).then(|| format!("likely unbounded: {}\n", growing.join(", ")));
    format!(
        "partial answer: stopped by {cause}; {caveat}\n{}",
        suspects.unwrap_or_default()
    )
}

pub fn caveat(answer: &Answer) -> &'static str {
    let is_decided = answer.undecided.as_ref().is_some_and(Region::is_empty);
    match (answer.kind, answer.status) {
        _ if is_decided && answer.lacks_margin() => "the margin of --robust is not known",
        (Kind::Formula, _) if answer.parameters.is_empty() => "the query is undecided",
        (Kind::Formula, Status::Under) => "more valuations may satisfy the query",
        (Kind::Formula, _) => "fewer valuations may satisfy the query",
        (Kind::MinCost | Kind::Control, _) => "the true cost may be smaller",
        (Kind::MinV | Kind::MinC, _) => "the true value may be smaller",
        (Kind::MaxCost, _) => "the true cost may be larger",
        (Kind::MaxDelay, _) => "the true delay may be longer",
        (Kind::MaxV | Kind::MaxC, _) => "the true value may be larger",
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
        (Kind::Control, _, Infimum::Empty) => "none: the controller cannot win".into(),
        (kind, _, value) => kind.sense().words(value),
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
    format!("{}cost {}", values(parameters, &run.valuation), run.cost)
}

/// Where the delay of a run starts, and what lets it or the cost pass every bound.
pub fn remarks(run: &Witness) -> Vec<String> {
    let step = |index: usize| {
        let NamedFiring { name, date } = run.steps.get(index)?;
        Some(format!(
            "{}@{date} (step {})",
            quoted_if_needed(name),
            index + 1
        ))
    };
    let mut remarks = Vec::from_iter(
        run.delay_from
            .as_ref()
            .map(|date| format!("the delay starts at {date}")),
    );
    match &run.growth {
        Some(Growth::Cycle(steps)) => {
            let [first, last] =
                [steps.start, steps.end - 1].map(|index| step(index).unwrap_or_default());
            let firings = if first == last {
                first
            } else {
                format!("the firings from {first} to {last}")
            };
            remarks.push(format!("{firings} can be repeated as often as one likes"));
        }
        Some(Growth::Wait(index)) => {
            let place = step(*index).map_or("at the end".into(), |step| format!("before {step}"));
            remarks.push(format!("the wait {place} can be as long as one likes"));
        }
        None => {}
    }
    if run.stops_time {
        remarks.push("then time stops: a transition is due, and is not allowed to fire".into());
    }
    remarks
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
    let remarks: String = remarks(run)
        .iter()
        .map(|remark| format!("  {remark}\n"))
        .collect();
    listed(first) + &continuation + &remarks
}

pub fn role(run: &Witness) -> &'static str {
    if run.is_counter_example {
        "counter-example"
    } else {
        "witness"
    }
}

/// Under `simplify`, without what the domain implies.
fn shown(answer: &Answer, region: &Region) -> Region {
    if answer.is_simplified {
        region.simplified(&answer.domain)
    } else {
        region.clone()
    }
}

/// Nothing for an empty region, or without parameters.
fn region(answer: &Answer, label: &str, region: &Region) -> String {
    if answer.parameters.is_empty() || region.is_empty() {
        return String::new();
    }
    algebra::region(label, &shown(answer, region), &answer.parameters)
}

/// What a stopped search has left open, and for a formula what it has proved beside its region.
fn undecided(answer: &Answer) -> String {
    let Some(undecided) = &answer.undecided else {
        return region(answer, "undecided", &answer.domain);
    };
    let other_side = match (answer.kind, answer.status) {
        (Kind::Formula, Status::Over) => {
            region(answer, "proved true", &answer.proved().compacted())
        }
        (Kind::Formula, _) => region(answer, "proved false", &answer.refuted().compacted()),
        _ => String::new(),
    };
    other_side + &region(answer, "undecided", undecided)
}

fn lowest(answer: &Answer) -> String {
    if answer.parameters.is_empty() {
        return String::new();
    }
    let Some(Lowest {
        value,
        region: valuations,
    }) = answer.lowest()
    else {
        return String::new();
    };
    let value = value.map_or("inf".into(), |value| Sense::Plain.words(&value));
    format!(
        "lowest worst case: {value}\n{}",
        region(answer, "for", &valuations)
    )
}

fn robust(answer: &Answer) -> String {
    let Some(robust) = &answer.robust else {
        return String::new();
    };
    let caveat = match (robust.is_attained, answer.is_exact()) {
        (false, _) => " (not attained)",
        (true, false) => " so far",
        (true, true) => "",
    };
    format!(
        "most robust: {}margin {}{caveat}\n",
        values(&answer.parameters, &robust.valuation),
        robust.margin_text()
    )
}

/// What a function of the parameters gives.
pub fn quantity(answer: &Answer) -> &'static str {
    if answer.kind == Kind::MaxDelay {
        "delay"
    } else {
        "cost"
    }
}

pub fn envelope(answer: &Answer) -> &'static str {
    match answer.kind.sense() {
        Sense::Plain => "upper envelope",
        Sense::Negated => "lower envelope",
    }
}

fn function(answer: &Answer) -> String {
    let Some(pieces) = answer.function.as_ref().filter(|pieces| !pieces.is_empty()) else {
        return String::new();
    };
    let regions: Vec<_> = pieces
        .iter()
        .map(|piece| {
            algebra::conjunction(&shown(answer, &piece.region).parts()[0], &answer.parameters) + ":"
        })
        .collect();
    let width = regions
        .iter()
        .map(|region| region.chars().count())
        .max()
        .unwrap_or(0);
    let lines = regions.iter().zip(pieces).map(|(region, piece)| {
        format!(
            "  {region:width$}  {}\n",
            algebra::height(&piece.height, &answer.parameters, answer.kind.sense())
        )
    });
    let title = if answer.is_exact() {
        format!("{} function", quantity(answer))
    } else {
        format!("{} of the {}", envelope(answer), quantity(answer))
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
    out.extend(
        answer
            .game
            .map(|timing| format!("game: {}\n", strategy::game(timing))),
    );
    let label = match (answer.kind, answer.is_exact()) {
        (Kind::Formula, _) => "result",
        (Kind::MinCost, true) => "minimum cost",
        (Kind::Control, true) => "least guaranteed cost",
        (Kind::MinCost | Kind::Control, false) => "best cost so far",
        (Kind::MaxCost, true) => "maximum cost",
        (Kind::MaxCost, false) => "greatest cost so far",
        (Kind::MaxDelay, true) => "maximum delay",
        (Kind::MaxDelay, false) => "longest delay so far",
        (Kind::MinV | Kind::MinC, true) => "minimum value",
        (Kind::MaxV | Kind::MaxC, true) => "maximum value",
        (Kind::MinV | Kind::MaxV | Kind::MinC | Kind::MaxC, false) => "best value so far",
    };
    out += &format!("{label}: {}\n", headline(answer));
    if let Some(bound) = &answer.lower_bound {
        out += &match answer.kind.sense() {
            Sense::Plain => format!("lower bound: {bound}\n"),
            Sense::Negated => format!("upper bound: {}\n", -bound),
        };
    }
    let (label, valuations) = match (&answer.limit, &answer.value) {
        (None, _) => ("parameters", &answer.region),
        (Some(limit), Infimum::Unbounded) => ("as the parameters grow within", limit),
        (Some(limit), _) => ("as the parameters tend to", limit),
    };
    out += &region(answer, label, valuations);
    if !answer.is_exact() {
        out += &undecided(answer);
    }
    let strategy = answer
        .strategy
        .as_ref()
        .map(|own| strategy::text(own, &answer.parameters));
    out + &function(answer) + &lowest(answer) + &robust(answer) + &strategy.unwrap_or_default()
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
