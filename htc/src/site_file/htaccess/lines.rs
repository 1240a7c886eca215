//! From the bytes of a file to its directives.

use std::ops::Range;

use crate::site_file::Base;

/// A directive, or the tag that opens or closes a section.
pub struct Line {
    pub place: Range<usize>,
    /// As it is written. That of a tag starts with `<` or `</`.
    pub name: String,
    pub args: Vec<String>,
    /// Whether all its bytes are UTF-8 and none is a control character, so that it can go into the site's table.
    pub is_text: bool,
}

impl Line {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// Makes the addresses that this line looks for start from the site's root. Apache starts them from the host's.
    pub fn take_off(&mut self, base: &Base) {
        let name = self.name.to_ascii_lowercase();
        let has_status = self
            .args
            .first()
            .is_some_and(|first| first.chars().all(char::is_alphanumeric));
        let places = match &*name {
            "redirect" | "redirectmatch" if has_status => 1..2,
            "redirect" | "redirectmatch" | "redirectpermanent" | "redirecttemp" => 0..1,
            "rewritecond" | "setenvif" | "setenvifnocase" | "errordocument" => 1..2,
            "directoryindex" => 0..self.args.len(),
            _ => return,
        };
        // A pattern for the whole request line has the address after the method.
        let is_anywhere = (self.args.first()).is_some_and(|first| first.contains("THE_REQUEST"));
        for arg in self.args.get_mut(places).unwrap_or_default() {
            if is_anywhere
                || arg
                    .trim_start_matches(['!', '=', '^'])
                    .starts_with(base.path())
            {
                *arg = arg.replacen(base.path(), "/", 1);
            }
        }
    }

    /// The arguments in lower case.
    pub fn keywords(&self) -> Vec<String> {
        self.args
            .iter()
            .map(|arg| arg.to_ascii_lowercase())
            .collect()
    }
}

/// The lines of `text` that are neither blank nor comments. A backslash at the end joins two.
pub fn of(text: &[u8]) -> Vec<Line> {
    // Apache knows only line feeds, but a line about access must not hide behind an old Mac's carriage return.
    let ends_line =
        |at: usize| text[at] == b'\n' || text[at] == b'\r' && text.get(at + 1) != Some(&b'\n');
    let ends = (0..text.len())
        .filter(|&at| ends_line(at))
        .chain([text.len()]);
    let (mut lines, mut joined, mut first, mut start) = (Vec::new(), Vec::new(), 0, 0);
    for end in ends {
        let part = text[start..end]
            .strip_suffix(b"\r")
            .unwrap_or(&text[start..end]);
        start = end + 1;
        match part.strip_suffix(b"\\") {
            Some(part) if end < text.len() => joined.extend_from_slice(part),
            _ => {
                joined.extend_from_slice(part);
                let indent = joined.len() - joined.trim_ascii_start().len();
                lines.extend(line(joined.trim_ascii(), (first + indent).min(end)..end));
                (joined, first) = (Vec::new(), start);
            }
        }
    }
    lines
}

fn line(bytes: &[u8], place: Range<usize>) -> Option<Line> {
    let text = String::from_utf8_lossy(bytes);
    let inside = text.strip_suffix('>').filter(|_| text.starts_with('<'));
    let mut args = words(inside.unwrap_or(&text));
    if args.is_empty() || text.starts_with('#') {
        return None;
    }
    let is_text = text.as_bytes() == bytes && !text.contains(|c: char| c.is_control() && c != '\t');
    Some(Line {
        place,
        name: args.remove(0),
        args,
        is_text,
    })
}

/// A word ends at a blank or, if it starts with a quote, at the next one. A backslash before either keeps it.
fn words(mut rest: &str) -> Vec<String> {
    let mut words = Vec::new();
    while let Some(first) = rest.chars().next() {
        let quote = Some(first).filter(|first| "\"'".contains(*first));
        let ends = |c: char| quote.map_or(c.is_ascii_whitespace(), |quote| c == quote);
        let (mut word, mut chars) = (String::new(), rest[usize::from(quote.is_some())..].chars());
        while let Some(c) = chars.next().filter(|&c| !ends(c)) {
            let is_escape = c == '\\' && chars.clone().next().is_some_and(ends);
            word.extend(if is_escape { chars.next() } else { Some(c) });
        }
        words.push(word);
        rest = chars.as_str().trim_ascii_start();
    }
    words
}
