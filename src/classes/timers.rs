//! What the dimensions of an enabled transition hold: its firing date, or a clock.
//!
//! The paper chooses a date in `[lo, hi]` when a transition becomes enabled, so `n` such intervals
//! make a box with `2^n` vertices. A *clock* puts the choice off. It holds the time left until `hi`,
//! which starts as a point, and the transition may fire once at most `hi - lo` is left. Both give
//! the same runs. Dates merge more classes, and clocks that start together add no vertex.
//!
//! A priority makes others fire strictly before the date chosen. With a clock, some time must then be
//! left, and must pass before the transition fires. A further dimension, its *hold*, is that time.
//! A hold has no upper bound, and no bound at all while nothing holds the transition back.
//!
//! All this tells when a transition *can* fire. That it *cannot* fire yet matters if it would block
//! another, or if time may stop. It then has further dimensions, which go on falling below zero: its
//! *opening* is the time left until `lo`, and its *respite* is zero at the instant at which it has let a
//! lower priority fire. With lower values it could only fire more, so they have no lower bound.

use std::sync::Arc;

use smallvec::SmallVec;

use super::enabled::Move;
use crate::net::{Clock, Machine, Net, Outcome, Rank, Tie, Transition, TransitionId};
use crate::polyhedra::{Constraint, Linear, Polyhedron, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Picture {
    Dates,
    /// Clocks for the wide intervals, and dates for the others.
    Clocks,
    /// The same, with the openings and respites that tell whether a transition cannot fire.
    Standstills,
}

/// How a transition with a clock is timed.
#[derive(Debug)]
struct Window {
    /// `hi - lo`; `None` if it depends on the state, and so has a dimension.
    width: Option<Linear>,
    has_hold: bool,
}

/// The dimensions of one enabled transition.
#[derive(Clone, Copy, Debug)]
pub struct Timer {
    transition: TransitionId,
    /// The time left until its date, or until its deadline.
    pub left: usize,
    width: Option<usize>,
    hold: Option<usize>,
    opening: Option<usize>,
    respite: Option<usize>,
    /// The negative of its clock, if a query reads that.
    negated_clock: Option<usize>,
}

impl Timer {
    /// The dimensions that fall as its clock runs.
    fn falling(self) -> impl Iterator<Item = usize> {
        let further = [self.hold, self.opening, self.respite, self.negated_clock];
        std::iter::once(self.left).chain(further.into_iter().flatten())
    }
}

/// The timers of one class. The times left come first, and then all the further dimensions.
#[derive(Clone, Debug)]
pub struct Timers<'n> {
    net: &'n Net,
    picture: Picture,
    /// For each transition; empty in the picture of dates.
    windows: Arc<[Option<Window>]>,
    first: usize,
    timers: Vec<Timer>,
    dimensions: usize,
}

fn sign(dimension: usize, relation: Relation) -> Constraint {
    Constraint::new(Linear::variable(dimension), relation)
}

fn windows(net: &Net) -> Arc<[Option<Window>]> {
    let gives_way_to_all =
        |transition: &Transition| matches!(transition.rank, Rank::Observer(Tie::Last));
    let all_outrank = net.transitions.iter().any(gives_way_to_all);
    let window = |transition: &Transition| {
        let width = match (
            transition.lower.value.as_fixed(),
            transition.upper.as_ref()?.value.as_fixed(),
        ) {
            (Some(lower), Some(upper)) => Some(upper.clone() - lower),
            _ => None,
        };
        transition.is_wide().then_some(Window {
            width,
            has_hold: all_outrank || transition.is_ranked(),
        })
    };
    net.transitions.iter().map(window).collect()
}

impl<'n> Timers<'n> {
    /// Without any timer yet. The first is to have the dimension `first`.
    pub fn new(net: &'n Net, picture: Picture, first: usize) -> Self {
        let windows = match picture {
            Picture::Dates => Arc::default(),
            Picture::Clocks | Picture::Standstills => windows(net),
        };
        Self {
            net,
            picture,
            windows,
            first,
            timers: Vec::new(),
            dimensions: first,
        }
    }

