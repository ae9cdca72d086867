//! Interval analysis: bounds on every place and variable, and from them on costs.

mod bounds;
mod footprints;
mod interpreter;
mod memory;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::VecDeque;

use super::structure::Structure;
use crate::lang::ast::Binary;
use crate::net::{Affine, Code, Need, Net, PlaceId, Range, Transition, TransitionId, WeightedArc};
use crate::polyhedra::{Int, Linear, Region, interrupt};
use crate::thresholds::Threshold;
pub use bounds::Bounds;
use bounds::INFINITY;
pub use footprints::{Footprint, Footprints, Tracer};
use interpreter::{Flow, Halt, Interpreter};
use memory::Cell;

/// How often a bound may move before it is widened.
const PATIENCE: u8 = 4;
/// How often it may move before it is widened to the end of its type.
const MAX_MOVES: u8 = 40;
/// The steps that one pass over all the code may take.
const FUEL: usize = 20_000_000;
/// The most steps for one firing or one expression.
const MAX_FUEL: Threshold = Threshold::new(200_000, 24);

/// Bounds that hold in every reachable state.
pub struct Ranges<'n> {
    net: &'n Net,
    places: Cow<'n, [Bounds]>,
    /// The steps that may be spent on one firing or one expression.
    fuel: usize,
}

/// What a firing leads to.
#[derive(Default)]
struct After {
    /// Bounds on the places that it touches.
    places: Vec<(PlaceId, Bounds)>,
    thresholds: Vec<i128>,
}

impl<'n> Ranges<'n> {
    pub fn into_places(self) -> Vec<Bounds> {
        self.places.into_owned()
    }

    /// From bounds on each place that are known already.
    pub fn assuming(net: &'n Net, places: Cow<'n, [Bounds]>) -> Self {
        Self {
            net,
            places,
            fuel: (FUEL / (net.transitions.len() + 1))
                .max(1000)
                .min(MAX_FUEL.get()),
        }
    }

    /// The bounds of the types, which hold in any state at all.
    pub fn of_types(net: &'n Net) -> Self {
        let types = net.places.iter().map(|own| Bounds::of_range(own.range));
        Self::assuming(net, types.collect())
    }

    pub fn of(net: &'n Net, structure: &Structure) -> Self {
        let mut ranges = Self::assuming(
            net,
            net.initial.iter().copied().map(Bounds::exactly).collect(),
        );
        let initial = ranges.places.to_vec();
        let footprints = Footprints::of(net);
        ranges.widen_until_stable(structure, &footprints);
        // One more round from the initial state wins back the bounds that guards impose.
        let mut narrowed = initial;
        for id in net.transition_ids() {
            for (place, after) in ranges.after(id, &footprints).places {
                if let Some(after) = after.meet(ranges.place(place)) {
                    narrowed[place.index()] = after.hull(narrowed[place.index()]);
                }
            }
        }
        Self {
            places: Cow::Owned(narrowed),
            ..ranges
        }
    }

    fn widen_until_stable(&mut self, structure: &Structure, footprints: &Footprints) {
        let net = self.net;
        let capacities = structure.capacities(net);
        let mut pending: VecDeque<_> = net.transition_ids().collect();
        let mut is_pending = vec![true; net.transitions.len()];
        let mut moves = vec![0u8; net.places.len()];
        while let Some(id) = pending.pop_front() {
            interrupt::poll();
            is_pending[id.index()] = false;
            let After { places, thresholds } = self.after(id, footprints);
            for (place, after) in places {
                let at = place.index();
                let range = net.places[at].range;
                let ceiling = Bounds::of_range(Range {
                    max: range.max.min(capacities[at]),
                    ..range
                });
                let old = self.places[at];
                let new = after.meet(ceiling).map_or(old, |after| after.hull(old));
                if new == old {
                    continue;
                }
                moves[at] = moves[at].saturating_add(1);
                self.places.to_mut()[at] = match moves[at] {
                    ..=PATIENCE => new,
                    MAX_MOVES.. => old.widened(new, &[0], ceiling),
                    _ => old.widened(new, &thresholds, ceiling),
                };
                // An output arc adds to what is there, so it depends on a place that it does not read.
                let has_arcs = net.places[at].holds_tokens();
                let givers = footprints.writers(place).iter().filter(|_| has_arcs);
                for &user in footprints.readers(place).iter().chain(givers) {
                    if !std::mem::replace(&mut is_pending[user.index()], true) {
                        pending.push_back(user);
                    }
                }
            }
        }
    }

