//! The translations of `i()`: a file `LANGUAGE.CATEGORY.json` for each, from a source text to the text in that language.

use std::collections::HashMap;
use std::rc::Rc;

use htld_core::Data;
use htld_core::data::image_bytes;
use htld_core::value::Value;

use super::Lowerer;
use crate::codes::Code;
use crate::lang::hsvt::plural_rules;
use crate::source::Span;

/// The language of the source texts, whose catalogue stands in where another has no entry.
const FALLBACK: &str = "en";

/// All languages of the site, by category. They are read when a message first asks.
#[derive(Default)]
pub struct Catalogues<'a>(HashMap<&'a str, Rc<[Locale<'a>]>>);

/// One language's part of a category.
pub struct Locale<'a> {
    pub language: &'a str,
    /// As the linker reads them. Without any, plurals are English.
    pub plural_rules: Option<&'static str>,
    pub translations: HashMap<&'a [u8], &'a [u8]>,
    /// The translations as a mapping, once a text of link time has needed them.
    linked: std::cell::OnceCell<Value<'a>>,
}

impl<'a> Lowerer<'_, 'a> {
    /// The site's languages, or else English alone, each with its translations in `category`.
    pub(super) fn locales(&mut self, category: &'a str, span: Span) -> Rc<[Locale<'a>]> {
        if let Some(known) = self.catalogues.0.get(category) {
            return known.clone();
        }
        let site = self.session.site;
        let mut languages: Vec<&str> = site.languages.iter().map(String::as_str).collect();
        if languages.is_empty() {
            languages.push(FALLBACK);
        }
        if let Some(folder) = self.session.settings.messages.clone()
            && !self.session.depend_on(folder.as_bytes()).join(".").is_dir()
        {
            let message = format!("there is no folder `{folder}` of messages");
            self.session.warn(
                Code::Translation,
                span,
                message,
                "the path starts from the root",
            );
        }
        let fallback = self.catalogue(FALLBACK, category);
        let locale = |language| {
            let mut translations = fallback.clone();
            if language != FALLBACK {
                translations.extend(self.catalogue(language, category));
            }
            Locale {
                language,
                plural_rules: plural_rules::of(language),
                translations,
                linked: Default::default(),
            }
        };
        let locales: Rc<[_]> = languages.into_iter().map(locale).collect();
        self.catalogues.0.insert(category, locales.clone());
        locales
    }

    /// The entries of one file that are strings. A missing file has none.
    fn catalogue(&mut self, language: &str, category: &str) -> HashMap<&'a [u8], &'a [u8]> {
        let folder = self.session.settings.messages.clone();
        let file = folder.and_then(|folder| {
            self.session
                .json_file(&format!("{folder}{language}.{category}.json"))
        });
        let entries = file.unwrap_or_default().entries().flatten();
        entries
            .filter_map(|(key, text)| Some((key.as_bytes()?, text.as_bytes()?)))
            .collect()
    }

    /// The translations of `locale` for a text of link time. That is escaped as a whole, so references are decoded here.
    pub(super) fn linked_translations(&self, locale: &Locale<'a>) -> Value<'a> {
        *locale.linked.get_or_init(|| {
            let decoded = |text| {
                html_escape::decode_html_entities(&String::from_utf8_lossy(text)).into_owned()
            };
            let entries = locale
                .translations
                .iter()
                .map(|(key, text)| (decoded(key), decoded(text)));
            // Sorted, so that the same sources give the same object.
            let mut entries: Vec<_> = entries.collect();
            entries.sort();
            let entries: std::collections::BTreeMap<_, _> = entries.into_iter().collect();
            let arena = self.session.rt.arena();
            Data::from_serialize(&entries)
                .and_then(|data| {
                    crate::formats::root_of(
                        arena,
                        "the messages",
                        self.session.keep(image_bytes(&data)),
                    )
                })
                .unwrap_or_default()
        })
    }
}
