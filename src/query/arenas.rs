//! Sets up a game, and chooses which of the three it is.

use super::context::Context;
use crate::lang::Fault;
use crate::lang::ast::Expr;
use crate::net::model::Control;
use crate::net::{Code, Net, Transition};
use crate::polyhedra::Points;
use crate::search::games::{Aim, Arena, Timing};

pub struct Game {
    pub net: Net,
    pub timing: Timing,
    pub aim: Aim,
    pub target: Code,
    pub hold: Option<Code>,
    pub is_priced: bool,
}

fn refuse_varying_intervals(net: &Net) -> Result<(), Fault> {
    match net.transitions.iter().find(|transition| transition.has_varying_interval()) {
        Some(Transition { name, span, .. }) => Err(span.fault(format!(
            "the interval of `{name}` depends on a variable, which is not supported in games; give it one transition for each value"
        ))),
        None => Ok(()),
    }
}

/// Whether, on dates, the choice of a delay may stop time where no run of the net does. A delay may run
/// out while `allow` holds its transition back, or the environment may pick one that ends after that.
pub fn may_pick_a_held_delay(net: &Net) -> bool {
    let has_choice = |own: &Transition| own.upper.is_none() || own.is_wide();
    let is_guarded = |own: &Transition| own.permit.is_some();
    let matters = |own: &Transition| is_guarded(own) || own.control != Control::Controller;
    net.transitions.iter().any(is_guarded)
        && (net.transitions.iter()).any(|own| has_choice(own) && matters(own))
}

/// As Romeo chooses. Where it has no game on dates, for `avoid`, for costs and for TINA's
/// priorities, that on clocks is played.
fn timing(context: &Context<'_>, net: &Net, aim: Aim) -> Timing {
    let costs_count = aim == Aim::Reach && net.has_costs();
    let is_any = |own: &Transition| own.is_ripe_at_once() && own.upper.is_none();
    let has_plain_parameters =
        !net.parameters.is_empty() && (!net.has_stopwatches() || may_pick_a_held_delay(net));
    if context.untimed || (net.transitions.iter().all(is_any) && !costs_count) {
        Timing::Untimed
    } else if context.prefers_clocks
        || has_plain_parameters
        || aim == Aim::Avoid
        || net.has_costs()
        || net.has_blocking
        || context.options.function
    {
        Timing::Clocks
    } else {
        Timing::Dates
    }
}

impl Game {
    pub fn new(
        context: &mut Context<'_>,
        aim: Aim,
        target: &Expr,
        hold: Option<&Expr>,
    ) -> Result<Self, Fault> {
        let mut compiler = context.compiler()?;
        let target = compiler.condition(target)?;
        let hold = hold.map(|hold| compiler.condition(hold)).transpose()?;
        let mut net = context.finish(compiler)?;
        refuse_varying_intervals(&net)?;
        if context.options.function {
            context.expect_costs(&net);
        }
        let is_priced = aim == Aim::Reach && (net.has_costs() || context.options.function);
        let timing = timing(context, &net, aim);
        if timing == Timing::Dates {
            for transition in &mut net.transitions {
                transition.has_clock = true;
            }
            net.relink().map_err(|fault| *fault)?;
        }
        Ok(Self {
            net,
            timing,
            aim,
            target,
            hold,
            is_priced,
        })
    }

    pub fn arena(&self, points: Points) -> Arena<'_> {
        Arena {
            net: &self.net,
            timing: self.timing,
            aim: self.aim,
            target: &self.target,
            hold: self.hold.as_ref(),
            points,
            is_priced: self.is_priced,
            takes_time: &[],
        }
    }
}
