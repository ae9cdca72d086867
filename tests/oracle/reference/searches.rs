//! Whether a net has a run of some kind. Every query is a combination of these questions.

use num_integer::Integer;

use super::code::{Marking, Outcome};
use super::graph::{
    BOTTOMLESS, Explorer, Graph, Obstacle, Position, Script, Step, TICK, Time, Visit,
};
use super::semantics::{Plant, REGION, Ratio, Span, State};
use crate::random::code::{Expr, Operator};
use crate::random::net::{Interval, Net};
use crate::random::query::{Gauge, Sense, Until};

/// That a value is at least as good as `value`, or strictly better.
#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    pub sense: Sense,
    pub value: Ratio,
    pub is_strict: bool,
}

impl Threshold {
    /// `sign` times a value is the lower the better.
    fn sign(self) -> i64 {
        match self.sense {
            Sense::Least => 1,
            Sense::Greatest => -1,
        }
    }

    fn admits(self, value: Ratio) -> bool {
        let excess = (value - self.value) * self.sign();
        excess < 0.into() || (excess == 0.into() && !self.is_strict)
    }
}

#[derive(Clone, Debug)]
pub enum Search {
    /// A run that reaches the goal, within a bound on its cost if there is one. A bound from below is
    /// on the cost at the first goal.
    Reach(Until, Option<Threshold>),
    /// A run that fails to, from the start or from a state with the trigger.
    Miss(Option<Expr>, Until),
    /// A run on which a response takes at least so long, or never comes.
    Delay {
        trigger: Expr,
        response: Expr,
        threshold: Threshold,
    },
    /// A run that enters a goal state in which the gauge passes the threshold, if there is one.
    Read {
        until: Until,
        ceiling: Option<i64>,
        gauge: Gauge,
        threshold: Option<Threshold>,
    },
    /// A run to a state where the model fails, or one of these expressions does.
    Error(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    Found,
    /// There is no such run.
    Excluded,
    /// There is none among those that were tried.
    NotFound,
    /// The model fails on the way.
    ModelError,
}

/// One search in one graph.
struct Walk<'a> {
    explorer: Explorer<'a>,
    most_steps: Option<i64>,
}

