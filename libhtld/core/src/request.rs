//! What a visitor asked for, as CGI variables (RFC 3875).

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;

use crate::{Blob, Data, World, limits};

/// One request: its CGI variables and, if the embedding program gives one, its view.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// Names and values end to end, since a server builds one of these for every page.
    bytes: Vec<u8>,
    /// For each variable: where its name starts, where its value starts, and where it ends.
    bounds: Vec<[usize; 3]>,
    in_environment: bool,
    pub(crate) wants_whole_answer: bool,
    pub(crate) view: Option<Data>,
    pub(crate) body: Option<Blob>,
}

impl Request {
    /// A request with no variables.
    pub fn new() -> Request {
        Request::default()
    }

    /// The request of a CGI program, whose variables are those of its environment.
    pub fn cgi() -> Request {
        Request {
            in_environment: true,
            ..Request::default()
        }
    }

    /// Sets `QUERY_STRING`, still URL-encoded.
    #[must_use]
    pub fn query(self, query: impl AsRef<[u8]>) -> Request {
        self.variable("QUERY_STRING", query)
    }

    /// Sets a CGI variable, such as `REMOTE_USER` or `HTTP_COOKIE`. The last value of a name wins.
    #[must_use]
    pub fn variable(mut self, name: impl AsRef<[u8]>, value: impl AsRef<[u8]>) -> Request {
        self.push(name.as_ref(), value.as_ref());
        self
    }

    pub(crate) fn set(&mut self, name: &str, value: &[u8]) {
        self.push(name.as_bytes(), value);
    }

    fn push(&mut self, name: &[u8], value: &[u8]) {
        if self.bounds.is_empty() {
            self.bytes.reserve(1000);
            self.bounds.reserve(32);
        }
        let start = self.bytes.len();
        self.bytes.extend_from_slice(name);
        let middle = self.bytes.len();
        self.bytes.extend_from_slice(value);
        self.bounds.push([start, middle, self.bytes.len()]);
    }

    /// Sets the page's view, in place of the file that it was compiled to read, or of the query.
    #[must_use]
    pub fn view(mut self, view: Data) -> Request {
        self.view = Some(view);
        self
    }

    /// Sets the body of a POST, or as much of it as [`keep_of_body`] has kept.
    #[must_use]
    pub fn body(mut self, body: Vec<u8>) -> Request {
        self.body = Some(Blob::new(body));
        self
    }

    /// Asks for the whole page even for HEAD or a known tag. The server then deals with those, once it has compressed it.
    #[must_use]
    pub fn for_whole_answer(mut self) -> Request {
        self.wants_whole_answer = true;
        self
    }

    /// The value that [`Request::variable`] gave to `name`.
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.pairs()
            .rfind(|pair| pair.0 == name.as_bytes())
            .map(|pair| pair.1)
    }

    /// This request, with the variables, the view and the body of `other` in place of its own.
    #[must_use]
    pub fn overridden_by(self, other: Request) -> Request {
        Request {
            view: other.view.clone(),
            body: other.body.clone().or_else(|| self.body.clone()),
            ..other
                .pairs()
                .fold(self, |request, (name, value)| request.variable(name, value))
        }
    }

    fn pairs(&self) -> impl DoubleEndedIterator<Item = (&[u8], &[u8])> {
        self.bounds
            .iter()
            .map(|&[start, middle, end]| (&self.bytes[start..middle], &self.bytes[middle..end]))
    }

    /// A variable of the request, or else of the environment. Only under CGI does the environment describe the visitor,
    /// so a server that stays running takes no such variable from it.
    pub(crate) fn lookup<'r>(&'r self, world: &'r dyn World, name: &str) -> Option<Cow<'r, [u8]>> {
        match self.get(name) {
            Some(value) => Some(value.into()),
            None if self.in_environment || !is_from_visitor(name) => world.variable(name),
            None => None,
        }
    }

    /// A variable that is not empty. An empty one is as good as unset (RFC 3875, section 4.1).
    pub fn filled<'r>(&'r self, world: &'r dyn World, name: &str) -> Option<Cow<'r, [u8]>> {
        self.lookup(world, name).filter(|value| !value.is_empty())
    }

    /// The names that a page may list, sorted.
    pub(crate) fn cgi_names(&self, world: &dyn World) -> Vec<String> {
        let mut names = if self.in_environment {
            world.variable_names()
        } else {
            Vec::new()
        };
        names.extend(self.pairs().map(|(name, _)| crate::unicode::to_text(name)));
        // A listing must not show a visitor's password to the scripts of the page.
        names.retain(|name| is_cgi(name) && !name.ends_with("AUTHORIZATION"));
        let mut listed = crate::sort::Index::default();
        for name in names {
            listed.insert(name.as_bytes(), 0);
        }
        listed.names().map(crate::unicode::to_text).collect()
    }
}

/// Adds the next `part` of a body to what is `kept` of it, up to one byte more than a form can have.
pub fn keep_of_body(kept: &mut Vec<u8>, part: &[u8]) {
    let room = (limits::FORM_BYTES + 1).saturating_sub(kept.len());
    kept.extend_from_slice(&part[..part.len().min(room)]);
}

/// Whether servers set the variable `name` for a request.
pub fn is_cgi(name: &str) -> bool {
    name.starts_with("HTTP_")
        || matches!(
            name,
            "AUTH_TYPE"
                | "CONTENT_LENGTH"
                | "CONTENT_TYPE"
                | "DOCUMENT_ROOT"
                | "DOCUMENT_URI"
                | "GATEWAY_INTERFACE"
                | "HTTPS"
                | "PATH_INFO"
                | "PATH_TRANSLATED"
                | "QUERY_STRING"
                | "REMOTE_ADDR"
                | "REMOTE_HOST"
                | "REMOTE_IDENT"
                | "REMOTE_PORT"
                | "REMOTE_USER"
                | "REQUEST_METHOD"
                | "REQUEST_SCHEME"
                | "REQUEST_URI"
                | "SCRIPT_FILENAME"
                | "SCRIPT_NAME"
                | "SERVER_ADDR"
                | "SERVER_NAME"
                | "SERVER_PORT"
                | "SERVER_PROTOCOL"
                | "SERVER_SOFTWARE"
        )
}

/// Whether a visitor has a say in the variable `name`. `SERVER_NAME`, for one, repeats the `Host` header.
pub fn is_from_visitor(name: &str) -> bool {
    let families = [
        "HTTP_",
        "REQUEST_",
        "REDIRECT_",
        "REMOTE_",
        "SCRIPT_",
        "SSL_",
        "CONTENT_",
        "AUTH",
        "PATH_",
        "QUERY_",
        "DOCUMENT_",
        "SERVER_",
        "ORIG_",
        "MATCH_",
    ];
    name != "DOCUMENT_ROOT"
        && name != "SERVER_ADMIN"
        && families.iter().any(|family| name.starts_with(family))
}

/// Whether `name` can differ between visitors of one address, so that a page which reads it is theirs alone.
pub fn is_personal(name: &str) -> bool {
    let name = name.trim_start_matches("REDIRECT_");
    let part_of_address = [
        "HTTP_HOST",
        "DOCUMENT_",
        "PATH_",
        "QUERY_",
        "REQUEST_",
        "SCRIPT_",
        "SERVER_",
    ];
    // A variable of the deployer's may be set for each visitor too (SetEnvIf, GeoIP), so only the address is shared.
    name != "HTTPS"
        && name != "GATEWAY_INTERFACE"
        && !part_of_address.iter().any(|start| name.starts_with(start))
}
