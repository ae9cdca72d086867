//! A plain search in discrete time, for one valuation. It shares no code with the checker.

use std::collections::{HashMap, VecDeque};

use crate::net::{Amount, Interval, Kind, Net, Transition};

/// Costs below this many units can only come from a negative cycle.
const ABYSS: i64 = -400;

/// A valuation, and how finely time is cut. All times and costs are in ticks.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub ticks: i64,
    pub valuation: [i64; 2],
}

impl Grid {
    pub fn value(self, amount: Amount) -> i64 {
        amount.constant * self.ticks
            + amount.term.map_or(0, |(coefficient, parameter)| {
                coefficient * self.valuation[parameter]
            })
    }

    /// The first and the last tick in an interval.
    pub fn span(self, interval: Interval) -> (i64, Option<i64>) {
        (
            self.value(interval.lower) + i64::from(interval.open[0]),
            interval
                .upper
                .map(|upper| self.value(upper) - i64::from(interval.open[1])),
        )
    }

    pub fn allows(self, interval: Interval) -> bool {
        let (first, last) = self.span(interval);
        self.value(interval.lower) >= 0 && last.is_none_or(|last| first <= last)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// The places, then the variable.
    pub marking: Vec<i64>,
    /// For each enabled transition: its clock, and whether it has just let a lower priority pass.
    clocks: Vec<Option<(i64, bool)>>,
}

impl State {
    /// One that serves to evaluate conditions.
    pub fn of_marking(net: &Net, marking: &[i64]) -> Self {
        let clock = |transition| is_enabled(transition, marking).then_some((0, false));
        Self {
            marking: marking.to_vec(),
            clocks: net.transitions.iter().map(clock).collect(),
        }
    }

    pub fn is_deadlock(&self) -> bool {
        self.clocks.iter().all(Option::is_none)
    }
}

#[derive(Clone, Copy)]
pub struct Edge {
    pub target: usize,
    pub is_tick: bool,
    cost: i64,
}

/// State 0 is the initial one.
pub struct Space {
    pub states: Vec<State>,
    pub edges: Vec<Vec<Edge>>,
}

pub fn is_enabled(transition: &Transition, marking: &[i64]) -> bool {
    let allows = |&(kind, place, weight): &(Kind, usize, i64)| match kind {
        Kind::PlaceTransition | Kind::Read => marking[place] >= weight,
        Kind::LogicalInhibitor => marking[place] < weight,
        _ => true,
    };
    transition.arcs.iter().all(allows)
        && transition
            .guard
            .is_none_or(|value| marking.last() == Some(&value))
}

/// The transitions whose clocks run.
fn running<'a>(
    net: &'a Net,
    state: &'a State,
) -> impl Iterator<Item = (usize, &'a Transition, i64)> {
    let is_frozen = |transition: &Transition| {
        transition
            .arcs
            .iter()
            .any(|arc| arc.0 == Kind::TimedInhibitor && state.marking[arc.1] >= arc.2)
    };
    net.transitions
        .iter()
        .enumerate()
        .filter(move |entry| !is_frozen(entry.1))
        .filter_map(|(id, transition)| Some((id, transition, state.clocks[id]?.0)))
}

fn tick(net: &Net, grid: Grid, state: &State) -> Option<State> {
    let mut next = state.clone();
    for (id, transition, clock) in running(net, state) {
        let (first, last) = grid.span(transition.interval);
        next.clocks[id] = Some((
            last.map_or(Some(first.min(clock + 1)), |last| {
                (clock < last).then_some(clock + 1)
            })?,
            false,
        ));
    }
    Some(next)
}

/// The intermediate marking of a firing, and the next one.
pub fn markings_after(transition: &Transition, marking: &[i64]) -> [Vec<i64>; 2] {
    let mut next = marking.to_vec();
    let arcs = |kind| transition.arcs.iter().filter(move |arc| arc.0 == kind);
    for arc in arcs(Kind::PlaceTransition) {
        next[arc.1] -= arc.2;
    }
    for arc in arcs(Kind::Flush) {
        next[arc.1] = 0;
    }
    let intermediate = next.clone();
    for arc in arcs(Kind::TransitionPlace) {
        next[arc.1] += arc.2;
    }
    if let (Some(value), Some(variable)) = (transition.update, next.last_mut()) {
        *variable = value;
    }
    [intermediate, next]
}

