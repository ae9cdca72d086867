//! The variables for dates: of each event, of the arrival and the leaving of each token, and of the end.
//!
//! The date of an event that does not happen means nothing. So events that exclude each other share one
//! variable, and an event that comes a fixed time after another needs none.

use rustc_hash::FxHashMap;

use super::super::engine::{Engine, Lit};
use super::super::events::{EventId, Events};
use super::super::grid::Grid;
use super::presence::Presence;
use crate::net::{Bound, Need, PlaceId, TransitionId};
use crate::polyhedra::{Int, Linear};

/// The stay of the one token of a place. The dates mean something only if it `arrives`.
#[derive(Clone)]
pub struct Stay {
    pub arrives: Lit,
    pub leaves: Lit,
    pub must_leave: bool,
    pub from: Linear,
    /// The end of the run, if it never leaves.
    pub until: Linear,
}

/// The parameters as variables, and the unit of time.
pub struct Scale {
    pub factor: Int,
    pub parameters: Vec<Linear>,
}

impl Scale {
    pub fn of(engine: &mut Engine, grid: &Grid) -> Self {
        let variable = |&(low, high)| {
            if low == high {
                Linear::number(low)
            } else {
                engine.integer(low, high)
            }
        };
        Self {
            factor: grid.scale.into(),
            parameters: grid.ranges.iter().map(variable).collect(),
        }
    }

    /// A form over the parameters, in the solver's units.
    pub fn apply(&self, form: &Linear) -> Linear {
        let constant = Linear::number(form.constant() * &self.factor);
        form.terms().iter().fold(constant, |sum, term| {
            sum + &(self.parameters[term.dimension].clone() * &term.coefficient)
        })
    }

    /// `None` for a bound that depends on the state.
    pub fn bound(&self, bound: &Bound) -> Option<Linear> {
        Some(self.apply(bound.value.as_fixed()?))
    }
}

pub struct Dates<'a> {
    pub engine: Engine,
    pub events: &'a Events<'a>,
    pub scale: Scale,
    /// No date is later.
    pub horizon: i64,
    pub end: Linear,
    /// For each event: whether it happens, its date, and how long it must have been enabled.
    pub happens: Vec<Lit>,
    pub of_event: Vec<Linear>,
    pub waits: Vec<Linear>,
    /// For each place with one token.
    pub stays: Vec<Option<Stay>>,
    /// The sets of events that share a variable, and of which one surely happens.
    pub alternatives: Vec<Vec<EventId>>,
    /// For each variable, those that always exceed it, and by how much at least.
    later: FxHashMap<usize, Vec<(usize, Int)>>,
}

fn variable_of(date: &Linear) -> Option<usize> {
    Some(date.terms().first()?.dimension)
}

impl<'a> Dates<'a> {
    pub fn new(
        mut engine: Engine,
        events: &'a Events<'a>,
        presence: &Presence,
        scale: Scale,
        waits: Vec<Linear>,
        horizon: i64,
    ) -> Self {
        let mut dates = Self {
            end: engine.integer(0, horizon),
            engine,
            events,
            scale,
            horizon,
            happens: presence.happens.clone(),
            of_event: Vec::new(),
            waits,
            stays: Vec::new(),
            alternatives: Vec::new(),
            later: FxHashMap::default(),
        };
        dates.date_events(presence);
        for (place, fate) in events.net.place_ids().zip(&presence.fates) {
            let stay = fate.map(|fate| Stay {
                arrives: fate.arrives,
                leaves: fate.leaves,
                must_leave: fate.must_leave,
                from: dates.date_of_one(&dates.changing(place, 1), Lit::FALSE, Linear::default()),
                until: {
                    let remains = if fate.must_leave {
                        Lit::FALSE
                    } else {
                        !fate.leaves
                    };
                    dates.date_of_one(&dates.changing(place, -1), remains, dates.end.clone())
                },
            });
            dates.stays.push(stay);
        }
        dates
    }

    /// The events that may happen and that add to a place, or with a negative `sign` take from it.
    pub fn changing(&self, place: PlaceId, sign: i64) -> Vec<EventId> {
        let mut changing = self.events.changing(place, sign);
        changing.retain(|&event| !self.engine.is_false(self.happens[event]));
        changing
    }

    fn date_events(&mut self, presence: &Presence) {
        let mut known: Vec<Option<Linear>> = vec![None; self.happens.len()];
        for sign in [-1, 1] {
            for (place, fate) in self.events.net.place_ids().zip(&presence.fates) {
                let Some(fate) = fate else { continue };
                let rivals = self.changing(place, sign);
                if rivals.len() < 2 || rivals.iter().any(|&event| known[event].is_some()) {
                    continue;
                }
                let date = self.engine.integer(0, self.horizon);
                for &event in &rivals {
                    known[event] = Some(date.clone());
                }
                if self
                    .engine
                    .is_true(if sign < 0 { fate.leaves } else { fate.arrives })
                {
                    self.alternatives.push(rivals);
                }
            }
        }
        for (event, shared) in known.into_iter().enumerate() {
            let date = match shared.or_else(|| self.after_fixed_time(event)) {
                Some(date) => date,
                None if self.engine.is_false(self.happens[event]) => Linear::default(),
                None => self.engine.integer(0, self.horizon),
            };
            self.of_event.push(date);
        }
    }

