//! Markdown: an object of the front matter, with `content` and `slug`.

mod entry;

use pulldown_cmark::{Options, Parser};
use serde_json::Value as Json;

pub use self::entry::{MarkdownEntry, MarkdownLink};
use super::{Fault, toml, yaml};

pub fn read(text: &str, slug: &str) -> Result<Json, Fault> {
    let (front_matter, body) = split(text)?;
    let mut post = match front_matter {
        Json::Object(entries) => entries,
        Json::Null => serde_json::Map::new(),
        _ => {
            let cure = "write lines such as `title: Rain`; for a rule at the top, write `***`";
            return Err(Fault::new(0..3, "the front matter has no keys", cure));
        }
    };
    let mut content = String::with_capacity(body.len() * 5 / 4);
    let options = Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES;
    pulldown_cmark::html::push_html(&mut content, Parser::new_ext(body, options));
    post.insert("content".into(), content.into());
    post.insert("slug".into(), slug.into());
    Ok(post.into())
}

/// Whether the front matter says `draft: true` or `published: false`.
pub fn is_draft(text: &str) -> bool {
    let says = |key: &str, value: &str| {
        let value = value.trim().trim_matches(['"', '\'']).to_ascii_lowercase();
        match &*key.trim().to_ascii_lowercase() {
            "draft" => matches!(&*value, "true" | "yes" | "on"),
            "published" => matches!(&*value, "false" | "no" | "off"),
            _ => false,
        }
    };
    // Most posts have neither word, and are spared the parser.
    let words = ["raft", "ublished", "RAFT", "UBLISHED"];
    if !words.iter().any(|word| text.contains(word)) {
        return false;
    }
    match split(text) {
        Ok((Json::Object(entries), _)) => {
            let is_scalar = |value: &Json| value.is_boolean() || value.is_string();
            (entries.iter()).any(|(key, value)| is_scalar(value) && says(key, &value.to_string()))
        }
        Ok(_) => false,
        // A draft is unfinished, so its front matter may well be faulty.
        Err(_) => (text.lines())
            .filter_map(|line| line.split_once([':', '=']))
            .any(|(key, value)| says(key, value)),
    }
}

/// The value of the front matter, which is null if there is none, and the text after it.
fn split(text: &str) -> Result<(Json, &str), Fault> {
    let mut lines = text.trim_start().split_inclusive('\n');
    let (opening, first_line) = (
        text.len() - text.trim_start().len(),
        lines.next().unwrap_or_default(),
    );
    let fence = first_line.trim_end();
    let read = match fence {
        "---" => yaml::read,
        "+++" => toml::read,
        _ => return Ok((Json::Null, text)),
    };
    let start = opening + first_line.len();
    let mut end = start;
    for line in lines {
        if line.trim_end() == fence || fence == "---" && line.trim_end() == "..." {
            let value = read(&text[start..end]).map_err(|fault| fault.shifted(start))?;
            return Ok((value, &text[end + line.len()..]));
        }
        end += line.len();
    }
    let cure = format!("end it with a line of `{fence}`");
    Err(Fault::new(
        opening..opening + 3,
        "the front matter never ends",
        &cure,
    ))
}
