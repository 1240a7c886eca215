//! A site's answer to an HTTP request, for `htld-serve`, the preview and `libhtld::Site` alike.
//!
//! The core's resolver gives a page or a file, whole. This module then does what RFC 9110 leaves to a server, in its
//! order: it chooses a content coding, has the core check the conditions and cut out a range, and drops the body for HEAD.

pub(crate) mod coding;
mod file;
pub mod gzip;
mod head;

use htld_core::conditions::Conditions;
pub use htld_core::route::Answer as Reply;
use htld_core::route::address::{self, Route};
use htld_core::{Linker, Request, Response, Result, Submission, route};
pub use httparse::Header;

use self::coding::Coding;
pub use self::head::{Ends, Head};

/// A folder of objects and files.
pub struct Site<'s, 'w> {
    pub linker: &'s Linker<'w>,
    pub root: &'s [u8],
    /// Whether answers are compressed for clients that accept it.
    pub compresses: bool,
    /// Takes each form that a page wants saved.
    pub save: &'s dyn Fn(&Submission) -> Result<()>,
}

impl Site<'_, '_> {
    /// Answers `head`. A plain file needs no CGI variables, so they are made only on demand.
    pub fn answer(&self, head: &Head<'_>, variables: impl FnOnce() -> Request) -> Reply {
        let mut conditions = Conditions::new(head.method.as_bytes());
        for header in head.headers {
            conditions.add_header(header.name.as_bytes(), header.value);
        }
        let (route, base) = address::find_on_host(self.linker, self.root, head.path().as_bytes());
        let route = match route {
            Route::File { .. } if !head.only_reads() => {
                return Response::wrong_method("GET, HEAD").into();
            }
            Route::File {
                path, content_type, ..
            } => match file::open(self, head, &conditions, &path, content_type) {
                Ok(file) => return self.finish(head, &conditions, file),
                Err(route) => route,
            },
            other => other,
        };
        let mut request = variables()
            .variable("DOCUMENT_ROOT", self.root)
            .for_whole_answer();
        if let Some(base) = base {
            // This is how a web server would say where the site lies.
            let table = [&base, route::table::FILE_NAME.as_bytes()].concat();
            request = request.variable("SCRIPT_NAME", table);
        }
        let reply = match head.method {
            "POST" => self.answer_post(route, request),
            _ => route::answer(self.linker, self.root, route, request),
        };
        self.finish(head, &conditions, reply)
    }

    /// Saves what the page asks for. If that fails, the visitor gets the site's error page in its place.
    fn answer_post(&self, route: Route, request: Request) -> Reply {
        let answer = |route| route::answer(self.linker, self.root, route, request.clone());
        let reply = answer(route);
        match reply.response.after_saving(self.save) {
            Ok(response) => Reply { response, ..reply },
            Err(error) => answer(Route::Failed(error)),
        }
    }

    /// Applies the content coding, the conditions, the range and HEAD to a whole answer.
    fn finish(&self, head: &Head<'_>, conditions: &Conditions, mut reply: Reply) -> Reply {
        // A download that is resumed must get the bytes of the plain file.
        let wants_part_of_file = reply.source.is_some() && conditions.wants_part();
        let compression = self.choose_compression(head, wants_part_of_file, &mut reply);
        if reply.meet(conditions)
            && let Some(method) = compression
        {
            (reply.response, reply.source) = (method.compress(reply.response), None);
        }
        if head.method == "HEAD" {
            (reply.response, reply.source) = (reply.response.without_body(), None);
        }
        reply
    }

    /// How the body is to be compressed, if at all. The headers say so at once, since the conditions need the final tag.
    fn choose_compression(
        &self,
        head: &Head<'_>,
        wants_part_of_file: bool,
        reply: &mut Reply,
    ) -> Option<gzip::Method> {
        if !self.compresses {
            return None;
        }
        let method = gzip::Method::for_response(&reply.response)?;
        coding::vary(&mut reply.response);
        if wants_part_of_file || !Coding::Gzip.is_accepted(head) {
            return None;
        }
        Coding::Gzip.label(&mut reply.response);
        Some(method)
    }
}
