//! The static intervals of a net as entries of a difference-bound matrix.

use std::cell::LazyCell;

use num_traits::ToPrimitive;

use crate::analysis::{Ranges, Structure};
use crate::classes::{Picture, Pricing, Space};
use crate::net::{Affine, Clock, Machine, Outcome, Transition};
use crate::polyhedra::{Backend, Int, Limit, Linear, Variable};

pub struct Intervals {
    /// For each transition; `None` where the interval depends on the state.
    fixed: Vec<Option<Variable>>,
    valuation: Vec<Int>,
}

fn variable(transition: &Transition, lower: &Int, upper: Option<&Int>) -> Option<Variable> {
    let above = match (&transition.upper, upper) {
        (Some(bound), Some(value)) => Limit::new(value.to_i64()?, bound.open)?,
        _ => Limit::NONE,
    };
    Some(Variable::New {
        below: Limit::new((-lower).to_i64()?, transition.lower.open)?,
        above,
    })
}

fn fits(value: i128) -> bool {
    i64::try_from(value).is_ok_and(|value| Limit::new(value, false).is_some())
}

impl Intervals {
    /// `None` unless matrices serve: there is one integer valuation, no cost, no stopwatch and no
    /// blocking, and every bound surely fits in an entry.
    pub fn of(space: &Space<'_>) -> Option<Self> {
        let net = space.net;
        let [valuations] = space.roots.as_slice() else {
            return None;
        };
        if space.pricing != Pricing::Free
            || space.backend() != Backend::Auto
            || space.picture != Picture::Dates
            || net.has_stopwatches()
            || net.has_blocking
            || net.watch.is_some()
        {
            return None;
        }
        let mut intervals = Self {
            fixed: Vec::new(),
            valuation: Vec::new(),
        };
        for parameter in 0..net.parameters.len() {
            let extent = valuations.extent(parameter);
            intervals.valuation.push(
                extent
                    .single()
                    .filter(|value| value.is_integer())?
                    .to_integer(),
            );
        }
        let ranges = LazyCell::new(|| Ranges::of(net, &Structure::of(net)));
        for transition in &net.transitions {
            let mut values = Vec::new();
            for bound in std::iter::once(&transition.lower).chain(&transition.upper) {
                let surely_fits = match &bound.value {
                    Affine::Fixed(form) => {
                        values.push(intervals.value(form));
                        values[values.len() - 1].to_i128().is_some_and(fits)
                    }
                    Affine::Varying { constant, terms } => {
                        let bounds = ranges.bounds(constant);
                        terms.is_empty() && fits(bounds.low) && fits(bounds.high)
                    }
                };
                if !surely_fits {
                    return None;
                }
            }
            let is_fixed = !transition.has_varying_interval();
            intervals.fixed.push(if is_fixed {
                variable(transition, &values[0], values.get(1))
            } else {
                None
            });
        }
        Some(intervals)
    }

    fn value(&self, form: &Linear) -> Int {
        let mut sum = form.constant().clone();
        for term in form.terms() {
            sum += &term.coefficient * &self.valuation[term.dimension];
        }
        sum
    }

    fn varying(&self, transition: &Transition, machine: &mut Machine<'_>) -> Outcome<Variable> {
        let mut value = |affine| match machine.amount(affine) {
            Ok(form) => Ok(self.value(&form)),
            Err(fault) => Err(transition.blame(fault)),
        };
        let lower = value(&transition.lower.value)?;
        let upper = transition
            .upper
            .as_ref()
            .map(|bound| value(&bound.value))
            .transpose()?;
        let is_open =
            transition.lower.open || transition.upper.as_ref().is_some_and(|bound| bound.open);
        let is_ordered = upper.as_ref().is_none_or(|upper| {
            if is_open {
                lower < *upper
            } else {
                lower <= *upper
            }
        });
        match variable(transition, &lower, upper.as_ref()) {
            Some(variable) if lower >= Int::ZERO && is_ordered => Ok(variable),
            _ => Err(transition.bad_interval()),
        }
    }

    /// Lists the variables of the matrix for `clocks`, in the machine's marking.
    #[inline]
    pub fn variables(
        &self,
        clocks: &[Clock],
        machine: &mut Machine<'_>,
        out: &mut Vec<Variable>,
    ) -> Outcome<()> {
        out.clear();
        for clock in clocks {
            out.push(match (clock.kept, self.fixed[clock.transition.index()]) {
                (Some(old), _) => Variable::Kept(old),
                (None, Some(variable)) => variable,
                (None, None) => {
                    self.varying(machine.net().transition(clock.transition), machine)?
                }
            });
        }
        Ok(())
    }
}
