//! The saturation matrix: which rows of one description lie off which rows of the other.

use smallvec::SmallVec;

/// A bit matrix, row after row, `stride` words each.
#[derive(Debug)]
pub struct Bits {
    words: Vec<u64>,
    stride: usize,
    rows: usize,
    columns: usize,
}

impl Clone for Bits {
    fn clone(&self) -> Self {
        let mut words = Vec::with_capacity(self.words.len() + 8);
        words.extend_from_slice(&self.words);
        Self { words, ..*self }
    }
}

impl Bits {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self::from_words(
            rows,
            columns,
            std::iter::repeat_n(0, rows * (columns / 64 + 1)),
        )
    }

    /// From the words that [`Self::words`] gave.
    pub fn from_words(rows: usize, columns: usize, words: impl Iterator<Item = u64>) -> Self {
        let stride = columns / 64 + 1;
        let mut all = Vec::with_capacity((rows + 8) * stride);
        all.extend(words);
        Self {
            words: all,
            stride,
            rows,
            columns,
        }
    }

    /// The rows, in as many words each as [`Self::zeros`] would use.
    pub fn words(&self) -> impl Iterator<Item = u64> {
        let stride = self.columns / 64 + 1;
        (0..self.rows).flat_map(move |row| {
            (0..stride).map(move |word| self.row(row).get(word).copied().unwrap_or(0))
        })
    }

    fn row(&self, index: usize) -> &[u64] {
        &self.words[index * self.stride..][..self.stride]
    }

    pub fn set(&mut self, row: usize, column: usize) {
        self.words[row * self.stride + column / 64] |= 1 << (column % 64);
    }

    pub fn is_zero(&self, row: usize) -> bool {
        self.row(row).iter().all(|&word| word == 0)
    }

    /// Adds a column of zeros and gives its index.
    pub fn push_column(&mut self) -> usize {
        if self.columns == self.stride * 64 {
            let mut wider = Self::zeros(self.rows, self.columns);
            for row in 0..self.rows {
                wider.words[row * wider.stride..][..self.stride].copy_from_slice(self.row(row));
            }
            *self = wider;
        }
        self.columns += 1;
        self.columns - 1
    }

    /// Adds a row of zeros and gives its index.
    pub fn push_row(&mut self) -> usize {
        for _ in 0..self.stride {
            self.words.push(0);
        }
        self.rows += 1;
        self.rows - 1
    }

    pub fn push_union(&mut self, a: usize, b: usize) {
        for word in 0..self.stride {
            self.words
                .push(self.words[a * self.stride + word] | self.words[b * self.stride + word]);
        }
        self.rows += 1;
    }

    /// Removes a row; the last one takes its place.
    pub fn swap_remove(&mut self, index: usize) {
        self.rows -= 1;
        let last = self.rows * self.stride;
        let words = self.words.as_mut_slice();
        for word in 0..self.stride {
            words[index * self.stride + word] = words[last + word];
        }
        self.words.truncate(last);
    }

    /// Whether rows `a` and `b` have at least `shared` zeros in common, and no third among the
    /// first `rows` has all of those zeros: the combinatorial test for two rays to span a face.
    pub fn adjacent(&self, a: usize, b: usize, rows: usize, shared: usize) -> bool {
        if self.stride == 1 {
            let words = &self.words[..rows];
            let union = words[a] | words[b];
            return union.count_ones() as usize + shared <= self.columns
                && words.iter().filter(|&&word| word & !union == 0).count() == 2;
        }
        let union: SmallVec<[u64; 8]> = self
            .row(a)
            .iter()
            .zip(self.row(b))
            .map(|(x, y)| x | y)
            .collect();
        let ones: u32 = union.iter().map(|word| word.count_ones()).sum();
        ones as usize + shared <= self.columns
            && !(0..rows).any(|row| row != a && row != b && is_subset(self.row(row), &union))
    }

    /// Whether another row has a zero wherever this one has.
    pub fn is_dominated(&self, index: usize) -> bool {
        if self.stride == 1 {
            let own = self.words[index];
            return self.words.iter().filter(|&&word| word & !own == 0).count() > 1;
        }
        (0..self.rows).any(|row| row != index && is_subset(self.row(row), self.row(index)))
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::zeros(self.columns, self.rows);
        let source = self.words.as_slice();
        let target = result.words.as_mut_slice();
        if self.stride == 1 && result.stride == 1 {
            for (row, mut bits) in source.iter().copied().enumerate() {
                while bits != 0 {
                    target[bits.trailing_zeros() as usize] |= 1 << row;
                    bits &= bits - 1;
                }
            }
            return result;
        }
        for row in 0..self.rows {
            for word in 0..self.stride {
                let mut bits = source[row * self.stride + word];
                while bits != 0 {
                    let column = word * 64 + bits.trailing_zeros() as usize;
                    target[column * result.stride + row / 64] |= 1 << (row % 64);
                    bits &= bits - 1;
                }
            }
        }
        result
    }
}

fn is_subset(small: &[u64], large: &[u64]) -> bool {
    small.iter().zip(large).all(|(s, l)| s & !l == 0)
}
