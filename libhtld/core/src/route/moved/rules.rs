//! `Redirect`, `RedirectMatch` and `RewriteRule`, which the build has brought into one form.

use alloc::vec::Vec;

use crate::route::address::{Found, Route};
use crate::route::push_encoded;
use crate::route::table::field;
use crate::value::Value;
use crate::{Result, scan};

/// Which addresses a rule is for.
pub struct Matcher<'r> {
    /// Each of them starts with this. It rules out most at no cost.
    pub start: &'r [u8],
    /// Without a pattern, `start` must end where a segment does, and group 1 is what follows it.
    pub pattern: Option<&'r [u8]>,
    pub ignores_case: bool,
    /// The pattern sees the address without this many bytes, or with `None` only its last name.
    pub skipped: Option<usize>,
}

impl Matcher<'_> {
    /// The groups, the whole match first, if the rule is for `address`. That is decoded, and starts with a slash.
    pub fn find<'t>(&self, address: &'t [u8]) -> Result<Option<Vec<&'t [u8]>>> {
        let Some(rest) = address.strip_prefix(self.start) else {
            return Ok(None);
        };
        let Some(pattern) = self.pattern else {
            let is_whole = matches!(rest, [] | [b'/', ..]) || self.start.ends_with(b"/");
            return Ok(is_whole.then(|| alloc::vec![address, rest]));
        };
        let subject = match self.skipped {
            Some(skipped) => address.get(skipped..),
            None => address.rsplit(|&byte| byte == b'/').next(),
        };
        search(pattern, self.ignores_case, subject.unwrap_or_default())
    }
}

#[cfg(feature = "ssi")]
fn search<'t>(pattern: &[u8], ignores_case: bool, text: &'t [u8]) -> Result<Option<Vec<&'t [u8]>>> {
    let arena = bumpalo::Bump::new();
    let rt = crate::value::Runtime::new(&arena);
    let places =
        crate::functions::ssi::regex::Regex::new(&rt, pattern, ignores_case)?.find(&rt, text)?;
    let group = |place: Option<_>| {
        place
            .and_then(|place: core::ops::Range<usize>| text.get(place))
            .unwrap_or_default()
    };
    Ok(places.map(|places| places.into_iter().map(group).collect()))
}

#[cfg(not(feature = "ssi"))]
fn search<'t>(_: &[u8], _: bool, _: &'t [u8]) -> Result<Option<Vec<&'t [u8]>>> {
    let cause = "a rule of .htaccess needs the feature `ssi`, and this linker was built without it";
    Err(crate::Error::new(crate::ErrorKind::Symbol, cause))
}

/// What the first of `rules` that is for `path` makes of it. Some are not for the index that a folder is answered with.
pub fn apply(rules: Value<'_>, path: &[u8], is_index: bool) -> Found {
    let address = [b"/", path].concat();
    for rule in rules.items() {
        let rule = rule?;
        let get = |key: &str| field(rule, key.as_bytes());
        let start = get("start")?.as_bytes().unwrap_or_default();
        if !address.starts_with(start) || is_index && get("spares_index")?.is_true() {
            continue;
        }
        let matcher = Matcher {
            start,
            pattern: get("pattern")?.as_bytes(),
            ignores_case: get("ignores_case")?.is_true(),
            skipped: get("skipped")?.as_int().map(|skipped| skipped as usize),
        };
        let Some(groups) = matcher.find(&address)? else {
            continue;
        };
        let status = get("status")?
            .as_int()
            .filter(|status| (300..600).contains(status));
        let status = status.unwrap_or(500) as u16;
        if status >= 400 {
            return Ok(Some(Route::Refused(status)));
        }
        let keeps_query = get("keeps_query")?.is_true();
        return Ok(Some(match location(get("target")?, &groups)? {
            Some(target) => Route::Redirect {
                status,
                target,
                keeps_query,
            },
            None => Route::Refused(400),
        }));
    }
    Ok(None)
}

/// The `target` of a rule with its groups filled in, unless one of them would have a say in the scheme or the host.
fn location(target: Value<'_>, groups: &[&[u8]]) -> Result<Option<Vec<u8>>> {
    let mut url = Vec::new();
    for part in target.items() {
        let part = part?;
        // The build has encoded the texts. They still must not break a header, should the table be damaged.
        if let Some(text) = part.as_bytes() {
            push_encoded(&mut url, text, b"!#$%&'()*+,/:;=?@[]");
            continue;
        }
        let group = part.as_int().and_then(|index| groups.get(index as usize));
        let group = group.copied().unwrap_or_default();
        if !is_past_host(&url) && !matches!(group, [] | [b'/', ..]) {
            return Ok(None);
        }
        push_encoded(&mut url, group, b"!$&'()*+,/:;=@");
    }
    // Apache puts its own host before a path. We leave that to the browser, for which two slashes would start a host.
    let slashes = url.iter().take_while(|&&byte| byte == b'/').count();
    url.drain(..slashes.saturating_sub(1));
    Ok(Some(url))
}

/// Whether the start of a URL has come to its path, query or fragment.
fn is_past_host(url: &[u8]) -> bool {
    let after_scheme = match scan::split_once(url, b':') {
        Some((_, rest)) if !url.starts_with(b"/") => rest.strip_prefix(b"//").unwrap_or(rest),
        _ => url,
    };
    after_scheme.iter().any(|byte| b"/?#".contains(byte))
}
