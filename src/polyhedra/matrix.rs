//! Difference-bound matrices: the firing domains of a net without parameters, costs or stopwatches,
//! and bounds on those of any net.

use smallvec::SmallVec;

use super::{Signature, varint};

/// `< value` or `<= value`, as `2 · value` or `2 · value + 1`: tighter is smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Limit {
    bits: i64,
}

impl Limit {
    pub const NONE: Self = Self {
        bits: (1 << 62) - 1,
    };
    /// No sum of two finite limits reaches this, and every sum with `NONE` does.
    const ENDLESS: i64 = 1 << 61;
    const ZERO: Self = Self { bits: 1 };

    /// `None` for a value so large that sums could overflow. No entry of a firing domain exceeds the
    /// greatest static bound, so checking those is enough.
    pub fn new(value: i64, strict: bool) -> Option<Self> {
        (value.unsigned_abs() < 1 << 59).then(|| Self {
            bits: 2 * value + i64::from(!strict),
        })
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self {
            bits: self.bits + other.bits - ((self.bits | other.bits) & 1),
        }
    }

    fn strict(self) -> Self {
        Self {
            bits: self.bits & !1,
        }
    }

    #[inline]
    fn code(self) -> u64 {
        if self.bits >= Self::ENDLESS {
            0
        } else {
            varint::zigzag(self.bits) + 1
        }
    }

    #[inline]
    fn from_code(code: u64) -> Self {
        code.checked_sub(1).map_or(Self::NONE, |code| Self {
            bits: varint::unzigzag(code),
        })
    }

    #[inline]
    fn read(bytes: &mut &[u8]) -> Self {
        Self::from_code(varint::read(bytes))
    }
}

/// A variable of the matrix that [`Matrix::advance`] writes.
#[derive(Clone, Copy, Debug)]
pub enum Variable {
    /// This old variable, less the delay.
    Kept(usize),
    /// A new one, with limits on `-x` and on `x`.
    New { below: Limit, above: Limit },
}

/// Tight limits on `x[i] - x[j]`, where `x[0]` is zero and variable `v` is `x[v + 1]`.
/// At rest, a matrix is the bytes of its entries off the diagonal, equal for equal sets.
#[derive(Clone, Debug, Default)]
pub struct Matrix {
    /// One more than the number of rows: a last row and column of `NONE` stand for new variables.
    stride: usize,
    entries: Vec<Limit>,
    /// For each column, the limit on `min(variables) - x[j]`.
    earliest: Vec<Limit>,
}

/// A variable after a step: its old row, and its limits on `x` and on `-x`.
#[derive(Clone, Copy)]
struct Edge {
    row: usize,
    above: Limit,
    below: Limit,
}

impl Matrix {
    /// Becomes the matrix of `variables` variables stored in `bytes`.
    pub fn load(&mut self, variables: usize, mut bytes: &[u8]) {
        let size = variables + 1;
        self.stride = size + 1;
        self.entries.clear();
        self.entries.resize(self.stride * self.stride, Limit::NONE);
        self.earliest.clear();
        self.earliest.resize(size, Limit::NONE);
        for i in 0..size {
            let row = &mut self.entries[i * self.stride..][..size];
            for (j, entry) in row.iter_mut().enumerate() {
                *entry = if i == j {
                    Limit::ZERO
                } else {
                    Limit::read(&mut bytes)
                };
            }
            if i > 0 {
                for (least, entry) in self.earliest.iter_mut().zip(row) {
                    *least = (*entry).min(*least);
                }
            }
        }
    }

    #[inline]
    fn at(&self, i: usize, j: usize) -> Limit {
        self.entries[i * self.stride + j]
    }

    /// Whether `first` (or a fresh non-negative variable) can be the least variable, and strictly
    /// less than those of `later`.
    #[inline]
    pub fn can_be_first(&self, first: Option<usize>, later: &[usize]) -> bool {
        let column = first.map_or(0, |variable| variable + 1);
        self.earliest[column] >= Limit::ZERO
            && later
                .iter()
                .all(|variable| self.at(variable + 1, column) > Limit::ZERO)
    }

