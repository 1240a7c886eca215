//! What is searched of an entry.

use std::borrow::Cow;

use bumpalo::Bump;
use htld_core::Result;
use htld_core::error::failed;
use htld_core::functions::hypertag::filters;
use htld_core::functions::search::VALUE_END;
use htld_core::value::{Runtime, Value};

pub struct EntryText<'a> {
    /// The entry's `text`, or else all its strings but the title.
    pub values: Vec<Cow<'a, [u8]>>,
    pub title: &'a [u8],
    /// Which of the values is the HTML of a Markdown file, until its tags are taken out.
    markup: Option<usize>,
}

impl<'a> EntryText<'a> {
    pub fn of(entry: Value<'a>) -> Result<EntryText<'a>> {
        if entry.entry_count().is_none() {
            return Err(failed("one of its items is not an object"));
        }
        let (mut title, mut text, mut markup) = (&[][..], None, None);
        let mut values = Vec::new();
        for field in entry.entries() {
            let (key, value) = field?;
            match (key.as_bytes().unwrap_or_default(), value.as_bytes()) {
                (b"title", Some(string)) => title = string,
                (b"text", Some(string)) => text = Some(string),
                // The addresses of a collection share their words, which would match every entry.
                (b"url", Some([b'/', ..])) => {}
                (key, Some(string)) => {
                    if key == b"content" && string.starts_with(b"<") {
                        markup = Some(values.len());
                    }
                    values.push(string.into());
                }
                (_, None) => {
                    let strings = value.items().flatten().filter_map(Value::as_bytes);
                    values.extend(strings.map(Cow::from));
                }
            }
        }
        if let Some(text) = text {
            (values, markup) = (vec![text.into()], None);
        }
        Ok(EntryText {
            values,
            title,
            markup,
        })
    }

    pub fn strip_markup(&mut self) {
        let Some(position) = self.markup.take() else {
            return;
        };
        let arena = Bump::new();
        let html = Value::Str(&self.values[position]);
        if let Ok(Value::Str(text) | Value::Html(text)) =
            filters::STRIPTAGS.call(&Runtime::new(&arena), &[html])
        {
            let text = htmlize::unescape(String::from_utf8_lossy(text)).into_owned();
            self.values[position] = text.into_bytes().into();
        }
    }

    /// The values and then the title, so that an excerpt is of the title only if no value has the word.
    pub fn parts(&self) -> impl Iterator<Item = &[u8]> {
        self.values.iter().map(|value| &**value).chain([self.title])
    }

    /// The text that excerpts are taken from.
    pub fn joined(&self) -> Vec<u8> {
        self.parts().collect::<Vec<_>>().join(&VALUE_END)
    }
}
