//! Questions about a system: linear programs, with branching where integers are fractional.

use super::System;
use super::row::Row;
use super::simplex::Simplex;
use crate::polyhedra::linear::Position;
use crate::polyhedra::rows::{Overflow, multiply_add, word};
use crate::polyhedra::signature::{Signature, SignatureBuilder};
use crate::polyhedra::{Constraint, Infimum, Int, Linear, Relation, interrupt};

/// Branching need not end on an unbounded set. After this many parts, PPL takes the hull instead.
const MAX_BRANCHES: usize = 2000;

impl System {
    /// The least value of `form`, by branch and bound.
    fn integer_infimum(&self, form: &Row) -> Result<Infimum, Overflow> {
        let falling = form.opposite();
        let mut best = Infimum::Empty;
        let mut parts = vec![self.clone()];
        for _ in 0..MAX_BRANCHES {
            let Some(mut part) = parts.pop() else {
                return Ok(best);
            };
            interrupt::poll();
            if part.is_empty {
                continue;
            }
            if !part.simplex.maximize(&part.rows, &falling)? {
                // The integer points of a rational polyhedron recede wherever it does (Meyer).
                if part.has_integer_point()? {
                    return Ok(Infimum::Unbounded);
                }
                continue;
            }
            let least = part.simplex.point.infimum(form)?;
            if least >= best {
                continue;
            }
            let Some((dimension, floor)) = part.simplex.point.fractional(self.integers) else {
                best = least;
                continue;
            };
            let mut above = part.clone();
            above.add_row(Row::along(dimension, 1, multiply_add(-1, floor, -1)?))?;
            part.add_row(Row::along(dimension, -1, floor))?;
            parts.extend([above, part]);
        }
        Err(Overflow)
    }

    pub(super) fn has_integer_point(&self) -> Result<bool, Overflow> {
        Ok(self.integer_infimum(&Row::default())? != Infimum::Empty)
    }

    /// Whether a point that counts satisfies `row`. `simplex` is a copy of the system's own.
    fn has_point_in(&self, simplex: &mut Simplex, row: &Row) -> Result<bool, Overflow> {
        if self.integers == 0 {
            return simplex.can_reach(&self.rows, row);
        }
        if !simplex.reach(&self.rows, row)? {
            return Ok(false);
        }
        if simplex.point.fractional(self.integers).is_none() {
            return Ok(true);
        }
        let mut part = self.clone();
        part.add_row(row.clone())?;
        part.has_integer_point()
    }

    fn infimum(&self, simplex: &mut Simplex, form: &Row) -> Result<Infimum, Overflow> {
        if !simplex.maximize(&self.rows, &form.opposite())? {
            Ok(Infimum::Unbounded)
        } else if simplex.point.fractional(self.integers).is_none() {
            simplex.point.infimum(form)
        } else {
            self.integer_infimum(form)
        }
    }

    pub fn minimize(&self, form: &Linear) -> Result<Infimum, Overflow> {
        if self.is_empty {
            return Ok(Infimum::Empty);
        }
        self.infimum(&mut self.simplex.clone(), &Row::new(form, false)?)
    }

    pub fn position(&self, constraint: &Constraint) -> Result<Position, Overflow> {
        if self.is_empty {
            return Ok(Position::Outside);
        }
        let simplex = &mut self.simplex.clone();
        let row = Row::new(&constraint.form, constraint.is_strict())?;
        let mut is_met = true;
        let mut is_violated = false;
        let other_half = (constraint.relation == Relation::Equal).then(|| row.opposite());
        for half in std::iter::once(&row).chain(&other_half) {
            is_met = is_met && self.has_point_in(simplex, half)?;
            is_violated =
                is_violated || (is_met && self.has_point_in(simplex, &half.complement())?);
        }
        Ok(match (is_met, is_violated) {
            (false, _) => Position::Outside,
            (true, true) => Position::Across,
            (true, false) => Position::Inside,
        })
    }

    pub fn satisfies(&self, constraint: &Constraint) -> Result<bool, Overflow> {
        if self.is_empty {
            return Ok(true);
        }
        if constraint.relation == Relation::Equal {
            return Ok(self.position(constraint)? == Position::Inside);
        }
        let row = Row::new(&constraint.form, constraint.is_strict())?;
        if self.simplex.point.fractional(self.integers).is_none()
            && self.simplex.point.violates(&row)?
        {
            return Ok(false);
        }
        Ok(!self.has_point_in(&mut self.simplex.clone(), &row.complement())?)
    }

    pub fn contains(&self, other: &Self) -> Result<bool, Overflow> {
        if self.is_empty || other.is_empty {
            return Ok(other.is_empty);
        }
        let equalities = self.equalities.iter().map(|equality| &equality.row);
        let opposites: Vec<Row> = equalities.clone().map(Row::opposite).collect();
        let rows = equalities.chain(&opposites).chain(&self.rows);
        // Most tests fail, and mostly at the one point that is known.
        let point = &other.simplex.point;
        if point.fractional(other.integers).is_none() {
            for row in rows.clone() {
                if point.violates(row)? {
                    return Ok(false);
                }
            }
        }
        let simplex = &mut other.simplex.clone();
        for row in rows {
            let implies = |own: &Row| {
                (own.constant, !own.is_strict) <= (row.constant, !row.is_strict)
                    && own.terms == row.terms
            };
            if !other.rows.iter().any(implies) && other.has_point_in(simplex, &row.complement())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// For a set that is not empty.
    pub fn signature(&self) -> Result<Signature, Overflow> {
        let simplex = &mut self.simplex.clone();
        let mut builder = SignatureBuilder::new(self.dimensions);
        for sign in [1, -1] {
            for dimension in 0..self.dimensions {
                let axis = Row::along(dimension, sign, 0);
                if !simplex.maximize(&self.rows, &axis)? {
                    builder.unbounded(dimension, sign);
                } else if simplex.point.fractional(self.integers).is_none() {
                    builder.reaches(dimension, simplex.point.floor(dimension));
                } else if let Some(least) = self.integer_infimum(&axis.opposite())?.value() {
                    let extreme = least * Int::from(-sign);
                    builder.reaches(dimension, word(&extreme.floor().to_integer())?);
                }
            }
        }
        Ok(builder.finish())
    }
}