    /// The date of an event that surely happens, just so long after its one token has arrived.
    fn after_fixed_time(&self, event: EventId) -> Option<Linear> {
        let (&[Need { place, range }], deadline) =
            self.deadline(self.events.list[event].transition)?
        else {
            return None;
        };
        let is_fixed = deadline.is_constant() && deadline == self.waits[event];
        if !is_fixed || range.min != 1 || !self.engine.is_true(self.happens[event]) {
            return None;
        }
        match self.changing(place, 1)[..] {
            [] => Some(deadline),
            [producer] => Some(self.of_event.get(producer)?.clone() + &deadline),
            _ => None,
        }
    }

    /// The needs of a transition and its upper bound, if those needs alone run its clock: they are on
    /// places with one token, no other firing restarts the clock, and its own firing ends one of them.
    pub fn deadline(&self, id: TransitionId) -> Option<(&'a [Need], Linear)> {
        let (events, net) = (self.events, self.events.net);
        let transition = net.transition(id);
        let upper = self.scale.bound(transition.upper.as_ref()?)?;
        let is_borrowed =
            |place: PlaceId| events.borrowers[place.index()].iter().any(|&own| own != id);
        let is_steady = |need: &Need| {
            events.has_one_token(need.place) && (need.range.min <= 0 || !is_borrowed(need.place))
        };
        let is_ended = |need: &Need| match events.change(id, need.place).signum() {
            -1 => need.range.min > 0,
            1 => need.range.max < 1,
            _ => false,
        };
        let is_free = transition.guard.is_none()
            && transition.permit.is_none()
            && transition.blockers.is_empty()
            && net.gate.is_none();
        (is_free && transition.needs.iter().all(is_steady) && transition.needs.iter().any(is_ended))
            .then_some((&transition.needs[..], upper))
    }

    /// The date of the one of the `rivals` that happens. It is `otherwise` if there are no rivals, or
    /// if `is_missed` holds.
    fn date_of_one(&mut self, rivals: &[EventId], is_missed: Lit, otherwise: Linear) -> Linear {
        let Some(&first) = rivals.first() else {
            return otherwise;
        };
        let is_shared = rivals
            .iter()
            .all(|&own| self.of_event[own] == self.of_event[first]);
        if is_shared && self.engine.is_false(is_missed) {
            return self.of_event[first].clone();
        }
        let date = self.engine.integer(0, self.horizon);
        let cases = rivals
            .iter()
            .map(|&own| (self.happens[own], &self.of_event[own]));
        for (condition, value) in cases.chain([(is_missed, &otherwise)]) {
            self.engine.require(&[condition], date.clone() - value);
            self.engine.require(&[condition], value.clone() - &date);
        }
        date
    }

    /// The least value of a bound of an interval, which is never negative.
    pub fn at_least(&self, duration: &Linear) -> Int {
        self.engine.least(duration).max(Int::ZERO)
    }

    /// Requires that `second` comes at least `gap` after `first`, where `condition` holds.
    pub fn precede(&mut self, condition: Lit, first: &Linear, gap: &Linear, second: &Linear) {
        self.engine
            .require(&[condition], second.clone() - first - gap);
        if self.engine.is_true(condition)
            && let Some((early, late)) = variable_of(first).zip(variable_of(second))
            && early != late
        {
            let least = self.at_least(gap) + first.constant() - second.constant();
            self.later.entry(early).or_default().push((late, least));
        }
    }

    /// What the precedences that always hold tell of the dates after `date`.
    pub fn gaps_after(&self, date: &Linear) -> Gaps {
        let mut gaps = FxHashMap::default();
        let mut waiting: std::collections::VecDeque<_> = variable_of(date)
            .map(|own| (own, -date.constant()))
            .into_iter()
            .collect();
        // Any path gives a true gap, so the search for the longest may stop early.
        for _ in 0..8 * self.happens.len() {
            let Some((variable, gap)) = waiting.pop_front() else {
                break;
            };
            if gaps.get(&variable).is_none_or(|known| *known < gap) {
                let later = self.later.get(&variable).into_iter().flatten();
                waiting.extend(later.map(|(next, more)| (*next, &gap + more)));
                gaps.insert(variable, gap);
            }
        }
        Gaps(gaps)
    }

    /// Puts every event before the end, unless a precedence already does.
    pub fn end_after_events(&mut self) {
        let end = self.end.clone();
        for event in (0..self.happens.len()).rev() {
            let date = self.of_event[event].clone();
            if self
                .gaps_after(&date)
                .until(&end)
                .is_none_or(|gap| gap < Int::ZERO)
            {
                self.precede(Lit::TRUE, &date, &Linear::default(), &end);
            }
        }
    }
}

/// By how much at least some variables exceed one date.
pub struct Gaps(FxHashMap<usize, Int>);

impl Gaps {
    pub fn until(&self, date: &Linear) -> Option<Int> {
        Some(self.0.get(&variable_of(date)?)? + date.constant())
    }
}
