//! Cutting the text of a variant into pieces, so that an object holds only once what many variants have in common.
//!
//! A text is compared with the one at the same place in the variant before it, chunk by chunk. A long run of chunks that
//! both have becomes a piece of its own. Equal pieces are then stored once, as all equal strings are.

use std::collections::HashSet;

use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

/// A shorter piece would save little room, and would cost a request more to send and to compress.
const SHORTEST_PIECE: usize = 512;

/// A run that is longer than this may be cut, so that a change in a long menu does not make all of it a new piece.
const LONG_PIECE: usize = 2048;

/// The text that a place had in the last variant.
#[derive(Default)]
pub struct LastText {
    hash: u128,
    chunks: HashSet<u64>,
}

impl LastText {
    pub fn is(&self, text: &[u8]) -> bool {
        self.hash == xxh3_128(text)
    }

    /// The pieces of `text`, which is the last one from now on.
    pub fn pieces_of<'t>(&mut self, text: &'t [u8]) -> Vec<&'t [u8]> {
        self.hash = xxh3_128(text);
        if text.len() <= SHORTEST_PIECE {
            return vec![text];
        }
        let (mut cuts, mut chunks) = (vec![0], HashSet::with_capacity(self.chunks.len()));
        let (mut run_start, mut start) = (0, 0);
        for end in memchr::memchr2_iter(b'>', b'\n', text)
            .map(|at| at + 1)
            .chain([text.len()])
        {
            let hash = xxh3_64(&text[start..end]);
            let is_common = self.chunks.contains(&hash) || start == end;
            // Where to cut a long run follows from its text alone, so that all variants cut it alike.
            let ends_long_run = start - run_start >= LONG_PIECE && hash.is_multiple_of(16);
            if !is_common || ends_long_run {
                if start - run_start >= SHORTEST_PIECE {
                    cuts.extend([run_start, start]);
                }
                run_start = if is_common { start } else { end };
            }
            chunks.insert(hash);
            start = end;
        }
        if text.len() - run_start >= SHORTEST_PIECE {
            cuts.push(run_start);
        }
        cuts.push(text.len());
        cuts.dedup();
        self.chunks = chunks;
        cuts.windows(2)
            .map(|ends| &text[ends[0]..ends[1]])
            .collect()
    }
}
