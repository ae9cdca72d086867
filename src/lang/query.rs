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
    /// The trailing `with (...)`.
    pub with: Option<Expr>,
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
            with: None,
            ..self
        }
    }
}
