//! Polyhedra on machine words: the same operations as `ppl`, failing cleanly on overflow.
//!
//! A polyhedron is the section at height one of a [`Cone`]. Strict constraints use a slack `ε` in
//! `[0, 1]`, as in PPL: `f > 0` is `f - ε >= 0`, and the set is the part where `ε > 0`.

mod bits;
mod cone;
mod packed;
mod slack;

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::linear::Position;
use super::rows::{Overflow, Rows, Sparse, multiply_add, normalize, product, sparse, word};
use super::{Constraint, Generator, GeneratorKind, Infimum, Linear, Rational, Relation, Support};
use crate::polyhedra::Term;
use bits::Bits;
use cone::{Cone, System};
pub use cone::{Intact, Side};
pub use packed::Packed;

/// The column of constants and divisors.
const ONE: usize = 0;
/// The column of `ε`; all zeros, and no part of the space, in a closed polyhedron.
const SLACK: usize = 1;
/// The column of dimension 0.
const FIRST: usize = 2;

#[derive(Clone, Debug)]
pub struct Kernel {
    cone: Cone,
    open: bool,
    empty: bool,
}

#[inline]
fn to_sparse(form: &Linear) -> Result<Sparse, Overflow> {
    let mut terms = Sparse::new();
    for Term {
        dimension,
        coefficient: value,
    } in form.terms()
    {
        terms.push((FIRST + dimension, word(value)?));
    }
    match word(form.constant())? {
        0 => {}
        constant => terms.push((ONE, constant)),
    }
    Ok(terms)
}

/// For a failure before anything changed.
fn untouched(_: Overflow) -> Intact {
    Intact(Side::Constraints)
}

impl Kernel {
    pub fn universe(dimensions: usize) -> Self {
        let width = FIRST + dimensions;
        let [mut constraints, mut generators] = [0, dimensions].map(|lines| System {
            lines: Rows::with_capacity(width, lines),
            rays: Rows::with_capacity(width, 4),
        });
        constraints.rays.push_sparse(&[(ONE, 1)]);
        generators.rays.push_sparse(&[(ONE, 1)]);
        for column in FIRST..width {
            generators.lines.push_sparse(&[(column, 1)]);
        }
        let cone = Cone::new(
            constraints,
            generators,
            width - 1,
            Bits::from_words(1, 1, [1].into_iter()),
        );
        Self {
            cone,
            open: false,
            empty: false,
        }
    }

    pub fn dimensions(&self) -> usize {
        self.cone.generators.rays.width() - FIRST
    }

    pub fn is_empty(&self) -> bool {
        self.empty
    }

    /// How many vertices and rays it lists.
    pub fn size(&self) -> usize {
        self.cone.generators.rays.len()
    }

    pub fn may_be_open(&self) -> bool {
        self.open
    }

    /// Whether a generator is a point of the set itself, not only of its closure.
    fn is_point(&self, generator: &[i64]) -> bool {
        generator[if self.open { SLACK } else { ONE }] > 0
    }

    /// Brings the slack into the space; the set stays the same. No step here can overflow, as each
    /// only copies a row's divisor into its slack.
    fn allow_strict(&mut self) -> Result<(), Intact> {
        if !self.open {
            self.cone.rank += 1;
            self.cone.generators.lines.push_sparse(&[(SLACK, 1)]);
            self.cone.add(Side::Constraints, &[(SLACK, 1)], false)?;
            self.cone
                .add(Side::Constraints, &[(ONE, 1), (SLACK, -1)], false)?;
            self.open = true;
        }
        Ok(())
    }

    pub fn add_constraint(&mut self, constraint: &Constraint) -> Result<(), Intact> {
        if self.empty {
            return Ok(());
        }
        let mut terms = to_sparse(&constraint.form).map_err(untouched)?;
        if constraint.is_strict() {
            match self.position(constraint).map_err(untouched)? {
                Position::Inside => return Ok(()),
                Position::Outside => {
                    self.empty = true;
                    return Ok(());
                }
                Position::Across => {}
            }
            self.cone.minimize()?;
            self.allow_strict()?;
            terms.push((SLACK, -1));
        }
        self.cone.add(
            Side::Constraints,
            &terms,
            constraint.relation == Relation::Equal,
        )?;
        self.empty = !self
            .cone
            .generators
            .rays
            .iter()
            .any(|generator| self.is_point(generator));
        Ok(())
    }

    pub fn add_direction(&mut self, direction: &Linear, is_line: bool) -> Result<(), Intact> {
        self.cone.add(
            Side::Generators,
            &to_sparse(direction).map_err(untouched)?,
            is_line,
        )
    }

