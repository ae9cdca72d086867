//! Random temporal formulas, and their truth in discrete time.

use std::collections::{HashMap, HashSet};

use fastrand::Rng;

use crate::discrete::{Grid, Space, State};
use crate::net::{self, Amount, Interval, Net};

#[derive(Clone, Copy, Debug)]
pub enum Condition {
    True,
    AtLeast(usize, i64),
    Exactly(usize, i64),
    Deadlock(bool),
    Bounded,
}

impl Condition {
    pub fn random(rng: &mut Rng) -> Self {
        match rng.u8(..12) {
            0 => Self::Deadlock(rng.bool()),
            1 => Self::Bounded,
            2..=4 => Self::Exactly(rng.usize(..5), 0),
            5 => Self::Exactly(rng.usize(2..5), rng.i64(1..=2)),
            _ => Self::AtLeast(rng.usize(2..5), 1),
        }
    }

    pub fn text(self) -> String {
        match self {
            Self::True => "true".into(),
            Self::AtLeast(place, count) => format!("p{place}>={count}"),
            Self::Exactly(place, count) => format!("M(p{place})=={count}"),
            Self::Deadlock(dead) => if dead { "deadlock" } else { "not deadlock" }.into(),
            Self::Bounded => "bounded(1)".into(),
        }
    }

    pub fn holds(self, state: &State) -> bool {
        match self {
            Self::True => true,
            Self::AtLeast(place, count) => state.marking[place] >= count,
            Self::Exactly(place, count) => state.marking[place] == count,
            Self::Deadlock(dead) => state.is_deadlock() == dead,
            Self::Bounded => state.marking.iter().all(|&tokens| tokens <= 1),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    EF,
    AG,
    AF,
    EG,
    EU,
    AU,
    LeadsTo,
}

pub const OPERATORS: [Operator; 7] = [
    Operator::EF,
    Operator::AG,
    Operator::AF,
    Operator::EG,
    Operator::EU,
    Operator::AU,
    Operator::LeadsTo,
];

#[derive(Clone, Copy, Debug)]
pub struct Formula {
    operator: Operator,
    left: Condition,
    right: Condition,
    pub window: Interval,
    steps: Option<i64>,
}

/// A state, the date and the number of firings; the last two stop growing once they no longer matter.
type Position = (usize, i64, i64);

impl Formula {
    /// Universal questions about dates need a fine grid, so without one they get no interval.
    pub fn random(rng: &mut Rng, operator: Operator, net: &Net, is_fine: bool) -> Self {
        let is_timed = rng.u8(..3) > 0
            && (is_fine || matches!(operator, Operator::EF | Operator::AG | Operator::EU));
        let window = if is_timed {
            net::interval(rng, net.parameters, is_fine)
        } else {
            Interval::default()
        };
        let left = if matches!(operator, Operator::EU | Operator::AU) && rng.bool() {
            Condition::Exactly(rng.usize(2..5), 0)
        } else {
            Condition::random(rng)
        };
        Self {
            operator,
            left,
            right: Condition::random(rng),
            window,
            steps: (rng.u8(..4) == 0).then(|| rng.i64(0..=3)),
        }
    }

    pub fn text(&self) -> String {
        let Interval { lower, upper, open } = self.window;
        let window = format!(
            "{}{},{}{}",
            if open[0] { "@(" } else { "[" },
            lower.text(),
            upper.map_or("inf".into(), Amount::text),
            if open[1] { ")" } else { "]" }
        );
        let left = self.left.text();
        let rest = format!(
            "{window} {} ({})",
            self.steps
                .map(|steps| format!("#<={steps}"))
                .unwrap_or_default(),
            self.right.text()
        );
        match self.operator {
            Operator::EU => format!("E ({left}) U {rest}"),
            Operator::AU => format!("A ({left}) U {rest}"),
            Operator::LeadsTo => format!("({left}) --> {rest}"),
            operator => format!("{operator:?} {rest}"),
        }
    }

    pub fn holds(&self, space: &Space, grid: Grid) -> bool {
        let walk = |hold, wanted| Walk {
            space,
            hold,
            goal: (self.right, wanted),
            window: grid.span(self.window),
            steps: self.steps,
        };
        match self.operator {
            Operator::EF => walk(Condition::True, true).is_possible(),
            Operator::AG => !walk(Condition::True, false).is_possible(),
            Operator::EU => walk(self.left, true).is_possible(),
            Operator::AF => walk(Condition::True, true).is_inevitable(&[0]),
            Operator::EG => !walk(Condition::True, false).is_inevitable(&[0]),
            Operator::AU => walk(self.left, true).is_inevitable(&[0]),
            Operator::LeadsTo => walk(Condition::True, true).is_inevitable(
                &(0..space.states.len())
                    .filter(|&state| self.left.holds(&space.states[state]))
                    .collect::<Vec<_>>(),
            ),
        }
    }
}

struct Walk<'a> {
    space: &'a Space,
    hold: Condition,
    goal: (Condition, bool),
    window: (i64, Option<i64>),
    steps: Option<i64>,
}

impl Walk<'_> {
    fn is_too_late(&self, (_, date, steps): Position) -> bool {
        self.window.1.is_some_and(|last| date > last) || self.steps.is_some_and(|most| steps > most)
    }

    fn is_met(&self, position: Position) -> bool {
        !self.is_too_late(position)
            && position.1 >= self.window.0
            && self.goal.0.holds(&self.space.states[position.0]) == self.goal.1
    }

    fn is_lost(&self, position: Position) -> bool {
        self.is_too_late(position) || !self.hold.holds(&self.space.states[position.0])
    }

    fn next(&self, (state, date, steps): Position) -> impl Iterator<Item = Position> {
        let counts_time = self.window.1.is_some() || date < self.window.0;
        let counts_steps = self.steps.is_some();
        self.space.edges[state].iter().map(move |edge| {
            (
                edge.target,
                date + i64::from(edge.is_tick && counts_time),
                steps + i64::from(!edge.is_tick && counts_steps),
            )
        })
    }

    fn is_possible(&self) -> bool {
        let mut seen = HashSet::new();
        let mut pending = vec![(0, 0, 0)];
        while let Some(position) = pending.pop() {
            if self.is_met(position) {
                return true;
            }
            pending.extend(
                self.next(position)
                    .filter(|next| !self.is_lost(position) && seen.insert(*next)),
            );
        }
        false
    }

    /// Fails at a lost position, and on a cycle: idling for ever is a cycle of one tick.
    fn is_inevitable(&self, starts: &[usize]) -> bool {
        let mut is_done = HashMap::new();
        let mut pending = starts
            .iter()
            .map(|&state| ((state, 0, 0), false))
            .collect::<Vec<_>>();
        while let Some((position, is_leaving)) = pending.pop() {
            match is_done.get(&position) {
                _ if is_leaving => drop(is_done.insert(position, true)),
                Some(true) => {}
                None if self.is_met(position) => {}
                None if !self.is_lost(position) => {
                    is_done.insert(position, false);
                    pending.push((position, true));
                    pending.extend(self.next(position).map(|next| (next, false)));
                }
                _ => return false,
            }
        }
        true
    }
}
