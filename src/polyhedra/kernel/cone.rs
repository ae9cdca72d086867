//! A cone in double description, and the one step that maintains it (Motzkin, Chernikova).
//!
//! Constraints and generators are dual, so the same step cuts by a constraint and adds a generator.

use smallvec::SmallVec;

use super::bits::Bits;
use crate::polyhedra::interrupt;
use crate::polyhedra::rows::{Overflow, Pivot, Rows, negate, product};

/// One of the two descriptions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Constraints,
    Generators,
}

impl Side {
    fn other(self) -> Self {
        if self == Self::Constraints {
            Self::Generators
        } else {
            Self::Constraints
        }
    }
}

/// An overflow cut a step short: only this side still describes the cone as it was.
#[derive(Clone, Copy, Debug)]
pub struct Intact(pub Side);

/// Lines and rays; for constraints, equalities and inequalities.
#[derive(Clone, Debug)]
pub struct System {
    pub lines: Rows,
    pub rays: Rows,
}

#[derive(Clone, Debug)]
pub struct Cone {
    pub constraints: System,
    pub generators: System,
    /// The dimension of the space, which leaves out an unused column.
    pub rank: usize,
    /// A row for each ray of side `indexed`, a column for each ray of the other; a bit is set
    /// where their product is not zero. Side `indexed` has no redundant ray.
    saturation: Bits,
    indexed: Side,
    /// Whether the other side may have redundant rays.
    untidy: bool,
}

impl Cone {
    /// From two minimal descriptions of one cone, and a row of `saturation` for each inequality.
    pub fn new(constraints: System, generators: System, rank: usize, saturation: Bits) -> Self {
        Self {
            constraints,
            generators,
            rank,
            saturation,
            indexed: Side::Constraints,
            untidy: false,
        }
    }

    /// Makes both sides minimal, and gives [`Self::saturation`] a row for each inequality.
    pub fn tidy(&mut self) -> Result<(), Intact> {
        self.minimize().and_then(|()| self.index(Side::Constraints))
    }

    pub fn saturation(&self) -> &Bits {
        &self.saturation
    }

    fn system(&self, side: Side) -> &System {
        match side {
            Side::Constraints => &self.constraints,
            Side::Generators => &self.generators,
        }
    }

    /// `side`, the other side and the saturation matrix.
    fn split(&mut self, side: Side) -> (&mut System, &mut System, &mut Bits) {
        match side {
            Side::Constraints => (
                &mut self.constraints,
                &mut self.generators,
                &mut self.saturation,
            ),
            Side::Generators => (
                &mut self.generators,
                &mut self.constraints,
                &mut self.saturation,
            ),
        }
    }

    /// Adds a ray, or a line, to `side`, and updates the other side.
    pub fn add(&mut self, side: Side, terms: &[(usize, i64)], is_line: bool) -> Result<(), Intact> {
        // Neither of the two cheap cases needs the saturation matrix turned.
        if self
            .pivot(side, terms, is_line)
            .map_err(|Overflow| Intact(side))?
        {
            return Ok(());
        }
        let holds =
            |ray| product(terms, ray).is_ok_and(|value| value == 0 || (value > 0 && !is_line));
        if self.system(side.other()).rays.iter().all(holds) {
            return Ok(());
        }
        let lines = self.system(side.other()).lines.len();
        self.index(side.other())?;
        // Tidying may have found further lines.
        let is_done = if self.system(side.other()).lines.len() > lines {
            self.pivot(side, terms, is_line)
        } else {
            Ok(false)
        };
        is_done
            .and_then(|done| {
                if done {
                    Ok(())
                } else {
                    self.combine(side, terms, is_line)
                }
            })
            .map_err(|Overflow| Intact(side))
    }

