//! Expressions with parameters: times, costs and constraints, all linear in them.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::expression::{binary, conditional, unary};
use super::{Compiler, Symbol};
use crate::lang::ast::{Binary, Conditional, Expr, ExprKind, Level, Operation, Unary};
use crate::lang::{Fault, Span};
use crate::net::domain::MAX_ALTERNATIVES;
use crate::net::{Affine, Code, Effects, Machine, ParameterId};
use crate::polyhedra::{Constraint, Int, Linear, Rational, Relation};

/// How far into a product its divisions are looked at.
const MAX_FACTORS: usize = 16;

/// What `/` means in a constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    /// As everywhere in a model: `5/2` is 2.
    Truncating,
    /// As in printed answers: `5/2` is two and a half.
    Exact,
}

/// The coefficient of each parameter, and under `None` the rest.
type Terms = BTreeMap<Option<ParameterId>, Code>;

fn not_linear(span: Span) -> Fault {
    span.fault("this is not linear in the parameters, which may only be added, subtracted and multiplied by integers")
}

fn is_parametric(terms: &Terms) -> bool {
    terms.keys().any(Option::is_some)
}

impl Compiler<'_> {
    fn parameter(&self, expr: &Expr) -> Option<ParameterId> {
        if let Some(Symbol::Parameter(id)) = self.lookup(expr.as_name()?) {
            Some(*id)
        } else {
            None
        }
    }

    /// For a cell of a table that holds parameters.
    fn terms_in_table(&mut self, expr: &Expr) -> Result<Terms, Fault> {
        let location = self.location(expr)?;
        let mut terms = Terms::new();
        for (parameter, address) in self.parameters_at(&location.address) {
            let id = self
                .parameter(&Expr::name(parameter, expr.span))
                .ok_or_else(|| {
                    expr.span.fault(format!(
                        "this may hold the parameter `{parameter}`, which has no meaning here"
                    ))
                })?;
            terms.insert(Some(id), self.load(address, &location.shape)?);
        }
        terms.insert(None, self.load(location.address, &location.shape)?);
        Ok(terms)
    }

    fn terms_of_conditional(&mut self, inner: &Conditional<Expr>) -> Result<Terms, Fault> {
        let condition = self.condition(&inner.condition)?;
        let then = self.terms(&inner.then)?;
        let otherwise = self.terms(&inner.otherwise)?;
        match condition.as_constant() {
            Some(value) if value.is_zero() => return Ok(otherwise),
            Some(_) => return Ok(then),
            None => {}
        }
        let mut terms = Terms::new();
        for key in then.keys().chain(otherwise.keys()) {
            let side = |terms: &Terms| terms.get(key).cloned().unwrap_or(Code::Number(0));
            terms.insert(
                *key,
                conditional(condition.clone(), side(&then), side(&otherwise)),
            );
        }
        Ok(terms)
    }

    fn terms(&mut self, expr: &Expr) -> Result<Terms, Fault> {
        let span = expr.span;
        let mut has_parameter = false;
        let mut has_table = false;
        expr.walk(&mut |part| {
            has_parameter |= self.parameter(part).is_some();
            has_table |= part
                .as_name()
                .is_some_and(|name| self.names_parametric_table(name));
        });
        match &expr.kind {
            _ if !has_parameter && !has_table => Ok([(None, self.condition(expr)?)].into()),
            ExprKind::Name(_) if has_parameter => {
                Ok([(self.parameter(expr), Code::Number(1))].into())
            }
            ExprKind::Name(_) | ExprKind::Index(..) | ExprKind::Field(..) if !has_parameter => {
                self.terms_in_table(expr)
            }
            ExprKind::Conditional(inner) => self.terms_of_conditional(inner),
            ExprKind::Unary(Unary::Negate, inner) => Ok(self
                .terms(inner)?
                .into_iter()
                .map(|(key, code)| (key, unary(Unary::Negate, code, span)))
                .collect()),
            ExprKind::Chain(first, rest) => rest.iter().try_fold(
                self.terms(first)?,
                |mut left,
                 Operation {
                     operator,
                     operand: right,
                 }| {
                    let mut right = self.terms(right)?;
                    if operator.level() == Level::Sum
                        || !(is_parametric(&left) || is_parametric(&right))
                    {
                        for (key, code) in right {
                            let sum = binary(
                                left.remove(&key).unwrap_or(Code::Number(0)),
                                *operator,
                                code,
                                span,
                            );
                            left.insert(key, sum);
                        }
                        return Ok(left);
                    }
                    if is_parametric(&right) {
                        std::mem::swap(&mut left, &mut right);
                    }
                    if *operator != Binary::Multiply || is_parametric(&right) {
                        return Err(not_linear(span));
                    }
                    Ok(left
                        .into_iter()
                        .map(|(key, code)| {
                            (
                                key,
                                binary(code, Binary::Multiply, right[&None].clone(), span),
                            )
                        })
                        .collect())
                },
            ),
            _ if has_parameter => Err(not_linear(span)),
            _ => Ok([(None, self.condition(expr)?)].into()),
        }
    }

    pub fn affine(&mut self, expr: &Expr) -> Result<Affine, Fault> {
        let mut terms = self.terms(expr)?;
        // The index into a table must change nothing either.
        self.check_pure(terms.values(), expr.span)?;
        let constant = terms.remove(&None).unwrap_or(Code::Number(0));
        let terms: Vec<_> = terms
            .into_iter()
            .filter_map(|(key, code)| Some((key?, code)))
            .collect();
        if let Some(start) = constant.as_constant()
            && let Some(terms) = terms
                .iter()
                .map(|(id, code)| Some((id.index(), code.as_constant()?)))
                .collect::<Option<Vec<_>>>()
        {
            return Ok(Affine::Fixed(Linear::new(terms, start)));
        }
        let affine = Affine::Varying { constant, terms };
        if Effects::of(&self.net, affine.codes())
            .reads()
            .next()
            .is_some()
        {
            return Ok(affine);
        }
        // It calls functions or reads tables, but gives the same in every state.
        let mut machine = Machine::new(&self.net);
        let fixed = machine
            .amount(&affine)
            .ok()
            .map(|form| Affine::Fixed(form.into_owned()));
        self.grow(machine.effort(), expr.span)?;
        Ok(fixed.unwrap_or(affine))
    }

    /// Warns of each division of constants in `expr` that drops a remainder.
    pub fn warn_of_truncation(&mut self, expr: &Expr) {
        let mut divisions = Vec::new();
        expr.walk(&mut |part| {
            let ExprKind::Chain(first, rest) = &part.kind else {
                return;
            };
            for (
                at,
                Operation {
                    operator,
                    operand: divisor,
                },
            ) in rest.iter().enumerate().take(MAX_FACTORS)
            {
                if *operator == Binary::Divide {
                    let kind = match at {
                        0 => first.kind.clone(),
                        _ => ExprKind::Chain(first.clone(), rest[..at].to_vec()),
                    };
                    divisions.push((
                        Expr {
                            kind,
                            span: first.span.to(divisor.span),
                        },
                        divisor,
                    ));
                }
            }
        });
        for (dividend, divisor) in divisions {
            let mut value = |expr| match self.affine(expr) {
                Ok(Affine::Fixed(form)) if form.is_constant() => Some(form.constant().clone()),
                _ => None,
            };
            if let (Some(top), Some(bottom)) = (value(&dividend), value(divisor))
                && !bottom.is_zero()
                && !(&top % &bottom).is_zero()
            {
                self.warn(dividend.span.fault(format!(
                    "{top}/{bottom} is {} here, as division drops the remainder; scale the unit to avoid fractions",
                    &top / &bottom
                )));
            }
        }
    }

    /// A form over the parameters and its positive divisor.
    pub fn fraction(&mut self, expr: &Expr, division: Division) -> Result<(Linear, Int), Fault> {
        match &expr.kind {
            _ if division == Division::Truncating => {}
            ExprKind::Decimal(value) => {
                return Ok((Linear::number(value.numer().clone()), value.denom().clone()));
            }
            ExprKind::Unary(Unary::Negate, inner) => {
                return self
                    .fraction(inner, division)
                    .map(|(form, divisor)| (-form, divisor));
            }
            ExprKind::Chain(first, rest)
                if rest.iter().all(|link| {
                    link.operator != Binary::Remainder && link.operator.level() >= Level::Sum
                }) =>
            {
                return rest.iter().try_fold(
                    self.fraction(first, division)?,
                    |(a, m),
                     Operation {
                         operator,
                         operand: right,
                     }| {
                        let (b, n) = self.fraction(right, division)?;
                        match operator {
                            _ if m.bits() + n.bits() + a.constant().bits() > 1 << 14 => {
                                Err(expr.span.fault("overflow: this number is too large"))
                            }
                            Binary::Add => Ok((a * &n + &(b * &m), m * n)),
                            Binary::Subtract => Ok((a * &n - &(b * &m), m * n)),
                            Binary::Multiply if b.is_constant() => Ok((a * b.constant(), m * n)),
                            Binary::Multiply if a.is_constant() => Ok((b * a.constant(), m * n)),
                            Binary::Divide if b.is_zero() => {
                                Err(right.span.fault("division by zero"))
                            }
                            Binary::Divide if b.is_constant() => {
                                let factor = Rational::new(n, m * b.constant());
                                Ok((a * factor.numer(), factor.denom().clone()))
                            }
                            _ => Err(not_linear(expr.span)),
                        }
                    },
                );
            }
            _ => {}
        }
        match self.affine(expr)? {
            Affine::Fixed(form) => Ok((form, 1.into())),
            varying => {
                Machine::new(&self.net)
                    .amount(&varying)
                    .map_err(|fault| *fault)?;
                Err(expr.span.fault(
                    "only parameters and constants may appear here, not places or variables",
                ))
            }
        }
    }

    /// A condition on the parameters, or its negation, as a union of conjunctions.
    pub fn constraint(
        &mut self,
        expr: &Expr,
        holds: bool,
        division: Division,
    ) -> Result<Vec<Vec<Constraint>>, Fault> {
        if let Some((left, operator, right)) = expr.as_comparison() {
            let (a, m) = self.fraction(left, division)?;
            let (b, n) = self.fraction(right, division)?;
            let excess = (a * &n - &(b * &m)).primitive();
            let alternatives = match if holds { operator } else { operator.negated() } {
                Binary::Equal => vec![(excess, Relation::Equal)],
                Binary::NotEqual => vec![
                    (-excess.clone(), Relation::Above),
                    (excess, Relation::Above),
                ],
                operator @ (Binary::Less | Binary::AtMost) => {
                    vec![(-excess, Relation::inequality(operator == Binary::Less))]
                }
                operator => vec![(excess, Relation::inequality(operator == Binary::Greater))],
            };
            return Ok(alternatives
                .into_iter()
                .map(|(form, relation)| vec![Constraint::new(form, relation)])
                .collect());
        }
        match &expr.kind {
            ExprKind::Number(value) => Ok(if value.is_zero() == holds {
                Vec::new()
            } else {
                vec![Vec::new()]
            }),
            ExprKind::Unary(Unary::Not, inner) => self.constraint(inner, !holds, division),
            ExprKind::Chain(first, rest) if rest[0].operator.level() <= Level::And => {
                // `p => q` is `not p or q`, so each arrow flips what stands on its left.
                let flips = |links_after: usize| {
                    rest[0].operator == Binary::Implies && links_after % 2 == 1
                };
                let mut result = self.constraint(first, holds != flips(rest.len()), division)?;
                for (
                    at,
                    Operation {
                        operator,
                        operand: right,
                    },
                ) in rest.iter().enumerate()
                {
                    let wanted = holds != flips(rest.len() - 1 - at);
                    let right = self.constraint(right, wanted, division)?;
                    let is_conjunction = (*operator == Binary::And) == wanted;
                    if if is_conjunction {
                        result.len() * right.len()
                    } else {
                        result.len() + right.len()
                    } > MAX_ALTERNATIVES
                    {
                        return Err(expr.span.fault(format!(
                            "a constraint may expand to {MAX_ALTERNATIVES} alternatives at most"
                        )));
                    }
                    match right.as_slice() {
                        _ if !is_conjunction => result.extend(right),
                        [only] => {
                            for left in result.iter_mut() {
                                left.extend_from_slice(only);
                            }
                        }
                        _ => {
                            result = result
                                .iter()
                                .flat_map(|left| {
                                    right
                                        .iter()
                                        .map(move |right| [left.as_slice(), right].concat())
                                })
                                .collect()
                        }
                    }
                }
                Ok(result)
            }
            _ => Err(expr
                .span
                .fault("expected a comparison of parameters, such as `a <= 10`")),
        }
    }
}
