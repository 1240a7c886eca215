//! Where in a URL the text so far has led.

use htld_core::guard::{self, is_script_scheme, is_slash};

use super::Boundary;
use super::script::starts_one_of;

/// What is done with a URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// It is followed or fetched.
    Link,
    /// It is shown or played.
    Media,
    /// It is loaded as code, which runs with the page's rights.
    Code,
    /// It stands in XML that is no web page, where any scheme may be meant.
    Reference,
    /// It is text, and no URL at all, unless it starts with the scheme of a script.
    Prompt,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Url {
    pub purpose: Purpose,
    pub part: Part,
    /// Whether its scheme is `mailto` or `sms`, whose queries do not take `+` for a blank.
    pub is_mail: bool,
    /// In the URL of code, whether a host or a folder is named since the start or the last `../`.
    pub has_folder: bool,
    /// There too, the length of the last segment if it is all dots.
    dots: Option<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    /// This much is written, and it could still become a scheme.
    Start(Vec<u8>),
    /// After `/` alone: another slash would start a host.
    Slash,
    /// After `data:`, in the media type.
    MediaType(Vec<u8>),
    /// After a value at the start, which may or may not have given a scheme and a host.
    AfterValue,
    /// After such a value and a slash.
    AfterValueAndSlash,
    /// After a scheme or `//`, where further slashes mean nothing.
    BeforeHost,
    Host,
    Path,
    /// In the query, after `?` or `&`.
    QueryName,
    /// In the query, after `name=`.
    QueryValue,
    Fragment,
    /// In the content of a `data:` URL that holds no script, unless it is loaded as one.
    Inert,
    /// The URL is itself a script or a document.
    Script,
}

/// No scheme or media type that matters here is longer.
const KEPT_BYTES: usize = 32;
const TELLING_SCHEMES: &str = "javascript vbscript js data mailto sms";

impl Url {
    pub fn new(purpose: Purpose) -> Url {
        Url {
            purpose,
            part: Part::Start(Vec::new()),
            is_mail: false,
            has_folder: false,
            dots: Some(0),
        }
    }

    pub fn feed(&mut self, byte: u8) -> Boundary {
        let is_skipped = matches!(byte, b'\t' | b'\n' | b'\r') || byte <= b' ' && self.is_empty();
        if is_skipped {
            return Boundary::None;
        }
        if let Some(next) = self.next_part(byte) {
            self.part = next;
        }
        match (self.purpose, &self.part) {
            (Purpose::Code, _) => return self.follow_folders(byte),
            (Purpose::Prompt, Part::Start(_) | Part::AfterValue | Part::Script) => {}
            (Purpose::Prompt, _) => self.part = Part::Inert,
            _ => {}
        }
        Boundary::None
    }

    fn next_part(&mut self, byte: u8) -> Option<Part> {
        use Part::*;
        // A value may have brought the `?`, and some phones want `&` in its place.
        let may_be_query = self.is_mail || self.part == AfterValue && self.purpose != Purpose::Code;
        Some(match (&mut self.part, byte) {
            (Script | Inert | Fragment, _) => return None,
            (MediaType(media), b',' | b';') if is_inert(media) => Inert,
            (MediaType(_), b',' | b';') => Script,
            (MediaType(media), _) => {
                keep(media, byte);
                return None;
            }
            (_, b'#') => Fragment,
            (QueryName, b'=') => QueryValue,
            (QueryValue, b'&') => QueryName,
            (QueryName | QueryValue, _) => return None,
            (_, b'?') => QueryName,
            (_, b'&') if may_be_query => QueryName,
            (Start(text), _) if text.is_empty() && is_slash(byte) => Slash,
            (Start(text), _) => match guard::start(text.iter().copied().chain([byte])) {
                guard::Start::Undecided => {
                    keep(text, byte);
                    // All other schemes are one, so that branches which differ in them end alike.
                    return (!starts_one_of(text, TELLING_SCHEMES)).then(|| Start(b"x".into()));
                }
                guard::Start::Relative => Path,
                guard::Start::Scheme(scheme) if is_script_scheme(&scheme) => Script,
                guard::Start::Scheme(scheme) if scheme == b"data" => MediaType(Vec::new()),
                guard::Start::Scheme(scheme) => {
                    self.is_mail = scheme == b"mailto" || scheme == b"sms";
                    BeforeHost
                }
            },
            (Slash | AfterValueAndSlash | BeforeHost, _) if is_slash(byte) => BeforeHost,
            (AfterValue, _) if is_slash(byte) => AfterValueAndSlash,
            (Host, _) if is_slash(byte) => Path,
            (Slash | AfterValueAndSlash, _) => Path,
            (BeforeHost, _) => Host,
            _ => return None,
        })
    }

    /// A guard refuses `..` in the path of code, so it must start after any that the author has written.
    fn follow_folders(&mut self, byte: u8) -> Boundary {
        let has_climbed = self.dots == Some(2) && is_slash(byte);
        self.dots = match byte {
            b'.' => self.dots.map(|count| count.saturating_add(1)),
            _ => is_slash(byte).then_some(0),
        };
        self.has_folder = !has_climbed && (self.has_folder || self.dots.is_none());
        if has_climbed {
            Boundary::Skips
        } else {
            Boundary::None
        }
    }

    pub fn pass_value(&mut self) {
        self.dots = None;
        // After `//` the value may be empty, and then the host is still to come.
        if let Part::Start(_) | Part::Slash | Part::AfterValueAndSlash = self.part {
            self.part = Part::AfterValue;
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.part, Part::Start(text) if text.is_empty())
    }

    /// Whether a value here could have a say in the scheme.
    pub fn is_before_scheme(&self) -> bool {
        matches!(self.part, Part::Start(_) | Part::AfterValue)
    }

    /// Whether a value here would give the start or the host.
    pub fn is_before_path(&self) -> bool {
        use Part::*;
        self.is_empty()
            || matches!(
                self.part,
                AfterValue | AfterValueAndSlash | BeforeHost | Host
            )
    }

    pub fn is_in_query(&self) -> bool {
        matches!(self.part, Part::QueryName | Part::QueryValue)
    }

    pub fn wants_guard(&self) -> bool {
        let is_past_path = self.is_in_query() || self.part == Part::Fragment;
        self.is_before_scheme() || self.purpose == Purpose::Code && !is_past_path
    }
}

fn keep(text: &mut Vec<u8>, byte: u8) {
    text.extend((text.len() < KEPT_BYTES).then_some(byte.to_ascii_lowercase()));
}

/// Whether data of this media type holds no script.
fn is_inert(media: &[u8]) -> bool {
    // A longer type may end in `+xml` unseen.
    let is_markup = media.len() == KEPT_BYTES
        || media
            .windows(3)
            .any(|part| part == b"svg" || part == b"xml");
    let starts = "image/ audio/ video/ font/ text/plain text/csv text/calendar text/vcard \
        application/json application/octet-stream";
    starts
        .split(' ')
        .any(|start| media.starts_with(start.as_bytes()))
        && !is_markup
}
