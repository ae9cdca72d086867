//! A kernel polyhedron at rest: one block of 32-bit words, ready for inclusion tests.

use super::cone::{Cone, System};
use super::rows::Rows;
use super::{FIRST, ONE, SLACK, Words};
use crate::polyhedra::frozen::{Signature, SignatureBuilder};

/// Dense generators (lines, then rays), then sparse constraints (inequalities, then equalities).
/// A constraint is its number of terms, its slack, then a column and a value for each term.
#[derive(Debug)]
pub struct Packed {
    data: Box<[i32]>,
    lines: u32,
    generators: u32,
    inequalities: u32,
    width: u16,
    open: bool,
}

impl Packed {
    /// `None` if an entry needs more than 32 bits. `set` is tidy and not empty.
    pub fn new(set: &Words) -> Option<Self> {
        let Cone { constraints, generators, .. } = &set.cone;
        let (width, count) = (generators.rays.width(), generators.lines.len() + generators.rays.len());
        let all_constraints = constraints.rays.iter().chain(constraints.lines.iter());
        let words =
            |row: &[i64]| 2 + 2 * (row.iter().filter(|&&value| value != 0).count() - usize::from(row[SLACK] != 0));
        let mut data = Vec::with_capacity(count * width + all_constraints.clone().map(words).sum::<usize>());
        let mut magnitude = 0;
        let mut narrow = |value: i64| {
            magnitude |= value.unsigned_abs();
            value as i32
        };
        for row in generators.lines.iter().chain(generators.rays.iter()) {
            data.extend(row.iter().map(|&value| narrow(value)));
        }
        for row in all_constraints {
            let start = data.len();
            data.extend([0, narrow(row[SLACK])]);
            for (column, &value) in row.iter().enumerate().filter(|&(column, &value)| value != 0 && column != SLACK) {
                data.extend([column as i32, narrow(value)]);
            }
            data[start] = ((data.len() - start) / 2 - 1) as i32;
        }
        i32::try_from(magnitude).ok()?;
        Some(Self {
            data: data.into_boxed_slice(),
            lines: generators.lines.len().try_into().ok()?,
            generators: count.try_into().ok()?,
            inequalities: constraints.rays.len().try_into().ok()?,
            width: width.try_into().ok()?,
            open: set.open,
        })
    }

    /// Each generator, and whether it is a line.
    fn generators(&self) -> impl Iterator<Item = (&[i32], bool)> {
        let width = usize::from(self.width);
        (0..self.generators).map(move |index| (&self.data[index as usize * width..][..width], index < self.lines))
    }

    /// Each constraint's terms and slack, and whether it is an equality.
    fn constraints(&self) -> impl Iterator<Item = (&[[i32; 2]], i32, bool)> {
        let (mut rest, _) = self.data[self.generators as usize * usize::from(self.width)..].as_chunks::<2>();
        (0..).map_while(move |index| {
            let (&[count, slack], tail) = rest.split_first()?;
            let terms;
            (terms, rest) = tail.split_at(count as usize);
            Some((terms, slack, index >= self.inequalities))
        })
    }

    pub fn unpack(&self) -> Words {
        let width = usize::from(self.width);
        let system =
            |lines, rays| System { lines: Rows::with_capacity(width, lines), rays: Rows::with_capacity(width, rays) };
        let mut constraints = system(width, self.inequalities as usize + 8);
        let mut generators = system(self.lines as usize, self.generators as usize + 8);
        for (source, is_line) in self.generators() {
            let row = if is_line { generators.lines.push_zeros() } else { generators.rays.push_zeros() };
            row.iter_mut().zip(source).for_each(|(entry, &value)| *entry = value.into());
        }
        for (terms, slack, is_equality) in self.constraints() {
            let row = if is_equality { constraints.lines.push_zeros() } else { constraints.rays.push_zeros() };
            row[SLACK] = slack.into();
            terms.iter().for_each(|&[column, value]| row[column as usize] = value.into());
        }
        let cone = Cone::new(constraints, generators, width - usize::from(!self.open));
        Words { cone, open: self.open, empty: false }
    }

    /// Whether every generator of `other` satisfies every constraint of `self`.
    pub fn contains(&self, other: &Self) -> bool {
        let marker = if other.open { SLACK } else { ONE };
        self.constraints().filter(|constraint| constraint.1 <= 0).all(|(terms, slack, is_equality)| {
            other.generators().all(|(generator, is_line)| {
                let value: i128 = terms
                    .iter()
                    .map(|&[column, value]| i128::from(i64::from(value) * i64::from(generator[column as usize])))
                    .sum();
                if value == 0 { slack == 0 || generator[marker] == 0 } else { value > 0 && !is_equality && !is_line }
            })
        })
    }

    pub fn signature(&self) -> Signature {
        let mut builder = SignatureBuilder::new(usize::from(self.width) - FIRST);
        for (generator, is_line) in self.generators() {
            let coordinates = generator[FIRST..].iter().map(|&value| i64::from(value));
            match i64::from(generator[ONE]) {
                0 => builder.direction(coordinates, is_line),
                1 => builder.point(coordinates),
                divisor => builder.point(coordinates.map(|value| value.div_euclid(divisor))),
            }
        }
        builder.finish()
    }
}
