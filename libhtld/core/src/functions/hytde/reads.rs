//! From URLs to files, and the record of reads that failed.

use alloc::format;
use alloc::vec::Vec;

use percent_encoding::percent_decode;

use crate::error::{Quoted, failed};
use crate::functions::{basic, first};
use crate::path::{self, Mark};
use crate::value::{ListKind, Runtime, Value};
use crate::{Result, guard};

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

pub fn add_failure<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [failures, kind, message] = first(args);
    let failure = rt.dict(&[("type".into(), kind), ("message".into(), message)])?;
    match failures {
        Value::List(list) => list.push(rt, failure).map(|()| failures),
        _ => rt.list(ListKind::List, &[failure]),
    }
}
