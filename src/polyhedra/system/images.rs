//! Sweeps, projections and translations of a set that is not empty, by Fourier and Motzkin's elimination.

use super::row::Row;
use super::{Equality, System};
use crate::polyhedra::rows::Overflow;
use crate::polyhedra::{GeneratorKind, Linear, interrupt};

impl System {
    /// An equality that a direction leaves tells how far each point has moved, so no row multiplies.
    fn sweep_across(
        &mut self,
        index: usize,
        direction: &[i64],
        kind: GeneratorKind,
    ) -> Result<(), Overflow> {
        let Equality { row: equality, .. } = self.equalities.remove(index);
        let its_slope = equality.slope(direction)?;
        let others = self.equalities.iter_mut().map(|other| &mut other.row);
        for row in others.chain(&mut self.rows) {
            let slope = row.slope(direction)?;
            if slope != 0 {
                *row = row.levelled(slope, &equality, its_slope)?;
            }
        }
        if kind == GeneratorKind::Ray {
            let ahead = if its_slope > 0 {
                equality
            } else {
                equality.opposite()
            };
            self.rows.push(Row {
                is_checked: true,
                ..ahead
            });
        }
        Ok(())
    }

    /// Sweeps the constraints, and leaves the simplex out of date.
    fn sweep(&mut self, direction: &[i64], kind: GeneratorKind) -> Result<(), Overflow> {
        let mut shortest: Option<usize> = None;
        for (index, equality) in self.equalities.iter().enumerate() {
            let is_shorter =
                |other: usize| equality.row.terms.len() < self.equalities[other].row.terms.len();
            if equality.row.slope(direction)? != 0 && shortest.is_none_or(is_shorter) {
                shortest = Some(index);
            }
        }
        if let Some(index) = shortest {
            return self.sweep_across(index, direction, kind);
        }
        let mut rising = Vec::new();
        let mut falling = Vec::new();
        for row in std::mem::take(&mut self.rows) {
            match row.slope(direction)? {
                0 => self.rows.push(row),
                slope if slope > 0 => rising.push((row, slope)),
                slope => falling.push((row, -slope)),
            }
        }
        for (up, rise) in &rising {
            interrupt::poll();
            for (down, fall) in &falling {
                self.rows.push(up.combined(*fall, down, *rise)?);
            }
        }

        if kind == GeneratorKind::Ray {
            self.rows.extend(rising.into_iter().map(|(row, _)| row));
        }
        Ok(())
    }

    /// Whether `direction` leaves no row behind, so that a sweep along it changes nothing.
    fn recedes(&self, direction: &[i64], kind: GeneratorKind) -> Result<bool, Overflow> {
        for row in &self.rows {
            let slope = row.slope(direction)?;
            if slope < 0 || (slope > 0 && kind == GeneratorKind::Line) {
                return Ok(false);
            }
        }
        for equality in &self.equalities {
            if equality.row.slope(direction)? != 0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `kind` is that of a ray or of a line.
    pub fn add_direction(
        &mut self,
        direction: &Linear,
        kind: GeneratorKind,
    ) -> Result<(), Overflow> {
        let mut dense = vec![0; self.dimensions];
        for (dimension, value) in Row::new(direction, false)?.terms {
            dense[dimension] = value;
        }
        if self.recedes(&dense, kind)? {
            return Ok(());
        }
        let mut image = self.clone();
        image.sweep(&dense, kind)?;
        image.settle(self.simplex.point.clone())?;
        *self = image;
        Ok(())
    }

    /// The integer coordinates stay where they are.
    pub fn rearrange(&mut self, sources: &[Option<usize>]) -> Result<(), Overflow> {
        let mut targets = vec![None; self.dimensions];
        for (new, source) in sources.iter().enumerate() {
            if let Some(old) = *source {
                targets[old] = Some(new);
            }
        }
        let mut doomed: Vec<usize> = (0..self.dimensions)
            .filter(|&old| targets[old].is_none())
            .collect();
        let mut image = self.clone();
        while let Some(index) = (0..doomed.len()).min_by_key(|&index| image.growth(doomed[index])) {
            let mut axis = vec![0; self.dimensions];
            axis[doomed.swap_remove(index)] = 1;
            let before = image.rows.len();
            image.sweep(&axis, GeneratorKind::Line)?;
            if !doomed.is_empty() && image.rows.len() > before {
                image.settle(self.simplex.point.clone())?;
            }
        }
        let moved = |old: usize| targets[old].expect("the other dimensions are eliminated");
        for equality in &mut image.equalities {
            equality.pivot = moved(equality.pivot);
        }
        let equalities = image
            .equalities
            .iter_mut()
            .map(|equality| &mut equality.row);
        for row in equalities.chain(&mut image.rows) {
            for (dimension, _) in &mut row.terms {
                *dimension = moved(*dimension);
            }
            row.terms.sort_unstable();
        }
        image.dimensions = sources.len();
        image.settle(self.simplex.point.rearranged(sources))?;
        *self = image;
        Ok(())
    }

    /// By how many rows the elimination of a dimension may lengthen the system.
    fn growth(&self, dimension: usize) -> i64 {
        if self
            .equalities
            .iter()
            .any(|equality| equality.row.coefficient(dimension) != 0)
        {
            return i64::MIN;
        }
        let mut rising = 0;
        let mut falling = 0;
        for row in &self.rows {
            let value = row.coefficient(dimension);
            rising += i64::from(value > 0);
            falling += i64::from(value < 0);
        }
        rising * falling - rising - falling
    }

    /// `x[dimension] += offset`, where `offset` does not mention `dimension`.
    pub fn translate(&mut self, dimension: usize, offset: &Linear) -> Result<(), Overflow> {
        let offset = Row::new(offset, false)?;
        let shifted = |row: &Row| match row.coefficient(dimension) {
            0 => Ok(row.clone()),
            value => Ok(Row {
                is_checked: row.is_checked,
                ..row.combined(1, &offset, -value)?
            }),
        };
        let point = self.simplex.point.translated(dimension, &offset)?;
        let mut image = Self {
            integers: self.integers,
            arrivals: self.arrivals,
            ..Self::universe(self.dimensions)
        };
        for equality in &self.equalities {
            image.add_equality(shifted(&equality.row)?)?;
        }
        for row in &self.rows {
            image.rows.push(image.reduced(shifted(row)?)?);
        }
        image.restart(point)?;
        *self = image;
        Ok(())
    }
}