    /// Both sets are not empty. After an overflow, `self` holds some of `other`'s generators.
    pub fn join(&mut self, other: &Self) -> Result<(), Intact> {
        if other.open {
            self.cone.minimize()?;
            self.allow_strict()?;
        }
        for line in other.cone.generators.lines.iter() {
            self.cone.add(Side::Generators, &sparse(line), true)?;
        }
        for ray in other.cone.generators.rays.iter() {
            let mut terms = sparse(ray);
            // The closure point goes first: every point must have its own among the generators.
            terms.retain(|(column, _)| *column != SLACK);
            self.cone.add(Side::Generators, &terms, false)?;
            if self.open && other.is_point(ray) {
                terms.push((SLACK, ray[if other.open { SLACK } else { ONE }]));
                self.cone.add(Side::Generators, &terms, false)?;
            }
        }
        Ok(())
    }

    /// After an overflow, the intact side describes the set as it was.
    pub fn translate(&mut self, dimension: usize, offset: &Linear) -> Result<(), Intact> {
        let column = FIRST + dimension;
        let terms = to_sparse(offset).map_err(untouched)?;
        let mut constraints = self.cone.constraints.clone();
        for rows in [&mut constraints.lines, &mut constraints.rays] {
            for row in rows.iter_mut() {
                for &(other, value) in &terms {
                    row[other] =
                        multiply_add(row[other], -row[column], value).map_err(untouched)?;
                }
            }
        }
        for rows in [
            &mut self.cone.generators.lines,
            &mut self.cone.generators.rays,
        ] {
            for row in rows.iter_mut() {
                row[column] = product(&terms, row)
                    .and_then(|shift| multiply_add(row[column], shift, 1))
                    .map_err(untouched)?;
            }
        }
        self.cone.constraints = constraints;
        Ok(())
    }

    /// After an overflow, the dimensions are the old ones, some of the doomed ones already freed.
    pub fn rearrange(&mut self, sources: &[Option<usize>]) -> Result<(), Intact> {
        let mut kept = SmallVec::<[bool; 32]>::from_elem(false, self.dimensions());
        let mut columns = SmallVec::<[usize; 32]>::from_slice(&[ONE, SLACK]);
        for source in sources {
            columns.push(source.map_or(usize::MAX, |dimension| FIRST + dimension));
            for &dimension in source.iter() {
                kept[dimension] = true;
            }
        }
        let kept = kept.as_slice();
        let columns = columns.as_slice();
        let mut dropped = 0;
        for dimension in (0..kept.len()).filter(|&dimension| !kept[dimension]) {
            self.cone
                .add(Side::Generators, &[(FIRST + dimension, 1)], true)?;
            dropped += 1;
        }
        self.cone.minimize_generators()?;
        if self.cone.generators.lines.len() > dropped {
            // Afterwards each freed dimension has a line of its own, which vanishes with it.
            self.cone.reduce(Side::Generators)?;
        }
        let Cone {
            constraints,
            generators,
            rank,
            ..
        } = &mut self.cone;
        if generators.lines.len() == dropped {
            generators.lines.clear();
        }
        for rows in [
            &mut constraints.lines,
            &mut constraints.rays,
            &mut generators.lines,
            &mut generators.rays,
        ] {
            rows.rearrange(columns);
        }
        for index in (0..generators.lines.len()).rev() {
            if generators.lines.row(index).iter().all(|&value| value == 0) {
                generators.lines.swap_remove(index);
            }
        }
        for ray in generators.rays.iter_mut() {
            normalize(ray);
        }
        for column in (FIRST..columns.len()).filter(|&column| columns[column] == usize::MAX) {
            generators.lines.push_sparse(&[(column, 1)]);
        }
        *rank = columns.len() - usize::from(!self.open);
        Ok(())
    }

    /// The shadow of a non-empty set on some dimensions. It is built from the generators, so its cost
    /// does not grow with the constraints on the others.
    pub fn projected(&self, dimensions: &[usize]) -> Result<Self, Overflow> {
        let width = FIRST + dimensions.len();
        let nothing = || System {
            lines: Rows::with_capacity(width, 4),
            rays: Rows::with_capacity(width, 4),
        };
        let mut constraints = nothing();
        for column in (0..width).filter(|&column| self.open || column != SLACK) {
            constraints.lines.push_sparse(&[(column, 1)]);
        }
        let rank = constraints.lines.len();
        let mut cone = Cone::new(constraints, nothing(), rank, Bits::zeros(0, 0));
        let System { lines, rays } = &self.cone.generators;
        for (rows, is_line) in [(lines, true), (rays, false)] {
            for row in rows.iter() {
                let kept = dimensions.iter().map(|dimension| row[FIRST + dimension]);
                let mut shadow: SmallVec<[i64; 32]> =
                    row[..FIRST].iter().copied().chain(kept).collect();
                if shadow.iter().any(|&value| value != 0) {
                    normalize(&mut shadow);
                    cone.add(Side::Generators, &sparse(&shadow), is_line)
                        .map_err(|_| Overflow)?;
                }
            }
        }
        cone.minimize().map_err(|_| Overflow)?;
        Ok(Self { cone, ..*self })
    }

    /// Drops redundant rows and shortens the others.
    pub fn tidy(&mut self) -> Result<(), Intact> {
        self.cone.tidy()?;
        self.cone.reduce(Side::Constraints)?;
        self.cone.reduce(Side::Generators)
    }

