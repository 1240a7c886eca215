//! The formats in which authors keep data. Each reads a file's text, and gives a JSON value or the place of a fault.

mod cache;
mod dates;
mod markdown;
mod size;
mod table;
pub mod toml;
mod tree;
mod yaml;

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use bumpalo::Bump;
use htld_core::data::{self, Data};
use htld_core::value::{Image, Value};
use htld_core::{names, unicode};
use htld_system::files::{self, bytes_of};
use serde_json::Value as Json;

pub use self::cache::Cache;
pub use self::markdown::MarkdownDialect;
pub use self::tree::Tree;
pub use self::{
    dates::instant_of,
    markdown::{INDEX_STEMS, Keys, MarkdownEntry, MarkdownLink, has_draft_key},
};
use crate::Diagnostic;
use crate::codes::Code;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Text,
    Variables,
    Csv,
    Tsv,
    Toml,
    Yaml,
    Markdown,
}

const EXTENSIONS: [(&str, Format); 11] = [
    ("json", Format::Json),
    ("htd", Format::Json),
    ("txt", Format::Text),
    ("env", Format::Variables),
    ("csv", Format::Csv),
    ("tsv", Format::Tsv),
    ("toml", Format::Toml),
    ("yaml", Format::Yaml),
    ("yml", Format::Yaml),
    ("md", Format::Markdown),
    ("markdown", Format::Markdown),
];

const UNKNOWN: &str = "the extension names no format: .json, .htd, .txt and .env, or for `const` also .csv, .tsv, .toml, .yaml and .md";

const NO_BREAK_SPACE: char = '\u{a0}';

/// What a reader of tables or YAML is unsure of, and what the author has settled with `as-text`.
#[derive(Default)]
pub struct Doubts<'k> {
    /// The columns and keys that are read as they are written.
    text_keys: &'k [String],
    found: Vec<Fault>,
}

impl<'k> Doubts<'k> {
    /// More warnings than these about one file would not be read.
    const MOST: usize = 20;

    fn new(text_keys: &'k [String]) -> Doubts<'k> {
        let found = Vec::new();
        Doubts { text_keys, found }
    }

    /// Each value of `as-text` is several names, or one name that holds blanks.
    fn is_text(&self, key: &str) -> bool {
        let names =
            |value: &String| value == key || value.split_whitespace().any(|name| name == key);
        self.text_keys.iter().any(names)
    }

    fn has_room(&self) -> bool {
        self.found.len() < Doubts::MOST
    }

    fn cure(key: &str) -> String {
        format!("to keep it as it is written, add the setting as-text=\"{key}\"")
    }

    fn into_warnings(self, file: &Path, text: &str) -> Vec<Diagnostic> {
        let warning = |doubt: Fault| doubt.in_file(Code::BadData, file, text).into_warning();
        self.found.into_iter().map(warning).collect()
    }
}

/// What a file holds.
pub struct Contents {
    pub value: Json,
    pub warnings: Vec<Diagnostic>,
}

impl Format {
    /// What to do about a `view` in a format that only `const` reads.
    pub const FOR_CONST: &str =
        "only `const` reads this format; for `view`, make a data image of it with `htc FILE`";

    /// The format that the extension of `file` names, in any case.
    pub fn of(file: &Path) -> Option<Format> {
        let (_, extension) = names::split_extension(bytes_of(file))?;
        let mut known = EXTENSIONS.iter();
        Some(
            known
                .find(|row| extension.eq_ignore_ascii_case(row.0.as_bytes()))?
                .1,
        )
    }

    /// The format of named data. A file without an extension, as a kernel's status files are, is text.
    fn of_named(file: &Path) -> Result<Format, &'static str> {
        let has_extension = names::split_extension(bytes_of(file)).is_some();
        Format::of(file)
            .or((!has_extension).then_some(Format::Text))
            .ok_or(UNKNOWN)
    }

    /// How the linker reads the named view at `path`, or why it cannot.
    pub fn at_link_time(path: &str) -> Result<data::Format, &'static str> {
        Format::of_named(path.as_ref())?
            .of_linker()
            .ok_or(Format::FOR_CONST)
    }

    pub fn is_for_const(self) -> bool {
        self.of_linker().is_none()
    }

    fn of_linker(self) -> Option<data::Format> {
        match self {
            Format::Json => Some(data::Format::Json),
            Format::Text => Some(data::Format::Text),
            Format::Variables => Some(data::Format::Variables),
            _ => None,
        }
    }
}

