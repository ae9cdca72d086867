//! Checks a strategy: explores every play that it allows, forwards, by its own reading of the
//! rules of time and of the games. It shares the discrete firing rule and the polyhedra with the solver.
//!
//! A set of states is a polyhedron over the cost so far and the timers, as in a strategy. In a game
//! without costs the first dimension is the date, so that the worst play is the longest.

mod moves;
mod table;
mod units;

use rustc_hash::FxHashMap;

use super::Refusal;
use crate::net::{Machine, TransitionId};
use crate::polyhedra::{
    Constraint, Infimum, Int, Linear, Polyhedron, Rational, Relation, Union, interrupt,
};
use crate::search::games::{Action, Advisor, Aim, Arena, Play, PlayEnd, Strategy, Timing};
use crate::thresholds::Threshold;
use moves::{Firing, State, Terms};
use table::{Entry, Key, Source, Table};

/// After so many different sets, a rule that is to stay safe is checked on all the states that it is for.
const MAX_VISITS: Threshold = Threshold::new(8, 1);

/// How a set of states was reached.
struct Arrival {
    /// The visit before, and the firing from it.
    from: Option<(usize, TransitionId)>,
    /// Over the state before, the delay, and the state after.
    relation: Polyhedron,
    depth: usize,
    /// False if it comes from states that were only assumed.
    is_real: bool,
}

/// States in which one rule applies.
#[derive(Clone)]
struct Visit {
    marking: Vec<u8>,
    timers: Vec<TransitionId>,
    states: Polyhedron,
    action: Action,
    rank: usize,
    arrival: usize,
    is_real: bool,
}

struct Audit<'a> {
    terms: Terms<'a>,
    advisor: &'a Advisor<'a>,
    table: Table<'a>,
    machine: Machine<'a>,
    arrivals: Vec<Arrival>,
    visits: Vec<Visit>,
    /// By marking and rule.
    visited: FxHashMap<(Vec<u8>, usize), Vec<usize>>,
    /// The arrival that ends the worst play, with the negated cost or length of that.
    worst: Option<(Infimum, usize, Polyhedron)>,
}

fn flaw<T>(cause: &str) -> Result<T, Refusal> {
    Err(Refusal::Invalid(cause.into()))
}

/// The last `count` dimensions of a relation.
fn tail(relation: &Polyhedron, count: usize) -> Polyhedron {
    let mut set = relation.clone();
    set.rearrange(
        &(relation.dimensions() - count..relation.dimensions())
            .map(Some)
            .collect::<Vec<_>>(),
    );
    set
}

fn shifted(form: &Linear, offset: usize) -> Linear {
    let terms = form
        .terms()
        .iter()
        .map(|term| (term.dimension + offset, term.coefficient.clone()));
    Linear::new(terms, form.constant().clone())
}

/// A point of a non-empty set, whose first coordinate is as high as it can be, or nearly.
fn dearest(set: Polyhedron) -> Vec<Rational> {
    let extent = set.extent(0);
    let value = match &extent.upper {
        Some(end) if !end.open => end.value.clone(),
        Some(end) => (extent.low().max(&end.value - Int::from(1)) + &end.value) / Int::from(2),
        None => extent.low(),
    };
    let mut point = vec![value];
    let mut set = set.fixed(&point);
    for dimension in 1..set.dimensions() {
        point.push(set.extent(dimension).low());
        set.add_constraint(&Constraint::on(
            dimension,
            Relation::Equal,
            &point[dimension],
        ));
    }
    point
}

impl<'a> Audit<'a> {
    fn note_end(&mut self, badness: Infimum, states: Polyhedron) {
        if self
            .worst
            .as_ref()
            .is_none_or(|(worst, ..)| badness < *worst)
        {
            self.worst = Some((badness, self.arrivals.len() - 1, states));
        }
    }

    /// Whether the play ends in the machine's marking, which the last arrival enters in `states`.
    fn is_over(&mut self, states: &Polyhedron) -> Result<bool, Refusal> {
        let arena = self.terms.arena;
        if !self.machine.holds(arena.target)? {
            return match arena.hold {
                Some(hold) if !self.machine.holds(hold)? => {
                    flaw("a play leaves the states that it must keep to")
                }
                _ => Ok(false),
            };
        }
        if arena.aim == Aim::Avoid {
            return flaw("a play reaches a state that it must avoid");
        }
        if self.terms.budget.is_some_and(|budget| {
            !states.satisfies(&Constraint::on(0, Relation::Above, budget).negated())
        }) {
            return flaw("a play costs too much");
        }
        self.note_end(states.minimize(&-Linear::variable(0)), states.clone());
        Ok(true)
    }

