//! A query as plain data.

use super::code::Expr;
use super::net::{Amount, Interval};

/// `hold U[window] #<=steps goal`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Until {
    pub hold: Expr,
    pub goal: Expr,
    pub window: Option<Interval>,
    pub steps: Option<i64>,
}

impl Until {
    pub fn plain(hold: Expr, goal: Expr) -> Self {
        Self {
            hold,
            goal,
            window: None,
            steps: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Least,
    Greatest,
}

/// `cost <= amount` for the least cost, and `cost >= amount` for the greatest; or the strict form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CostBound {
    pub sense: Sense,
    pub amount: Amount,
    pub is_strict: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Possibly(Until, Option<CostBound>),
    Inevitably(Until),
    LeadsTo(Expr, Until),
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
}

/// What `minv`, `maxv`, `minc` and `maxc` read in a state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gauge {
    Value(Expr),
    /// Of the transition with this number.
    Delay(usize),
    Clock(usize),
}

/// A query whose answer is a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Measure {
    Cost(Until),
    Delay {
        trigger: Expr,
        response: Expr,
    },
    State {
        gauge: Gauge,
        when: Expr,
        hold: Expr,
        /// What the cost stays within at every instant.
        ceiling: Option<i64>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Game {
    pub is_safety: bool,
    pub hold: Expr,
    pub target: Expr,
    pub asks_for_clocks: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    Formula(Formula),
    Optimum(Sense, Measure),
    Game(Game),
}

impl Formula {
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn untils(&mut self) -> Vec<&mut Until> {
        match self {
            Self::Possibly(until, _) | Self::Inevitably(until) | Self::LeadsTo(_, until) => {
                vec![until]
            }
            Self::Not(inner) => inner.untils(),
            Self::And(left, right) | Self::Or(left, right) => {
                let mut all = left.untils();
                all.extend(right.untils());
                all
            }
        }
    }

    fn expressions(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Possibly(until, _) | Self::Inevitably(until) => {
                vec![&mut until.hold, &mut until.goal]
            }
            Self::LeadsTo(trigger, until) => vec![trigger, &mut until.goal],
            Self::Not(inner) => inner.expressions(),
            Self::And(left, right) | Self::Or(left, right) => {
                let mut all = left.expressions();
                all.extend(right.expressions());
                all
            }
        }
    }
}

impl Query {
    pub fn expressions(&mut self) -> Vec<&mut Expr> {
        match self {
            Self::Formula(formula) => formula.expressions(),
            Self::Optimum(_, Measure::Cost(until)) => vec![&mut until.hold, &mut until.goal],
            Self::Optimum(_, Measure::Delay { trigger, response }) => vec![trigger, response],
            Self::Optimum(
                _,
                Measure::State {
                    gauge, when, hold, ..
                },
            ) => match gauge {
                Gauge::Value(value) => vec![value, when, hold],
                Gauge::Delay(_) | Gauge::Clock(_) => vec![when, hold],
            },
            Self::Game(game) => vec![&mut game.hold, &mut game.target],
        }
    }

    pub fn windows(&self) -> Vec<Interval> {
        let Self::Formula(mut formula) = self.clone() else {
            return Vec::new();
        };
        let untils = formula.untils().into_iter();
        untils.filter_map(|until| until.window.clone()).collect()
    }

    /// Whether it names the transition with this number.
    pub fn mentions(&self, number: usize) -> bool {
        if let Self::Optimum(_, Measure::State { gauge, .. }) = self
            && [Gauge::Delay(number), Gauge::Clock(number)].contains(gauge)
        {
            return true;
        }
        let is_named = |part: &Expr| *part == Expr::Fired(number);
        let mut query = self.clone();
        query.expressions().iter().any(|expr| expr.any(is_named))
    }
}

/// All that makes one trial.
#[derive(Clone, Debug)]
pub struct Case {
    pub net: super::net::Net,
    pub query: Query,
    pub is_integer: bool,
    /// Decides the valuations that are tried, and the flags.
    pub seed: u64,
}
