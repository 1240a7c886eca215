//! What a linker calls a page's references and symbols: the links that it makes, and the variants and ids that it has.
//!
//! A [`Collector`] gathers them from each variant, and `tool/links/` resolves them once all pages are known. Removing one
//! page can kill the links of another, so a build keeps them in its manifest. [`References`] is therefore text, with one
//! of these on each line and tabs between the fields:
//!
//! ```text
//! >file     NAME
//! >live     URL
//! >choices  NAME/NAME
//! >variant  VALUE/VALUE  ID ID…
//! >link     TARGET  WRITTEN  KIND  PAGES  TEMPLATE  START  END  DATA
//! ```
//!
//! A link names its files by their number among the `file` lines. A variant's ids are sorted, and absent if not all are known.

mod collector;
pub mod markup;
pub mod url;

use std::fmt::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use htld_system::files::path_of;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

pub use self::collector::Collector;
use crate::diagnostic::nearest;

/// Starts each line of [`References`].
pub const LINE_MARK: char = '>';

/// The bytes that separate the names, values and ids in a field.
const SEPARATORS: &AsciiSet = &CONTROLS.add(b'%').add(b' ').add(b'/');

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct References(Arc<str>);

/// All links of one page to one target.
#[derive(Clone, Debug)]
pub struct Link<'r> {
    /// The percent-encoded path from the root, with any query and fragment.
    pub target: &'r str,
    /// The first of those links as the page has it, percent-encoded.
    pub written: &'r str,
    pub kind: LinkKind,
    /// How many variants have the link.
    pub pages: usize,
    /// The template that writes the link, and the place in it. Without a number, the template is the page's own source.
    pub template: Option<usize>,
    pub place: Range<usize>,
    /// The data file that the variant has chosen.
    pub data: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkKind {
    Plain,
    /// The target of a form or a redirect, which may well be a program.
    Action,
    /// A script fetches the target, to put it into the present page.
    Fetch,
}

impl From<&str> for References {
    fn from(lines: &str) -> References {
        References(lines.into())
    }
}

impl References {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// What follows the first field, in each line of this `kind`.
    fn lines(&self, kind: &'static str) -> impl Iterator<Item = &str> {
        let rest = move |line| str::strip_prefix(line, LINE_MARK)?.strip_prefix(kind);
        (self.0.lines()).filter_map(move |line| rest(line)?.strip_prefix('\t'))
    }

    pub fn files(&self) -> Vec<PathBuf> {
        let file = |name| path_of(&Vec::from_iter(percent_decode_str(name))).into();
        self.lines("file").map(file).collect()
    }

    /// The URL of the script, if the page is live.
    pub fn live_script(&self) -> Option<String> {
        self.lines("live").next().map(url::decoded)
    }

    /// The parameters that choose a variant.
    pub fn choices(&self) -> Vec<String> {
        self.lines("choices").flat_map(split_key).collect()
    }

    /// The [`key`] of each variant's values, and its ids if all are known. Ask [`has_id`] about those.
    pub fn variants(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.lines("variant")
            .map(|line| match line.split_once('\t') {
                Some((key, ids)) => (key, Some(ids)),
                None => (line, None),
            })
    }

    pub fn links(&self) -> impl Iterator<Item = Link<'_>> {
        self.lines("link").filter_map(Link::parse)
    }
}

impl<'r> Link<'r> {
    fn parse(line: &'r str) -> Option<Link<'r>> {
        let mut fields = line.split('\t');
        let (target, written) = (fields.next()?, fields.next()?);
        let mut number = || fields.next()?.parse::<usize>().ok();
        Some(Link {
            target,
            written: if written.is_empty() { target } else { written },
            kind: *[LinkKind::Plain, LinkKind::Action, LinkKind::Fetch].get(number()?)?,
            pages: number()?,
            template: number(),
            place: number()?..number()?,
            data: number(),
        })
    }

    fn write(&self, out: &mut String) {
        let written = Some(self.written).filter(|written| *written != self.target);
        let file = |number: Option<usize>| number.map(|it| it.to_string()).unwrap_or_default();
        let _ = writeln!(
            out,
            "{LINE_MARK}link\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}",
            self.target,
            written.unwrap_or_default(),
            self.kind as u8,
            self.pages,
            file(self.template),
            self.place.start,
            self.place.end,
            file(self.data),
        );
    }
}

fn escaped(word: &[u8]) -> String {
    percent_encode(word, SEPARATORS).collect()
}

/// The names or the values of choices as one word.
pub fn key<'w>(words: impl Iterator<Item = &'w str>) -> String {
    let words: Vec<_> = words.map(|word| escaped(word.as_bytes())).collect();
    words.join("/")
}

pub fn split_key(key: &str) -> impl Iterator<Item = String> {
    key.split('/').map(url::decoded)
}

/// Whether a browser finds the percent-encoded `fragment` in a page with these `ids`.
pub fn has_id(ids: &str, fragment: &str) -> bool {
    let decoded = Vec::from_iter(percent_decode_str(fragment));
    let has = |id: String| ids[place_among(ids, &id)..].split(' ').next() == Some(&id);
    has(escaped(&decoded)) || has(escaped(fragment.as_bytes()))
}

/// The id that `fragment` most likely means. A page may have thousands, so only its neighbours are compared.
pub fn nearest_id<'i>(ids: &'i str, fragment: &str) -> Option<&'i str> {
    const NEIGHBOURS: usize = 20;
    let (before, after) = ids.split_at(place_among(ids, fragment));
    let before = before.rsplit(' ').take(NEIGHBOURS);
    let neighbours = before.chain(after.split(' ').take(NEIGHBOURS));
    nearest(fragment, neighbours.filter(|id| !id.is_empty()))
}

/// Where `id` starts or would start in `ids`, which are sorted and have blanks between them.
fn place_among(ids: &str, id: &str) -> usize {
    let ids = ids.as_bytes();
    let (mut low, mut high) = (0, ids.len());
    while low < high {
        let middle = low.midpoint(high);
        let start = memchr::memrchr(b' ', &ids[..middle]).map_or(0, |blank| blank + 1);
        let end = memchr::memchr(b' ', &ids[middle..]).map_or(ids.len(), |rest| middle + rest);
        match &ids[start..end] < id.as_bytes() {
            true => low = end + 1,
            false => high = start,
        }
    }
    low.min(ids.len())
}
