//! The keys at the top of a Markdown file: YAML between lines of `---`, TOML between lines of `+++`, or a JSON object.

use std::ops::Range;

use serde_json::{Map, Value as Json};

use crate::formats::{Doubts, Fault, toml, yaml};

pub type Keys = Map<String, Json>;

/// Front matter that stands between two lines of marks.
struct Fenced {
    is_yaml: bool,
    opening: Range<usize>,
    /// Where the keys start.
    start: usize,
    /// The line that ends the keys.
    closing: Option<Range<usize>>,
}

impl Fenced {
    fn find(text: &str) -> Option<Fenced> {
        let mut lines = text.trim_start().split_inclusive('\n');
        let (opening, first_line) = (text.len() - text.trim_start().len(), lines.next()?);
        let fence = Some(first_line.trim_end()).filter(|line| ["---", "+++"].contains(line))?;
        let (is_yaml, start) = (fence == "---", opening + first_line.len());
        let mut end = start;
        let closing = lines.find_map(|line| {
            end += line.len();
            let is_closing = line.trim_end() == fence || is_yaml && line.trim_end() == "...";
            is_closing.then(|| end - line.len()..end)
        });
        Some(Fenced {
            is_yaml,
            opening: opening..opening + 3,
            start,
            closing,
        })
    }

    /// The keys, and the text after them.
    fn read<'t>(
        &self,
        text: &'t str,
        read_yaml: fn(&str, &mut Doubts) -> Result<Json, Fault>,
        doubts: &mut Doubts,
    ) -> Result<(Keys, &'t str), Fault> {
        let Some(closing) = &self.closing else {
            let cure = format!("end it with a line of `{}`", &text[self.opening.clone()]);
            return Err(Fault::new(
                self.opening.clone(),
                "the front matter never ends",
                &cure,
            ));
        };
        let written = &text[self.start..closing.start];
        let value = if self.is_yaml {
            read_yaml(written, doubts)
        } else {
            toml::read(written)
        };
        doubts.found = (doubts
            .found
            .drain(..)
            .map(|doubt| doubt.shifted(self.start)))
        .collect();
        match value.map_err(|fault| fault.shifted(self.start))? {
            Json::Object(keys) => Ok((keys, &text[closing.end..])),
            Json::Null => Ok((Keys::new(), &text[closing.end..])),
            _ => {
                let cure = "write lines such as `title: Rain`; for a rule at the top, write `***`";
                Err(Fault::new(0..3, "the front matter has no keys", cure))
            }
        }
    }

    /// Whether the first `---` is a rule above prose, since nothing that looks like a key follows it.
    fn is_rule(&self, text: &str) -> bool {
        let rest = &text[self.start..];
        let written = match &self.closing {
            Some(closing) => &text[self.start..closing.start],
            None => rest.trim_start().lines().next().unwrap_or_default(),
        };
        self.is_yaml && !written.contains([':', '='])
    }
}

/// The keys that a plain `const` finds, and the text after them.
pub fn of_const<'t>(text: &'t str, doubts: &mut Doubts) -> Result<(Keys, &'t str), Fault> {
    match Fenced::find(text) {
        Some(fenced) => fenced.read(text, yaml::read, doubts),
        None => Ok((Keys::new(), text)),
    }
}

/// The keys of an entry, and the text after them. `doubts` gets what deserves a warning.
pub fn of_entry<'t>(text: &'t str, doubts: &mut Doubts) -> Result<(Keys, &'t str), Fault> {
    let Some(fenced) = Fenced::find(text) else {
        return of_json(text);
    };
    match fenced.read(text, yaml::read_entry, doubts) {
        Err(_) if fenced.is_rule(text) => Ok((Keys::new(), text)),
        read => read,
    }
}

/// Whether `text` starts as a JSON object does, and not with a shortcode or a Liquid tag.
fn starts_as_json(text: &str) -> bool {
    let inside = text.trim_start().strip_prefix('{');
    inside.is_some_and(|inside| inside.trim_start().starts_with(['"', '}']))
}

fn of_json(text: &str) -> Result<(Keys, &str), Fault> {
    if !starts_as_json(text) {
        return Ok((Keys::new(), text));
    }
    let mut objects = serde_json::Deserializer::from_str(text).into_iter::<Keys>();
    match objects.next().transpose() {
        Ok(keys) => Ok((keys.unwrap_or_default(), &text[objects.byte_offset()..])),
        Err(error) => {
            let lines = text
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1));
            let at = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let at = at.min(text.trim_end().len());
            let message = error.to_string();
            let cause = message.split(" at line ").next().unwrap_or_default();
            Err(Fault::new(
                at..at + 1,
                format!("bad JSON in the front matter: {cause}"),
                "",
            ))
        }
    }
}

/// Whether the front matter says `draft: true` or `published: false`.
pub fn is_draft(text: &str) -> bool {
    // Most posts have neither word, and are spared the parser.
    let words = ["raft", "ublished", "RAFT", "UBLISHED"];
    if !words.iter().any(|word| text.contains(word)) {
        return false;
    }
    let fenced = Fenced::find(text);
    let read = match &fenced {
        Some(fenced) => fenced.read(text, yaml::read, &mut Doubts::default()),
        None => of_json(text),
    };
    if let Ok((keys, _)) = read {
        return has_draft_key(&keys);
    }
    // A draft is unfinished, so its front matter may well be faulty.
    let end = fenced
        .and_then(|fenced| fenced.closing)
        .map_or(text.len(), |closing| closing.start);
    (text[..end].split(['\n', '{', '}', ',']))
        .filter_map(|line| line.split_once([':', '=']))
        .any(|(key, value)| marks_draft(key, value))
}

/// Whether one of `keys` says that their file is a draft.
pub fn has_draft_key(keys: &Keys) -> bool {
    let is_scalar = |value: &Json| value.is_boolean() || value.is_string();
    (keys.iter()).any(|(key, value)| is_scalar(value) && marks_draft(key, &value.to_string()))
}

fn marks_draft(key: &str, value: &str) -> bool {
    let bare = |word: &str| word.trim().trim_matches(['"', '\'']).to_ascii_lowercase();
    match &*bare(key) {
        "draft" => matches!(&*bare(value), "true" | "yes" | "on"),
        "published" => matches!(&*bare(value), "false" | "no" | "off"),
        _ => false,
    }
}
