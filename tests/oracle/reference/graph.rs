//! The graph of the states of a net, each with what a query remembers of the run to it.

use std::collections::{HashMap, VecDeque};

use super::code::{ModelError, Outcome};
use super::semantics::{Plant, Ratio, Span, State, normalise};

/// A graph is cut off at this size. What it holds is still real.
pub const MAX_POSITIONS: usize = 12_000;

/// The units in a tick. Speeds are at most 3, so within a tick each bound is reached after an even
/// number of units.
pub const TICK: i64 = 12;

/// A run that the checker has printed.
#[derive(Clone, Debug)]
pub struct Script {
    /// The number of each transition, and its date.
    pub firings: Vec<(usize, Ratio)>,
    /// A date until which it waits at its end.
    pub end: Option<Ratio>,
    /// Whether the firings from this index on are said to repeat for ever.
    pub loop_from: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Time<'a> {
    Regions,
    Ticks,
    /// Ticks, and no firings but these.
    Script(&'a Script),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    pub state: State,
    /// Whether the query's interval and step bound count yet.
    pub has_started: bool,
    /// These two stop growing once they no longer matter.
    pub date: i64,
    pub steps: i64,
    /// With a script: how many of its firings are done, and the date, until the last of them.
    done: usize,
    now: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Fire(usize),
    Wait(i64),
    /// The left side of `-->` is picked.
    Start,
}

pub struct Node {
    pub position: Position,
    pub edges: Vec<(Step, usize)>,
    /// Whether time cannot pass, and nothing can fire.
    pub is_standstill: bool,
}

/// What is done with a position.
pub enum Visit {
    Stop,
    Expand,
    /// The same, and the query may start there.
    ExpandOrStart,
}

pub struct Explorer<'a> {
    pub plant: &'a Plant<'a>,
    pub time: Time<'a>,
    pub window: Span,
    pub counts_steps: bool,
}

/// Node 0 is the initial one.
pub struct Graph {
    pub nodes: Vec<Node>,
    /// Whether it has been cut off.
    pub is_cut: bool,
    /// Whether a script has been followed to its end.
    pub ends_script: bool,
}

/// Why there is no graph.
pub enum Obstacle {
    ModelError,
    /// Regions do not serve where a clock has another speed than 1.
    Speed,
}

impl From<ModelError> for Obstacle {
    fn from(_: ModelError) -> Self {
        Self::ModelError
    }
}

impl Explorer<'_> {
    fn date_matters(&self, position: &Position) -> bool {
        position.has_started && (self.window.last.is_some() || position.date < self.window.first)
    }

    fn in_normal_form(&self, mut position: Position) -> Position {
        let date_matters = self.date_matters(&position);
        if position.has_started && !date_matters {
            position.date = self.window.first;
        }
        if matches!(self.time, Time::Regions) {
            let mut readings = position.state.readings();
            readings.extend(date_matters.then_some(&mut position.date));
            normalise(readings);
        }
        position
    }

    fn wait(&self, position: &Position, delay: i64) -> Outcome<(Step, Position)> {
        let mut next = position.clone();
        next.state = self.plant.wait(&position.state, delay)?;
        if position.has_started {
            next.date += delay;
        }
        if matches!(self.time, Time::Script(script) if position.done < script.firings.len()) {
            next.now += delay;
        }
        Ok((Step::Wait(delay), next))
    }

    /// The next firing of a script, if its date has come.
    fn cue(&self, position: &Position) -> Option<usize> {
        let Time::Script(script) = self.time else {
            return None;
        };
        let &(number, date) = script.firings.get(position.done)?;
        (date * self.plant.unit <= position.now.into()).then_some(number)
    }

    /// Also tells whether the position is a standstill.
    fn successors(&self, position: &Position) -> Result<(Vec<(Step, Position)>, bool), Obstacle> {
        let Position { state, .. } = position;
        let plant = self.plant;
        let longest = plant.longest_delay(state)?.unwrap_or(i64::MAX);
        let firable = plant.firable(state)?;
        let is_standstill = longest == 0 && firable.is_empty();
        let cue = self.cue(position);
        let mut successors = Vec::new();
        for index in firable {
            let is_scripted = matches!(self.time, Time::Script(_));
            if is_scripted && cue != Some(plant.net.transitions[index].number) {
                continue;
            }
            let mut next = position.clone();
            next.state = plant.fire(state, index)?.0;
            next.steps += i64::from(self.counts_steps && position.has_started);
            next.done += usize::from(is_scripted);
            successors.push((Step::Fire(index), next));
        }
        if matches!(self.time, Time::Regions) {
            let running = plant.running(state)?;
            let enabled = state.timers.iter().flatten().count();
            if running.len() < enabled || running.iter().any(|&(.., speed)| speed != 1) {
                return Err(Obstacle::Speed);
            }
            let date = self.date_matters(position).then_some(position.date);
            let delay = state.delay_to_next_region(date);
            if delay <= longest {
                successors.push(self.wait(position, delay)?);
            } else {
                return Ok((successors, plant.firable(state)?.is_empty()));
            }
        } else if cue.is_none() && longest >= TICK {
            successors.push(self.wait(position, TICK)?);
        } else if cue.is_none() && longest > 0 {
            // A firing between two ticks is not tried, but a standstill there is seen. So is the
            // wait up to it with which a script may end.
            let last = self.wait(position, longest)?;
            if plant.firable(&last.1.state)?.is_empty() || self.ends_script(position) {
                successors.push(last);
            }
        }
        Ok((successors, is_standstill))
    }

    pub fn explore(
        &self,
        has_started: bool,
        visit: impl Fn(&Position) -> Outcome<Visit>,
    ) -> Result<Graph, Obstacle> {
        let initial = self.in_normal_form(Position {
            state: self.plant.initial()?,
            has_started,
            date: 0,
            steps: 0,
            done: 0,
            now: 0,
        });
        let node = |position| Node {
            position,
            edges: Vec::new(),
            is_standstill: false,
        };
        let mut numbers = HashMap::from([(initial.clone(), 0)]);
        let mut nodes = vec![node(initial)];
        let mut next = 0;
        while next < nodes.len() && nodes.len() < MAX_POSITIONS {
            let position = nodes[next].position.clone();
            let wanted = visit(&position)?;
            let (mut successors, is_standstill) = match wanted {
                Visit::Stop => (Vec::new(), false),
                Visit::Expand | Visit::ExpandOrStart => self.successors(&position)?,
            };
            if matches!(wanted, Visit::ExpandOrStart) {
                let started = Position {
                    has_started: true,
                    ..position
                };
                successors.push((Step::Start, started));
            }
            nodes[next].is_standstill = is_standstill;
            for (step, successor) in successors {
                let successor = self.in_normal_form(successor);
                let target = *numbers.entry(successor.clone()).or_insert(nodes.len());
                if target == nodes.len() {
                    nodes.push(node(successor));
                }
                nodes[next].edges.push((step, target));
            }
            next += 1;
        }
        Ok(Graph {
            is_cut: next < nodes.len(),
            ends_script: nodes.iter().any(|own| self.ends_script(&own.position)),
            nodes,
        })
    }

    pub fn ends_script(&self, position: &Position) -> bool {
        matches!(self.time, Time::Script(script) if position.done == script.firings.len())
    }
}

