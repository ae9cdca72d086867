//! Puts each net of a plan, with its query's conditions, in its ground form.

use super::plan::{Liveness, Measure, Plan, Property, Reachability};
use crate::net::{Code, Net};
use crate::polyhedra::Region;
use crate::reductions::{Reductions, Switches};
use crate::search::Obligation;

pub struct Grounding<'a> {
    pub domain: &'a Region,
    pub switches: &'a Switches,
}

impl Grounding<'_> {
    fn ground(&self, net: &mut Net, mut query: Vec<&mut Code>) {
        Reductions::fold(net, &mut query, self.domain, self.switches);
        let query: Vec<&Code> = query.into_iter().map(|code| &*code).collect();
        Reductions::drop_statistics(net, &query, self.switches);
    }

    /// `more` is a further condition on the same net.
    fn reachability(&self, reachability: &mut Reachability, more: Option<&mut Code>) {
        let Reachability {
            net,
            goal,
            value,
            barrier,
            ..
        } = reachability;
        let query = [Some(goal), value.as_mut(), barrier.as_mut(), more];
        self.ground(net, query.into_iter().flatten().collect());
        let Reachability { net, goal, .. } = &*reachability;
        let Self { domain, switches } = *self;
        Reductions::fold_by_cases(net, domain, switches, |_| false);
        // Arcs are of use only to the bounds on a cost.
        if (reachability.is_priced || reachability.is_only_timed)
            && matches!(reachability.measure, Measure::Cost)
            && reachability.value.is_none()
            && reachability.barrier.is_none()
            && let Some(ground) =
                Reductions::turn_into_arcs(net, goal, domain, reachability.is_priced, switches)
        {
            reachability.net = ground.net;
            reachability.goal = ground.goal;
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
