//! Dates that keep a firing sequence within a cost, with or without stopwatches.
//!
//! The classes along the sequence are computed again for one valuation. Then a point is chosen in
//! the last, and in each earlier one a point and a delay that lead to it.

use super::Firing;
use crate::classes::{Ceiling, Explorer, Move, Pricing, Space};
use crate::net::{Clock, Net, Outcome, TransitionId};
use crate::polyhedra::{Constraint, Int, Linear, Polyhedron, Rational, Region, Relation, interrupt};

/// One firing, with the class before it.
struct Leg {
    before: Polyhedron,
    speeds: Vec<i64>,
    rate: Linear,
    step: Move,
    paid: Linear,
    after: Vec<Clock>,
}

/// Fires `steps` from the initial class, and shows each to `visit`. Gives how many were firable.
fn follow(
    explorer: &mut Explorer<'_>,
    steps: &[TransitionId],
    mut visit: impl FnMut(&Explorer<'_>, Polyhedron, usize),
) -> Outcome<usize> {
    if !explorer.start(0)? {
        return Ok(0);
    }
    for (done, &id) in steps.iter().enumerate() {
        interrupt::poll();
        let (mut marking, (domain, _)) = (Vec::new(), explorer.freeze());
        explorer.machine.save(&mut marking);
        explorer.enter(&marking, &domain)?;
        let before = explorer.domain().clone();
        explorer.let_time_pass()?;
        match explorer.site.moves.iter().position(|step| step.transition == id) {
            Some(index) if explorer.next(index)? => visit(explorer, before, index),
            _ => return Ok(done),
        }
    }
    Ok(steps.len())
}

/// The index of the first of `steps` that no dates allow at the one valuation in `point`.
pub fn first_unfirable(net: &Net, point: &Region, steps: &[TransitionId]) -> Outcome<Option<usize>> {
    let done = follow(&mut Explorer::new(&Space::new(net, point, Pricing::Free)), steps, |_, _, _| {})?;
    Ok((done < steps.len()).then_some(done))
}

/// Fixes the given dimensions of a non-empty set in turn, each as low as it can be.
fn lowest(mut set: Polyhedron, dimensions: impl Iterator<Item = usize>) -> Vec<Rational> {
    let mut point = vec![Rational::default(); set.dimensions()];
    for dimension in dimensions {
        point[dimension] = set.extent(dimension).low();
        set.add_constraint(&Constraint::on(dimension, Relation::Equal, &point[dimension]));
    }
    point
}

/// Dates for `steps` at the one `valuation` of `space`, as cheap as may be and within `target`.
pub fn cheapest_dates(
    space: &Space<'_>,
    valuation: &[Rational],
    steps: &[TransitionId],
    target: Option<&Ceiling>,
) -> Outcome<Option<Vec<Firing>>> {
    let (mut explorer, mut legs, cost, first) =
        (Explorer::new(space), Vec::new(), space.parameters(), space.first_clock());
    let done = follow(&mut explorer, steps, |explorer, before, index| {
        let site = &explorer.site;
        legs.push(Leg {
            before,
            speeds: site.speeds.clone(),
            rate: site.rate.clone(),
            step: site.moves[index].clone(),
            paid: explorer.paid(),
            after: explorer.clocks.clone(),
        });
    })?;
    let within = |ceiling: Option<&Ceiling>| ceiling.map(|ceiling| ceiling.over(&Linear::variable(cost)));
    let last = explorer.domain().clone().cut(within(target).iter().chain(&within(space.ceiling)));
    if done < steps.len() || last.is_empty() {
        return Ok(None);
    }
    let dimensions = last.dimensions();
    let (mut point, mut delays) = (lowest(last, cost..dimensions), Vec::new());
    for leg in legs.into_iter().rev() {
        interrupt::poll();
        let delay = first + leg.speeds.len();
        let left = |clock: usize| Linear::variable(first + clock).plus(delay, -leg.speeds[clock]);
        let mut links = vec![Constraint::new(Linear::variable(delay), Relation::AtLeast)];
        links.extend(
            (0..leg.speeds.len())
                .map(|clock| Constraint::new(left(clock), Relation::inequality(leg.step.later.contains(&clock)))),
        );
        links.extend(leg.step.clock.map(|clock| Constraint::new(left(clock), Relation::Equal)));
        links.extend(
            leg.after
                .iter()
                .zip(&point[first..])
                .filter_map(|(clock, date)| Some(Constraint::new(left(clock.kept?).beyond(date), Relation::Equal))),
        );
        let (rate, scale) = leg.rate.at(valuation).into_raw();
        let spent = Linear::new([(cost, scale.clone()), (delay, rate)], Int::ZERO);
        links.push(Constraint::new(
            -spent.beyond(&((&point[cost] - leg.paid.at(valuation)) * scale)),
            Relation::AtLeast,
        ));
        let choices = leg.before.resized(delay + 1).cut(links.iter().chain(&within(space.ceiling)));
        if choices.is_empty() {
            return Ok(None);
        }
        point = lowest(choices, [cost, delay].into_iter().chain(first..delay));
        delays.push(point[delay].clone());
    }
    let dates = delays.into_iter().rev().scan(Rational::default(), |date, delay| {
        *date += delay;
        Some(date.clone())
    });
    Ok(Some(steps.iter().copied().zip(dates).collect()))
}
