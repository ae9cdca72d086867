//! Whether a cycle of the class graph holds a run without end.
//!
//! Each point of a class on a cycle has a predecessor in it, so there are runs of any length. One of
//! them is endless if the classes are closed, by compactness, or if no clock changes its speed, since
//! finitely many regions then tell all runs apart. Otherwise every run may end: a round that doubles
//! the time left to a transition can be taken only so often from any time above zero.

use rustc_hash::FxHashMap;

use crate::classes::{EncodedClass, Explorer, PathStep, Polyhedra, Space};
use crate::net::{Net, Outcome, TransitionId};
use crate::polyhedra::{Constraint, Int, Linear, Polyhedron, Relation, Term};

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
        transition.is_ranked()
            || transition.lower.open
            || transition.upper.as_ref().is_some_and(|bound| bound.open)
    };
    net.has_stopwatches() && (net.has_blocking || net.transitions.iter().any(is_strict))
}

fn is_closed(step: &PathStep, parameters: usize) -> bool {
    let has_date = |constraint: &Constraint| {
        constraint
            .form
            .terms()
            .iter()
            .any(|Term { dimension: at, .. }| *at >= parameters)
    };
    step.fired.later.is_empty()
        && step.fired.unripe.is_empty()
        && !step
            .before
            .canonical()
            .iter()
            .any(|own| own.is_strict() && has_date(own))
}

fn speeds_are_steady(steps: &[PathStep]) -> bool {
    let mut speeds = FxHashMap::default();
    let mut clocks = steps
        .iter()
        .flat_map(|step| step.clocks.iter().zip(&step.speeds));
    clocks.all(|(transition, speed)| *speeds.entry(transition).or_insert(speed) == speed)
}

/// `set`, over the parameters and some dates, with `count` free dimensions between the two.
fn spaced(mut set: Polyhedron, parameters: usize, count: usize) -> Polyhedron {
    let dates = (parameters..set.dimensions()).map(Some);
    let sources: Vec<_> = (0..parameters)
        .map(Some)
        .chain(vec![None; count])
        .chain(dates)
        .collect();
    set.rearrange(&sources);
    set
}

struct Cycle<'a> {
    net: &'a Net,
    steps: &'a [PathStep],
    parameters: usize,
    /// How many clocks its first class has.
    clocks: usize,
}

impl Cycle<'_> {
    /// A transition without a deadline that the cycle never fires need never fire.
    fn ignores(&self, transition: TransitionId) -> bool {
        self.net.transition(transition).upper.is_none()
            && self
                .steps
                .iter()
                .all(|step| step.fired.transition != transition)
    }

    fn class_before(&self, step: &PathStep) -> Polyhedron {
        let mut class = step.before.clone();
        for (&transition, date) in step.clocks.iter().zip(self.parameters..) {
            if self.ignores(transition) {
                class.add_line(&Linear::variable(date));
            }
        }
        class
    }

    /// Each point holds a valuation, the dates after one turn, and dates before it that lead there.
    fn one_turn(&self) -> Polyhedron {
        let first = self.parameters + self.clocks;
        let mut turn = spaced(
            self.class_before(&self.steps[0]),
            self.parameters,
            self.clocks,
        );
        for clock in 0..self.clocks {
            turn.add_constraint(&self.same_date(clock));
        }
        for step in self.steps.iter().rev() {
            let kept = |old| {
                step.after
                    .iter()
                    .position(|clock| clock.kept == Some(old))
                    .map(|new| first + new)
            };
            let sources: Vec<_> = (0..first)
                .map(Some)
                .chain((0..step.clocks.len()).map(kept))
                .collect();
            turn.rearrange(&sources);
            for (clock, &transition) in step.clocks.iter().enumerate() {
                let relation = if step.fired.clock == Some(clock) {
                    Relation::Equal
                } else {
                    Relation::inequality(step.fired.later.contains(&clock))
                };
                if !self.ignores(transition) {
                    turn.add_constraint(&Constraint::new(
                        Linear::variable(first + clock),
                        relation,
                    ));
                }
            }
            turn.add_ray(&Linear::new(
                (first..).zip(step.speeds.iter().map(|&speed| speed.into())),
                Int::ZERO,
            ));
            turn = turn
                .cut(&spaced(self.class_before(step), self.parameters, self.clocks).constraints());
        }
        turn
    }

    fn same_date(&self, clock: usize) -> Constraint {
        let after = self.parameters + clock;
        Constraint::new(
            Linear::variable(after).plus(after + self.clocks, -1),
            Relation::Equal,
        )
    }

    fn dates_before(&self, mut turn: Polyhedron) -> Polyhedron {
        let first = self.parameters + self.clocks;
        turn.rearrange(
            &(0..self.parameters)
                .chain(first..first + self.clocks)
                .map(Some)
                .collect::<Vec<_>>(),
        );
        turn
    }

    /// The greatest set of points that each lead back into it, or else the points that lead to themselves.
    fn lasting_points(&self) -> Polyhedron {
        let turn = self.one_turn();
        let mut lasting = self.class_before(&self.steps[0]);
        for _ in 0..ROUNDS {
            let fewer = self.dates_before(turn.clone().cut(&lasting.constraints()));
            if fewer.contains(&lasting) {
                return lasting;
            }
            lasting = fewer;
        }
        let same_dates: Vec<_> = (0..self.clocks)
            .map(|clock| self.same_date(clock))
            .collect();
        self.dates_before(turn.cut(&same_dates))
    }
}

/// `cycle` leads from `class` back to it.
pub fn repetition(
    space: &Space<'_>,
    class: EncodedClass<'_>,
    cycle: &[TransitionId],
) -> Outcome<Repetition> {
    let mut explorer = Explorer::new(space, Polyhedra::new(space));
    explorer.enter_encoded(class)?;
    let steps = explorer.follow(cycle)?;
    let parameters = space.parameters();
    if speeds_are_steady(&steps) || steps.iter().all(|step| is_closed(step, parameters)) {
        return Ok(Repetition::Certain);
    }
    // The search for lasting points knows only dates, not the openings of blockers.
    let has_openings = |step: &PathStep| step.before.dimensions() > parameters + step.clocks.len();
    if steps.iter().any(has_openings) {
        let nothing = steps[0].before.clone().cut([&Constraint::never()]);
        return Ok(Repetition::From(nothing));
    }
    let cycle = Cycle {
        net: space.net,
        steps: &steps,
        parameters,
        clocks: steps[0].clocks.len(),
    };
    Ok(Repetition::From(
        cycle.lasting_points().cut(&steps[0].before.constraints()),
    ))
}
