//! Strings with variables in them.

use htld_core::path::is_name_byte;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Segment {
    Text(Vec<u8>),
    /// `$name`, `${name}` or `v('name')`.
    Variable(Vec<u8>),
    /// `%{NAME}`.
    Server(Vec<u8>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Word(pub Vec<Segment>);

impl Word {
    /// Reads the value of a `set`, or a path.
    pub fn parse(mut text: &[u8]) -> Result<Word, &'static str> {
        let mut word = Word::default();
        while !text.is_empty() {
            if text.starts_with(b"\\$") {
                word.push_text(b"$");
                text = &text[2..];
            } else {
                word.take_one(&mut text)?;
            }
        }
        Ok(word)
    }

    /// Apache takes a `$` that no name follows for a dollar, and nginx for a mistake.
    pub fn check_dollars_as_nginx(text: &[u8]) -> Result<(), &'static str> {
        let starts_name = |at: usize| {
            text.get(at + 1)
                .is_some_and(|&next| is_name_byte(next) || next == b'{')
        };
        let mut dollars = memchr::memchr_iter(b'$', text);
        if dollars.all(|at| starts_name(at) || text[..at].ends_with(b"\\")) {
            Ok(())
        } else {
            Err(r"nginx takes a `$` that no name follows only as `\$`")
        }
    }

    /// Moves a variable, or else one byte, from the start of `text` into this word.
    pub fn take_one(&mut self, text: &mut &[u8]) -> Result<(), &'static str> {
        let (name, length) = match *text {
            [b'$', b'{', rest @ ..] => {
                let length = memchr::memchr(b'}', rest).ok_or("a `${` is never closed")?;
                (&rest[..length], length + 3)
            }
            [b'$', rest @ ..] => {
                let length = rest.iter().take_while(|&&byte| is_name_byte(byte)).count();
                (&rest[..length], length + 1)
            }
            _ => (&[][..], 1),
        };
        if name.is_empty() {
            self.push_text(&text[..length]);
        } else {
            self.0.push(Segment::Variable(name.into()));
        }
        *text = &text[length..];
        Ok(())
    }

    pub fn push_text(&mut self, text: &[u8]) {
        match self.0.last_mut() {
            Some(Segment::Text(last)) => last.extend_from_slice(text),
            _ => self.0.push(Segment::Text(text.into())),
        }
    }
}
