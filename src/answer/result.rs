//! What a query comes to.

use serde::{Deserialize, Serialize};

use super::robust::Robust;
use crate::lang::Fault;
use crate::options::{Flags, Options, Slice};
use crate::polyhedra::{Infimum, Points, Rational, Region};
use crate::search::StopReason;
use crate::search::games::{Strategy, Timing};
use crate::search::objectives::{Optimum, Piece};
use crate::witness::Witness;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Formula,
    MinCost,
    MinV,
    MaxV,
    MaxCost,
    MaxDelay,
    MinC,
    MaxC,
    /// The least cost that a controller can guarantee. A game without costs is a formula.
    Control,
}

impl Kind {
    pub fn sense(self) -> Sense {
        match self {
            Self::MaxCost | Self::MaxDelay | Self::MaxC => Sense::Negated,
            Self::Formula
            | Self::MinCost
            | Self::MinV
            | Self::MaxV
            | Self::MinC
            | Self::Control => Sense::Plain,
        }
    }

    /// That of an answer whose search has not ended. A formula may also be `Over`.
    pub fn partial_status(self) -> Status {
        match self {
            Self::MinCost | Self::MinV | Self::MinC | Self::Control => Status::Over,
            Self::Formula | Self::MaxV | Self::MaxCost | Self::MaxDelay | Self::MaxC => {
                Status::Under
            }
        }
    }
}

/// How an answer holds its value, its bound and its function. A worst case is the least of the negated
/// costs, and is kept so until it is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    Plain,
    Negated,
}

impl Sense {
    /// From what is kept to what is shown, or back.
    pub fn turn<T: std::ops::Neg<Output = T>>(self, value: T) -> T {
        match self {
            Self::Plain => value,
            Self::Negated => -value,
        }
    }

