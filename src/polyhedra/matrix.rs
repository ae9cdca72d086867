//! Difference-bound matrices: the firing domains of a net without parameters, costs or stopwatches.

use smallvec::SmallVec;

use super::{Signature, varint};

/// `< value` or `<= value`, as `2 · value` or `2 · value + 1`: tighter is smaller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Limit(i64);

impl Limit {
    pub const NONE: Self = Self(i64::MAX);
    const ZERO: Self = Self(1);

    /// `None` for a value so large that sums could overflow. No entry of a firing domain exceeds the
    /// greatest static bound, so checking those is enough.
    pub fn new(value: i64, strict: bool) -> Option<Self> {
        (value.unsigned_abs() < 1 << 59).then(|| Self(2 * value + i64::from(!strict)))
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        if self == Self::NONE || other == Self::NONE {
            Self::NONE
        } else {
            Self(self.0 + other.0 - ((self.0 | other.0) & 1))
        }
    }

    fn strict(self) -> Self {
        if self == Self::NONE { self } else { Self(self.0 & !1) }
    }

    #[inline]
    fn write(self, out: &mut Vec<u8>) {
        varint::write(out, if self == Self::NONE { 0 } else { varint::zigzag(self.0) + 1 });
    }

    #[inline]
    fn read(bytes: &mut &[u8]) -> Self {
        varint::read(bytes).checked_sub(1).map_or(Self::NONE, |code| Self(varint::unzigzag(code)))
    }
}

/// A variable of the matrix that [`Matrix::advance`] writes.
#[derive(Clone, Copy, Debug)]
pub enum Variable {
    /// This old variable, less the delay.
    Kept(usize),
    /// A new one, with limits on `-x` and on `x`.
    New(Limit, Limit),
}

/// Tight limits on `x[i] - x[j]`, where `x[0]` is zero and variable `v` is `x[v + 1]`.
/// At rest, a matrix is the bytes of its entries off the diagonal, equal for equal sets.
#[derive(Clone, Debug, Default)]
pub struct Matrix {
    size: usize,
    entries: Vec<Limit>,
    /// For each column, the limit on `min(variables) - x[j]`.
    earliest: Vec<Limit>,
}

impl Matrix {
    /// Becomes the matrix of `variables` variables stored in `bytes`.
    pub fn load(&mut self, variables: usize, mut bytes: &[u8]) {
        self.size = variables + 1;
        self.entries.clear();
        self.earliest.clear();
        self.earliest.resize(self.size, Limit::NONE);
        for i in 0..self.size {
            for j in 0..self.size {
                let entry = if i == j { Limit::ZERO } else { Limit::read(&mut bytes) };
                self.entries.push(entry);
                if i > 0 {
                    self.earliest[j] = self.earliest[j].min(entry);
                }
            }
        }
    }

    #[inline]
    fn at(&self, i: usize, j: usize) -> Limit {
        self.entries[i * self.size + j]
    }

    /// Whether `first` (or a fresh non-negative variable) can be the least variable, and strictly
    /// less than those of `later`.
    #[inline]
    pub fn can_be_first(&self, first: Option<usize>, later: &[usize]) -> bool {
        let column = first.map_or(0, |variable| variable + 1);
        self.earliest[column] >= Limit::ZERO && later.iter().all(|variable| self.at(variable + 1, column) > Limit::ZERO)
    }

    /// Appends the matrix of `variables` once time has advanced by `first`, for which
    /// [`Self::can_be_first`] holds. Every new constraint starts at the delay, so a shortest path
    /// uses at most one of them, and closing the matrix takes quadratic time.
    pub fn advance(&self, first: Option<usize>, later: &[usize], variables: &[Variable], out: &mut Vec<u8>) {
        let column = first.map_or(0, |variable| variable + 1);
        // For each variable: its old index (0 if new), and the limits on `x` and on `-x`.
        let mut edges = SmallVec::<[(usize, Limit, Limit); 16]>::new();
        for variable in variables {
            edges.push(match *variable {
                Variable::New(below, above) => (0, above, below),
                Variable::Kept(old) => {
                    let below = later
                        .iter()
                        .fold(self.earliest[old + 1], |limit, other| limit.min(self.at(other + 1, old + 1).strict()));
                    (old + 1, self.at(old + 1, column), below)
                }
            });
        }
        let edges = edges.as_slice();
        edges.iter().for_each(|edge| edge.2.write(out));
        for (i, &(row, above, _)) in edges.iter().enumerate() {
            above.write(out);
            for (j, &(other, _, below)) in edges.iter().enumerate() {
                if i != j {
                    let through_zero = above.plus(below);
                    if row > 0 && other > 0 { through_zero.min(self.at(row, other)) } else { through_zero }.write(out);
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
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))).filter(|(i, j)| i != j) {
            let entry = Limit::read(&mut bytes).0.clamp(-CAP, CAP) as i32;
            sums[i] = sums[i].saturating_add(entry);
            sums[size + j] = sums[size + j].saturating_add(entry);
        }
        sums
    }
}
