//! Polyhedra kept as constraints only, for those with too many vertices to list.
//!
//! A box of `n` intervals has `2^n` vertices and `2n` constraints. Here a question is a linear
//! program (`simplex`), and a projection is an elimination (`images`). An operation that overflows
//! leaves the constraints as they were.

mod differences;
mod images;
mod questions;
mod row;
mod simplex;

use super::rows::Overflow;
use super::{Constraint, Linear, Relation, interrupt};
use row::Row;
use simplex::{Point, Simplex};

/// That a row is zero. Its `pivot` dimension is in no other row.
#[derive(Clone, Debug)]
struct Equality {
    row: Row,
    pivot: usize,
}

#[derive(Clone, Debug)]
pub struct System {
    dimensions: usize,
    equalities: Vec<Equality>,
    rows: Vec<Row>,
    /// At a point of the set, unless that is empty.
    simplex: Simplex,
    is_empty: bool,
    /// Only the points whose first coordinates, this many, are integers count. So the system stands
    /// for its integer hull, whose constraints it would take the vertices to find.
    integers: usize,
    /// How many rows have come since all were last checked for redundancy.
    arrivals: usize,
}

/// The closure of a set, without redundancy.
pub struct Closure {
    pub equalities: Vec<Linear>,
    pub facets: Vec<Linear>,
}

impl System {
    pub fn universe(dimensions: usize) -> Self {
        Self {
            dimensions,
            equalities: Vec::new(),
            rows: Vec::new(),
            simplex: Simplex::at(Point::origin(dimensions)),
            is_empty: false,
            integers: 0,
            arrivals: 0,
        }
    }

    pub fn from_constraints(
        dimensions: usize,
        constraints: &[Constraint],
    ) -> Result<Self, Overflow> {
        let mut system = Self::universe(dimensions);
        for constraint in constraints {
            system.add_constraint(constraint)?;
        }
        system.prune_all()?;
        Ok(system)
    }

    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    pub fn may_be_open(&self) -> bool {
        self.rows.iter().any(|row| row.is_strict)
    }

    /// How many of the first coordinates are integers.
    pub fn integers(&self) -> usize {
        self.integers
    }

    /// The same constraints, on all rational points.
    pub fn relaxed(&self) -> Self {
        Self {
            integers: 0,
            ..self.clone()
        }
    }

    /// Whether the set surely has few vertices: it is flat, or has hardly more facets than a simplex.
    pub fn is_simple(&self) -> bool {
        let free = self.dimensions - self.equalities.len();
        free <= 5 || self.rows.len() <= free + 2
    }

    pub fn constraints(&self) -> Vec<Constraint> {
        if self.is_empty {
            return vec![Constraint::never()];
        }
        let equalities = self
            .equalities
            .iter()
            .map(|equality| Constraint::new(equality.row.form(), Relation::Equal));
        equalities
            .chain(self.rows.iter().map(Row::constraint))
            .collect()
    }

    /// `row` without the pivots.
    fn reduced(&self, mut row: Row) -> Result<Row, Overflow> {
        for equality in &self.equalities {
            let own = row.coefficient(equality.pivot);
            if own != 0 {
                row = row.levelled(own, &equality.row, equality.row.coefficient(equality.pivot))?;
            }
        }
        row.normalize();
        Ok(row)
    }

    pub fn add_constraint(&mut self, constraint: &Constraint) -> Result<(), Overflow> {
        if self.is_empty {
            return Ok(());
        }
        let row = Row::new(&constraint.form, constraint.is_strict())?;
        if constraint.relation == Relation::Equal {
            self.add_equality(row)?;
        } else {
            self.add_row(row)?;
        }
        self.check_integers()
    }

    fn add_row(&mut self, row: Row) -> Result<(), Overflow> {
        let row = self.reduced(row)?;
        if !self.simplex.can_reach(&self.rows, &row.complement())? {
            return Ok(());
        }
        self.is_empty = !self.simplex.reach(&self.rows, &row)?;
        self.rows.push(Row {
            is_checked: true,
            ..row
        });
        self.arrivals += 1;
        Ok(())
    }

    fn add_equality(&mut self, row: Row) -> Result<(), Overflow> {
        let row = self.reduced(row)?;
        if !self.simplex.fix(&self.rows, &row)? {
            self.is_empty = true;
            return Ok(());
        }
        let Some(&(pivot, weight)) = row.terms.last() else {
            return Ok(());
        };
        // It goes in first, so that each substitution leaves the same set.
        self.equalities.push(Equality {
            row: row.clone(),
            pivot,
        });
        let others = self
            .equalities
            .iter_mut()
            .rev()
            .skip(1)
            .map(|other| &mut other.row);
        for other in others.chain(&mut self.rows) {
            let own = other.coefficient(pivot);
            if own != 0 {
                *other = Row {
                    is_checked: false,
                    ..other.levelled(own, &row, weight)?
                };
            }
        }
        Ok(())
    }