/// The cost of a run that can be made as cheap as one likes.
pub const BOTTOMLESS: i64 = i64::MIN;

impl Graph {
    /// Whether a run can stay for ever among the nodes that are `inside`.
    pub fn has_cycle(&self, inside: &[bool]) -> bool {
        let mut entering = vec![0; self.nodes.len()];
        let members = || (0..self.nodes.len()).filter(|&node| inside[node]);
        for (_, target) in members().flat_map(|node| &self.nodes[node].edges) {
            entering[*target] += 1;
        }
        let mut sources: Vec<usize> = members().filter(|&node| entering[node] == 0).collect();
        while let Some(source) = sources.pop() {
            for &(_, target) in &self.nodes[source].edges {
                entering[target] -= 1;
                sources.extend((entering[target] == 0 && inside[target]).then_some(target));
            }
        }
        members().any(|node| entering[node] > 0)
    }

    /// For each node, the least cost at which a firing enters it, or the run starts in it. No run
    /// goes above the `ceiling`. `costs` are those of each node's edges.
    pub fn entry_costs(&self, costs: &[Vec<i64>], ceiling: Option<i64>) -> Vec<Option<i64>> {
        let fits = |cost: &i64| ceiling.is_none_or(|ceiling| *cost <= ceiling);
        let count = self.nodes.len();
        let mut least = vec![None; count];
        least[0] = Some(0).filter(fits);
        let mut entries = least.clone();
        let mut parents = vec![None; count];
        let mut queue = VecDeque::from([0]);
        let mut is_queued = vec![false; count];
        let mut improvements = 0;
        while let Some(source) = queue.pop_front() {
            is_queued[source] = false;
            let Some(spent) = least[source] else { continue };
            let mut improved = Vec::new();
            for (&(step, target), cost) in self.nodes[source].edges.iter().zip(&costs[source]) {
                let total = if spent == BOTTOMLESS {
                    spent
                } else {
                    spent + cost
                };
                if !fits(&total) {
                    continue;
                }
                if matches!(step, Step::Fire(_)) && entries[target].is_none_or(|old| total < old) {
                    entries[target] = Some(total);
                }
                if least[target].is_none_or(|old| total < old) {
                    least[target] = Some(total);
                    parents[target] = Some(source).filter(|_| total != BOTTOMLESS);
                    improved.push(target);
                }
            }
            improvements += improved.len();
            if improvements > count {
                improvements = 0;
                // A cycle among the parents has a negative cost.
                for node in nodes_on_cycles(&parents) {
                    (least[node], parents[node]) = (Some(BOTTOMLESS), None);
                    improved.push(node);
                }
            }
            for node in improved {
                if !std::mem::replace(&mut is_queued[node], true) {
                    queue.push_back(node);
                }
            }
        }
        entries
    }
}

/// One node of each cycle that `parents` make.
fn nodes_on_cycles(parents: &[Option<usize>]) -> Vec<usize> {
    let mut first_visitor = vec![None; parents.len()];
    let mut found = Vec::new();
    for start in 0..parents.len() {
        let mut next = Some(start);
        while let Some(node) = next {
            if let Some(visitor) = first_visitor[node] {
                found.extend((visitor == start).then_some(node));
                break;
            }
            first_visitor[node] = Some(start);
            next = parents[node];
        }
    }
    found
}
