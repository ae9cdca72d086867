//! The simplex method, exactly, on a point that always satisfies the rows.
//!
//! A strict row `f > 0` counts as `f >= δ` for an infinitesimal `δ`, so the point is a rational
//! point plus a multiple of `δ` (Dutertre and de Moura, 2006). It comes with a basis of directions.
//! Each leaves one row that is tight at the point and keeps the other ones tight, or else is free.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::row::Row;
use crate::polyhedra::rows::{Overflow, Pivot, Rows, multiply_add, negate};
use crate::polyhedra::{Infimum, Rational, interrupt};

/// Both parts hold the coordinates, then their positive divisor.
#[derive(Clone, Debug)]
pub struct Point {
    standard: Vec<i64>,
    infinitesimal: Vec<i64>,
}

/// The two parts of a row's value at a point, each times its divisor. They compare in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Value {
    standard: i64,
    infinitesimal: i64,
}

/// How far the point can move before a value is used up at a positive rate.
#[derive(Clone, Copy)]
struct Step {
    room: Value,
    rate: i64,
}

impl Step {
    fn compare(&self, other: &Self) -> Ordering {
        let scaled = |room: Value, rate: i64| {
            [room.standard, room.infinitesimal].map(|part| i128::from(part) * i128::from(rate))
        };
        scaled(self.room, other.rate).cmp(&scaled(other.room, self.rate))
    }
}

impl Point {
    pub fn origin(dimensions: usize) -> Self {
        let mut standard = vec![0; dimensions + 1];
        standard[dimensions] = 1;
        Self {
            infinitesimal: standard.clone(),
            standard,
        }
    }

    fn dimensions(&self) -> usize {
        self.standard.len() - 1
    }

    #[inline]
    fn value(&self, row: &Row) -> Result<Value, Overflow> {
        let divisor = self.dimensions();
        Ok(Value {
            standard: multiply_add(
                row.slope(&self.standard)?,
                row.constant,
                self.standard[divisor],
            )?,
            infinitesimal: multiply_add(
                row.slope(&self.infinitesimal)?,
                -i64::from(row.is_strict),
                self.infinitesimal[divisor],
            )?,
        })
    }

    pub fn satisfies(&self, row: &Row) -> Result<bool, Overflow> {
        Ok(self.value(row)? >= Value::default())
    }

    /// Whether it fails `row` for every small `δ`.
    pub fn violates(&self, row: &Row) -> Result<bool, Overflow> {
        Ok(self.value(row)?.standard < 0)
    }

    /// The value of a form here, as the infimum that it stands for.
    pub fn infimum(&self, form: &Row) -> Result<Infimum, Overflow> {
        let value = self.value(form)?;
        let divisor = self.standard[self.dimensions()];
        Ok(Infimum::Finite {
            value: Rational::new(value.standard.into(), divisor.into()),
            open: value.infinitesimal != 0,
        })
    }

    /// A coordinate, without its infinitesimal part, rounded down.
    pub fn floor(&self, dimension: usize) -> i64 {
        self.standard[dimension].div_euclid(self.standard[self.dimensions()])
    }

    /// One of the first `count` coordinates that is no integer, and the integer below it.
    pub fn fractional(&self, count: usize) -> Option<(usize, i64)> {
        (0..count).find_map(|dimension| {
            let is_whole = self.standard[dimension] % self.standard[self.dimensions()] == 0;
            let floor = self.floor(dimension);
            match self.infinitesimal[dimension].cmp(&0) {
                Ordering::Equal if is_whole => None,
                Ordering::Less if is_whole => Some((dimension, floor - 1)),
                _ => Some((dimension, floor)),
            }
        })
    }

    pub fn rearranged(&self, sources: &[Option<usize>]) -> Self {
        let pick = |part: &[i64]| {
            let coordinates = sources
                .iter()
                .map(|source| source.map_or(0, |old| part[old]));
            coordinates.chain([part[self.dimensions()]]).collect()
        };
        Self {
            standard: pick(&self.standard),
            infinitesimal: pick(&self.infinitesimal),
        }
    }

    pub fn translated(&self, dimension: usize, offset: &Row) -> Result<Self, Overflow> {
        let shift = self.value(offset)?;
        let mut point = self.clone();
        point.standard[dimension] = multiply_add(self.standard[dimension], shift.standard, 1)?;
        point.infinitesimal[dimension] =
            multiply_add(self.infinitesimal[dimension], shift.infinitesimal, 1)?;
        Ok(point)
    }

    /// Moves along the pivot's direction to where a row that is now worth `value` is zero.
    fn slide(&mut self, pivot: &mut Pivot<'_>, value: Value) -> Result<(), Overflow> {
        pivot.cancel(&mut self.standard, value.standard)?;
        pivot.cancel(&mut self.infinitesimal, value.infinitesimal)
    }
}

/// How far a climb goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    Maximum,
    /// To a point that satisfies the row.
    Border,
    /// The same, but the last step is only seen to be possible.
    SightOfBorder,
}

type Direction = SmallVec<[i64; 64]>;

#[derive(Clone, Debug)]
pub struct Simplex {
    pub point: Point,
    /// As wide as the point, with a divisor of zero.
    directions: Rows,
    /// For each direction, the index of the row that it leaves; `None` if it is free.
    leaves: Vec<Option<usize>>,
}

