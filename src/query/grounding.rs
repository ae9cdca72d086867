//! Puts each net of a plan, with its query's conditions, in its ground form.

use super::plan::{Liveness, Measure, Plan, Property, Reachability, Written};
use crate::analysis::MAX_ARCS;
use crate::net::{Code, Net};
use crate::polyhedra::Region;
use crate::reductions::{Proviso, Reductions, Switches};
use crate::search::{Budget, Obligation};

pub struct Grounding<'a> {
    pub domain: &'a Region,
    pub switches: &'a Switches,
    pub budget: &'a Budget<'a>,
}

/// Arcs are of use only to the bounds on a cost.
fn proviso_for_arcs(reachability: &Reachability) -> Option<Proviso> {
    if reachability.value.is_some() || reachability.barrier.is_some() {
        return None;
    }
    match reachability.measure {
        Measure::Cost if reachability.is_priced => Some(Proviso::AnyBound),
        Measure::Cost if reachability.is_only_timed => Some(Proviso::FiniteRuns),
        Measure::NegatedCost { .. } => Some(Proviso::FiniteRuns),
        Measure::Cost | Measure::Delay { .. } => None,
    }
}

impl Grounding<'_> {
    fn ground(&self, net: &mut Net, mut query: Vec<&mut Code>) {
        Reductions::fold(net, &mut query, self.domain, self.switches);
        let query: Vec<&Code> = query.into_iter().map(|code| &*code).collect();
        Reductions::drop_statistics(net, &query, self.switches);
    }

    /// `more` is a further condition on the same net.
    fn reachability(&self, reachability: &mut Reachability, more: Option<&mut Code>) {
        let proviso = proviso_for_arcs(reachability);
        let Reachability {
            net,
            goal,
            value,
            barrier,
            written,
            ..
        } = reachability;
        // A larger net gets no arcs, and is not worth copying.
        let compiled = (proviso.is_some() && net.transitions.len() <= MAX_ARCS)
            .then(|| (net.clone(), goal.clone()));
        let query = [Some(&mut *goal), value.as_mut(), barrier.as_mut(), more];
        self.ground(net, query.into_iter().flatten().collect());
        let turned =
            |proviso| Reductions::turn_into_arcs(net, goal, self.domain, proviso, self.switches);
        if let Some(ground) = self.budget.searching(|| proviso.and_then(turned)).flatten()
            && let Some(compiled) = compiled
        {
            (*net, *goal) = (ground.net, ground.goal);
            *written = Some(Box::new(Written {
                net: compiled.0,
                goal: compiled.1,
                origins: ground.origins,
            }));
        }
    }

    fn liveness(&self, liveness: &mut Liveness) {
        let Obligation {
            met,
            failed,
            pending,
        } = &mut liveness.obligation;
        self.ground(&mut liveness.net, vec![met, failed, pending]);
    }

    fn property(&self, property: &mut Property) {
        match property {
            Property::Reaches(reachability) => self.reachability(reachability, None),
            Property::Fails(liveness) => self.liveness(liveness),
            Property::Not(inner) => self.property(inner),
            Property::Any(parts) => parts.iter_mut().for_each(|part| self.property(part)),
        }
    }

    pub fn plan(&self, plan: &mut Plan) {
        match plan {
            Plan::Formula(property) => self.property(property),
            Plan::LeastCost(own) | Plan::ExtremeValue(own) | Plan::ExtremeTimer(own) => {
                self.reachability(own, None);
            }
            Plan::WorstDelay(delay) => {
                self.reachability(&mut delay.measured, Some(&mut delay.trigger));
                self.liveness(&mut delay.unanswered);
            }
            // A strategy lists whole markings, so a game keeps every variable.
            Plan::Game(game) => {
                let mut query: Vec<_> = game.hold.iter_mut().chain([&mut game.target]).collect();
                Reductions::fold(&mut game.net, &mut query, self.domain, self.switches);
            }
        }
    }
}
