//! Dates that keep a firing sequence within a cost, with or without stopwatches.
//!
//! The classes along the sequence are computed again for one valuation. Then a point is chosen in
//! the last, and in each earlier one a point and a delay that lead to it.

use super::{Firing, Replay};
use crate::classes::{
    CostBound, Explorer, Geometry, PathStep, Polyhedra, Pricing, Space, Timers, WithGeometry,
    with_geometry,
};
use crate::net::{Net, Outcome, TransitionId};
use crate::polyhedra::{
    Backend, Constraint, Int, Linear, Points, Polyhedron, Rational, Region, Relation, interrupt,
};

/// How many turns of a loop are followed for its classes to settle.
const MAX_TURNS: usize = 64;

/// Counts how many of `steps` are firable from the start.
struct Firable<'a> {
    space: &'a Space<'a>,
    steps: &'a [TransitionId],
}

impl WithGeometry for Firable<'_> {
    type Output = Outcome<usize>;

    fn run<G: Geometry>(self, geometry: G) -> Outcome<usize> {
        let mut explorer = Explorer::new(self.space, geometry);
        Ok(if explorer.start(0)? {
            explorer.follow(self.steps)?.len()
        } else {
            0
        })
    }
}

/// The index of the first of `steps` that no dates allow at the one valuation in `point`.
pub fn first_unfirable(
    net: &Net,
    point: &Region,
    steps: &[TransitionId],
) -> Outcome<Option<usize>> {
    let mut space = Space::new(net, point, Pricing::Free);
    let done = space.in_picture(None, |space| with_geometry(space, Firable { space, steps }))?;
    Ok((done < steps.len()).then_some(done))
}

/// How many of `steps` can follow, at some dates, from where `replay` stands.
pub fn firable_after(replay: &Replay<'_>, steps: &[TransitionId]) -> Outcome<usize> {
    explore_from(replay, |explorer| Ok(explorer.follow(steps)?.len()))
}

/// True only if `turn`, which leads back to its marking, can follow any number of times from where
/// `replay` stands. That is so once a turn leaves all the points that the one before it left.
pub fn repeats_for_ever(replay: &Replay<'_>, turn: &[TransitionId]) -> Outcome<bool> {
    explore_from(replay, |explorer| {
        for _ in 0..MAX_TURNS {
            let before = explorer.polyhedron().clone();
            if explorer.follow(turn)?.len() < turn.len() {
                break;
            }
            if explorer.polyhedron().contains(&before) {
                return Ok(true);
            }
        }
        Ok(false)
    })
}

/// Runs `explore` on the class that holds the one state where `replay` stands.
fn explore_from<T>(
    replay: &Replay<'_>,
    explore: impl for<'s> FnOnce(&mut Explorer<'s, Polyhedra<'s>>) -> Outcome<T>,
) -> Outcome<T> {
    let valuation = replay.valuation();
    let point = Polyhedron::universe(valuation.len(), Backend::Auto).fixed(valuation);
    let space = Space::new(
        replay.machine.net(),
        &Region::of([point.clone()], Points::Rational),
        Pricing::Time,
    );
    let timers = timers_of(&space, replay.clocks().into_iter());
    let mut domain = point.resized(timers.dimensions());
    for (clock, extent) in replay.times_left().iter().enumerate() {
        domain = domain.cut(&extent.constraints(timers.left(clock)));
        if let Some(opening) = timers.opening(clock) {
            let time = replay.time_to_lower_bound(clock);
            domain.add_constraint(&Constraint::on(opening, Relation::Equal, &time));
        }
    }
    let mut marking = Vec::new();
    replay.machine.save(&mut marking);
    let mut explorer = Explorer::new(&space, Polyhedra::new(&space));
    explorer.machine.load(&marking);
    explorer.geometry.set_polyhedron(domain);
    explore(&mut explorer)
}

/// Fixes the given dimensions of a non-empty set in turn, each as low as it can be.
fn lowest(mut set: Polyhedron, dimensions: impl Iterator<Item = usize>) -> Vec<Rational> {
    let mut point = vec![Rational::default(); set.dimensions()];
    for dimension in dimensions {
        point[dimension] = set.extent(dimension).low();
        set.add_constraint(&Constraint::on(
            dimension,
            Relation::Equal,
            &point[dimension],
        ));
    }
    point
}

fn timers_of<'n>(
    space: &Space<'n>,
    clocks: impl ExactSizeIterator<Item = TransitionId>,
) -> Timers<'n> {
    let mut timers = space.timers();
    timers.lay_out(clocks);
    timers
}

