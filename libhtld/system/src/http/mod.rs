//! A site's answer to an HTTP request, for `htld-serve`, the preview and `libhtld::Site` alike.
//!
//! The core's resolver gives a page or a file, whole. This module then does what RFC 9110 leaves to a server, in its
//! order: it chooses a content coding, checks the conditions, cuts out a range, and drops the body for HEAD.

mod coding;
mod conditions;
mod file;
pub mod gzip;
mod head;
mod range;

use htld_core::route::address::{self, Route};
use htld_core::{Error, Linker, Request, Response, route};
pub use httparse::Header;

use self::coding::Coding;
use self::conditions::Verdict;
pub use self::file::Source;
pub use self::head::{Ends, Head};

/// A folder of objects and files.
pub struct Site<'s, 'w> {
    pub linker: &'s Linker<'w>,
    pub root: &'s [u8],
    /// Whether answers are compressed for clients that accept it.
    pub compresses: bool,
}

/// What goes back to the client.
pub struct Reply {
    pub response: Response,
    /// Why a link has failed. It has been logged already.
    pub failure: Option<Error>,
    /// Where the body lies, if it is just a range of a plain file.
    pub source: Option<Source>,
}

impl From<Response> for Reply {
    fn from(response: Response) -> Reply {
        Reply {
            response,
            failure: None,
            source: None,
        }
    }
}

impl Site<'_, '_> {
    /// Answers `head`. A plain file needs no CGI variables, so they are made only on demand.
    pub fn answer(&self, head: &Head<'_>, variables: impl FnOnce() -> Request) -> Reply {
        let route = match address::find(self.linker, self.root, head.path().as_bytes()) {
            Route::File { .. } if !head.only_reads() => {
                return Response::wrong_method("GET, HEAD").into();
            }
            Route::File {
                path, content_type, ..
            } => match file::open(self, head, &path, content_type) {
                Ok(file) => return self.finish(head, file),
                Err(route) => route,
            },
            other => other,
        };
        let request = variables()
            .variable("DOCUMENT_ROOT", self.root)
            .for_whole_answer();
        let route::Answer { response, failure } =
            route::answer(self.linker, self.root, route, request);
        self.finish(
            head,
            Reply {
                response,
                failure,
                source: None,
            },
        )
    }

    fn finish(&self, head: &Head<'_>, mut reply: Reply) -> Reply {
        let is_file = reply.source.is_some();
        let method = self
            .compresses
            .then(|| gzip::Method::for_response(&reply.response))
            .flatten();
        if method.is_some() {
            coding::vary(&mut reply.response);
        }
        let method = method
            .filter(|_| Coding::Gzip.is_accepted(head) && !(is_file && range::is_asked(head)));
        if method.is_some() {
            Coding::Gzip.label(&mut reply.response);
        }

        reply = match (conditions::check(head, &reply), method) {
            (Verdict::NotModified, _) => conditions::not_modified(reply.response).into(),
            (Verdict::Failed, _) => Response::failure(412).into(),
            (Verdict::Send, Some(method)) => Reply {
                response: method.compress(reply.response),
                source: None,
                ..reply
            },
            (Verdict::Send, None) => range::apply(head, reply),
        };
        if head.method == "HEAD" {
            (reply.response, reply.source) = (reply.response.without_body(), None);
        }
        reply
    }
}
