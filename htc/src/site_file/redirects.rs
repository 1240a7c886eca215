//! The entries of `[redirects]`.

use htld_core::route::push_encoded;
use percent_encoding::percent_decode_str;

use super::{SiteFile, base};

/// Browsers give up after as many redirects.
const MOST_HOPS: usize = 20;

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

/// Refuses a new address in which the rest of an old one would be a part of the scheme or the host.
pub fn check_place_of_rest(location: &str) -> Result<(), &'static str> {
    let Some(start) = location.strip_suffix('*') else {
        return Ok(());
    };
    let after_scheme = match start.starts_with('/') {
        true => start,
        false => start.split_once(':').map_or(start, |(_, rest)| rest),
    };
    let is_in_path = match after_scheme.strip_prefix("//") {
        Some(from_host) => from_host.trim_start_matches('/').contains('/'),
        None => start.starts_with('/'),
    };
    is_in_path
        .then_some(())
        .ok_or("a final `*` must stand after the host and its slash")
}

impl SiteFile {
    /// Makes the old addresses start from the site's root, and the new ones from the host's.
    pub(super) fn relocate_redirects(&mut self) {
        let prefix = self.relocation().to_owned();
        let written_base = self
            .like
            .map_or("", |_| &self.base().path()[1..])
            .to_owned();
        for redirects in [&mut self.redirects, &mut self.prefix_redirects] {
            let relocate = |(old, new): (String, String)| {
                let old = old.strip_prefix(&written_base).unwrap_or(&old);
                (old.into(), base::relocated(&prefix, &new))
            };
            *redirects = std::mem::take(redirects)
                .into_iter()
                .map(relocate)
                .collect();
        }
    }

    /// Whether a redirect answers at the decoded `path`, which lacks its first slash.
    pub fn is_redirected(&self, path: &str) -> bool {
        self.redirects.contains_key(path) || self.prefix_of(path).is_some()
    }

    /// The longest start of `path` that is redirected, with its new address.
    fn prefix_of(&self, path: &str) -> Option<(&String, &String)> {
        let mut prefixes = self.prefix_redirects.iter();
        prefixes.rfind(|(prefix, _)| path.starts_with(*prefix))
    }

    /// The new addresses that take nothing from the old ones.
    pub fn fixed_redirect_targets(&self) -> impl Iterator<Item = &String> {
        let of_prefixes = self.prefix_redirects.values();
        (self.redirects.values()).chain(of_prefixes.filter(|target| !target.ends_with('*')))
    }

    /// The path in this site to which `path` is redirected.
    fn redirected_path(&self, path: &str) -> Option<String> {
        let path_in = |target: &str| {
            let path = target.split(['?', '#']).next()?;
            old_path(path).ok().filter(|_| !path.starts_with("//"))
        };
        if let Some(target) = self.redirects.get(path) {
            return path_in(target);
        }
        let (prefix, target) = self.prefix_of(path)?;
        match target.strip_suffix('*') {
            Some(start) if !start.contains(['?', '#']) => {
                Some(path_in(start)? + &path[prefix.len()..])
            }
            _ => path_in(target),
        }
    }

    /// Whether the redirects from the `old` address, as it is written, come back to it for ever.
    pub(super) fn leads_back(&self, old: &str) -> bool {
        let prefix = old.strip_suffix('*');
        let start = old_path(prefix.unwrap_or(old)).unwrap_or_default();
        let is_start =
            |path: &String| *path == start || prefix.is_some() && path.starts_with(&start);
        let most = self.redirects.len() + self.prefix_redirects.len() + MOST_HOPS;
        // No redirect names a null byte, so that stands for any rest.
        let any_rest = prefix.map(|_| format!("{start}\0"));
        [start.clone()].into_iter().chain(any_rest).any(|first| {
            let way = std::iter::successors(Some(first), |path| self.redirected_path(path));
            let way: Vec<_> = way.skip(1).take(most).collect();
            way.len() == most && way.iter().any(is_start)
        })
    }
}