    fn window(&self, transition: TransitionId) -> Option<&Window> {
        self.windows.get(transition.index())?.as_ref()
    }

    /// Becomes the timers of these enabled transitions.
    pub fn lay_out(&mut self, transitions: impl ExactSizeIterator<Item = TransitionId>) {
        self.timers.clear();
        let sees_standstills = self.picture == Picture::Standstills;
        let mut spare = self.first + transitions.len()..;
        for (transition, left) in transitions.zip(self.first..) {
            let mut timer = Timer {
                transition,
                left,
                width: None,
                hold: None,
                opening: None,
                respite: None,
                negated_clock: None,
            };
            if let Some(window) = self.window(transition) {
                if window.width.is_none() {
                    timer.width = spare.next();
                }
                if window.has_hold {
                    timer.hold = spare.next();
                }
            }
            let definition = self.net.transition(transition);
            // Where an interval has an upper bound, the time left until that tells the opening too.
            let is_unbounded = sees_standstills && definition.upper.is_none();
            if (definition.is_blocker || is_unbounded) && !definition.is_ripe_at_once() {
                timer.opening = spare.next();
            }
            if sees_standstills
                && matches!(definition.rank, Rank::Priority(_))
                && (is_unbounded || definition.is_wide())
            {
                timer.respite = spare.next();
            }
            if (self.net.watch).is_some_and(|own| own.transition == transition && own.reads_clock) {
                timer.negated_clock = spare.next();
            }
            self.timers.push(timer);
        }
        self.dimensions = spare.start;
    }

    pub fn len(&self) -> usize {
        self.timers.len()
    }

