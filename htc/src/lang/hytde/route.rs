//! Route templates: `/users/[id]/show.html#id={user.id}` becomes `/users/{user.id}/show.html`.
//!
//! A slot that no fragment names becomes a token of its own, which looks among the stores and the parameters.

use std::collections::HashMap;

use htld_core::encode::Encoder;
use percent_encoding::percent_decode_str;

use super::file_url::is_local;
use super::selector::{Piece, Selector};

/// A slot that is used again repeats its value, so the link could grow with the square of its length.
const MOST_SLOTS: usize = 64;

/// The final link, if `link` has slots. Only on this site may one be left to the request.
pub fn fill(link: &[Piece]) -> Option<Vec<Piece>> {
    let (target, fragment) = split_at(link, '#');
    let values = pairs(fragment.as_deref().unwrap_or_default());
    let is_on_site = !matches!(link, [Piece::Text(start), ..] if !is_local(start));
    let mut uses_fragment = false;
    let mut filled = replace_slots(&target, |name| match values.get(name) {
        Some(value) => {
            uses_fragment = true;
            Some(value.iter().map(encoded).collect())
        }
        None => is_on_site.then(|| vec![Piece::Token(Selector::slot(name))]),
    })?;
    if let Some(fragment) = fragment.filter(|_| !uses_fragment) {
        filled.push(Piece::Text("#".into()));
        filled.extend(fragment);
    }
    Some(filled)
}

/// The URL of a read, with a token for each slot.
pub fn with_slot_tokens(url: Vec<Piece>) -> Vec<Piece> {
    let (target, _) = split_at(&url, '#');
    replace_slots(&target, |name| {
        Some(vec![Piece::Token(Selector::slot(name))])
    })
    .unwrap_or(url)
}

/// The texts of a path such as `/a/[id].html`, with the name of a slot between each two.
pub fn texts_and_names(mut path: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    while let Some((before, name, after)) = next_slot(path) {
        parts.extend([before, name]);
        path = after;
    }
    parts.push(path);
    parts
}

/// `url` with the slots of its path replaced, if it has some and each has a value.
fn replace_slots(
    url: &[Piece],
    mut value_of: impl FnMut(&str) -> Option<Vec<Piece>>,
) -> Option<Vec<Piece>> {
    let (path, query) = split_at(url, '?');
    let (mut filled, mut slots) = (Vec::new(), 0);
    for piece in &path {
        let Piece::Text(text) = piece else {
            filled.push(piece.clone());
            continue;
        };
        let mut rest = &text[..];
        while let Some((before, name, after)) = next_slot(rest).filter(|_| slots <= MOST_SLOTS) {
            filled.push(Piece::Text(before.into()));
            filled.extend(value_of(name)?);
            (rest, slots) = (after, slots + 1);
        }
        filled.push(Piece::Text(rest.into()));
    }
    if let Some(query) = query {
        filled.push(Piece::Text("?".into()));
        filled.extend(query);
    }
    filled.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
    (1..=MOST_SLOTS).contains(&slots).then_some(filled)
}

/// The text before the first slot, its name, and the text after it.
fn next_slot(text: &str) -> Option<(&str, &str, &str)> {
    text.match_indices('[').find_map(|(at, _)| {
        let rest = &text[at + 1..];
        let (name, after) =
            rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && !"_$-".contains(c))?);
        Some((
            &text[..at],
            name,
            after.strip_prefix(']').filter(|_| !name.is_empty())?,
        ))
    })
}

/// The first value of each name in `name=value&…`.
fn pairs(fragment: &[Piece]) -> HashMap<String, Vec<Piece>> {
    let mut values = HashMap::new();
    for pair in split(fragment, '&') {
        if let Some((name, value)) = split_once(&pair, '=')
            && let [Piece::Text(name)] = &name[..]
        {
            values.entry(name.clone()).or_insert(value);
        }
    }
    values
}

/// Text moves from the fragment into the path, where `/` and `?` have a meaning.
fn encoded(piece: &Piece) -> Piece {
    let Piece::Text(text) = piece else {
        return piece.clone();
    };
    let decoded: Vec<u8> = percent_decode_str(text).collect();
    Piece::Text(String::from_utf8_lossy(&Encoder::Component.to_vec(&decoded)).into())
}

/// Cuts `pieces` at each `separator` in their text.
fn split(pieces: &[Piece], separator: char) -> Vec<Vec<Piece>> {
    let (mut parts, mut part) = (Vec::new(), Vec::new());
    for piece in pieces {
        let Piece::Text(text) = piece else {
            part.push(piece.clone());
            continue;
        };
        for (index, text) in text.split(separator).enumerate() {
            parts.extend((index > 0).then(|| std::mem::take(&mut part)));
            part.extend((!text.is_empty()).then(|| Piece::Text(text.into())));
        }
    }
    parts.push(part);
    parts
}

/// What comes before the first `separator`, and what follows it if there is one.
fn split_at(pieces: &[Piece], separator: char) -> (Vec<Piece>, Option<Vec<Piece>>) {
    split_once(pieces, separator).map_or((pieces.into(), None), |(before, after)| {
        (before, Some(after))
    })
}

fn split_once(pieces: &[Piece], separator: char) -> Option<(Vec<Piece>, Vec<Piece>)> {
    let parts = split(pieces, separator);
    let (before, after) = parts.split_first().filter(|(_, after)| !after.is_empty())?;
    Some((before.clone(), after.join(&Piece::Text(separator.into()))))
}
