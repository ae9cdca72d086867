//! The syntax of queries and of the commands of a `.cts` file.

use super::ast::{Expr, Interval, Name};
use super::{Fault, Span};

/// Which positions of a run a temporal operator looks at.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// The dates; `None` for all.
    pub window: Option<Interval>,
    /// The most firings that may come before.
    pub steps: Option<Expr>,
}

/// `hold U goal`; without `hold`, `F goal`.
#[derive(Clone, Debug)]
pub struct Until {
    pub hold: Option<Expr>,
    pub goal: Expr,
    pub scope: Scope,
}

/// `AG p` is read as `not EF not p`, and `EG p` as `not AF not p`.
#[derive(Clone, Debug)]
pub enum Formula {
    Possibly(Until),
    Inevitably(Until),
    /// Whenever the expression holds, the [`Until`] is inevitable.
    LeadsTo(Expr, Until),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

/// `minv` or `maxv`.
#[derive(Clone, Debug)]
pub struct Extremum {
    pub greatest: bool,
    pub value: Expr,
    /// Which states count.
    pub when: Option<Expr>,
    /// What every state on the way satisfies.
    pub within: Option<Expr>,
}

/// `minc` or `maxc`.
#[derive(Clone, Debug)]
pub struct TimerExtremum {
    pub greatest: bool,
    pub transition: Name,
    pub when: Option<Expr>,
    pub within: Option<Expr>,
}

#[derive(Clone, Debug)]
pub enum Question {
    Holds(Formula),
    MinCost(Until),
    MaxCost(Until),
    /// The longest time from an instant with `trigger` to the next with `response`.
    MaxDelay {
        trigger: Expr,
        response: Expr,
    },
    Extremum(Extremum),
    TimerExtremum(TimerExtremum),
    Control(Until),
    Avoid(Expr),
}

impl Until {
    fn conditions(&self) -> impl Iterator<Item = &Expr> {
        self.hold.iter().chain([&self.goal])
    }
}

impl Formula {
    /// That a state formula holds in the initial state.
    pub fn initially(goal: Expr) -> Self {
        Self::Possibly(Until {
            hold: Some(Expr::number(0, goal.span)),
            goal,
            scope: Scope::default(),
        })
    }

    fn conditions(&self) -> Vec<&Expr> {
        match self {
            Self::Possibly(until) | Self::Inevitably(until) => until.conditions().collect(),
            Self::LeadsTo(trigger, until) => until.conditions().chain([trigger]).collect(),
            Self::Not(inner) => inner.conditions(),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(Self::conditions).collect()
            }
        }
    }
}

impl Question {
    /// Its state formulas.
    pub fn conditions(&self) -> Vec<&Expr> {
        match self {
            Self::Holds(formula) => formula.conditions(),
            Self::MinCost(until) | Self::MaxCost(until) | Self::Control(until) => {
                until.conditions().collect()
            }
            Self::MaxDelay { trigger, response } => vec![trigger, response],
            Self::Extremum(own) => own
                .when
                .iter()
                .chain(&own.within)
                .chain([&own.value])
                .collect(),
            Self::TimerExtremum(own) => own.when.iter().chain(&own.within).collect(),
            Self::Avoid(condition) => vec![condition],
        }
    }
}

/// An option in brackets: `ip`, or `params=integer`.
#[derive(Clone, Debug)]
pub struct Setting {
    pub name: Name,
    pub value: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Action {
    Check(Box<Question>),
    Graph,
    /// `simulate` and `retime`: the run, as text.
    Replay(String),
    /// A command in a net that is wrong or not supported. It is an error only if it is run.
    Unreadable(Fault),
}

#[derive(Clone, Debug)]
pub struct Command {
    pub action: Action,
    pub settings: Vec<Setting>,
    /// Each trailing `with (...)`.
    pub with: Vec<Expr>,
    pub text: String,
    pub span: Span,
}

impl Command {
    /// Only the settings that change how the net behaves, without the question.
    pub fn bare(mut self) -> Self {
        self.settings
            .retain(|setting| matches!(setting.name.text.as_str(), "feff" | "cmode"));
        Self {
            action: Action::Graph,
            with: Vec::new(),
            ..self
        }
    }
}
