//! Which transitions a place can enable by differing from the initial marking.
//!
//! A transition that is disabled at first mostly fails a plain test, such as a token in an input place
//! or `n == 7` at the start of its guard. It stays disabled until that place takes a value that passes,
//! so it is listed under those values alone. A place that thousands of transitions share then wakes few.

use rustc_hash::FxHashMap;

use super::{Code, Need, Net, PlaceId, Range, Transition, TransitionId};
use crate::lang::ast::Binary;

/// A transition that is disabled unless a place has a value in the range.
#[derive(Clone, Copy, Debug)]
struct Sleeper {
    range: Range,
    transition: TransitionId,
    /// The greatest end of a range in its list, up to here.
    highest: i64,
}

#[derive(Clone, Debug, Default)]
struct Woken {
    /// Those that fail no plain test at first, and so are listed under every place that they watch.
    by_any_value: Vec<TransitionId>,
    /// By the start of their ranges.
    by_range: Vec<Sleeper>,
}

/// Together with the transitions that are enabled at first, these include all that a marking enables.
#[derive(Clone, Debug, Default)]
pub struct Wakers {
    /// For each place.
    woken: Vec<Woken>,
}

/// A range that holds the values within `all` which pass a comparison with `number`.
fn passing(operator: Binary, number: i64, all: Range) -> Range {
    let (min, max) = match operator {
        Binary::Equal => (number, number),
        Binary::AtLeast => (number, i64::MAX),
        Binary::Greater => (number.saturating_add(1), i64::MAX),
        Binary::AtMost => (i64::MIN, number),
        Binary::Less => (i64::MIN, number.saturating_sub(1)),
        Binary::NotEqual if number == all.min => (number.saturating_add(1), i64::MAX),
        _ => return Range::ALL,
    };
    Range { min, max }
}

/// Tests, one for each place, of which any that fails disables the transition before its code can
/// meet an error.
fn plain_tests(net: &Net, transition: &Transition) -> Vec<Need> {
    let mut tests = Vec::new();
    if !transition.guard_goes_first {
        tests.extend(&transition.needs);
    }
    for conjunct in transition.guard.iter().flat_map(Code::conjuncts) {
        match conjunct.as_test() {
            Some((place, operator, &Code::Number(number))) => {
                let range = passing(operator, number, net.places[place.index()].range);
                tests.push(Need { place, range });
            }
            Some((_, _, Code::Place(_))) => {}
            _ => break,
        }
    }
    tests.sort_by_key(|test| test.place);
    tests.dedup_by(|test, kept| {
        if test.place == kept.place {
            kept.range.min = kept.range.min.max(test.range.min);
            kept.range.max = kept.range.max.min(test.range.max);
        }
        test.place == kept.place
    });
    tests
}

impl Wakers {
    /// For a net whose watchers, and whose initially enabled transitions, are known.
    pub fn of(net: &Net) -> Self {
        let mut woken = vec![Woken::default(); net.places.len()];
        let mut is_listed = vec![false; net.transitions.len()];
        for id in &net.initially_enabled {
            is_listed[id.index()] = true;
        }
        let failed_tests = |transition| {
            let mut tests = plain_tests(net, transition);
            tests.retain(|test| !test.range.contains(net.initial[test.place.index()]));
            tests
        };
        let failed: Vec<Vec<Need>> = net.transitions.iter().map(failed_tests).collect();
        // A transition with a choice goes by the test that the fewest others have. A range with no end
        // overlaps every other on its side.
        let kind = |&Need { place, range }: &Need| {
            let is_bounded = range.min > i64::MIN && range.max < i64::MAX;
            (place, is_bounded.then_some(range.min))
        };
        let mut sharers = FxHashMap::<_, usize>::default();
        for test in failed.iter().filter(|tests| tests.len() > 1).flatten() {
            *sharers.entry(kind(test)).or_default() += 1;
        }
        for (transition, tests) in net.transition_ids().zip(&failed) {
            let rarest = tests.iter().min_by_key(|test| sharers.get(&kind(test)));
            if let Some(&Need { place, range }) = rarest {
                is_listed[transition.index()] = true;
                woken[place.index()].by_range.push(Sleeper {
                    range,
                    transition,
                    highest: range.max,
                });
            }
        }
        for (own, watchers) in woken.iter_mut().zip(&net.watchers) {
            own.by_any_value
                .extend(watchers.iter().filter(|id| !is_listed[id.index()]));
            own.by_range.sort_by_key(|sleeper| sleeper.range.min);
            let mut highest = i64::MIN;
            for sleeper in &mut own.by_range {
                highest = highest.max(sleeper.range.max);
                sleeper.highest = highest;
            }
        }
        Self { woken }
    }

    /// Appends the transitions that `place` may enable by holding `value`.
    #[inline]
    pub fn list(&self, place: PlaceId, value: i64, out: &mut Vec<TransitionId>) {
        let Some(Woken {
            by_any_value,
            by_range,
        }) = self.woken.get(place.index())
        else {
            return;
        };
        out.extend(by_any_value);
        let started = by_range.partition_point(|sleeper| sleeper.range.min <= value);
        let near = by_range[..started]
            .iter()
            .rev()
            .take_while(|sleeper| sleeper.highest >= value);
        let passed = near.filter(|sleeper| sleeper.range.max >= value);
        out.extend(passed.map(|sleeper| sleeper.transition));
    }
}
