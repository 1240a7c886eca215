//! One Markdown file as an entry of a collection.

use std::path::Path;

use serde_json::{Value as Json, json};
use unicode_normalization::UnicodeNormalization;

use super::front_matter::{self, Keys};
use super::headings::{self, Heading};
use super::links::{self, MarkdownLink};
use super::prose::Prose;
use super::{footnotes, github, wiki};
use crate::Diagnostic;
use crate::codes::Code;
use crate::formats::dates::EntryDate;
use crate::formats::{self, Doubts, Fault};

/// The stems of the files that stand for their folder.
pub const INDEX_STEMS: [&str; 3] = ["index", "_index", "README"];

pub struct MarkdownEntry {
    /// The front matter, with `slug`, `folder`, `title`, `date`, `year`, `month`, `day`, `timestamp`, `text`, `summary`
    /// and `toc`. The HTML comes from [`MarkdownEntry::content`].
    pub keys: Keys,
    /// Every link and picture of the text that has a path but neither a scheme nor a host, in their order.
    pub links: Vec<MarkdownLink>,
    pub has_shortcodes: bool,
    pub warnings: Vec<Diagnostic>,
    html: String,
}

impl MarkdownEntry {
    /// Reads `file`, whose path from the collection's folder is `in_folder`.
    pub fn read(
        file: &Path,
        in_folder: &str,
        text_keys: &[String],
    ) -> Result<MarkdownEntry, Diagnostic> {
        let bytes = htld_system::files::open(file).map_err(|error| {
            Diagnostic::about(Code::CannotRead, file, format!("cannot read: {error}"), "")
        })?;
        let text = formats::with_line_feeds(formats::text_of(file, &bytes)?);
        let placed = |fault: Fault| fault.in_file(Code::BadData, file, &text);
        let mut doubts = Doubts::new(text_keys);
        let (mut keys, body) = front_matter::of_entry(&text, &mut doubts).map_err(placed)?;
        keys.remove("content");
        let date_in_name = add_slug_and_folder(&mut keys, in_folder);
        let date = written_date(&keys, &text[..text.len() - body.len()], &mut doubts.found);
        add_date(&mut keys, date.or(date_in_name));
        let (html, has_shortcodes) = add_text(&mut keys, body, in_folder);
        Ok(MarkdownEntry {
            keys,
            links: links::find(&html),
            has_shortcodes,
            warnings: doubts.into_warnings(file, &text),
            html,
        })
    }

    /// The HTML. `url_of` gives the percent-encoded path to put in place of the link of that index, which keeps its
    /// query and fragment, or `None` to keep the link as it is written, with `relocation` before one from the root.
    pub fn content(&self, relocation: &str, url_of: impl Fn(usize) -> Option<String>) -> String {
        links::rewrite(&self.html, &self.links, relocation, url_of)
    }
}

/// The value of the key `name`, which Hugo lets authors write in any case.
fn value_of<'k>(keys: &'k Keys, name: &str) -> Option<&'k Json> {
    let in_any_case = || {
        keys.iter()
            .find(|key| key.0.eq_ignore_ascii_case(name))
            .map(|key| key.1)
    };
    keys.get(name).or_else(in_any_case)
}

/// The key `name` as text, unless it is missing or empty.
fn text_of(keys: &Keys, name: &str) -> Option<String> {
    fn written(value: &Json) -> String {
        match value {
            Json::Null => String::new(),
            Json::String(text) => text.trim().into(),
            // YAML reads `title: [Solved]` as a list.
            Json::Array(items) if items.is_empty() => String::new(),
            Json::Array(items) => format!(
                "[{}]",
                items.iter().map(written).collect::<Vec<_>>().join(", ")
            ),
            other => other.to_string(),
        }
    }
    value_of(keys, name)
        .map(written)
        .filter(|text| !text.is_empty())
}

