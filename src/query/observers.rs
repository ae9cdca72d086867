//! Turns intervals and step bounds into observers: transitions and variables added to the net, so
//! that each operator becomes a question about markings alone.

use crate::classes::CostBound;
use crate::lang::ast::{Binary, Bound, Expr, Interval, Statement, Unary};
use crate::lang::query::{Scope, Until};
use crate::lang::{Fault, Span};
use crate::net::{Affine, Code, Compiler, Observer, Tie};
use crate::search::Obligation;

const STEPS: &str = "#steps";
const PHASE: &str = "#phase";
/// Whether the run has just entered its state, and may still choose to stay there.
const ENTERED: &str = "#entered";

/// Where a run stands with respect to the operator's interval.
#[derive(Clone, Copy)]
enum Phase {
    /// The left side of `-->` has not been picked yet.
    Idle,
    Before,
    Within,
    Over,
    /// The left side holds, and is not picked this time.
    Passing,
}

fn number(value: i64) -> Expr {
    Expr::number(value, Span::default())
}

fn variable(name: &str) -> Expr {
    Expr::name(name, Span::default())
}

fn not(condition: &Expr) -> Expr {
    condition.clone().unary(Unary::Not)
}

pub fn all(parts: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::joined(Binary::And, parts).unwrap_or_else(|| number(1))
}

fn any(parts: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::joined(Binary::Or, parts).unwrap_or_else(|| number(0))
}

fn is(phase: Phase) -> Expr {
    variable(PHASE).binary(Binary::Equal, number(phase as i64))
}

/// An observer that moves on to `phase`.
fn enter(phase: Phase, interval: Interval, guard: Expr) -> Observer {
    Observer {
        interval,
        guard,
        permit: None,
        update: vec![Statement::Assign(variable(PHASE), number(phase as i64))],
        tie: Tie::Any,
    }
}

fn exactly(date: &Expr) -> Interval {
    let end = Bound {
        value: date.clone(),
        open: false,
    };
    Interval {
        lower: end.clone(),
        upper: Some(end),
        span: date.span,
    }
}

/// Counts the firings made while `counting` holds, and gives the operator's limit on them.
fn count_steps(
    compiler: &mut Compiler<'_>,
    until: &Until,
    counting: Expr,
) -> Result<Option<Expr>, Fault> {
    let Some(limit) = &until.scope.steps else {
        return Ok(None);
    };
    let limit = number(compiler.constant(limit)?);
    compiler.hidden_variable(STEPS, 0)?;
    compiler.after_each_firing(Statement::Assign(
        variable(STEPS),
        variable(STEPS).binary(Binary::Add, counting),
    ))?;
    Ok(Some(limit))
}

fn steps(operator: Binary, limit: &Option<Expr>) -> Option<Expr> {
    limit
        .clone()
        .map(|limit| variable(STEPS).binary(operator, limit))
}

/// A cost bound must hold at the firing that enters the goal, and still hold when the interval
/// opens. Where waiting may lower the cost, a run therefore says on entering the goal whether it
/// stays there, and from then on gains nothing.
fn choose_to_stay(compiler: &mut Compiler<'_>, goal: Expr) -> Result<(), Fault> {
    let set_entered = |value| Statement::Assign(variable(ENTERED), number(value));
    compiler.hidden_variable(ENTERED, 1)?;
    compiler.after_each_firing(set_entered(1))?;
    let may_stay = all([is(Phase::Within), variable(ENTERED), goal]);
    let stay = || enter(Phase::Before, exactly(&number(0)), may_stay.clone());
    compiler.observer(stay())?;
    compiler.observer(Observer {
        update: vec![set_entered(0)],
        ..stay()
    })?;
    compiler.wait_in_goal(&is(Phase::Before))
}

/// Prepares `E hold U goal`, and gives the condition to search for.
pub fn possibly(
    compiler: &mut Compiler<'_>,
    until: &Until,
    ceiling: Option<&CostBound>,
) -> Result<Code, Fault> {
    let limit = count_steps(compiler, until, number(1))?;
    let mut goal = all([until.goal.clone()]
        .into_iter()
        .chain(steps(Binary::AtMost, &limit)));
    let mut gate: Vec<_> = until
        .hold
        .iter()
        .cloned()
        .chain(steps(Binary::Less, &limit))
        .collect();
    if let Some(window) = &until.scope.window {
        // One observer fires at some date of the interval, if the goal holds then. Its deadline
        // ends the search; a second one stops time where `hold` fails.
        compiler.hidden_variable(PHASE, Phase::Within as i64)?;
        if ceiling.is_some() && compiler.rate_may_be_negative() {
            choose_to_stay(compiler, goal)?;
            goal = is(Phase::Before);
        }
        let watching = any([is(Phase::Within), is(Phase::Before)]);
        compiler.observer(Observer {
            permit: Some(goal),
            ..enter(Phase::Over, window.clone(), watching)
        })?;
        if let Some(hold) = &until.hold {
            compiler.observer(Observer {
                permit: Some(number(0)),
                ..enter(Phase::Over, exactly(&number(0)), not(hold))
            })?;
        }
        gate.push(is(Phase::Within));
        goal = is(Phase::Over);
    }
    if !gate.is_empty() {
        compiler.gate(&all(gate))?;
    }
    compiler.condition(&goal)
}

