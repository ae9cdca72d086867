//! Interval analysis: bounds on every place and variable, and from them on costs.

mod spread;
mod view;

use super::{Code, Effects, Net, PlaceId, Range, Structure, Transition, TransitionId};
use crate::lang::ast::Binary;
use crate::polyhedra::{Int, Region};
use spread::Spread;
use view::View;

/// How often a bound may move before it is given up.
const PATIENCE: u8 = 4;

/// Bounds that hold in every reachable state.
pub struct Ranges<'n> {
    net: &'n Net,
    places: Vec<Spread>,
}

impl<'n> Ranges<'n> {
    pub fn of(net: &'n Net, structure: &Structure) -> Self {
        let ceiling = |(place, capacity): (&super::Place, i64)| {
            Spread::of_range(Range { max: place.range.max.min(capacity), ..place.range })
        };
        let ceilings: Vec<Spread> = net.places.iter().zip(structure.capacities(net)).map(ceiling).collect();
        let mut readers = net.watchers.clone();
        for (id, transition) in net.transition_ids().zip(&net.transitions) {
            Effects::of_transition(net, transition)
                .reads()
                .chain(transition.gives.iter().map(|arc| arc.0))
                .for_each(|place| readers[place.index()].push(id));
        }
        let initial: Vec<Spread> = net.initial.iter().copied().map(Spread::exactly).collect();
        let mut ranges = Self { net, places: initial.clone() };
        let (mut pending, mut is_pending) =
            (net.transition_ids().collect::<std::collections::VecDeque<_>>(), vec![true; net.transitions.len()]);
        let mut moves = vec![0u8; net.places.len()];
        while let Some(id) = pending.pop_front() {
            is_pending[id.index()] = false;
            for (place, after) in ranges.after(id) {
                let (old, ceiling) = (ranges.places[place.index()], ceilings[place.index()]);
                let Some(mut new) = after.meet(ceiling).map(|after| after.hull(old)).filter(|new| *new != old) else {
                    continue;
                };
                moves[place.index()] += 1;
                if moves[place.index()] > PATIENCE {
                    // Zero is tried first, as it is signs that matter.
                    new.low = if new.low == old.low {
                        old.low
                    } else if new.low >= 0 {
                        0
                    } else {
                        ceiling.low
                    };
                    new.high = if new.high == old.high { old.high } else { ceiling.high };
                }
                ranges.places[place.index()] = new;
                pending.extend(
                    readers[place.index()].iter().filter(|id| !std::mem::replace(&mut is_pending[id.index()], true)),
                );
            }
        }
        // One more round from the initial state wins back the bounds that guards impose.
        let mut narrowed = initial;
        for (place, after) in net.transition_ids().flat_map(|id| ranges.after(id)) {
            narrowed[place.index()] = after
                .meet(ranges.places[place.index()])
                .map_or(narrowed[place.index()], |after| after.hull(narrowed[place.index()]));
        }
        Self { net, places: narrowed }
    }

    fn view(&self) -> View<'_> {
        View::new(self)
    }

    /// The states that enable `transition`, unless there are none.
    fn enabling(&self, transition: &Transition) -> Option<View<'_>> {
        let mut view = self.view();
        transition.needs.iter().try_for_each(|&(place, range)| view.narrow(place, Spread::of_range(range)))?;
        transition.guard.iter().try_for_each(|guard| view.assume(guard))?;
        Some(view)
    }

    /// Bounds on the places that `id` touches, after it fires.
    fn after(&self, id: TransitionId) -> Vec<(PlaceId, Spread)> {
        let transition = self.net.transition(id);
        let Some(mut view) = self.enabling(transition) else { return Vec::new() };
        transition.takes.iter().for_each(|&(place, weight)| {
            view.set(place, view.get(place).apply(Binary::Subtract, Spread::exactly(weight)))
        });
        transition.flushes.iter().for_each(|&place| view.set(place, Spread::exactly(0)));
        transition
            .gives
            .iter()
            .for_each(|&(place, weight)| view.set(place, view.get(place).apply(Binary::Add, Spread::exactly(weight))));
        view.run(&transition.update);
        view.known.into_iter().collect()
    }

    pub fn place(&self, place: PlaceId) -> Spread {
        self.places[place.index()]
    }

    pub fn spread(&self, code: &Code) -> Spread {
        self.view().evaluate(code)
    }

    /// A lower bound on the cost rate, if there is one.
    pub fn least_rate(&self, domain: &Region) -> Option<Int> {
        self.view().least(&self.net.rate, domain)
    }

    /// A lower bound on the cost of firing `transition`, if there is one.
    pub fn least_cost(&self, transition: &Transition, domain: &Region) -> Option<Int> {
        if transition.cost.is_zero() {
            Some(Int::ZERO)
        } else {
            self.enabling(transition).map_or(Some(Int::ZERO), |view| view.least(&transition.cost, domain))
        }
    }
}
