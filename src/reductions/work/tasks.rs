//! The transitions of a net, seen as the tasks and resources of a schedule.

use num_traits::ToPrimitive;

use crate::lang::ast::Binary;
use crate::net::{Code, Invariant, Net, PlaceId, Structure, TransitionId};
use crate::polyhedra::{Int, Linear};
use crate::reductions::Question;

/// Times and counts are cut down to this, which keeps them lower bounds and their sums in range.
pub const CAP: i64 = 1 << 44;

pub fn capped(value: &Int) -> i64 {
    value.to_i64().map_or(CAP, |value| value.clamp(0, CAP))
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

pub struct Task {
    /// The lower bound of its interval.
    pub duration: Linear,
    /// The same as a number, if no parameter is in it.
    pub fixed_duration: Option<i64>,
    pub cost: i64,
    pub has_clock: bool,
    /// Whether only its own firing can end its being enabled.
    pub is_persistent: bool,
    pub inputs: Vec<Input>,
}

pub struct Schedule<'a> {
    pub structure: &'a Structure,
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

fn tasks(question: &Question<'_>, rate: &Int) -> Vec<Task> {
    let net = question.net;
    let structure = question.analyses.structure();
    let is_counted = |place: PlaceId| structure.is_counted[place.index()];
    let mut takers = vec![0; net.places.len()];
    for arc in net
        .transitions
        .iter()
        .flat_map(|transition| &transition.takes)
    {
        takers[arc.place.index()] += 1;
    }
    let task = |id: TransitionId| {
        let transition = net.transition(id);
        let duration = transition
            .lower
            .value
            .as_fixed()
            .cloned()
            .unwrap_or_default()
            * rate;
        let has_no_rival = |place: PlaceId| {
            let own = transition
                .takes
                .iter()
                .filter(|arc| arc.place == place)
                .count();
            is_counted(place) && takers[place.index()] == own
        };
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
            has_clock: transition.has_clock,
            is_persistent: transition.guard.is_none()
                && transition
                    .needs
                    .iter()
                    .all(|need| need.range.max == i64::MAX && has_no_rival(need.place)),
            inputs,
        }
    };
    net.transition_ids().map(task).collect()
}

/// The tasks that take time, and each hold more than half of an invariant's tokens.
fn resource(net: &Net, tasks: &[Task], invariant: &Invariant) -> Vec<TransitionId> {
    let held = |id: TransitionId| {
        let mut held = 0i128;
        for arc in &net.transition(id).takes {
            if let Some(&(_, weight)) = invariant
                .weights
                .iter()
                .find(|(place, _)| *place == arc.place)
            {
                held = held.saturating_add(i128::from(weight) * i128::from(arc.weight));
            }
        }
        held
    };
    let takes_time = |id: &TransitionId| !tasks[id.index()].duration.is_zero();
    net.transition_ids()
        .filter(takes_time)
        .filter(|&id| held(id) > i128::from(invariant.total / 2))
        .collect()
}

impl<'a> Schedule<'a> {
    /// `None` if the goal asks for no tokens, or the net is too large to look at for each class.
    pub fn new(question: &Question<'a>) -> Option<Self> {
        let net = question.net;
        let structure = question.analyses.structure();
        let mut goal: Vec<_> = question
            .goal
            .conjuncts()
            .into_iter()
            .filter_map(demand)
            .collect();
        goal.retain(|demand| structure.is_counted[demand.place.index()] && demand.tokens > 0);
        if goal.is_empty() || !structure.is_small() {
            return None;
        }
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
        let mut resources: Vec<_> = structure
            .invariants
            .iter()
            .map(|own| resource(net, &tasks, own))
            .collect();
        resources.retain(|members| members.len() > 1);
        resources.sort();
        resources.dedup();
        let mut order = structure.finite.clone();
        order.extend(
            net.transition_ids()
                .filter(|id| !structure.finite.contains(id)),
        );
        let mut ranks = vec![0; order.len()];
        for (rank, id) in order.iter().enumerate() {
            ranks[id.index()] = rank;
        }
        Some(Self {
            structure,
            goal,
            rate,
            tasks,
            order,
            ranks,
            resources,
        })
    }
}