    /// In the states that enable `transition`.
    fn enabling(&self, transition: &Transition) -> Flow<Interpreter<'_>> {
        let mut interpreter = Interpreter::new(self);
        for &Need { place, range } in &transition.needs {
            interpreter.narrow(Cell::Place(place), Bounds::of_range(range))?;
        }
        if let Some(guard) = &transition.guard {
            interpreter.assume(guard, true)?;
        }
        Ok(interpreter)
    }

    fn fire(&self, transition: &Transition) -> Flow<Interpreter<'_>> {
        let mut interpreter = self.enabling(transition)?;
        let add = |interpreter: &mut Interpreter<'_>, place, tokens| {
            let cell = Cell::Place(place);
            interpreter.set(
                cell,
                interpreter
                    .get(cell)
                    .apply(Binary::Add, Bounds::exactly(tokens)),
            )
        };
        for &WeightedArc { place, weight } in &transition.takes {
            add(&mut interpreter, place, -weight)?;
        }
        for &place in &transition.flushes {
            interpreter.set(Cell::Place(place), Bounds::exactly(0))?;
        }
        for &WeightedArc { place, weight } in &transition.gives {
            add(&mut interpreter, place, weight)?;
        }
        interpreter.run(&transition.update)?;
        Ok(interpreter)
    }

    fn after(&self, id: TransitionId, footprints: &Footprints) -> After {
        match self.fire(self.net.transition(id)) {
            Ok(Interpreter {
                memory, thresholds, ..
            }) => {
                let places = memory
                    .numbers
                    .into_iter()
                    .filter_map(|(cell, bounds)| match cell {
                        Cell::Place(place) => Some((place, bounds)),
                        Cell::Local(_) | Cell::Constant(_) => None,
                    });
                After {
                    places: places.collect(),
                    thresholds,
                }
            }
            Err(Halt::Unreachable) => After::default(),
            Err(Halt::TooLong) => {
                let places = (footprints.transition(id).written())
                    .map(|place| (place, Cell::Place(place).capacity(self.net)))
                    .collect();
                After {
                    places,
                    thresholds: Vec::new(),
                }
            }
        }
    }

    /// Bounds on each of `places`, just before and just after a firing of `transition`.
    pub fn around(&self, transition: &Transition, places: &[PlaceId]) -> Vec<[Bounds; 2]> {
        let states = [self.enabling(transition), self.fire(transition)];
        let bounds = |place: PlaceId| {
            states.each_ref().map(|state| match state {
                Ok(state) => state.get(Cell::Place(place)),
                Err(_) => self.place(place),
            })
        };
        places.iter().copied().map(bounds).collect()
    }

    pub fn place(&self, place: PlaceId) -> Bounds {
        self.places[place.index()]
    }

    pub fn bounds(&self, code: &Code) -> Bounds {
        Interpreter::new(self).evaluate(code).unwrap_or(Bounds::ALL)
    }

    /// A lower bound on the cost rate, if there is one.
    pub fn least_rate(&self, domain: &Region) -> Option<Int> {
        least(Interpreter::new(self), &self.net.rate, domain)
    }

    /// A lower bound on the cost of firing `transition`, if there is one.
    pub fn least_cost(&self, transition: &Transition, domain: &Region) -> Option<Int> {
        if transition.cost.is_zero() {
            return Some(Int::ZERO);
        }
        match self.enabling(transition) {
            Ok(interpreter) => least(interpreter, &transition.cost, domain),
            Err(Halt::Unreachable) => Some(Int::ZERO),
            Err(Halt::TooLong) => least(Interpreter::new(self), &transition.cost, domain),
        }
    }
}

/// Parameters are not negative, so the least coefficients give the least form.
fn least(mut interpreter: Interpreter<'_>, amount: &Affine, domain: &Region) -> Option<Int> {
    let mut low = |code| {
        let low = interpreter.evaluate(code).ok()?.low;
        (low > -INFINITY).then(|| Int::from(low))
    };
    let form = match amount {
        Affine::Fixed(form) => form.clone(),
        Affine::Varying { constant, terms } => {
            let mut form = Linear::number(low(constant)?);
            for (parameter, coefficient) in terms {
                form = form.plus(parameter.index(), low(coefficient)?);
            }
            form
        }
    };
    let infimum = domain.sets().map(|set| set.minimize(&form)).min()?;
    Some(infimum.value()?.floor().to_integer())
}
