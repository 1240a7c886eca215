//! The dates of entries, as Jekyll, Hugo and Zola write them.

use htld_core::time::Written;

/// Seconds since 1970, if `text` is a date in any common spelling.
pub fn instant_of(text: &str) -> Option<i64> {
    Some(Written::parse(text.as_bytes())?.in_utc()?.seconds())
}