    fn visit(
        &mut self,
        key: &Key,
        timers: &[TransitionId],
        states: Polyhedron,
        below: usize,
    ) -> Result<(), Refusal> {
        let is_reached = self.terms.arena.aim == Aim::Reach;
        let arrival = self.arrivals.len() - 1;
        for (index, states) in self.table.split(key, timers, states)? {
            let Entry { rule, scope, .. } = self.table.entry(key, index);
            if is_reached && rule.rank >= below {
                return flaw("a play makes no progress");
            }
            let earlier = self
                .visited
                .entry((key.marking.clone(), index))
                .or_default();
            if earlier
                .iter()
                .any(|&visit| self.visits[visit].states.contains(&states))
            {
                continue;
            }
            let visit = Visit {
                marking: key.marking.clone(),
                timers: timers.to_vec(),
                states,
                action: rule.action.clone(),
                rank: rule.rank,
                arrival,
                is_real: self.arrivals[arrival].is_real,
            };
            if is_reached || earlier.len() < MAX_VISITS.get() {
                earlier.push(self.visits.len());
                if visit.is_real && !is_reached {
                    let length = Rational::from(Int::from(self.arrivals[arrival].depth));
                    self.note_end(Infimum::attained(-length), visit.states.clone());
                }
                self.visits.push(visit);
                continue;
            }
            let mut outside = Union::of([visit.states.clone()]);
            for constraints in scope {
                outside.remove(constraints);
            }
            if !outside.is_empty() {
                return flaw("a rule is used where it was not meant to be");
            }
            if earlier.len() == MAX_VISITS.get() {
                for constraints in scope.clone() {
                    let states = Polyhedron::from_constraints(
                        visit.states.dimensions(),
                        visit.states.backend(),
                        &constraints,
                    );
                    self.table.assume(key, index, states.clone());
                    earlier.push(self.visits.len());
                    self.visits.push(Visit {
                        states,
                        is_real: false,
                        ..visit.clone()
                    });
                }
            }
        }
        Ok(())
    }

    /// On dates: the parts of a firing's relation, each with the delays that the strategy plans there.
    fn planned(&mut self, key: &Key, firing: &Firing) -> Result<Vec<Polyhedron>, Refusal> {
        let Firing {
            relation,
            timers,
            newly_enabled,
        } = firing;
        let offset = relation.dimensions() - 1 - timers.len();
        if !newly_enabled
            .iter()
            .any(|&id| self.terms.is_controllable(id))
        {
            return Ok(vec![relation.clone()]);
        }
        let key = Key {
            newly_enabled: newly_enabled.clone(),
            ..key.clone()
        };
        let mut relations = Vec::new();
        for (index, states) in self
            .table
            .split(&key, timers, tail(relation, 1 + timers.len()))?
        {
            let Action::Plan(plan) = &self.table.entry(&key, index).rule.action else {
                return flaw("a rule does not plan");
            };
            let mut part = relation.clone();
            for Constraint { form, relation } in states.canonical() {
                part.add_constraint(&Constraint::new(shifted(&form, offset), relation));
            }
            for (&id, timer) in timers.iter().zip(1..) {
                if !newly_enabled.contains(&id) || !self.terms.is_controllable(id) {
                    continue;
                }
                let Some((_, delay)) = plan.iter().find(|(planned, _)| *planned == id) else {
                    return flaw("a transition gets no delay");
                };
                if !self
                    .terms
                    .interval(id, delay)
                    .iter()
                    .all(|bound| states.satisfies(bound))
                {
                    return flaw("a delay is outside its interval");
                }
                let is_chosen = delay.form.clone().plus(timer, -&delay.divisor);
                part.add_constraint(&Constraint::new(
                    shifted(&is_chosen, offset),
                    Relation::Equal,
                ));
            }
            relations.push(part);
        }
        Ok(relations)
    }

