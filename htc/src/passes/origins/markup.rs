//! Whether a string that link time computes can be taken for whole markup.
//!
//! Escaping makes a value safe only among elements. The context pass cannot see into a computed string, so once such
//! a value may lie inside a tag there, or a tag may have been cut, the string is no longer safe to write raw.

use htld_core::functions::hypertag::{dynamic, filters, methods};
use htld_core::functions::{Effect, Func, basic};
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

    /// That of the result of `func`, whose arguments have `self` at worst. `is_string` tells whether one of them may
    /// itself be a string with tags.
    pub fn after(self, func: Func, is_string: bool) -> Markup {
        use filters::*;
        match func {
            _ if !is_string && (picks_items(func) || gives_collection(func)) => self,
            // It finds addresses inside tags too.
            URLIZE if self != Markup::Plain => Markup::Doubtful,
            LINEBREAKS | LINEBREAKSBR | UNORDERED_LIST | URLIZE | JSON_SCRIPT => {
                self.max(Markup::Whole)
            }
            // The function that these call may be one of those.
            dynamic::MAP | dynamic::APPLY if self == Markup::Plain => Markup::Whole,
            FORCE_ESCAPE | ESCAPEJS | URLENCODE | SLUGIFY | LENGTH | WORDCOUNT | dynamic::LEN => {
                Markup::Plain
            }
            _ if self == Markup::Plain
                || func.effect() == Effect::Escapes
                || keeps_strings_whole(func) =>
            {
                self
            }
            _ => Markup::Doubtful,
        }
    }
}

/// Whether `func` is formatting, and `pattern` has its places among elements.
pub fn formats_among_elements(func: Func, pattern: &[u8]) -> bool {
    let (opener, doubled) = match func {
        dynamic::MODULO => (b'%', "%%"),
        methods::FORMAT => (b'{', "{{"),
        _ => return false,
    };
    ends_among_elements(
        String::from_utf8_lossy(pattern)
            .replace(doubled, "_")
            .as_bytes(),
        |byte| byte == opener,
    )
}

/// Whether `func` takes items from a collection, and so characters from a string.
fn picks_items(func: Func) -> bool {
    [
        dynamic::INDEX,
        dynamic::NEXT,
        filters::FIRST,
        filters::LAST,
        filters::RANDOM,
    ]
    .contains(&func)
}

/// Whether `func` gives a collection, if it is given one.
pub fn gives_collection(func: Func) -> bool {
    use dynamic::*;
    [
        SLICE,
        filters::SLICE,
        ITERABLE,
        ITER,
        LIST,
        TUPLE,
        SORTED,
        REVERSED,
        ENUMERATE,
        ZIP,
        UNPACK,
        ADD,
    ]
    .contains(&func)
}

/// Whether `func` gives a collection, whatever it is given.
pub fn makes_collection(func: Func) -> bool {
    use dynamic::{NEW_DICT, NEW_LIST, NEW_SET};
    [
        NEW_LIST,
        NEW_SET,
        NEW_DICT,
        basic::TUPLE,
        basic::MAPPING,
        methods::ITEMS,
        methods::VALUES,
    ]
    .contains(&func)
}

/// Whether `func` only joins, picks or holds strings, or changes them without moving the bounds of a tag.
fn keeps_strings_whole(func: Func) -> bool {
    #[rustfmt::skip]
    const KEEPING: &[Func] = &[
        basic::TEXT, basic::CONCAT, basic::TUPLE, basic::MAPPING, basic::ITEM, basic::FIELD,
        dynamic::PRINT, dynamic::STR, dynamic::REPR, dynamic::SNAPSHOT, dynamic::AS_ESCAPED, dynamic::ADD, dynamic::MULTIPLY,
        dynamic::REQUIRE_TRUE, dynamic::REQUIRE_STRING, dynamic::REQUIRE_ASSIGNED,
        dynamic::MEMBER, dynamic::NEW_LIST, dynamic::NEW_SET, dynamic::NEW_DICT,
        methods::JOIN, methods::APPEND, methods::INSERT, methods::GET, methods::ITEMS, methods::VALUES, methods::POP,
        methods::LOWER, methods::UPPER, filters::LOWER, filters::UPPER,
        filters::DEFAULT, filters::DEFAULT_IF_NONE, filters::SAFE,
        filters::TRUNCATECHARS_HTML, filters::TRUNCATEWORDS_HTML,
    ];
    KEEPING.contains(&func)
}
