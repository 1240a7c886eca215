//! The preview: pages that reload when a source changes, and errors that show in the browser.

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Limited};
use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::{HeaderMap, Method, Request, Response, StatusCode};
use libhtld::{Body, Linker, Site};
use tower_service::Service;

use super::error_page::{error_page, link_report};
use super::on_demand::OnDemand;
use super::watch::Watch;
use super::{dead_links, reload};
use crate::Compiler;

/// How long a request for the next version waits, before it is answered with the same one.
const LONGEST_WAIT: Duration = Duration::from_secs(25);

/// As `htld-serve` does, the preview reads no more than this of a body.
const BODY_BYTES: usize = 64 << 20;

#[derive(Clone)]
pub struct Preview {
    site: Site,
    host: OnDemand,
    watch: Arc<Watch>,
    /// Where the templates' own names start from.
    root: Arc<Path>,
}

impl Preview {
    pub fn new(folder: &Path, compiler: Compiler) -> Preview {
        let data = std::env::var_os("HTLD_DATA").filter(|data| !data.is_empty());
        let data = data.map(PathBuf::from);
        let mut watched = vec![PathBuf::from(folder)];
        watched.extend(data.clone());
        let watch = Arc::new(Watch::new(&watched));
        let root = compiler.site_file().with_file_name("").into();
        let host = OnDemand::new(folder, data.as_deref(), &compiler, watch.clone());
        let mut linker = Linker::new().host(host.clone());
        if let Some(data) = host.data_root() {
            linker = linker.data_root(data);
        }
        Preview {
            site: Site::with_linker(folder, linker),
            host,
            watch,
            root,
        }
    }

    pub async fn answer(
        mut self,
        request: Request<Incoming>,
    ) -> Result<Response<Body>, Infallible> {
        let mut response = match request.uri().path() {
            reload::VERSION_ADDRESS => {
                if let Some(Ok(known)) = request.uri().query().map(str::parse) {
                    let _ = tokio::time::timeout(LONGEST_WAIT, self.watch.change_from(known)).await;
                }
                typed("text/plain", self.watch.version().to_string().into())
            }
            reload::SCRIPT_ADDRESS => typed("text/javascript", reload::SCRIPT.into()),
            _ => self.page(request).await?,
        };
        response
            .headers_mut()
            .insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
        Ok(response)
    }

    async fn page(&mut self, request: Request<Incoming>) -> Result<Response<Body>, Infallible> {
        // The body comes in on this very task, so it must be read before the task blocks.
        let Some(mut request) = with_body_read(request).await else {
            let mut response = typed(
                "text/plain",
                "The body is cut short, or far too long.".into(),
            );
            *response.status_mut() = StatusCode::BAD_REQUEST;
            return Ok(response);
        };
        // The script is added to the whole and plain page.
        for name in [
            header::IF_NONE_MATCH,
            header::IF_MODIFIED_SINCE,
            header::ACCEPT_ENCODING,
        ] {
            request.headers_mut().remove(name);
        }
        // HEAD must tell the length with the script in it. The server leaves the body out.
        if request.method() == Method::HEAD {
            *request.method_mut() = Method::GET;
        }
        // Taken first, so that a change during the link leads to a reload.
        let (version, asked) = (self.watch.version(), request.headers().clone());
        let address = request.uri().path().to_owned();
        let answer =
            tokio::task::block_in_place(|| self.host.refresh().map(|()| self.site.call(request)));
        let response = match answer {
            Ok(answer) => answer.await?,
            Err(fault) => {
                super::log(&fault.to_string());
                let page = error_page("This site does not build", &fault.to_string());
                let mut response = typed("text/html", page);
                *response.status_mut() = StatusCode::INTERNAL_SERVER_ERROR;
                response
            }
        };
        Ok(self.for_author(response, address, &asked, version).await)
    }

    /// `response` with the cause of its failure, and with the script that reloads it.
    async fn for_author(
        &self,
        response: Response<Body>,
        address: String,
        asked: &HeaderMap,
        version: u64,
    ) -> Response<Body> {
        let is_html = response
            .headers()
            .get(header::CONTENT_TYPE)
            .is_some_and(|ctype| ctype.as_bytes().starts_with(b"text/html"));
        if !is_html || response.status() == StatusCode::PARTIAL_CONTENT {
            return response;
        }
        let (mut head, body) = response.into_parts();
        let body = body.collect().await;
        let mut page = body
            .map(|body| body.to_bytes().to_vec())
            .unwrap_or_default();
        // A value that chooses no file is no fault of the author's, if the site has a page for that.
        let is_own_404 = head.status == StatusCode::NOT_FOUND
            && page != libhtld::Response::failure(404).to_vec();
        if let Some(error) = head.extensions.get().filter(|_| !is_own_404) {
            page = error_page("This page does not link", &link_report(&self.root, error));
            head.headers.remove(header::CONTENT_SECURITY_POLICY);
        }
        if reload::is_whole_document(asked, &page) {
            if head.status == StatusCode::OK {
                let (host, html) = (self.host.clone(), page.clone());
                tokio::task::spawn_blocking(move || dead_links::log(&host, &address, &html));
            }
            page.extend(reload::element(&head.headers, version).bytes());
        }
        head.headers
            .insert(header::CONTENT_LENGTH, page.len().into());
        head.headers.remove(header::ETAG);
        Response::from_parts(head, page.into())
    }
}

/// `request` with its body where a [`Site`] looks for it.
async fn with_body_read(request: Request<Incoming>) -> Option<Request<()>> {
    let (mut parts, body) = request.into_parts();
    let body = Limited::new(body, BODY_BYTES).collect().await.ok()?;
    parts
        .extensions
        .insert(libhtld::Request::new().body(body.to_bytes()));
    Some(Request::from_parts(parts, ()))
}

fn typed(ctype: &'static str, body: Vec<u8>) -> Response<Body> {
    let mut response = Response::new(body.into());
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, HeaderValue::from_static(ctype));
    response
}
