//! One part of the class graph's store: a set of byte strings that never move.
//!
//! Nearly every look-up misses the cache twice, in the table and in the bytes. The table is our own
//! so that a group of look-ups can touch both ahead of time, and wait for memory once for all.

use std::hint::black_box;

use crate::polyhedra::varint;

/// Strings are kept in blocks of this many bytes; a longer one gets a block of its own.
const BLOCK_BITS: u32 = 18;
const BLOCK: usize = 1 << BLOCK_BITS;

/// Where a string is: its block, then its offset in the block.
pub type Position = u32;

pub struct Shard {
    blocks: Vec<Vec<u8>>,
    /// Open addressing. A slot is a hash and a position plus one, or zero.
    slots: Vec<u64>,
    count: usize,
}

impl Default for Shard {
    fn default() -> Self {
        Self {
            blocks: vec![Vec::new()],
            slots: vec![0; 8],
            count: 0,
        }
    }
}

impl Shard {
    /// Whether positions are about to run out, at 2 GiB.
    pub fn is_full(&self) -> bool {
        self.blocks.len() > 1 << (Position::BITS - BLOCK_BITS - 1)
    }

    fn tail(&self, position: Position) -> &[u8] {
        &self.blocks[(position >> BLOCK_BITS) as usize][position as usize % BLOCK..]
    }

    #[inline]
    pub fn get(&self, position: Position) -> &[u8] {
        varint::read_block(&mut self.tail(position))
    }

    /// How many strings came before this one, if they were stored with their indices.
    pub fn index(&self, position: Position) -> usize {
        let mut tail = self.tail(position);
        varint::read_block(&mut tail);
        varint::read(&mut tail) as usize
    }

    /// Brings into the cache what the next insertions, with these hashes, will read.
    #[inline]
    pub fn warm(&self, hashes: impl Iterator<Item = u32> + Clone) {
        let slot = |hash: u32| self.slots[hash as usize & (self.slots.len() - 1)];
        black_box(hashes.clone().fold(0, |sum, hash| sum ^ slot(hash)));
        let position = |hash| {
            Some(slot(hash))
                .filter(|slot| (slot >> 32) as u32 == hash)
                .map_or(0, |slot| (slot as u32).saturating_sub(1))
        };
        black_box(
            hashes
                .map(|hash| self.tail(position(hash)))
                .fold(0, |sum, tail| {
                    sum ^ tail.first().unwrap_or(&0) ^ tail.get(63).unwrap_or(&0)
                }),
        );
    }

    /// The position of `bytes`, and whether they are new.
    #[inline]
    pub fn insert(&mut self, hash: u32, bytes: &[u8], with_index: bool) -> (Position, bool) {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while self.slots[at] != 0 {
            let own = (self.slots[at] >> 32) as u32;
            let position = self.slots[at] as u32 - 1;
            if own == hash && self.get(position) == bytes {
                return (position, false);
            }
            at = (at + 1) & mask;
        }
        let position = self.append(bytes, with_index);
        self.slots[at] = u64::from(hash) << 32 | u64::from(position + 1);
        self.count += 1;
        if 5 * self.count > 3 * self.slots.len() {
            self.grow();
        }
        (position, true)
    }

    fn append(&mut self, bytes: &[u8], with_index: bool) -> Position {
        // Room for the length and the index.
        let size = bytes.len() + 20;
        if self
            .blocks
            .last()
            .is_some_and(|block| block.len() + size > BLOCK)
        {
            self.blocks.push(Vec::with_capacity(size.max(BLOCK)));
        }
        let last = self.blocks.len() - 1;
        let position = last << BLOCK_BITS | self.blocks[last].len();
        let block = &mut self.blocks[last];
        varint::write_block(block, bytes);
        if with_index {
            varint::write(block, self.count as u64);
        }
        position as Position
    }

    #[cold]
    fn grow(&mut self) {
        let mut slots = vec![0; 2 * self.slots.len()];
        let mask = slots.len() - 1;
        for &slot in self.slots.iter().filter(|&&slot| slot != 0) {
            let mut at = (slot >> 32) as usize & mask;
            while slots[at] != 0 {
                at = (at + 1) & mask;
            }
            slots[at] = slot;
        }
        self.slots = slots;
    }
}
