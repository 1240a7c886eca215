//! Where a dead link is written.
//!
//! A page knows only which part of a template has written a link, and the link may have come there from Markdown or
//! other data. Few links are dead, so those few are looked for in the files, and each file is read once.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use percent_encoding::percent_decode;

use super::DeadLink;
use crate::codes::Code;
use crate::tool::build::SiteFolder;
use crate::{Diagnostic, source};

const ANYWHERE: Range<usize> = 0..usize::MAX;

pub struct LinkPlace {
    file: Rc<Path>,
    /// The file's text and the place in it, unless the file as a whole is all that is known.
    excerpt: Option<(Rc<[u8]>, Range<usize>)>,
}

impl LinkPlace {
    pub fn diagnostic(&self, code: Code, message: &str, cure: &str) -> Diagnostic {
        match &self.excerpt {
            Some((text, at)) => Diagnostic::at(code, &self.file, text, at.clone(), message, cure),
            None => Diagnostic::about(code, &self.file, message, cure),
        }
    }
}

/// The places of one word, by file.
type Occurrences = BTreeMap<Rc<Path>, Vec<Range<usize>>>;

/// The files that have been read, and where the words of the dead links stand in them.
#[derive(Default)]
struct Search {
    words: HashMap<Vec<u8>, Occurrences>,
    texts: HashMap<Rc<Path>, Option<Rc<[u8]>>>,
}

/// The place of each of `links`.
pub fn of(site: &SiteFolder, links: &[DeadLink<'_>]) -> Vec<LinkPlace> {
    let word_of = |dead: &DeadLink| decoded_word(dead.link.written.as_bytes());
    let mut search = Search::default();
    // A link from one entry's file to another's has been rewritten, all but its fragment.
    let fragment_of = |dead: &DeadLink| {
        let written = dead.link.written;
        Some(decoded_word(&written.as_bytes()[written.find('#')?..]))
    };
    let words = (links.iter().map(word_of)).chain(links.iter().filter_map(fragment_of));
    search
        .words
        .extend(words.map(|word| (word, Occurrences::new())));
    let mut places = Vec::new();
    for of_page in links.chunk_by(|one, other| std::ptr::eq(one.page, other.page)) {
        let page = of_page[0].page;
        let files = page.references.files();
        let own = match page.source.as_os_str().is_empty() {
            true => site.compiler.site_file(),
            false => site.file(page.source),
        };
        let mut others: Option<HashSet<&Path>> = None;
        for dead in of_page {
            let (word, span) = (word_of(dead), &dead.link.place);
            let file = |number: Option<usize>| files.get(number?);
            let (template, data) = (
                file(dead.link.template).unwrap_or(&own),
                file(dead.link.data),
            );
            let near: Vec<&PathBuf> = data.into_iter().chain([template, &own]).collect();
            near.iter().for_each(|file| search.read(file, true));
            let place = (search.find(&word, template, span))
                .or_else(|| {
                    near.iter()
                        .find_map(|file| search.find(&word, file, &ANYWHERE))
                })
                .or_else(|| search.find(&fragment_of(dead)?, data?, &ANYWHERE))
                .or_else(|| {
                    let others = others.get_or_insert_with(|| {
                        let files = page.dependencies.iter().map(|(file, _)| file.as_path());
                        files.inspect(|file| search.read(file, false)).collect()
                    });
                    let mut files = search.words.get(&word)?.keys();
                    search.find(
                        &word,
                        files.find(|file| others.contains(&***file))?,
                        &ANYWHERE,
                    )
                });
            // A link that is written nowhere has been put together by the template.
            places.push(place.unwrap_or_else(|| search.place(template, span)));
        }
    }
    places
}

impl Search {
    /// Notes the words in `file`. Its text is kept if it has one of them, or if it `is_needed` anyway.
    fn read(&mut self, file: &Path, is_needed: bool) {
        let known = self.texts.get(file);
        if known.is_some_and(|text| text.is_some() || !is_needed) {
            return;
        }
        let bytes = source::read(file).unwrap_or_default();
        let text = htld_core::unicode::decode(&bytes).map(|decoded| decoded.text);
        let (file, text): (Rc<Path>, &[u8]) = (file.into(), text.as_deref().unwrap_or(&bytes));
        let mut has_word = false;
        for start in (1..text.len()).filter(|&at| may_start_url(&text[..at]) || text[at] == b'#') {
            let written = first_word(&text[start..]);
            if let Some(places) = self
                .words
                .get_mut(&decoded_word(written))
                .filter(|_| !written.is_empty())
            {
                let places = places.entry(file.clone()).or_default();
                places.push(start..start + written.len());
                has_word = true;
            }
        }
        self.texts
            .insert(file, (has_word || is_needed).then(|| text.into()));
    }

    /// The first `word` that starts `within` a part of `file`.
    fn find(&self, word: &[u8], file: &Path, within: &Range<usize>) -> Option<LinkPlace> {
        let mut places = self.words.get(word)?.get(file)?.iter();
        Some(self.place(file, places.find(|at| within.contains(&at.start))?))
    }

    fn place(&self, file: &Path, at: &Range<usize>) -> LinkPlace {
        let text = self.texts.get(file).cloned().flatten();
        LinkPlace {
            file: file.into(),
            excerpt: text.filter(|_| at.end > 0).map(|text| (text, at.clone())),
        }
    }
}

/// Whether a URL may follow the text `before`, in HTML, a template, Markdown or data.
fn may_start_url(before: &[u8]) -> bool {
    matches!(
        before,
        [.., b'"' | b'\'' | b'(' | b'<' | b'=' | b',']
            | [.., b':' | b',' | b'-', b' ']
            | [.., b'[', b'[']
    )
}

/// The start of a URL that is spelt alike in every kind of file.
fn first_word(text: &[u8]) -> &[u8] {
    let is_end = |byte: &u8| byte.is_ascii_whitespace() || b"\"'()<>=,?&]|".contains(byte);
    &text[..text.iter().position(is_end).unwrap_or(text.len())]
}

fn decoded_word(url: &[u8]) -> Vec<u8> {
    first_word(&Vec::from_iter(percent_decode(url))).into()
}