impl Simplex {
    /// With a free direction along each axis.
    pub fn at(point: Point) -> Self {
        let dimensions = point.dimensions();
        let mut directions = Rows::with_capacity(dimensions + 1, dimensions);
        for dimension in 0..dimensions {
            directions.push_sparse(&[(dimension, 1)]);
        }
        Self {
            point,
            directions,
            leaves: vec![None; dimensions],
        }
    }

    /// Moves to a point of `rows` that satisfies `target`; false if there is none.
    pub fn reach(&mut self, rows: &[Row], target: &Row) -> Result<bool, Overflow> {
        self.climb(rows, target, Aim::Border)
    }

    /// Whether there is such a point. It stops short of it.
    pub fn can_reach(&mut self, rows: &[Row], target: &Row) -> Result<bool, Overflow> {
        self.climb(rows, target, Aim::SightOfBorder)
    }

    /// Moves to where `form` is greatest; false if it has no bound.
    pub fn maximize(&mut self, rows: &[Row], form: &Row) -> Result<bool, Overflow> {
        Ok(!self.climb(rows, form, Aim::Maximum)?)
    }

    /// Moves to where `equality` is zero, and stays there from now on; false if it cannot.
    pub fn fix(&mut self, rows: &[Row], equality: &Row) -> Result<bool, Overflow> {
        let is_met = self.point.value(equality)? == Value::default()
            || (self.reach(rows, equality)? && self.reach(rows, &equality.opposite())?);
        if !is_met {
            return Ok(false);
        }
        let mut chosen = None;
        for (index, direction) in self.directions.iter().enumerate() {
            if equality.slope(direction)? != 0 {
                chosen = Some(index);
                if self.leaves[index].is_none() {
                    break;
                }
            }
        }
        if let Some(index) = chosen {
            self.pivot(index, equality, Value::default())?;
            self.directions.swap_remove(index);
            self.leaves.swap_remove(index);
        }
        Ok(true)
    }

    /// Follows a `swap_remove(index)` on the rows, whose last one was at `last`.
    pub fn forget(&mut self, index: usize, last: usize) {
        for left in &mut self.leaves {
            if *left == Some(index) {
                *left = None;
            } else if *left == Some(last) {
                *left = Some(index);
            }
        }
    }

    /// A direction in which `form` grows, and its slope. Free ones go first, and then that of the
    /// earliest row, which is Bland's rule against cycling.
    fn ascent(&mut self, form: &Row) -> Result<Option<(usize, i64)>, Overflow> {
        let mut best: Option<(usize, i64)> = None;
        for (index, direction) in self.directions.iter_mut().enumerate() {
            let slope = form.slope(direction)?;
            if slope == 0 {
                continue;
            }
            if self.leaves[index].is_none() {
                if slope < 0 {
                    negate(direction);
                }
                return Ok(Some((index, slope.abs())));
            }
            if slope > 0 && best.is_none_or(|(other, _)| self.leaves[index] < self.leaves[other]) {
                best = Some((index, slope));
            }
        }
        Ok(best)
    }

    /// The earliest of the rows that first stop a move along `direction`.
    fn obstacle(&self, rows: &[Row], direction: &[i64]) -> Result<Option<(usize, Step)>, Overflow> {
        let mut nearest: Option<(usize, Step)> = None;
        for (index, row) in rows.iter().enumerate() {
            let slope = row.slope(direction)?;
            if slope >= 0 {
                continue;
            }
            let step = Step {
                room: self.point.value(row)?,
                rate: -slope,
            };
            if step.room == Value::default() {
                return Ok(Some((index, step)));
            }
            if nearest.is_none_or(|(_, other)| step.compare(&other).is_lt()) {
                nearest = Some((index, step));
            }
        }
        Ok(nearest)
    }

    /// Moves along direction `index` until `row`, now worth `value`, is zero. That direction then
    /// leaves the row, and all others keep it at zero.
    fn pivot(&mut self, index: usize, row: &Row, value: Value) -> Result<(), Overflow> {
        let mut away = Direction::from_slice(self.directions.row(index));
        let slope = row.slope(&away)?;
        if slope < 0 {
            negate(&mut away);
        }
        let mut pivot = Pivot::new(&away, slope.abs());
        for (other, direction) in self.directions.iter_mut().enumerate() {
            if other == index {
                direction.copy_from_slice(&away);
            } else {
                pivot.cancel(direction, row.slope(direction)?)?;
            }
        }
        self.point.slide(&mut pivot, value)
    }

    /// True if the aim of a border is met, or if there is no maximum.
    fn climb(&mut self, rows: &[Row], form: &Row, aim: Aim) -> Result<bool, Overflow> {
        for turn in 1u64.. {
            if turn % 64 == 0 {
                interrupt::poll();
            }
            let value = self.point.value(form)?;
            if aim != Aim::Maximum && value >= Value::default() {
                break;
            }
            let Some((index, slope)) = self.ascent(form)? else {
                return Ok(false);
            };
            let lack = Value {
                standard: -value.standard,
                infinitesimal: -value.infinitesimal,
            };
            let to_border = Step {
                room: lack,
                rate: slope,
            };
            match self.obstacle(rows, self.directions.row(index))? {
                Some((row, step)) if aim == Aim::Maximum || step.compare(&to_border).is_lt() => {
                    self.pivot(index, &rows[row], step.room)?;
                    self.leaves[index] = Some(row);
                }
                _ if aim == Aim::Border => {
                    self.point
                        .slide(&mut Pivot::new(self.directions.row(index), slope), value)?;
                    self.leaves[index] = None;
                    break;
                }
                _ => break,
            }
        }
        Ok(true)
    }
}
