//! The earliest dates of a firing sequence, when no clock is ever stopped.
//!
//! Every constraint then bounds a difference of two dates, so the answer is a longest path. A
//! strict bound counts one infinitesimal more, and gets a real size at the end.

use num_traits::{One, Zero};

use super::Firing;
use crate::net::{Bound, Clock, Machine, Net, Outcome, TransitionId};
use crate::polyhedra::{End, Int, Rational, interrupt};

/// `date[to] >= date[from] + gap`, or `>`. Date 0 is the start, and date `n` that of firing `n`.
struct Precedence {
    from: usize,
    to: usize,
    gap: Rational,
    strict: bool,
}

/// A number plus so many infinitesimals.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Date {
    number: Rational,
    infinitesimals: usize,
}

/// One period during which a transition is enabled.
#[derive(Clone)]
struct Period {
    since: usize,
    lower: End,
    upper: Option<End>,
    /// The last firing that it had to let go first.
    gave_way_at: Option<usize>,
}

impl Period {
    fn new(
        machine: &mut Machine<'_>,
        id: TransitionId,
        since: usize,
        valuation: &[Rational],
    ) -> Outcome<Self> {
        let transition = machine.net().transition(id);
        let mut end = |bound: &Bound| {
            machine.amount(&bound.value).map(|form| End {
                value: form.at(valuation),
                open: bound.open,
            })
        };
        Ok(Self {
            since,
            lower: end(&transition.lower)?,
            upper: transition.upper.as_ref().map(end).transpose()?,
            gave_way_at: None,
        })
    }

    /// That it cannot fire yet at date `now`.
    fn is_unripe_at(&self, now: usize) -> Precedence {
        Precedence {
            from: now,
            to: self.since,
            gap: -&self.lower.value,
            strict: !self.lower.open,
        }
    }

    /// That its deadline has not passed at date `now`, nor come, if `strict`.
    fn lasts_until(&self, now: usize, strict: bool) -> Option<Precedence> {
        self.upper.as_ref().map(|upper| Precedence {
            from: now,
            to: self.since,
            gap: -&upper.value,
            strict: strict || upper.open,
        })
    }
}

fn precedences(
    net: &Net,
    valuation: &[Rational],
    steps: &[TransitionId],
) -> Outcome<Vec<Precedence>> {
    let mut machine = Machine::new(net);
    let mut clocks = Vec::new();
    let mut next = Vec::new();
    let mut found = Vec::new();
    machine.enabled(&mut clocks)?;
    clocks.retain(|&id| net.transition(id).has_clock);
    let mut periods = clocks
        .iter()
        .map(|&id| Period::new(&mut machine, id, 0, valuation))
        .collect::<Outcome<Vec<_>>>()?;
    for (&id, now) in steps.iter().zip(1..) {
        interrupt::poll();
        let after = |from, gap: &Rational, strict| Precedence {
            from,
            to: now,
            gap: gap.clone(),
            strict,
        };
        found.push(after(now - 1, &Rational::zero(), false));
        for (&other, period) in clocks.iter().zip(&mut periods) {
            if other == id {
                found.push(after(period.since, &period.lower.value, period.lower.open));
                found.extend(
                    period
                        .gave_way_at
                        .map(|from| after(from, &Rational::zero(), true)),
                );
            } else if machine.yields(id, other)? {
                period.gave_way_at = Some(now);
                found.extend(period.lasts_until(now, true));
            } else if net.transition(id).blockers.binary_search(&other).is_ok() {
                found.push(period.is_unripe_at(now));
            }
        }
        machine.fire(id, &clocks, &mut next)?;
        machine.settle();
        let mut old: Vec<_> = periods.into_iter().map(Some).collect();
        let renewed = next.iter().map(|&Clock { transition, kept }| {
            kept.and_then(|at| old[at].take())
                .map_or_else(|| Period::new(&mut machine, transition, now, valuation), Ok)
        });
        periods = renewed.collect::<Outcome<_>>()?;
        found.extend(
            old.iter()
                .flatten()
                .filter_map(|ended| ended.lasts_until(now, false)),
        );
        clocks = next.iter().map(|clock| clock.transition).collect();
    }
    found.extend(
        periods
            .iter()
            .filter_map(|period| period.lasts_until(steps.len(), false)),
    );
    Ok(found)
}

/// `None` if no dates fit. Each of `steps` is enabled in its turn.
pub fn earliest_dates(
    net: &Net,
    valuation: &[Rational],
    steps: &[TransitionId],
) -> Outcome<Option<Vec<Firing>>> {
    let precedences = precedences(net, valuation, steps)?;
    let mut dates = vec![Date::default(); steps.len() + 1];
    let mut is_settled = false;
    for _ in 0..=dates.len() {
        interrupt::poll();
        is_settled = true;
        for Precedence {
            from,
            to,
            gap,
            strict,
        } in &precedences
        {
            let least = Date {
                number: &dates[*from].number + gap,
                infinitesimals: dates[*from].infinitesimals + usize::from(*strict),
            };
            if dates[*to] < least {
                dates[*to] = least;
                is_settled = false;
            }
        }
        if is_settled {
            break;
        }
    }
    if !is_settled || dates[0] != Date::default() {
        return Ok(None);
    }
    let mut infinitesimal = Rational::one();
    for Precedence {
        from,
        to,
        gap,
        strict,
    } in &precedences
    {
        let needed = dates[*from].infinitesimals + usize::from(*strict);
        let short = needed.saturating_sub(dates[*to].infinitesimals);
        if short > 0 {
            let slack = &dates[*to].number - &dates[*from].number - gap;
            while &infinitesimal * Int::from(short) > slack {
                infinitesimal /= Int::from(2);
            }
        }
    }
    Ok(Some(
        steps
            .iter()
            .zip(&dates[1..])
            .map(|(&transition, date)| Firing {
                transition,
                date: &date.number + &infinitesimal * Int::from(date.infinitesimals),
            })
            .collect(),
    ))
}
