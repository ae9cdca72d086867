//! What a job costs for each date of its decision, by playing its cone alone.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cones::{Cone, Cones, least_delay};
use super::prices::{MAX_DATE, NEVER};
use crate::analysis::Summand;
use crate::net::{Machine, Net, PlaceId, Transition, TransitionId};

/// The most firings in a row, and states in all, that a job may have.
const MAX_FIRINGS: usize = 64;
const MAX_STATES: usize = 1 << 16;
/// Rates, costs and delays stay below this, so that no sum of their products overflows.
const MAX_AMOUNT: i64 = 1 << 20;

/// The tokens in the places of a cone.
type Tokens = SmallVec<[i64; 8]>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    tokens: Tokens,
    /// For each timer that is enabled, the time until it fires.
    waits: SmallVec<[Option<i64>; 4]>,
    /// A bit for each timer that the goal needs, and that has not fired yet.
    missing: u64,
}

impl State {
    fn least_wait(&self) -> Option<i64> {
        self.waits.iter().flatten().min().copied()
    }

    fn due(&self) -> impl Iterator<Item = usize> {
        (0..self.waits.len()).filter(|&timer| self.waits[timer] == Some(0))
    }

    fn after(&self, delay: i64) -> Self {
        let mut later = self.clone();
        for wait in later.waits.iter_mut().flatten() {
            *wait -= delay;
        }
        later
    }
}

/// What the marking of its cone tells of a job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// The job has cost `spent + rate · date` so far.
    Undecided {
        spent: i64,
        rate: i64,
        timer: Option<Appointment>,
    },
    /// It will cost at least `rest + rate · wait` more, by the wait of `timer`.
    Decided {
        rest: i64,
        rate: i64,
        timer: TransitionId,
    },
}

/// An enabled timer, and the date at which it is due.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Appointment {
    pub transition: TransitionId,
    pub date: i64,
}

pub struct Job {
    pub decision: TransitionId,
    places: Vec<PlaceId>,
    stages: FxHashMap<Tokens, Stage>,
    /// By the date of the decision, up to just after the last timer that fires without it.
    costs: Vec<i64>,
    /// What each later unit of time adds.
    last_rate: i64,
    /// The least that its summands of the rate come to. Its costs count what they have beyond that.
    pub least_rate: i64,
}

impl Job {
    pub fn cost_at(&self, date: usize) -> i64 {
        let last = self.costs.len() - 1;
        NEVER.min(self.costs[date.min(last)] + self.last_rate * date.saturating_sub(last) as i64)
    }

    /// From this date on, only its decision changes anything.
    pub fn quiet_from(&self) -> usize {
        self.costs.len() - 1
    }

    /// `None` if it is decided, and need not cost any more.
    pub fn stage(&self, marking: &[i64]) -> Option<Stage> {
        let tokens: Tokens = self
            .places
            .iter()
            .map(|place| marking[place.index()])
            .collect();
        self.stages.get(&tokens).copied()
    }
}

/// Plays one cone. Each step gives `None` where the cone turns out not to be that of a job.
pub struct Player<'a> {
    net: &'a Net,
    machine: Machine<'a>,
    decision: TransitionId,
    places: Vec<PlaceId>,
    timers: Vec<TransitionId>,
    /// For each timer, the firing cost that counts for this job.
    charges: Vec<i64>,
    needed: u64,
    summands: Vec<Summand<'a>>,
    least_rate: i64,
    rates: FxHashMap<Tokens, i64>,
    undecided: FxHashMap<Tokens, Stage>,
    /// For each state after the decision, what it still costs.
    decided: FxHashMap<State, i64>,
}

fn charge(transition: &Transition) -> i64 {
    let cost = transition
        .cost
        .as_fixed()
        .and_then(|cost| cost.constant().to_i64());
    cost.unwrap_or(0).min(MAX_AMOUNT)
}

