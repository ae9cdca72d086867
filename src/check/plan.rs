//! A question as a tree of searches, each on its own compiled net.

use super::frame::Frame;
use super::observers;
use crate::classes::Ceiling;
use crate::lang::Fault;
use crate::lang::ast::{Binary, Expr, ExprKind};
use crate::lang::query::{Extremum, Formula, Question, Scope, Until};
use crate::net::{Code, Compiler, Division, Net};
use crate::search::Verdicts;

/// A search for states that satisfy `goal`.
pub struct Hunt {
    pub net: Net,
    pub goal: Code,
    /// The bound on the cost: at the goal, or for `minv` and `maxv` all the way.
    pub ceiling: Option<Ceiling>,
    /// The expression of `minv` or `maxv`.
    pub value: Option<Code>,
}

pub enum Claim {
    /// Holds where the hunt succeeds.
    Reaches(Box<Hunt>),
    /// Holds where some run fails its obligation.
    Fails(Box<(Net, Verdicts)>),
    Not(Box<Claim>),
    All(Vec<Claim>),
    Any(Vec<Claim>),
}

/// Reads `cost <= k` or `k > cost`: the bound, and whether it is strict.
fn cost_bound(conjunct: &Expr) -> Option<(&Expr, bool)> {
    let (left, operator, right) = conjunct.as_comparison()?;
    let (operator, bound) = match (&left.kind, &right.kind) {
        (ExprKind::Cost, _) => (operator, right),
        (_, ExprKind::Cost) => (operator.mirrored(), left),
        _ => return None,
    };
    matches!(operator, Binary::Less | Binary::AtMost).then_some((bound, operator == Binary::Less))
}

/// Takes a cost bound out of a conjunction. A second one stays, and is refused with the rest.
fn split_cost(compiler: &mut Compiler<'_>, condition: &Expr) -> Result<(Expr, Option<Ceiling>), Fault> {
    let mut parts = condition.conjuncts();
    let Some((bound, strict)) =
        parts.iter().position(|part| cost_bound(part).is_some()).and_then(|at| cost_bound(parts.remove(at)))
    else {
        return Ok((condition.clone(), None));
    };
    let (form, divisor) = compiler.fraction(bound, Division::Exact)?;
    Ok((observers::all(parts.into_iter().cloned()), Some(Ceiling { form, divisor, strict })))
}

/// The parts of a question in which an undeclared name is a parameter: intervals and cost bounds.
pub fn parametric_parts(question: &Question) -> Vec<&Expr> {
    fn bounds(condition: &Expr) -> impl Iterator<Item = &Expr> {
        condition.conjuncts().into_iter().filter_map(|part| Some(cost_bound(part)?.0))
    }
    fn of(formula: &Formula) -> Vec<&Expr> {
        match formula {
            Formula::Possibly(until) | Formula::Inevitably(until) | Formula::LeadsTo(_, until) => {
                until.scope.window.iter().flat_map(|window| window.bounds()).chain(bounds(&until.goal)).collect()
            }
            Formula::Not(inner) => of(inner),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(of).collect(),
        }
    }
    match question {
        Question::Holds(formula) => of(formula),
        Question::MinCost(_) => Vec::new(),
        Question::Extremum(extremum) => extremum.within.iter().flat_map(bounds).collect(),
    }
}

impl Hunt {
    /// `bounded` says whether the goal may bound the cost.
    pub fn until(frame: &mut Frame<'_>, until: &Until, bounded: bool) -> Result<Self, Fault> {
        let (net, (goal, ceiling)) = frame.compile(|compiler| {
            let (goal, ceiling) = if bounded { split_cost(compiler, &until.goal)? } else { (until.goal.clone(), None) };
            Ok((observers::possibly(compiler, &Until { goal, ..until.clone() }, ceiling.as_ref())?, ceiling))
        })?;
        if !bounded || ceiling.is_some() {
            frame.expect_costs(&net);
        }
        Ok(Self { net, goal, ceiling, value: None })
    }

    pub fn extremum(frame: &mut Frame<'_>, extremum: &Extremum) -> Result<Self, Fault> {
        let (net, (goal, ceiling, value)) = frame.compile(|compiler| {
            let (hold, ceiling) =
                extremum.within.as_ref().map(|within| split_cost(compiler, within)).transpose()?.unzip();
            let goal = observers::all(hold.iter().chain(&extremum.when).cloned());
            Ok((
                observers::possibly(compiler, &Until { hold, goal, scope: Scope::default() }, None)?,
                ceiling.flatten(),
                compiler.condition(&extremum.value)?,
            ))
        })?;
        if ceiling.is_some() {
            frame.expect_costs(&net);
        }
        Ok(Self { net, goal, ceiling, value: Some(value) })
    }
}

impl Claim {
    pub fn new(frame: &mut Frame<'_>, formula: &Formula) -> Result<Self, Fault> {
        let mut never_fails = |trigger, until| {
            frame
                .compile(|compiler| observers::inevitably(compiler, trigger, until))
                .map(|task| Self::Not(Box::new(Self::Fails(Box::new(task)))))
        };
        Ok(match formula {
            Formula::Inevitably(until) => never_fails(None, until)?,
            Formula::LeadsTo(trigger, until) => never_fails(Some(trigger), until)?,
            Formula::Possibly(until) => Self::Reaches(Box::new(Hunt::until(frame, until, true)?)),
            Formula::Not(inner) => Self::Not(Box::new(Self::new(frame, inner)?)),
            Formula::All(parts) => {
                Self::All(parts.iter().map(|part| Self::new(frame, part)).collect::<Result<_, _>>()?)
            }
            Formula::Any(parts) => {
                Self::Any(parts.iter().map(|part| Self::new(frame, part)).collect::<Result<_, _>>()?)
            }
        })
    }
}
