//! Where a browser goes for a URL in a page (the URL standard, section 4.4), as far as it stays on the site.

use htld_core::route::push_encoded;
use percent_encoding::percent_decode_str;

use crate::variant::UNKNOWN;

/// The path, the query and the fragment of `url`. The last two are empty if there is none.
pub fn parts(url: &str) -> (&str, &str, &str) {
    let (rest, fragment) = url.split_once('#').unwrap_or((url, ""));
    let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
    (path, query, fragment)
}

pub fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into()
}

/// `written` as a browser sends it, without a query or a fragment that is not known.
/// It is `None` if the path is not known, or leads to another site.
pub fn on_site(written: &[u8]) -> Option<String> {
    let written = written.trim_ascii();
    let end_of = |text: &[u8], ends: &[u8]| text.iter().position(|byte| ends.contains(byte));
    let (rest, fragment) = written.split_at(end_of(written, b"#").unwrap_or(written.len()));
    let (path, query) = rest.split_at(end_of(rest, b"?").unwrap_or(rest.len()));
    // `{{ url }}`, `${url}` and `<?php` are blanks that something else fills in.
    let is_known = |part: &[u8]| end_of(part, &[UNKNOWN, b'{', b'<']).is_none();
    let has_scheme = end_of(path, b":/").is_some_and(|end| path[end] == b':');
    if has_scheme || !is_known(path) || matches!(path, [b'/' | b'\\', b'/' | b'\\', ..]) {
        return None;
    }
    let mut url = Vec::with_capacity(written.len());
    let mut push = |part: &[u8], kept| {
        let lines = part.split(|byte| b"\t\r\n".contains(byte));
        lines.for_each(|line| push_encoded(&mut url, line, kept));
    };
    push(path, b"!$%&'()*+,/:;=@[]\\");
    if is_known(query) {
        push(query, b"!$%&'()*+,/:;=?@[]");
        if is_known(fragment) {
            push(fragment, b"!#$%&'()*+,/:;=?@[]");
        }
    }
    Some(String::from_utf8(url).ok()?.replace('\\', "/"))
}

/// The address that `url`, a result of [`on_site`], has in the page whose path is `base`.
pub fn join(base: &str, url: &str) -> String {
    let (path, rest) = url.split_at(parts(url).0.len());
    let whole = match path.as_bytes() {
        [] => base.into(),
        [b'/', ..] => path.into(),
        _ => [&base[..base.rfind('/').map_or(0, |slash| slash + 1)], path].concat(),
    };
    if !whole.contains("/.") {
        return whole + rest;
    }
    let mut address = String::from("/");
    for segment in whole.split_inclusive('/').skip(1) {
        match segment.trim_end_matches('/') {
            "." => {}
            ".." => {
                let parent = address[..address.len() - 1].rfind('/');
                address.truncate(parent.map_or(1, |slash| slash + 1));
            }
            _ => address.push_str(segment),
        }
    }
    address + rest
}

/// Whether `fragment` must be an id. The top of a page always exists, and `#/route` or `#key=value` is for a script.
pub fn names_an_id(fragment: &str) -> bool {
    let is_for_script = fragment.starts_with(['/', '!', '?', ':']) || fragment.contains('=');
    !fragment.is_empty() && !fragment.eq_ignore_ascii_case("top") && !is_for_script
}
