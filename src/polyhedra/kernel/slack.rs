//! Keeps the slack of strict constraints small.
//!
//! Sweeps and projections give the cone facets that only bound `ε` more tightly, and say nothing about
//! the set. Each brings vertices, and they would gather along a run (Bagnara, Hill and Zaffanella, 2005).

use smallvec::SmallVec;

use super::{FIRST, Intact, Kernel, ONE, SLACK, Side};
use crate::polyhedra::rows::{Overflow, normalize, product, sparse};

/// A strict constraint, and the generators of the closure that it leaves out.
struct Border {
    row: usize,
    face: SmallVec<[u32; 16]>,
}

impl Border {
    fn is_within(&self, other: &Self) -> bool {
        self.face
            .iter()
            .all(|generator| other.face.binary_search(generator).is_ok())
    }
}

impl Kernel {
    /// The strict constraints that are needed, and how many there are in all.
    fn borders(&self) -> Result<(Vec<Border>, usize), Overflow> {
        let generators = &self.cone.generators.rays;
        let mut borders: Vec<Border> = Vec::new();
        let mut count = 0;
        for (row, constraint) in self.cone.constraints.rays.iter().enumerate() {
            if constraint[SLACK] >= 0 || constraint[FIRST..].iter().all(|&value| value == 0) {
                continue;
            }
            count += 1;
            let terms = sparse(constraint);
            let mut border = Border {
                row,
                face: SmallVec::new(),
            };
            let mut has_point = false;
            for (generator, index) in generators.iter().zip(0..) {
                if generator[SLACK] == 0 && product(&terms, generator)? == 0 {
                    border.face.push(index);
                    has_point |= generator[ONE] > 0;
                }
            }
            if has_point && !borders.iter().any(|other| border.is_within(other)) {
                borders.retain(|other| !other.is_within(&border));
                borders.push(border);
            }
        }
        Ok((borders, count))
    }

    /// The same set without needless strict constraints; `None` if it has none. It is tidy and not empty.
    pub fn without_idle_slack(&self) -> Result<Option<Self>, Overflow> {
        if !self.open {
            return Ok(None);
        }
        let (borders, count) = self.borders()?;
        if borders.len() == count && count > 0 {
            return Ok(None);
        }
        self.rebuilt(&borders)
            .map(Some)
            .map_err(|Intact(_)| Overflow)
    }

    fn rebuilt(&self, borders: &[Border]) -> Result<Self, Intact> {
        let constraints = &self.cone.constraints;
        let mut set = Self::universe(self.dimensions());
        for equality in constraints.lines.iter() {
            set.cone.add(Side::Constraints, &sparse(equality), true)?;
        }
        let with_slack = |row: &[i64], slack| {
            let mut row = SmallVec::<[i64; 64]>::from_slice(row);
            row[SLACK] = 0;
            normalize(&mut row);
            row[SLACK] = slack;
            sparse(&row)
        };
        // A needless strict constraint may still be a facet of the closure.
        for row in constraints.rays.iter().filter(|row| row[SLACK] <= 0) {
            set.cone
                .add(Side::Constraints, &with_slack(row, 0), false)?;
        }
        for border in borders {
            set.allow_strict()?;
            set.cone.add(
                Side::Constraints,
                &with_slack(constraints.rays.row(border.row), -1),
                false,
            )?;
        }
        set.tidy()?;
        Ok(set)
    }
}
