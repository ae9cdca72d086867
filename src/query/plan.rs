//! A question as a tree of searches, each on its own compiled net.

use super::arenas::Game;
use super::context::Context;
use super::cost_bounds::{Side, has_cost_bound, take_cost_bound};
use super::names::transitions_named;
use super::observers;
use crate::classes::CostBound;
use crate::lang::Fault;
use crate::lang::ast::Expr;
use crate::lang::query::{Extremum, Formula, Question, Scope, TimerExtremum, Until};
use crate::net::{Affine, Code, Net, TransitionId, Watch};
use crate::search::Obligation;
use crate::search::games::Aim;

/// What the costs of a search's net stand for. The `original` net has the user's costs.
pub enum Measure {
    Cost,
    NegatedCost {
        original: Box<Net>,
    },
    /// The negated time since a trigger.
    Delay {
        original: Box<Net>,
    },
}

/// A search for the states that satisfy `goal`.
pub struct Reachability {
    pub net: Net,
    pub goal: Code,
    /// The bound on the cost: at the goal, or for `minv` and `maxv` all the way.
    pub ceiling: Option<CostBound>,
    /// The expression of `minv` or `maxv`.
    pub value: Option<Code>,
    /// Whether the classes need a cost.
    pub is_priced: bool,
    /// Whether the net's only observer is that of an interval, and nothing else is asked of a run.
    pub is_only_timed: bool,
    /// Runs end short of the states that satisfy this.
    pub barrier: Option<Code>,
    pub measure: Measure,
    /// Present if the transitions of `net` are no longer those that were compiled.
    pub written: Option<Box<Written>>,
}

/// The net and the goal of a search as they were compiled, on which its witness must replay.
pub struct Written {
    pub net: Net,
    pub goal: Code,
    /// For each transition of the search, the one that it is a case of.
    pub origins: Vec<TransitionId>,
}

/// A search for the runs that fail an obligation.
pub struct Liveness {
    pub net: Net,
    pub obligation: Obligation,
    pub has_latest_date: bool,
}

/// The searches of `maxdelay`.
pub struct Delay {
    pub measured: Reachability,
    /// For the runs that never respond, and in which time does not diverge.
    pub unanswered: Liveness,
    /// The trigger, in the measured net.
    pub trigger: Code,
}

/// A formula, in terms of the two kinds of search.
pub enum Property {
    /// Holds where the goal is reachable.
    Reaches(Box<Reachability>),
    /// Holds where some run fails.
    Fails(Box<Liveness>),
    Not(Box<Property>),
    Any(Vec<Property>),
}

pub enum Plan {
    Formula(Property),
    LeastCost(Reachability),
    ExtremeValue(Reachability),
    WorstDelay(Box<Delay>),
    Game(Box<Game>),
    ExtremeTimer(Reachability),
}

impl Plan {
    pub fn new(context: &mut Context<'_>, question: &Question) -> Result<Self, Fault> {
        Ok(match question {
            Question::MinCost(until) => Self::LeastCost(Reachability::least_cost(context, until)?),
            Question::MaxCost(until) => {
                Self::LeastCost(Reachability::greatest_cost(context, until.clone(), None)?)
            }
            Question::MaxDelay { trigger, response } => {
                Self::WorstDelay(Box::new(Delay::new(context, trigger, response)?))
            }
            Question::Control(until) => Self::Game(Box::new(Game::new(
                context,
                Aim::Reach,
                &until.goal,
                until.hold.as_ref(),
            )?)),
            _ if context.options.function => {
                return Err(Fault::unplaced(
                    "--function goes with `mincost`, `maxcost`, `maxdelay` or `control`",
                ));
            }
            Question::Avoid(bad) => {
                Self::Game(Box::new(Game::new(context, Aim::Avoid, bad, None)?))
            }
            Question::TimerExtremum(extremum) => {
                Self::ExtremeTimer(Reachability::timer(context, extremum)?)
            }
            Question::Holds(formula) => Self::Formula(Property::new(context, formula)?),
            Question::Extremum(extremum) => {
                Self::ExtremeValue(Reachability::extremum(context, extremum)?)
            }
        })
    }
}

