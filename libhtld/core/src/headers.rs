//! The one table of response headers: how each is written, and which of them speak to shared caches.

use crate::scan::starts_with_ignore_case;

/// How the value of a header is written, which decides what a page's values may do in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeaderSyntax {
    /// Text of which nothing is known.
    Unknown,
    /// A list or parameters, where a string in double quotes is one item whatever it holds.
    Items,
    /// Directives, whose readers cut at each separator, even between quotes.
    Directives,
    /// As `Directives`, for shared caches alone, which obey it in place of `Cache-Control`.
    ForSharedCaches,
    /// URLs in angle brackets, each with parameters.
    Links,
    /// One URL.
    Url,
    /// One URL, or JSON that has the URL as its `path`.
    UrlOrJson,
    /// A delay, and then perhaps a URL.
    Refresh,
}

/// Each row has names with blanks between them. A `*` stands for any start or any end of a name.
const TABLE: [(HeaderSyntax, &str); 7] = [
    (
        HeaderSyntax::Items,
        "accept accept-* access-control-* allow alt-svc authentication-info cache-status clear-site-data \
         content-digest content-disposition content-encoding content-language critical-ch cross-origin-* \
         document-policy* expect-ct integrity-policy* nel no-vary-search permissions-policy* pragma \
         preference-applied priority proxy-authenticate proxy-status referrer-policy report-to reporting-endpoints \
         repr-digest server-timing speculation-rules strict-transport-security supports-loading-mode \
         timing-allow-origin use-as-dictionary via warning www-authenticate x-content-type-options x-frame-options \
         x-xss-protection",
    ),
    (
        HeaderSyntax::Directives,
        "cache-control content-security-policy* feature-policy vary x-robots-tag",
    ),
    (
        HeaderSyntax::ForSharedCaches,
        "*-cache-control edge-control surrogate-control x-accel-expires",
    ),
    (HeaderSyntax::Links, "link"),
    (
        HeaderSyntax::Url,
        "content-location hx-push-url hx-redirect hx-replace-url location sourcemap x-sourcemap",
    ),
    (HeaderSyntax::UrlOrJson, "hx-location"),
    (HeaderSyntax::Refresh, "refresh"),
];

impl HeaderSyntax {
    /// The syntax of the header with this `name`, in any case.
    pub fn of(name: &[u8]) -> HeaderSyntax {
        let mut all = TABLE.iter().map(|row| row.0);
        all.find(|syntax| syntax.is_of(name))
            .unwrap_or(HeaderSyntax::Unknown)
    }

    /// Whether the row of this syntax has the header `name`.
    pub fn is_of(self, name: &[u8]) -> bool {
        let is_named = |pattern: &[u8]| match pattern {
            [b'*', end @ ..] => {
                name[name.len().saturating_sub(end.len())..].eq_ignore_ascii_case(end)
            }
            [start @ .., b'*'] => starts_with_ignore_case(name, start),
            whole => name.eq_ignore_ascii_case(whole),
        };
        let row = TABLE.iter().find(|row| row.0 == self);
        row.is_some_and(|row| row.1.as_bytes().split(|&byte| byte == b' ').any(is_named))
    }
}
