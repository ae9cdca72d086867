//! Takes the ways to do one job, such as on one processor or another, as a single task.
//!
//! No firing of a way is needed by itself, so the net as it stands gives no bound. Here the places that
//! the ways use alike are *fused*: the processors become one place with a token for each. Whatever is
//! fused, each run of the net is one of the fused net, so its bounds hold.

use super::tasks::{Demand, Input, Schedule, Task};
use crate::analysis::{Structure, UNBOUNDED, sum_by_key};
use crate::net::{PlaceId, TransitionId, WeightedArc};
use crate::polyhedra::Linear;

/// Sets of numbers, each known by its least member.
struct Partition {
    leaders: Vec<usize>,
}

impl Partition {
    fn new(count: usize) -> Self {
        Self {
            leaders: (0..count).collect(),
        }
    }

    fn leader(&self, mut index: usize) -> usize {
        while self.leaders[index] != index {
            index = self.leaders[index];
        }
        index
    }

    /// False if they were together already.
    fn join(&mut self, a: usize, b: usize) -> bool {
        let a = self.leader(a);
        let b = self.leader(b);
        self.leaders[a.max(b)] = a.min(b);
        a != b
    }
}

struct Fusion<'s> {
    schedule: &'s Schedule<'s>,
    places: Partition,
    tasks: Partition,
    /// For each place, how many tasks change it. Those of two ways are matched in this order.
    users: Vec<usize>,
}

impl Fusion<'_> {
    fn fused(&self, place: PlaceId) -> PlaceId {
        PlaceId(self.places.leader(place.index()) as u32)
    }

    /// What a task does to the fused places; sorted.
    fn changes(&self, task: usize) -> Vec<(PlaceId, i64)> {
        let own = self.schedule.structure.changes[task].iter();
        let mut changes = own
            .map(|&(place, amount)| (self.fused(place), amount))
            .collect();
        sum_by_key(&mut changes);
        changes
    }

    /// Fuses the places in which two tasks differ, if they are alike otherwise. False if nothing is new.
    fn match_ways(&mut self, first: usize, second: usize) -> bool {
        let only_in = |own: usize, other: usize| {
            let others = self.changes(other);
            let mut changes = self.changes(own);
            changes.retain(|change| !others.contains(change));
            changes.sort_by_key(|&(place, amount)| (amount, self.users[place.index()]));
            changes
        };
        let left = only_in(first, second);
        let right = only_in(second, first);
        let amount = |&(_, amount): &(PlaceId, i64)| amount;
        if !left.iter().map(amount).eq(right.iter().map(amount)) {
            return false;
        }
        for (&(a, _), &(b, _)) in left.iter().zip(&right) {
            self.places.join(a.index(), b.index());
        }
        self.tasks.join(first, second)
    }

    /// Matches the tasks that compete for a place, unless that is a resource: one that is marked at
    /// first, and filled again.
    fn match_rivals(&mut self, initial: &[i64]) -> bool {
        let structure = &self.schedule.structure;
        let mut is_resource = vec![false; initial.len()];
        for (place, producers) in structure.producers.iter().enumerate() {
            is_resource[self.places.leader(place)] |= initial[place] > 0 && !producers.is_empty();
        }
        // Nor is it a choice if several jobs fill the place, as they do one that marks a resource as taken.
        for (place, producers) in structure.producers.iter().enumerate() {
            let mut ways = producers
                .iter()
                .map(|(id, _)| self.tasks.leader(id.index()));
            let first = ways.next();
            is_resource[self.places.leader(place)] |= ways.any(|way| Some(way) != first);
        }
        let mut first_takers = vec![None; initial.len()];
        let mut has_changed = false;
        for task in 0..self.schedule.tasks.len() {
            for (place, amount) in self.changes(task) {
                if amount < 0 && !is_resource[place.index()] {
                    let first = *first_takers[place.index()].get_or_insert(task);
                    has_changed |= first != task && self.match_ways(first, task);
                }
            }
        }
        has_changed
    }

    /// What each of `ways` needs and costs, at the least.
    fn merged(&self, ways: &[&Task]) -> Task {
        let tokens = |way: &Task, place: PlaceId| {
            let inputs = way.inputs.iter().map(|input| input.demand);
            let own = inputs.filter(|demand| self.fused(demand.place) == place);
            own.map(|demand| demand.tokens).max().unwrap_or(0)
        };
        let mut inputs = Vec::new();
        for input in &ways[0].inputs {
            let place = self.fused(input.demand.place);
            if let Some(tokens @ 1..) = ways.iter().map(|way| tokens(way, place)).min() {
                inputs.push(Input {
                    demand: Demand { place, tokens },
                    used: 0,
                });
            }
        }
        let taken = |way: &Task, place: PlaceId| {
            let own = way
                .takes
                .iter()
                .filter(|arc| self.fused(arc.place) == place);
            own.map(|arc| arc.weight).sum::<i64>()
        };
        let mut takes: Vec<WeightedArc> = Vec::new();
        for place in ways[0].takes.iter().map(|arc| self.fused(arc.place)) {
            if takes.iter().all(|arc| arc.place != place) {
                let weight = ways.iter().map(|way| taken(way, place)).min().unwrap_or(0);
                takes.push(WeightedArc { place, weight });
            }
        }
        let fixed = ways.iter().map(|way| way.fixed_duration).min().flatten();
        let is_alike = ways.iter().all(|way| way.duration == ways[0].duration);
        let duration = if is_alike {
            ways[0].duration.clone()
        } else {
            Linear::number(fixed.unwrap_or(0))
        };
        Task {
            duration,
            fixed_duration: fixed,
            cost: ways.iter().map(|way| way.cost).min().unwrap_or(0),
            holding: Default::default(),
            has_clock: ways.iter().all(|way| way.has_clock),
            inputs,
            takes,
        }
    }
}