impl<'a> Player<'a> {
    pub fn new(
        net: &'a Net,
        cones: &Cones<'_>,
        cone: &Cone,
        summands: Vec<Summand<'a>>,
        is_needed: &[bool],
    ) -> Option<Self> {
        let timers: Vec<TransitionId> = cone.timers.iter().copied().collect();
        if timers.len() > u64::BITS as usize {
            return None;
        }
        // A timer that hangs on no decision may be in the cones of several jobs.
        let own_charge = |&id| {
            if cones.follows_decision(id) {
                charge(net.transition(id))
            } else {
                0
            }
        };
        let needed = (0..timers.len()).filter(|&timer| is_needed[timers[timer].index()]);
        Some(Self {
            net,
            machine: Machine::new(net),
            decision: cone.only_decision()?,
            places: cone.places.iter().copied().collect(),
            charges: timers.iter().map(own_charge).collect(),
            needed: needed.map(|timer| 1 << timer).sum(),
            timers,
            summands,
            least_rate: 0,
            rates: FxHashMap::default(),
            undecided: FxHashMap::default(),
            decided: FxHashMap::default(),
        })
    }

    fn is_enabled(&self, id: TransitionId, tokens: &Tokens) -> bool {
        self.net.transition(id).needs.iter().all(|need| {
            match self.places.binary_search(&need.place) {
                Ok(index) => need.range.contains(tokens[index]),
                Err(_) => true,
            }
        })
    }

    fn rate(&mut self, tokens: &Tokens) -> Option<i64> {
        if let Some(rate) = self.rates.get(tokens) {
            return Some(rate - self.least_rate);
        }
        self.machine
            .suppose(self.places.iter().copied().zip(tokens.iter().copied()));
        let mut rate = 0i64;
        for summand in &self.summands {
            rate = rate.checked_add(
                self.machine
                    .value(summand.code)
                    .ok()?
                    .checked_mul(summand.factor)?,
            )?;
        }
        self.rates.insert(tokens.clone(), rate);
        (-MAX_AMOUNT..MAX_AMOUNT)
            .contains(&rate)
            .then(|| rate - self.least_rate)
    }

    fn first_wait(&self, timer: TransitionId, tokens: &Tokens) -> Option<i64> {
        if !self.is_enabled(timer, tokens) {
            return None;
        }
        least_delay(self.net.transition(timer))
    }

    fn fire(&self, state: &State, id: TransitionId) -> Option<State> {
        let transition = self.net.transition(id);
        let mut next = state.clone();
        for arc in &transition.takes {
            if let Ok(index) = self.places.binary_search(&arc.place) {
                next.tokens[index] -= arc.weight;
            }
        }
        let intermediate = next.tokens.clone();
        for arc in &transition.gives {
            if let Ok(index) = self.places.binary_search(&arc.place) {
                next.tokens[index] = next.tokens[index].checked_add(arc.weight)?;
            }
        }
        for (index, &timer) in self.timers.iter().enumerate() {
            let fresh = self.first_wait(timer, &next.tokens);
            let goes_on = timer != id
                && state.waits[index].is_some()
                && self.is_enabled(timer, &intermediate);
            if fresh.is_none() || !goes_on {
                next.waits[index] = fresh;
            }
            if timer == id {
                next.missing &= !(1 << index);
            }
        }
        Some(next)
    }

    /// The least that a state after the decision costs, until the goal needs no more of the cone.
    fn rest(&mut self, state: &State, firings: usize) -> Option<i64> {
        if let Some(&rest) = self.decided.get(state) {
            return Some(rest);
        }
        if firings > MAX_FIRINGS
            || self.decided.len() > MAX_STATES
            || self.is_enabled(self.decision, &state.tokens)
        {
            return None;
        }
        let rate = self.rate(&state.tokens)?;
        let mut least = NEVER;
        if let Some(delay) = state.least_wait() {
            let later = state.after(delay);
            for timer in later.due() {
                let rest = self.rest(&self.fire(&later, self.timers[timer])?, firings + 1)?;
                least = least.min(rate * delay.min(MAX_AMOUNT) + self.charges[timer] + rest);
            }
        }
        if state.missing == 0 {
            least = 0;
        }
        self.decided.insert(state.clone(), least);
        Some(least)
    }

    /// The cost of the job if it is decided in this state, having cost so much.
    fn if_decided(&mut self, state: &State, spent: i64) -> Option<i64> {
        if !self.is_enabled(self.decision, &state.tokens) {
            return Some(NEVER);
        }
        let rest = self.rest(&self.fire(state, self.decision)?, 0)?;
        Some(NEVER.min(spent + charge(self.net.transition(self.decision)) + rest))
    }

