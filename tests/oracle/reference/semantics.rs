//! States with concrete clocks: what can fire, and how long time can pass. Times and costs are whole
//! numbers of a small unit.

use super::code::{Marking, ModelError, Outcome};
use crate::random::code::Expr;
use crate::random::net::{Amount, Interval, LARGEST, Net};

pub type Ratio = num_rational::Rational64;

/// For an amount that is the same in every state.
pub fn value_at(amount: &Amount, valuation: &[Ratio]) -> Ratio {
    let number = |expr: &Expr| expr.as_number().unwrap();
    let term = amount.term.iter();
    let term = term.map(|own| valuation[own.parameter] * number(&own.coefficient));
    term.sum::<Ratio>() + number(&amount.constant)
}

/// `windows` are the intervals of the query.
pub fn is_in_domain(net: &Net, windows: &[Interval], valuation: &[Ratio]) -> bool {
    let is_proper = |interval: &Interval| {
        let lower = value_at(&interval.lower, valuation);
        let upper = interval.upper.as_ref().map(|own| value_at(own, valuation));
        let is_open = interval.lower_is_open || interval.upper_is_open;
        lower >= 0.into() && upper.is_none_or(|upper| lower < upper || (lower == upper && !is_open))
    };
    let intervals = net.transitions.iter().map(|own| &own.interval);
    let range = Ratio::from(0)..=LARGEST.into();
    valuation.iter().all(|value| range.contains(value))
        && intervals.filter(|own| own.is_fixed()).all(is_proper)
        && windows.iter().all(is_proper)
}

/// The first and the last reading in an interval. An open end leaves out one unit, which is less than
/// the distance between any two readings that differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub first: i64,
    pub last: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Timer {
    pub reading: i64,
    pub span: Span,
    /// Whether its reading can tell nothing more, and so has stopped.
    pub has_lapsed: bool,
    /// Whether it has let a lower priority fire, and its clock has not moved since.
    pub has_given_way: bool,
    /// A transition cannot give way at this reading, as no later one is left to it.
    closed_end: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub marking: Marking,
    /// For each enabled transition.
    pub timers: Vec<Option<Timer>>,
}

/// A net at one valuation.
pub struct Plant<'a> {
    pub net: &'a Net,
    /// How many units make 1.
    pub unit: i64,
    valuation: Vec<i64>,
    /// For each transition, those that block it.
    blockers: Vec<Vec<usize>>,
    /// In a game a higher priority blocks a lower one as soon as it is ripe.
    pub priorities_block: bool,
    pub remembers_last: bool,
    /// A transition whose clock is read, and the greatest reading that matters.
    pub watched: Option<(usize, i64)>,
}

fn blockers_of(net: &Net, index: usize) -> Vec<usize> {
    let number = net.transitions[index].number;
    let direct =
        (0..net.transitions.len()).filter(|&other| net.transitions[other].blocks.contains(&number));
    let mut all: Vec<usize> = direct
        .flat_map(|other| [vec![other], blockers_of(net, other)].concat())
        .collect();
    all.sort_unstable();
    all.dedup();
    all
}

impl<'a> Plant<'a> {
    /// Each value of `valuation` is a whole number of units.
    pub fn new(net: &'a Net, valuation: &[Ratio], unit: i64) -> Self {
        let indices = 0..net.transitions.len();
        Self {
            net,
            unit,
            valuation: valuation
                .iter()
                .map(|own| (own * unit).to_integer())
                .collect(),
            blockers: indices.map(|index| blockers_of(net, index)).collect(),
            priorities_block: false,
            remembers_last: false,
            watched: None,
        }
    }

    pub fn amount(&self, amount: &Amount, marking: &Marking) -> Outcome<i64> {
        let mut sum = marking.value(self.net, &amount.constant)? * self.unit;
        if let Some(term) = &amount.term {
            sum += marking.value(self.net, &term.coefficient)? * self.valuation[term.parameter];
        }
        Ok(sum)
    }

    pub fn span(&self, interval: &Interval, marking: &Marking) -> Outcome<Span> {
        let upper = interval.upper.as_ref();
        let upper = upper.map(|own| self.amount(own, marking)).transpose()?;
        Ok(Span {
            first: self.amount(&interval.lower, marking)? + i64::from(interval.lower_is_open),
            last: upper.map(|upper| upper - i64::from(interval.upper_is_open)),
        })
    }

    fn start(&self, index: usize, marking: &Marking) -> Outcome<Timer> {
        let interval = &self.net.transitions[index].interval;
        let span = self.span(interval, marking)?;
        if span.first < 0 || span.last.is_some_and(|last| last < span.first) {
            return Err(ModelError);
        }
        let mut timer = Timer {
            reading: 0,
            span,
            has_lapsed: false,
            has_given_way: false,
            closed_end: span.last.filter(|_| !interval.upper_is_open),
        };
        self.advance(index, &mut timer, 0);
        Ok(timer)
    }

    fn advance(&self, index: usize, timer: &mut Timer, amount: i64) {
        let watched = self.watched.filter(|&(own, _)| own == index);
        let horizon = watched
            .map_or(0, |(_, most)| most + 1)
            .max(timer.span.first);
        timer.reading += amount;
        timer.has_given_way &= amount == 0;
        if timer.span.last.is_none() && timer.reading >= horizon {
            timer.reading = horizon;
            timer.has_lapsed = true;
        }
    }

    pub fn initial(&self) -> Outcome<State> {
        let mut state = State {
            marking: Marking::initial(self.net),
            timers: vec![None; self.net.transitions.len()],
        };
        self.start_timers(&mut state)?;
        Ok(state)
    }

