//! A strategy as text.

use super::algebra::{amount, relation, values};
use crate::lang::quoted_if_needed;
use crate::search::games::{Action, Amount, Rule, Situation, Strategy, Timing};

/// The names of the dimensions: `spent` for the cost so far, then each timer by its transition.
pub fn variables(timers: &[String]) -> Vec<String> {
    let mut spent = "spent".to_owned();
    while timers.contains(&spent) {
        spent.push('_');
    }
    std::iter::once(spent)
        .chain(timers.iter().cloned())
        .collect()
}

pub fn game(timing: Timing) -> &'static str {
    match timing {
        Timing::Untimed => "untimed",
        Timing::Clocks => "on clocks",
        Timing::Dates => "on dates",
    }
}

fn rule(Rule { when, action, .. }: &Rule<String>, names: &[String], is_first: bool) -> String {
    let time = |Amount { form, divisor }: &Amount| amount(form, divisor, names);
    let action = match action {
        Action::Wait => "wait".into(),
        Action::Fire { transition, delay } if delay.form.is_zero() => {
            format!("fire {}", quoted_if_needed(transition))
        }
        Action::Fire { transition, delay } => format!(
            "wait {}, then fire {}",
            time(delay),
            quoted_if_needed(transition)
        ),
        Action::Plan(plan) => {
            let delays = plan
                .iter()
                .map(|(name, delay)| format!("{} in {}", quoted_if_needed(name), time(delay)));
            format!("plan {}", delays.collect::<Vec<_>>().join(", "))
        }
    };
    let conditions: Vec<_> = when
        .iter()
        .map(|constraint| relation(constraint, names))
        .collect();
    match conditions.as_slice() {
        [] if is_first => action,
        [] => format!("otherwise {action}"),
        _ => format!("if {}: {action}", conditions.join(" and ")),
    }
}

fn situation(
    Situation {
        marking,
        timers,
        newly_enabled,
        rules,
    }: &Situation,
) -> String {
    let places: Vec<_> = marking
        .iter()
        .map(|(name, value)| format!("{name}={value}"))
        .collect();
    let mut text = format!(
        "  in {}",
        if places.is_empty() {
            "the empty marking".into()
        } else {
            places.join(", ")
        }
    );
    if !newly_enabled.is_empty() {
        let names: Vec<_> = newly_enabled
            .iter()
            .map(|name| quoted_if_needed(name))
            .collect();
        text += &format!(", on enabling {}", names.join(", "));
    }
    text += ":\n";
    let names = variables(timers);
    for (index, own) in rules.iter().enumerate() {
        text += &format!("    {}\n", rule(own, &names, index == 0));
    }
    text
}

pub fn text(strategy: &Strategy, parameters: &[String]) -> String {
    let budget = strategy
        .budget
        .iter()
        .map(|budget| format!("cost at most {budget}"));
    let terms = values(parameters, &strategy.valuation) + &budget.collect::<String>();
    let heading = format!("strategy: {}", terms.trim_end_matches(", "));
    let mut text = heading.trim_end().to_owned() + "\n";
    text.extend(strategy.situations.iter().map(situation));
    if strategy.situations.is_empty() {
        text += "  there is nothing to do\n";
    }
    text
}
