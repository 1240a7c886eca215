//! The functions of the language: their names, and what each one takes.

use super::Context;
use crate::lang::hsvt::tree::{ANONYMOUS, Condition, Form, Function, Item};

/// The functions whose name has no variable part.
const FIXED: [(&str, Function<'static>); 19] = [
    ("if", Function::If(Condition::One)),
    ("ifAll", Function::If(Condition::All)),
    ("ifAny", Function::If(Condition::Any)),
    ("unless", Function::Unless(Condition::One)),
    ("unlessAll", Function::Unless(Condition::All)),
    ("unlessAny", Function::Unless(Condition::Any)),
    ("ifHasBlock", Function::IfHasBlock(ANONYMOUS)),
    ("switch", Function::Switch),
    ("each", Function::Each),
    ("within", Function::Within),
    ("do", Function::Do),
    ("yield", Function::Yield(ANONYMOUS)),
    ("ifContent", Function::IfContent),
    ("markContent", Function::MarkContent),
    ("concat", Function::Concat),
    ("render", Function::Render),
    ("unsafeHTML", Function::UnsafeHtml),
    ("unsafeAttributeValue", Function::UnsafeAttributeValue),
    ("i", Function::Message("template")),
];

/// The names to suggest for a misspelt one.
pub fn names<'n>() -> impl Iterator<Item = &'n str> {
    FIXED
        .iter()
        .map(|fixed| fixed.0)
        .chain(["url", "scriptTag", "localDate", "localNumber"])
}

pub fn built_in(name: &str) -> Option<Function<'_>> {
    match name.split_once(':') {
        None => FIXED
            .iter()
            .find(|fixed| fixed.0 == name)
            .map(|fixed| fixed.1),
        Some(("i", category)) => Some(Function::Message(category)),
        Some((_, "")) => None,
        Some(("template", template)) => Some(Function::Template(template)),
        Some(("yield", block)) => Some(Function::Yield(block)),
        Some(("ifHasBlock", block)) => Some(Function::IfHasBlock(block)),
        Some(_) => None,
    }
}

/// The built-in name that `name` starts with, if no host function may.
pub fn reserved_prefix(name: &str) -> Option<&'static str> {
    ["template", "yield", "ifHasBlock"]
        .into_iter()
        .find(|prefix| name.starts_with(prefix))
}

pub struct Signature {
    pub args: Args,
    pub blocks: Blocks,
    pub only_in: Option<Context>,
}

impl Signature {
    pub fn of(function: Function<'_>) -> Signature {
        use Function::*;
        let (args, blocks, only_in) = match function {
            If(Condition::One) | Unless(Condition::One) => (Args::Value, Blocks::WithElse, None),
            If(_) | Unless(_) => (Args::Values, Blocks::WithElse, None),
            IfHasBlock(_) => (Args::None, Blocks::WithElse, None),
            Each | Within => (Args::Value, Blocks::One, None),
            Switch | Message(_) => (Args::Item, Blocks::Any, None),
            Do | IfContent | MarkContent => (Args::None, Blocks::OneOrMore, None),
            Template(_) | Yield(_) => (Args::None, Blocks::Any, Some(Context::Text)),
            Concat | Host(_) => (Args::Any, Blocks::Any, None),
            LocalDate | LocalNumber => (Args::ItemAndOption, Blocks::None, None),
            Render => (Args::Value, Blocks::None, Some(Context::Text)),
            UnsafeHtml => (Args::UnsafeValue, Blocks::None, Some(Context::Text)),
            UnsafeAttributeValue => (Args::UnsafeValue, Blocks::None, Some(Context::Attribute)),
        };
        Signature {
            args,
            blocks,
            only_in,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Args {
    None,
    Item,
    ItemAndOption,
    Value,
    Values,
    UnsafeValue,
    Any,
}

impl Args {
    /// What the function takes and what to do, unless `args` fit.
    pub fn fault(self, args: &[Item<'_>]) -> Option<(&'static str, &'static str)> {
        let are_values = args.iter().all(Item::is_value_argument);
        let is_named_unsafe = |word: &str| word.split('.').any(|key| key.starts_with("unsafe"));
        match (self, args) {
            (Args::None, []) | (Args::Item, [_]) | (Args::Any, _) => None,
            (Args::ItemAndOption, [_] | [_, _]) => None,
            (Args::Value, [_]) | (Args::Values, [_, _, ..]) if are_values => None,
            (
                Args::UnsafeValue,
                [
                    Item {
                        form: Form::Value(word),
                        ..
                    },
                ],
            ) if is_named_unsafe(word) => None,
            (Args::None, _) => Some((
                "no arguments",
                "leave the brackets empty; within() changes the view",
            )),
            (Args::Item, _) => Some((
                "exactly one argument",
                "give a string or a value, or join several with concat()",
            )),
            (Args::ItemAndOption, _) => Some((
                "one or two arguments",
                "write it like localDate(day \"short\") or localNumber(price \"2\")",
            )),
            (Args::Value, _) => Some((
                "one value of the view",
                "name it without quotes, such as `user.name`",
            )),
            (Args::Values, _) => Some((
                "two or more values of the view",
                "name them without quotes, or use if()",
            )),
            (Args::UnsafeValue, _) => Some((
                "one value with a key that starts with `unsafe`",
                "rename it in the view, such as `unsafeBody`, so that whoever fills it in is warned",
            )),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blocks {
    None,
    One,
    WithElse,
    OneOrMore,
    Any,
}

impl Blocks {
    pub fn needs_one(self) -> bool {
        !matches!(self, Blocks::None | Blocks::Any)
    }

    /// Whether a block with this name may follow the anonymous one.
    pub fn allows(self, name: &str) -> bool {
        matches!(self, Blocks::OneOrMore | Blocks::Any)
            || self == Blocks::WithElse && name == "else"
    }
}