    /// How [`Infimum::Unbounded`] is shown.
    pub fn infinity(self) -> &'static str {
        match self {
            Self::Plain => "-inf",
            Self::Negated => "inf",
        }
    }

    /// `466`, `49/4` or an infinity; `None` if nothing is reached.
    pub fn number(self, value: &Infimum) -> Option<String> {
        match value {
            Infimum::Empty => None,
            Infimum::Unbounded => Some(self.infinity().into()),
            Infimum::Finite { value, .. } => Some(self.turn(value.clone()).to_string()),
        }
    }

    pub fn words(self, value: &Infimum) -> String {
        match (self.number(value), value) {
            (None, _) => "unreachable".into(),
            (Some(number), Infimum::Finite { open: true, .. }) => number + " (not attained)",
            (Some(number), _) => number,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Exact,
    /// More valuations may satisfy the query, or the value may be larger.
    Under,
    /// Fewer may, or it may be smaller.
    Over,
}

#[derive(Clone, Debug)]
pub struct Answer {
    pub query: String,
    pub kind: Kind,
    pub status: Status,
    pub stopped_by: Option<StopReason>,
    pub parameters: Vec<String>,
    /// All valuations that were asked about.
    pub domain: Region,
    /// Whether some valuation satisfies the query; `None` while that is undecided.
    pub holds: Option<bool>,
    /// The least cost or the extreme value, in the [`Sense`] of its kind; `Empty` if there is none.
    pub value: Infimum,
    pub lower_bound: Option<Rational>,
    pub region: Region,
    /// Set when no valuation has the least cost as its own: where the parameters tend as it is approached.
    pub limit: Option<Region>,
    pub function: Option<Vec<Piece>>,
    pub witness: Option<Witness>,
    /// After a stop: valuations outside which the answer is exact. `None` stands for all.
    pub undecided: Option<Region>,
    pub robust: Option<Robust>,
    /// The game that was played, and how the controller wins it.
    pub game: Option<Timing>,
    pub strategy: Option<Strategy>,
    /// Whether its text leaves out what the domain implies.
    pub is_simplified: bool,
    /// After a stop: the places that are likely unbounded.
    pub growing: Vec<String>,
    pub slice: Option<Slice>,
    /// For a slice: the whole answer that the remark after its query states, which `merge` can check.
    pub stated: Option<String>,
    pub flags: Flags,
}

impl Answer {
    /// What is known before any search.
    pub fn unknown(query: &str, kind: Kind, parameters: &[String], domain: &Region) -> Self {
        Self {
            query: query.to_owned(),
            kind,
            status: kind.partial_status(),
            stopped_by: None,
            parameters: parameters.to_vec(),
            domain: domain.clone(),
            holds: None,
            value: Infimum::Empty,
            lower_bound: None,
            region: Region::empty(domain.points()),
            limit: None,
            function: None,
            witness: None,
            undecided: None,
            robust: None,
            game: None,
            strategy: None,
            is_simplified: false,
            growing: Vec::new(),
            slice: None,
            stated: None,
            flags: Flags::default(),
        }
    }

    pub fn is_integer(&self) -> bool {
        self.domain.points() != Points::Rational
    }

    pub fn is_exact(&self) -> bool {
        self.status == Status::Exact
    }

    /// For a formula: the valuations at which it is proved to hold.
    pub fn proved(&self) -> Region {
        match (self.status, &self.undecided) {
            (Status::Exact | Status::Under, _) => self.region.clone(),
            (Status::Over, Some(undecided)) => self.region.difference(undecided),
            (Status::Over, None) => Region::empty(self.region.points()),
        }
    }

    /// For a formula: those at which it is proved to fail.
    pub fn refuted(&self) -> Region {
        let others = self.domain.difference(&self.region);
        match (self.status, &self.undecided) {
            (Status::Exact | Status::Over, _) => others,
            (Status::Under, Some(undecided)) => others.difference(undecided),
            (Status::Under, None) => Region::empty(self.region.points()),
        }
    }

    /// Sets `robust`, if the flags ask for it.
    pub fn find_robust(&mut self) -> Result<(), Fault> {
        if self.flags.robust {
            let region = if self.kind == Kind::Formula {
                self.proved()
            } else {
                self.region.clone()
            };
            self.robust = Robust::of(&region, &self.domain)?;
        }
        Ok(())
    }

    /// Labels the answer as partial, at every valuation, because what follows the search was stopped.
    pub fn stop(&mut self, reason: StopReason, options: &Options) {
        if self.is_exact() {
            self.status = self.kind.partial_status();
            self.stopped_by = Some(reason);
            self.flags = Flags::new(options, self.stopped_by);
        }
        self.undecided = None;
    }

    /// Labels the answer as partial because its margin is missing. What was decided stays so.
    pub fn stop_before_margin(&mut self, reason: StopReason, options: &Options) {
        if self.is_exact() {
            self.stop(reason, options);
            self.undecided = Some(Region::empty(self.domain.points()));
        }
    }

    /// Whether `--robust` was given and the answer has valuations, but their margin was not found.
    pub fn lacks_margin(&self) -> bool {
        self.flags.robust && self.robust.is_none() && !self.region.is_empty()
    }

    /// The value with its valuations.
    pub fn optimum(&self) -> Optimum {
        Optimum {
            cost: self.value.clone(),
            is_limit: self.limit.is_some(),
            valuations: self.limit.as_ref().unwrap_or(&self.region).clone(),
        }
    }

    /// Sets the value and what follows from it; `stopped_by` is set already.
    pub fn set_optimum(&mut self, optimum: Optimum) {
        let is_complete = self.stopped_by.is_none();
        let is_reached = optimum.cost != Infimum::Empty;
        self.status = if is_complete {
            Status::Exact
        } else {
            self.status
        };
        self.holds = (is_complete || is_reached).then_some(is_reached);
        self.region = if optimum.is_limit {
            optimum.valuations.intersection(&self.domain)
        } else {
            optimum.valuations.clone()
        };
        self.limit = optimum.is_limit.then_some(optimum.valuations);
        self.value = optimum.cost;
    }
}
