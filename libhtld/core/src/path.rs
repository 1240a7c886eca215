//! Paths of includes and data, into which a stranger's values may go.
//!
//! A path is built as one string in which each value is URL-encoded and stands between two control bytes. So the path
//! remembers which of its parts the author wrote, however it was passed around, and [`resolve`] judges it at the end.

use alloc::format;
use alloc::vec::Vec;

use crate::encode::Encoder;
use crate::error::Quoted;
use crate::scan::{find, split_once};
use crate::{Error, ErrorKind, Result, folders};

/// How a value enters a path. The number is the byte that opens it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// URL-encoded, in the file's name and in the query.
    Encoded = 1,
    /// URL-encoded in the file's name, and as it is in the query, for a value that is part of a query already.
    QueryText = 2,
    /// As it is in the file's name. A value with a slash names no file.
    Name = 3,
}

const CLOSE: u8 = 4;

/// Appends `value` to the marked path `out`.
pub fn push_value(out: &mut Vec<u8>, mark: Mark, value: &[u8]) {
    out.push(mark as u8);
    Encoder::Query.encode(value, out);
    out.push(CLOSE);
}

/// `marked` with each value that is URL-encoded in the file's name standing there as it is.
pub fn with_plain_names(marked: &[u8]) -> Vec<u8> {
    let plain = |&byte: &u8| match byte {
        _ if byte == Mark::Encoded as u8 => Mark::Name as u8,
        _ => byte,
    };
    marked.iter().map(plain).collect()
}

/// A part of a path as a classic object writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// The author's own text.
    Text(&'a [u8]),
    /// `$name`.
    Variable(&'a [u8]),
}

/// Whether `byte` can be part of a variable's name.
pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Splits a pattern such as `text/$lang.html`. A `$` that no name follows is text.
pub fn pieces(mut pattern: &[u8]) -> impl Iterator<Item = Piece<'_>> {
    let opens = |rest: &[u8]| matches!(rest, [b'$', first, ..] if is_name_byte(*first) && !first.is_ascii_digit());
    core::iter::from_fn(move || {
        if opens(pattern) {
            let length = pattern[1..]
                .iter()
                .take_while(|&&byte| is_name_byte(byte))
                .count();
            return Some(Piece::Variable(&pattern.split_off(..=length)?[1..]));
        }
        let length = (1..pattern.len())
            .find(|&at| opens(&pattern[at..]))
            .unwrap_or(pattern.len());
        pattern
            .split_off(..length)
            .filter(|text| !text.is_empty())
            .map(Piece::Text)
    })
}

/// A file under a root.
#[derive(Debug, Default)]
pub struct Target {
    /// From the root, with no `.` or `..`.
    pub path: Vec<u8>,
    /// What followed `?`.
    pub query: Option<Vec<u8>>,
    /// Whether a value had a say in `path`.
    pub chosen: bool,
}

/// The file that a marked path names under a root. Only an absolute path asks where that root is.
pub fn resolve(marked: &[u8], absolute_root: &dyn Fn() -> Option<Vec<u8>>) -> Result<Target> {
    let (path, query) =
        split_once(marked, b'?').map_or((marked, None), |(path, query)| (path, Some(query)));
    let leaves = || {
        Error::new(
            ErrorKind::File,
            format!("{} leaves the root", Quoted(&unmark(path, None))),
        )
    };
    let relative = if path.starts_with(b"/") {
        absolute_root()
            .and_then(|root| folders::beneath(path, &root))
            .ok_or_else(leaves)?
    } else {
        path
    };
    let mut target = Target {
        query: query.map(|query| unmark(query, Some(Mark::QueryText))),
        ..Target::default()
    };
    target.path.reserve(path.len());
    for segment in relative.split(|&byte| byte == b'/') {
        let chosen;
        let name = match segment {
            b"" | b"." => continue,
            b".." if target.path.is_empty() => return Err(leaves()),
            b".." => {
                target.path.truncate(
                    target
                        .path
                        .iter()
                        .rposition(|&byte| byte == b'/')
                        .unwrap_or(0),
                );
                continue;
            }
            _ if segment.contains(&CLOSE) => {
                target.chosen = true;
                chosen = chosen_name(segment)?;
                &chosen[..]
            }
            _ => segment,
        };
        if !target.path.is_empty() {
            target.path.push(b'/');
        }
        target.path.extend_from_slice(name);
    }
    Ok(target)
}

/// The file that a marked path names, where no root is known and so no absolute path can be allowed.
pub fn resolve_relative(marked: &[u8]) -> Result<Target> {
    resolve(marked, &|| None)
}

/// The name that a segment with values in it comes to, unless that could lead out of the author's folder.
fn chosen_name(segment: &[u8]) -> Result<Vec<u8>> {
    let name = unmark(segment, Some(Mark::Name));
    let first_written = segment.iter().position(|&byte| byte > CLOSE);
    // After an empty value the dot is the author's, but a further value would then choose among dot files.
    let has_say = segment
        .windows(2)
        .any(|pair| pair[0] > CLOSE && pair[1] == CLOSE);
    let starts_in_value = first_written.is_some_and(|at| at > 0) && has_say;
    if matches!(&name[..], b"" | b"." | b"..") || starts_in_value && name.starts_with(b".") {
        let cause = format!(
            "a value makes the path segment {}, which is empty or starts with a dot",
            Quoted(&name)
        );
        return Err(Error::new(ErrorKind::BadRequest, cause));
    }
    if name.contains(&b'/') || name.contains(&0) {
        return Err(Error::new(
            ErrorKind::NotFound,
            format!("no file can be named {}", Quoted(&name)),
        ));
    }
    Ok(name)
}

/// `marked` without its marks, and with the values of the kind `decoded` as they were.
pub fn unmark(marked: &[u8], decoded: Option<Mark>) -> Vec<u8> {
    let mut out = Vec::with_capacity(marked.len());
    let mut rest = marked;
    while let Some((&byte, after)) = rest.split_first() {
        rest = after;
        if decoded.is_some_and(|mark| mark as u8 == byte) {
            let (value, after) = rest.split_at(find(CLOSE, rest).unwrap_or(rest.len()));
            crate::encode::decode_form(value, &mut out);
            rest = after;
        } else if !(1..=CLOSE).contains(&byte) {
            out.push(byte);
        }
    }
    out
}
