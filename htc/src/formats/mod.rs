//! The formats in which authors keep data.

pub mod toml;

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use htld_core::unicode;

use crate::Diagnostic;

/// What is wrong at a place in a file's text.
pub struct Fault {
    place: Range<usize>,
    message: String,
    cure: String,
}

impl Fault {
    pub fn new(place: Range<usize>, message: impl Display, cure: &str) -> Fault {
        Fault {
            place,
            message: message.to_string(),
            cure: cure.into(),
        }
    }

    /// The error for this fault, in the `text` of `file`.
    pub fn in_file(self, file: &Path, text: &str) -> Diagnostic {
        Diagnostic::at(file, text.as_bytes(), self.place, &self.message, &self.cure)
    }
}

/// The text of a file in UTF-8 or UTF-16. A legacy encoding is refused by name.
pub fn text_of(file: &Path, bytes: &[u8]) -> Result<String, Diagnostic> {
    let decoded = unicode::decode(bytes).map_err(|cause| Diagnostic::about(file, cause, ""))?;
    String::from_utf8(decoded.text.into()).map_err(|error| {
        let at = error.utf8_error().valid_up_to();
        let message = "the file is in a legacy encoding such as Windows-1252 or Latin-1";
        Diagnostic::at(
            file,
            error.as_bytes(),
            at..at + 1,
            message,
            "save it as UTF-8",
        )
    })
}
