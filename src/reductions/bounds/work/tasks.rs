//! The transitions of a net, seen as the tasks and resources of a schedule.

use num_traits::{Signed, ToPrimitive};

use super::order::producers_first;
use crate::analysis::{Invariant, Structure};
use crate::lang::ast::Binary;
use crate::net::{Affine, Code, Net, PlaceId, Transition, TransitionId, WeightedArc};
use crate::polyhedra::{Int, Linear};
use crate::reductions::Question;
use crate::reductions::refusal::{Refusal, require, require_small};

/// Times and counts are cut down to this, which keeps them lower bounds and their sums in range.
pub const CAP: i64 = 1 << 44;

pub fn capped(value: &Int) -> i64 {
    let beyond = if value.is_negative() { 0 } else { CAP };
    value.to_i64().map_or(beyond, |value| value.clamp(0, CAP))
}

/// That a place holds at least so many tokens.
#[derive(Clone, Copy)]
pub struct Demand {
    pub place: PlaceId,
    pub tokens: i64,
}

pub struct Input {
    /// What enables the task.
    pub demand: Demand,
    /// How many of the tokens a firing uses up.
    pub used: i64,
}

/// What the tokens that enable a task cost, beyond the least rate.
#[derive(Clone, Copy, Default)]
pub struct Holding {
    pub rate: i64,
    /// For the task's whole duration.
    pub cost: i64,
}

/// Tasks of which only so many can be on their way to a firing at once.
pub struct Pool {
    pub members: Vec<TransitionId>,
    pub size: usize,
}

pub struct Task {
    /// The lower bound of its interval.
    pub duration: Linear,
    /// The duration as a number, if no parameter is in it.
    pub fixed_duration: Option<i64>,
    pub cost: i64,
    pub holding: Holding,
    pub has_clock: bool,
    pub inputs: Vec<Input>,
    pub takes: Vec<WeightedArc>,
}

pub struct Schedule<'a> {
    pub structure: &'a Structure,
    /// For each transition, whether only its own firing can end its being enabled.
    pub is_persistent: Vec<bool>,
    pub goal: Vec<Demand>,
    /// The least cost rate. All times are multiplied by it, and so are in units of cost.
    pub rate: Int,
    pub tasks: Vec<Task>,
    /// Producers before consumers, as far as the net allows.
    pub order: Vec<TransitionId>,
    /// Each transition's index in `order`.
    pub ranks: Vec<usize>,
    /// Sets of tasks of which no two are ever enabled together.
    pub resources: Vec<Vec<TransitionId>>,
    pub pools: Vec<Pool>,
}

fn demand(conjunct: &Code) -> Option<Demand> {
    match conjunct.as_test()? {
        (place, Binary::AtLeast | Binary::Equal, &Code::Number(tokens)) => {
            Some(Demand { place, tokens })
        }
        (place, Binary::Greater, &Code::Number(count))
        | (place, Binary::NotEqual, &Code::Number(count @ 0)) => Some(Demand {
            place,
            tokens: count.saturating_add(1),
        }),
        _ => None,
    }
}

/// For each place, how many arcs take from it.
fn takers<'t>(places: usize, arcs: impl Iterator<Item = &'t WeightedArc>) -> Vec<usize> {
    let mut takers = vec![0; places];
    for arc in arcs {
        takers[arc.place.index()] += 1;
    }
    takers
}

fn persistent(net: &Net, structure: &Structure) -> Vec<bool> {
    let takers = takers(
        net.places.len(),
        net.transitions.iter().flat_map(|own| &own.takes),
    );
    let is_persistent = |transition: &Transition| {
        let has_no_rival = |place: PlaceId| {
            let own = transition
                .takes
                .iter()
                .filter(|arc| arc.place == place)
                .count();
            structure.is_counted[place.index()] && takers[place.index()] == own
        };
        transition.guard.is_none()
            && transition
                .needs
                .iter()
                .all(|need| need.range.max == i64::MAX && has_no_rival(need.place))
    };
    net.transitions.iter().map(is_persistent).collect()
}

/// For each place, what each of its tokens adds to `least_rate`, at the least.
fn weights(question: &Question<'_>, least_rate: &Int) -> Option<Vec<i64>> {
    let Affine::Varying { constant, terms } = &question.net.rate else {
        return None;
    };
    let is_counted = &question.analyses.structure().is_counted;
    let mut weights = vec![0; is_counted.len()];
    let mut rest = 0;
    for summand in constant.summands() {
        match summand.code {
            Code::Place(place) if summand.factor > 0 && is_counted[place.index()] => {
                weights[place.index()] += summand.factor
            }
            code => rest += summand.least(question.analyses.ranges().bounds(code)),
        }
    }
    (terms.is_empty() && Int::from(rest) >= *least_rate).then_some(weights)
}

/// Takes from `weights` those of the places that enable `transition`, so that none counts twice.
fn take_holding(transition: &Transition, weights: &mut [i64]) -> Holding {
    let length = match transition.lower.value.as_fixed() {
        Some(lower) if lower.is_constant() && !lower.is_zero() => capped(lower.constant()),
        _ => return Holding::default(),
    };
    let mut rate = 0;
    for need in transition.needs.iter().filter(|need| need.range.min > 0) {
        let weight = std::mem::take(&mut weights[need.place.index()]);
        rate = CAP.min(weight.saturating_mul(need.range.min).saturating_add(rate));
    }
    Holding {
        rate,
        cost: CAP.min(rate.saturating_mul(length)),
    }
}

