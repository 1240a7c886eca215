//! Markdown, as a plain `const` reads it and as an entry of a collection.

mod bare_links;
mod code;
mod entry;
mod footnotes;
mod front_matter;
mod github;
mod headings;
#[cfg(feature = "highlight")]
mod highlight;
mod links;
mod prose;
mod wiki;

use pulldown_cmark::{Options, Parser};
use serde_json::Value as Json;

pub use self::entry::{INDEX_STEMS, MarkdownEntry};
pub use self::front_matter::{Keys, has_draft_key, is_draft};
pub use self::links::MarkdownLink;
use super::{Doubts, Fault};

/// The Markdown that a plain `const` reads. Entries always have GitHub's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum MarkdownDialect {
    /// CommonMark with tables and footnotes.
    #[default]
    CommonMark,
    GitHub,
}

/// What a plain `const` gives: an object of the front matter, with `content` and `slug`.
pub fn read(
    text: &str,
    slug: &str,
    dialect: MarkdownDialect,
    relocation: &str,
    doubts: &mut Doubts,
) -> Result<Json, Fault> {
    let (mut post, body) = front_matter::of_const(text, doubts)?;
    let mut content = match dialect {
        MarkdownDialect::GitHub => github::html_of(body, slug),
        MarkdownDialect::CommonMark => {
            let mut content = String::with_capacity(body.len() * 5 / 4);
            let options = Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES;
            pulldown_cmark::html::push_html(&mut content, Parser::new_ext(body, options));
            content
        }
    };
    if !relocation.is_empty() {
        content = links::rewrite(&content, &links::find(&content), relocation, |_| None);
    }
    post.insert("content".into(), content.into());
    post.insert("slug".into(), slug.into());
    Ok(post.into())
}
