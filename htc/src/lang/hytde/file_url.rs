//! The `src` of a read or an import, as a path from the root.

use htld_core::functions::hytde::push_url_text;
use htld_core::guard::Check;

use super::selector::{Piece, Selector};

/// The names under which a page finds what the visitor sent.
const OF_THE_REQUEST: [&str; 4] = ["hyParams", "hyCookies", "hyAuth", "htld"];

pub enum FileUrl {
    /// A marked path, in which each token is a part of one name.
    Path(Vec<PathPiece>),
    /// One token whose value is the URL, and the folder that it starts from.
    Whole(Selector, Vec<u8>),
    /// It has a scheme or a host.
    Remote,
}

pub enum PathPiece {
    Text(Vec<u8>),
    Token(Selector),
}

impl FileUrl {
    /// The URL `pieces`, as it is meant in a file of `folder`.
    pub fn new(pieces: Vec<Piece>, folder: &[u8]) -> FileUrl {
        let start = match &pieces[..] {
            [Piece::Token(selector)] if !is_from_request(selector) => {
                return FileUrl::Whole(selector.clone(), folder.into());
            }
            [Piece::Text(text), ..] if !is_local(text) => return FileUrl::Remote,
            [Piece::Text(text), ..] if text.starts_with('/') => b".".to_vec(),
            _ => [b"./", folder].concat(),
        };
        let (mut path, mut text) = (Vec::new(), start);
        for piece in pieces {
            match piece {
                Piece::Token(selector) => {
                    path.extend([
                        PathPiece::Text(std::mem::take(&mut text)),
                        PathPiece::Token(selector),
                    ]);
                }
                Piece::Text(written) => {
                    let (before, after) = split_off_query(&written);
                    push_url_text(&mut text, before.as_bytes());
                    if !after.is_empty() {
                        break;
                    }
                }
            }
        }
        path.push(PathPiece::Text(text));
        FileUrl::Path(path)
    }

    /// The marked path, if it has no tokens.
    pub fn fixed(&self) -> Option<&[u8]> {
        let FileUrl::Path(pieces) = self else {
            return None;
        };
        if let [PathPiece::Text(path)] = &pieces[..] {
            Some(path)
        } else {
            None
        }
    }

    pub fn tokens(&self) -> Vec<&Selector> {
        match self {
            FileUrl::Path(pieces) => pieces.iter().filter_map(PathPiece::as_token).collect(),
            FileUrl::Whole(selector, _) => vec![selector],
            FileUrl::Remote => Vec::new(),
        }
    }
}

impl PathPiece {
    fn as_token(&self) -> Option<&Selector> {
        if let PathPiece::Token(selector) = self {
            Some(selector)
        } else {
            None
        }
    }
}

/// Such a value is never a whole URL, or a visitor could name any file.
pub fn is_from_request(selector: &Selector) -> bool {
    selector.is_slot || OF_THE_REQUEST.contains(&&*selector.root)
}

/// Whether `url` has neither a scheme nor a host.
pub fn is_local(url: &str) -> bool {
    Check::LocalUrl.allows(url.as_bytes(), b"")
}

/// The path of `url`, and its query and fragment.
pub fn split_off_query(url: &str) -> (&str, &str) {
    url.split_at(url.find(['?', '#']).unwrap_or(url.len()))
}
