//! The limits of `const` data. A small file can stand for much data, so the data is measured and not only the file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value as Json};

use super::Format;
use crate::Diagnostic;
use crate::codes::Code;

/// The size of all the data that one page or one collection reads. Compiling takes several times as much memory.
pub const DATA_BYTES: usize = 256 << 20;

/// What each value counts for, beside its text and its key.
pub const VALUE_BYTES: usize = 32;

pub const CURE: &str = "read less of it, or keep it as JSON and read that with `view`";

pub fn too_large() -> String {
    format!(
        "the data is larger than {} MiB, with {VALUE_BYTES} bytes for each value",
        DATA_BYTES >> 20
    )
}

pub fn of(value: &Json) -> usize {
    match value {
        Json::String(text) => VALUE_BYTES + text.len(),
        Json::Array(items) => VALUE_BYTES + items.iter().map(of).sum::<usize>(),
        Json::Object(entries) => of_object(entries),
        _ => VALUE_BYTES,
    }
}

pub fn of_object(entries: &Map<String, Json>) -> usize {
    let sizes = entries.iter().map(|(key, value)| key.len() + of(value));
    VALUE_BYTES + sizes.sum::<usize>()
}

/// About the size that the JSON in `text` will have once it is parsed.
pub fn of_json_text(text: &[u8]) -> usize {
    let (mut size, mut is_in_string, mut is_escaped) = (0, false, false);
    for &byte in text {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => (size, is_escaped) = (size + 1, byte == b'\\'),
            b',' | b'[' | b'{' => size += VALUE_BYTES,
            _ => {}
        }
    }
    size
}

/// Refuses a `file` of this `length` before it is parsed.
pub fn check_file(file: &Path, length: u64) -> Result<(), Diagnostic> {
    // The parsers of Markdown and TOML take up to a hundred times a file's length in memory.
    let most = match Format::of(file) {
        Some(Format::Markdown | Format::Toml) => 8 << 20,
        _ => DATA_BYTES,
    };
    if length <= most as u64 {
        return Ok(());
    }
    let message = format!("the file is larger than {} MiB", most >> 20);
    Err(Diagnostic::about(
        Code::Limit,
        file,
        message,
        "split it into several files",
    ))
}

/// The data that one page or one collection has read.
#[derive(Default)]
pub struct Account {
    sizes: HashMap<PathBuf, usize>,
    total: usize,
    refusal: Option<Diagnostic>,
}

impl Account {
    /// Fails once the limit is passed, so that no further file need be read.
    pub fn check(&self) -> Result<(), Diagnostic> {
        self.refusal.clone().map_or(Ok(()), Err)
    }

    /// Counts `file`, once however often it is read. The error names the largest file.
    pub fn add(&mut self, file: &Path, size: usize) -> Result<(), Diagnostic> {
        self.total += size;
        self.total -= self.sizes.insert(file.into(), size).unwrap_or(0);
        if self.total > DATA_BYTES && self.refusal.is_none() {
            let largest = self.sizes.iter().max_by_key(|(file, size)| (*size, *file));
            let message = match self.sizes.len() {
                1 => too_large(),
                count => format!(
                    "{}; this is the largest of the {count} files read so far",
                    too_large()
                ),
            };
            let file = largest.map_or(file, |(file, _)| file);
            self.refusal = Some(Diagnostic::about(Code::Limit, file, message, CURE));
        }
        self.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_account_takes_data_up_to_the_limit() {
        let mut account = Account::default();
        for _ in 0..2 {
            assert!(account.add("a.md".as_ref(), DATA_BYTES - 1).is_ok());
        }
        assert!(account.add("b.md".as_ref(), 1).is_ok());
        assert_eq!(account.add("c.md".as_ref(), 1).unwrap_err().file(), "a.md");
        assert!(account.check().is_err());
    }

    #[test]
    fn a_file_may_be_as_long_as_its_limit() {
        for (file, most) in [("a.md", 8 << 20), ("a.toml", 8 << 20), ("a.csv", 256 << 20)] {
            assert!(check_file(file.as_ref(), most).is_ok());
            assert!(check_file(file.as_ref(), most + 1).is_err());
        }
    }

    #[test]
    fn signs_in_a_string_are_no_values() {
        assert_eq!(of_json_text(br#"["a,\"[",1]"#), 2 * VALUE_BYTES + 4);
    }
}
