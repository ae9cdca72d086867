//! Dating a firing sequence, and an independent concrete replay.

mod audit;
mod backward;
mod completion;
mod earliest;
mod notation;
mod replay;
mod timeline;

pub use audit::audited;
pub use backward::{Destination, cheapest_dates, firable_after, first_unfirable, repeats_for_ever};
pub use completion::{endless_wait, on_time, with_absent};
pub use earliest::earliest_dates;
pub use notation::{Continuation, GivenRun, Written};
pub use replay::{Event, Refusal, Replay};
pub use timeline::{Activity, Change, Row, Timeline, Track};

use crate::net::TransitionId;
use crate::polyhedra::Rational;

/// For how many turns a loop is replayed. Only the first is printed.
pub const LOOP_TURNS: usize = 8;

/// A transition and the absolute date at which it fires.
#[derive(Clone, Debug)]
pub struct Firing {
    pub transition: TransitionId,
    pub date: Rational,
}

/// The same, with the transition by its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedFiring {
    pub name: String,
    pub date: Rational,
}

/// What lets a cost or a delay pass every bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Growth {
    /// These steps can be repeated as often as one likes.
    Cycle(std::ops::Range<usize>),
    /// The wait before the step of this index can be as long as one likes.
    Wait(usize),
}

/// A run in the model's own names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Witness {
    /// In the order of the answer's parameters.
    pub valuation: Vec<Rational>,
    pub steps: Vec<NamedFiring>,
    pub continuation: Continuation,
    pub cost: Rational,
    /// Whether it refutes the query rather than shows it.
    pub is_counter_example: bool,
    /// At its end time cannot pass, and nothing can fire.
    pub stops_time: bool,
    pub growth: Option<Growth>,
    /// For `maxdelay`: the date from which the delay counts.
    pub delay_from: Option<Rational>,
}

impl Witness {
    /// The last date that it names.
    pub fn end(&self) -> Rational {
        match (&self.continuation, self.steps.last()) {
            (Continuation::Wait(date), _) | (_, Some(NamedFiring { date, .. })) => date.clone(),
            _ => Rational::default(),
        }
    }
}
