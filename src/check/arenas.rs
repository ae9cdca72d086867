//! Sets up the questions that are about timers, rather than classes: games, `minc` and `maxc`.

use super::context::Context;
use super::runs::transitions_named;
use crate::lang::Fault;
use crate::lang::ast::Expr;
use crate::lang::query::TimerExtremum;
use crate::net::{Code, Net, Transition, TransitionId};
use crate::polyhedra::Points;
use crate::search::games::{Aim, Arena, Timing};

pub struct Game {
    pub net: Net,
    pub timing: Timing,
    pub aim: Aim,
    target: Code,
    hold: Option<Code>,
    pub is_priced: bool,
}

pub struct TimerQuestion {
    /// One that nobody wins.
    pub game: Game,
    pub transition: TransitionId,
    pub when: Code,
}

fn refuse_varying_intervals(net: &Net, query: &str) -> Result<(), Fault> {
    match net.transitions.iter().find(|transition| transition.has_varying_interval()) {
        Some(Transition { name, span, .. }) => Err(span.fault(format!(
            "the interval of `{name}` depends on a variable, which is not supported in {query}; give it one transition for each value"
        ))),
        None => Ok(()),
    }
}

/// Gives a clock to each transition that `needs_one`.
fn add_clocks(net: &mut Net, needs_one: impl Fn(TransitionId) -> bool) -> Result<(), Fault> {
    for id in net.transition_ids().filter(|&id| needs_one(id)) {
        net.transitions[id.index()].has_clock = true;
    }
    net.relink().map_err(|fault| *fault)
}

/// As Romeo chooses. Where it has no game on dates, for `avoid` and for costs, that on clocks is played.
fn timing(context: &Context<'_>, net: &Net, aim: Aim, time_matters: bool) -> Timing {
    let is_any =
        |own: &Transition| own.lower.value.is_zero() && !own.lower.open && own.upper.is_none();
    let has_plain_parameters = !net.parameters.is_empty() && !net.has_stopwatches();
    if context.untimed || (net.transitions.iter().all(is_any) && !time_matters) {
        Timing::Untimed
    } else if context.prefers_clocks
        || has_plain_parameters
        || aim == Aim::Avoid
        || net.has_costs()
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
        let waiting_may_pay = aim == Aim::Reach && compiler.rate_may_be_negative();
        let mut net = context.finish(compiler)?;
        refuse_varying_intervals(&net, "games")?;
        if context.options.function {
            context.expect_costs(&net);
        }
        let is_priced = aim == Aim::Reach && (net.has_costs() || context.options.function);
        let has_flags = net.transitions.iter().any(|own| own.control.has_flags());
        let timing = timing(context, &net, aim, waiting_may_pay && !has_flags);
        if timing == Timing::Dates {
            add_clocks(&mut net, |_| true)?;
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
            watched: None,
        }
    }
}

impl TimerQuestion {
    pub fn new(context: &mut Context<'_>, extremum: &TimerExtremum) -> Result<Self, Fault> {
        let mut compiler = context.compiler()?;
        let mut compile = |expr: &Option<Expr>| {
            expr.as_ref()
                .map(|expr| compiler.condition(expr))
                .transpose()
        };
        let when = compile(&extremum.when)?.unwrap_or(Code::Number(1));
        let hold = compile(&extremum.within)?;
        let mut net = context.finish(compiler)?;
        refuse_varying_intervals(&net, "`minc` and `maxc`")?;
        let transition = transitions_named(&net, [&extremum.transition])?[0];
        add_clocks(&mut net, |id| id == transition)?;
        let reads_clock =
            context.prefers_clocks && net.parameters.is_empty() && !net.has_stopwatches();
        let timing = if reads_clock {
            Timing::Clocks
        } else {
            Timing::Dates
        };
        if timing == Timing::Dates {
            add_clocks(&mut net, |_| true)?;
        }
        let game = Game {
            net,
            timing,
            aim: Aim::Reach,
            target: Code::Number(0),
            hold,
            is_priced: false,
        };
        Ok(Self {
            game,
            transition,
            when,
        })
    }
}