    /// Notes an undecided state. Its marking must tell the same whenever it comes.
    fn note(&mut self, state: &State, date: i64, spent: i64) -> Option<()> {
        let rate = self.rate(&state.tokens)?;
        let mut enabled = self.timers.iter().zip(&state.waits);
        let timer = enabled.find_map(|(&transition, wait)| {
            Some(Appointment {
                transition,
                date: date + (*wait)?,
            })
        });
        let stage = Stage::Undecided {
            spent: spent - rate * date,
            rate,
            timer,
        };
        (*self.undecided.entry(state.tokens.clone()).or_insert(stage) == stage).then_some(())
    }

    /// Fires the timers that are due, in every order; all must end alike. Gives that end and its cost, and
    /// lowers `cost` to the least that a decision on the way comes to.
    fn instant(
        &mut self,
        first: State,
        spent: i64,
        date: i64,
        cost: &mut i64,
    ) -> Option<(State, i64)> {
        let mut pending = vec![(first, spent)];
        let mut last = None;
        for _ in 0..MAX_FIRINGS {
            let Some((state, spent)) = pending.pop() else {
                return last;
            };
            self.note(&state, date, spent)?;
            *cost = self.if_decided(&state, spent)?.min(*cost);
            for timer in state.due() {
                pending.push((
                    self.fire(&state, self.timers[timer])?,
                    spent + self.charges[timer],
                ));
            }
            if state.due().next().is_none() {
                let end = (state, spent);
                if last.as_ref().is_some_and(|other| *other != end) {
                    return None;
                }
                last = Some(end);
            }
        }
        None
    }

    /// Lets time pass without the decision, and tries it at each date. Gives those costs, and the last rate.
    fn play(&mut self) -> Option<(Vec<i64>, i64)> {
        self.undecided.clear();
        self.decided.clear();
        let tokens: Tokens = self
            .places
            .iter()
            .map(|place| self.net.initial[place.index()])
            .collect();
        let waits = self
            .timers
            .iter()
            .map(|&timer| self.first_wait(timer, &tokens))
            .collect();
        let mut state = State {
            tokens,
            waits,
            missing: self.needed,
        };
        let mut spent = 0;
        let mut costs = Vec::new();
        for date in 0..MAX_DATE as i64 {
            let is_quiet = state.least_wait().is_none();
            let mut cost = NEVER;
            (state, spent) = self.instant(state, spent, date, &mut cost)?;
            costs.push(cost);
            let rate = self.rate(&state.tokens)?;
            if is_quiet {
                return Some((costs, rate));
            }
            spent += rate;
            state = state.after(1);
        }
        None
    }

    /// For each marking after the decision, the timer whose wait tells the most about the cost to come.
    fn decided_stages(&self) -> FxHashMap<Tokens, Stage> {
        let mut rests = FxHashMap::<&Tokens, Vec<Option<i64>>>::default();
        for (state, &rest) in &self.decided {
            let rate = self.rates[&state.tokens] - self.least_rate;
            let known = rests
                .entry(&state.tokens)
                .or_insert_with(|| vec![None; self.timers.len()]);
            for (known, wait) in known.iter_mut().zip(&state.waits) {
                // This is least on entering the marking.
                let own = wait.map(|wait| rest.min(MAX_AMOUNT * MAX_AMOUNT) - rate * wait);
                *known = own.map(|own| own.min(known.unwrap_or(own)));
            }
        }
        let mut stages = FxHashMap::default();
        for (tokens, rests) in rests {
            let rate = self.rates[tokens] - self.least_rate;
            let known = rests
                .into_iter()
                .zip(&self.timers)
                .filter_map(|(rest, &timer)| Some((rest?, timer)));
            if let Some((rest @ 0.., timer)) = known.max() {
                stages.insert(tokens.clone(), Stage::Decided { rest, rate, timer });
            }
        }
        stages
    }

    pub fn job(mut self) -> Option<Job> {
        let mut played = self.play()?;
        self.least_rate = *self.rates.values().min()?;
        if self.least_rate != 0 {
            played = self.play()?;
        }
        if self
            .decided
            .keys()
            .any(|state| self.undecided.contains_key(&state.tokens))
        {
            return None;
        }
        let (costs, last_rate) = played;
        let mut stages = self.decided_stages();
        stages.extend(self.undecided);
        Some(Job {
            decision: self.decision,
            places: self.places,
            stages,
            costs,
            last_rate,
            least_rate: self.least_rate,
        })
    }
}
