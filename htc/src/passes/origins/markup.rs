//! Whether a string that link time computes can be taken for whole markup.
//!
//! Escaping makes a value safe only among elements. The context pass cannot see into a computed string, so once such
//! a value may lie inside a tag there, or a tag may have been cut, the string is no longer safe to write raw.

use htld_core::functions::OnMarkup;
use htld_core::value::Value;

use crate::passes::contexts::ends_among_elements;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Markup {
    /// It has no tags but those of raw data, for which the deployer answers.
    #[default]
    Plain,
    /// It starts and ends among elements, and its escaped values stand there.
    Whole,
    Doubtful,
}

impl Markup {
    /// That of the author's `value`, or of the worst string in it.
    pub fn of(value: Value<'_>) -> Markup {
        match value.as_bytes() {
            Some(text) if !text.contains(&b'<') => Markup::Plain,
            Some(text) if ends_among_elements(text, |_| false) => Markup::Whole,
            Some(_) => Markup::Doubtful,
            None if matches!(value, Value::Special(_)) => Markup::Plain,
            None => {
                let entries = value
                    .entries()
                    .flatten()
                    .flat_map(|(key, value)| [key, value]);
                value
                    .items()
                    .flatten()
                    .chain(entries)
                    .map(Markup::of)
                    .max()
                    .unwrap_or_default()
            }
        }
    }

    /// That of a function's result, if its arguments have `self` at worst. `is_string` tells whether one of them may
    /// itself be a string with tags.
    pub fn after(self, effect: OnMarkup, is_string: bool) -> Markup {
        use OnMarkup::*;
        match effect {
            _ if effect.drops_tags() => Markup::Plain,
            Keeps | Collects | Appends | Copies | MarksEscaped | Vouches => self,
            Picks | Regroups | VouchesForItems if !is_string => self,
            AddsTags => self.max(Markup::Whole),
            AddsTagsAnywhere | Calls if self == Markup::Plain => Markup::Whole,
            _ if self == Markup::Plain => self,
            _ => Markup::Doubtful,
        }
    }
}

/// Whether the places of `pattern`, which start with `opener`, all lie among elements.
pub fn has_places_among_elements(pattern: &[u8], opener: u8) -> bool {
    let doubled = char::from(opener).to_string().repeat(2);
    let pattern = String::from_utf8_lossy(pattern).replace(&doubled, "_");
    ends_among_elements(pattern.as_bytes(), |byte| byte == opener)
}
