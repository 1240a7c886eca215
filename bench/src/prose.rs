//! "The prose": 20 KB of real English with three values and three includes. The page repeats one sentence, and so would
//! compress far too well.

use std::fs;
use std::path::Path;

/// Every Debian system has this text.
const TEXT: &str = "/usr/share/common-licenses/GPL-3";
const PART_BYTES: usize = 2_000;
/// Each include and each value stands between two runs of this length.
const RUN_BYTES: usize = 2_000;

pub const QUERY: &str = "v0=tea0&v1=tea1&v2=tea2";

/// The page with `value` and `include` at their places, and the texts of the three includes.
fn parts(
    value: impl Fn(usize) -> String,
    include: impl Fn(usize, &str) -> String,
) -> (String, Vec<String>) {
    let text = fs::read_to_string(TEXT).unwrap();
    let mut rest = &text[..];
    let mut take = |bytes| {
        let (taken, after) = rest.split_at(bytes);
        rest = after;
        format!("<p>{}</p>\n", html_escape::encode_text(taken))
    };
    let (mut page, mut included) = (take(RUN_BYTES), Vec::new());
    for index in 0..3 {
        included.push(take(PART_BYTES));
        page += &[
            include(index, &included[index]),
            take(RUN_BYTES),
            value(index),
            take(RUN_BYTES),
        ]
        .concat();
    }
    (page, included)
}

pub fn expected() -> String {
    parts(|index| format!("tea{index}"), |_, text| text.into()).0
}

/// Writes `prose.shtml` and its includes. `prefix` stands before the name of each parameter.
pub fn write(folder: &Path, prefix: &str) {
    let (page, included) = parts(
        |index| format!("<!--#echo var=\"{prefix}v{index}\" -->"),
        |index, _| format!("<!--#include virtual=\"prose{index}.txt\" -->"),
    );
    fs::write(folder.join("prose.shtml"), page).unwrap();
    for (index, text) in included.iter().enumerate() {
        fs::write(folder.join(format!("prose{index}.txt")), text).unwrap();
    }
}
