//! The entries of `[redirects]`.

use std::collections::BTreeMap;

use htld_core::route::push_encoded;
use percent_encoding::percent_decode_str;

/// The path that an old address is looked up by: decoded, and without its first slash.
pub fn old_path(address: &str) -> Result<String, &'static str> {
    let path = address
        .strip_prefix('/')
        .ok_or("an old address starts with a slash")?;
    if path.contains(['?', '#']) {
        return Err("an old address is a path alone, without `?` or `#`");
    }
    let decoded = percent_decode_str(path).decode_utf8();
    decoded
        .map(String::from)
        .map_err(|_| "an old address must be UTF-8 when it is decoded")
}

/// `written` as a `Location` header has it.
pub fn location(written: &str) -> Result<String, &'static str> {
    let has_scheme = written.split_once(':').is_some_and(|(scheme, _)| {
        !scheme.is_empty() && scheme.bytes().all(|byte| byte.is_ascii_alphabetic())
    });
    if !written.starts_with('/') && !has_scheme {
        return Err("a new address starts with a slash, or with a scheme such as `https:`");
    }
    let mut url = Vec::new();
    push_encoded(&mut url, written.as_bytes(), b"!#$%&'()*+,/:;=?@[]");
    Ok(String::from_utf8_lossy(&url).into())
}

/// Whether following `redirects` from `start` comes back to it.
pub fn leads_back(redirects: &BTreeMap<String, String>, start: &str) -> bool {
    let next = |path: &String| {
        let target = redirects.get(path)?.split(['?', '#']).next()?;
        old_path(target).ok()
    };
    let way = std::iter::successors(next(&start.into()), next);
    way.take(redirects.len()).any(|path| path == start)
}
