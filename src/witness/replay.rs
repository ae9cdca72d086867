//! The concrete semantics: one valuation, exact dates, and a plain clock for each enabled transition.
//! It shares the discrete firing rule with the search, and no geometry.

use num_traits::{Signed, Zero};

use crate::lang::Fault;
use crate::net::{
    Affine, Bound, Clock, Machine, Need, Net, Outcome, PlaceId, Rank, Tie, TransitionId,
};
use crate::polyhedra::{End, Extent, Int, Rational};

/// Why a step cannot be taken.
#[derive(Debug)]
pub enum Refusal {
    /// The run breaks a rule.
    Invalid(String),
    /// The model fails.
    Model(Box<Fault>),
}

impl From<Box<Fault>> for Refusal {
    fn from(fault: Box<Fault>) -> Self {
        Self::Model(fault)
    }
}

/// What one firing did.
#[derive(Clone, Debug)]
pub struct Event {
    pub cost_before: Rational,
    pub cost_after: Rational,
    /// The places that it changed, with their new values.
    pub changes: Vec<(PlaceId, i64)>,
    /// The transitions whose clocks it started.
    pub newly_enabled: Vec<TransitionId>,
}

#[derive(Clone, Debug)]
struct Timer {
    transition: TransitionId,
    reading: Rational,
    lower: End,
    upper: Option<End>,
    /// The reading at which it last let a lower priority go first: it must fire strictly later.
    gave_way_at: Option<Rational>,
}

impl Timer {
    fn is_ripe(&self) -> bool {
        self.reading > self.lower.value || (self.reading == self.lower.value && !self.lower.open)
    }
}

#[derive(Clone)]
pub struct Replay<'n> {
    pub machine: Machine<'n>,
    valuation: Vec<Rational>,
    pub date: Rational,
    pub cost: Rational,
    timers: Vec<Timer>,
}

impl<'n> Replay<'n> {
    pub fn new(net: &'n Net, valuation: &[Rational]) -> Outcome<Self> {
        let mut replay = Self {
            machine: Machine::new(net),
            valuation: valuation.to_vec(),
            date: Rational::zero(),
            cost: Rational::zero(),
            timers: Vec::new(),
        };
        let mut enabled = Vec::new();
        replay.machine.enabled(&mut enabled)?;
        replay.timers = enabled
            .into_iter()
            .filter(|&id| net.transition(id).has_clock)
            .map(|id| replay.timer(id))
            .collect::<Outcome<_>>()?;
        Ok(replay)
    }

    pub fn valuation(&self) -> &[Rational] {
        &self.valuation
    }

    /// The enabled transitions that have a clock, in increasing order.
    pub fn clocks(&self) -> Vec<TransitionId> {
        self.timers.iter().map(|timer| timer.transition).collect()
    }

    /// For each clock, how much further it may run before its transition fires.
    pub fn times_left(&self) -> Vec<Extent> {
        let left = |timer: &Timer| {
            let ahead = |end: &End| End {
                value: &end.value - &timer.reading,
                open: end.open,
            };
            let now = End {
                value: Rational::zero(),
                open: timer.gave_way_at.as_ref() == Some(&timer.reading),
            };
            Extent {
                lower: Some(ahead(&timer.lower).max(now)),
                upper: timer.upper.as_ref().map(ahead),
            }
        };
        self.timers.iter().map(left).collect()
    }

    /// How much further a clock must run to reach its lower bound; negative once it has passed it.
    pub fn time_to_lower_bound(&self, clock: usize) -> Rational {
        &self.timers[clock].lower.value - &self.timers[clock].reading
    }

    /// A time or a cost, in the current state.
    pub fn value(&mut self, affine: &Affine) -> Outcome<Rational> {
        Ok(self.machine.amount(affine)?.at(&self.valuation))
    }