impl Walk<'_> {
    fn holds(&self, position: &Position, condition: &Expr) -> Outcome<bool> {
        let net = self.explorer.plant.net;
        position.state.marking.holds(net, condition)
    }

    fn is_too_late(&self, position: &Position) -> bool {
        let last = self.explorer.window.last;
        last.is_some_and(|last| position.date > last)
            || self.most_steps.is_some_and(|most| position.steps > most)
    }

    fn is_met(&self, position: &Position, goal: &Expr) -> Outcome<bool> {
        Ok(position.has_started
            && !self.is_too_late(position)
            && position.date >= self.explorer.window.first
            && self.holds(position, goal)?)
    }

    fn is_lost(&self, position: &Position, hold: &Expr) -> Outcome<bool> {
        Ok(position.has_started && (self.is_too_late(position) || !self.holds(position, hold)?))
    }

    fn graph_through(&self, hold: &Expr) -> Result<Graph, Obstacle> {
        self.explorer.explore(true, |position| {
            let is_lost = self.is_lost(position, hold)?;
            Ok(if is_lost { Visit::Stop } else { Visit::Expand })
        })
    }

    /// `sign` times the cost of each edge.
    fn costs(&self, graph: &Graph, sign: i64) -> Outcome<Vec<Vec<i64>>> {
        let plant = self.explorer.plant;
        let cost = |marking: &Marking, step| match step {
            Step::Fire(index) => plant.amount(&plant.net.transitions[index].cost, marking),
            Step::Wait(delay) => Ok(plant.amount(&plant.net.rate, marking)? * delay / plant.unit),
            Step::Start => Ok(0),
        };
        let mut all = Vec::new();
        for node in &graph.nodes {
            let marking = &node.position.state.marking;
            let edges = node.edges.iter();
            let costs = edges.map(|&(step, _)| Ok(sign * cost(marking, step)?));
            all.push(costs.collect::<Outcome<_>>()?);
        }
        Ok(all)
    }

    fn reach(&self, until: &Until, bound: Option<Threshold>) -> Result<(Graph, bool), Obstacle> {
        let mut hold = until.hold.clone();
        if bound.is_some_and(|bound| bound.sense == Sense::Greatest) {
            let before_goal = until.goal.clone().negated();
            hold = hold.with(Operator::And, before_goal);
        }
        let graph = self.graph_through(&hold)?;
        let sign = bound.map_or(0, Threshold::sign);
        let costs = self.costs(&graph, sign)?;
        let mut is_found = false;
        for (mut node, entry) in graph.entry_costs(&costs, None).into_iter().enumerate() {
            let Some(entry) = entry else { continue };
            // The run waits in the goal until the interval opens.
            let mut waiting = 0;
            while graph.nodes[node].position.date < self.explorer.window.first
                && let Some(at) = (graph.nodes[node].edges.iter())
                    .position(|(step, _)| matches!(step, Step::Wait(_)))
            {
                waiting += costs[node][at];
                node = graph.nodes[node].edges[at].1;
            }
            let fits = |bound: Threshold| {
                let unit = self.explorer.plant.unit;
                entry == BOTTOMLESS
                    || bound.admits(Ratio::new(sign * (entry + waiting.max(0)), unit))
            };
            is_found |=
                self.is_met(&graph.nodes[node].position, &until.goal)? && bound.is_none_or(fits);
        }
        Ok((graph, is_found))
    }

    fn miss(&self, trigger: Option<&Expr>, until: &Until) -> Result<(Graph, bool), Obstacle> {
        let graph = self.explorer.explore(trigger.is_none(), |position| {
            Ok(match trigger {
                Some(trigger) if !position.has_started && self.holds(position, trigger)? => {
                    Visit::ExpandOrStart
                }
                _ if self.is_met(position, &until.goal)? => Visit::Stop,
                _ if self.is_lost(position, &until.hold)? => Visit::Stop,
                _ => Visit::Expand,
            })
        })?;
        let loops = matches!(self.explorer.time, Time::Script(own) if own.loop_from.is_some());
        let mut is_pending = Vec::new();
        let mut is_found = false;
        for node in &graph.nodes {
            let position = &node.position;
            let is_open = position.has_started && !self.is_met(position, &until.goal)?;
            is_found |= is_open
                && (node.is_standstill
                    || self.is_lost(position, &until.hold)?
                    || (loops && self.explorer.ends_script(position)));
            is_pending.push(is_open);
        }
        is_found |= graph.has_cycle(&is_pending);
        Ok((graph, is_found))
    }

    /// The best that a gauge reads in a state, if it reads anything.
    fn reading(&self, state: &State, gauge: &Gauge, sense: Sense) -> Outcome<Option<Ratio>> {
        let plant = self.explorer.plant;
        let timer = |number: &usize| state.timers[plant.net.index_of(*number)?];
        let units = match gauge {
            Gauge::Value(value) => Some(state.marking.value(plant.net, value)? * plant.unit),
            Gauge::Clock(number) => timer(number).map(|timer| timer.reading),
            Gauge::Delay(number) => timer(number).map(|timer| match sense {
                Sense::Least => (timer.span.first - timer.reading).max(timer.has_given_way.into()),
                Sense::Greatest => (timer.span.last).map_or(1 << 30, |last| last - timer.reading),
            }),
        };
        Ok(units.map(|units| Ratio::new(units, plant.unit)))
    }

    fn read(
        &self,
        until: &Until,
        ceiling: Option<i64>,
        gauge: &Gauge,
        threshold: Option<Threshold>,
    ) -> Result<(Graph, bool), Obstacle> {
        let graph = self.graph_through(&until.hold)?;
        let costs = self.costs(&graph, ceiling.map_or(0, |_| 1))?;
        let ceiling = ceiling.map(|most| most * self.explorer.plant.unit);
        let sense = threshold.map_or(Sense::Least, |own| own.sense);
        let mut is_found = false;
        for (node, entry) in graph.nodes.iter().zip(graph.entry_costs(&costs, ceiling)) {
            let position = &node.position;
            if entry.is_some()
                && self.holds(position, &until.hold)?
                && self.holds(position, &until.goal)?
                && let Some(reading) = self.reading(&position.state, gauge, sense)?
            {
                is_found |= threshold.is_none_or(|own| own.admits(reading));
            }
        }
        Ok((graph, is_found))
    }

    fn meet_error(&self, expressions: &[Expr]) -> Result<(Graph, bool), Obstacle> {
        let graph = self.explorer.explore(true, |position| {
            for expr in expressions {
                self.holds(position, expr)?;
            }
            let plant = self.explorer.plant;
            plant.amount(&plant.net.rate, &position.state.marking)?;
            Ok(Visit::Expand)
        })?;
        self.costs(&graph, 1)?;
        Ok((graph, false))
    }
}

impl Search {
    fn until(&self) -> Option<&Until> {
        match self {
            Self::Reach(until, _) | Self::Miss(_, until) | Self::Read { until, .. } => Some(until),
            Self::Delay { .. } | Self::Error(_) => None,
        }
    }

    fn conditions(&self) -> Vec<&Expr> {
        match self {
            Self::Reach(until, _) | Self::Read { until, .. } => vec![&until.hold, &until.goal],
            Self::Miss(trigger, until) => {
                trigger.iter().chain([&until.hold, &until.goal]).collect()
            }
            Self::Delay {
                trigger, response, ..
            } => vec![trigger, response],
            Self::Error(expressions) => expressions.iter().collect(),
        }
    }

