//! The one error type: a kind for programs, and a cause and a place for people.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Write};

/// The result of opening or linking.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// What went wrong, in broad terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The page read a malformed value, or a value cannot stand in a path.
    BadRequest,
    /// The request chose a file that does not exist.
    NotFound,
    /// The query is longer than 64 KiB.
    QueryTooLong,
    /// A file that the author named is missing, unreadable or outside the root.
    File,
    /// Data is not valid JSON, or cannot be represented.
    Data,
    /// An object or a data image is damaged, or of an unknown version.
    Damaged,
    /// The page costs more than a limit allows.
    Limit,
    /// A function of the embedding program is missing, or registered twice.
    Symbol,
    /// The page's own logic failed, or a function that it called.
    Failed,
    /// The page reads a form, and the body is longer than 64 KiB.
    BodyTooLong,
    /// The page reads a form, and the body has another type.
    BodyType,
    /// The page would save a form that another site has sent.
    OtherSite,
    /// A folder of the inbox takes no more forms.
    InboxFull,
}

/// What the npm package calls `kind`. Programs match on these names.
pub fn name_of_kind(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::BadRequest => "BadRequest",
        ErrorKind::NotFound => "NotFound",
        ErrorKind::QueryTooLong => "QueryTooLong",
        ErrorKind::File => "File",
        ErrorKind::Data => "Data",
        ErrorKind::Damaged => "Damaged",
        ErrorKind::Limit => "Limit",
        ErrorKind::Symbol => "Symbol",
        ErrorKind::Failed => "Failed",
        // Nothing in JavaScript can give a link a body.
        ErrorKind::BodyTooLong | ErrorKind::BodyType | ErrorKind::OtherSite => "BadRequest",
        ErrorKind::InboxFull => "Limit",
    }
}

/// Why a page could not be linked. It displays as one line that is safe to log.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    cause: String,
    /// Innermost first: where it happened, then each include that led there.
    places: Vec<Place>,
}

/// Where in an object something happened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The name of the object.
    pub file: String,
    pub line: Line,
}

/// The line of a [`Place`], counted from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Line {
    Unknown,
    /// A line of the object's own header.
    OfObject(usize),
    /// A line of a template that the object was compiled from.
    OfTemplate {
        template: String,
        line: usize,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        match &self.line {
            Line::Unknown => Ok(()),
            Line::OfObject(line) => write!(f, ":{line}"),
            Line::OfTemplate { template, line } => write!(f, " ({template}:{line})"),
        }
    }
}

impl Error {
    /// An error of this kind and cause, for a host or a registered function to return.
    #[cold]
    pub fn new(kind: ErrorKind, cause: impl Into<String>) -> Error {
        Error(Box::new(Details {
            kind,
            cause: cause.into(),
            places: Vec::new(),
        }))
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, without its place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The HTTP status that answers this error.
    pub fn status(&self) -> u16 {
        match self.kind() {
            ErrorKind::BadRequest => 400,
            ErrorKind::NotFound => 404,
            ErrorKind::QueryTooLong => 414,
            ErrorKind::BodyTooLong => 413,
            ErrorKind::BodyType => 415,
            ErrorKind::OtherSite => 403,
            ErrorKind::InboxFull => 503,
            _ => 500,
        }
    }

    #[cold]
    pub(crate) fn at(mut self, place: Place) -> Error {
        self.0.places.push(place);
        self
    }

    #[cold]
    pub(crate) fn in_file(self, name: &str) -> Error {
        self.at(Place {
            file: name.into(),
            line: Line::Unknown,
        })
    }

    /// Names the registered function that failed.
    #[cold]
    pub(crate) fn within(mut self, function: &str) -> Error {
        self.0.cause = format!("in {function}: {}", self.0.cause);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut places = self.0.places.iter().map(Place::to_string);
        if let Some(place) = places.next() {
            write!(f, "{}: ", OneLine(&place))?;
        }
        write!(f, "{}", OneLine(&self.0.cause))?;
        places.try_for_each(|place| write!(f, "; included from {}", OneLine(&place)))
    }
}

impl core::error::Error for Error {}

/// The result of asking for a file.
pub type FileResult<T> = Result<T, FileError>;

/// Why a file cannot be had.
#[derive(Clone, Debug)]
pub struct FileError {
    /// There is no such file, as opposed to one that cannot be read.
    pub is_missing: bool,
    /// In words for the log.
    pub cause: Cow<'static, str>,
}

impl FileError {
    /// A file that is not there, or that counts as not being there.
    pub const fn missing(cause: &'static str) -> FileError {
        FileError {
            is_missing: true,
            cause: Cow::Borrowed(cause),
        }
    }
}

/// An error of the page's own logic, which a `try` can catch.
pub fn failed(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Failed, cause)
}

/// The error for going past a limit.
pub fn too_costly(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Limit, cause)
}

/// Where `error` happened, if that is known.
pub fn place_of(error: &Error) -> Option<&Place> {
    error.0.places.first()
}

/// Whether a page may carry on after `error`. It may never hide damage or outlast a limit.
pub fn is_catchable(error: &Error) -> bool {
    !matches!(
        error.kind(),
        ErrorKind::Damaged | ErrorKind::Limit | ErrorKind::Symbol
    )
}

/// Displays text with everything escaped that could start a line or steer a terminal.
pub struct OneLine<'a>(pub &'a str);

impl fmt::Display for OneLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| {
            let steers =
                c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if steers {
                write!(f, "{}", c.escape_default())
            } else {
                f.write_char(c)
            }
        })
    }
}

/// Displays outside bytes in a message: in backquotes, on one line, and cut short.
pub struct Quoted<'a>(pub &'a [u8]);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = &self.0[..self.0.len().min(200)];
        let more = if shown.len() < self.0.len() {
            "…"
        } else {
            ""
        };
        write!(f, "`{}{more}`", OneLine(&crate::unicode::to_text(shown)))
    }
}
