//! Puts each net of a plan, with its query's conditions, in its ground form.

use super::plan::{Liveness, Measure, Plan, Property, Reachability};
use crate::ground::tokens::View;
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
        // Cases are of use only to the bounds on a cost, which see them through a view.
        let has_bounds = reachability.is_priced || reachability.is_only_timed;
        let is_wanted =
            |net: &Net| reachability.is_only_timed || View::of(net, &reachability.goal).is_ok();
        if has_bounds
            && matches!(reachability.measure, Measure::Cost)
            && let Some(net) =
                Reductions::fold_by_cases(&reachability.net, self.domain, self.switches, is_wanted)
        {
            reachability.net = net;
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
