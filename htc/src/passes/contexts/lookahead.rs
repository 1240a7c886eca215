//! Facts that come later in a page than the values that they bear on. One walk notes them for the next.

use std::collections::HashSet;

use crate::page_type::PageType;
use crate::settings::AttributeRule;
use crate::source::Span;

/// A place in the program's literal text: the statement, and an offset in it.
pub type TextId = (usize, usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    /// The `link` that starts here loads code, or the `meta` refreshes.
    ActiveTag(TextId),
    /// The CDATA section that starts here holds tags, and so is HTML.
    HtmlSection(TextId),
    /// In XML, this prefix stands for a namespace whose scripts a browser runs. The default one is empty.
    WebPrefix(Vec<u8>),
    /// This value starts a candidate of a `srcset`, and is its URL rather than a whole list.
    CandidateUrl(Span),
    /// The first separator in a page of CSV, and so the one that it uses.
    Separator(u8),
}

/// What reading text takes besides a context.
pub struct Lookahead {
    facts: HashSet<Fact>,
    is_all_web: bool,
    pub attributes: Vec<AttributeRule>,
}

impl Lookahead {
    pub fn new(page_type: PageType, attributes: Vec<AttributeRule>) -> Lookahead {
        Lookahead {
            facts: HashSet::new(),
            is_all_web: page_type != PageType::Xml { is_web: false },
            attributes,
        }
    }

    pub fn note(&mut self, fact: Fact) {
        self.facts.insert(fact);
    }

    pub fn knows(&self, fact: &Fact) -> bool {
        self.facts.contains(fact)
    }

    pub fn len(&self) -> usize {
        self.facts.len()
    }

    /// Whether a browser treats the elements with `prefix` as those of a web page.
    pub fn is_web(&self, prefix: &[u8]) -> bool {
        self.is_all_web || self.knows(&Fact::WebPrefix(prefix.into()))
    }

    /// Whether `byte` separates the fields of this page of CSV.
    pub fn separates(&mut self, byte: u8) -> bool {
        const SEPARATORS: [u8; 3] = *b",;\t";
        if !SEPARATORS.contains(&byte) {
            return false;
        }
        if !SEPARATORS
            .iter()
            .any(|&any| self.knows(&Fact::Separator(any)))
        {
            self.note(Fact::Separator(byte));
        }
        self.knows(&Fact::Separator(byte))
    }
}
