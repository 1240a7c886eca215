//! The HTML encoder alone, into a buffer that is used again.

use std::hint::black_box;

use htld_core::encode::Encoder;
use sailfish::runtime::{Buffer, Render};

use crate::measure::{compare, timed};

fn text(length: usize, one_special_in: usize) -> String {
    let mut state = 1u64;
    let byte = |_| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        let random = (state >> 33) as usize;
        char::from(if random.is_multiple_of(one_special_in) {
            b"&<>\""[random >> 20 & 3]
        } else {
            b"etaoin shrdlu, c"[random >> 20 & 15]
        })
    };
    (0..length).map(byte).collect()
}

fn plain_loop(value: &[u8], out: &mut Vec<u8>) {
    for &byte in value {
        match byte {
            b'&' => out.extend_from_slice(b"&amp;"),
            b'<' => out.extend_from_slice(b"&lt;"),
            b'>' => out.extend_from_slice(b"&gt;"),
            b'"' => out.extend_from_slice(b"&quot;"),
            _ => out.push(byte),
        }
    }
}

/// Encodes `input` in values of `size` bytes.
fn by_values<'e>(
    input: &'e str,
    size: usize,
    encode: impl Fn(&str, &mut Vec<u8>) + 'e,
) -> impl FnMut() -> usize + 'e {
    let mut out = Vec::new();
    encode(input, &mut out);
    assert!(
        out == html_escape::encode_double_quoted_attribute(input).as_bytes(),
        "the encoders differ"
    );
    move || {
        out.clear();
        (0..input.len())
            .step_by(size)
            .for_each(|at| encode(black_box(&input[at..at + size]), &mut out));
        black_box(&out).len()
    }
}

pub fn run() {
    let ours = |value: &str, out: &mut Vec<u8>| Encoder::Html.encode(value.as_bytes(), out);
    for one_in in [60, 1000] {
        let (input, mut buffer) = (&text(1 << 20, one_in), Buffer::new());
        input.render_escaped(&mut buffer).unwrap();
        assert!(
            buffer.as_str() == html_escape::encode_double_quoted_attribute(input),
            "Sailfish differs"
        );
        let sailfish = move || {
            buffer.clear();
            black_box(input)
                .render_escaped(&mut buffer)
                .map(|()| black_box(&buffer).len())
        };
        let html_escape = |value: &str, out: &mut Vec<u8>| {
            _ = html_escape::encode_double_quoted_attribute_to_vec(value, out)
        };
        let rivals = vec![
            timed("Sailfish", 5, sailfish),
            timed("htld", 5, by_values(input, input.len(), ours)),
            timed("html-escape", 5, by_values(input, input.len(), html_escape)),
        ];
        compare(
            &format!("HTML encoding of 1 MiB, one special byte in {one_in} (time)"),
            "µs",
            100,
            rivals,
        );
    }
    let input = &text(1 << 20, 60);
    let plain = timed(
        "plain loop",
        2,
        by_values(input, 16, |value, out| plain_loop(value.as_bytes(), out)),
    );
    compare(
        "HTML encoding of 1 MiB in values of 16 bytes (time)",
        "µs",
        100,
        vec![plain, timed("htld", 2, by_values(input, 16, ours))],
    );
}
