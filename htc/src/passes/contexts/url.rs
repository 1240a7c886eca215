//! Where in a URL the text so far has led.

use libhtld::internal::guard::{self, Start, is_slash};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Url {
    /// This much is written, and it could still become a scheme.
    Start(Vec<u8>),
    /// After `/` alone: another slash would start a host.
    Slash,
    /// After `data:`, in the media type.
    Media(Vec<u8>),
    /// After a value at the start, which may or may not have given a scheme and a host.
    AfterValue,
    /// After such a value and a slash.
    AfterValueAndSlash,
    /// After a scheme or `//`, where further slashes mean nothing.
    BeforeHost,
    Host,
    Path,
    Query,
    Fragment,
    /// The URL is itself a script or a document.
    Code,
}

impl Default for Url {
    fn default() -> Url {
        Url::Start(Vec::new())
    }
}

/// No scheme or media type that matters here is longer.
const KEPT_BYTES: usize = 24;

impl Url {
    pub fn feed(&mut self, byte: u8) {
        use Url::*;
        let next = match (&mut *self, byte) {
            (_, b'\t' | b'\n' | b'\r') | (Code | Fragment, _) => return,
            (Start(text), ..=b' ') if text.is_empty() => return,
            (Media(media), b',' | b';') => {
                if is_inert(media) {
                    Fragment
                } else {
                    Code
                }
            }
            (Media(media), _) => return keep(media, byte),
            (_, b'#') => Fragment,
            (_, b'?') => Query,
            (Start(text), _) if text.is_empty() && is_slash(byte) => Slash,
            (Start(text), _) => match guard::start(text.iter().copied().chain([byte])) {
                self::Start::Undecided => return keep(text, byte),
                self::Start::Relative => Path,
                self::Start::Scheme(scheme) => match &scheme[..] {
                    b"javascript" | b"vbscript" => Code,
                    b"data" => Media(Vec::new()),
                    _ => BeforeHost,
                },
            },
            (Slash | AfterValueAndSlash | BeforeHost, _) if is_slash(byte) => BeforeHost,
            (AfterValue, _) if is_slash(byte) => AfterValueAndSlash,
            (Host, _) if is_slash(byte) => Path,
            (Slash | AfterValueAndSlash, _) => Path,
            (BeforeHost, _) => Host,
            _ => return,
        };
        *self = next;
    }

    /// Whether a value here could have a say in the scheme.
    pub fn is_before_scheme(&self) -> bool {
        matches!(self, Url::Start(_) | Url::AfterValue)
    }

    /// Whether a value here would give the start or the host.
    pub fn is_before_path(&self) -> bool {
        match self {
            Url::Start(text) => text.is_empty(),
            _ => matches!(self, Url::AfterValue | Url::AfterValueAndSlash | Url::BeforeHost | Url::Host),
        }
    }

    pub fn pass_value(&mut self) {
        match self {
            Url::Start(_) | Url::Slash | Url::AfterValueAndSlash => *self = Url::AfterValue,
            Url::BeforeHost => *self = Url::Host,
            _ => {}
        }
    }
}

fn keep(text: &mut Vec<u8>, byte: u8) {
    text.extend((text.len() < KEPT_BYTES).then_some(byte.to_ascii_lowercase()));
}

/// Whether data of this media type holds no script.
fn is_inert(media: &[u8]) -> bool {
    let is_markup = media.windows(3).any(|part| part == b"svg" || part == b"xml");
    ["image/", "audio/", "video/", "font/", "text/plain", "text/csv"]
        .iter()
        .any(|start| media.starts_with(start.as_bytes()))
        && !is_markup
}