    /// If the new row is not orthogonal to some line of the other side, that line absorbs it.
    fn pivot(
        &mut self,
        side: Side,
        terms: &[(usize, i64)],
        is_line: bool,
    ) -> Result<bool, Overflow> {
        let (source, target, saturation) = self.split(side);
        let mut found = None;
        for (index, line) in target.lines.iter().enumerate() {
            let value = product(terms, line)?;
            if value != 0 {
                found = Some((index, value));
                break;
            }
        }
        let Some((index, value)) = found else {
            return Ok(false);
        };
        let pivot = &mut SmallVec::<[i64; 32]>::from_slice(target.lines.row(index))[..];
        target.lines.swap_remove(index);
        if value < 0 {
            negate(pivot);
        }
        let mut absorber = Pivot::new(pivot, value.abs());
        for rows in [&mut target.lines, &mut target.rays] {
            for row in rows.iter_mut() {
                absorber.cancel(row, product(terms, row)?)?;
            }
        }
        if is_line {
            source.lines.push_sparse(terms);
        } else {
            source.rays.push_sparse(terms);
            target.rays.push(pivot);
            let column = saturation.push_column();
            let row = saturation.push_row();
            saturation.set(row, column);
        }
        Ok(true)
    }

    /// Replaces the rays on the wrong side of the new row by the points where their edges cross it.
    fn combine(
        &mut self,
        side: Side,
        terms: &[(usize, i64)],
        is_line: bool,
    ) -> Result<(), Overflow> {
        let rank = self.rank;
        let (source, target, saturation) = self.split(side);
        let mut above = SmallVec::<[(usize, i64); 32]>::new();
        let mut below = SmallVec::<[(usize, i64); 32]>::new();
        for (index, ray) in target.rays.iter().enumerate() {
            match product(terms, ray)? {
                0 => {}
                value if value > 0 => above.push((index, value)),
                value => below.push((index, value)),
            }
        }
        if below.is_empty() && (!is_line || above.is_empty()) {
            return Ok(());
        }
        // A face of dimension two lies on this many independent inequalities.
        let shared = rank.saturating_sub(target.lines.len() + source.lines.len() + 2);
        let old = target.rays.len();
        for low @ &(low_index, _) in &below {
            if old > 256 {
                interrupt::poll();
            }
            for high @ &(high_index, _) in &above {
                if saturation.adjacent(low_index, high_index, old, shared) {
                    target.rays.push_cancelled(*low, *high)?;
                    saturation.push_union(low_index, high_index);
                }
            }
        }
        if is_line || above.is_empty() {
            source.lines.push_sparse(terms);
            below.extend_from_slice(&above);
            below.sort_unstable_by_key(|&(index, _)| index);
        } else {
            source.rays.push_sparse(terms);
            let column = saturation.push_column();
            for &(index, _) in &above {
                saturation.set(index, column);
            }
        }
        for &(index, _) in below.iter().rev() {
            target.rays.swap_remove(index);
            saturation.swap_remove(index);
        }
        self.untidy = true;
        Ok(())
    }

    /// Turns the saturation matrix towards `side`, and rids that side of redundant rows.
    fn index(&mut self, side: Side) -> Result<(), Intact> {
        if self.indexed == side {
            return Ok(());
        }
        self.saturation = self.saturation.transposed();
        self.indexed = side;
        if !std::mem::take(&mut self.untidy) {
            return Ok(());
        }
        let (system, _, saturation) = self.split(side);
        let lines = system.lines.len();
        for index in (0..system.rays.len()).rev() {
            // A ray that saturates everything is a line.
            if saturation.is_zero(index) {
                system.lines.push(system.rays.row(index));
                system.rays.swap_remove(index);
                saturation.swap_remove(index);
            }
        }
        for index in (0..system.rays.len()).rev() {
            if saturation.is_dominated(index) {
                system.rays.swap_remove(index);
                saturation.swap_remove(index);
            }
        }
        if system.lines.len() > lines {
            self.reduce(side)
        } else {
            Ok(())
        }
    }

    /// Makes the lines of `side` independent, and its rays as short as the lines allow.
    pub fn reduce(&mut self, side: Side) -> Result<(), Intact> {
        let (system, ..) = self.split(side);
        system
            .lines
            .eliminate(&mut system.rays)
            .map_err(|Overflow| Intact(side.other()))
    }

    /// Removes the redundant generators.
    pub fn minimize_generators(&mut self) -> Result<(), Intact> {
        if self.indexed == Side::Constraints {
            self.minimize()
        } else {
            Ok(())
        }
    }

    /// Removes every redundant row from both sides.
    pub fn minimize(&mut self) -> Result<(), Intact> {
        if self.untidy {
            self.index(self.indexed.other())
        } else {
            Ok(())
        }
    }
}
