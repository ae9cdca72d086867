//! A kernel polyhedron at rest: one block of 32-bit words, ready for inclusion tests.

use std::cmp::Ordering;

use super::bits::Bits;
use super::cone::{Cone, System};
use super::{FIRST, Kernel, ONE, SLACK};
use crate::polyhedra::rows::Rows;
use crate::polyhedra::signature::{Signature, SignatureBuilder};

/// Dense generators (lines, then rays), the saturation matrix, then sparse constraints (inequalities,
/// then equalities). A constraint is its number of terms, its slack, then a column and a value for
/// each term.
#[derive(Debug)]
pub struct Packed {
    data: Box<[i32]>,
    lines: u32,
    generators: u32,
    inequalities: u32,
    width: u16,
    open: bool,
    /// Whether every product of a constraint and a generator surely fits in 64 bits.
    is_small: bool,
}

impl Packed {
    /// `None` if an entry needs more than 32 bits. `set` is tidy and not empty.
    pub fn new(set: &Kernel) -> Option<Self> {
        let Cone {
            constraints,
            generators,
            ..
        } = &set.cone;
        let width = generators.rays.width();
        let count = generators.lines.len() + generators.rays.len();
        let [inequalities, equalities, lines, rays] = [
            &constraints.rays,
            &constraints.lines,
            &generators.lines,
            &generators.rays,
        ]
        .map(Rows::entries);
        let magnitude = [inequalities, equalities, lines, rays]
            .iter()
            .fold(0, |all, entries| {
                entries
                    .iter()
                    .fold(all, |all, &value| all | (value ^ (value >> 63)))
            });
        i32::try_from(magnitude).ok()?;
        let mut data = Vec::with_capacity(
            count * width + 8 * (constraints.rays.len() + constraints.lines.len()),
        );
        for entries in [lines, rays].iter() {
            data.extend(entries.iter().map(|&value| value as i32));
        }
        for word in set.cone.saturation().words() {
            data.extend([word as i32, (word >> 32) as i32]);
        }
        for row in constraints.rays.iter().chain(constraints.lines.iter()) {
            let start = data.len();
            data.extend([0, row[SLACK] as i32]);
            for (column, &value) in row.iter().enumerate() {
                if value != 0 && column != SLACK {
                    data.extend([column as i32, value as i32]);
                }
            }
            data[start] = ((data.len() - start) / 2 - 1) as i32;
        }
        Some(Self {
            data: data.as_slice().into(),
            lines: generators.lines.len().try_into().ok()?,
            generators: count.try_into().ok()?,
            inequalities: constraints.rays.len().try_into().ok()?,
            width: width.try_into().ok()?,
            open: set.open,
            is_small: magnitude < 1 << 23,
        })
    }

    /// The lines, the rays, the saturation matrix and the constraints.
    #[inline]
    fn sections(&self) -> [&[i32]; 4] {
        let width = usize::from(self.width);
        let count = (self.generators - self.lines) as usize;
        let (lines, rest) = self.data.split_at(self.lines as usize * width);
        let (rays, rest) = rest.split_at(count * width);
        let (saturation, constraints) =
            rest.split_at(2 * self.inequalities as usize * (count / 64 + 1));
        [lines, rays, saturation, constraints]
    }

    /// The rows of a section of generators.
    #[inline]
    fn rows<'a>(&self, mut section: &'a [i32]) -> impl Iterator<Item = &'a [i32]> + use<'a> {
        let width = usize::from(self.width);
        std::iter::from_fn(move || section.split_off(..width))
    }

    /// Each constraint's terms and slack, and whether it is an equality.
    #[inline]
    fn constraints(&self) -> impl Iterator<Item = (&[[i32; 2]], i32, bool)> {
        let (mut rest, _) = self.sections()[3].as_chunks::<2>();
        (0..).map_while(move |index| {
            let &[count, slack] = rest.split_off_first()?;
            Some((
                rest.split_off(..count as usize)?,
                slack,
                index >= self.inequalities,
            ))
        })
    }

    pub fn unpack(&self) -> Kernel {
        let width = usize::from(self.width);
        let [lines, rays, saturation, _] = self.sections();
        let inequalities = self.inequalities as usize;
        let count = (self.generators - self.lines) as usize;
        let system = |lines, rays| System {
            lines: Rows::with_capacity(width, lines),
            rays: Rows::with_capacity(width, rays),
        };
        let mut constraints = system(width, inequalities + 8);
        let mut generators = system(self.lines as usize, count + 8);
        generators
            .lines
            .extend(self.lines as usize, lines.iter().map(|&value| value.into()));
        generators
            .rays
            .extend(count, rays.iter().map(|&value| value.into()));
        for (terms, slack, is_equality) in self.constraints() {
            let row = if is_equality {
                constraints.lines.push_zeros()
            } else {
                constraints.rays.push_zeros()
            };
            row[SLACK] = slack.into();
            for &[column, value] in terms.iter() {
                row[column as usize] = value.into();
            }
        }
        let (halves, _) = saturation.as_chunks();
        let words = halves
            .iter()
            .map(|&[low, high]| u64::from(low as u32) | u64::from(high as u32) << 32);
        let cone = Cone::new(
            constraints,
            generators,
            width - usize::from(!self.open),
            Bits::from_words(inequalities, count, words),
        );
        Kernel {
            cone,
            open: self.open,
            empty: false,
        }
    }

    /// Whether every generator of `other` satisfies every constraint of `self`.
    pub fn contains(&self, other: &Self) -> bool {
        if self.is_small && other.is_small {
            self.contains_by::<i64>(other)
        } else {
            self.contains_by::<i128>(other)
        }
    }

    fn contains_by<Sum: From<i64> + std::iter::Sum + Ord>(&self, other: &Self) -> bool {
        let marker = if other.open { SLACK } else { ONE };
        let [lines, rays, ..] = other.sections();
        self.constraints()
            .filter(|&(_, slack, _)| slack <= 0)
            .all(|(terms, slack, is_equality)| {
                let sign = |generator: &[i32]| {
                    terms
                        .iter()
                        .map(|&[column, value]| {
                            Sum::from(i64::from(value) * i64::from(generator[column as usize]))
                        })
                        .sum::<Sum>()
                        .cmp(&0.into())
                };
                let holds = |generator: &[i32]| match sign(generator) {
                    Ordering::Equal => slack == 0 || generator[marker] == 0,
                    sign => sign.is_gt() && !is_equality,
                };
                other.rows(rays).all(holds) && other.rows(lines).all(|line| sign(line).is_eq())
            })
    }

    pub fn signature(&self) -> Signature {
        let mut builder = SignatureBuilder::new(usize::from(self.width) - FIRST);
        let [lines, rays, ..] = self.sections();
        for line in self.rows(lines) {
            builder.direction(line[FIRST..].iter().map(|&value| value.into()), true);
        }
        for generator in self.rows(rays) {
            let coordinates = generator[FIRST..].iter().map(|&value| i64::from(value));
            match i64::from(generator[ONE]) {
                0 => builder.direction(coordinates, false),
                1 => builder.point(coordinates),
                divisor => builder.point(coordinates.map(|value| value.div_euclid(divisor))),
            }
        }
        builder.finish()
    }
}
