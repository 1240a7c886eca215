//! These tests need no other program, so they also run for another processor, under an emulator.

use alloc::vec;
use alloc::vec::Vec;

use super::{BLOCK, CHUNK, escape};
use crate::encode::{ByteSet, Pen, html};

#[path = "block.rs"]
#[allow(
    clippy::duplicate_mod,
    reason = "it is the usual block on some processors"
)]
mod portable;

fn byte_by_byte(value: &[u8], quotes: bool) -> Vec<u8> {
    let special = ByteSet::of(if quotes { b"&<>\"" } else { b"&<>" });
    let mut out = Vec::new();
    html::escape_set(value, &special, &mut out);
    out
}

/// Values of each length up to three blocks, with a special byte or a near miss at each place, and a second at the end.
fn short_values() -> impl Iterator<Item = Vec<u8>> {
    let places = (1..=3 * BLOCK).flat_map(|length| (0..length).map(move |at| (length, at)));
    places.flat_map(|(length, at)| {
        b"&<>\"'$=?\n\0\xa6\xbc".iter().flat_map(move |&byte| {
            [b'a', b'>'].map(|last| {
                let mut value = vec![b'a'; length];
                (value[length - 1], value[at]) = (last, byte);
                value
            })
        })
    })
}

#[test]
fn blocks_are_encoded_as_single_bytes_are() {
    let every_byte = |length| (0..=u8::MAX).cycle().take(length).collect();
    let long_values = [0, CHUNK, CHUNK + 1, 200_000].map(every_byte);
    for value in short_values().chain(long_values).chain([vec![b'"'; CHUNK]]) {
        let (mut with_quotes, mut without) = (Vec::new(), Vec::new());
        escape::<true>(&value, &mut with_quotes);
        escape::<false>(&value, &mut without);
        assert_eq!(with_quotes, byte_by_byte(&value, true));
        assert_eq!(without, byte_by_byte(&value, false));
    }
}

#[test]
fn the_pen_ignores_what_follows_a_value_and_refuses_an_unwanted_byte() {
    for value in short_values() {
        let around = [&value[..], &b"<\n".repeat(BLOCK)].concat();
        for (quotes, unwanted) in [(true, None), (false, None), (false, Some(b'\n'))] {
            let mut out = Vec::with_capacity(1024);
            let is_written =
                Pen::new(&mut out).escaped(&around[..value.len()], &around, quotes, unwanted);
            if unwanted.is_some_and(|byte| value.contains(&byte)) {
                assert!(!is_written && out.is_empty());
            } else {
                assert!(is_written);
                assert_eq!(out, byte_by_byte(&value, quotes));
            }
        }
    }
}

#[test]
fn the_portable_block_marks_the_equal_bytes_alone() {
    for (byte, neighbour) in (0..=u8::MAX).flat_map(|byte| (0..=u8::MAX).map(move |n| (byte, n))) {
        let at = usize::from(byte) % BLOCK;
        let mut bytes = [neighbour; BLOCK];
        bytes[at] = byte;
        let block = portable::Block::new(bytes);
        let marks: portable::Marks = block
            .with_bits(2)
            .equal_to(b'>')
            .or(block.equal_to(b'&'))
            .marks();
        for (index, byte) in bytes.iter().enumerate() {
            let mark = (marks >> (index as u32 * portable::MARK_WIDTH)) as u8;
            assert_eq!(mark.count_ones(), u32::from(b"<>&".contains(byte)));
        }
    }
}

#[test]
fn the_pen_writes_each_number_of_up_to_eight_digits() {
    let larger = (0..1000).map(|step| 10_000 + step * 100_090);
    for number in (-1..11_000).chain(larger).chain([99_999_999, 100_000_000]) {
        let mut out = Vec::with_capacity(8);
        let is_written = Pen::new(&mut out).number(number);
        assert_eq!(is_written, (0..100_000_000).contains(&number));
        let wanted = if is_written {
            alloc::format!("{number}")
        } else {
            "".into()
        };
        assert_eq!(out, wanted.as_bytes());
    }
}
