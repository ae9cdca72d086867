//! Finds the cost bounds in a query, and with them the places where it may name new parameters.

use super::observers;
use crate::classes::CostBound;
use crate::lang::Fault;
use crate::lang::ast::{Binary, Expr, ExprKind};
use crate::lang::query::{Formula, Question};
use crate::net::{Compiler, Division};

/// From which side the cost is bounded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Above,
    Below,
}

struct WrittenBound<'a> {
    limit: &'a Expr,
    side: Side,
    strict: bool,
}

/// Reads `cost <= k`, `k > cost` and the like.
fn written_bound(conjunct: &Expr) -> Option<WrittenBound<'_>> {
    let (left, operator, right) = conjunct.as_comparison()?;
    let (operator, limit) = match (&left.kind, &right.kind) {
        (ExprKind::Cost, _) => (operator, right),
        (_, ExprKind::Cost) => (operator.mirrored(), left),
        _ => return None,
    };
    let side = match operator {
        Binary::Less | Binary::AtMost => Side::Above,
        Binary::Greater | Binary::AtLeast => Side::Below,
        _ => return None,
    };
    Some(WrittenBound {
        limit,
        side,
        strict: matches!(operator, Binary::Less | Binary::Greater),
    })
}

pub fn has_cost_bound(condition: &Expr, side: Side) -> bool {
    condition
        .conjuncts()
        .into_iter()
        .filter_map(written_bound)
        .any(|bound| bound.side == side)
}

/// Takes a cost bound out of a conjunction. A second one stays, and is refused with the rest. A bound
/// from below is given as one on the negated cost.
pub fn take_cost_bound(
    compiler: &mut Compiler<'_>,
    condition: &mut Expr,
    side: Side,
) -> Result<Option<CostBound>, Fault> {
    let mut conjuncts = condition.conjuncts();
    let Some((at, bound)) = conjuncts
        .iter()
        .enumerate()
        .find_map(|(at, own)| Some((at, written_bound(own).filter(|bound| bound.side == side)?)))
    else {
        return Ok(None);
    };
    let (form, divisor) = compiler.fraction(bound.limit, Division::Exact)?;
    let bound = CostBound {
        form: if side == Side::Above { form } else { -form },
        divisor,
        strict: bound.strict,
    };
    conjuncts.remove(at);
    *condition = observers::all(conjuncts.into_iter().cloned());
    Ok(Some(bound))
}

fn limits(condition: &Expr) -> impl Iterator<Item = &Expr> {
    condition
        .conjuncts()
        .into_iter()
        .filter_map(written_bound)
        .map(|bound| bound.limit)
}

fn parametric_parts_of(formula: &Formula) -> Vec<&Expr> {
    match formula {
        Formula::Possibly(until) | Formula::Inevitably(until) | Formula::LeadsTo(_, until) => until
            .scope
            .window
            .iter()
            .flat_map(|window| window.bounds())
            .chain(limits(&until.goal))
            .collect(),
        Formula::Not(inner) => parametric_parts_of(inner),
        Formula::All(parts) | Formula::Any(parts) => {
            parts.iter().flat_map(parametric_parts_of).collect()
        }
    }
}

/// The parts of a question in which an undeclared name is a parameter: intervals and cost bounds.
pub fn parametric_parts(question: &Question) -> Vec<&Expr> {
    match question {
        Question::Holds(formula) => parametric_parts_of(formula),

        Question::Extremum(extremum) => extremum.within.iter().flat_map(limits).collect(),
        _ => Vec::new(),
    }
}
