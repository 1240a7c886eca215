//! Route templates: `/users/[id]/show.html#id={user.id}` becomes `/users/{user.id}/show.html`.

use std::collections::HashMap;

use htld_core::encode::Encoder;
use percent_encoding::percent_decode_str;

use super::selector::Piece;

/// A slot that is used again repeats its value, so the link could grow with the square of its length.
const MOST_SLOTS: usize = 64;

/// The final link, if `link` has slots and its fragment names them all.
pub fn fill(link: &[Piece]) -> Option<Vec<Piece>> {
    let (target, fragment) = split_once(link, '#')?;
    let (path, query) =
        split_once(&target, '?').map_or((target, None), |(path, query)| (path, Some(query)));
    let values = pairs(&fragment);
    let (mut filled, mut slots) = (Vec::new(), 0);
    for piece in &path {
        let Piece::Text(text) = piece else {
            filled.push(piece.clone());
            continue;
        };
        let mut rest = &text[..];
        while let Some((before, name, after)) = next_slot(rest).filter(|_| slots <= MOST_SLOTS) {
            filled.push(Piece::Text(before.into()));
            filled.extend(values.get(name)?.iter().map(encoded));
            (rest, slots) = (after, slots + 1);
        }
        filled.push(Piece::Text(rest.into()));
    }
    filled.extend(
        query
            .into_iter()
            .flat_map(|query| [Piece::Text("?".into())].into_iter().chain(query)),
    );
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

fn split_once(pieces: &[Piece], separator: char) -> Option<(Vec<Piece>, Vec<Piece>)> {
    let parts = split(pieces, separator);
    let (before, after) = parts.split_first().filter(|(_, after)| !after.is_empty())?;
    Some((before.clone(), after.join(&Piece::Text(separator.into()))))
}
