//! A strategy for one valuation. It is consulted at the start and after each firing.
//!
//! Its constraints and amounts are over the cost so far, in dimension 0, and then the `timers`.

use crate::net::TransitionId;
use crate::polyhedra::{Constraint, Int, Linear, Rational};

/// `form / divisor`, with a positive divisor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Amount {
    pub form: Linear,
    pub divisor: Int,
}

impl Amount {
    pub fn zero() -> Self {
        Self {
            form: Linear::default(),
            divisor: Int::from(1),
        }
    }

    /// A positive multiple of `self - other`.
    pub fn excess(&self, other: &Self) -> Linear {
        self.form.clone() * &other.divisor - &(other.form.clone() * &self.divisor)
    }
}

/// Transitions are `T`: numbers inside, and names in an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action<T = TransitionId> {
    /// Fires after this delay, unless the environment moves first.
    Fire { transition: T, delay: Amount },
    /// Leaves the next move to the environment.
    Wait,
    /// On dates: gives each newly enabled transition of the controller its delay.
    Plan(Vec<(T, Amount)>),
}

#[derive(Clone, Debug)]
pub struct Rule<T = TransitionId> {
    pub when: Vec<Constraint>,
    pub action: Action<T>,
    /// On the way to a goal, each rule for a move is followed by one of a lower rank, or of the same
    /// while a delay is counted down.
    pub rank: usize,
}

/// The rules for one marking, of which the first that holds applies.
#[derive(Clone, Debug)]
pub struct Situation {
    /// The places and variables that are not zero.
    pub marking: Vec<(String, i64)>,
    pub timers: Vec<String>,
    /// Not empty if the rules plan the delays of these transitions.
    pub newly_enabled: Vec<String>,
    pub rules: Vec<Rule<String>>,
}

#[derive(Clone, Debug)]
pub struct Strategy {
    pub valuation: Vec<Rational>,
    /// In a priced game, the most that a play costs.
    pub budget: Option<Rational>,
    pub situations: Vec<Situation>,
}
