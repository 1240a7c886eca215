//! The request line and the headers, and the CGI variables that come of them.

use std::net::SocketAddr;

use htld_core::Request;
use httparse::Header;

/// A request without its body.
pub struct Head<'h> {
    pub method: &'h str,
    /// The path and the query, as they were sent.
    pub address: &'h str,
    /// The host and port, if the request line has them. They win over `Host` (RFC 9112, section 3.2.2).
    pub authority: Option<&'h str>,
    /// Such as `HTTP/1.1`.
    pub protocol: &'h str,
    pub headers: &'h [Header<'h>],
}

/// What is known of a connection's two ends, as the text of CGI variables. What is not known is empty.
#[derive(Clone, Default)]
pub struct Ends {
    pub client_address: String,
    pub client_port: String,
    pub server_port: String,
    pub is_https: bool,
}

impl Ends {
    pub fn new(client: Option<SocketAddr>, server_port: Option<u16>) -> Ends {
        let text = |port: Option<u16>| port.map(|port| port.to_string()).unwrap_or_default();
        Ends {
            client_address: client
                .map(|client| client.ip().to_canonical().to_string())
                .unwrap_or_default(),
            client_port: text(client.map(|client| client.port())),
            server_port: text(server_port),
            is_https: false,
        }
    }
}

impl<'h> Head<'h> {
    /// The address without its query.
    pub fn path(&self) -> &'h str {
        self.address
            .split_once('?')
            .map_or(self.address, |(path, _)| path)
    }

    /// Whether the method is GET or HEAD.
    pub fn only_reads(&self) -> bool {
        matches!(self.method, "GET" | "HEAD")
    }

    /// The value of each header with this name.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &'h [u8]> {
        let named = self
            .headers
            .iter()
            .filter(move |header| header.name.eq_ignore_ascii_case(name));
        named.map(|header| header.value.trim_ascii())
    }

    /// The value of the first header with this name.
    pub fn get(&self, name: &str) -> Option<&'h [u8]> {
        self.all(name).next()
    }

    /// The entries of a header that is a list, which may take several lines (RFC 9110, section 5.6.1).
    pub fn list(&self, name: &str) -> impl Iterator<Item = &'h [u8]> {
        let entries = self
            .all(name)
            .flat_map(|value| value.split(|&byte| byte == b','));
        entries
            .map(<[u8]>::trim_ascii)
            .filter(|entry| !entry.is_empty())
    }

    /// Whether the list `name` has `word`, in any case.
    pub fn lists(&self, name: &str, word: &str) -> bool {
        self.list(name)
            .any(|entry| entry.eq_ignore_ascii_case(word.as_bytes()))
    }

    /// The host that the client wants, with its port if it names one.
    pub fn host(&self) -> Option<&'h str> {
        self.authority
            .or_else(|| str::from_utf8(self.get("Host")?).ok())
    }

    /// The variables that a web server would set (RFC 3875, section 4.1), but for those that the resolver sets.
    pub fn variables(&self, ends: &Ends) -> Request {
        let host = self.host().unwrap_or_default();
        let (name, named_port) = host
            .rsplit_once(':')
            .filter(|(_, port)| !port.contains(']'))
            .unwrap_or((host, ""));
        let (scheme, usual_port) = if ends.is_https {
            ("https", "443")
        } else {
            ("http", "80")
        };
        let port = [&ends.server_port, named_port]
            .into_iter()
            .find(|port| !port.is_empty());
        let request = Request::new()
            .query(self.address.split_once('?').map_or("", |(_, query)| query))
            .variable("REQUEST_METHOD", self.method)
            .variable("REQUEST_URI", self.address)
            .variable("REQUEST_SCHEME", scheme)
            .variable("SERVER_PORT", port.unwrap_or(usual_port))
            .variable("SERVER_PROTOCOL", self.protocol)
            .variable("SERVER_SOFTWARE", "htld");
        let optional = [
            ("SERVER_NAME", name.as_bytes()),
            ("HTTP_HOST", host.as_bytes()),
            ("HTTPS", if ends.is_https { b"on" } else { b"" }),
            ("REMOTE_ADDR", ends.client_address.as_bytes()),
            ("REMOTE_PORT", ends.client_port.as_bytes()),
            (
                "CONTENT_LENGTH",
                self.get("Content-Length").unwrap_or_default(),
            ),
            ("CONTENT_TYPE", self.get("Content-Type").unwrap_or_default()),
        ];
        let known = optional.into_iter().filter(|(_, value)| !value.is_empty());
        self.with_headers(known.fold(request, |request, (name, value)| {
            request.variable(name, value)
        }))
    }

    fn with_headers(&self, mut request: Request) -> Request {
        let (mut variable, mut joined) = (Vec::new(), Vec::new());
        for (index, &Header { name, .. }) in self.headers.iter().enumerate() {
            let is = |other: &str| name.eq_ignore_ascii_case(other);
            let is_repeated = self.headers[..index].iter().any(|earlier| is(earlier.name));
            // `X_User` must not pose as `X-User`, nor `Proxy` as the variable that names one.
            if is_repeated || is("Host") || is("Proxy") || name.contains('_') {
                continue;
            }
            variable.clear();
            variable.extend_from_slice(b"HTTP_");
            variable.extend(name.bytes().map(|byte| match byte {
                b'-' => b'_',
                _ => byte.to_ascii_uppercase(),
            }));
            joined.clear();
            for value in self.all(name) {
                if !joined.is_empty() {
                    joined.extend_from_slice(if is("Cookie") { b"; " } else { b", " });
                }
                joined.extend_from_slice(value);
            }
            request = request.variable(&variable, &joined);
        }
        request
    }
}
