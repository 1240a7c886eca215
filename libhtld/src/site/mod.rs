//! A folder of objects as a tower service.

mod body;
mod forms;

use std::convert::Infallible;
use std::future::{Future, ready};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use htld_core::Request;
use htld_system::files::bytes_of;
use htld_system::http::{Ends, Head, Header, Reply};
use http::{HeaderName, HeaderValue, StatusCode, Version};

pub use self::body::Body;
pub use self::forms::FormSite;
use crate::{Cache, Linker};

/// Serves a built site: objects are linked, and other files are sent as they are.
///
/// Sources of templates and scripts, partials and dot files are never sent. A page is linked on the task that asks for
/// it, since that takes microseconds.
///
/// A layer in front can add to a request's extensions: a [`SocketAddr`] becomes `REMOTE_ADDR`, and a [`Request`] gives the
/// view and further variables. The response to a failed link has the [`Error`](crate::Error) among its extensions.
///
/// A `Site` takes requests with any type of body, and so reads none. A site with forms needs [`Site::with_forms`].
///
/// ```
/// let service = libhtld::Site::new("public");
/// ```
#[derive(Clone, Debug)]
pub struct Site(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    root: PathBuf,
    linker: Linker,
}

impl Site {
    /// Serves `folder`, with a [`Cache`].
    pub fn new(folder: impl Into<PathBuf>) -> Site {
        Site::with_linker(folder, Linker::new().host(Cache::new()))
    }

    /// Serves `folder` with the host, the data root and the functions of `linker`.
    pub fn with_linker(folder: impl Into<PathBuf>, linker: Linker) -> Site {
        let root = folder.into();
        Site(Arc::new(Shared {
            linker: linker.root(&root),
            root,
        }))
    }

    /// This site as a service that reads the body of each POST, so that pages can read and save forms.
    pub fn with_forms(self) -> FormSite {
        FormSite(self)
    }
}

impl<B> tower_service::Service<http::Request<B>> for Site {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, Infallible>> + Send>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<B>) -> Self::Future {
        let (mut parts, _) = request.into_parts();
        let headers: Vec<_> = parts
            .headers
            .iter()
            .map(|(name, value)| Header {
                name: name.as_str(),
                value: value.as_bytes(),
            })
            .collect();
        let head = Head {
            method: parts.method.as_str(),
            address: parts
                .uri
                .path_and_query()
                .map_or("/", |address| address.as_str()),
            authority: parts.uri.authority().map(|authority| authority.as_str()),
            protocol: protocol(parts.version),
            headers: &headers,
        };
        let mut ends = Ends::new(parts.extensions.get::<SocketAddr>().copied(), None);
        ends.is_https = parts.uri.scheme() == Some(&http::uri::Scheme::HTTPS);
        let given = parts
            .extensions
            .remove::<crate::Request>()
            .map(|given| given.0);
        let variables = || {
            given
                .into_iter()
                .fold(head.variables(&ends), Request::overridden_by)
        };

        // A layer in front may want to read or change the body, so compressing is left to a layer too.
        let (linker, root) = (self.0.linker.for_one_request(), bytes_of(&self.0.root));
        let site = htld_system::http::Site {
            linker: &linker,
            root,
            compresses: false,
            save: &|form| self.0.linker.world.save(form),
        };
        Box::pin(ready(Ok(to_http(site.answer(&head, variables)))))
    }
}

fn protocol(version: Version) -> &'static str {
    match version {
        Version::HTTP_10 => "HTTP/1.0",
        Version::HTTP_2 => "HTTP/2.0",
        Version::HTTP_3 => "HTTP/3.0",
        _ => "HTTP/1.1",
    }
}

fn to_http(
    Reply {
        response, failure, ..
    }: Reply,
) -> http::Response<Body> {
    let mut headers = http::HeaderMap::with_capacity(8);
    for (name, value) in response.headers() {
        if let (Ok(name), Ok(value)) = (
            HeaderName::from_bytes(name.as_bytes()),
            HeaderValue::from_bytes(value),
        ) {
            headers.append(name, value);
        }
    }
    let status =
        StatusCode::from_u16(response.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut sent = http::Response::new(Body::of(response));
    (*sent.status_mut(), *sent.headers_mut()) = (status, headers);
    if let Some(error) = failure {
        sent.extensions_mut().insert(error);
    }
    sent
}
