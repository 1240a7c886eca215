//! gzip for a web server that asks for it with `HTLD_GZIP`. nginx's own cannot tell a private page from a public one.

use htld_core::{Request, Response, scan};

use crate::http::coding::{self, Coding};
use crate::http::gzip::Method;

/// `response`, compressed if the web server, the visitor and the page all allow it.
pub fn compress(request: &Request, mut response: Response) -> Response {
    if request.get("HTLD_GZIP") != Some(b"on") {
        return response;
    }
    let variable = |name| request.get(name).unwrap_or_default();
    match response.status() {
        // A range counts the bytes of the plain file.
        206 => {}
        // A cache looks for the copy that has the very tag of this answer.
        304 if scan::contains_ignore_case(variable("HTTP_IF_NONE_MATCH"), b"-gzip\"") => {
            coding::vary(&mut response);
            Coding::Gzip.mark_tag(&mut response);
        }
        _ => {
            if let Some(method) = Method::for_response(&response) {
                coding::vary(&mut response);
                let accepted = variable("HTTP_ACCEPT_ENCODING").split(|&byte| byte == b',');
                if Coding::Gzip.weight_in(accepted) > 0.0 {
                    Coding::Gzip.label(&mut response);
                    return method.compress(response);
                }
            }
        }
    }
    response
}