    /// Those of the whole class.
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    pub fn transition(&self, clock: usize) -> &'n Transition {
        self.net.transition(self.timers[clock].transition)
    }

    pub fn left(&self, clock: usize) -> usize {
        self.timers[clock].left
    }

    pub fn is_date(&self, clock: usize) -> bool {
        self.window(self.timers[clock].transition).is_none()
    }

    /// How long a transition must still wait. With a clock that is negative once it may fire.
    pub fn wait(&self, clock: usize) -> Linear {
        let timer = self.timers[clock];
        let left = Linear::variable(timer.left);
        match (self.window(timer.transition), timer.width) {
            (
                Some(Window {
                    width: Some(width), ..
                }),
                _,
            ) => left - width,
            (_, Some(width)) => left.plus(width, -1),
            _ => left,
        }
    }

    /// That a clock has passed its lower bound; `None` for a date.
    pub fn is_ripe(&self, clock: usize) -> Option<Constraint> {
        if self.is_date(clock) {
            return None;
        }
        let is_open = self
            .net
            .transition(self.timers[clock].transition)
            .lower
            .open;
        Some(Constraint::new(
            -self.wait(clock),
            Relation::inequality(is_open),
        ))
    }

    /// That time has not gone past a date or a deadline.
    pub fn is_in_time(&self, clock: usize) -> Constraint {
        let timer = self.timers[clock];
        let upper = &self.net.transition(timer.transition).upper;
        let is_open = !self.is_date(clock) && upper.as_ref().is_some_and(|bound| bound.open);
        sign(timer.left, Relation::inequality(is_open))
    }

    pub fn hold(&self, clock: usize) -> Option<usize> {
        self.timers[clock].hold
    }

    /// Each dimension that falls as time passes, with its speed.
    pub fn falling(&self, speeds: &[i64]) -> impl Iterator<Item = (usize, i64)> {
        let timers = self.timers.iter().zip(speeds);
        timers.flat_map(|(timer, &speed)| timer.falling().map(move |dimension| (dimension, speed)))
    }

    /// What `minc` reads, or the negative of what `maxc` does; `None` unless its transition is enabled.
    pub fn watched(&self) -> Option<Linear> {
        let watch = self.net.watch?;
        let mut timers = self.timers.iter();
        let timer = timers.find(|own| own.transition == watch.transition)?;
        debug_assert!(watch.reads_clock || self.picture == Picture::Dates);
        let reading = match timer.negated_clock {
            Some(negated_clock) => -Linear::variable(negated_clock),
            None => Linear::variable(timer.left),
        };
        Some(if watch.wants_greatest {
            -reading
        } else {
            reading
        })
    }

    /// The direction in which the clock that `minc` reads gets worse, if this is its timer. Nothing else
    /// depends on that dimension, so a class may take in all later readings.
    pub fn later_readings(&self, clock: usize) -> Option<Linear> {
        let negated_clock = self.timers[clock].negated_clock?;
        (!self.net.watch?.wants_greatest).then(|| -Linear::variable(negated_clock))
    }

    pub fn opening(&self, clock: usize) -> Option<usize> {
        self.timers[clock].opening
    }

    /// That the opening of a clock has come; `None` if it has none.
    fn has_opened(&self, clock: usize) -> Option<Constraint> {
        let is_open = self.transition(clock).lower.open;
        let opening = Linear::variable(self.opening(clock)?);
        Some(Constraint::new(-opening, Relation::inequality(is_open)))
    }

    /// The opening and the respite of a clock, if it has them, each with the condition that it is over.
    pub fn waits(&self, clock: usize) -> impl Iterator<Item = (usize, Constraint)> + use<> {
        let has_passed = |respite| Constraint::new(-Linear::variable(respite), Relation::Above);
        let respite = self.timers[clock].respite;
        let opening = self.opening(clock).zip(self.has_opened(clock));
        opening
            .into_iter()
            .chain(respite.map(|own| (own, has_passed(own))))
    }

    /// In the picture for standstills: that the clock of a transition lets it fire.
    pub fn is_ready(&self, clock: usize) -> impl Iterator<Item = Constraint> {
        let is_due = || Constraint::new(-self.wait(clock), Relation::AtLeast);
        let is_ripe = (self.transition(clock).upper.as_ref())
            .map(|_| self.is_ripe(clock).unwrap_or_else(is_due));
        let waits = self.waits(clock).map(|(_, is_over)| is_over);
        is_ripe.into_iter().chain(waits)
    }

    /// That no blocker of a move can fire.
    pub fn is_unblocked(&self, step: &Move) -> impl Iterator<Item = Constraint> {
        let blockers = step.unripe.iter();
        blockers.filter_map(|&clock| Some(self.has_opened(clock)?.negated()))
    }

    /// That the transition of a clock can fire now.
    pub fn is_due(&self, clock: usize) -> impl Iterator<Item = Constraint> {
        let timer = self.timers[clock];
        let is_due = self
            .is_ripe(clock)
            .unwrap_or_else(|| sign(timer.left, Relation::Equal));
        std::iter::once(is_due).chain(timer.hold.map(|hold| sign(hold, Relation::Equal)))
    }

    /// That a clock cannot fire yet, so that its hold is needless; `None` if it has none.
    pub fn is_early(&self, clock: usize) -> Option<Constraint> {
        self.timers[clock].hold?;
        Some(self.is_ripe(clock)?.negated())
    }

    /// That it fires strictly later than now.
    pub fn is_later(&self, clock: usize) -> impl Iterator<Item = Constraint> {
        let timer = self.timers[clock];
        std::iter::once(timer.left)
            .chain(timer.hold)
            .map(|dimension| sign(dimension, Relation::Above))
    }

    /// All that holds at the instant of a firing.
    pub fn at_firing(&self, step: &Move) -> Vec<Constraint> {
        let mut conditions: Vec<_> = (0..self.len())
            .map(|clock| self.is_in_time(clock))
            .collect();
        conditions.extend(
            self.timers
                .iter()
                .filter_map(|timer| Some(sign(timer.hold?, Relation::AtLeast))),
        );
        if let Some(clock) = step.clock {
            conditions.extend(self.is_due(clock));
        }
        conditions.extend(step.later.iter().flat_map(|&clock| self.is_later(clock)));
        conditions.extend(self.is_unblocked(step));
        conditions
    }

    /// For each dimension, the one of `before` that it continues. `clocks` are those of `self`, and
    /// `outranking` are the clocks of `before` that have let the firing go first.
    pub fn sources(
        &self,
        before: &Self,
        clocks: &[Clock],
        outranking: &[usize],
    ) -> SmallVec<[Option<usize>; 32]> {
        let mut sources: SmallVec<_> = (0..self.first).map(Some).collect();
        sources.resize(self.dimensions, None);
        for (timer, clock) in self.timers.iter().zip(clocks) {
            let Some(index) = clock.kept else {
                continue;
            };
            let old = before.timers[index];
            let respite = old.respite.filter(|_| !outranking.contains(&index));
            sources[timer.left] = Some(old.left);
            for (new, old) in [
                (timer.width, old.width),
                (timer.hold, old.hold),
                (timer.opening, old.opening),
                (timer.respite, respite),
                (timer.negated_clock, old.negated_clock),
            ] {
                if let Some(new) = new {
                    sources[new] = old;
                }
            }
        }
        sources
    }

    /// Gives its free respite to a clock that has just let a lower priority fire.
    pub fn start_respite(&self, clock: usize, domain: &mut Polyhedron) {
        if let Some(respite) = self.timers[clock].respite {
            domain.add_constraint(&sign(respite, Relation::Equal));
        }
    }

    /// Gives the free dimensions of a newly enabled transition their first values.
    pub fn start(
        &self,
        clock: usize,
        domain: &mut Polyhedron,
        machine: &mut Machine<'_>,
    ) -> Outcome<()> {
        let timer = self.timers[clock];
        let transition = self.net.transition(timer.transition);
        let mut amount = |affine| {
            machine
                .amount(affine)
                .map_err(|fault| transition.blame(fault))
        };
        let lower = amount(&transition.lower.value)?;
        let upper = transition
            .upper
            .as_ref()
            .map(|bound| amount(&bound.value))
            .transpose()?;
        let lower_is_open = transition.lower.open;
        let upper_is_open = transition.upper.as_ref().is_some_and(|bound| bound.open);
        if transition.has_varying_interval() {
            let is_ordered = upper.as_ref().is_none_or(|upper| {
                let width = upper.as_ref().clone() - &lower;
                domain.satisfies(&Constraint::new(
                    width,
                    Relation::inequality(lower_is_open || upper_is_open),
                ))
            });
            if !is_ordered
                || !domain.satisfies(&Constraint::new(lower.as_ref().clone(), Relation::AtLeast))
            {
                return Err(transition.bad_interval());
            }
        }
        let mut require = |form, relation| domain.add_constraint(&Constraint::new(form, relation));
        if let Some(opening) = timer.opening {
            require(Linear::variable(opening) - &lower, Relation::Equal);
        }
        if let Some(respite) = timer.respite {
            require(Linear::number(1).plus(respite, 1), Relation::Equal);
        }
        if let Some(negated_clock) = timer.negated_clock {
            require(Linear::variable(negated_clock), Relation::Equal);
        }
        let left = Linear::variable(timer.left);
        match upper {
            Some(upper) if upper == lower && self.is_date(clock) => {
                require(left - &upper, Relation::Equal)
            }
            Some(upper) if self.is_date(clock) => {
                require(left - &lower, Relation::inequality(lower_is_open));
                require(
                    upper.into_owned().plus(timer.left, -1),
                    Relation::inequality(upper_is_open),
                );
            }
            Some(upper) => {
                require(left - &upper, Relation::Equal);
                if let Some(width) = timer.width {
                    require(Linear::variable(width) - &upper + &lower, Relation::Equal);
                }
            }
            None => require(left - &lower, Relation::inequality(lower_is_open)),
        }
        Ok(())
    }
}
