//! The value of a setting with `$name` and `${a.b}` in it.

use htld_core::functions::basic;
use htld_core::limits;
use htld_core::path;

use crate::ir::Expr;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    /// The author's own text.
    Text(String),
    /// Keys with dots between them.
    Value(String),
}

/// The pieces of `text`, or what is wrong with it. A `$` that no name follows is text.
pub fn parse(text: &str) -> Result<Vec<Piece>, &'static str> {
    let (mut pieces, mut rest) = (Vec::new(), text);
    loop {
        let (plain, braced) = rest
            .split_once("${")
            .map_or((rest, None), |(plain, braced)| (plain, Some(braced)));
        let owned = |bytes| String::from_utf8_lossy(bytes).into_owned();
        pieces.extend(path::pieces(plain.as_bytes()).map(|piece| match piece {
            path::Piece::Text(text) => Piece::Text(owned(text)),
            path::Piece::Variable(name) => Piece::Value(owned(name)),
        }));
        let Some(braced) = braced else {
            return Ok(pieces);
        };
        let name;
        (name, rest) = braced.split_once('}').ok_or("`${` is never closed")?;
        if !name.split('.').all(is_key) || name.split('.').count() > limits::DATA_DEPTH {
            return Err("a value is written `$name` or `${name.key}`");
        }
        pieces.push(Piece::Value(name.into()));
    }
}

/// Whether `name` can be a key of the view in all languages.
pub fn is_key(name: &str) -> bool {
    !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || matches!(c, '_' | '-'))
}

/// Whether the value `name` is a part of the request, which has the same name in every language.
pub fn is_of_request(name: &str) -> bool {
    name.starts_with("htld.")
}

/// What the keys of `name` reach, after `first` has given the value of the first of them.
pub fn look_up<'a>(name: &'a str, first: impl FnOnce(&'a str) -> Expr<'a>) -> Expr<'a> {
    let mut keys = name.split('.');
    let base = match keys.next().unwrap_or_default() {
        "htld" => Expr::request(),
        key => first(key),
    };
    keys.fold(base, |base, key| base.field(key.as_bytes(), basic::NOTHING))
}

/// `pieces` as one text, with `mark` in the place of each value.
pub fn shape(pieces: &[Piece], mark: &str) -> String {
    let texts = pieces.iter().map(|piece| match piece {
        Piece::Text(text) => text,
        Piece::Value(_) => mark,
    });
    texts.collect()
}
