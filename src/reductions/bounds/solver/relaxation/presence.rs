//! Which events happen: the state equation, the goal, and what each event needs to have happened.

use super::super::demands::Demand;
use super::super::engine::{Engine, Lit};
use super::super::events::Events;
use crate::net::{Need, PlaceId};
use crate::polyhedra::{Int, Linear};

/// Up to so many rivals for a token exclude each other pair by pair, which propagates faster than a sum.
const FEW_RIVALS: usize = 8;

/// What becomes of the token of a place that sees only one.
#[derive(Clone, Copy)]
pub struct Fate {
    pub arrives: Lit,
    pub leaves: Lit,
    /// Whether it is known to leave if it arrives.
    pub must_leave: bool,
}

pub struct Presence {
    /// For each event.
    pub happens: Vec<Lit>,
    /// For each place.
    pub fates: Vec<Option<Fate>>,
}

impl Presence {
    /// `goal` has only needs on places that only events change.
    pub fn of(engine: &mut Engine, events: &Events<'_>, demands: &[Demand], goal: &[Need]) -> Self {
        let happens: Vec<Lit> = events.list.iter().map(|_| engine.boolean()).collect();
        let mut presence = Self {
            happens,
            fates: Vec::new(),
        };
        for place in events.net.place_ids() {
            let fate = (events.has_one_token(place)).then(|| presence.fate(engine, events, place));
            presence.fates.push(fate);
        }
        presence.require_causes(engine, events, demands);
        for &need in goal {
            presence.require_at_end(engine, events, need);
        }
        for fate in presence.fates.iter().flatten() {
            engine.probe(fate.arrives);
        }
        engine.settle();
        for place in events.net.place_ids() {
            if let Some(fate) = &mut presence.fates[place.index()] {
                fate.must_leave |= engine.is_true(fate.leaves);
            } else if events.changes[place.index()].is_some() {
                engine.require(&[], presence.tokens_at_end(engine, events, place));
            }
        }
        engine.settle();
        presence
    }

    fn fate(&self, engine: &mut Engine, events: &Events<'_>, place: PlaceId) -> Fate {
        let literals = |sign| -> Vec<Lit> {
            let changing = events.changing(place, sign).into_iter();
            changing.map(|event| self.happens[event]).collect()
        };
        let rivals = literals(-1);
        let arrives = match events.net.initial[place.index()] {
            0 => engine.any(literals(1)),
            _ => {
                for producer in literals(1) {
                    engine.clause([!producer]);
                }
                Lit::TRUE
            }
        };
        let leaves = engine.any(rivals.iter().copied());
        engine.clause([!leaves, arrives]);
        if rivals.len() <= FEW_RIVALS {
            for (index, &first) in rivals.iter().enumerate() {
                for &second in &rivals[..index] {
                    engine.clause([!first, !second]);
                }
            }
        } else {
            let left = (rivals.iter()).fold(Linear::number(1), |left, &own| {
                left - &engine.indicator(own)
            });
            engine.require(&[], left);
        }
        Fate {
            arrives,
            leaves,
            must_leave: false,
        }
    }

    fn require_causes(&self, engine: &mut Engine, events: &Events<'_>, demands: &[Demand]) {
        for (id, event) in events.list.iter().enumerate() {
            if event.earlier > 0 {
                engine.clause([!self.happens[id], self.happens[id - 1]]);
            }
            for need in &events.net.transition(event.transition).needs {
                if let Some(fate) = self.fates[need.place.index()]
                    && need.range.min > 0
                {
                    engine.clause([!self.happens[id], fate.arrives]);
                }
            }
        }
        for demand in demands {
            for &cause in &demand.required {
                engine.clause([!self.happens[demand.event], self.happens[cause]]);
            }
        }
    }

    fn tokens_at_end(&self, engine: &Engine, events: &Events<'_>, place: PlaceId) -> Linear {
        let initial = Linear::number(events.net.initial[place.index()]);
        let changes = events.changes[place.index()].iter().flatten();
        changes.fold(initial, |sum, &(event, amount)| {
            sum + &(engine.indicator(self.happens[event]) * &Int::from(amount))
        })
    }

    fn require_at_end(&mut self, engine: &mut Engine, events: &Events<'_>, need: Need) {
        let tokens = self.tokens_at_end(engine, events, need.place);
        engine.require(&[], tokens.clone() - &Linear::number(need.range.min));
        engine.require(&[], Linear::number(need.range.max) - &tokens);
        if let Some(fate) = self.fates[need.place.index()]
            && need.range.min > 0
        {
            engine.clause([fate.arrives]);
            engine.clause([!fate.leaves]);
        }
        let own = (need.range.max == 0).then_some(need.place);
        for place in events.emptied_by(need).into_iter().chain(own) {
            if let Some(fate) = &mut self.fates[place.index()] {
                fate.must_leave = true;
                engine.clause([!fate.arrives, fate.leaves]);
            }
        }
    }
}