    /// Gives the newly enabled transitions.
    fn start_timers(&self, state: &mut State) -> Outcome<Vec<usize>> {
        let mut newly_enabled = Vec::new();
        for (index, transition) in self.net.transitions.iter().enumerate() {
            if !state.marking.enables(self.net, transition)? {
                state.timers[index] = None;
            } else if state.timers[index].is_none() {
                state.timers[index] = Some(self.start(index, &state.marking)?);
                newly_enabled.push(index);
            }
        }
        Ok(newly_enabled)
    }

    /// The enabled transitions whose clocks run, each with its timer and its speed.
    pub fn running(&self, state: &State) -> Outcome<Vec<(usize, Timer, i64)>> {
        let mut running = Vec::new();
        for (index, timer) in state.timers.iter().enumerate() {
            if let Some(timer) = timer
                && let speed @ 1.. = state
                    .marking
                    .speed(self.net, &self.net.transitions[index])?
            {
                running.push((index, *timer, speed));
            }
        }
        Ok(running)
    }

    /// How long time can pass; `None` is for ever.
    pub fn longest_delay(&self, state: &State) -> Outcome<Option<i64>> {
        let running = self.running(state)?.into_iter();
        let limits = running
            .filter_map(|(_, timer, speed)| Some((timer.span.last? - timer.reading) / speed));
        Ok(limits.min())
    }

    pub fn wait(&self, state: &State, delay: i64) -> Outcome<State> {
        let mut next = state.clone();
        for (index, mut timer, speed) in self.running(state)? {
            self.advance(index, &mut timer, delay * speed);
            next.timers[index] = Some(timer);
        }
        Ok(next)
    }

    pub fn is_allowed(&self, state: &State, index: usize) -> Outcome<bool> {
        let allow = self.net.transitions[index].allow.as_ref();
        state.marking.holds(self.net, allow.unwrap_or(&Expr::TRUE))
    }

    /// No priority is below every number.
    pub fn priority(&self, state: &State, index: usize) -> Outcome<Option<i64>> {
        let priority = self.net.transitions[index].priority.as_ref();
        let value = priority.map(|own| state.marking.value(self.net, own));
        value.transpose()
    }

    /// The transitions that can fire now.
    pub fn firable(&self, state: &State) -> Outcome<Vec<usize>> {
        let running = self.running(state)?;
        let is_ripe = |timer: &Timer| timer.reading >= timer.span.first;
        let mut firable = Vec::new();
        for (index, timer, _) in &running {
            let mut can_fire =
                self.is_allowed(state, *index)? && is_ripe(timer) && !timer.has_given_way;
            for (other, rival, _) in &running {
                let is_higher = self.priority(state, *other)? > self.priority(state, *index)?;
                let blocks =
                    self.blockers[*index].contains(other) || (is_higher && self.priorities_block);
                can_fire &= !(blocks && is_ripe(rival));
                can_fire &= !(is_higher && rival.closed_end == Some(rival.reading));
            }
            firable.extend(can_fire.then_some(*index));
        }
        Ok(firable)
    }

    /// Also gives the transitions whose clocks it starts.
    pub fn fire(&self, state: &State, index: usize) -> Outcome<(State, Vec<usize>)> {
        let transition = &self.net.transitions[index];
        let mut next = State {
            marking: state.marking.after(self.net, transition)?,
            timers: state.timers.clone(),
        };
        next.marking.last = self.remembers_last.then_some(transition.number);
        for (other, mut timer, _) in self.running(state)? {
            timer.has_given_way |= !self.priorities_block
                && self.priority(state, other)? > self.priority(state, index)?;
            next.timers[other] = Some(timer);
        }
        let intermediate = state.marking.intermediate(self.net, transition)?;
        for (other, timer) in next.timers.iter_mut().enumerate() {
            let definition = &self.net.transitions[other];
            if other == index || (timer.is_some() && !intermediate.enables(self.net, definition)?) {
                *timer = None;
            }
        }
        let newly_enabled = self.start_timers(&mut next)?;
        Ok((next, newly_enabled))
    }
}

/// The units in the smallest distance between two bounds, where clocks are regions. A reading is then
/// a multiple of it, plus twice the rank of its fraction among those of the others.
pub const REGION: i64 = 48;

/// Gives clocks the readings that stand for their region.
pub fn normalise(readings: Vec<&mut i64>) {
    let mut fractions: Vec<i64> = readings.iter().map(|own| **own % REGION).collect();
    fractions.push(0);
    fractions.sort_unstable();
    fractions.dedup();
    for reading in readings {
        let fraction = *reading % REGION;
        *reading += 2 * fractions.binary_search(&fraction).unwrap() as i64 - fraction;
    }
}

impl State {
    /// The readings that still matter.
    pub fn readings(&mut self) -> Vec<&mut i64> {
        let timers = self.timers.iter_mut().flatten();
        let live = timers.filter(|timer| !timer.has_lapsed);
        live.map(|timer| &mut timer.reading).collect()
    }

    /// The delay that leads to the next region, with one more clock if there is a `date`.
    pub fn delay_to_next_region(&self, date: Option<i64>) -> i64 {
        let timers = || self.timers.iter().flatten();
        let readings = timers()
            .filter(|own| !own.has_lapsed)
            .map(|own| own.reading);
        let fractions: Vec<i64> = readings.chain(date).map(|own| own % REGION).collect();
        match fractions.iter().max() {
            Some(most) if !fractions.contains(&0) && !timers().any(|own| own.has_given_way) => {
                REGION - most
            }
            _ => 1,
        }
    }
}