fn tasks(question: &Question<'_>, rate: &Int) -> Vec<Task> {
    let net = question.net;
    let structure = question.analyses.structure();
    let is_counted = |place: PlaceId| structure.is_counted[place.index()];
    let mut weights = if net.has_stopwatches() {
        None
    } else {
        weights(question, rate)
    };
    let task = |id: TransitionId| {
        let transition = net.transition(id);
        let duration = transition
            .lower
            .value
            .as_fixed()
            .cloned()
            .unwrap_or_default()
            * rate;
        let mut inputs = Vec::new();
        for need in transition
            .needs
            .iter()
            .filter(|need| is_counted(need.place) && need.range.min > 0)
        {
            let change = structure.changes[id.index()]
                .iter()
                .find(|(place, _)| *place == need.place);
            let used = change.map_or(0, |&(_, amount)| (-amount).max(0));
            inputs.push(Input {
                demand: Demand {
                    place: need.place,
                    tokens: need.range.min,
                },
                used,
            });
        }
        Task {
            fixed_duration: duration.is_constant().then(|| capped(duration.constant())),
            duration,
            cost: question
                .analyses
                .ranges()
                .least_cost(transition, question.domain)
                .map_or(0, |cost| capped(&cost)),
            holding: match &mut weights {
                Some(weights) => take_holding(transition, weights),
                None => Holding::default(),
            },
            has_clock: transition.has_clock,
            inputs,
            takes: transition.takes.clone(),
        }
    };
    net.transition_ids().map(task).collect()
}

/// The tasks that take time, each with how many of an invariant's tokens it holds in such `places`.
fn holders(
    tasks: &[Task],
    invariant: &Invariant,
    counts: impl Fn(PlaceId) -> bool,
) -> Vec<(TransitionId, i128)> {
    let mut holders = Vec::new();
    for (id, task) in (0..).map(TransitionId).zip(tasks) {
        let mut held = 0i128;
        for arc in task.takes.iter().filter(|arc| counts(arc.place)) {
            if let Some(&(_, weight)) = invariant
                .weights
                .iter()
                .find(|(place, _)| *place == arc.place)
            {
                held = held.saturating_add(i128::from(weight) * i128::from(arc.weight));
            }
        }
        if held > 0 && !task.duration.is_zero() {
            holders.push((id, held));
        }
    }
    holders
}

/// The tasks that each hold more than half of an invariant's tokens.
fn resource(tasks: &[Task], invariant: &Invariant) -> Vec<TransitionId> {
    let holders = holders(tasks, invariant, |_| true).into_iter();
    let large = holders.filter(|&(_, held)| held > i128::from(invariant.total / 2));
    large.map(|(id, _)| id).collect()
}

/// Only tokens that no other task takes count, as several may be enabled by the same.
fn pool(tasks: &[Task], invariant: &Invariant, takers: &[usize]) -> Option<Pool> {
    let holders = holders(tasks, invariant, |place| takers[place.index()] == 1);
    let least = holders.iter().map(|&(_, held)| held).min()?;
    let size = usize::try_from(i128::from(invariant.total) / least).ok()?;
    let members: Vec<_> = holders.into_iter().map(|(id, _)| id).collect();
    (2..members.len())
        .contains(&size)
        .then_some(Pool { members, size })
}

impl<'a> Schedule<'a> {
    pub fn new(question: &Question<'a>) -> Result<Self, Refusal> {
        let net = question.net;
        let structure = question.analyses.structure();
        let mut goal: Vec<_> = question
            .goal
            .conjuncts()
            .into_iter()
            .filter_map(demand)
            .collect();
        goal.retain(|demand| structure.is_counted[demand.place.index()] && demand.tokens > 0);
        require(
            !goal.is_empty(),
            "the goal asks for no tokens in a place that only arcs change",
        )?;
        require_small(structure)?;
        // A fast stopwatch takes less time than its interval says.
        let mut rate = Int::ZERO;
        if !net.has_stopwatches() {
            rate = question
                .analyses
                .ranges()
                .least_rate(question.domain)
                .unwrap_or_default()
                .max(Int::ZERO);
        }
        let tasks = tasks(question, &rate);
        let takers = takers(
            structure.producers.len(),
            tasks.iter().flat_map(|task| &task.takes),
        );
        let invariants = structure.invariants.iter();
        let mut pools: Vec<_> = invariants
            .filter_map(|own| pool(&tasks, own, &takers))
            .collect();
        pools.sort_by_key(|pool| (pool.members.clone(), pool.size));
        pools.dedup_by(|next, kept| next.members == kept.members);
        let mut resources: Vec<_> = structure
            .invariants
            .iter()
            .map(|own| resource(&tasks, own))
            .collect();
        resources.retain(|members| members.len() > 1);
        resources.sort();
        resources.dedup();
        let order = producers_first(structure, |id| {
            let demands = tasks[id.index()].inputs.iter().map(|input| input.demand);
            demands
                .filter(|demand| net.initial[demand.place.index()] < demand.tokens)
                .map(|demand| demand.place)
        });
        let mut ranks = vec![0; order.len()];
        for (rank, id) in order.iter().enumerate() {
            ranks[id.index()] = rank;
        }
        Ok(Self {
            structure,
            is_persistent: persistent(net, structure),
            goal,
            rate,
            tasks,
            order,
            ranks,
            resources,
            pools,
        })
    }
}
