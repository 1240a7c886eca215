//! Where in a URL the text so far has led.

use htld_core::guard::{self, Start, is_slash};

use super::script::starts_one_of;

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
    /// In the content of a `data:` URL that holds no script, unless it is loaded as one.
    Inert,
    /// The URL is itself a script or a document.
    Code,
}

impl Default for Url {
    fn default() -> Url {
        Url::Start(Vec::new())
    }
}

/// No scheme or media type that matters here is longer.
const KEPT_BYTES: usize = 32;

impl Url {
    pub fn feed(&mut self, byte: u8) {
        use Url::*;
        let next = match (&mut *self, byte) {
            (_, b'\t' | b'\n' | b'\r') | (Code | Inert | Fragment, _) => return,
            (Start(text), ..=b' ') if text.is_empty() => return,
            (Media(media), b',' | b';') => {
                if is_inert(media) {
                    Inert
                } else {
                    Code
                }
            }
            (Media(media), _) => return keep(media, byte),
            (_, b'#') => Fragment,
            (_, b'?') => Query,
            (Start(text), _) if text.is_empty() && is_slash(byte) => Slash,
            (Start(text), _) => match guard::start(text.iter().copied().chain([byte])) {
                self::Start::Undecided => {
                    keep(text, byte);
                    // All other schemes are one, so that branches which differ in them end alike.
                    if starts_one_of(text, "javascript vbscript data") {
                        return;
                    }
                    Start(b"x".into())
                }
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
            _ => matches!(
                self,
                Url::AfterValue | Url::AfterValueAndSlash | Url::BeforeHost | Url::Host
            ),
        }
    }

    pub fn pass_value(&mut self) {
        match self {
            Url::Start(_) | Url::Slash | Url::AfterValueAndSlash => *self = Url::AfterValue,
            // After `//` it may be empty, and then the host is still to come.
            _ => {}
        }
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
