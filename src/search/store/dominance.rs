//! Finds the stored classes of one marking whose signature dominates, or is dominated by, a given one.
//!
//! New entries go to a short list. Full lists become k-d trees, and trees of like size merge, so a
//! marking with many incomparable classes is searched without a scan of them all.

use crate::thresholds::Threshold;
use std::ops::ControlFlow;

/// The size of a leaf, and of the list that is worth a tree.
const LEAF: Threshold = Threshold::new(16, 1);
const LIST: Threshold = Threshold::new(64, 4);
/// A list this long becomes a tree without waiting for the end of the batch.
const LONG_LIST: Threshold = Threshold::new(256, 6);

/// Which entries a query wants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// Those that may contain the class.
    Larger,
    /// Those that it may contain.
    Smaller,
}

impl Wanted {
    #[inline]
    fn admits(self, entry: &[i32], signature: &[i32]) -> bool {
        let (high, low) = if self == Self::Larger {
            (entry, signature)
        } else {
            (signature, entry)
        };
        // Without a branch for each number, so that it vectorises.
        !high
            .iter()
            .zip(low)
            .fold(false, |short, (high, low)| short | (high < low))
    }
}

/// Rows of an id followed by a signature, newest last.
fn scan(
    rows: &[i32],
    signature: &[i32],
    wanted: Wanted,
    visit: &mut impl FnMut(u32) -> ControlFlow<()>,
) -> ControlFlow<()> {
    rows.rchunks_exact(signature.len() + 1)
        .filter(|row| wanted.admits(&row[1..], signature))
        .try_for_each(|row| visit(row[0] as u32))
}

fn living(
    rows: &[i32],
    length: usize,
    is_alive: impl Fn(u32) -> bool,
) -> impl Iterator<Item = i32> {
    let rows = rows.chunks_exact(length + 1);
    rows.filter(move |row| is_alive(row[0] as u32))
        .flatten()
        .copied()
}

/// A balanced k-d tree laid out as a heap: node `n` halves its rows between `2n` and `2n + 1`.
#[derive(Debug)]
struct Tree {
    rows: Vec<i32>,
    /// For each node, the greatest of each signature entry, then the least.
    boxes: Vec<i32>,
    /// Whether it was made during the batch, from entries that came after the last tidying.
    is_recent: bool,
}

impl Tree {
    fn new(rows: &mut [&[i32]], length: usize, is_recent: bool) -> Self {
        let mut boxes =
            vec![0; 2 * rows.len().div_ceil(LEAF.get()).next_power_of_two() * 2 * length];
        Self::split(rows, 1, length, &mut boxes);
        Self {
            rows: rows.concat(),
            boxes,
            is_recent,
        }
    }

    fn split(rows: &mut [&[i32]], node: usize, length: usize, boxes: &mut [i32]) {
        let (high, low) = boxes[node * 2 * length..][..2 * length].split_at_mut(length);
        high.fill(i32::MIN);
        low.fill(i32::MAX);
        for row in rows.iter() {
            for ((high, low), &value) in high.iter_mut().zip(low.iter_mut()).zip(&row[1..]) {
                *high = value.max(*high);
                *low = value.min(*low);
            }
        }
        if rows.len() > LEAF.get() {
            let axis = (0..length)
                .max_by_key(|&axis| high[axis].abs_diff(low[axis]))
                .map_or(0, |axis| axis + 1);
            let middle = rows.len() / 2;
            rows.select_nth_unstable_by_key(middle, |row| (row[axis], row[0]));
            let (left, right) = rows.split_at_mut(middle);
            Self::split(left, 2 * node, length, boxes);
            Self::split(right, 2 * node + 1, length, boxes);
        }
    }

    fn search(
        &self,
        rows: &[i32],
        node: usize,
        signature: &[i32],
        wanted: Wanted,
        visit: &mut impl FnMut(u32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let length = signature.len();
        let count = rows.len() / (signature.len() + 1);
        if !wanted.admits(
            &self.boxes[(node * 2 + usize::from(wanted == Wanted::Smaller)) * length..][..length],
            signature,
        ) {
            return ControlFlow::Continue(());
        }
        if count <= LEAF.get() {
            return scan(rows, signature, wanted, visit);
        }
        let (left, right) = rows.split_at(count / 2 * (length + 1));
        self.search(right, 2 * node + 1, signature, wanted, visit)?;
        self.search(left, 2 * node, signature, wanted, visit)
    }
}

/// Class ids with their signatures, which all have one length.
#[derive(Debug, Default)]
pub struct Dominance {
    list: Vec<i32>,
    /// Largest first.
    trees: Vec<Tree>,
}

impl Dominance {
    /// Adds an id greater than all before. True if [`Self::tidy`] is now due.
    pub fn push(&mut self, id: u32, signature: &[i32]) -> bool {
        if self.list.is_empty() {
            self.list.reserve_exact(signature.len() + 1);
        }
        self.list.push(id as i32);
        self.list.extend_from_slice(signature);
        if self.list.len() == LONG_LIST.get() * (signature.len() + 1) {
            self.plant(signature.len(), true, |_| true);
        }
        self.list.len() == LIST.get() * (signature.len() + 1)
    }