    fn timer(&mut self, id: TransitionId) -> Outcome<Timer> {
        let transition = self.machine.net().transition(id);
        let mut end = |bound: &Bound| {
            self.value(&bound.value)
                .map(|value| End {
                    value,
                    open: bound.open,
                })
                .map_err(|fault| transition.blame(fault))
        };
        let lower = end(&transition.lower)?;
        let upper = transition.upper.as_ref().map(end).transpose()?;
        if lower.value.is_negative()
            || upper.as_ref().is_some_and(|upper| {
                upper.value < lower.value
                    || (upper.value == lower.value && (lower.open || upper.open))
            })
        {
            return Err(transition.bad_interval());
        }
        Ok(Timer {
            transition: id,
            reading: Rational::zero(),
            lower,
            upper,
            gave_way_at: None,
        })
    }

    fn timer_of(&self, id: TransitionId) -> Option<&Timer> {
        let index = self.timers.binary_search_by_key(&id, |own| own.transition);
        Some(&self.timers[index.ok()?])
    }

    fn name(&self, id: TransitionId) -> &'n str {
        &self.machine.net().transition(id).name
    }

    /// The date from which the clock of a running transition lets it fire.
    pub fn earliest(&mut self, id: TransitionId) -> Outcome<Rational> {
        let speed = Int::from(self.machine.speed(id)?.max(1));
        let wait = self
            .timer_of(id)
            .map(|timer| (&timer.lower.value - &timer.reading) / speed);
        Ok(&self.date + wait.unwrap_or_default().max(Rational::zero()))
    }

    /// The running transitions that must fire by some date.
    pub fn deadlines(&mut self) -> Outcome<Vec<(TransitionId, End)>> {
        let mut deadlines = Vec::new();
        for timer in &self.timers {
            if let (speed @ 1.., Some(upper)) =
                (self.machine.speed(timer.transition)?, &timer.upper)
            {
                let left = &upper.value - &timer.reading;
                deadlines.push((
                    timer.transition,
                    End {
                        value: &self.date
                            + if speed == 1 {
                                left
                            } else {
                                left / Int::from(speed)
                            },
                        open: upper.open,
                    },
                ));
            }
        }
        Ok(deadlines)
    }

    /// The first of those.
    pub fn deadline(&mut self) -> Outcome<Option<(TransitionId, End)>> {
        Ok(self
            .deadlines()?
            .into_iter()
            .min_by(|(_, a), (_, b)| (&a.value, !a.open).cmp(&(&b.value, !b.open))))
    }

    pub fn wait_until(&mut self, date: &Rational) -> Result<(), Refusal> {
        if *date < self.date {
            return Err(Refusal::Invalid(format!(
                "the date goes back from {} to {date}",
                self.date
            )));
        }
        if *date == self.date {
            return Ok(());
        }
        if let Some((id, End { value, open })) = self
            .deadline()?
            .filter(|(_, end)| end.value < *date || (end.value == *date && end.open))
        {
            return Err(Refusal::Invalid(format!(
                "time cannot pass until {date}: `{}` must fire {} date {value}",
                self.name(id),
                if open { "before" } else { "by" }
            )));
        }
        let delay = date - &self.date;
        for timer in &mut self.timers {
            match self.machine.speed(timer.transition)? {
                1 => timer.reading += &delay,
                speed => timer.reading += &delay * Int::from(speed),
            }
        }
        let rate = self.value(&self.machine.net().rate)?;
        self.cost = &self.cost + rate * delay;
        self.date = date.clone();
        Ok(())
    }

    fn why_disabled(&self, id: TransitionId) -> String {
        let net = self.machine.net();
        let state = self.machine.state();
        let Some(Need { place, range }) = net
            .transition(id)
            .needs
            .iter()
            .find(|Need { place, range }| !range.contains(state[place.index()]))
        else {
            return "its guard is false".into();
        };
        let name = &net.places[place.index()].name;
        let tokens = state[place.index()];
        if tokens < range.min {
            format!("it needs {} in `{name}`, which holds {tokens}", range.min)
        } else {
            format!("`{name}` holds {tokens}, which inhibits it")
        }
    }

    fn check_firable(&mut self, id: TransitionId) -> Result<(), Refusal> {
        let name = self.name(id);
        let invalid = |cause: String| Err(Refusal::Invalid(format!("`{name}` {cause}")));
        if !self.machine.is_enabled(id)? {
            return invalid(format!("is not enabled: {}", self.why_disabled(id)));
        }
        if self.machine.speed(id)? == 0 || !self.machine.is_permitted(id)? {
            return invalid("is enabled, but suspended".into());
        }
        for &other in &self.machine.net().transition(id).blockers {
            if self.machine.is_enabled(other)?
                && self.machine.speed(other)? > 0
                && self.timer_of(other).is_none_or(Timer::is_ripe)
            {
                return invalid(format!(
                    "is blocked by `{}`, which has a higher priority and can fire",
                    self.name(other)
                ));
            }
        }
        if let Some(timer) = self.timer_of(id) {
            let Timer {
                reading,
                lower,
                gave_way_at,
                ..
            } = timer;
            if !timer.is_ripe() {
                return invalid(format!(
                    "fires too early: its clock reads {reading}, and must {} {}",
                    if lower.open { "exceed" } else { "reach" },
                    lower.value
                ));
            }
            if gave_way_at.as_ref() == Some(reading) {
                return invalid(
                    "has let a lower priority fire at this date, so it must fire later".into(),
                );
            }
        }
        for at in 0..self.timers.len() {
            let other = self.timers[at].transition;
            if self.machine.yields(id, other)? && self.machine.speed(other)? > 0 {
                let Timer {
                    reading,
                    upper,
                    gave_way_at,
                    ..
                } = &mut self.timers[at];
                if upper.as_ref().is_some_and(|upper| upper.value == *reading) {
                    return invalid(format!(
                        "must give way to `{}`, which has a higher priority and is due",
                        self.name(other)
                    ));
                }
                *gave_way_at = Some(reading.clone());
            }
        }
        Ok(())
    }

    /// Whether time stops at a deadline of the net, and nothing can fire then, or just before an open one.
    /// If so, waits until a closed one.
    pub fn wait_for_standstill(&mut self) -> Result<bool, Refusal> {
        let net = self.machine.net();
        let Some((_, end)) = self.deadline()? else {
            return Ok(false);
        };
        let mut deadlines = self.deadlines()?.into_iter();
        if !deadlines.any(|(id, own)| own == end && !net.transition(id).is_observer()) {
            return Ok(false);
        }
        let mut enabled = Vec::new();
        self.machine.enabled(&mut enabled)?;
        let mut date = end.value.clone();
        if end.open {
            let mut last_change = self.date.clone();
            for &id in &enabled {
                let earliest = self.earliest(id)?;
                if earliest < end.value {
                    last_change = last_change.max(earliest);
                }
            }
            date = (last_change + date) / Int::from(2);
        }
        let mut last = self.clone();
        last.wait_until(&date)?;
        for id in enabled {
            let counts = !matches!(
                net.transition(id).rank,
                Rank::Observer(Tie::Any | Tie::Last)
            );
            if counts && last.clone().check_firable(id).is_ok() {
                return Ok(false);
            }
        }
        if !end.open {
            *self = last;
        }
        Ok(true)
    }

    /// Waits until `date`, then fires.
    pub fn fire(&mut self, id: TransitionId, date: &Rational) -> Result<Event, Refusal> {
        self.wait_until(date)?;
        self.check_firable(id)?;
        let transition = self.machine.net().transition(id);
        let before = self.cost.clone();
        if !transition.cost.is_zero() {
            self.cost = &before
                + self
                    .value(&transition.cost)
                    .map_err(|fault| transition.blame(fault))?;
        }
        let clocks = self.clocks();
        let mut next = Vec::new();
        let checkpoint = self.machine.checkpoint();
        self.machine.fire(id, &clocks, &mut next)?;
        let changes = self.machine.changes_since(checkpoint).collect();
        self.machine.settle();
        let started = next.iter().filter(|clock| clock.kept.is_none());
        let newly_enabled = started.map(|clock| clock.transition).collect();
        let mut old: Vec<_> = std::mem::take(&mut self.timers)
            .into_iter()
            .map(Some)
            .collect();
        let timers = next.into_iter().map(|Clock { transition, kept }| {
            kept.and_then(|at| old[at].take())
                .map_or_else(|| self.timer(transition), Ok)
        });
        self.timers = timers.collect::<Outcome<_>>()?;
        Ok(Event {
            cost_before: before,
            cost_after: self.cost.clone(),
            changes,
            newly_enabled,
        })
    }
}
