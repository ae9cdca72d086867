//! What the events need of the places that see several tokens, such as counters and machines.

use super::events::{EventId, Events};
use crate::net::PlaceId;
use crate::polyhedra::interrupt;

/// One end of a need. With a `sign` of 1 the place must hold enough tokens, and with -1 few enough. A
/// *gain* is a change of the place, times that sign.
pub struct Demand {
    pub event: EventId,
    pub place: PlaceId,
    pub sign: i64,
    /// What the events of other transitions must have gained, in all.
    pub lack: i128,
    /// The events without which the others cannot gain that much.
    pub required: Vec<EventId>,
    /// Whether the need may still fail once those have happened.
    pub is_open: bool,
}

impl Demand {
    /// What each event of another transition gains. A loss is negative.
    pub fn gains(&self, events: &Events<'_>) -> Vec<(EventId, i128)> {
        let own = events.list[self.event].transition;
        let changes = events.changes[self.place.index()].iter().flatten();
        let others = changes.filter(|&&(event, _)| events.list[event].transition != own);
        let gain = |&(event, amount)| (event, i128::from(amount) * i128::from(self.sign));
        others.map(gain).collect()
    }

    /// `None` if the place always holds at least, or at most, so many `tokens`.
    fn of(
        events: &Events<'_>,
        event: EventId,
        place: PlaceId,
        sign: i64,
        tokens: i64,
    ) -> Option<Self> {
        let own = events.list[event];
        let by_itself = i128::from(events.change(own.transition, place)) * i128::from(own.earlier);
        let known = i128::from(events.net.initial[place.index()]) + by_itself;
        let mut demand = Self {
            event,
            place,
            sign,
            lack: (i128::from(tokens) - known) * i128::from(sign),
            required: Vec::new(),
            is_open: true,
        };
        let gains = demand.gains(events);
        let losses: i128 = gains.iter().map(|&(_, gain)| gain.min(0)).sum();
        if losses >= demand.lack {
            return None;
        }
        let spare = gains.iter().map(|&(_, gain)| gain.max(0)).sum::<i128>() - demand.lack;
        let mut certain = losses;
        for (other, gain) in gains {
            // Without this firing, the later ones of its transition do not happen either.
            let firing = events.list[other];
            let lost = events.firings[firing.transition.index()] - firing.earlier;
            if gain > 0 && gain * i128::from(lost) > spare {
                certain += gain;
                // The events of one transition follow each other, and the last implies the others.
                (demand.required).pop_if(|own| events.list[*own].transition == firing.transition);
                demand.required.push(other);
            }
        }
        demand.is_open = certain < demand.lack;
        Some(demand)
    }

    pub fn all(events: &Events<'_>) -> Vec<Self> {
        let mut demands = Vec::new();
        for (id, event) in events.list.iter().enumerate() {
            interrupt::poll();
            for need in &events.net.transition(event.transition).needs {
                if events.changes[need.place.index()].is_none() || events.has_one_token(need.place)
                {
                    continue;
                }
                if need.range.min > 0 {
                    demands.extend(Self::of(events, id, need.place, 1, need.range.min));
                }
                demands.extend(Self::of(events, id, need.place, -1, need.range.max));
            }
        }
        demands
    }
}