    /// The machine is in the marking after the firing. The next rule must have a rank `below` this.
    fn arrive(
        &mut self,
        from: Option<(usize, TransitionId)>,
        firing: Firing,
        below: usize,
    ) -> Result<(), Refusal> {
        let before = from.map(|(visit, _)| &self.visits[visit]);
        let depth = before.map_or(0, |visit| self.arrivals[visit.arrival].depth + 1);
        let is_real = before.is_none_or(|visit| visit.is_real);
        let count = 1 + firing.timers.len();
        self.arrivals.push(Arrival {
            from,
            relation: firing.relation.clone(),
            depth,
            is_real,
        });
        if self.is_over(&tail(&firing.relation, count))? {
            return Ok(());
        }
        self.arrivals.pop();
        let mut key = Key::default();
        self.machine.save(&mut key.marking);
        let relations = match self.terms.arena.timing {
            Timing::Dates => self.planned(&key, &firing)?,
            _ => vec![firing.relation],
        };
        for relation in relations {
            let states = tail(&relation, count);
            self.arrivals.push(Arrival {
                from,
                relation,
                depth,
                is_real,
            });
            self.visit(&key, &firing.timers, states, below)?;
        }
        Ok(())
    }

    fn explore(&mut self) -> Result<(), Refusal> {
        for firing in self.terms.start(&mut self.machine)? {
            self.arrive(None, firing, usize::MAX)?;
        }
        let mut next = 0;
        while let Some(visit) = self.visits.get(next) {
            interrupt::poll();
            let (marking, rank) = (visit.marking.clone(), visit.rank);
            self.machine.load(&marking);
            let state = State::new(&self.terms, &visit.timers, &mut self.machine)?;
            let countdown = self.advisor.countdown(rank);
            let countdown = countdown.filter(|&own| state.is_running(own));
            for (id, pairs) in state.moves(&visit.states, &visit.action)? {
                self.machine.load(&marking);
                for mut firing in state.fire(id, &pairs, &mut self.machine)? {
                    let counts_down = countdown.is_some_and(|own| firing.keeps(own))
                        && self.terms.arena.takes_time[id.index()];
                    if counts_down {
                        firing.forget_date();
                    }
                    self.arrive(Some((next, id)), firing, rank + usize::from(counts_down))?;
                }
            }
            next += 1;
        }
        Ok(())
    }

    fn worst_play(&self) -> Option<Play> {
        let (_, arrival, states) = self.worst.as_ref()?;
        let mut arrival = &self.arrivals[*arrival];
        let mut point = dearest(states.clone());
        let mut steps = Vec::new();
        while let Some((visit, transition)) = arrival.from {
            let offset = arrival.relation.dimensions() - point.len();
            let there = point
                .iter()
                .zip(offset..)
                .map(|(value, dimension)| Constraint::on(dimension, Relation::Equal, value));
            point = dearest(
                arrival
                    .relation
                    .part_within(&there.collect::<Vec<_>>())?
                    .resized(offset),
            );
            steps.push((transition, point.pop()?));
            arrival = &self.arrivals[self.visits[visit].arrival];
        }
        steps.reverse();
        Some(Play {
            steps,
            end: PlayEnd::There,
        })
    }

    fn run(
        terms: Terms<'a>,
        advisor: &'a Advisor<'a>,
        source: Source<'a>,
    ) -> Result<Self, Refusal> {
        let mut audit = Self {
            terms,
            advisor,
            table: Table::new(source),
            machine: Machine::new(terms.arena.net),
            arrivals: Vec::new(),
            visits: Vec::new(),
            visited: FxHashMap::default(),
            worst: None,
        };
        audit.explore()?;
        Ok(audit)
    }
}

/// The advisor's rules for the states that a play can meet, in their plainest form, and the worst play.
/// `point` is a valuation, then a budget if there is one. What is given has been checked as it stands.
pub fn audited(
    arena: &Arena<'_>,
    advisor: &Advisor<'_>,
    point: &[Rational],
) -> Result<(Strategy, Option<Play>), Refusal> {
    let (valuation, budget) = point.split_at(arena.parameters());
    let terms = Terms {
        arena,
        valuation,
        budget: budget.first(),
    };
    let ask = |key: &Key, timers: &[TransitionId]| match key.newly_enabled.as_slice() {
        [] => advisor.moves(&key.marking, timers),
        newly_enabled => advisor.plans(&key.marking, timers, newly_enabled),
    };
    let plain = Audit::run(terms, advisor, Source::Advisor(&ask))?
        .table
        .simplified(arena.aim);
    let audit = Audit::run(terms, advisor, Source::Fixed(plain))?;
    let strategy = Strategy {
        valuation: valuation.to_vec(),
        budget: terms.budget.cloned(),
        situations: audit.table.situations(arena)?,
    };
    Ok((strategy, audit.worst_play()))
}
