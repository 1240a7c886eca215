//! The one sort of the core, and its one search tree.
//!
//! The library's sorts add several KiB for each type and comparison. They cannot stop at a comparison that fails, and
//! may panic if the order is not consistent, as it is not when a mapped file changes meanwhile.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use crate::Result;

/// Names in their order, each with a number such as its place in a list.
///
/// Each further type of `BTreeMap` would add its own copy of the code. A hash table would need a random key, or a
/// visitor could choose names that collide.
#[derive(Default)]
pub struct Index(BTreeMap<Vec<u8>, usize>);

impl Index {
    #[inline(never)]
    pub fn get(&self, name: &[u8]) -> Option<usize> {
        self.0.get(name).copied()
    }

    /// Gives `name` this number, and tells whether it had none.
    #[inline(never)]
    pub fn insert(&mut self, name: &[u8], number: usize) -> bool {
        self.0.insert(name.into(), number).is_none()
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.0.keys().map(Vec::as_slice)
    }
}

/// The numbers below `count`, sorted by a stable merge sort.
///
/// `overtakes(late, early)` tells whether the later of two items belongs before the earlier one.
pub fn positions(
    count: usize,
    overtakes: &dyn Fn(usize, usize) -> Result<bool>,
) -> Result<Vec<usize>> {
    let mut sorted: Vec<usize> = (0..count).collect();
    let mut merged = Vec::with_capacity(count);
    let mut run_length = 1;
    while run_length < count {
        for pair_of_runs in sorted.chunks(2 * run_length) {
            let (mut left, mut right) = pair_of_runs.split_at(run_length.min(pair_of_runs.len()));
            while let (Some(&early), Some(&late)) = (left.first(), right.first()) {
                let side = if overtakes(late, early)? {
                    &mut right
                } else {
                    &mut left
                };
                merged.extend(side.split_off_first());
            }
            merged.extend_from_slice(left);
            merged.extend_from_slice(right);
        }
        core::mem::swap(&mut sorted, &mut merged);
        merged.clear();
        run_length *= 2;
    }
    Ok(sorted)
}

#[cfg(test)]
mod tests {
    #[test]
    fn equal_items_keep_their_order() {
        let items = [3, 1, 2, 1, 3, 0, 2];
        let sorted = super::positions(items.len(), &|late, early| Ok(items[late] < items[early]));
        assert_eq!(sorted.unwrap(), [5, 1, 3, 2, 6, 0, 4]);
    }
}
