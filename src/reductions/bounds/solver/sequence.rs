//! From the dates of a solution to a firing sequence. The search checks it by firing it.

use super::events::Events;
use super::relaxation::Solution;
use crate::net::{Machine, TransitionId};

/// How many firings may be taken back for one date.
const MAX_RETREATS: usize = 256;

struct Orderer<'a> {
    machine: Machine<'a>,
    sequence: Vec<TransitionId>,
    retreats: usize,
}

impl Orderer<'_> {
    /// Whether the transition is enabled, and no enabled one among `others` has priority over it.
    fn may_fire(&mut self, id: TransitionId, others: &[TransitionId]) -> bool {
        let machine = &mut self.machine;
        let is_ready = |machine: &mut Machine<'_>, id| {
            machine.is_enabled(id).unwrap_or(false) && machine.is_permitted(id).unwrap_or(false)
        };
        is_ready(machine, id)
            && !(others.iter()).any(|&other| {
                machine.yields(id, other).unwrap_or(false) && is_ready(machine, other)
            })
    }

    /// Fires all of `due` in some order, and gives whether it could. Once it may take back no more
    /// firings, it leaves out those that cannot fire.
    fn fire_all(&mut self, due: &mut Vec<TransitionId>) -> bool {
        for index in 0..due.len() {
            if !self.may_fire(due[index], due) {
                continue;
            }
            let (checkpoint, length) = (self.machine.checkpoint(), self.sequence.len());
            let id = due.remove(index);
            self.sequence.push(id);
            // The search reports an error of the model, if it really gets this far.
            let has_failed = self
                .machine
                .fire_unsorted(id, &[], &mut Vec::new())
                .is_err();
            if has_failed || self.fire_all(due) || self.retreats == 0 {
                return true;
            }
            self.retreats -= 1;
            self.machine.undo(checkpoint);
            self.sequence.truncate(length);
            due.insert(index, id);
        }
        due.is_empty()
    }
}

/// The events by date. At one date, those with a clock come first, as they end a task.
pub fn of(solution: &Solution, events: &Events<'_>) -> Vec<TransitionId> {
    let dated = solution.dates.iter().zip(&events.list);
    let mut dated: Vec<_> = dated
        .filter_map(|(date, own)| Some((date.as_ref()?, own.transition)))
        .collect();
    dated.sort_by_key(|&(date, id)| (date, !events.net.transition(id).has_clock));
    let mut orderer = Orderer {
        machine: Machine::new(events.net),
        sequence: Vec::new(),
        retreats: 0,
    };
    for together in dated.chunk_by(|first, second| first.0 == second.0) {
        let mut due: Vec<TransitionId> = together.iter().map(|&(_, id)| id).collect();
        orderer.retreats = MAX_RETREATS;
        if !orderer.fire_all(&mut due) {
            orderer.retreats = 0;
            orderer.fire_all(&mut due);
        }
        orderer.machine.settle();
    }
    orderer.sequence
}
