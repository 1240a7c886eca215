//! The preview: pages that reload when a source changes, and errors that show in the browser.

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::header::{self, HeaderValue};
use hyper::{Method, Request, Response};
use libhtld::{Body, Linker, Site};
use tower_service::Service;

use super::error_page::error_page;
use super::on_demand::OnDemand;
use crate::{Compiler, site};

/// No file of a site has an address that starts with a dot.
const VERSION_ADDRESS: &str = "/.htc/version";
const SCRIPT_ADDRESS: &str = "/.htc/reload.js";

/// Asks for the version now and then. Unlike a stream, that holds none of a browser's few connections to one host.
const SCRIPT: &str = r#"(async (shown) => {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 250));
    const current = await fetch("/.htc/version").then((response) => response.text(), () => shown);
    if (current !== shown) return location.reload();
  }
})(document.currentScript.dataset.version);
"#;

#[derive(Clone)]
pub struct Preview {
    site: Site,
    host: OnDemand,
    /// The sources, and then the data if that lies elsewhere.
    watched: Arc<[PathBuf]>,
}

impl Preview {
    pub fn new(folder: &Path, compiler: Compiler) -> Preview {
        let host = OnDemand::new(compiler);
        let data = std::env::var_os("HTLD_DATA").filter(|data| !data.is_empty());
        let watched = [folder.into()]
            .into_iter()
            .chain(data.map(PathBuf::from))
            .collect();
        Preview {
            site: Site::with_linker(folder, Linker::new().host(host.clone())),
            host,
            watched,
        }
    }

    pub async fn answer(
        mut self,
        mut request: Request<Incoming>,
    ) -> Result<Response<Body>, Infallible> {
        let mut response = match request.uri().path() {
            VERSION_ADDRESS => typed(
                "text/plain",
                tokio::task::block_in_place(|| self.version()).into(),
            ),
            SCRIPT_ADDRESS => typed("text/javascript", SCRIPT.into()),
            _ => {
                for condition in [header::IF_NONE_MATCH, header::IF_MODIFIED_SINCE] {
                    request.headers_mut().remove(condition);
                }
                // HEAD must tell the length with the script in it. The server leaves the body out.
                if request.method() == Method::HEAD {
                    *request.method_mut() = Method::GET;
                }
                // Taken first, so that a change during the link leads to a reload.
                let (version, answer) =
                    tokio::task::block_in_place(|| (self.version(), self.site.call(request)));
                with_reload(answer.await?, &version).await
            }
        };
        response
            .headers_mut()
            .insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
        Ok(response)
    }

    fn version(&self) -> String {
        let hidden = self.host.hidden_inputs(&self.watched[0]);
        format!(
            "{:x}",
            site::fingerprint(self.watched.iter().chain(&hidden).map(PathBuf::as_path))
        )
    }
}

async fn with_reload(response: Response<Body>, version: &str) -> Response<Body> {
    let is_html = response
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|ctype| ctype.as_bytes().starts_with(b"text/html"));
    if !is_html || response.status() == hyper::StatusCode::PARTIAL_CONTENT {
        return response;
    }
    let (mut head, body) = response.into_parts();
    let mut page = match head.extensions.get::<libhtld::Error>() {
        Some(error) => error_page("This page does not link", &error.to_string()),
        None => body
            .collect()
            .await
            .map(|body| body.to_bytes().to_vec())
            .unwrap_or_default(),
    };
    page.extend(
        format!("<script src=\"{SCRIPT_ADDRESS}\" data-version=\"{version}\"></script>\n").bytes(),
    );
    head.headers
        .insert(header::CONTENT_LENGTH, page.len().into());
    head.headers.remove(header::ETAG);
    Response::from_parts(head, page.into())
}

fn typed(ctype: &'static str, body: Vec<u8>) -> Response<Body> {
    let mut response = Response::new(body.into());
    response
        .headers_mut()
        .insert(header::CONTENT_TYPE, HeaderValue::from_static(ctype));
    response
}
