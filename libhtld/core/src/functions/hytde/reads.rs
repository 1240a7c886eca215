//! From URLs to files, and the record of reads that failed.

use alloc::format;
use alloc::vec::Vec;

use percent_encoding::percent_decode;

use crate::error::{Quoted, failed};
use crate::functions::{basic, first};
use crate::path::{self, Mark};
use crate::value::{ListKind, Runtime, Value};
use crate::{Result, guard, query, scan};

/// Appends a part of a URL's path to the marked path `out`, decoded. An encoded slash separates no folders.
pub fn push_url_text(out: &mut Vec<u8>, text: &[u8]) {
    for (index, segment) in text.split(|&byte| byte == b'/').enumerate() {
        out.extend((index > 0).then_some(b'/'));
        for byte in percent_decode(segment) {
            match byte {
                b'/' | b'?' | ..b' ' => path::push_value(out, Mark::Name, &[byte]),
                _ => out.push(byte),
            }
        }
    }
}

pub fn url_path<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [url, folder] = first(args);
    let (url, folder) = (basic::text_of(rt, url)?, basic::text_of(rt, folder)?);
    rt.spend(url.len())?;
    rt.afford(url.len().saturating_mul(3))?;
    if url.is_empty() || !guard::Check::LocalUrl.allows(url, b"") {
        return Err(failed(format!(
            "the URL {} names no file of this site",
            Quoted(url)
        )));
    }
    let path = url
        .split(|byte| b"?#".contains(byte))
        .next()
        .unwrap_or_default();
    let mut marked = if path.starts_with(b"/") {
        b".".to_vec()
    } else {
        [b"./", folder].concat()
    };
    for segment in path.split(|&byte| byte == b'/') {
        marked.push(b'/');
        match segment {
            b"" | b"." | b".." => marked.extend_from_slice(segment),
            // As a value, a name cannot be that of a hidden file.
            _ => path::push_value(
                &mut marked,
                Mark::Name,
                &percent_decode(segment).collect::<Vec<_>>(),
            ),
        }
    }
    rt.text(marked)
}

pub fn address_slots<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [address, start] = first(args);
    let address = basic::text_of(rt, address)?;
    let path = scan::split_once(address, b'?').map_or(address, |(path, _)| path);
    let Some(mut rest) = path.strip_prefix(basic::text_of(rt, start)?) else {
        return rt.dict(&[]);
    };
    let (slots, mut entries) = (
        args.get(2..).unwrap_or_default().chunks_exact(2),
        Vec::new(),
    );
    let count = slots.len();
    for (index, slot) in slots.enumerate() {
        let after = basic::text_of(rt, slot[1])?;
        rt.scan(rest.len().saturating_mul(after.len()))?;
        // A slot is not empty, stays in its segment, and ends as early as the rest allows.
        let longest = scan::find(b'/', rest).unwrap_or(rest.len());
        let is_last = index + 1 == count;
        let ends = |&at: &usize| {
            rest[at..].starts_with(after) && (!is_last || at + after.len() == rest.len())
        };
        let Some(length) = (1..=longest).find(ends) else {
            return rt.dict(&[]);
        };
        let value: Vec<u8> = percent_decode(&rest[..length]).collect();
        if value.iter().any(|&byte| query::is_refused(byte)) {
            return Err(query::malformed(basic::text_of(rt, slot[0])?));
        }
        entries.push((slot[0], rt.text(value)?));
        rest = &rest[length + after.len()..];
    }
    rt.dict(&entries)
}

pub fn add_failure<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [failures, kind, message] = first(args);
    let failure = rt.dict(&[("type".into(), kind), ("message".into(), message)])?;
    match failures {
        Value::List(list) => list.push(rt, failure).map(|()| failures),
        _ => rt.list(ListKind::List, &[failure]),
    }
}
