//! Turns a run that a reduction has found into one of the user's net.

use rustc_hash::FxHashMap;

use super::{Firing, Refusal, Replay};
use crate::net::{Code, Net, TransitionId};
use crate::polyhedra::{End, Int, Rational, interrupt};

/// Moves each firing that comes after its deadline back to that deadline.
pub fn on_time(
    net: &Net,
    valuation: &[Rational],
    run: Vec<Firing>,
) -> Result<Vec<Firing>, Refusal> {
    let mut replay = Replay::new(net, valuation)?;
    let mut advanced = FxHashMap::<TransitionId, usize>::default();
    let mut result = Vec::new();
    for firing in run {
        while advanced
            .get(&firing.transition)
            .is_none_or(|count| *count == 0)
        {
            let next = match replay.deadline()? {
                Some((transition, deadline)) if deadline.value < firing.date => Firing {
                    transition,
                    date: deadline.value,
                },
                _ => firing.clone(),
            };
            replay.fire(next.transition, &next.date)?;
            *advanced.entry(next.transition).or_default() += 1;
            result.push(next);
        }
        *advanced.entry(firing.transition).or_default() -= 1;
    }
    Ok(result)
}

/// A firing of one of `absent` that must come before `next`, if there is one.
fn overdue(
    replay: &mut Replay<'_>,
    absent: &[TransitionId],
    next: &Firing,
) -> Result<Option<Firing>, Refusal> {
    let mut first: Option<(TransitionId, End)> = None;
    for (id, deadline) in replay.deadlines()? {
        let must_go_first = absent.binary_search(&id).is_ok()
            && (deadline.value < next.date
                || deadline.value == next.date
                    && (deadline.open || replay.machine.yields(next.transition, id)?));
        let is_sooner = match &first {
            None => true,
            Some((other, end)) if *end == deadline => replay.machine.yields(*other, id)?,
            Some((_, end)) => (&deadline.value, !deadline.open) < (&end.value, !end.open),
        };
        if must_go_first && is_sooner {
            first = Some((id, deadline));
        }
    }
    let Some((transition, deadline)) = first else {
        return Ok(None);
    };
    let date = if deadline.open {
        (replay.earliest(transition)? + deadline.value) / Int::from(2)
    } else {
        deadline.value
    };
    Ok(Some(Firing { transition, date }))
}

/// Adds to `run` the firings of the `absent` transitions, a sorted list, each as late as it may be.
/// The run ends early if one of those makes true a `goal` that is all that it has to show.
pub fn with_absent(
    net: &Net,
    valuation: &[Rational],
    run: Vec<Firing>,
    absent: &[TransitionId],
    goal: Option<&Code>,
) -> Result<Vec<Firing>, Refusal> {
    let mut replay = Replay::new(net, valuation)?;
    let mut result = Vec::new();
    let goal = goal.unwrap_or(&Code::Number(0));
    for firing in run {
        while let Some(extra) = overdue(&mut replay, absent, &firing)? {
            interrupt::poll();
            let held = replay.machine.holds(goal)?;
            replay.fire(extra.transition, &extra.date)?;
            result.push(extra);
            if !held && replay.machine.holds(goal)? {
                return Ok(result);
            }
        }
        replay.fire(firing.transition, &firing.date)?;
        result.push(firing);
    }
    Ok(result)
}

/// The first firing of `run` before which time may pass for ever, at a negative rate. Waiting longer
/// there only brings clocks past their lower bounds, so the rest of the run can follow.
pub fn endless_wait(
    net: &Net,
    valuation: &[Rational],
    run: &[Firing],
) -> Result<Option<usize>, Refusal> {
    let mut replay = Replay::new(net, valuation)?;
    for (index, firing) in run.iter().enumerate() {
        if replay.deadline()?.is_none() && replay.value(&net.rate)? < Rational::default() {
            return Ok(Some(index));
        }
        replay.fire(firing.transition, &firing.date)?;
    }
    Ok(None)
}
