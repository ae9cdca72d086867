//! A net as plain data.

use super::code::{Expr, Statement};

pub const PARAMETERS: [&str; 2] = ["a", "b"];
/// Every parameter is at most this.
pub const LARGEST: i64 = 3;

/// A time or a cost: `constant + coefficient · parameter`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Amount {
    pub constant: Expr,
    pub term: Option<Term>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub coefficient: Expr,
    pub parameter: usize,
}

impl Amount {
    pub const ZERO: Self = Self::number(0);

    pub const fn number(value: i64) -> Self {
        Self {
            constant: Expr::Number(value),
            term: None,
        }
    }

    /// Whether it is the same in every state.
    pub fn is_fixed(&self) -> bool {
        let coefficient = self.term.iter().map(|term| &term.coefficient);
        let mut parts = coefficient.chain([&self.constant]);
        parts.all(|part| part.as_number().is_some())
    }

    pub fn expressions(&mut self) -> Vec<&mut Expr> {
        let coefficient = self.term.iter_mut().map(|term| &mut term.coefficient);
        coefficient.chain([&mut self.constant]).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub lower: Amount,
    pub upper: Option<Amount>,
    pub lower_is_open: bool,
    pub upper_is_open: bool,
}

impl Interval {
    pub const ANY: Self = Self {
        lower: Amount::ZERO,
        upper: None,
        lower_is_open: false,
        upper_is_open: false,
    };

    pub fn closed(lower: Amount, upper: Amount) -> Self {
        Self {
            lower,
            upper: Some(upper),
            ..Self::ANY
        }
    }

    pub fn is_fixed(&self) -> bool {
        self.lower.is_fixed() && self.upper.iter().all(Amount::is_fixed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcKind {
    Input,
    Output,
    Read,
    Inhibitor,
    Flush,
    TimedInhibitor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arc {
    pub kind: ArcKind,
    pub place: usize,
    pub weight: i64,
}

impl Arc {
    pub fn new(kind: ArcKind, place: usize) -> Self {
        Self {
            kind,
            place,
            weight: 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Controller,
    Environment { avoidable: bool, ineluctable: bool },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    /// It is called `t` and this number, which stays when others are removed.
    pub number: usize,
    pub interval: Interval,
    pub arcs: Vec<Arc>,
    pub guard: Option<Expr>,
    /// Whether its intermediate state lacks the tokens that it takes, as with real arcs.
    pub takes_first: bool,
    /// What else makes its intermediate state.
    pub intermediate: Vec<Statement>,
    pub update: Vec<Statement>,
    pub cost: Amount,
    pub priority: Option<Expr>,
    /// The numbers of the transitions that it blocks, as one of TINA's priorities.
    pub blocks: Vec<usize>,
    pub speed: Option<Expr>,
    pub allow: Option<Expr>,
    pub owner: Owner,
}

impl Transition {
    /// It moves a token from one place to another.
    pub fn step(from: usize, to: usize, interval: Interval) -> Self {
        Self {
            number: 0,
            interval,
            arcs: vec![
                Arc::new(ArcKind::Input, from),
                Arc::new(ArcKind::Output, to),
            ],
            guard: None,
            takes_first: true,
            intermediate: Vec::new(),
            update: Vec::new(),
            cost: Amount::ZERO,
            priority: None,
            blocks: Vec::new(),
            speed: None,
            allow: None,
            owner: Owner::Controller,
        }
    }

    pub fn arcs(&self, kind: ArcKind) -> impl Iterator<Item = &Arc> {
        self.arcs.iter().filter(move |arc| arc.kind == kind)
    }

    pub fn has_speed(&self) -> bool {
        self.speed.is_some() || self.arcs(ArcKind::TimedInhibitor).next().is_some()
    }

    /// All but those of its interval.
    pub fn expressions(&mut self) -> Vec<&mut Expr> {
        let options = [
            &mut self.guard,
            &mut self.priority,
            &mut self.speed,
            &mut self.allow,
        ];
        let statements = self.intermediate.iter_mut().chain(&mut self.update);
        options
            .into_iter()
            .flatten()
            .chain(statements.flat_map(Statement::expressions))
            .chain(self.cost.expressions())
            .collect()
    }
}

/// The format in which the checker gets a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Places are declared with this type: `place`, `int` or `bool`.
    Cts(&'static str),
    Xml,
    Tina,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Net {
    pub format: Format,
    pub marking: Vec<i64>,
    pub transitions: Vec<Transition>,
    pub parameters: usize,
    pub rate: Amount,
}

impl Net {
    pub fn index_of(&self, number: usize) -> Option<usize> {
        let mut transitions = self.transitions.iter();
        transitions.position(|own| own.number == number)
    }

    pub fn has_costs(&self) -> bool {
        self.rate != Amount::ZERO || self.transitions.iter().any(|own| own.cost != Amount::ZERO)
    }

    pub fn has_priorities(&self) -> bool {
        self.transitions.iter().any(|own| own.priority.is_some())
    }
}
