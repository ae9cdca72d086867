//! Which transitions a place can enable by differing from the initial marking.
//!
//! A transition that is disabled at first mostly fails a plain test, such as a token in an input place
//! or `n == 7` at the start of its guard. It stays disabled until that place takes a value that passes,
//! so it is listed under those values alone. A place that thousands of transitions share then wakes few.

use rustc_hash::FxHashMap;

use super::{Code, Need, Net, PlaceId, Range, Transition, TransitionId};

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

impl Code {
    /// For a comparison of a place with a number: the least range that holds the values which pass.
    pub fn as_need(&self, net: &Net) -> Option<Need> {
        let (place, operator, &Code::Number(number)) = self.as_test()? else {
            return None;
        };
        let range = net.places[place.index()].range.passing(operator, number);
        Some(Need { place, range })
    }
}

/// The same needs, with one for each place.
fn merged(mut needs: Vec<Need>) -> Vec<Need> {
    needs.sort_by_key(|need| need.place);
    needs.dedup_by(|need, kept| {
        if need.place == kept.place {
            kept.range = kept.range.meet(need.range);
        }
        need.place == kept.place
    });
    needs
}

impl Transition {
    /// What its arcs and the plain tests of its guard ask of each place, wherever it is enabled.
    pub fn preconditions(&self, net: &Net) -> Vec<Need> {
        let conjuncts = self.guard.iter().flat_map(Code::conjuncts);
        let tests = conjuncts.filter_map(|conjunct| conjunct.as_need(net));
        merged(tests.chain(self.needs.iter().copied()).collect())
    }
}

/// Tests, one for each place, of which any that fails disables the transition before its code can
/// meet an error.
fn plain_tests(net: &Net, transition: &Transition) -> Vec<Need> {
    let cannot_fail = |conjunct: &&Code| {
        let test = conjunct.as_test();
        matches!(test, Some((_, _, Code::Number(_) | Code::Place(_))))
    };
    let conjuncts = transition.guard.iter().flat_map(Code::conjuncts);
    let mut tests: Vec<Need> = (conjuncts.take_while(cannot_fail))
        .filter_map(|conjunct| conjunct.as_need(net))
        .collect();
    if !transition.guard_goes_first {
        tests.extend(&transition.needs);
    }
    merged(tests)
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
            let all = net.places[place.index()].range;
            let is_bounded = range.min == range.max || (range.min > all.min && range.max < all.max);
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
