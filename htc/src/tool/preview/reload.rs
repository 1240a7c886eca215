//! The script that reloads a page of the preview, and which answers get it.

use hyper::HeaderMap;
use hyper::header::CONTENT_SECURITY_POLICY;

/// No file of a site has an address that starts with a dot.
pub const VERSION_ADDRESS: &str = "/.htc/version";
pub const SCRIPT_ADDRESS: &str = "/.htc/reload.js";

/// Waits for another version. A hidden tab stops waiting, since a browser has few connections to one host.
pub const SCRIPT: &str = r#"(async (shown) => {
  const next = (target, event) => new Promise((resolve) => target.addEventListener(event, resolve, { once: true }));
  for (;;) {
    if (document.hidden) await next(document, "visibilitychange");
    const waiting = new AbortController(), signal = waiting.signal;
    document.addEventListener("visibilitychange", () => waiting.abort(), { signal });
    const current = await fetch(`/.htc/version?${shown}`, { signal }).then(
      (response) => response.text(),
      () => new Promise((resolve) => setTimeout(resolve, 500, shown)),
    );
    waiting.abort();
    if (current !== shown) return location.reload();
  }
})(document.currentScript.dataset.version);
"#;

/// Whether HTML is a whole document, and not a part that a script puts into one.
pub fn is_whole_document(request: &HeaderMap, html: &[u8]) -> bool {
    // A browser says what it wants the answer for. Of other clients, only the answer tells.
    if let Some(destination) = request.get("Sec-Fetch-Dest") {
        return matches!(destination.as_bytes(), b"document" | b"iframe" | b"frame");
    }
    let start = html[..html.len().min(4096)].to_ascii_lowercase();
    let has = |tag: &&str| memchr::memmem::find(&start, tag.as_bytes()).is_some();
    let of_documents = ["<!doctype", "<html", "<head>", "<body"];
    !request.contains_key("HX-Request") && of_documents.iter().any(has)
}

/// The element that loads the script, with the nonce that the page's own policy asks for.
pub fn element(response: &HeaderMap, version: u64) -> String {
    let policy = response.get(CONTENT_SECURITY_POLICY);
    let nonce = policy
        .and_then(|policy| {
            policy
                .to_str()
                .ok()?
                .split_once("'nonce-")?
                .1
                .split_once('\'')
        })
        .map(|(nonce, _)| format!(" nonce=\"{}\"", html_escape::encode_quoted_attribute(nonce)))
        .unwrap_or_default();
    format!("<script src=\"{SCRIPT_ADDRESS}\" data-version=\"{version}\"{nonce}></script>\n")
}
