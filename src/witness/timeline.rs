//! What happens along a run, for pictures.
//!
//! A run of `n` firings has `n + 1` *stages*: stage `k` is the state before the firing of index `k`.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Event, Firing, Refusal, Replay};
use crate::net::{Code, Net, PlaceId, TransitionId};
use crate::polyhedra::Rational;

/// What a user wants to see.
pub enum Row {
    Value { name: String, code: Code },
    Transition(TransitionId),
}

/// The same along a run.
pub enum Track {
    /// With each stage at which it takes a new value.
    Value {
        name: String,
        history: Vec<(usize, i64)>,
    },
    Transition(TransitionId),
}

/// One stretch for which a transition with a clock stays enabled.
#[derive(Clone, Debug)]
pub struct Activity {
    pub transition: TransitionId,
    pub stages: Range<usize>,
    /// Whether it ends by its own firing.
    pub has_fired: bool,
    /// The stages at which its clock stands still.
    pub frozen: Vec<usize>,
}

/// What a firing did to one place.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub place: PlaceId,
    pub old: i64,
    pub new: i64,
}

/// What one transition does in the whole run.
#[derive(Clone, Debug, Default)]
pub struct Habit {
    pub has_fired: bool,
    /// Whether some firing of it starts its own clock again.
    pub restarts_itself: bool,
    /// The positions of its activities.
    pub activities: Vec<usize>,
}

pub struct Timeline<'n> {
    pub net: &'n Net,
    pub firings: Vec<Firing>,
    /// For each firing.
    pub events: Vec<Event>,
    /// For each firing, in the order of the places.
    pub changes: Vec<Vec<Change>>,
    /// In the order in which they begin.
    pub activities: Vec<Activity>,
    /// For each transition.
    pub habits: Vec<Habit>,
    /// One for each row that was asked for.
    pub tracks: Vec<Track>,
}

impl<'n> Timeline<'n> {
    pub fn new(
        net: &'n Net,
        valuation: &[Rational],
        firings: Vec<Firing>,
        rows: &[Row],
    ) -> Result<Self, Refusal> {
        let track = |row: &Row| match row {
            Row::Value { name, .. } => Track::Value {
                name: name.clone(),
                history: Vec::new(),
            },
            Row::Transition(id) => Track::Transition(*id),
        };
        let mut timeline = Self {
            net,
            firings: Vec::new(),
            events: Vec::new(),
            changes: Vec::new(),
            activities: Vec::new(),
            habits: vec![Habit::default(); net.transitions.len()],
            tracks: rows.iter().map(track).collect(),
        };
        let mut replay = Replay::new(net, valuation)?;
        let mut state = net.initial.clone();
        // For each transition, its latest activity.
        let mut latest = BTreeMap::new();
        timeline.enter_stage(&mut replay, &mut latest, rows)?;
        for firing in firings {
            let event = replay.fire(firing.transition, &firing.date)?;
            if let Some(&index) = latest.get(&firing.transition) {
                timeline.activities[index].has_fired = true;
            }
            let habit = &mut timeline.habits[firing.transition.index()];
            habit.has_fired = true;
            habit.restarts_itself |= event.newly_enabled.contains(&firing.transition);
            let written: BTreeMap<PlaceId, i64> = event.changes.iter().copied().collect();
            let mut changes = Vec::new();
            for (place, new) in written {
                let old = std::mem::replace(&mut state[place.index()], new);
                if old != new && place.index() < net.visible {
                    changes.push(Change { place, old, new });
                }
            }
            for id in &event.newly_enabled {
                latest.remove(id);
            }
            timeline.firings.push(firing);
            timeline.events.push(event);
            timeline.changes.push(changes);
            timeline.enter_stage(&mut replay, &mut latest, rows)?;
        }
        Ok(timeline)
    }

    fn enter_stage(
        &mut self,
        replay: &mut Replay<'_>,
        latest: &mut BTreeMap<TransitionId, usize>,
        rows: &[Row],
    ) -> Result<(), Refusal> {
        let stage = self.firings.len();
        for transition in replay.clocks() {
            let index = *latest.entry(transition).or_insert(self.activities.len());
            if index == self.activities.len() {
                let stages = stage..stage;
                self.habits[transition.index()].activities.push(index);
                self.activities.push(Activity {
                    transition,
                    stages,
                    has_fired: false,
                    frozen: Vec::new(),
                });
            }
            self.activities[index].stages.end = stage + 1;
            if replay.machine.speed(transition)? == 0 {
                self.activities[index].frozen.push(stage);
            }
        }
        for (row, track) in rows.iter().zip(&mut self.tracks) {
            if let (Row::Value { code, .. }, Track::Value { history, .. }) = (row, track) {
                let value = replay.machine.value(code)?;
                if history.last().is_none_or(|&(_, old)| old != value) {
                    history.push((stage, value));
                }
            }
        }
        Ok(())
    }

    pub fn name(&self, id: TransitionId) -> &'n str {
        &self.net.transition(id).name
    }

    /// The firing that leads to a stage.
    pub fn cause(&self, stage: usize) -> Option<&Firing> {
        self.firings.get(stage.checked_sub(1)?)
    }

    /// A track for each place that changes.
    pub fn changing_places(&self) -> Vec<Track> {
        let mut histories = BTreeMap::<PlaceId, Vec<(usize, i64)>>::new();
        for (changes, stage) in self.changes.iter().zip(1..) {
            for &Change { place, old, new } in changes {
                histories
                    .entry(place)
                    .or_insert_with(|| vec![(0, old)])
                    .push((stage, new));
            }
        }
        let name = |place: PlaceId| self.net.places[place.index()].name.clone();
        histories
            .into_iter()
            .map(|(place, history)| Track::Value {
                name: name(place),
                history,
            })
            .collect()
    }
}