    /// From now on only the points whose first `count` coordinates are integers count.
    pub fn keep_integers(&mut self, count: usize) -> Result<(), Overflow> {
        self.integers = self.integers.max(count);
        self.check_integers()
    }

    fn check_integers(&mut self) -> Result<(), Overflow> {
        if !self.is_empty && self.simplex.point.fractional(self.integers).is_some() {
            self.is_empty = !self.has_integer_point()?;
        }
        Ok(())
    }

    /// Finds a basis for the present rows, starting from `point`.
    fn restart(&mut self, point: Point) -> Result<(), Overflow> {
        self.simplex = Simplex::at(point);
        for equality in &self.equalities {
            self.is_empty |= !self.simplex.fix(&[], &equality.row)?;
        }
        let mut satisfied = 0;
        for index in 0..self.rows.len() {
            if self.simplex.point.satisfies(&self.rows[index])? {
                self.rows.swap(satisfied, index);
                satisfied += 1;
            }
        }
        for index in satisfied..self.rows.len() {
            self.is_empty |= !self.simplex.reach(&self.rows[..index], &self.rows[index])?;
        }
        Ok(())
    }

    /// Drops the unchecked rows that follow from the others.
    fn prune(&mut self) -> Result<(), Overflow> {
        if self.is_empty {
            return Ok(());
        }
        for index in (0..self.rows.len()).rev() {
            if self.rows[index].is_checked {
                continue;
            }
            interrupt::poll();
            let last = self.rows.len() - 1;
            self.rows.swap(index, last);
            self.simplex.forget(index, last);
            let others = &self.rows[..last];
            let row = &self.rows[last];
            if self.simplex.can_reach(others, &row.complement())? {
                self.simplex.reach(others, row)?;
                self.rows[last].is_checked = true;
                self.arrivals += 1;
            } else {
                self.rows.pop();
            }
        }
        Ok(())
    }

    fn prune_all(&mut self) -> Result<(), Overflow> {
        for row in &mut self.rows {
            row.is_checked = false;
        }
        self.prune()?;
        self.arrivals = 0;
        Ok(())
    }

    /// Keeps the redundant rows few. To look for all of them each time would cost more than they do.
    pub fn tidy(&mut self) -> Result<(), Overflow> {
        if 3 * self.arrivals <= self.rows.len() || self.is_empty {
            return self.prune();
        }
        for row in &mut self.rows {
            row.is_checked = false;
        }
        self.settle(self.simplex.point.clone())?;
        self.arrivals = 0;
        Ok(())
    }

    /// For new rows that have a solution: finds a basis from `point`, and drops the unchecked rows
    /// that follow from the others.
    fn settle(&mut self, point: Point) -> Result<(), Overflow> {
        let unchecked = self.rows.iter().filter(|row| !row.is_checked).count();
        if 4 * unchecked > self.dimensions {
            self.keep_tightest();
            differences::prune(&mut self.rows, self.dimensions);
        }
        self.restart(point)?;
        self.prune()
    }

    /// Keeps one of the rows that differ only in their constant, and none that is only a constant.
    fn keep_tightest(&mut self) {
        self.rows.retain(|row| !row.terms.is_empty());
        self.rows.sort_by(|a, b| {
            let key = |row: &Row| (row.constant, !row.is_strict, !row.is_checked);
            a.terms.cmp(&b.terms).then_with(|| key(a).cmp(&key(b)))
        });
        self.rows
            .dedup_by(|looser, kept| looser.terms == kept.terms);
    }

    /// For a set that is not empty, and whose points all count.
    pub fn closure(&self) -> Result<Closure, Overflow> {
        let mut closure = self.clone();
        for row in &mut closure.rows {
            row.is_strict = false;
        }
        closure.restart(self.simplex.point.clone())?;
        for index in 0..closure.rows.len() {
            let inside = Row {
                is_strict: true,
                ..closure.rows[index].clone()
            };
            if !closure.simplex.can_reach(&closure.rows, &inside)? {
                closure.add_equality(closure.rows[index].clone())?;
            }
        }
        closure.prune_all()?;
        Ok(Closure {
            equalities: closure
                .equalities
                .iter()
                .map(|equality| equality.row.form())
                .collect(),
            facets: closure.rows.iter().map(Row::form).collect(),
        })
    }
}