fn fire(net: &Net, grid: Grid, state: &State, id: usize) -> Option<State> {
    let transition = &net.transitions[id];
    if transition
        .allow
        .is_some_and(|value| state.marking.last() != Some(&value))
    {
        return None;
    }
    let mut next = state.clone();
    state.clocks[id].filter(|&(clock, has_yielded)| {
        clock >= grid.span(transition.interval).0 && !has_yielded
    })?;
    for (other, higher, clock) in
        running(net, state).filter(|entry| entry.1.priority > transition.priority)
    {
        grid.span(higher.interval)
            .1
            .is_none_or(|last| clock < last)
            .then_some(())?;
        next.clocks[other] = Some((clock, true));
    }
    let intermediate;
    [intermediate, next.marking] = markings_after(transition, &state.marking);
    for (other, (clock, definition)) in next.clocks.iter_mut().zip(&net.transitions).enumerate() {
        let kept = clock.filter(|_| other != id && is_enabled(definition, &intermediate));
        *clock = is_enabled(definition, &next.marking).then(|| kept.unwrap_or((0, false)));
    }
    Some(next)
}

impl Space {
    pub fn new(net: &Net, grid: Grid) -> Self {
        let marking = [net.marking.as_slice(), &[0]].concat();
        let initial = State::of_marking(net, &marking);
        let mut numbers = HashMap::from([(initial.clone(), 0)]);
        let mut space = Self {
            states: vec![initial],
            edges: Vec::new(),
        };
        while let Some(state) = space.states.get(space.edges.len()).cloned() {
            let rate = net.base_rate
                + net
                    .weights
                    .iter()
                    .zip(&state.marking)
                    .map(|(weight, tokens)| weight * tokens)
                    .sum::<i64>();
            let firings = running(net, &state).filter_map(|(id, transition, _)| {
                Some((
                    fire(net, grid, &state, id)?,
                    false,
                    grid.value(transition.cost),
                ))
            });
            let edges = firings
                .chain(tick(net, grid, &state).map(|next| (next, true, rate)))
                .map(|(next, is_tick, cost)| {
                    let target = *numbers.entry(next.clone()).or_insert(space.states.len());
                    if target == space.states.len() {
                        space.states.push(next);
                    }
                    Edge {
                        target,
                        is_tick,
                        cost,
                    }
                });
            let mut edges: Vec<Edge> = edges.collect();
            // Where time stops and nothing may fire, the run stays for ever at that instant.
            if edges.is_empty() {
                edges.push(Edge {
                    target: space.edges.len(),
                    is_tick: false,
                    cost: 0,
                });
            }
            space.edges.push(edges);
        }
        space
    }

    /// The greatest cost of a run up to its first goal state. `i64::MAX` is `inf`.
    pub fn greatest_cost(&self, grid: Grid, goal: &dyn Fn(&State) -> bool) -> Option<i64> {
        let negate = |edges: &Vec<Edge>| {
            edges
                .iter()
                .map(|&edge| Edge {
                    cost: -edge.cost,
                    ..edge
                })
                .collect()
        };
        let negated = Self {
            states: self.states.clone(),
            edges: self.edges.iter().map(negate).collect(),
        };
        let costs = negated.entry_costs(grid, &|state| !goal(state), None);
        let at_goal = costs
            .into_iter()
            .zip(&self.states)
            .filter(|(_, state)| goal(state));
        at_goal
            .filter_map(|(cost, _)| cost)
            .min()
            .map(i64::saturating_neg)
    }

