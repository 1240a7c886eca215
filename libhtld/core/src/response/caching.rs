//! Keeping an answer out of caches, whatever the headers of its page have said.

use alloc::vec::Vec;

use super::Response;
use crate::headers::HeaderSyntax;

impl Response {
    /// Keeps the answer out of every cache.
    pub(crate) fn forbid_storing(&mut self) {
        self.remove_header("ETag");
        self.replace_caching(b"no-store".to_vec());
    }

    /// Makes every cache ask again before each use of the answer.
    pub(crate) fn require_asking_again(&mut self) {
        let directives =
            self.directives_after(b"no-cache", &["no-cache", "public", "max-age", "s-maxage"]);
        self.replace_caching(directives);
    }

    /// Keeps the answer out of shared caches.
    pub(crate) fn keep_private(&mut self) {
        let directives = self.directives_after(b"private", &["private", "public", "s-maxage"]);
        // A shared cache must ask again before each use of such a page, so the page needs no `private`.
        let is_never_reused =
            directives == b"private, no-cache" && self.header("Set-Cookie").is_none();
        let is_said_private = self.is_marked_private();
        self.replace_caching(match is_never_reused && !is_said_private {
            true => b"no-cache".to_vec(),
            false => directives,
        });
    }

    /// Whether `Cache-Control` says that the whole answer is for one visitor.
    pub(crate) fn is_marked_private(&self) -> bool {
        self.directives()
            .any(|directive| directive.eq_ignore_ascii_case(b"private"))
    }

    /// Whether the headers say how long the answer may be kept, which a ttl must not contradict.
    pub(crate) fn has_lifetime(&self) -> bool {
        let is_lifetime = |directive| is_one_of(directive, &["max-age", "no-store", "no-cache"]);
        self.header("Expires").is_some() || self.directives().any(is_lifetime)
    }

    fn directives(&self) -> impl Iterator<Item = &[u8]> {
        self.headers()
            .filter(|header| header.0.eq_ignore_ascii_case("Cache-Control"))
            .flat_map(|header| header.1.split(|&byte| byte == b','))
            .map(<[u8]>::trim_ascii)
    }

    /// A value for `Cache-Control`: `first`, and then the present directives but for the `dropped` ones.
    fn directives_after(&self, first: &[u8], dropped: &[&str]) -> Vec<u8> {
        let mut list = first.to_vec();
        for directive in self
            .directives()
            .filter(|directive| !is_one_of(directive, dropped))
        {
            list.extend_from_slice(b", ");
            list.extend_from_slice(directive);
        }
        list
    }

    /// Makes `directives` all that the answer says to caches. Some caches would let another header overrule them.
    fn replace_caching(&mut self, directives: Vec<u8>) {
        self.headers
            .retain(|header| !HeaderSyntax::ForSharedCaches.is_of(header.0.as_bytes()));
        self.remove_header("Expires");
        self.set_header("Cache-Control", directives);
    }
}

/// Whether `directive` has one of these `names`, with or without an argument.
fn is_one_of(directive: &[u8], names: &[&str]) -> bool {
    let name = directive
        .split(|&byte| byte == b'=')
        .next()
        .unwrap_or_default();
    names
        .iter()
        .any(|known| name.trim_ascii().eq_ignore_ascii_case(known.as_bytes()))
}
