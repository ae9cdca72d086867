//! Reads a run as a schedule: what works on which resource, and for which job.
//!
//! Nothing in a net says so. An activity *holds* a place or a variable if the firing that begins it
//! changes that, and its own firing changes it back. What several transitions hold is a resource.

use std::collections::{BTreeMap, BTreeSet};

use crate::net::{PlaceId, TransitionId};
use crate::witness::{Activity, Change, Timeline};

/// One row of bars that do not overlap.
pub struct Lane<'t> {
    pub name: String,
    pub is_resource: bool,
    pub activities: Vec<&'t Activity>,
}

/// What the firing that leads to `stage` did.
fn changes_into<'t>(timeline: &'t Timeline<'_>, stage: usize) -> &'t [Change] {
    stage
        .checked_sub(1)
        .map_or(&[], |firing| &timeline.changes[firing])
}

fn held<'t>(
    timeline: &'t Timeline<'_>,
    activity: &Activity,
) -> impl Iterator<Item = PlaceId> + use<'t> {
    let amount = |change: &Change| i128::from(change.new) - i128::from(change.old);
    let released = if activity.has_fired {
        changes_into(timeline, activity.stages.end)
    } else {
        &[]
    };
    let is_released = move |taken: &&Change| {
        released
            .binary_search_by_key(&taken.place, |change| change.place)
            .is_ok_and(|at| amount(&released[at]) == -amount(taken))
    };
    changes_into(timeline, activity.stages.start)
        .iter()
        .filter(is_released)
        .map(|change| change.place)
}

/// Whether its firing only starts it again, as the release of a periodic task does.
pub fn is_period(timeline: &Timeline<'_>, id: TransitionId) -> bool {
    timeline.habits[id.index()].restarts_itself && timeline.net.transition(id).speed.is_none()
}

/// The resource of each transition that has one: if it can be, one that serves a single activity at a time.
fn resources(timeline: &Timeline<'_>) -> BTreeMap<TransitionId, PlaceId> {
    let mut holders = BTreeMap::<PlaceId, Vec<&Activity>>::new();
    for activity in &timeline.activities {
        for place in held(timeline, activity) {
            holders.entry(place).or_default().push(activity);
        }
    }
    let mut candidates = Vec::new();
    for (place, activities) in holders {
        let users: BTreeSet<TransitionId> = activities.iter().map(|own| own.transition).collect();
        let is_pool = activities
            .windows(2)
            .any(|pair| pair[1].stages.start < pair[0].stages.end);
        // A count of what is running decides nothing, and is no resource.
        if users.len() > 1 && !timeline.net.watchers[place.index()].is_empty() {
            candidates.push((is_pool, std::cmp::Reverse(users.len()), place, users));
        }
    }
    candidates.sort();
    let mut resources = BTreeMap::new();
    for (_, _, place, users) in candidates {
        for user in users {
            resources.entry(user).or_insert(place);
        }
    }
    // An activity that never ends, or that runs from the start, has shown only half of its hold.
    let known: BTreeSet<PlaceId> = resources.values().copied().collect();
    let follows_activity = |stage| {
        let cause = timeline.cause(stage);
        cause.is_some_and(|firing| timeline.net.transition(firing.transition).has_clock)
    };
    for activity in &timeline.activities {
        let half = match (activity.stages.start, activity.has_fired) {
            (0, true) => changes_into(timeline, activity.stages.end),
            (start, false)
                if activity.stages.end > timeline.firings.len() && !follows_activity(start) =>
            {
                changes_into(timeline, start)
            }
            _ => &[],
        };
        if let Some(change) = half.iter().find(|change| known.contains(&change.place)) {
            resources.entry(activity.transition).or_insert(change.place);
        }
    }
    resources
}