    /// The most ticks from a state with `trigger` to the next with `response`. `i64::MAX` is `inf`.
    pub fn longest_delay(
        &self,
        trigger: &dyn Fn(&State) -> bool,
        response: &dyn Fn(&State) -> bool,
    ) -> i64 {
        // A state gets its delay once all its successors have one. Those on the way to a cycle never do.
        let mut delays: Vec<Option<i64>> = self
            .states
            .iter()
            .map(|state| response(state).then_some(0))
            .collect();
        loop {
            let mut has_changed = false;
            for state in (0..self.states.len()).rev() {
                let after = |edge: &Edge| Some(delays[edge.target]? + i64::from(edge.is_tick));
                if delays[state].is_none()
                    && let Some(all) = self.edges[state]
                        .iter()
                        .map(after)
                        .collect::<Option<Vec<_>>>()
                {
                    delays[state] = Some(all.into_iter().max().unwrap_or(0));
                    has_changed = true;
                }
            }
            if !has_changed {
                let triggered = delays
                    .into_iter()
                    .zip(&self.states)
                    .filter(|(_, state)| trigger(state));
                return triggered
                    .map(|(delay, _)| delay.unwrap_or(i64::MAX))
                    .max()
                    .unwrap_or(0);
            }
        }
    }

    /// Over the runs that are in a goal state at a date of the window: the least that the greater of two
    /// costs can be, the one on entering that state and the one at that date. Firings must not cycle.
    pub fn least_cost_within(
        &self,
        goal: &dyn Fn(&State) -> bool,
        first: i64,
        last: i64,
    ) -> Option<i64> {
        // A state, a date, and the cost since the last firing if that was a gain.
        let mut least = HashMap::from([((0, 0, 0), 0)]);
        let mut waiting = VecDeque::from([(0, 0, 0)]);
        while let Some(position @ (state, date, gained)) = waiting.pop_front() {
            let spent = least[&position];
            for edge in self.edges[state]
                .iter()
                .filter(|edge| date < last || !edge.is_tick)
            {
                let gained = if edge.is_tick {
                    (gained + edge.cost).min(0)
                } else {
                    0
                };
                let next = (edge.target, date + i64::from(edge.is_tick), gained);
                if least.get(&next).is_none_or(|old| spent + edge.cost < *old) {
                    least.insert(next, spent + edge.cost);
                    waiting.push_back(next);
                }
            }
        }
        let in_goal = least
            .into_iter()
            .filter(|((state, date, _), _)| *date >= first && goal(&self.states[*state]));
        in_goal.map(|((_, _, gained), cost)| cost - gained).min()
    }

    /// For each state, the least cost at which a firing enters it (or the run starts in it), going
    /// only through states that `hold`, and never going above `ceiling`. `i64::MIN` is `-inf`.
    pub fn entry_costs(
        &self,
        grid: Grid,
        hold: &dyn Fn(&State) -> bool,
        ceiling: Option<i64>,
    ) -> Vec<Option<i64>> {
        let mut least = vec![None; self.states.len()];
        let mut queue = VecDeque::from([0]);
        least[0] = Some(0).filter(|_| ceiling.is_none_or(|ceiling| ceiling >= 0));
        let mut entries = least.clone();
        let mut is_queued = vec![false; least.len()];
        while let Some(source) = queue.pop_front() {
            is_queued[source] = false;
            let Some(spent) = least[source].filter(|_| hold(&self.states[source])) else {
                continue;
            };
            for &Edge {
                target,
                is_tick,
                cost,
            } in &self.edges[source]
            {
                let is_endless = spent == i64::MIN
                    || spent + cost < ABYSS * grid.ticks
                    || (target == source && cost < 0);
                let total = if is_endless { i64::MIN } else { spent + cost };
                if ceiling.is_some_and(|ceiling| total > ceiling) {
                    continue;
                }
                if !is_tick && entries[target].is_none_or(|old| total < old) {
                    entries[target] = Some(total);
                }
                if least[target].is_none_or(|old| total < old) {
                    least[target] = Some(total);
                    if !std::mem::replace(&mut is_queued[target], true) {
                        queue.push_back(target);
                    }
                }
            }
        }
        entries
    }
}