    /// Appends the matrix of `variables` once time has advanced by `first`, for which
    /// [`Self::can_be_first`] holds. Every new constraint starts at the delay, so a shortest path
    /// uses at most one of them, and closing the matrix takes quadratic time.
    pub fn advance(
        &self,
        first: Option<usize>,
        later: &[usize],
        variables: &[Variable],
        out: &mut Vec<u8>,
    ) {
        let column = first.map_or(0, |variable| variable + 1);
        let mut edges = SmallVec::<[Edge; 16]>::new();
        for variable in variables {
            edges.push(match *variable {
                Variable::New { below, above } => Edge {
                    row: self.stride - 1,
                    above,
                    below,
                },
                Variable::Kept(old) => {
                    let below = later.iter().fold(self.earliest[old + 1], |limit, other| {
                        limit.min(self.at(other + 1, old + 1).strict())
                    });
                    Edge {
                        row: old + 1,
                        above: self.at(old + 1, column),
                        below,
                    }
                }
            });
        }
        // Nearly always each entry is one byte, so that is tried first.
        let start = out.len();
        out.resize(start + variables.len() * (variables.len() + 1), 0);
        let mut bytes = out[start..].iter_mut();
        let mut all_bits = 0;
        self.list_entries(&edges, |code| {
            all_bits |= code;
            if let Some(byte) = bytes.next() {
                *byte = code as u8;
            }
        });
        if all_bits >= 0x80 {
            out.truncate(start);
            self.list_entries(&edges, |code| varint::write(out, code));
        }
    }

    pub fn is_zero(&self, variable: usize) -> bool {
        self.above(variable) == Limit::ZERO
    }

    /// Whether `variable` can be as low as `other`, or else as zero.
    pub fn can_meet(&self, variable: usize, other: Option<usize>) -> bool {
        self.at(other.map_or(0, |other| other + 1), variable + 1) >= Limit::ZERO
    }

    /// The limit on a variable.
    pub fn above(&self, variable: usize) -> Limit {
        self.at(variable + 1, 0)
    }

    /// Becomes the least matrix around its image when `plus - minus` is added to some variables,
    /// which are neither of those two. Call [`Self::stop`] afterwards.
    pub fn shift(
        &mut self,
        is_shifted: impl Fn(usize) -> bool,
        plus: Option<usize>,
        minus: Option<usize>,
    ) {
        let [plus, minus] =
            [plus, minus].map(|variable| variable.map_or(0, |variable| variable + 1));
        let (shifted, others): (Vec<usize>, Vec<usize>) =
            (0..self.stride - 1).partition(|&i| i > 0 && is_shifted(i - 1));
        let settled = |limit: Limit| {
            if limit.bits >= Limit::ENDLESS {
                Limit::NONE
            } else {
                limit
            }
        };
        for &i in &shifted {
            let above_minus = self.at(i, minus);
            let below_minus = self.at(minus, i);
            for &j in &others {
                let above = self
                    .at(i, j)
                    .plus(self.at(plus, minus))
                    .min(above_minus.plus(self.at(plus, j)));
                let below = self
                    .at(j, i)
                    .plus(self.at(minus, plus))
                    .min(below_minus.plus(self.at(j, plus)));
                self.entries[i * self.stride + j] = settled(above);
                self.entries[j * self.stride + i] = settled(below);
            }
        }
    }

    /// Lets the delay go past the variables that are stopped.
    pub fn stop(&mut self, is_stopped: impl Fn(usize) -> bool) {
        self.earliest.fill(Limit::NONE);
        for variable in (0..self.stride - 2).filter(|&variable| !is_stopped(variable)) {
            let row = &self.entries[(variable + 1) * self.stride..];
            for (least, entry) in self.earliest.iter_mut().zip(row) {
                *least = (*entry).min(*least);
            }
        }
    }

