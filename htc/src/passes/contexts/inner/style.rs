//! As much of CSS's grammar as tells values from strings, comments and URLs.

use super::{Boundary, Purpose, Url};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lexeme {
    #[default]
    Code,
    Slash,
    Comment,
    Star,
    /// In quotes of this kind.
    String(u8),
    /// After `url(`, before anything but white space.
    BeforeUrl,
    /// In `url(…)` without quotes.
    BareUrl,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub lexeme: Lexeme,
    pub is_after_backslash: bool,
    /// Set while the lexeme is a URL.
    pub url: Option<Url>,
    /// Whether this is an `@import`, whose URL loads code.
    pub is_import: bool,
    /// Whether a declaration has begun.
    pub is_in_declaration: bool,
    word: Vec<u8>,
}

impl Style {
    pub fn feed(&mut self, byte: u8) -> Boundary {
        use Lexeme::*;
        if std::mem::take(&mut self.is_after_backslash) {
            return Boundary::None;
        }
        match (self.lexeme, byte) {
            (Comment | Star, b'*') => self.lexeme = Star,
            (Star, b'/') => self.lexeme = Code,
            (Comment | Star, _) | (Slash, b'*') => self.lexeme = Comment,
            (Code | Slash, _) => return self.code(byte),
            (BeforeUrl, b'"' | b'\'') => return self.start_url(String(byte)),
            (BeforeUrl, _) if byte.is_ascii_whitespace() => {}
            (BeforeUrl | BareUrl, b')') | (String(_), b'\n') => return self.end_lexeme(),
            (String(quote), _) if byte == quote => return self.end_lexeme(),
            _ => {
                self.leave_word();
                self.is_after_backslash = byte == b'\\';
                match &mut self.url {
                    // An escape could spell anything, so the URL stays undecided.
                    Some(url) if byte == b'\\' => url.pass_value(),
                    Some(url) => return url.feed(byte),
                    None => {}
                }
            }
        }
        Boundary::None
    }

    pub fn pass_value(&mut self) {
        self.leave_word();
        self.url.iter_mut().for_each(Url::pass_value);
    }

    fn leave_word(&mut self) {
        self.word.clear();
        match self.lexeme {
            Lexeme::BeforeUrl => self.lexeme = Lexeme::BareUrl,
            Lexeme::Slash => self.lexeme = Lexeme::Code,
            _ => {}
        }
    }

    fn code(&mut self, byte: u8) -> Boundary {
        self.lexeme = Lexeme::Code;
        self.is_in_declaration |= !byte.is_ascii_whitespace();
        if byte.is_ascii_alphabetic() || byte == b'@' {
            self.word.push(byte.to_ascii_lowercase());
            if !b"@import".starts_with(&self.word) && !b"url".starts_with(&self.word) {
                self.word = b"-".into();
            }
            self.is_import |= self.word == b"@import";
            return Boundary::None;
        }
        match (&std::mem::take(&mut self.word)[..], byte) {
            (b"url", b'(') => return self.start_url(Lexeme::BeforeUrl),
            (_, b'"' | b'\'') if self.is_import => return self.start_url(Lexeme::String(byte)),
            (_, b'"' | b'\'') => self.lexeme = Lexeme::String(byte),
            (_, b'/') => self.lexeme = Lexeme::Slash,
            (_, b'\\') => self.is_after_backslash = true,
            (_, b';' | b'{' | b'}') => (self.is_import, self.is_in_declaration) = (false, false),
            _ => {}
        }
        Boundary::None
    }

    fn start_url(&mut self, lexeme: Lexeme) -> Boundary {
        let purpose = if self.is_import {
            Purpose::Code
        } else {
            Purpose::Media
        };
        (self.lexeme, self.url) = (lexeme, Some(Url::new(purpose)));
        Boundary::Starts
    }

    fn end_lexeme(&mut self) -> Boundary {
        self.lexeme = Lexeme::Code;
        if self.url.take().is_some() {
            Boundary::Ends
        } else {
            Boundary::None
        }
    }
}
