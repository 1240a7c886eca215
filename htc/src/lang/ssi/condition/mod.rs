//! The expressions of `if` and `elif`, in three syntaxes that parse to one tree.

mod legacy;
mod modern;

use std::cmp::Ordering;

use bumpalo::Bump;
use htld_core::functions::ssi::regex::Regex;
use htld_core::limits;
use htld_core::path::is_name_byte;
use htld_core::value::Runtime;
use memchr::memmem;

use super::word::{Segment, Word};
use crate::site_file::Like;

#[derive(Debug)]
pub enum Condition {
    Always(bool),
    NotEmpty(Word),
    Not(Box<Condition>),
    And(Box<[Condition; 2]>),
    Or(Box<[Condition; 2]>),
    /// Whether the order of the two is one of these.
    Compare {
        sides: [Word; 2],
        orders: &'static [Ordering],
        as_integers: bool,
    },
    OneOf(Word, Vec<Word>),
    /// `names` has an entry for each group of the pattern, the whole match first, or none if it sets no groups.
    Match {
        subject: Word,
        pattern: Word,
        ignores_case: bool,
        names: Vec<Option<String>>,
    },
    /// An expression of Apache 2.4, whose groups end with it.
    Enclosed(Box<Condition>),
}

type Parsed<T = Condition> = Result<T, String>;

/// Tells the syntaxes apart: only the old ones have `$name`, and only the new one has `%{…}`, `=~` and `!~`.
pub fn parse(text: &[u8], is_nginx: bool, like: Option<Like>) -> Parsed {
    if like == Some(Like::Nginx) {
        return legacy::parse_as_nginx(text);
    }
    let mut names = memchr::memchr_iter(b'$', text)
        .map(|at| &text[at + 1..])
        .map(|rest| rest.strip_prefix(b"{").unwrap_or(rest));
    if let Some(first) = names.find(|name| {
        name.first()
            .is_some_and(|&byte| is_name_byte(byte) && !byte.is_ascii_digit())
    }) {
        if like == Some(Like::Apache) {
            return legacy::parse_as_apache(text);
        }
        return legacy::parse(
            text,
            is_nginx || first.starts_with(b"arg_") || names.any(|name| name.starts_with(b"arg_")),
        );
    }
    match modern::parse(text) {
        Ok((condition, true)) => Ok(Condition::Enclosed(Box::new(condition))),
        Ok((condition, false)) => Ok(condition),
        Err(cause)
            if [b"%{", b"=~", b"!~"]
                .iter()
                .any(|sign| memmem::find(text, *sign).is_some()) =>
        {
            Err(cause)
        }
        // Only the new one has calls, so its complaint about one is the better.
        Err(cause) if memmem::find(text, b"('").is_some() => {
            legacy::parse(text, is_nginx).map_err(|_| cause)
        }
        Err(_) => legacy::parse(text, is_nginx),
    }
}

impl Condition {
    fn negated_if(self, is_negated: bool) -> Condition {
        if is_negated {
            Condition::Not(Box::new(self))
        } else {
            self
        }
    }

    fn matching(subject: Word, pattern: Word, ignores_case: bool) -> Parsed {
        let sample = pattern.0.iter().flat_map(|segment| {
            if let Segment::Text(text) = segment {
                &text[..]
            } else {
                b"1"
            }
        });
        let sample: Vec<u8> = sample.copied().collect();
        let regex = Regex::new(&Runtime::new(&Bump::new()), &sample, ignores_case)
            .map_err(|error| error.cause().to_owned())?;
        let names = regex
            .names()
            .iter()
            .map(|name| name.map(|name| String::from_utf8_lossy(name).into()))
            .collect();
        Ok(Condition::Match {
            subject,
            pattern,
            ignores_case,
            names,
        })
    }
}

/// What is left of an expression.
struct Cursor<'t> {
    rest: &'t [u8],
    /// Each operator adds a level to the tree.
    operators: usize,
    has_groups: bool,
}

impl Cursor<'_> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        self.rest
            .strip_prefix(sign.as_bytes())
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.eat(sign) {
            Ok(())
        } else {
            Err(self.missing(&format!("`{sign}`")))
        }
    }

    fn missing(&self, what: &str) -> String {
        match self.rest.trim_ascii_start() {
            [] => format!("{what} is missing at its end"),
            rest => format!(
                "{what} should stand before {}",
                htld_core::error::Quoted(rest)
            ),
        }
    }

    fn operator(&mut self, sign: &str) -> Parsed<bool> {
        let is_there = self.eat(sign);
        self.operators += usize::from(is_there);
        if self.operators > limits::TEMPLATE_DEPTH {
            return Err(format!(
                "it is nested more than {} deep",
                limits::TEMPLATE_DEPTH
            ));
        }
        Ok(is_there)
    }

    /// Refuses a test such as `-R '10.0.0.0/8'`. Read as two words, it would always be true.
    fn refuse_unary_test(&self) -> Parsed<()> {
        match self.rest.trim_ascii_start() {
            [b'-', letter @ (b'n' | b'z'), b' ', ..] => Err(format!(
                "the test `-{}` is Apache 2.4's, where a variable is written v('name')",
                char::from(*letter)
            )),
            [b'-', letter, b' ' | b'\'' | b'"', ..] if letter.is_ascii_alphabetic() => {
                Err(format!(
                    "the test `-{}` is not supported, only `-n` and `-z`",
                    char::from(*letter)
                ))
            }
            _ => Ok(()),
        }
    }

    fn comparison(&mut self) -> Option<&'static [Ordering]> {
        ["==", "=", "!=", "<=", "<", ">=", ">"]
            .into_iter()
            .find(|sign| self.eat(sign))
            .map(orders)
    }

    fn finish(&self, condition: Condition) -> Parsed {
        if self.rest.trim_ascii().is_empty() {
            Ok(condition)
        } else {
            Err(self.missing("an operator"))
        }
    }
}

fn orders(sign: &str) -> &'static [Ordering] {
    use Ordering::*;
    match sign {
        "!=" | "ne" => &[Less, Greater],
        "<=" | "le" => &[Less, Equal],
        "<" | "lt" => &[Less],
        ">=" | "ge" => &[Greater, Equal],
        ">" | "gt" => &[Greater],
        _ => &[Equal],
    }
}
