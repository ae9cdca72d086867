//! Whether a cycle of the class graph holds a run without end.
//!
//! Each point of a class on a cycle has a predecessor in it, so there are runs of any length. One of
//! them is endless if the classes are closed, by compactness, or if no clock changes its speed, since
//! finitely many regions then tell all runs apart. Otherwise every run may end: a round that doubles
//! the time left to a transition can be taken only so often from any time above zero.

use rustc_hash::FxHashMap;

use crate::classes::{Explorer, Leg, Space};
use crate::net::{Net, Outcome, TransitionId};
use crate::polyhedra::{Constraint, Int, Linear, Polyhedron, Relation};

/// How many rounds are spent on the points from which the cycle can be taken again and again.
const ROUNDS: usize = 12;

pub enum Repetition {
    /// There is an endless run at each valuation of the class.
    Certain,
    /// There is one from each of these points of the class, and perhaps from others. There may be none.
    From(Polyhedron),
}

/// False if every cycle of the net's class graph is an endless run.
pub fn cycles_may_end(net: &Net) -> bool {
    let is_strict = |transition: &crate::net::Transition| {
        transition.is_ranked() || transition.lower.open || transition.upper.as_ref().is_some_and(|bound| bound.open)
    };
    net.has_stopwatches() && net.transitions.iter().any(is_strict)
}

fn is_closed(leg: &Leg, parameters: usize) -> bool {
    let has_date = |constraint: &Constraint| constraint.form.terms().iter().any(|(at, _)| *at >= parameters);
    leg.step.later.is_empty() && !leg.before.canonical().iter().any(|own| own.is_strict() && has_date(own))
}

fn speeds_are_steady(legs: &[Leg]) -> bool {
    let mut speeds = FxHashMap::default();
    let mut clocks = legs.iter().flat_map(|leg| leg.clocks.iter().zip(&leg.speeds));
    clocks.all(|(transition, speed)| *speeds.entry(transition).or_insert(speed) == speed)
}

/// `set`, over the parameters and some dates, with `count` free dimensions between the two.
fn spaced(mut set: Polyhedron, parameters: usize, count: usize) -> Polyhedron {
    let dates = (parameters..set.dimensions()).map(Some);
    let sources: Vec<_> = (0..parameters).map(Some).chain(vec![None; count]).chain(dates).collect();
    set.rearrange(&sources);
    set
}

struct Cycle<'a> {
    net: &'a Net,
    legs: &'a [Leg],
    parameters: usize,
    /// How many clocks its first class has.
    clocks: usize,
}

impl Cycle<'_> {
    /// A transition without a deadline that the cycle never fires need never fire.
    fn ignores(&self, transition: TransitionId) -> bool {
        self.net.transition(transition).upper.is_none() && self.legs.iter().all(|leg| leg.step.transition != transition)
    }

    fn class_before(&self, leg: &Leg) -> Polyhedron {
        let mut class = leg.before.clone();
        for (&transition, date) in leg.clocks.iter().zip(self.parameters..) {
            if self.ignores(transition) {
                class.add_line(&Linear::variable(date));
            }
        }
        class
    }

    /// Each point holds a valuation, the dates after one turn, and dates before it that lead there.
    fn one_turn(&self) -> Polyhedron {
        let first = self.parameters + self.clocks;
        let mut turn = spaced(self.class_before(&self.legs[0]), self.parameters, self.clocks);
        for clock in 0..self.clocks {
            turn.add_constraint(&self.same_date(clock));
        }
        for leg in self.legs.iter().rev() {
            let kept = |old| leg.after.iter().position(|clock| clock.kept == Some(old)).map(|new| first + new);
            let sources: Vec<_> = (0..first).map(Some).chain((0..leg.clocks.len()).map(kept)).collect();
            turn.rearrange(&sources);
            for (clock, &transition) in leg.clocks.iter().enumerate() {
                let relation = if leg.step.clock == Some(clock) {
                    Relation::Equal
                } else {
                    Relation::inequality(leg.step.later.contains(&clock))
                };
                if !self.ignores(transition) {
                    turn.add_constraint(&Constraint::new(Linear::variable(first + clock), relation));
                }
            }
            turn.add_ray(&Linear::new((first..).zip(leg.speeds.iter().map(|&speed| speed.into())), Int::ZERO));
            turn = turn.cut(&spaced(self.class_before(leg), self.parameters, self.clocks).constraints());
        }
        turn
    }

    fn same_date(&self, clock: usize) -> Constraint {
        let after = self.parameters + clock;
        Constraint::new(Linear::variable(after).plus(after + self.clocks, -1), Relation::Equal)
    }

    fn dates_before(&self, mut turn: Polyhedron) -> Polyhedron {
        let first = self.parameters + self.clocks;
        turn.rearrange(&(0..self.parameters).chain(first..first + self.clocks).map(Some).collect::<Vec<_>>());
        turn
    }

    /// The greatest set of points that each lead back into it, or else the points that lead to themselves.
    fn lasting_points(&self) -> Polyhedron {
        let turn = self.one_turn();
        let mut lasting = self.class_before(&self.legs[0]);
        for _ in 0..ROUNDS {
            let fewer = self.dates_before(turn.clone().cut(&lasting.constraints()));
            if fewer.contains(&lasting) {
                return lasting;
            }
            lasting = fewer;
        }
        let same_dates: Vec<_> = (0..self.clocks).map(|clock| self.same_date(clock)).collect();
        self.dates_before(turn.cut(&same_dates))
    }
}

/// `cycle` leads from the class with this marking and domain back to it.
pub fn repetition(space: &Space<'_>, marking: &[u8], domain: &[u8], cycle: &[TransitionId]) -> Outcome<Repetition> {
    let mut explorer = Explorer::new(space);
    explorer.enter_encoded(marking, domain)?;
    let legs = explorer.follow(cycle)?;
    let parameters = space.parameters();
    if speeds_are_steady(&legs) || legs.iter().all(|leg| is_closed(leg, parameters)) {
        return Ok(Repetition::Certain);
    }
    let cycle = Cycle { net: space.net, legs: &legs, parameters, clocks: legs[0].clocks.len() };
    Ok(Repetition::From(cycle.lasting_points().cut(&legs[0].before.constraints())))
}