/// `None` unless some tasks are ways to do a job that is done once at most.
pub fn fused<'a>(schedule: &Schedule<'a>, initial: &[i64]) -> Option<Schedule<'a>> {
    let mut fusion = Fusion {
        schedule,
        places: Partition::new(initial.len()),
        tasks: Partition::new(schedule.tasks.len()),
        users: vec![0; initial.len()],
    };
    for &(place, _) in schedule.structure.changes.iter().flatten() {
        fusion.users[place.index()] += 1;
    }
    if !fusion.match_rivals(initial) {
        return None;
    }
    while fusion.match_rivals(initial) {}

    let mut task_of: Vec<TransitionId> = Vec::new();
    let mut ways: Vec<Vec<&Task>> = Vec::new();
    let mut changes = Vec::new();
    for (index, task) in schedule.tasks.iter().enumerate() {
        let leader = fusion.tasks.leader(index);
        if leader == index {
            task_of.push(TransitionId(ways.len() as u32));
            ways.push(Vec::new());
            changes.push(fusion.changes(index));
        } else {
            task_of.push(task_of[leader]);
        }
        ways[task_of[index].index()].push(task);
    }
    let place_of: Vec<PlaceId> = (0..initial.len() as u32)
        .map(|place| fusion.fused(PlaceId(place)))
        .collect();
    let mut marking = Vec::new();
    fuse_marking(&place_of, initial, &mut marking);
    let structure = Structure::of_changes(changes, schedule.structure.is_counted.clone(), &marking);
    let mut possible = vec![UNBOUNDED; ways.len()];
    structure.bound_firings(&marking, &mut possible);
    // Two ways have two clocks, so their firings would not wait in turn.
    if ways
        .iter()
        .zip(possible)
        .any(|(ways, firings)| ways.len() > 1 && firings > 1)
    {
        return None;
    }
    let goal = schedule.goal.iter().map(|&demand| Demand {
        place: fusion.fused(demand.place),
        ..demand
    });
    let tasks = ways.iter().map(|ways| fusion.merged(ways)).collect();
    Some(Schedule {
        place_of: Some(place_of),
        task_of,
        is_persistent: schedule.is_persistent.clone(),
        ..Schedule::of_tasks(
            std::borrow::Cow::Owned(structure),
            tasks,
            goal.collect(),
            schedule.rate.clone(),
            &marking,
        )
    })
}

pub fn fuse_marking(place_of: &[PlaceId], marking: &[i64], fused: &mut Vec<i64>) {
    fused.clear();
    fused.resize(marking.len(), 0);
    for (place, &tokens) in place_of.iter().zip(marking) {
        fused[place.index()] = fused[place.index()].saturating_add(tokens);
    }
}