    /// Moves the list to a tree, with the living entries of the trees of like size and age.
    fn plant(&mut self, length: usize, is_recent: bool, is_alive: impl Fn(u32) -> bool) {
        let mut rows = std::mem::take(&mut self.list);
        while let Some(tree) = self
            .trees
            .pop_if(|tree| tree.is_recent == is_recent && tree.rows.len() <= 2 * rows.len())
        {
            rows.extend(living(&tree.rows, length, &is_alive));
        }
        let mut rows: Vec<_> = rows.chunks_exact(length + 1).collect();
        self.trees.push(Tree::new(&mut rows, length, is_recent));
    }

    /// Visits the matching entries until `visit` breaks.
    pub fn search(
        &self,
        signature: &[i32],
        wanted: Wanted,
        mut visit: impl FnMut(u32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        scan(&self.list, signature, wanted, &mut visit)?;
        self.trees
            .iter()
            .rev()
            .try_for_each(|tree| tree.search(&tree.rows, 1, signature, wanted, &mut visit))
    }

    /// The same for the ids from `first` on, which came after the last [`Self::tidy`].
    pub fn search_since(
        &self,
        first: u32,
        signature: &[i32],
        wanted: Wanted,
        mut visit: impl FnMut(u32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let recent = self
            .list
            .rchunks_exact(signature.len() + 1)
            .take_while(|row| row[0] as u32 >= first)
            .count();
        scan(
            &self.list[self.list.len() - recent * (signature.len() + 1)..],
            signature,
            wanted,
            &mut visit,
        )?;
        let mut visit_recent = |id| {
            if id >= first {
                visit(id)
            } else {
                ControlFlow::Continue(())
            }
        };
        let mut trees = self.trees.iter().rev().take_while(|tree| tree.is_recent);
        trees.try_for_each(|tree| tree.search(&tree.rows, 1, signature, wanted, &mut visit_recent))
    }

    /// Forgets the dead entries among the recent ones, and if many are left, moves them to a tree.
    pub fn tidy(&mut self, length: usize, is_alive: impl Fn(u32) -> bool) {
        let mut rows = Vec::new();
        while let Some(tree) = self.trees.pop_if(|tree| tree.is_recent) {
            rows.extend(living(&tree.rows, length, &is_alive));
        }
        rows.extend(living(&self.list, length, &is_alive));
        self.list = rows;
        if self.list.len() >= LIST.get() / 2 * (length + 1) {
            self.plant(length, false, is_alive);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_what_a_scan_finds() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut index = Dominance::default();
        let mut all = Vec::<[i32; 3]>::new();
        let is_alive = |id: u32| !id.is_multiple_of(5);
        let mut first_of_batch = 0;
        let mut is_due = false;
        for id in 0..1500 {
            let signature = [(); 3].map(|()| rng.i32(-20..20));
            for wanted in [Wanted::Larger, Wanted::Smaller] {
                let mut found = Vec::new();
                let _ = index.search(&signature, wanted, |id| {
                    if is_alive(id) {
                        found.push(id);
                    }
                    ControlFlow::Continue(())
                });
                found.sort_unstable();
                let dominates = |a: &[i32; 3], b: &[i32; 3]| (0..3).all(|axis| a[axis] >= b[axis]);
                let matches = |entry| {
                    if wanted == Wanted::Larger {
                        dominates(entry, &signature)
                    } else {
                        dominates(&signature, entry)
                    }
                };
                assert_eq!(
                    found,
                    (0..id)
                        .filter(|&id| is_alive(id) && matches(&all[id as usize]))
                        .collect::<Vec<_>>()
                );
                let mut recent = Vec::new();
                let _ = index.search_since(first_of_batch, &signature, wanted, |id| {
                    recent.extend(Some(id).filter(|&id| is_alive(id)));
                    ControlFlow::Continue(())
                });
                recent.sort_unstable();
                found.retain(|&id| id >= first_of_batch);
                assert_eq!(recent, found);
            }
            all.push(signature);
            is_due |= index.push(id, &signature);
            // One batch is long enough to make trees of its own.
            if !(500..1300).contains(&id) {
                first_of_batch = id + 1;
                if std::mem::take(&mut is_due) {
                    index.tidy(3, is_alive);
                }
            }
        }
    }
}
