//! What a query comes to.

use serde::{Deserialize, Serialize};

use super::{Flags, Slice};
use crate::polyhedra::{Infimum, Points, Rational, Region};
use crate::search::StopReason;
use crate::search::objectives::{Optimum, Piece};
use crate::witness::{Timeline, Witness};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Formula,
    MinCost,
    MinV,
    MaxV,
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
    /// The least cost or the extreme value; `Empty` if there is none.
    pub value: Infimum,
    pub lower_bound: Option<Rational>,
    pub region: Region,
    /// Set when no valuation has the least cost as its own: where the parameters tend as it is approached.
    pub limit: Option<Region>,
    pub function: Option<Vec<Piece>>,
    pub witness: Option<Witness>,
    pub timeline: Option<Timeline>,
    /// After a stop: the places that are likely unbounded.
    pub growing: Vec<String>,
    pub slice: Option<Slice>,
    pub flags: Flags,
}

impl Answer {
    /// What is known before any search.
    pub fn unknown(query: &str, kind: Kind, parameters: &[String], domain: &Region) -> Self {
        Self {
            query: query.to_owned(),
            kind,
            status: if matches!(kind, Kind::MinCost | Kind::MinV) {
                Status::Over
            } else {
                Status::Under
            },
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
            timeline: None,
            growing: Vec::new(),
            slice: None,
            flags: Flags::default(),
        }
    }

    pub fn is_integer(&self) -> bool {
        self.domain.points() != Points::Rational
    }

    pub fn is_exact(&self) -> bool {
        self.status == Status::Exact
    }

    /// The value with its valuations.
    pub(super) fn optimum(&self) -> Optimum {
        Optimum {
            cost: self.value.clone(),
            is_limit: self.limit.is_some(),
            valuations: self.limit.as_ref().unwrap_or(&self.region).clone(),
        }
    }

    /// Sets the value and what follows from it; `stopped_by` is set already.
    pub(super) fn set_optimum(&mut self, optimum: Optimum) {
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