    fn has_costs(&self) -> bool {
        matches!(
            self,
            Self::Reach(_, Some(_))
                | Self::Read {
                    ceiling: Some(_),
                    ..
                }
        )
    }

    /// The time that it compares clocks with, beside the bounds of intervals.
    fn time_threshold(&self) -> Option<Ratio> {
        match self {
            Self::Delay { threshold, .. } => Some(threshold.value),
            Self::Read {
                gauge: Gauge::Clock(_) | Gauge::Delay(_),
                threshold,
                ..
            } => threshold.map(|own| own.value),
            _ => None,
        }
    }

    fn walk(
        &self,
        net: &Net,
        valuation: &[Ratio],
        time: Time<'_>,
        unit: i64,
    ) -> Result<(Graph, bool), Obstacle> {
        let mut plant = Plant::new(net, valuation, unit);
        plant.remembers_last = self.conditions().into_iter().any(Expr::names_transition);
        let in_units = |time: Ratio| (time * unit).to_integer();
        if let Self::Read {
            gauge: Gauge::Clock(number),
            threshold: Some(threshold),
            ..
        } = self
        {
            plant.watched = net.index_of(*number).zip(Some(in_units(threshold.value)));
        }
        let window = self.until().and_then(|until| until.window.as_ref());
        let mut window = plant.span(window.unwrap_or(&Interval::ANY), &Marking::initial(net))?;
        if let Self::Delay { threshold, .. } = self {
            window = Span {
                first: 0,
                last: Some(in_units(threshold.value) - i64::from(!threshold.is_strict)),
            };
        }
        let most_steps = self.until().and_then(|until| until.steps);
        let walk = Walk {
            explorer: Explorer {
                plant: &plant,
                time,
                window,
                counts_steps: most_steps.is_some(),
            },
            most_steps,
        };
        match self {
            Self::Reach(until, bound) => walk.reach(until, *bound),
            Self::Miss(trigger, until) => walk.miss(trigger.as_ref(), until),
            Self::Delay {
                trigger, response, ..
            } => walk.miss(Some(trigger), &Until::plain(Expr::TRUE, response.clone())),
            Self::Read {
                until,
                ceiling,
                gauge,
                threshold,
            } => walk.read(until, *ceiling, gauge, *threshold),
            Self::Error(expressions) => walk.meet_error(expressions),
        }
    }

    /// The number of parts of 1 that make every bound whole.
    fn denominator(&self, valuation: &[Ratio]) -> i64 {
        let times = valuation.iter().copied().chain(self.time_threshold());
        times.fold(1, |all, time| all.lcm(time.denom()))
    }

    pub fn run(&self, net: &Net, valuation: &[Ratio]) -> Finding {
        // The delay is zero even where there is no trigger.
        if matches!(self, Self::Delay { threshold, .. } if threshold.admits(0.into())) {
            return Finding::Found;
        }
        let denominator = self.denominator(valuation);
        let mut outcome = Err(Obstacle::Speed);
        if !self.has_costs() {
            outcome = self.walk(net, valuation, Time::Regions, denominator * REGION);
        }
        match outcome {
            Ok((_, true)) => return Finding::Found,
            Ok((graph, false)) if !graph.is_cut => return Finding::Excluded,
            Err(Obstacle::ModelError) => return Finding::ModelError,
            Ok(_) | Err(Obstacle::Speed) => {}
        }
        // With two ticks between any two bounds, each open interval holds one.
        match self.walk(net, valuation, Time::Ticks, 2 * denominator * TICK) {
            Ok((_, true)) => Finding::Found,
            Ok((_, false)) => Finding::NotFound,
            Err(_) => Finding::ModelError,
        }
    }

    /// Whether a run is one of the net, and of this kind. `NotFound` says that it is too long to tell.
    pub fn follow(&self, net: &Net, valuation: &[Ratio], script: &Script) -> Finding {
        let dates = script
            .firings
            .iter()
            .map(|&(_, date)| date)
            .chain(script.end);
        let denominator = dates.fold(self.denominator(valuation), |all, date| {
            all.lcm(date.denom())
        });
        if denominator > 1 << 20 {
            return Finding::NotFound;
        }
        let walk = |search: &Self| {
            search.walk(net, valuation, Time::Script(script), 2 * denominator * TICK)
        };
        let (Ok((whole, _)), Ok((graph, is_found))) = (walk(&Self::Error(Vec::new())), walk(self))
        else {
            return Finding::ModelError;
        };
        match (whole.ends_script, is_found) {
            (true, true) => Finding::Found,
            _ if whole.is_cut || graph.is_cut => Finding::NotFound,
            _ => Finding::Excluded,
        }
    }
}
