//! The discrete firing rule: what is enabled, what a firing does, and which clocks it restarts.
//!
//! In a large net, a stored marking lists only the places that differ from the initial one, and only the
//! transitions that those places wake are examined. So a step costs what it touches, not the size of the net.

use smallvec::SmallVec;

use super::machine::Write;
use super::{Machine, Need, Outcome, PlaceId, Rank, Tie, TransitionId, WeightedArc};
use crate::polyhedra::varint;
use crate::thresholds::Threshold;

/// Below this many transitions, and a few more for each changed place, testing them all beats
/// looking up watchers.
const FEW_TRANSITIONS: Threshold = Threshold::new(48, 0);
/// Up to this many watchers of the places that a firing writes, each is looked at in turn.
const FEW_WATCHERS: Threshold = Threshold::new(128, 0);
/// Up to this many places, storing them all beats listing the changes.
const FEW_PLACES: Threshold = Threshold::new(48, 0);

/// The clock of an enabled transition after a firing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    pub transition: TransitionId,
    /// Its index before the firing; `None` if the transition is newly enabled.
    pub kept: Option<usize>,
}

impl Machine<'_> {
    /// A point to [`Self::undo`] to.
    pub fn checkpoint(&self) -> usize {
        self.journal.len()
    }

    #[inline]
    pub fn undo(&mut self, checkpoint: usize) {
        for Write { place, old } in self.journal.drain(checkpoint..).rev() {
            self.state[place.index()] = old;
        }
    }

    /// Goes to a marking that [`Self::save`] wrote; no bytes at all are the initial marking.
    pub fn load(&mut self, mut marking: &[u8]) {
        self.undo(0);
        let is_dense = self.state.len() <= FEW_PLACES.get();
        let mut place = 0;
        while !marking.is_empty() {
            place += if is_dense {
                0
            } else {
                varint::read(&mut marking) as usize
            };
            let value = varint::unzigzag(varint::read(&mut marking));
            if value != self.state[place] {
                self.write(PlaceId(place as u32), value);
            }
            place += usize::from(is_dense);
        }
        self.loaded = self.journal.len();
    }

    /// Goes to the initial marking, but with these tokens in some places.
    pub fn suppose(&mut self, tokens: impl Iterator<Item = (PlaceId, i64)>) {
        self.undo(0);
        for (place, count) in tokens {
            self.write(place, count);
        }
    }

    /// Appends bytes that are equal exactly when the markings are.
    #[inline]
    pub fn save(&self, out: &mut Vec<u8>) {
        if self.state.len() > FEW_PLACES.get() {
            self.save_changes(out);
        } else if (0..0x40).contains(&self.state.iter().fold(0, |bits, value| bits | value)) {
            out.extend(self.state.iter().map(|&value| 2 * value as u8));
        } else {
            for &value in self.state.iter() {
                varint::write(out, varint::zigzag(value));
            }
        }
    }

    fn save_changes(&self, out: &mut Vec<u8>) {
        let (loaded, since) = self.journal.split_at(self.loaded);
        let mut written: SmallVec<[u32; 16]> = since
            .iter()
            .map(
                |&Write {
                     place: PlaceId(place),
                     ..
                 }| place,
            )
            .collect();
        written.sort_unstable();
        let mut written = written.as_slice();
        let mut previous = 0;
        let mut next = 0;
        let mut emit = |place: u32| {
            let value = self.state[place as usize];
            if place >= next && value != self.net.initial[place as usize] {
                varint::write(out, (place - previous).into());
                varint::write(out, varint::zigzag(value));
                previous = place;
                next = place + 1;
            }
        };
        for &Write {
            place: PlaceId(place),
            ..
        } in loaded
        {
            while let Some((&first, rest)) = written.split_first()
                && first < place
            {
                emit(first);
                written = rest;
            }
            emit(place);
        }
        for &place in written {
            emit(place);
        }
    }

    /// The places that may differ from the initial marking, with their values.
    pub fn changes(&self) -> impl Iterator<Item = (PlaceId, i64)> {
        self.changes_since(0)
    }

    /// The places written since `checkpoint`, with their values; some may come twice.
    pub fn changes_since(&self, checkpoint: usize) -> impl Iterator<Item = (PlaceId, i64)> {
        self.journal[checkpoint..]
            .iter()
            .map(|entry| (entry.place, self.state[entry.place.index()]))
    }

    /// Forgets the journal's detail, so that a long run does not make each step slower.
    pub fn settle(&mut self) {
        let mut marking = Vec::new();
        self.save(&mut marking);
        self.load(&marking);
    }

    #[inline(always)]
    pub fn is_enabled(&mut self, id: TransitionId) -> Outcome<bool> {
        let transition = self.net.transition(id);
        let has_tokens = transition
            .needs
            .iter()
            .all(|Need { place, range }| range.contains(self.state[place.index()]));
        if !has_tokens && !transition.guard_goes_first {
            return Ok(false);
        }
        transition.guard.as_ref().map_or(Ok(true), |guard| {
            self.holds(guard).map_err(|fault| transition.blame(fault))
        })
    }

    /// Appends a superset of the enabled transitions. Gives false, and stops, once `out` has more than `most`.
    fn list_woken(&self, out: &mut Vec<TransitionId>, most: usize) -> bool {
        out.extend(&self.net.initially_enabled);
        self.journal.iter().all(|&Write { place, .. }| {
            self.net.wakers.list(place, self.state[place.index()], out);
            out.len() <= most
        })
    }

    /// In increasing order, a superset of the enabled transitions.
    fn possibly_enabled(&self, out: &mut Vec<TransitionId>) {
        out.clear();
        if self.net.transitions.len() <= FEW_TRANSITIONS.get() * (6 + self.journal.len()) / 6 {
            return out.extend(self.net.transition_ids());
        }
        self.list_woken(out, usize::MAX);
        out.sort_unstable();
        out.dedup();
    }

    /// The enabled transitions, in increasing order.
    pub fn enabled(&mut self, out: &mut Vec<TransitionId>) -> Outcome<()> {
        self.possibly_enabled(out);
        let mut count = 0;
        for at in 0..out.len() {
            out[count] = out[at];
            count += usize::from(self.is_enabled(out[at])?);
        }
        out.truncate(count);
        Ok(())
    }

    pub(super) fn is_deadlock(&mut self) -> Outcome<bool> {
        let mut candidates = Vec::new();
        self.possibly_enabled(&mut candidates);
        for id in candidates {
            if !self.net.transition(id).is_observer() && self.is_enabled(id)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// How fast the clock of an enabled transition runs; at zero it cannot fire.
    #[inline]
    pub fn speed(&mut self, id: TransitionId) -> Outcome<i64> {
        let transition = self.net.transition(id);
        let Some(code) = &transition.speed else {
            return Ok(1);
        };
        let speed = self.value(code).and_then(|speed| {
            if speed < 0 {
                Err(Box::new(
                    transition
                        .span
                        .fault(format!("the speed is negative ({speed})")),
                ))
            } else {
                Ok(speed)
            }
        });
        speed.map_err(|fault| transition.blame(fault))
    }

    /// Whether nothing but time stands in the way of an enabled transition.
    #[inline]
    pub fn is_permitted(&mut self, id: TransitionId) -> Outcome<bool> {
        let net = self.net;
        let transition = self.net.transition(id);
        for condition in [&transition.permit, &net.gate]
            .into_iter()
            .take(if transition.is_observer() { 1 } else { 2 })
            .flatten()
        {
            if !self.holds(condition)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn priority(&mut self, id: TransitionId) -> Outcome<Option<i64>> {
        let transition = self.net.transition(id);
        let Rank::Priority(code) = &transition.rank else {
            return Ok(None);
        };
        self.value(code)
            .map(Some)
            .map_err(|fault| transition.blame(fault))
    }

    /// Whether `id` can only fire strictly before the date chosen for `other`.
    pub fn yields(&mut self, id: TransitionId, other: TransitionId) -> Outcome<bool> {
        Ok(
            match (
                &self.net.transition(id).rank,
                &self.net.transition(other).rank,
            ) {
                _ if id == other => false,
                (Rank::Observer(Tie::Last), _) | (_, Rank::Observer(Tie::First)) => true,
                (Rank::Observer(_), _) | (_, Rank::Observer(_) | Rank::Unranked) => false,
                _ => self.priority(id)? < self.priority(other)?,
            },
        )
    }

    /// Fires `id`. Given the clocks before, in increasing order, `next` gets the clocks after.
    #[inline]
    pub fn fire(
        &mut self,
        id: TransitionId,
        clocks: &[TransitionId],
        next: &mut Vec<Clock>,
    ) -> Outcome<()> {
        self.fire_unsorted(id, clocks, next)?;
        if let Some(symmetry) = &self.net.symmetry {
            symmetry.sort(self, next, &mut []);
        }
        Ok(())
    }

    /// The same, but leaves any copies where they are.
    pub fn fire_unsorted(
        &mut self,
        id: TransitionId,
        clocks: &[TransitionId],
        next: &mut Vec<Clock>,
    ) -> Outcome<()> {
        let net = self.net;
        let transition = self.net.transition(id);
        let start = self.checkpoint();
        for &WeightedArc { place, weight } in transition.takes.iter() {
            self.write(place, self.state[place.index()] - weight);
        }
        for &place in transition.flushes.iter() {
            self.write(place, 0);
        }
        let taken = self.checkpoint();
        if !transition.intermediate.is_empty() {
            self.run(&transition.intermediate)
                .map_err(|fault| transition.blame(fault))?;
        }
        next.clear();
        for (index, &other) in clocks.iter().enumerate() {
            // An observer sees only the states of the run.
            let persists =
                other != id && (net.transition(other).is_observer() || self.is_enabled(other)?);
            next.push(Clock {
                transition: other,
                kept: persists.then_some(index),
            });
        }
        let mut interrupted = Vec::new();
        for &(other, turn) in net.queues.iter().flatten() {
            if other == id || !self.is_enabled(other)? {
                interrupted.push(turn);
            }
        }
        self.undo(taken);
        for &WeightedArc { place, weight } in &transition.gives {
            let definition = &net.places[place.index()];
            let tokens = i128::from(self.state[place.index()]) + i128::from(weight);
            if tokens > definition.range.max.into() {
                return Err(
                    transition.blame(Box::new(transition.span.fault(definition.overflow(tokens))))
                );
            }
            self.write(place, tokens as i64);
        }
        if !transition.update.is_empty() {
            self.run(&transition.update)
                .map_err(|fault| transition.blame(fault))?;
        }
        self.update_clocks(start, next)?;
        if !net.queues.is_empty() {
            for turn in interrupted {
                self.write(turn, 0);
            }
            self.take_turns()?;
        }
        Ok(())
    }

    /// Drops from `next` the clocks that the writes since `start` disabled, and adds the new ones.
    fn update_clocks(&mut self, start: usize, next: &mut Vec<Clock>) -> Outcome<()> {
        let net = self.net;
        let mut touched = std::mem::take(&mut self.candidates);
        touched.clear();
        let watchers = self.journal[start..]
            .iter()
            .map(|entry| &net.watchers[entry.place.index()]);
        let count: usize = watchers.clone().map(Vec::len).sum();
        let has_clock = |id: &TransitionId| net.transition(*id).has_clock;
        let are_many = count > FEW_WATCHERS.get();
        // A place that many transitions share makes it quicker to ask what the whole marking enables.
        if are_many
            && self.journal.len() + net.initially_enabled.len() + next.len() < count
            && self.list_woken(&mut touched, count)
        {
            touched.retain(has_clock);
            touched.extend(next.iter().map(|clock| clock.transition));
        } else {
            touched.clear();
            for watchers in watchers {
                touched.extend(watchers.iter().copied().take_while(has_clock));
            }
        }
        if are_many {
            self.revise_at_once(&mut touched, next)?;
        } else {
            self.revise_in_turn(&touched, next)?;
        }
        self.candidates = touched;
        Ok(())
    }

    /// Gives each of `touched` a clock in `next` exactly if it is enabled.
    #[inline]
    fn revise_in_turn(&mut self, touched: &[TransitionId], next: &mut Vec<Clock>) -> Outcome<()> {
        for &transition in touched {
            let position = next.binary_search_by_key(&transition, |clock| clock.transition);
            let kept = None;
            match (position, self.is_enabled(transition)?) {
                (Ok(at), false) => drop(next.remove(at)),
                (Err(at), true) => next.insert(at, Clock { transition, kept }),
                _ => {}
            }
        }
        Ok(())
    }

    /// The same in one pass over both lists, however long they are and however often a transition comes.
    fn revise_at_once(
        &mut self,
        touched: &mut Vec<TransitionId>,
        next: &mut Vec<Clock>,
    ) -> Outcome<()> {
        touched.sort_unstable();
        touched.dedup();
        let known = next.len();
        let mut at = 0;
        for &transition in touched.iter() {
            while at < known && next[at].transition < transition {
                next.push(next[at]);
                at += 1;
            }
            let mut kept = None;
            if at < known && next[at].transition == transition {
                kept = next[at].kept;
                at += 1;
            }
            if self.is_enabled(transition)? {
                next.push(Clock { transition, kept });
            }
        }
        next.extend_from_within(at..known);
        next.drain(..known);
        Ok(())
    }

    /// Numbers the enabled copies in each queue from 1, in the order in which they were enabled.
    pub(super) fn take_turns(&mut self) -> Outcome<()> {
        for queue in &self.net.queues {
            let mut ages = Vec::new();
            for &(id, turn) in queue {
                let old = self.state[turn.index()];
                ages.push(
                    self.is_enabled(id)?
                        .then_some(if old == 0 { i64::MAX } else { old }),
                );
            }
            let order: std::collections::BTreeSet<i64> = ages.iter().flatten().copied().collect();
            for (&(_, turn), age) in queue.iter().zip(ages) {
                self.write(
                    turn,
                    age.map_or(0, |age| order.range(..=age).count() as i64),
                );
            }
        }
        Ok(())
    }
}
