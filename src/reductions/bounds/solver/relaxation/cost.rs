//! The cost of a solution.

use num_traits::ToPrimitive;

use super::super::engine::MAX_VALUE;
use super::super::price::Price;
use super::dates::Dates;
use super::enabling::{amount_of, limit_overlap};
use crate::net::PlaceId;
use crate::polyhedra::{Int, Linear};

/// The sum of the times that the tokens spend in a place, if it is known which events change it.
fn token_time(dates: &Dates<'_>, place: PlaceId) -> Option<Linear> {
    let mut time = dates.end.clone() * &dates.events.net.initial[place.index()].into();
    for &(event, amount) in dates.events.changes[place.index()].as_ref()? {
        if dates.engine.truth(dates.happens[event])? {
            time = time + &((dates.end.clone() - &dates.of_event[event]) * &amount.into());
        }
    }
    Some(time)
}

fn firing_cost(dates: &mut Dates<'_>, costs: &[Int]) -> Linear {
    let mut is_counted = vec![false; costs.len()];
    let mut sum = Linear::default();
    let alone = (0..costs.len()).map(|event| (vec![event], false));
    let alternatives = dates
        .alternatives
        .clone()
        .into_iter()
        .map(|rivals| (rivals, true));
    for (rivals, is_sure) in alternatives.chain(alone) {
        if !std::mem::replace(&mut is_counted[rivals[0]], true) {
            let mut cases = Vec::new();
            for event in rivals {
                is_counted[event] = true;
                cases.push((dates.happens[event], &costs[event] * &dates.scale.factor));
            }
            sum = sum + &amount_of(dates, &cases, is_sure);
        }
    }
    sum
}

/// A form in at most one variable, and whether it has all the terms of the `price`. `costs` has the
/// least firing cost of each event. `None` if the cost may leave the solver's range.
pub fn of(dates: &mut Dates<'_>, price: &Price, costs: &[Int]) -> Option<(Linear, bool)> {
    let mut sum = firing_cost(dates, costs) + &(dates.end.clone() * &price.base);
    let mut is_complete = true;
    for (weight, needs) in &price.while_met {
        let time = dates.engine.integer(0, dates.horizon);
        limit_overlap(dates, needs, &time);
        sum = sum + &(time * &Int::from(*weight));
    }
    for &(weight, place) in &price.per_token {
        match token_time(dates, place) {
            Some(time) => sum = sum + &(time * &weight.into()),
            None => is_complete = false,
        }
    }
    if sum.terms().len() > 1 {
        let most = dates
            .engine
            .greatest(&sum)
            .to_i64()
            .filter(|&own| own <= MAX_VALUE / 4)?;
        let cost = dates.engine.integer(0, most.max(0));
        dates.engine.require(&[], cost.clone() - &sum);
        sum = cost;
    }
    Some((sum, is_complete))
}