impl Reachability {
    pub fn new(net: Net, goal: Code, ceiling: Option<CostBound>) -> Self {
        Self {
            net,
            goal,
            is_priced: ceiling.is_some(),
            ceiling,
            value: None,
            is_only_timed: false,
            barrier: None,
            measure: Measure::Cost,
            written: None,
        }
    }

    fn least_cost(context: &mut Context<'_>, until: &Until) -> Result<Self, Fault> {
        let mut compiler = context.compiler()?;
        let goal = observers::possibly(&mut compiler, until, None)?;
        let net = context.finish(compiler)?;
        context.expect_costs(&net);
        Ok(Self {
            is_priced: true,
            ..Self::new(net, goal, None)
        })
    }

    /// The least of the negated costs. With a `side`, the goal holds a bound on the cost.
    fn greatest_cost(
        context: &mut Context<'_>,
        mut until: Until,
        side: Option<Side>,
    ) -> Result<Self, Fault> {
        let mut compiler = context.compiler()?;
        let ceiling = match side {
            Some(side) => take_cost_bound(&mut compiler, &mut until.goal, side)?,
            None => None,
        };
        let goal = observers::first_visit(&mut compiler, &until)?;
        let original = Box::new(context.finish(compiler)?);
        context.expect_costs(&original);
        let net = original.repriced(original.rate.negated(), Affine::negated);
        Ok(Self {
            is_priced: true,
            measure: Measure::NegatedCost { original },
            ..Self::new(net, goal, ceiling)
        })
    }

    /// `EF (q and cost >= k)`.
    fn reaching_cost(context: &mut Context<'_>, until: &Until) -> Result<Self, Fault> {
        let refuse = |advice: &str| {
            Err(until.goal.span.fault(format!(
                "a bound from below is on the cost at a run's first goal state, so {advice}"
            )))
        };
        if until.goal.conjuncts().len() < 2 {
            return refuse(
                "it needs a goal, as in `EF (q and cost >= 10)`; `maxcost (q)` gives the greatest",
            );
        }
        if until.scope.window.is_some() || until.scope.steps.is_some() {
            return refuse("it takes no interval and no step bound");
        }
        Self::greatest_cost(context, until.clone(), Some(Side::Below))
    }

    fn until(context: &mut Context<'_>, until: &Until) -> Result<Self, Fault> {
        if has_cost_bound(&until.goal, Side::Below) {
            return Self::reaching_cost(context, until);
        }
        let mut compiler = context.compiler()?;
        let mut until = until.clone();
        let ceiling = take_cost_bound(&mut compiler, &mut until.goal, Side::Above)?;
        let goal = observers::possibly(&mut compiler, &until, ceiling.as_ref())?;
        let net = context.finish(compiler)?;
        let is_only_timed = until.scope.window.is_some()
            && until.scope.steps.is_none()
            && until.hold.is_none()
            && ceiling.is_none();
        Ok(Self {
            is_only_timed,
            ..Self::bounded(context, net, goal, ceiling)
        })
    }

    fn extremum(context: &mut Context<'_>, extremum: &Extremum) -> Result<Self, Fault> {
        let mut compiler = context.compiler()?;
        let mut hold = extremum.within.clone();
        let ceiling = match &mut hold {
            Some(hold) => take_cost_bound(&mut compiler, hold, Side::Above)?,
            None => None,
        };
        let goal = observers::counted_states(&mut compiler, hold, extremum.when.as_ref())?;
        let value = Some(compiler.condition(&extremum.value)?);
        let net = context.finish(compiler)?;
        Ok(Self {
            value,
            ..Self::bounded(context, net, goal, ceiling)
        })
    }

