//! Regions by key, which can also be looked up by where they lie.
//!
//! A function may have thousands of pieces, and each goal class meets few of them.

use std::hash::Hash;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::polyhedra::{BoundingBox, Polyhedron, Region, WORTH_BOXES};
use crate::thresholds::Threshold;

/// How many entries share one box. Those that are added in turn mostly lie close together.
const BLOCK: Threshold = Threshold::new(64, 2);

#[derive(Clone, Debug)]
pub struct Entry<K, S> {
    pub key: K,
    pub region: Region,
    /// What the user of the map has found out about the entry, until its region changes.
    pub summary: OnceLock<S>,
}

/// Non-empty regions, in the order in which their keys came.
#[derive(Clone, Debug)]
pub struct RegionMap<K, S = ()> {
    /// An entry that was removed stays, with an empty region, until most are so.
    entries: Vec<Entry<K, S>>,
    positions: FxHashMap<K, usize>,
    /// The box of each block of entries, found when it is first needed.
    blocks: Vec<OnceLock<Option<BoundingBox>>>,
    /// How many convex parts the regions have together.
    parts: usize,
}

impl<K, S> Default for RegionMap<K, S> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            positions: FxHashMap::default(),
            blocks: Vec::new(),
            parts: 0,
        }
    }
}

impl<K: Clone + Eq + Hash, S> RegionMap<K, S> {
    pub fn is_empty(&self) -> bool {
        self.parts == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = &Entry<K, S>> {
        self.entries.iter().filter(|entry| !entry.region.is_empty())
    }

    pub fn get(&self, key: &K) -> Option<&Region> {
        Some(&self.entries[*self.positions.get(key)?].region)
    }

    /// Gives `key` this region, or removes it if the region is empty. No stop can interrupt this.
    pub fn set(&mut self, key: K, region: Region) {
        let known = self.positions.get(&key).copied();
        let at = known.unwrap_or(self.entries.len());
        match (known, region.is_empty()) {
            (None, true) => return,
            (None, false) => drop(self.positions.insert(key.clone(), at)),
            (Some(_), true) => drop(self.positions.remove(&key)),
            (Some(_), false) => {}
        }
        self.parts += region.parts().len();
        let summary = OnceLock::new();
        let entry = Entry {
            key,
            region,
            summary,
        };
        match self.entries.get_mut(at) {
            Some(old) => self.parts -= std::mem::replace(old, entry).region.parts().len(),
            None => self.entries.push(entry),
        }
        self.blocks
            .resize_with(self.entries.len().div_ceil(BLOCK.get()), OnceLock::new);
        self.blocks[at / BLOCK.get()].take();
        if self.entries.len() > 2 * self.positions.len() + BLOCK.get() {
            for entry in std::mem::take(self).entries {
                self.set(entry.key, entry.region);
            }
        }
    }

    /// Whether it has so many parts that a box is worth finding before it is searched.
    pub fn is_large(&self) -> bool {
        self.parts >= WORTH_BOXES.get()
    }

    /// The box of `set` in the dimensions of the regions, if that is worth having.
    pub fn box_of(&self, set: &Polyhedron) -> Option<BoundingBox> {
        if !self.is_large() {
            return None;
        }
        let dimensions = self.iter().next()?.region.sets().next()?.dimensions();
        Some(BoundingBox::of_set(set, dimensions))
    }

    /// In order, the entries that may have a point in the box; all of them without one.
    pub fn near<'a>(
        &'a self,
        around: Option<&'a BoundingBox>,
    ) -> impl Iterator<Item = &'a Entry<K, S>> {
        let blocks = self.entries.chunks(BLOCK.get()).zip(&self.blocks);
        let is_near = move |(entries, known): &(&[Entry<K, S>], &OnceLock<Option<BoundingBox>>)| {
            around.is_none_or(|around| {
                let boxes = entries
                    .iter()
                    .filter_map(|entry| entry.region.bounding_box());
                let whole = known.get_or_init(|| boxes.reduce(|whole, own| whole.joined(&own)));
                whole.as_ref().is_some_and(|whole| whole.overlaps(around))
            })
        };
        let entries = blocks.filter(is_near).flat_map(|(entries, _)| entries);
        entries.filter(move |entry| entry.region.may_meet(around))
    }
}
