//! Where a site lies on its host.

use htld_core::guard::{is_slash, next_byte};
use percent_encoding::percent_decode_str;

use crate::address::encode_path;

/// The signs that the base can have besides letters and digits. None means anything in a web server's configuration.
const SIGNS: &str = "/ -._~@+,=!()";

/// The address of a site's root, with a slash at each end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Base {
    path: String,
    url: String,
}

impl Default for Base {
    fn default() -> Base {
        Base {
            path: "/".into(),
            url: "/".into(),
        }
    }
}

impl Base {
    pub fn parse(written: &str) -> Result<Base, &'static str> {
        let decoded = percent_decode_str(written).decode_utf8_lossy();
        if !written.starts_with('/') || written.starts_with("//") {
            return Err("a base is a path that starts with one slash, without a scheme or a host");
        }
        let has_encoded_slash = decoded.matches('/').count() != written.matches('/').count();
        if has_encoded_slash || !(decoded.chars()).all(|c| c.is_alphanumeric() || SIGNS.contains(c))
        {
            return Err("a base holds only letters, digits, slashes, blanks and `-._~@+,=!()`");
        }
        let path = format!("{}/", decoded.strip_suffix('/').unwrap_or(&decoded));
        if path.contains("//") || path.contains("/.") {
            return Err("no name in a base is empty or starts with a dot");
        }
        Ok(Base {
            url: encode_path(path.as_bytes()),
            path,
        })
    }

    /// Whether the site lies at the root of its host.
    pub fn is_root(&self) -> bool {
        self.path == "/"
    }

    /// Decoded.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Percent-encoded. It needs no further escaping anywhere in a page.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// What goes in front of a URL that starts from the site's root. It is empty at the root of a host.
    pub fn prefix(&self) -> &str {
        &self.url[..self.url.len() - 1]
    }

    /// The URL of the file that has `path` from the root.
    pub fn url_of(&self, path: &[u8]) -> String {
        format!("{}{}", self.url, encode_path(path))
    }

    /// How many folders the root lies below that of the host. `~me` names the host's folder, and none inside it.
    pub fn depth(&self) -> usize {
        let names = self.path.split('/');
        names
            .filter(|name| !name.is_empty() && !name.starts_with('~'))
            .count()
    }
}

/// Whether `url` starts with just one slash, as a browser reads it. Two would start a host.
pub fn starts_at_root(url: &[u8]) -> bool {
    url.strip_prefix(b"/")
        .is_some_and(|rest| !next_byte(rest).is_some_and(is_slash))
}

/// `url` with `prefix` in front, if it starts at the root.
pub fn relocated(prefix: &str, url: &str) -> String {
    match starts_at_root(url.as_bytes()) {
        true => format!("{prefix}{url}"),
        false => url.into(),
    }
}
