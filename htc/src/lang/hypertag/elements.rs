//! The HTML tags of Hypertag, and where they differ from the elements of today's HTML.

use htld_core::markup::elements::{self, Group};

/// The original has no tags for these. A script writes them with `custom`, and may use the names for its own hypertags.
const LEFT_OUT: [&str; 16] = [
    "bgsound",
    "hgroup",
    "image",
    "keygen",
    "listing",
    "marquee",
    "math",
    "menu",
    "nobr",
    "noembed",
    "plaintext",
    "rb",
    "rtc",
    "search",
    "slot",
    "xmp",
];

/// The original has a tag for this, which HTML has dropped and no browser knows.
const ADDED: &str = "command";

/// The name of each tag in lower case, and whether it is void.
pub fn tags() -> impl Iterator<Item = (&'static str, bool)> {
    elements::names()
        .filter(|name| !LEFT_OUT.contains(name))
        .chain([ADDED])
        .map(|name| {
            (
                name,
                Group::Void.has(name) || matches!(name, ADDED | "param"),
            )
        })
}
