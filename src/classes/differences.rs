//! Successors on difference-bound matrices (Berthomieu and Menasche).

use num_traits::ToPrimitive;

use super::{Move, Site};
use crate::net::{Affine, Clock, Machine, Net, Outcome, Ranges, Structure, Transition};
use crate::polyhedra::{Int, Limit, Matrix, Polyhedron, Variable};

/// The interval of each transition as matrix entries; `None` where it depends on the state.
pub struct StaticLimits {
    intervals: Vec<Option<Variable>>,
    valuation: Vec<Int>,
}

fn limits(transition: &Transition, lower: &Int, upper: Option<&Int>) -> Option<Variable> {
    let above = transition
        .upper
        .as_ref()
        .zip(upper)
        .map_or(Some(Limit::NONE), |(bound, value)| Limit::new(value.to_i64()?, bound.open));
    Some(Variable::New(Limit::new((-lower).to_i64()?, transition.lower.open)?, above?))
}

impl StaticLimits {
    /// `None` unless `valuations` is one integer point, and every bound surely fits in a matrix.
    pub fn new(net: &Net, valuations: &Polyhedron) -> Option<Self> {
        let fixed = |parameter| {
            valuations.extent(parameter).single().filter(|value| value.is_integer()).map(|value| value.to_integer())
        };
        let mut table =
            Self { intervals: Vec::new(), valuation: (0..net.parameters.len()).map(fixed).collect::<Option<_>>()? };
        let ranges = std::cell::LazyCell::new(|| Ranges::of(net, &Structure::of(net)));
        let fits = |value: i128| i64::try_from(value).ok().and_then(|value| Limit::new(value, false)).is_some();
        for transition in &net.transitions {
            let mut values = Vec::new();
            for bound in std::iter::once(&transition.lower).chain(&transition.upper) {
                values.push(match &bound.value {
                    Affine::Fixed(form) => {
                        Some(table.value(form)).filter(|value| value.to_i128().is_some_and(fits)).map(Some)?
                    }
                    Affine::Varying { constant, terms } => {
                        let spread = ranges.spread(constant);
                        (terms.is_empty() && fits(spread.low) && fits(spread.high)).then_some(None)?
                    }
                });
            }
            let values: Option<Vec<Int>> = values.into_iter().collect();
            table.intervals.push(values.and_then(|values| limits(transition, &values[0], values.get(1))));
        }
        Some(table)
    }

    fn value(&self, form: &crate::polyhedra::Linear) -> Int {
        form.terms().iter().fold(form.constant().clone(), |sum, (parameter, coefficient)| {
            sum + coefficient * &self.valuation[*parameter]
        })
    }

    fn varying(&self, transition: &Transition, machine: &mut Machine<'_>) -> Outcome<Variable> {
        let mut value =
            |affine| machine.amount(affine).map(|form| self.value(&form)).map_err(|fault| transition.blame(fault));
        let (lower, upper) =
            (value(&transition.lower.value)?, transition.upper.as_ref().map(|bound| value(&bound.value)).transpose()?);
        let is_open = transition.lower.open || transition.upper.as_ref().is_some_and(|bound| bound.open);
        let is_valid = lower >= Int::ZERO
            && upper.as_ref().is_none_or(|upper| if is_open { lower < *upper } else { lower <= *upper });
        limits(transition, &lower, upper.as_ref()).filter(|_| is_valid).ok_or_else(|| transition.bad_interval())
    }
}

pub struct Differences<'s> {
    limits: &'s StaticLimits,
    /// The entered domain.
    pub matrix: Matrix,
    /// The current domain, as stored.
    pub current: Vec<u8>,
    /// What the last step made its variables of.
    pub variables: Vec<Variable>,
}

impl<'s> Differences<'s> {
    pub fn new(limits: &'s StaticLimits) -> Self {
        Self { limits, matrix: Matrix::default(), current: Vec::new(), variables: Vec::new() }
    }

    pub fn start(&mut self, clocks: &[Clock], machine: &mut Machine<'_>) -> Outcome<()> {
        self.matrix.load(0, &[]);
        self.advance(None, &[], clocks, machine)
    }

    #[inline]
    pub fn next(
        &mut self,
        site: &Site,
        step: &Move,
        machine: &mut Machine<'_>,
        clocks: &mut Vec<Clock>,
    ) -> Outcome<bool> {
        let firable = self.matrix.can_be_first(step.clock, &step.later);
        if firable {
            machine.fire(step.transition, &site.clocks, clocks)?;
            self.advance(step.clock, &step.later, clocks, machine)?;
        }
        Ok(firable)
    }

    #[inline]
    fn advance(
        &mut self,
        first: Option<usize>,
        later: &[usize],
        clocks: &[Clock],
        machine: &mut Machine<'_>,
    ) -> Outcome<()> {
        self.variables.clear();
        for clock in clocks {
            self.variables.push(
                match clock.kept.map(Variable::Kept).or(self.limits.intervals[clock.transition.index()]) {
                    Some(variable) => variable,
                    None => self.limits.varying(machine.net().transition(clock.transition), machine)?,
                },
            );
        }
        self.current.clear();
        self.matrix.advance(first, later, &self.variables, &mut self.current);
        Ok(())
    }
}
