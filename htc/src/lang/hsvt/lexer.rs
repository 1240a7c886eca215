//! From text to tokens. It reports nothing itself, so that the parser can report faults in reading order.

use std::ops::Range;

const SIGNS: &[u8] = b"(){}<>[]?!*#/=";
const RESERVED: &[u8] = b"\t,';~`";
const BLANKS: &[u8] = b" \n\r";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Word(&'a str),
    /// What lies between the quotes, with its escapes.
    String(&'a str),
    /// One of [`SIGNS`].
    Sign(u8),
    Doctype,
    /// What follows `//`.
    Comment(&'a str),
    /// One of [`RESERVED`].
    Reserved(u8),
    /// A string or a doctype that runs to the end of the file.
    Unfinished,
    End,
}

#[derive(Clone)]
pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Lexer<'a> {
        Lexer { text, at: 0 }
    }

    /// Whether `sign` follows the last token with nothing between them.
    pub fn touches(&self, sign: u8) -> bool {
        self.text.as_bytes().get(self.at) == Some(&sign)
    }

    /// The next token that is not a comment.
    pub fn token(&mut self) -> (Token<'a>, Range<usize>) {
        loop {
            match self.token_or_comment() {
                (Token::Comment(_), _) => {}
                token => return token,
            }
        }
    }

    pub fn token_or_comment(&mut self) -> (Token<'a>, Range<usize>) {
        self.at += self.text[self.at..]
            .bytes()
            .take_while(|byte| BLANKS.contains(byte))
            .count();
        let (token, length) = first_token(&self.text[self.at..]);
        self.at += length;
        (token, self.at - length..self.at)
    }
}

/// The token that starts `text`, and its length.
fn first_token(text: &str) -> (Token<'_>, usize) {
    let unfinished = (Token::Unfinished, text.len());
    match text.as_bytes() {
        [] => (Token::End, 0),
        [b'/', b'/', ..] => {
            let end = text.find('\n').unwrap_or(text.len());
            (Token::Comment(&text[2..end]), end)
        }
        [b'"', inside @ ..] => {
            string_length(inside).map_or(unfinished, |n| (Token::String(&text[1..=n]), n + 2))
        }
        _ if text.starts_with("<!DOCTYPE ") => text
            .find('>')
            .map_or(unfinished, |end| (Token::Doctype, end + 1)),
        [sign, ..] if SIGNS.contains(sign) => (Token::Sign(*sign), 1),
        [reserved, ..] if RESERVED.contains(reserved) => (Token::Reserved(*reserved), 1),
        word => {
            let end = word
                .iter()
                .position(|&byte| ends_word(byte))
                .unwrap_or(word.len());
            (Token::Word(&text[..end]), end)
        }
    }
}

fn ends_word(byte: u8) -> bool {
    !byte.is_ascii_alphanumeric()
        && (byte == b'"'
            || [BLANKS, SIGNS, RESERVED]
                .iter()
                .any(|set| set.contains(&byte)))
}

/// How many bytes lie before the closing quote.
fn string_length(inside: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr2(b'"', b'\\', inside.get(at..)?)?;
        if inside[at] == b'"' {
            return Some(at);
        }
        at += 2;
    }
}
