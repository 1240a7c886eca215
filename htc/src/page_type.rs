//! What kind of text a page is, by its content type. That decides how its values are encoded.

use htld_core::names;

const TYPES_BY_NAME: [(&str, &str); 9] = [
    ("xml", "application/xml"),
    ("atom", "application/atom+xml"),
    ("rss", "application/rss+xml"),
    ("svg", "image/svg+xml"),
    ("json", "application/json"),
    ("txt", "text/plain"),
    ("csv", "text/csv"),
    ("css", "text/css"),
    ("js", "text/javascript"),
];

/// The content type that a template such as `feed.xml.hy` has by its name.
pub fn content_type_by_name(path: &[u8]) -> Option<&'static str> {
    let (stem, _) = names::split_extension(path).filter(|_| names::is_template(path))?;
    let (_, extension) = names::split_extension(stem)?;
    let mut rows = TYPES_BY_NAME.iter();
    Some(
        rows.find(|row| extension.eq_ignore_ascii_case(row.0.as_bytes()))?
            .1,
    )
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PageType {
    Html,
    Xml {
        /// Whether a browser runs its scripts and handlers, whatever namespaces it declares: XHTML, SVG and XSLT.
        is_web: bool,
    },
    /// JavaScript, or JSON, whose values take the same encoders.
    Script,
    Style,
    /// Values with commas, semicolons or tabs between them.
    Csv,
    /// A stream whose parts may be markup. Its values get the encoder of their language, and no more.
    Stream,
    Plain,
}

impl PageType {
    pub fn of(content_type: &str) -> PageType {
        let essence = content_type.split(';').next().unwrap_or_default();
        let essence = essence.trim().to_ascii_lowercase();
        // A browser guesses at a type that is malformed or says nothing, and may guess HTML.
        let (kind, subtype) = essence.split_once('/').unwrap_or(("", "html"));
        let syntax = subtype.rsplit(['+', '.']).next().unwrap_or_default();
        match syntax.trim_start_matches("x-") {
            "html" | "unknown" | "*" => PageType::Html,
            "xml" | "xsl" => PageType::Xml {
                is_web: matches!(subtype, "xhtml+xml" | "svg+xml" | "xslt+xml" | "xsl"),
            },
            "javascript" | "ecmascript" | "json" | "ndjson" | "jsonl" => PageType::Script,
            "css" => PageType::Style,
            "csv" | "tab-separated-values" => PageType::Csv,
            "event-stream" => PageType::Stream,
            _ if kind == "multipart" => PageType::Stream,
            _ => PageType::Plain,
        }
    }

    /// Whether entities mean nothing in such a page, so that no language's default may write them.
    pub fn lacks_entities(self) -> bool {
        use PageType::*;
        matches!(self, Script | Style | Csv | Plain)
    }
}