/// What a point before `step`, and a delay in the dimension after it, must satisfy to lead to `point`.
fn leading_to(
    space: &Space<'_>,
    step: &PathStep,
    valuation: &[Rational],
    point: &[Rational],
) -> Vec<Constraint> {
    let cost = space.parameters();
    let before = timers_of(space, step.clocks.iter().copied());
    let after = timers_of(space, step.after.iter().map(|clock| clock.transition));
    let delay = before.dimensions();
    let fall = Linear::new(
        before
            .falling(&step.speeds)
            .map(|(at, speed)| (at, speed.into())),
        Int::ZERO,
    );
    // The value of a form once the delay has passed.
    let delayed = |form: Linear| {
        let drops = form
            .terms()
            .iter()
            .map(|term| &term.coefficient * fall.coefficient(term.dimension));
        let speed: Int = drops.sum();
        form.plus(delay, -speed)
    };
    let mut links = Vec::new();
    let sources = after.sources(&before, &step.after, &step.fired.later);
    for (source, value) in sources.iter().zip(point).skip(space.first_clock()) {
        if let Some(old) = *source {
            links.push(Constraint::new(
                delayed(Linear::variable(old)).beyond(value),
                Relation::Equal,
            ));
        }
    }
    links.push(Constraint::new(Linear::variable(delay), Relation::AtLeast));
    for Constraint { form, relation } in before.at_firing(&step.fired) {
        links.push(Constraint::new(delayed(form), relation));
    }
    let (rate, scale) = step.rate.at(valuation).into_raw();
    let spent = Linear::new([(cost, scale.clone()), (delay, rate)], Int::ZERO);
    let spent_at_most = |most: Rational, relation| {
        Constraint::new(-spent.clone().beyond(&(most * &scale)), relation)
    };
    links.push(spent_at_most(
        &point[cost] - step.paid.at(valuation),
        Relation::AtLeast,
    ));
    if let Some(ceiling) = space.ceiling {
        links.push(ceiling.over(&Linear::variable(cost)));
        links.push(spent_at_most(
            ceiling.at(valuation),
            Relation::inequality(ceiling.strict),
        ));
    }
    links
}

/// What the last class of a run must meet.
#[derive(Clone, Copy, Default)]
pub struct Destination<'a> {
    pub ceiling: Option<&'a CostBound>,
    /// A set over the parameters and the firing dates.
    pub dates: Option<&'a Polyhedron>,
    /// A bound on the reading of the watched timer.
    pub reading: Option<&'a CostBound>,
}

/// Dates for `steps` at the one `valuation` of `space`, as cheap as may be.
pub fn cheapest_dates(
    space: &Space<'_>,
    valuation: &[Rational],
    steps: &[TransitionId],
    destination: Destination<'_>,
) -> Outcome<Option<Vec<Firing>>> {
    let cost = space.parameters();
    let first = space.first_clock();
    let mut explorer = Explorer::new(space, Polyhedra::exact(space));
    if !explorer.start(0)? {
        return Ok(None);
    }
    let path = explorer.follow(steps)?;
    if path.len() < steps.len() {
        return Ok(None);
    }
    let mut last = explorer.polyhedron().clone();
    for ceiling in destination.ceiling.into_iter().chain(space.ceiling) {
        last.add_constraint(&ceiling.over(&Linear::variable(cost)));
    }
    if let Some(bound) = destination.reading
        && let Some(reading) = explorer.geometry.timers().and_then(Timers::watched)
    {
        last.add_constraint(&bound.over(&reading));
    }
    if let Some(mut dates) = destination.dates.cloned() {
        let clocks = (cost..dates.dimensions()).map(Some);
        dates.rearrange(
            &(0..cost)
                .map(Some)
                .chain([None])
                .chain(clocks)
                .collect::<Vec<_>>(),
        );
        last = last.cut(&dates.constraints());
    }
    if last.is_empty() {
        return Ok(None);
    }
    let dimensions = last.dimensions();
    let mut point = lowest(last, cost..dimensions);
    let mut delays = Vec::new();
    for step in path.into_iter().rev() {
        interrupt::poll();
        let delay = step.before.dimensions();
        let links = leading_to(space, &step, valuation, &point);
        let choices = step.before.resized(delay + 1).cut(&links);
        if choices.is_empty() {
            return Ok(None);
        }
        point = lowest(choices, [cost, delay].into_iter().chain(first..delay));
        delays.push(point[delay].clone());
    }
    let mut date = Rational::default();
    let mut run = Vec::new();
    for (&transition, delay) in steps.iter().zip(delays.into_iter().rev()) {
        date += delay;
        run.push(Firing {
            transition,
            date: date.clone(),
        });
    }
    Ok(Some(run))
}
