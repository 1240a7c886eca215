//! What a visitor asked for, as CGI variables (RFC 3875).

use crate::Data;

/// One request: its CGI variables and, if the embedding program gives one, its view.
///
/// ```
/// # use libhtld::Request;
/// let request = Request::new().query("q=tea").variable("HTTP_COOKIE", "theme=dark");
/// ```
#[derive(Clone, Debug, Default)]
pub struct Request(pub(crate) htld_core::Request);

impl Request {
    /// A request with no variables.
    pub fn new() -> Request {
        Request::default()
    }

    /// The request of a CGI program, whose variables are those of its environment.
    pub fn cgi() -> Request {
        Request(htld_core::Request::cgi())
    }

    /// Sets `QUERY_STRING`, still URL-encoded.
    #[must_use]
    pub fn query(self, query: impl AsRef<[u8]>) -> Request {
        Request(self.0.query(query))
    }

    /// Sets a CGI variable, such as `REMOTE_USER` or `HTTP_COOKIE`. The last value of a name wins.
    #[must_use]
    pub fn variable(self, name: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Request {
        Request(self.0.variable(name, value))
    }

    /// Sets the body of a POST, which a page needs to read or save a form. Only its first 64 KiB and one byte matter.
    #[must_use]
    pub fn body(self, body: impl AsRef<[u8]>) -> Request {
        let mut kept = Vec::new();
        htld_core::request::keep_of_body(&mut kept, body.as_ref());
        Request(self.0.body(kept))
    }

    /// Sets the page's view, in place of the file that it was compiled to read, or of the query.
    #[must_use]
    pub fn view(self, view: Data) -> Request {
        Request(self.0.view(view.0))
    }

    /// The value that [`Request::variable`] gave to `name`.
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.0.get(name)
    }
}
