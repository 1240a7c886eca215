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

    /// Applies the content coding, the conditions, the range and HEAD to a whole answer.
    fn finish(&self, head: &Head<'_>, mut reply: Reply) -> Reply {
        let compression = self.choose_compression(head, &mut reply);
        reply = match (conditions::check(head, &reply), compression) {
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

    /// How the body is to be compressed, if at all. The headers say so at once, since the conditions need the final tag.
    fn choose_compression(&self, head: &Head<'_>, reply: &mut Reply) -> Option<gzip::Method> {
        if !self.compresses {
            return None;
        }
        let method = gzip::Method::for_response(&reply.response)?;
        coding::vary(&mut reply.response);
        // A download that is resumed must get the bytes of the plain file.
        let wants_part_of_file = reply.source.is_some() && range::is_asked(head);
        if wants_part_of_file || !Coding::Gzip.is_accepted(head) {
            return None;
        }
        Coding::Gzip.label(&mut reply.response);
        Some(method)
    }
}
