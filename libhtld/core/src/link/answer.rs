//! From a linked body to a response: the status, the headers and the rules of caching.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec::Vec;

use xxhash_rust::xxh3::Xxh3Default;

use super::Link;
use crate::conditions::Conditions;
use crate::object::{self, Ttl};
use crate::{Object, Response, time, unicode};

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
            submissions: self.form.submissions,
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
            _ if self.steering.nonce.is_some() || self.form.posted.is_some() => {
                response.forbid_storing()
            }
            Some(Ttl::NoCache) => response.require_asking_again(),
            Some(Ttl::Seconds(ttl)) => {
                let tag = entity_tag(&response);
                if response.status == 200
                    && matches!(method, b"GET" | b"HEAD")
                    && !request.wants_whole_answer
                    && Conditions::of_request(request, world).knows_tag(&tag)
                {
                    response.status = 304;
                }
                if !response.has_lifetime() {
                    response.add_header("Expires", time::http_date(world.now() + i64::from(ttl)));
                    response.add_header("Cache-Control", format!("max-age={ttl}").into_bytes());
                }
                response.set_header("ETag", tag);
            }
            None => {}
        }
        if self.reads.personal || response.is_marked_private() {
            response.keep_private();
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

/// A hash of the finished page, which so covers every include and all data.
fn entity_tag(response: &Response) -> Vec<u8> {
    let mut hash = Xxh3Default::new();
    hash.update(&response.cgi_head());
    response.chunks().for_each(|chunk| hash.update(chunk));
    format!("\"{:032x}\"", hash.digest128()).into_bytes()
}
