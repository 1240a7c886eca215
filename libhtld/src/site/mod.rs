//! A folder of objects as a tower service.

mod body;

use std::convert::Infallible;
use std::future::{Future, ready};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use htld_core::route::address::{self, Route};
use htld_core::{Request, Response, route};
use htld_system::files::{bytes_of, path_of};
use http::header::{IF_MODIFIED_SINCE, IF_NONE_MATCH, LAST_MODIFIED};
use http::request::Parts;
use http::{HeaderName, HeaderValue, StatusCode};
use tower_http::services::ServeFile;

pub use self::body::Body;
use crate::{Cache, Linker};

/// Serves a built site: objects are linked, and other files are sent as they are.
///
/// Sources of templates and scripts, partials and dot files are never sent. A page is linked on the task that asks for
/// it, since that takes microseconds.
///
/// A layer in front can add to a request's extensions: a [`SocketAddr`] becomes `REMOTE_ADDR`, and a [`Request`] gives the
/// view and further variables. The response to a failed link has the [`Error`](crate::Error) among its extensions.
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
}

impl<B> tower_service::Service<http::Request<B>> for Site {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, Infallible>> + Send>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<B>) -> Self::Future {
        let (mut head, _) = request.into_parts();
        let (linker, root) = (self.0.linker.for_one_request(), bytes_of(&self.0.root));
        let route = address::find(&linker, root, head.uri.path().as_bytes());
        if let Route::File {
            path, content_type, ..
        } = route
        {
            let path = self.0.root.join(path_of(&path));
            return Box::pin(send_file(path, content_type, head));
        }
        let request = cgi_request(&mut head).variable("DOCUMENT_ROOT", root);
        let answer = route::answer(&linker, root, route, request);
        let mut response = to_http(answer.response);
        if let Some(error) = answer.failure {
            response.extensions_mut().insert(error);
        }
        Box::pin(ready(Ok(response)))
    }
}

async fn send_file(
    path: PathBuf,
    content_type: Option<Vec<u8>>,
    mut head: Parts,
) -> Result<http::Response<Body>, Infallible> {
    // Only the very same time will do, since going back to an earlier release makes files older.
    let known = head
        .headers
        .remove(IF_MODIFIED_SINCE)
        .filter(|_| !head.headers.contains_key(IF_NONE_MATCH));
    Ok(
        match ServeFile::new(path)
            .try_call(http::Request::from_parts(head, ()))
            .await
        {
            Ok(file)
                if file.status().is_success()
                    && known.is_some()
                    && file.headers().get(LAST_MODIFIED) == known.as_ref() =>
            {
                let mut response = http::Response::new(Body::from(Vec::new()));
                *response.status_mut() = StatusCode::NOT_MODIFIED;
                response
                    .headers_mut()
                    .extend(known.map(|time| (LAST_MODIFIED, time)));
                response
            }
            Ok(mut file) => {
                if let Some(Ok(given)) = content_type.map(HeaderValue::try_from) {
                    file.headers_mut().insert(http::header::CONTENT_TYPE, given);
                }
                file.map(Body::file)
            }
            Err(_) => to_http(Response::failure(500)),
        },
    )
}

fn to_http(page: Response) -> http::Response<Body> {
    let mut headers = http::HeaderMap::with_capacity(8);
    for (name, value) in page.headers() {
        if let (Ok(name), Ok(value)) = (
            HeaderName::from_bytes(name.as_bytes()),
            HeaderValue::from_bytes(value),
        ) {
            headers.append(name, value);
        }
    }
    let status = StatusCode::from_u16(page.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut response = http::Response::new(Body::page(page));
    (*response.status_mut(), *response.headers_mut()) = (status, headers);
    response
}

/// The variables that a web server would set (RFC 3875, section 4.1).
fn cgi_request(head: &mut Parts) -> Request {
    let mut request = Request::new()
        .query(head.uri.query().unwrap_or_default())
        .variable("REQUEST_METHOD", head.method.as_str())
        .variable(
            "REQUEST_URI",
            head.uri
                .path_and_query()
                .map_or("/", |whole| whole.as_str()),
        )
        .variable("SERVER_SOFTWARE", "htld");
    if let Some(peer) = head.extensions.get::<SocketAddr>() {
        request = request.variable("REMOTE_ADDR", peer.ip().to_canonical().to_string());
    }
    let host = head
        .headers
        .get(http::header::HOST)
        .and_then(|host| host.to_str().ok())
        .or(head.uri.host());
    if let Some(host) = host {
        request = request.variable(
            "SERVER_NAME",
            host.rsplit_once(':')
                .filter(|(_, port)| !port.contains(']'))
                .map_or(host, |parts| parts.0),
        );
    }
    let (mut variable, mut joined) = (Vec::new(), Vec::new());
    // `X_User` must not pose as `X-User`, nor `Proxy` as the variable that names one.
    for name in head
        .headers
        .keys()
        .filter(|name| !name.as_str().contains('_') && name.as_str() != "proxy")
    {
        variable.clear();
        variable.extend(
            b"HTTP_"
                .iter()
                .copied()
                .chain(name.as_str().bytes().map(|byte| {
                    if byte == b'-' {
                        b'_'
                    } else {
                        byte.to_ascii_uppercase()
                    }
                })),
        );
        joined.clear();
        for value in head.headers.get_all(name) {
            let separator: &[u8] = if name == http::header::COOKIE {
                b"; "
            } else {
                b", "
            };
            joined.extend_from_slice(if joined.is_empty() { b"" } else { separator });
            joined.extend_from_slice(value.as_bytes());
        }
        request = request.variable(&variable, &joined);
    }
    head.extensions
        .remove::<crate::Request>()
        .map(|given| given.0)
        .into_iter()
        .fold(request, Request::overridden_by)
}
