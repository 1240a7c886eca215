//! A site that reads the bodies of requests.

use std::convert::Infallible;
use std::future::{Future, poll_fn};
use std::pin::{Pin, pin};
use std::task::{Context, Poll};

use bytes::Buf;
use htld_core::{Response, limits, request};
use tower_service::Service;

use super::{Body, Site, to_http};
use crate::Request;

/// A [`Site`] whose pages can read and save forms. Saving one waits for the disk, on the task that asks for the page.
///
/// ```
/// let service = libhtld::Site::new("public").with_forms();
/// ```
#[derive(Clone, Debug)]
pub struct FormSite(pub(super) Site);

impl<B: http_body::Body + Send + 'static> Service<http::Request<B>> for FormSite {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, Infallible>> + Send>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<B>) -> Self::Future {
        if request.method() != http::Method::POST {
            return self.0.call(request);
        }
        let (mut site, (mut parts, body)) = (self.0.clone(), request.into_parts());
        Box::pin(async move {
            let Some(body) = start_of(body).await else {
                return Ok(to_http(Response::failure(400).into()));
            };
            let given = parts.extensions.remove::<Request>().unwrap_or_default();
            parts.extensions.insert(given.body(body));
            site.call(http::Request::from_parts(parts, ())).await
        })
    }
}

/// As much of `body` as a page can read, unless it breaks off.
async fn start_of(body: impl http_body::Body) -> Option<Vec<u8>> {
    let (mut body, mut kept) = (pin!(body), Vec::new());
    while kept.len() <= limits::FORM_BYTES {
        let Some(frame) = poll_fn(|context| body.as_mut().poll_frame(context)).await else {
            break;
        };
        if let Ok(mut data) = frame.ok()?.into_data() {
            request::keep_of_body(&mut kept, &data.copy_to_bytes(data.remaining()));
        }
    }
    Some(kept)
}
