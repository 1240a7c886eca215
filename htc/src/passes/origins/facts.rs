//! What is known of a value, and what each function makes of that.

use htld_core::functions::hypertag::{dynamic, filters, methods};
use htld_core::functions::{Effect, Func};
use htld_core::value::Value;

use super::markup::{Markup, formats_among_elements, gives_collection, makes_collection};
use crate::ir::Origin;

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
    /// Whether it may be anything other than a result of `escapejs`.
    pub is_arbitrary: bool,
}

impl Facts {
    pub const WORST: Facts = Facts {
        origin: Origin::Request,
        is_mutable: true,
        markup: Markup::Doubtful,
        is_string: true,
        has_escaped: true,
        is_arbitrary: true,
    };

    pub fn of(origin: Origin) -> Facts {
        Facts {
            origin,
            is_arbitrary: true,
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
        let markup = match (func, args) {
            // What has been escaped once passes as it is.
            _ if func.effect() == Effect::Escapes && !all.has_escaped => {
                Markup::Plain.after(func, false)
            }
            (methods::STRIP, [_]) => all.markup,
            // Text without tags can take whole ones anywhere.
            (methods::REPLACE, [text, _, new]) if text.with(*heap).markup == Markup::Plain => {
                new.with(*heap).markup
            }
            (_, [first, values @ ..])
                if values
                    .iter()
                    .all(|value| value.with(*heap).markup == Markup::Plain)
                    && pattern.is_some_and(|pattern| formats_among_elements(func, pattern)) =>
            {
                first.markup
            }
            _ => all.markup.after(func, given.is_string),
        };
        let is_collection = makes_collection(func) || gives_collection(func) && !given.is_string;
        let result = Facts {
            markup,
            is_string: !is_collection && markup != Markup::Plain,
            has_escaped: all.has_escaped || func == dynamic::AS_ESCAPED,
            is_arbitrary: func != filters::ESCAPEJS
                && (func != dynamic::SNAPSHOT || all.is_arbitrary),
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