    pub fn position(&self, constraint: &Constraint) -> Result<Position, Overflow> {
        let terms = to_sparse(&constraint.form)?;
        for line in self.cone.generators.lines.iter() {
            if product(&terms, line)? != 0 {
                return Ok(Position::Across);
            }
        }
        let mut above = false;
        let mut below = false;
        let mut on = false;
        for generator in self.cone.generators.rays.iter() {
            let value = product(&terms, generator)?;
            above |= value > 0;
            below |= value < 0;
            on |= value == 0 && self.is_point(generator);
        }
        let (inside, outside) = match constraint.relation {
            Relation::Equal => (on || (above && below), above || below),
            Relation::AtLeast => (above || on, below),
            Relation::Above => (above, below || on),
        };
        Ok(match (inside, outside) {
            (true, true) => Position::Across,
            (true, false) => Position::Inside,
            (false, _) => Position::Outside,
        })
    }

    pub fn minimize(&self, form: &Linear) -> Result<Infimum, Overflow> {
        let terms = to_sparse(form)?;
        for line in self.cone.generators.lines.iter() {
            if product(&terms, line)? != 0 {
                return Ok(Infimum::Unbounded);
            }
        }
        // The least `value / divisor` so far, starting from infinity.
        let mut value = 1i64;
        let mut divisor = 0i64;
        let mut attained = false;
        for generator in self.cone.generators.rays.iter() {
            let own = product(&terms, generator)?;
            if generator[ONE] == 0 {
                if own < 0 {
                    return Ok(Infimum::Unbounded);
                }
                continue;
            }
            match (i128::from(own) * i128::from(divisor))
                .cmp(&(i128::from(value) * i128::from(generator[ONE])))
            {
                Ordering::Less => {
                    (value, divisor, attained) = (own, generator[ONE], self.is_point(generator))
                }
                Ordering::Equal => attained |= self.is_point(generator),
                Ordering::Greater => {}
            }
        }
        let mut fraction = [value, divisor];
        normalize(&mut fraction);
        Ok(Infimum::Finite {
            value: Rational::new_raw(fraction[0].into(), fraction[1].into()),
            open: !attained,
        })
    }

    /// Whether the first `count` coordinates of every vertex are integers.
    pub fn has_integer_vertices(&self, count: usize) -> bool {
        self.cone.generators.rays.iter().all(|g| {
            g[ONE] <= 1
                || g[FIRST..FIRST + count]
                    .iter()
                    .all(|value| value % g[ONE] == 0)
        })
    }

    pub fn supports(&self) -> Vec<Support> {
        let System { lines, rays } = &self.cone.generators;
        lines
            .iter()
            .chain(rays.iter())
            .map(|row| Support::new(row[FIRST..].iter().map(|&value| value != 0), row[ONE] == 0))
            .collect()
    }

    /// Whether one of the generators is a point that satisfies all of `constraints`.
    pub fn has_vertex_in(&self, constraints: &[&Constraint]) -> Result<bool, Overflow> {
        let mut vertices: SmallVec<[&[i64]; 32]> = self
            .cone
            .generators
            .rays
            .iter()
            .filter(|row| self.is_point(row))
            .collect();
        for constraint in constraints {
            let terms = to_sparse(&constraint.form)?;
            let mut kept = 0;
            for at in 0..vertices.len() {
                vertices[kept] = vertices[at];
                kept += usize::from(
                    constraint
                        .relation
                        .admits(product(&terms, vertices[at])?.cmp(&0)),
                );
            }
            vertices.truncate(kept);
        }
        Ok(!vertices.is_empty())
    }

    pub fn constraints(&self) -> Vec<Constraint> {
        let System { lines, rays } = &self.cone.constraints;
        let equalities = lines.iter().map(|row| (row, Relation::Equal));
        let inequalities = rays
            .iter()
            .filter(|row| row[SLACK] <= 0)
            .map(|row| (row, Relation::inequality(row[SLACK] < 0)));
        let convert = |(row, relation): (&[i64], _)| {
            let terms = row[FIRST..]
                .iter()
                .enumerate()
                .filter(|&(_, value)| *value != 0)
                .map(|(d, &value)| (d, value.into()));
            Constraint::new(Linear::new(terms, row[ONE].into()), relation)
        };
        equalities
            .chain(inequalities)
            .map(convert)
            .filter(|constraint| !constraint.form.is_constant())
            .collect()
    }

    pub fn generators(&self) -> Vec<Generator> {
        let kind = |row: &[i64]| match row[ONE] {
            0 => GeneratorKind::Ray,
            _ if self.is_point(row) => GeneratorKind::Point,
            _ => GeneratorKind::ClosurePoint,
        };
        let System { lines, rays } = &self.cone.generators;
        let rows = lines
            .iter()
            .map(|row| (row, GeneratorKind::Line))
            .chain(rays.iter().map(|row| (row, kind(row))));
        rows.map(|(row, kind)| Generator {
            kind,
            coordinates: row[FIRST..].iter().map(|&value| value.into()).collect(),
            divisor: row[ONE].into(),
        })
        .collect()
    }
}
