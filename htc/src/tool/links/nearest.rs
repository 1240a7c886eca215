//! The address that a dead link most likely means.
//!
//! A slip leaves either the start or the end of an address whole. So only its neighbours in two orders are compared,
//! and the size of the site hardly matters.

use crate::diagnostic::nearest;

/// How many addresses are compared on each side, in each order.
const NEIGHBOURS: usize = 8;

pub struct Addresses {
    by_start: Vec<String>,
    /// Indexes of `by_start`, in the order of the addresses read backwards.
    by_end: Vec<usize>,
}

impl Addresses {
    pub fn new(mut by_start: Vec<String>) -> Addresses {
        by_start.sort_unstable();
        let mut by_end: Vec<_> = (0..by_start.len()).collect();
        by_end.sort_unstable_by(|&one, &other| {
            backwards(&by_start[one]).cmp(backwards(&by_start[other]))
        });
        Addresses { by_start, by_end }
    }

    pub fn nearest(&self, wrong: &str) -> Option<String> {
        let address = |index: usize| self.by_start[index].as_str();
        let around =
            |at: usize| at.saturating_sub(NEIGHBOURS)..(at + NEIGHBOURS).min(self.by_end.len());
        let start = self
            .by_start
            .partition_point(|known| known.as_str() < wrong);
        let end =
            (self.by_end).partition_point(|&known| backwards(address(known)).lt(backwards(wrong)));
        let neighbours = around(start).chain(around(end).map(|at| self.by_end[at]));
        let others = neighbours.map(address).filter(|known| *known != wrong);
        // Failing that, the file may lie in another folder.
        let name = wrong.trim_end_matches('/').rsplit('/').next();
        let has_name = |known: &&str| known.trim_end_matches('/').rsplit('/').next() == name;
        let near = nearest(wrong, others.clone()).or_else(|| others.clone().find(has_name));
        near.map(String::from)
    }
}

fn backwards(address: &str) -> impl Iterator<Item = u8> {
    address.bytes().rev()
}