/// Reads `file` in the format of its extension.
fn read(
    file: &Path,
    dialect: MarkdownDialect,
    relocation: &str,
    text_keys: &[String],
) -> Result<Contents, Diagnostic> {
    let bytes = files::open(file).map_err(|error| {
        Diagnostic::about(Code::CannotRead, file, format!("cannot read: {error}"), "")
    })?;
    let format = Format::of_named(file)
        .map_err(|cause| Diagnostic::about(Code::BadData, file, cause, ""))?;
    // What the linker reads too is read by its code, so that the two stages cannot disagree.
    if let Some(format) = format.of_linker() {
        let value = format
            .read(&file.to_string_lossy(), bytes)
            .and_then(|data| to_json(&data));
        return Ok(Contents {
            value: value.map_err(|error| Diagnostic::from_data_error(file, &error))?,
            warnings: Vec::new(),
        });
    }
    let mut warnings = Vec::new();
    let text = match format {
        Format::Csv | Format::Tsv => table::text_of(file, &bytes, &mut warnings)?,
        _ => text_of(file, &bytes)?,
    };
    let text = with_line_feeds(text);
    if format != Format::Markdown && text.trim_start().starts_with("```") {
        let (message, cure) = (
            "the data stands in a fence of Markdown",
            "remove the lines of backquotes",
        );
        return Err(Fault::new(0..3, message, cure).in_file(Code::BadData, file, &text));
    }
    let mut doubts = Doubts::new(text_keys);
    let value = match format {
        Format::Csv => table::read(&text, b',', &mut doubts),
        Format::Tsv => table::read(&text, b'\t', &mut doubts),
        Format::Toml => toml::read(&text),
        Format::Yaml => yaml::read(&text, &mut doubts),
        _ => markdown::read(&text, &slug_of(file), dialect, relocation, &mut doubts),
    };
    warnings.extend(doubts.into_warnings(file, &text));
    Ok(Contents {
        value: value.map_err(|fault| fault.in_file(Code::BadData, file, &text))?,
        warnings,
    })
}

/// Whether the front matter of the Markdown in `file` marks it as a draft.
pub fn is_draft(file: &Path) -> bool {
    let Ok(bytes) = files::open(file) else {
        return false;
    };
    let decoded = unicode::decode(&bytes).map(|decoded| decoded.text);
    let text = String::from_utf8_lossy(decoded.as_deref().unwrap_or(&bytes));
    markdown::is_draft(&with_line_feeds(text.into_owned()))
}

fn slug_of(file: &Path) -> String {
    file.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into()
}

/// `text` with the line ends of Unix, whichever system has saved it.
pub fn with_line_feeds(text: String) -> String {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}

/// The outermost value of the data image `bytes`, in which nothing counts as HTML.
pub fn root_of<'a>(
    arena: &'a Bump,
    name: &'a str,
    bytes: &'a [u8],
) -> htld_core::Result<Value<'a>> {
    arena.alloc(Image::new(name, bytes, false)?).root()
}

pub fn to_json(data: &Data) -> htld_core::Result<Json> {
    let arena = Bump::new();
    let rt = htld_core::value::Runtime::new(&arena);
    let root = root_of(&arena, "the data", data::image_bytes(data))?;
    let text = htld_core::functions::basic::JSON.call(&rt, &[root])?;
    let text = text.as_bytes().unwrap_or_default();
    if size::of_json_text(text) > size::DATA_BYTES {
        return Err(htld_core::error::failed(size::too_large()));
    }
    let mut parser = serde_json::Deserializer::from_slice(text);
    // The linker has held it to its own limit.
    parser.disable_recursion_limit();
    serde::Deserialize::deserialize(&mut parser)
        .map_err(|error| htld_core::error::failed(error.to_string()))
}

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

    /// This fault of a text that starts at `offset` of a longer one.
    fn shifted(self, offset: usize) -> Fault {
        Fault {
            place: self.place.start + offset..self.place.end + offset,
            ..self
        }
    }

    /// This fault of `text`, unless the text `is_sound` with plain spaces in the place of no-break ones.
    fn or_no_break_space(self, text: &str, is_sound: impl Fn(&str) -> bool) -> Fault {
        let places = text.match_indices(NO_BREAK_SPACE).map(|(at, _)| at);
        // One inside a value is likely meant, unlike one that indents or stands beside a sign.
        let is_in_words = |at: usize| {
            text[..at].ends_with(char::is_alphanumeric) && !text[at..].trim_start().starts_with('=')
        };
        let nearest = places.min_by_key(|&at| (is_in_words(at), at.abs_diff(self.place.start)));
        match nearest.filter(|_| is_sound(&text.replace(NO_BREAK_SPACE, " "))) {
            Some(at) => Fault::new(
                at..at + NO_BREAK_SPACE.len_utf8(),
                "this is a no-break space (U+00A0), which does not count as a blank",
                "type a plain space in its place",
            ),
            None => self,
        }
    }

    /// The error for this fault, in the `text` of `file`.
    pub fn in_file(self, code: Code, file: &Path, text: &str) -> Diagnostic {
        Diagnostic::at(
            code,
            file,
            text.as_bytes(),
            self.place,
            &self.message,
            &self.cure,
        )
    }
}

/// The text of a file in UTF-8 or UTF-16. A legacy encoding is refused by name.
pub fn text_of(file: &Path, bytes: &[u8]) -> Result<String, Diagnostic> {
    let decoded = unicode::decode(bytes)
        .map_err(|cause| Diagnostic::about(Code::Encoding, file, cause, ""))?;
    String::from_utf8(decoded.text.into()).map_err(|error| {
        let at = error.utf8_error().valid_up_to();
        let message = "the file is in a legacy encoding such as Windows-1252 or Latin-1";
        Diagnostic::at(
            Code::Encoding,
            file,
            error.as_bytes(),
            at..at + 1,
            message,
            "save it as UTF-8",
        )
    })
}
