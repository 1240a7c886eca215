//! From a linked body to a response: the status, the headers and the rules of caching.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use xxhash_rust::xxh3::Xxh3Default;

use super::Link;
use crate::object::{self, Ttl};
use crate::{Object, Request, Response, World, time, unicode};

impl Link<'_> {
    pub(super) fn answer(mut self, page: &Object) -> Response {
        let (request, world) = (self.request, self.world);
        let (buffer, splices) = self.out.finish();
        let mut response = Response {
            status: 200,
            headers: Vec::with_capacity(6),
            buffer,
            splices,
            reads: self.reads,
        };
        let declared = add_declared_headers(&mut response, page);
        self.steering.add_headers(&mut response);
        let mut status = self.steering.status.or(declared);
        if let Some(url) = self.steering.redirect {
            status = status.filter(|status| (300..400).contains(status) && *status != 304);
            response.set_header("Location", url.to_vec());
        }
        // Servers disagree on what a `Location` without a status means.
        response.status = status.unwrap_or(if response.header("Location").is_some() {
            302
        } else {
            200
        });
        response.add_vary(&mut self.vary);
        let method = request.lookup(world, "REQUEST_METHOD");
        let method = method.as_deref().unwrap_or(b"GET");
        match page.header.ttl {
            _ if self.steering.nonce.is_some() => response.forbid_storing(),
            Some(Ttl::NoCache) => response.add_header("Cache-Control", &b"no-cache"[..]),
            Some(Ttl::Seconds(ttl)) => {
                let tag = entity_tag(&response);
                if response.status == 200
                    && matches!(method, b"GET" | b"HEAD")
                    && !request.wants_whole_answer
                    && visitor_has(&tag, request, world)
                {
                    response.status = 304;
                }
                if !sets_own_lifetime(&response) {
                    response.add_header("Expires", time::http_date(world.now() + i64::from(ttl)));
                    response.add_header("Cache-Control", format!("max-age={ttl}").into_bytes());
                }
                response.set_header("ETag", tag);
            }
            None => {}
        }
        if self.reads.personal {
            keep_private(&mut response);
        }
        if matches!(response.status, 204 | 304) {
            response.headers.retain(|header| header.0 != "Content-Type");
            return response.without_body();
        }
        response.set_length();
        if method == b"HEAD" && !request.wants_whole_answer {
            response.without_body()
        } else {
            response
        }
    }
}

/// Whether the visitor has the page with this `tag` already, so that 304 will do.
fn visitor_has(tag: &[u8], request: &Request, world: &dyn World) -> bool {
    let variable = |name| request.lookup(world, name);
    // Where Apache runs the page as an ErrorDocument, a 304 would hide the status of the error.
    let is_error_page =
        || variable("REDIRECT_STATUS").is_some_and(|status| matches!(*status, [b'4' | b'5', ..]));
    variable("HTTP_IF_NONE_MATCH").is_some_and(|known| lists_tag(&known, tag)) && !is_error_page()
}

/// Adds the type and the headers of instructions 0 and 1. A `Status` among them is no header, and is given back.
fn add_declared_headers(response: &mut Response, page: &Object) -> Option<u16> {
    let Object { file, header, .. } = page;
    let declared = header
        .content_type
        .clone()
        .map(|range| Cow::Owned(file[range].to_vec()));
    response.add_header(
        "Content-Type",
        declared.unwrap_or(Cow::Borrowed(&b"text/html"[..])),
    );
    let mut status = None;
    for [name, value] in header.http_headers.iter().cloned() {
        let (name, value) = (unicode::to_text(&file[name]), &file[value]);
        if name.eq_ignore_ascii_case("Status") {
            status = object::status(value);
        } else {
            response.add_header(name, value.to_vec());
        }
    }
    status
}

/// Whether the page's headers say how long it may be kept, which a ttl must not contradict.
fn sets_own_lifetime(response: &Response) -> bool {
    let controls = response
        .headers()
        .filter(|header| header.0.eq_ignore_ascii_case("Cache-Control"));
    let mut names = controls
        .flat_map(|header| header.1.split(|&byte| byte == b','))
        .map(directive_name);
    response.header("Expires").is_some()
        || names.any(|name| is_one_of(name, &["max-age", "no-store", "no-cache"]))
}

fn directive_name(directive: &[u8]) -> &[u8] {
    directive
        .split(|&byte| byte == b'=')
        .next()
        .unwrap_or_default()
        .trim_ascii()
}

fn is_one_of(name: &[u8], names: &[&str]) -> bool {
    names
        .iter()
        .any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
}

/// A hash of the finished page, which so covers every include and all data.
pub(crate) fn entity_tag(response: &Response) -> Vec<u8> {
    let mut hash = Xxh3Default::new();
    hash.update(&response.cgi_head());
    response.chunks().for_each(|chunk| hash.update(chunk));
    format!("\"{:032x}\"", hash.digest128()).into_bytes()
}

/// Whether `If-None-Match` names `tag`, by the weak comparison of RFC 9110, section 13.1.2.
pub fn lists_tag(list: &[u8], tag: &[u8]) -> bool {
    let mut known = list.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
    known.any(|known| known == b"*" || known.strip_prefix(b"W/").unwrap_or(known) == tag)
}

/// Withdraws whatever would let a shared cache keep the page, even if its author wrote that.
fn keep_private(response: &mut Response) {
    let is_control = |name: &str| name.eq_ignore_ascii_case("Cache-Control");
    let mut directives = vec![&b"private"[..]];
    for (_, value) in response.headers().filter(|header| is_control(header.0)) {
        let is_kept = |directive: &&[u8]| {
            !is_one_of(
                directive_name(directive),
                &["public", "private", "s-maxage"],
            )
        };
        directives.extend(
            value
                .split(|&byte| byte == b',')
                .map(<[u8]>::trim_ascii)
                .filter(is_kept),
        );
    }
    // A shared cache must ask again before each use of such a page, so it needs no `private`.
    if directives[1..] == [b"no-cache"] && response.header("Set-Cookie").is_none() {
        return;
    }
    let value = directives.join(&b", "[..]);
    let is_for_proxies = |name: &str| {
        is_one_of(
            name.as_bytes(),
            &["Surrogate-Control", "Edge-Control", "X-Accel-Expires"],
        ) || name.to_ascii_lowercase().ends_with("-cache-control")
    };
    response
        .headers
        .retain(|header| !is_control(&header.0) && !is_for_proxies(&header.0));
    response.add_header("Cache-Control", value);
}