    fn timer(context: &mut Context<'_>, extremum: &TimerExtremum) -> Result<Self, Fault> {
        let mut compiler = context.compiler()?;
        let hold = extremum.within.clone();
        let goal = observers::counted_states(&mut compiler, hold, extremum.when.as_ref())?;
        let mut net = context.finish(compiler)?;
        let transition = transitions_named(&net, [&extremum.transition])?[0];
        net.transitions[transition.index()].has_clock = true;
        net.relink().map_err(|fault| *fault)?;
        net.heuristic = None;
        net.watch = Some(Watch {
            transition,
            reads_clock: context.prefers_clocks,
            wants_greatest: extremum.greatest,
        });
        Ok(Self::new(net, goal, None))
    }

    fn bounded(
        context: &mut Context<'_>,
        net: Net,
        goal: Code,
        ceiling: Option<CostBound>,
    ) -> Self {
        if ceiling.is_some() {
            context.expect_costs(&net);
        }
        Self::new(net, goal, ceiling)
    }

    /// The bound that the cost keeps at every instant, if there is one.
    pub fn standing_ceiling(&self) -> Option<&CostBound> {
        if self.value.is_some() {
            self.ceiling.as_ref()
        } else {
            None
        }
    }
}

impl Delay {
    fn new(context: &mut Context<'_>, trigger: &Expr, response: &Expr) -> Result<Self, Fault> {
        let mut compiler = context.compiler()?;
        let stopwatch = observers::delay(&mut compiler, trigger, response)?;
        let trigger_code = compiler.condition(trigger)?;
        let original = Box::new(context.finish(compiler)?);
        let mut net = original.repriced(stopwatch.rate, |_| Affine::default());
        net.idler = net.transition_ids().last();
        let until = Until {
            hold: None,
            goal: response.clone(),
            scope: Scope::default(),
        };
        Ok(Self {
            measured: Reachability {
                is_priced: true,
                measure: Measure::Delay { original },
                ..Reachability::new(net, stopwatch.goal, None)
            },
            unanswered: Liveness::new(context, Some(trigger), &until)?,
            trigger: trigger_code,
        })
    }
}

impl Liveness {
    fn new(
        context: &mut Context<'_>,
        trigger: Option<&Expr>,
        until: &Until,
    ) -> Result<Self, Fault> {
        let mut compiler = context.compiler()?;
        let obligation = observers::inevitably(&mut compiler, trigger, until)?;
        Ok(Self {
            net: context.finish(compiler)?,
            obligation,
            has_latest_date: until
                .scope
                .window
                .as_ref()
                .is_some_and(|window| window.upper.is_some()),
        })
    }
}

impl Property {
    /// Whether some of its searches add valuations to the answer, and others take some away.
    pub fn is_mixed(&self) -> bool {
        self.has_search(true) && self.has_search(false)
    }

    fn has_search(&self, is_negated: bool) -> bool {
        match self {
            Self::Reaches(_) | Self::Fails(_) => !is_negated,
            Self::Not(inner) => inner.has_search(!is_negated),
            Self::Any(parts) => parts.iter().any(|part| part.has_search(is_negated)),
        }
    }

    fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    fn never_fails(
        context: &mut Context<'_>,
        trigger: Option<&Expr>,
        until: &Until,
    ) -> Result<Self, Fault> {
        Ok(Self::Fails(Box::new(Liveness::new(context, trigger, until)?)).negated())
    }

    fn each(context: &mut Context<'_>, formulas: &[Formula]) -> Result<Vec<Self>, Fault> {
        formulas
            .iter()
            .map(|formula| Self::new(context, formula))
            .collect()
    }

    fn new(context: &mut Context<'_>, formula: &Formula) -> Result<Self, Fault> {
        Ok(match formula {
            Formula::Inevitably(until) => Self::never_fails(context, None, until)?,
            Formula::LeadsTo(trigger, until) => Self::never_fails(context, Some(trigger), until)?,
            Formula::Possibly(until) => {
                Self::Reaches(Box::new(Reachability::until(context, until)?))
            }
            Formula::Not(inner) => Self::new(context, inner)?.negated(),
            Formula::Any(parts) => Self::Any(Self::each(context, parts)?),
            Formula::All(parts) => {
                let negations = Self::each(context, parts)?.into_iter().map(Self::negated);
                Self::Any(negations.collect()).negated()
            }
        })
    }
}