/// Prepares a search for the states that an extremum ranges over: those with `when`, where `hold` is
/// true in them and on the way.
pub fn counted_states(
    compiler: &mut Compiler<'_>,
    hold: Option<Expr>,
    when: Option<&Expr>,
) -> Result<Code, Fault> {
    let until = Until {
        goal: all(hold.iter().chain(when).cloned()),
        hold,
        scope: Scope::default(),
    };
    possibly(compiler, &until, None)
}

/// Prepares a search for the runs that end at their first state with `goal`.
pub fn first_visit(compiler: &mut Compiler<'_>, until: &Until) -> Result<Code, Fault> {
    let hold = all(until.hold.iter().cloned().chain([not(&until.goal)]));
    possibly(
        compiler,
        &Until {
            hold: Some(hold),
            ..until.clone()
        },
        None,
    )
}

/// What measures the time from a trigger to its response.
pub struct Stopwatch {
    /// Minus one while that time runs, and zero otherwise.
    pub rate: Affine,
    /// Holds once it has been read.
    pub goal: Code,
}

/// Prepares `maxdelay`. Of the instants with `trigger` and without `response`, only the first of a
/// stretch can be the worst, so there a run chooses to measure or to pass. The last observer reads the
/// time in a state that no firing need follow.
pub fn delay(
    compiler: &mut Compiler<'_>,
    trigger: &Expr,
    response: &Expr,
) -> Result<Stopwatch, Fault> {
    compiler.hidden_variable(PHASE, Phase::Idle as i64)?;
    let at_once = || exactly(&number(0));
    let is_open = all([trigger.clone(), not(response)]);
    for phase in [Phase::Within, Phase::Passing] {
        compiler.observer(enter(
            phase,
            at_once(),
            all([is(Phase::Idle), is_open.clone()]),
        ))?;
    }
    compiler.observer(enter(
        Phase::Idle,
        at_once(),
        all([is(Phase::Passing), not(&is_open)]),
    ))?;
    let is_waiting = all([is(Phase::Within), not(response)]);
    compiler.observer(enter(Phase::Over, Interval::any(trigger.span), is_waiting))?;
    let goal = any([all([is(Phase::Within), response.clone()]), is(Phase::Over)]);
    compiler.gate(&not(&goal))?;
    Ok(Stopwatch {
        rate: compiler.affine(&is(Phase::Within).unary(Unary::Negate))?,
        goal: compiler.condition(&goal)?,
    })
}

/// Prepares `A hold U goal`, from the start or from any instant at which `trigger` holds.
pub fn inevitably(
    compiler: &mut Compiler<'_>,
    trigger: Option<&Expr>,
    until: &Until,
) -> Result<Obligation, Fault> {
    let window = until.scope.window.as_ref();
    let delayed = window.filter(|window| !window.starts_at_once());
    let first = if delayed.is_some() {
        Phase::Before
    } else {
        Phase::Within
    };
    compiler.hidden_variable(
        PHASE,
        if trigger.is_some() {
            Phase::Idle
        } else {
            first
        } as i64,
    )?;
    let pending = any([is(Phase::Before), is(Phase::Within)]);
    let limit = count_steps(compiler, until, pending.clone())?;
    if let Some(trigger) = trigger {
        compiler.observer(Observer {
            permit: Some(trigger.clone()),
            ..enter(first, Interval::any(trigger.span), is(Phase::Idle))
        })?;
    }
    if let Some(window) = window {
        compiler.interval(window, "the query's interval")?;
    }
    if let Some(Interval { lower, .. }) = delayed {
        // A closed end includes every state of its date, so the observer fires before all else.
        compiler.observer(Observer {
            tie: if lower.open { Tie::Any } else { Tie::First },
            ..enter(Phase::Within, exactly(&lower.value), is(Phase::Before))
        })?;
        if let Some(hold) = &until.hold {
            // Losing `hold` is fatal unless the interval opens at this very date, and goes first.
            compiler.observer(enter(
                Phase::Over,
                exactly(&number(0)),
                all([is(Phase::Before), not(hold)]),
            ))?;
            compiler.gate(hold)?;
        }
    }
    if let Some(upper) = window.and_then(|window| window.upper.as_ref()) {
        compiler.observer(Observer {
            tie: if upper.open { Tie::Any } else { Tie::Last },
            ..enter(Phase::Over, exactly(&upper.value), pending.clone())
        })?;
    }
    let met = all([is(Phase::Within), until.goal.clone()]
        .into_iter()
        .chain(steps(Binary::AtMost, &limit)));
    let lost = until
        .hold
        .iter()
        .map(|hold| all([is(Phase::Within), not(hold)]));
    let failed = any([is(Phase::Over)]
        .into_iter()
        .chain(lost)
        .chain(steps(Binary::Greater, &limit).map(|late| all([pending.clone(), late]))));
    Ok(Obligation {
        met: compiler.condition(&met)?,
        failed: compiler.condition(&failed)?,
        pending: compiler.condition(&pending)?,
    })
}
