//! Flat matrices of checked machine integers.

use num_integer::Integer;
use num_traits::ToPrimitive;
use smallvec::SmallVec;

use super::Int;

/// A number does not fit in a machine word.
#[derive(Clone, Copy, Debug)]
pub struct Overflow;

pub fn word(value: &Int) -> Result<i64, Overflow> {
    value
        .to_i64()
        .filter(|&value| value != i64::MIN)
        .ok_or(Overflow)
}

/// The non-zero entries of a row, as `(column, value)`.
pub type Sparse = SmallVec<[(usize, i64); 8]>;

/// Rows of one width, back to back. No entry is `i64::MIN`, so negation is always safe.
#[derive(Debug)]
pub struct Rows {
    width: usize,
    count: usize,
    entries: Vec<i64>,
}

impl Clone for Rows {
    /// Leaves room for the few rows that the next steps add.
    fn clone(&self) -> Self {
        let mut copy =
            Self::with_capacity(self.width, if self.count == 0 { 0 } else { self.count + 4 });
        copy.entries.extend_from_slice(&self.entries);
        copy.count = self.count;
        copy
    }
}

impl Rows {
    pub fn with_capacity(width: usize, rows: usize) -> Self {
        Self {
            width,
            count: 0,
            entries: Vec::with_capacity(width * rows),
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn row(&self, index: usize) -> &[i64] {
        &self.entries[index * self.width..][..self.width]
    }

    fn row_mut(&mut self, index: usize) -> &mut [i64] {
        &mut self.entries[index * self.width..][..self.width]
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[i64]> + Clone {
        let mut rest = self.entries.as_slice();
        let width = self.width;
        std::iter::from_fn(move || rest.split_off(..width))
    }

    #[inline]
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut [i64]> {
        let mut rest = self.entries.as_mut_slice();
        let width = self.width;
        std::iter::from_fn(move || rest.split_off_mut(..width))
    }

    pub fn entries(&self) -> &[i64] {
        &self.entries
    }

    /// Adds `count` rows.
    pub fn extend(&mut self, count: usize, entries: impl Iterator<Item = i64>) {
        self.entries.extend(entries);
        self.count += count;
    }

    pub fn push(&mut self, row: &[i64]) {
        self.entries.extend_from_slice(row);
        self.count += 1;
    }

    /// Adds a row of zeros and lends it.
    pub fn push_zeros(&mut self) -> &mut [i64] {
        self.entries.resize(self.entries.len() + self.width, 0);
        self.count += 1;
        self.row_mut(self.count - 1)
    }

    pub fn push_sparse(&mut self, terms: &[(usize, i64)]) {
        let row = self.push_zeros();
        for &(column, value) in terms.iter() {
            row[column] = value;
        }
    }

    /// Adds the combination of rows `a` and `b` that [`cancel`] makes.
    pub fn push_cancelled(
        &mut self,
        (a, a_product): (usize, i64),
        (b, b_product): (usize, i64),
    ) -> Result<(), Overflow> {
        let width = self.width;
        let old = self.entries.len();
        self.entries.extend_from_within(a * width..(a + 1) * width);
        self.count += 1;
        let (rows, new) = self.entries.split_at_mut(old);
        cancel(new, a_product, &rows[b * width..][..width], b_product)
    }

    pub fn clear(&mut self) {
        self.entries.clear();
        self.count = 0;
    }

    /// Removes a row; the last one takes its place.
    pub fn swap_remove(&mut self, index: usize) {
        self.count -= 1;
        let last = self.count * self.width;
        self.entries.copy_within(last.., index * self.width);
        self.entries.truncate(last);
    }

    /// Column `c` becomes the old column `sources[c]`, or zero if there is no such column.
    pub fn rearrange(&mut self, sources: &[usize]) {
        if self.count > 0 {
            let mut entries = Vec::with_capacity((self.count + 4) * sources.len());
            for row in self.iter() {
                entries.extend(
                    sources
                        .iter()
                        .map(|&source| row.get(source).copied().unwrap_or(0)),
                );
            }
            self.entries = entries;
        }
        self.width = sources.len();
    }

    /// Brings the rows to reduced echelon form, drops the dependent ones, and clears their pivot
    /// columns in `others`. Pivots are taken from the right, so constants never are.
    pub fn eliminate(&mut self, others: &mut Rows) -> Result<(), Overflow> {
        let width = self.width;
        let mut index = 0;
        while index < self.count {
            let Some(column) = self.row(index).iter().rposition(|&value| value != 0) else {
                self.swap_remove(index);
                continue;
            };
            let (before, rest) = self.entries.split_at_mut(index * width);
            let (pivot, after) = rest.split_at_mut(width);
            if pivot[column] < 0 {
                negate(pivot);
            }
            let mut pivot = Pivot::new(pivot, pivot[column]);
            for mut block in [before, after, &mut others.entries] {
                while let Some(row) = block.split_off_mut(..width) {
                    pivot.cancel(row, row[column])?;
                }
            }
            index += 1;
        }
        Ok(())
    }
}

pub fn sparse(row: &[i64]) -> Sparse {
    row.iter()
        .copied()
        .enumerate()
        .filter(|&(_, value)| value != 0)
        .collect()
}

pub fn negate(row: &mut [i64]) {
    for value in row.iter_mut() {
        *value = -*value;
    }
}

/// `sum + a · b`.
#[inline]
pub fn multiply_add(sum: i64, a: i64, b: i64) -> Result<i64, Overflow> {
    a.checked_mul(b)
        .and_then(|product| sum.checked_add(product))
        .filter(|&value| value != i64::MIN)
        .ok_or(Overflow)
}

#[inline(always)]
pub fn product(terms: &[(usize, i64)], row: &[i64]) -> Result<i64, Overflow> {
    if let [(column, 1)] = terms {
        return Ok(row[*column]);
    }
    let mut sum = 0i64;
    for &(column, value) in terms {
        sum = value
            .checked_mul(row[column])
            .and_then(|term| sum.checked_add(term))
            .ok_or(Overflow)?;
    }
    if sum == i64::MIN {
        Err(Overflow)
    } else {
        Ok(sum)
    }
}

/// A row that is to [`cancel`] in many others. It is mostly sparse, and worth 1.
pub struct Pivot<'a> {
    row: &'a [i64],
    product: i64,
    /// Filled in at the first use.
    terms: Sparse,
}

impl<'a> Pivot<'a> {
    #[inline]
    pub fn new(row: &'a [i64], product: i64) -> Self {
        Self {
            row,
            product,
            terms: Sparse::new(),
        }
    }

    #[inline(always)]
    pub fn cancel(&mut self, row: &mut [i64], row_product: i64) -> Result<(), Overflow> {
        match (row_product, self.product) {
            (0, _) => Ok(()),
            (_, 1) => self.subtract(row, row_product),
            _ => cancel(row, row_product, self.row, self.product),
        }
    }

    fn subtract(&mut self, row: &mut [i64], times: i64) -> Result<(), Overflow> {
        if self.terms.is_empty() {
            for (at, &value) in self
                .row
                .iter()
                .enumerate()
                .filter(|&(_, value)| *value != 0)
            {
                self.terms.push((at, value));
            }
        }
        for &(column, value) in &self.terms {
            row[column] = multiply_add(row[column], -times, value)?;
        }
        normalize(row);
        Ok(())
    }
}

/// Adds a multiple of `pivot` to a positive multiple of `row`, so that a linear function worth
/// `row_product` on the one and `pivot_product > 0` on the other becomes zero.
fn cancel(
    row: &mut [i64],
    row_product: i64,
    pivot: &[i64],
    pivot_product: i64,
) -> Result<(), Overflow> {
    let mut has_unit = false;
    let mut magnitudes = 0;
    for (value, &other) in row.iter_mut().zip(pivot) {
        let scaled = value
            .checked_mul(pivot_product)
            .zip(other.checked_mul(row_product));
        *value = scaled
            .and_then(|(own, other)| own.checked_sub(other))
            .ok_or(Overflow)?;
        has_unit |= value.unsigned_abs() == 1;
        magnitudes |= value.unsigned_abs();
    }
    if magnitudes > i64::MAX as u64 {
        return Err(Overflow);
    }
    if !has_unit {
        normalize(row);
    }
    Ok(())
}

/// Divides a row by the greatest common divisor of its entries.
#[inline]
pub fn normalize(row: &mut [i64]) {
    if row.iter().any(|value| value.unsigned_abs() == 1) {
        return;
    }
    let mut gcd = 0u64;
    for value in row
        .iter()
        .map(|value| value.unsigned_abs())
        .filter(|&value| value != 0)
    {
        gcd = if gcd == 0 {
            value
        } else {
            gcd.gcd(&(value % gcd))
        };
        if gcd == 1 {
            return;
        }
    }
    if gcd > 1 {
        for value in row.iter_mut() {
            *value /= gcd as i64;
        }
    }
}
