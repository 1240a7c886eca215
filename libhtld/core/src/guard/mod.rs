//! Guards: checks of finished output that values had a part in.
//!
//! Encoding cannot make `javascript:` harmless, and no value can be judged alone: `java` and `script:` may be two. So
//! a guard opens before the first value of a URL and closes where the URL ends, and reads what lies between as a
//! browser will. The same serves wherever the right bytes depend on several parts, such as in a field of CSV.

mod csv;

use alloc::vec::Vec;

use crate::markup::attribute_bytes;
use crate::urls;
pub use crate::urls::{Start, is_script_scheme, is_slash, next_byte, start};

/// What stands in place of a refused URL: a link to the page itself, which fetches nothing.
pub const REFUSED: &[u8] = b"#";

/// What a guard looks for. Objects store the numbers, so a number never changes its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// Nothing: the guard only keeps an unquoted attribute from being empty.
    Nothing = 0,
    /// A URL's scheme.
    Url = 1,
    /// Any scheme or host, in a URL that must stay on this site.
    LocalUrl = 2,
    /// The scheme of each URL in a `srcset`.
    Candidates = 3,
    /// The scheme of each URL in a list.
    UrlList = 4,
    /// The scheme of the URL in a meta refresh.
    Refresh = 5,
    /// The scheme of a URL in a style sheet.
    StyleUrl = 6,
    /// As `Url`, but a `data:` URL of an image, a sound, a film or a font passes.
    MediaUrl = 7,
    /// As `Candidates`, and such URLs pass.
    MediaCandidates = 8,
    /// As `StyleUrl`, and such URLs pass.
    MediaStyleUrl = 9,
    /// Only the schemes that run scripts.
    NoScript = 10,
    /// As `Url` and `StyleUrl`, and any segment `..` after those that the URL starts with.
    Folder = 11,
    /// As `LocalUrl`, and any segment `..`.
    LocalFolder = 12,
    /// A slash, in what follows the first slash of a path. Two would start a host, so a dot goes between them.
    AfterSlash = 13,
    /// As `AfterSlash`, where another slash is sure to follow.
    BetweenSlashes = 14,
    /// A line break at the start of `pre` or `textarea`. A browser drops one there, so another goes before it.
    FirstBreak = 15,
    /// A field of CSV without quotes. It gets them if it needs them, and an apostrophe if it would be a formula.
    CsvField = 16,
    /// A field of CSV between quotes, which may need that apostrophe.
    CsvQuotedField = 17,
    /// A field of CSV that the author has begun as a formula, which may need quotes.
    CsvFormula = 18,
}

/// What becomes of guarded output.
#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It stays.
    Pass,
    /// It gives way to this, which says what the author meant.
    Mend(Vec<u8>),
    /// It gives way to [`REFUSED`], and that is logged.
    Refuse,
}

impl Check {
    /// The check with this number.
    pub fn from_code(code: u8) -> Option<Check> {
        use Check::*;
        #[rustfmt::skip]
        const ALL: [Check; 19] = [
            Nothing, Url, LocalUrl, Candidates, UrlList, Refresh, StyleUrl, MediaUrl, MediaCandidates, MediaStyleUrl,
            NoScript, Folder, LocalFolder, AfterSlash, BetweenSlashes, FirstBreak, CsvField, CsvQuotedField, CsvFormula,
        ];
        ALL.get(usize::from(code)).copied()
    }

    /// Whether `text` may stay as it is.
    pub fn allows(self, text: &[u8], also: &[u8]) -> bool {
        self.judge(text, also) == Verdict::Pass
    }

    /// Judges `text`, as it stands in the page. `also` holds further schemes, with blanks between them.
    pub fn judge(self, text: &[u8], also: &[u8]) -> Verdict {
        use Check::*;
        let mended = match self {
            Nothing => None,
            Url | MediaUrl if text.starts_with(b"/") || text.starts_with(b"https:") => None,
            AfterSlash | BetweenSlashes => next_byte(text)
                .map_or(self == BetweenSlashes, is_slash)
                .then(|| [b".", text].concat()),
            FirstBreak => {
                let is_break =
                    text.starts_with(b"\r") || attribute_bytes(text).next() == Some(b'\n');
                is_break.then(|| [b"\n", text].concat())
            }
            CsvField | CsvQuotedField | CsvFormula => {
                let marks_as_text = self != CsvFormula && csv::is_formula(text);
                let adds_quotes = self != CsvQuotedField && csv::needs_quotes(text);
                (marks_as_text || adds_quotes)
                    .then(|| csv::written(text, marks_as_text, adds_quotes))
            }
            _ if self.allows_urls(&attribute_bytes(text).collect::<Vec<_>>(), also) => None,
            _ => return Verdict::Refuse,
        };
        mended.map_or(Verdict::Pass, Verdict::Mend)
    }

    /// Whether the URLs in `text` pass. Its character references are decoded.
    fn allows_urls(self, text: &[u8], also: &[u8]) -> bool {
        use Check::*;
        let is_allowed = |url: &[u8]| match self {
            MediaUrl | MediaCandidates | MediaStyleUrl => urls::is_allowed_media(url, also),
            _ => urls::is_allowed(url, also),
        };
        let is_allowed_in_style = || is_allowed(&urls::unescape_style(text).collect::<Vec<_>>());
        match self {
            LocalUrl => urls::is_local(text),
            LocalFolder => urls::is_local(text) && !urls::climbs(text),
            Folder => {
                let mut rest = text;
                while let Some(after) = rest.strip_prefix(b"../") {
                    rest = after;
                }
                is_allowed(text) && is_allowed_in_style() && !urls::climbs(rest)
            }
            NoScript => !matches!(
                start(text.iter().copied()),
                Start::Scheme(scheme) if is_script_scheme(&scheme)
            ),
            Candidates | MediaCandidates => urls::candidates(text).all(is_allowed),
            UrlList => text
                .split(|&byte| byte == b';')
                .chain(text.split(u8::is_ascii_whitespace))
                .all(is_allowed),
            Refresh => urls::refresh_url(text).is_none_or(is_allowed),
            StyleUrl | MediaStyleUrl => is_allowed_in_style(),
            _ => is_allowed(text),
        }
    }
}

/// Why `check` has refused `text`.
pub fn cause_of_refusal(check: Check, text: &[u8]) -> &'static str {
    match check {
        Check::Folder | Check::LocalFolder if urls::climbs(text) => "it leaves its folder",
        Check::LocalUrl | Check::LocalFolder => "it leaves the site",
        _ => "its scheme is not allowed",
    }
}

#[test]
fn each_check_is_found_by_its_number() {
    for code in 0..=Check::CsvFormula as u8 {
        assert_eq!(Check::from_code(code).map(|check| check as u8), Some(code));
    }
}