/// Adds `slug` and `folder` for the file at `in_folder`, and gives the date that starts its name.
fn add_slug_and_folder(keys: &mut Keys, in_folder: &str) -> Option<EntryDate> {
    let path: String = in_folder.nfc().collect();
    let (mut folder, file) = path.rsplit_once('/').unwrap_or(("", &path));
    let mut name = file.rsplit_once('.').map_or(file, |parts| parts.0);
    if INDEX_STEMS
        .iter()
        .any(|index| name.eq_ignore_ascii_case(index))
    {
        (folder, name) = folder.rsplit_once('/').unwrap_or(("", folder));
    }
    let dated = EntryDate::at_start_of(name);
    // A daily note has nothing but its date for a name.
    let undated = dated.map(|dated| dated.1).filter(|rest| !rest.is_empty());
    let slug = match text_of(keys, "slug") {
        Some(slug) => slug.nfc().collect(),
        None => undated.unwrap_or(name).to_string(),
    };
    keys.insert("slug".into(), slug.into());
    keys.insert("folder".into(), folder.into());
    dated.map(|dated| dated.0)
}

/// The date among the `keys` of `front_matter`. One that cannot be read gets a warning.
fn written_date(keys: &Keys, front_matter: &str, doubts: &mut Vec<Fault>) -> Option<EntryDate> {
    let written = text_of(keys, "date")?;
    let date = EntryDate::parse(&written);
    if date.is_none() {
        let key = front_matter
            .to_ascii_lowercase()
            .find("\ndate")
            .map_or(0, |at| at + 1);
        let place = front_matter[key..]
            .find(&written)
            .map_or(key..key + 1, |at| key + at..key + at + written.len());
        let cure = "write it as `2031-03-04`, or as `2031-03-04 09:20 +01:00`";
        doubts.push(Fault::new(
            place,
            "this cannot be read as a date, so it is left out",
            cure,
        ));
    }
    date
}

fn add_date(keys: &mut Keys, date: Option<EntryDate>) {
    keys.insert("date".into(), date.map(|date| date.as_written()).into());
    keys.insert("timestamp".into(), date.map(|date| date.timestamp()).into());
    let names = ["year", "month", "day"];
    match date {
        Some(date) => keys.extend(
            names
                .map(String::from)
                .into_iter()
                .zip(date.parts().map(Json::from)),
        ),
        // An entry without a date, such as a book, keeps a `year` of its own.
        None => names
            .into_iter()
            .for_each(|name| _ = keys.entry(name).or_insert(Json::Null)),
    }
}

/// Adds `title`, `text`, `summary` and `toc` for the Markdown `body`. Gives its HTML, and whether it has shortcodes.
fn add_text(keys: &mut Keys, body: &str, in_folder: &str) -> (String, bool) {
    let body = github::without_nulls(body);
    let body = wiki::without_comments(&body);
    let body = wiki::with_citations_escaped(&body);
    let mut events = footnotes::put_last(github::events_of(&body, wiki::OPTIONS));
    wiki::mark(&mut events);
    let mut toc = headings::give_ids(&mut events);
    let mut has_shortcodes = false;
    let title = text_of(keys, "title").or_else(|| {
        let is_title = |first: &Heading| first.level == 1 && !first.title.is_empty();
        let heading = toc.first().is_some_and(is_title).then(|| toc.remove(0))?;
        has_shortcodes = Prose::of(&events[heading.events.clone()]).has_shortcodes;
        events.drain(heading.events);
        Some(heading.title)
    });
    let title = title.map_or_else(|| keys["slug"].clone(), Json::from);
    let prose = Prose::of(&events);
    let written = |name: &&str| {
        text_of(keys, name).filter(|_| value_of(keys, name).is_some_and(|it| !it.is_boolean()))
    };
    let summary = ["summary", "description", "excerpt"]
        .iter()
        .find_map(written);
    let summary = summary.unwrap_or_else(|| prose.summary(&events));
    let row = |it: Heading| json!({"level": it.level, "id": it.id, "title": it.title});
    keys.insert("title".into(), title);
    keys.insert("summary".into(), summary.into());
    keys.insert("text".into(), prose.text.into());
    keys.insert("toc".into(), toc.into_iter().map(row).collect());
    (
        github::write(events, &body, in_folder),
        has_shortcodes || prose.has_shortcodes,
    )
}
