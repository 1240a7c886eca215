//! The two that are asked: the running server over HTTP, and our own build in this process.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use http_body_util::BodyExt;
use hyper::http::{HeaderMap, Request, Uri, header, request};
use libhtld::{Host, Linker, Site};
use tower_service::Service;
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};

use super::questions::Question;
use crate::site_file::Base;

const PATIENCE: Duration = Duration::from_secs(30);

pub struct Answer {
    pub status: u16,
    pub location: Option<String>,
    pub content_type: String,
    pub body: Vec<u8>,
}

impl Answer {
    fn new(status: u16, headers: &HeaderMap, body: Vec<u8>) -> Answer {
        let text = |name| Some(String::from_utf8_lossy(headers.get(name)?.as_bytes()).into_owned());
        Answer {
            status,
            location: text(header::LOCATION).filter(|_| (300..400).contains(&status)),
            content_type: text(header::CONTENT_TYPE).unwrap_or_default(),
            body,
        }
    }

    /// Whether this is the page that we send where the site has none for an error.
    pub fn is_neutral(&self) -> bool {
        self.status >= 400 && self.body == libhtld::Response::failure(self.status).to_vec()
    }
}

/// The server that a site runs on now. No other is ever asked, not even as a proxy or after a redirect.
pub struct Server {
    /// The scheme, the host and any port.
    origin: String,
    /// Where the site lies on it: empty, or with a slash at its start and none at its end.
    mount: String,
    agent: ureq::Agent,
}

impl Server {
    pub fn at(url: &str) -> Result<Server, &'static str> {
        const FORM: &str = "write the address of the site's root, such as https://www.example.org/";
        let uri: Uri = url.parse().map_err(|_| FORM)?;
        let (Some(scheme @ ("http" | "https")), Some(host), None) =
            (uri.scheme_str(), uri.authority(), uri.query())
        else {
            return Err(FORM);
        };
        if host.as_str().contains('@') {
            return Err("a name and a password are not supported");
        }
        let config = ureq::Agent::config_builder()
            .tls_config(tls_settings()?)
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .timeout_global(Some(PATIENCE));
        Ok(Server {
            origin: format!("{scheme}://{host}"),
            mount: uri.path().trim_end_matches('/').into(),
            agent: config.build().into(),
        })
    }

    pub fn url(&self, question: &Question) -> String {
        format!("{}{}{}", self.origin, self.mount, question.address)
    }

    /// A page can show any header, so both get the same.
    fn request(&self, question: &Question, url: &str) -> request::Builder {
        let host = self.origin.rsplit('/').next().unwrap_or_default();
        let request = Request::get(url)
            .header(header::HOST, host)
            .header(header::ACCEPT, "*/*")
            .header(
                header::USER_AGENT,
                concat!("htc/", env!("CARGO_PKG_VERSION")),
            );
        let languages = question.language.iter();
        languages.fold(request, |request, language| {
            request.header(header::ACCEPT_LANGUAGE, language)
        })
    }

    pub fn ask(&self, question: &Question) -> Result<Answer, ureq::Error> {
        let request = self.request(question, &self.url(question)).body(())?;
        let (head, mut body) = self.agent.run(request)?.into_parts();
        let body = body
            .with_config()
            .limit(htld_core::limits::OUTPUT_BYTES as u64)
            .read_to_vec()?;
        Ok(Answer::new(head.status.as_u16(), &head.headers, body))
    }

    /// Where a `Location` leads: decoded, and as a path if it stays on this server.
    pub fn resolve(&self, question: &Question, location: &str) -> String {
        let folder = question
            .address
            .rsplit_once('/')
            .map_or("", |(folder, _)| folder);
        let own_path = location
            .strip_prefix(&self.origin)
            .filter(|path| path.starts_with('/'));
        let url = match (own_path, location.strip_prefix("./")) {
            (Some(path), _) => format!("/{}", path.trim_start_matches('/')),
            (_, Some(name)) => format!("{}{folder}/{name}", self.mount),
            _ => location.into(),
        };
        percent_encoding::percent_decode_str(&url)
            .decode_utf8_lossy()
            .into()
    }
}

/// Trusts the public authorities, or else those in `SSL_CERT_FILE`.
fn tls_settings() -> Result<TlsConfig, &'static str> {
    let authorities = match std::env::var_os("SSL_CERT_FILE").filter(|file| !file.is_empty()) {
        None => RootCerts::WebPki,
        Some(file) => {
            let pem =
                crate::source::read(file.as_ref()).map_err(|_| "cannot read SSL_CERT_FILE")?;
            RootCerts::from(parse_pem(&pem).filter_map(|item| match item {
                Ok(PemItem::Certificate(certificate)) => Some(certificate),
                _ => None,
            }))
        }
    };
    // ring has no post-quantum key exchange, which public pages do not need. It builds far faster than what has.
    #[allow(deprecated)]
    let crypto = rustls::crypto::ring::default_provider();
    let settings = TlsConfig::builder().root_certs(authorities);
    Ok(settings
        .unversioned_rustls_crypto_provider(crypto.into())
        .build())
}

/// The output of our build.
pub struct Built {
    folder: PathBuf,
    base: Base,
    runtime: tokio::runtime::Runtime,
}

struct ClockAhead(Duration);

impl Host for ClockAhead {
    fn now(&self) -> SystemTime {
        SystemTime::now() + self.0
    }

    /// What fails shows as a difference.
    fn log(&self, _: &str) {}
}

impl Built {
    pub fn new(folder: &Path, base: &Base) -> io::Result<Built> {
        let runtime = tokio::runtime::Builder::new_current_thread().build()?;
        Ok(Built {
            folder: folder.into(),
            base: base.clone(),
            runtime,
        })
    }

    /// What we would answer in the place of `server`, with the clock set `ahead`.
    pub fn ask(&self, server: &Server, question: &Question, ahead: Duration) -> Answer {
        let mut site = Site::with_linker(&self.folder, Linker::new().host(ClockAhead(ahead)));
        let Ok(mut request) = server
            .request(
                question,
                &format!(
                    "{}{}{}",
                    server.origin,
                    self.base.prefix(),
                    question.address
                ),
            )
            .body(())
        else {
            return Answer::new(400, &HeaderMap::new(), Vec::new());
        };
        // A page that shows its visitor's address is then the same at least when this runs on the server.
        request
            .extensions_mut()
            .insert(SocketAddr::from((Ipv4Addr::LOCALHOST, 0)));
        self.runtime.block_on(async {
            let Ok(response) = site.call(request).await;
            let (head, body) = response.into_parts();
            let body = body.collect().await.map(|body| body.to_bytes().to_vec());
            Answer::new(
                head.status.as_u16(),
                &head.headers,
                body.unwrap_or_default(),
            )
        })
    }
}
