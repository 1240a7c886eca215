//! What is known of a value, and what each function makes of that.

use htld_core::functions::{Effect, Func, OnMarkup, basic};
use htld_core::value::Value;

use super::markup::{Markup, has_places_among_elements};
use crate::ir::{Origin, Typing};

/// The default is what holds of no value at all, and adds nothing to a join.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Facts {
    pub origin: Origin,
    /// Whether it may be or hold a collection that can change, and so whatever was ever put into one.
    is_mutable: bool,
    markup: Markup,
    /// Whether it may itself be a string with tags, and not just hold some.
    is_string: bool,
    /// Whether a part of it may have been escaped.
    has_escaped: bool,
    /// Whether it may be anything other than text that is quoted for a script.
    pub is_arbitrary: bool,
    /// Whether it may hold text from data of link time that is neither escaped nor vouched for.
    pub has_raw_data: bool,
    /// Whether it may hold a stranger's text that is not percent-encoded.
    pub has_unencoded: bool,
    pub typing: Typing,
}

impl Facts {
    pub const WORST: Facts = Facts {
        origin: Origin::Request,
        is_mutable: true,
        markup: Markup::Doubtful,
        is_string: true,
        has_escaped: true,
        is_arbitrary: true,
        has_raw_data: true,
        has_unencoded: true,
        typing: Typing::Untyped,
    };

    pub fn of(origin: Origin) -> Facts {
        Facts {
            origin,
            is_arbitrary: true,
            has_unencoded: origin != Origin::Author,
            typing: match origin {
                Origin::Author | Origin::Data => Typing::Typed,
                _ => Typing::Untyped,
            },
            ..Facts::default()
        }
    }

    pub fn of_constant(value: Value<'_>) -> Facts {
        let facts = Facts {
            markup: Markup::of(value),
            ..Facts::of(Origin::Author)
        };
        if value.as_bytes().is_some() {
            facts.part()
        } else {
            facts
        }
    }

    pub fn of_capture(origin: Origin, is_markup: bool) -> Facts {
        let markup = if is_markup {
            Markup::Whole
        } else {
            Markup::Doubtful
        };
        Facts {
            markup,
            has_escaped: is_markup,
            typing: Typing::Untyped,
            ..Facts::of(origin)
        }
        .part()
    }

    /// Those of a value that may be any part of this one.
    pub fn part(self) -> Facts {
        Facts {
            is_string: self.markup != Markup::Plain,
            is_arbitrary: true,
            ..self
        }
    }

    pub fn join(self, other: Facts) -> Facts {
        Facts {
            origin: self.origin.max(other.origin),
            is_mutable: self.is_mutable || other.is_mutable,
            markup: self.markup.max(other.markup),
            is_string: self.is_string || other.is_string,
            has_escaped: self.has_escaped || other.has_escaped,
            is_arbitrary: self.is_arbitrary || other.is_arbitrary,
            has_raw_data: self.has_raw_data || other.has_raw_data,
            has_unencoded: self.has_unencoded || other.has_unencoded,
            typing: self.typing.max(other.typing),
        }
    }

    /// These with `heap`, which is all that is put into collections, if the value may hold any of that.
    pub fn with(self, heap: Facts) -> Facts {
        if self.is_mutable {
            self.join(Facts {
                is_string: false,
                ..heap
            })
        } else {
            self
        }
    }

    /// Whether an escaped value in it may lie inside a tag, or a tag around one may have been cut.
    pub fn is_doubtful(self) -> bool {
        self.markup == Markup::Doubtful
            && (self.has_escaped || self.origin == Origin::EscapedRequest)
    }

    /// Those of `func(args)`. `pattern` is the first argument, if the author wrote it.
    pub fn of_call(func: Func, args: &[Facts], pattern: Option<&[u8]>, heap: &mut Facts) -> Facts {
        let given = args.iter().copied().fold(Facts::default(), Facts::join);
        let all = given.with(*heap);
        let on_markup = func.on_markup();
        let is_plain = |value: &Facts| value.with(*heap).markup == Markup::Plain;
        let markup = match (on_markup, args) {
            // What has been escaped once passes as it is.
            _ if func.effect() == Effect::Escapes && !all.has_escaped => {
                Markup::Plain.after(on_markup, false)
            }
            (OnMarkup::Trims, [_]) => all.markup,
            (OnMarkup::Joins, [_, items]) if !items.is_string => all.markup,
            // Text without tags can take whole ones anywhere.
            (OnMarkup::Replaces, [text, _, new]) if is_plain(text) => new.with(*heap).markup,
            (OnMarkup::Fills(opener), [first, values @ ..])
                if values.iter().all(is_plain)
                    && pattern
                        .is_some_and(|pattern| has_places_among_elements(pattern, opener)) =>
            {
                first.markup
            }
            _ => all.markup.after(on_markup, given.is_string),
        };
        let is_collection = match on_markup {
            OnMarkup::Collects => true,
            OnMarkup::Regroups | OnMarkup::VouchesForItems | OnMarkup::Appends => !given.is_string,
            _ => false,
        };
        let is_arbitrary = match on_markup {
            OnMarkup::QuotesScript => false,
            OnMarkup::Copies => all.is_arbitrary,
            _ => true,
        };
        let has_raw_data = match on_markup {
            _ if on_markup.drops_tags() || func.effect() == Effect::Escapes => false,
            OnMarkup::Vouches | OnMarkup::VouchesForItems => false,
            OnMarkup::Describes => args.iter().skip(1).any(|words| words.has_raw_data),
            _ => given.has_raw_data,
        };
        let has_unencoded = match on_markup {
            OnMarkup::PercentEncodes => false,
            _ => all.has_unencoded || func.effect() == Effect::Decodes,
        };
        let typing = match (func, on_markup, args) {
            // An item has the type that its collection gives it, whoever has chosen it.
            (basic::ITEM | basic::FIELD, _, [from, ..]) | (_, OnMarkup::Picks, [from, ..]) => {
                from.typing
            }
            (basic::CONCAT, ..) | (_, OnMarkup::Drops | OnMarkup::Fills(_), _) => Typing::Untyped,
            _ => given.typing,
        };
        let result = Facts {
            has_unencoded,
            typing,
            markup,
            is_string: !is_collection && markup != Markup::Plain,
            has_escaped: all.has_escaped || on_markup == OnMarkup::MarksEscaped,
            is_arbitrary,
            has_raw_data,
            ..given
        };
        match func.effect() {
            Effect::Escapes => Facts {
                origin: all.origin.min(Origin::EscapedRequest),
                is_mutable: false,
                has_escaped: true,
                ..result
            },
            Effect::Decodes if all.origin == Origin::EscapedRequest => Facts::of(Origin::Request),
            // The result is a string, which no later change of a collection can reach.
            _ if on_markup == OnMarkup::PercentEncodes => Facts {
                origin: all.origin,
                is_mutable: false,
                ..result
            },
            Effect::Allocates => Facts {
                is_mutable: true,
                ..result
            },
            Effect::Mutates => {
                *heap = heap.join(given);
                Facts {
                    is_mutable: true,
                    ..result
                }
            }
            _ => result,
        }
    }
}