    /// Like [`Self::advance`], after [`Self::stop`]. The result is no longer a set of differences, so
    /// this appends the least matrix around it.
    pub fn advance_some(
        &self,
        first: Option<usize>,
        later: &[usize],
        is_stopped: impl Fn(usize) -> bool,
        variables: &[Variable],
        out: &mut Vec<u8>,
    ) {
        let column = first.map_or(0, |variable| variable + 1);
        // The limit on `delay - x[j]`.
        let delay_less = |j: usize| {
            let strictly = later.iter().map(|other| self.at(other + 1, j).strict());
            strictly.fold(self.earliest[j], Limit::min)
        };
        let mut edges = SmallVec::<[(Edge, Limit, bool); 16]>::new();
        for variable in variables {
            edges.push(match *variable {
                Variable::New { below, above } => (
                    Edge {
                        row: self.stride - 1,
                        above,
                        below,
                    },
                    Limit::NONE,
                    false,
                ),
                Variable::Kept(old) => {
                    let row = old + 1;
                    let less = delay_less(row);
                    if is_stopped(old) {
                        let above = self
                            .at(row, 0)
                            .min(self.at(row, column).plus(delay_less(0)));
                        let below = self.at(0, row).min(self.at(0, column).plus(less));
                        (Edge { row, above, below }, less, true)
                    } else {
                        (
                            Edge {
                                row,
                                above: self.at(row, column),
                                below: less,
                            },
                            less,
                            false,
                        )
                    }
                }
            });
        }
        for (edge, ..) in &edges {
            varint::write(out, edge.below.code());
        }
        let longest_delay = delay_less(0);
        for (i, &(own, _, own_is_stopped)) in edges.iter().enumerate() {
            varint::write(out, own.above.code());
            for (j, &(other, less, other_is_stopped)) in edges.iter().enumerate() {
                if i == j {
                    continue;
                }
                let before = self
                    .at(own.row, other.row)
                    .min(self.at(own.row, column).plus(less));
                let drift = match (own_is_stopped, other_is_stopped) {
                    (true, false) => longest_delay,
                    (false, true) => self.at(0, column),
                    _ => Limit::ZERO,
                };
                varint::write(
                    out,
                    own.above.plus(other.below).min(before.plus(drift)).code(),
                );
            }
        }
    }

    /// The least stored matrix around several of one size.
    pub fn hull(matrices: &[&[u8]]) -> Vec<u8> {
        let mut rests = matrices.to_vec();
        let mut hull = Vec::new();

        while !rests[0].is_empty() {
            let loosest = rests.iter_mut().map(Limit::read).max();
            varint::write(&mut hull, loosest.map_or(0, Limit::code));
        }
        hull
    }

    /// Gives the code of each entry of the new matrix, row by row.
    #[inline]
    fn list_entries(&self, edges: &[Edge], mut emit: impl FnMut(u64)) {
        for edge in edges.iter() {
            emit(edge.below.code());
        }
        for (i, &Edge { row, above, .. }) in edges.iter().enumerate() {
            let old = &self.entries[row * self.stride..][..self.stride];
            emit(above.code());
            for (
                j,
                &Edge {
                    row: other, below, ..
                },
            ) in edges.iter().enumerate()
            {
                if i != j {
                    emit(above.plus(below).min(old[other]).code());
                }
            }
        }
    }

    /// Inclusion of two stored matrices of one size.
    pub fn contains(mut outer: &[u8], mut inner: &[u8]) -> bool {
        while !outer.is_empty() {
            if Limit::read(&mut outer) < Limit::read(&mut inner) {
                return false;
            }
        }
        true
    }

    /// The sum of each row and of each column of a stored matrix.
    pub fn signature(variables: usize, mut bytes: &[u8]) -> Signature {
        const CAP: i64 = 1 << 24;
        let size = variables + 1;
        let mut sums = Signature::from_elem(0, 2 * size);
        for (i, j) in (0..size)
            .flat_map(|i| (0..size).map(move |j| (i, j)))
            .filter(|(i, j)| i != j)
        {
            let entry = Limit::read(&mut bytes).bits.clamp(-CAP, CAP) as i32;
            sums[i] = sums[i].saturating_add(entry);
            sums[size + j] = sums[size + j].saturating_add(entry);
        }
        sums
    }
}