/// The first free lane takes each activity.
fn spread<'t>(name: &str, activities: Vec<&'t Activity>) -> Vec<Lane<'t>> {
    let mut lanes: Vec<Vec<&Activity>> = Vec::new();
    for activity in activities {
        let is_free = |lane: &&mut Vec<&Activity>| {
            lane.last()
                .is_some_and(|last| last.stages.end <= activity.stages.start)
        };
        match lanes.iter_mut().find(is_free) {
            Some(lane) => lane.push(activity),
            None => lanes.push(vec![activity]),
        }
    }
    let count = lanes.len();
    let lane = |(activities, number): (_, usize)| Lane {
        name: if count == 1 {
            name.to_owned()
        } else {
            format!("{name} ({number})")
        },
        is_resource: true,
        activities,
    };
    lanes.into_iter().zip(1..).map(lane).collect()
}

pub fn lane_of<'t>(timeline: &'t Timeline<'_>, id: TransitionId) -> Lane<'t> {
    let positions = timeline.habits[id.index()].activities.iter();
    Lane {
        name: timeline.name(id).to_owned(),
        is_resource: false,
        activities: positions.map(|&at| &timeline.activities[at]).collect(),
    }
}

/// A lane for each resource, then one for each other transition that `takes_time`. Periods get none,
/// unless nothing else does.
pub fn lanes<'t>(
    timeline: &'t Timeline<'_>,
    takes_time: impl Fn(&Activity) -> bool,
) -> Vec<Lane<'t>> {
    let resources = resources(timeline);
    let mut shared = BTreeMap::<PlaceId, Vec<&Activity>>::new();
    let mut others = BTreeSet::new();
    for activity in &timeline.activities {
        match resources.get(&activity.transition) {
            Some(&place) => shared.entry(place).or_default().push(activity),
            None if takes_time(activity) => {
                others.insert(activity.transition);
            }
            None => {}
        }
    }
    let mut lanes = Vec::new();
    for (place, activities) in shared {
        if activities.iter().any(|activity| takes_time(activity)) {
            lanes.extend(spread(&timeline.net.places[place.index()].name, activities));
        }
    }
    // Nor does a timer that only watches, and has not gone off.
    let works = |&id: &TransitionId| {
        let has_fired = timeline.habits[id.index()].has_fired;
        !is_period(timeline, id) && (has_fired || timeline.net.transition(id).speed.is_some())
    };
    let (workers, timers): (Vec<_>, Vec<_>) = others.into_iter().partition(works);
    let own = if lanes.is_empty() && workers.is_empty() {
        timers
    } else {
        workers
    };
    lanes.extend(own.into_iter().map(|id| lane_of(timeline, id)));
    lanes
}

/// For each transition, the first of its job. Two belong to one job if they pass something on through
/// a place that is no resource.
pub fn jobs(timeline: &Timeline<'_>) -> Vec<TransitionId> {
    let net = timeline.net;
    let resources: BTreeSet<PlaceId> = resources(timeline).into_values().collect();
    let mut writers = BTreeMap::<PlaceId, BTreeSet<TransitionId>>::new();
    for (firing, changes) in timeline.firings.iter().zip(&timeline.changes) {
        for change in changes
            .iter()
            .filter(|change| !resources.contains(&change.place))
        {
            writers
                .entry(change.place)
                .or_default()
                .insert(firing.transition);
        }
    }
    let mut leaders: Vec<TransitionId> = net.transition_ids().collect();
    let find = |leaders: &mut [TransitionId], mut id: TransitionId| {
        while leaders[id.index()] != id {
            // Skipping a leader on each visit keeps the chains short.
            leaders[id.index()] = leaders[leaders[id.index()].index()];
            id = leaders[id.index()];
        }
        id
    };
    for (place, writers) in writers {
        if net.watchers[place.index()]
            .iter()
            .any(|watcher| writers.contains(watcher))
        {
            let roots: BTreeSet<TransitionId> =
                writers.iter().map(|&id| find(&mut leaders, id)).collect();
            for root in &roots {
                leaders[root.index()] = roots.first().copied().unwrap_or(*root);
            }
        }
    }
    net.transition_ids()
        .map(|id| find(&mut leaders, id))
        .collect()
}
