//! Addresses in a site that has come from Apache or nginx, and the folders that `.htaccess` closes in any site.
//!
//! The build has read all `.htaccess` files, and has merged each with those above it. So one entry of the table says all
//! that holds for an address: that of the deepest folder around it.

mod rules;

use alloc::vec::Vec;

pub use self::rules::Matcher;
use super::address::{Found, Route, Site, decode, to_final_slash};
use super::table::field;
use crate::value::Value;
use crate::{Blob, Linker, Request, Result, language, names};

/// Where the output has the plain files that a web server must not find at their addresses.
pub const ASIDE: &str = ".files/";

impl<'s> Site<'s, '_> {
    /// What the deepest folder around `path` has for `key`. A folder's own address counts as inside it.
    fn setting(&self, path: &[u8], key: &str) -> Result<Value<'s>> {
        let inside = [path, b"/"].concat();
        let ends = (0..=inside.len())
            .rev()
            .filter(|&end| end == 0 || inside[end - 1] == b'/');
        for end in ends {
            let folder = self.table.entry("folders", &inside[..end])?;
            if !folder.is_null() {
                return field(folder, key.as_bytes());
            }
        }
        Ok(Value::Null)
    }

    pub(super) fn is_moved(&self) -> Result<bool> {
        Ok(!field(self.table.entry("folders", b"")?, b"indexes")?.is_null())
    }

    /// Finds `path`, unless it is closed or a rule leads elsewhere.
    pub(super) fn find_by_htaccess(&self, path: &[u8]) -> Found {
        let path = &if self.is_moved()? {
            normalized(path)
        } else {
            path.to_vec()
        };
        if path.starts_with(ASIDE.as_bytes()) {
            return Ok(None);
        }
        let by_rule = match self.setting(&normalized(path), "closed")?.is_true() {
            true => Some(Route::Refused(403)),
            false => rules::apply(self.setting(path, "rules")?, path, false)?,
        };
        match by_rule {
            // The build has left out what a gate closes, so all that is there is open.
            None => match self.find_path(path)? {
                None => rules::apply(self.setting(path, "gates")?, path, false),
                found => Ok(found),
            },
            // What the site names under `publish` is listed, and is sent all the same.
            Some(Route::Refused(403)) => match self.find_path(path)? {
                Some(Route::Page { ref path, .. } | Route::File { ref path, .. })
                    if self.table.entry("files", path)?.is_null() =>
                {
                    Ok(by_rule)
                }
                found @ Some(Route::Page { .. } | Route::File { .. }) => Ok(found),
                _ => Ok(by_rule),
            },
            _ => Ok(by_rule),
        }
    }

    /// What the server that a site has come from would find at `path`.
    pub(super) fn as_on_server(&self, path: &[u8]) -> Found {
        if !self.is_moved()? {
            return Ok(None);
        }
        if !matches!(path, [] | [.., b'/']) {
            return self.file_or_variants(path);
        }
        if !self.had_folder(path)? {
            return Ok(None);
        }
        let mut refusal = None;
        for name in self.setting(path, "indexes")?.items() {
            let index = match name?.as_bytes().unwrap_or_default() {
                [b'/', from_root @ ..] => from_root.to_vec(),
                name => [path, name].concat(),
            };
            // Apache passes on a redirect of the index, and tries the next name after a refusal.
            let route = match rules::apply(self.setting(&index, "rules")?, &index, true)? {
                refused @ Some(Route::Refused(_)) => {
                    refusal = refused;
                    continue;
                }
                None => self.file_or_variants(&index)?,
                redirect => redirect,
            };
            if route.is_some() {
                return Ok(route);
            }
        }
        Ok(refusal)
    }

    /// Whether the sources had a `folder`, which is empty or ends with a slash. All its files may lie aside now.
    fn had_folder(&self, folder: &[u8]) -> Result<bool> {
        let path = folder.strip_suffix(b"/").unwrap_or(folder);
        let has_settings = !self.table.entry("folders", folder)?.is_null();
        Ok(has_settings
            || self.shows_folder(path)?
            || self.is_folder(&[ASIDE.as_bytes(), path].concat()))
    }

    fn file_or_variants(&self, path: &[u8]) -> Found {
        if let Some(route) = self.exact(path)? {
            return Ok(Some(route));
        }
        if self.had_folder(&[path, b"/"].concat())? {
            let name = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
            return Ok(Some(to_final_slash(name)));
        }
        let mut variants = Vec::new();
        for variant in self.table.entry("variants", path)?.items() {
            let variant = variant?;
            let text =
                |key: &[u8]| field(variant, key).map(|text| text.as_bytes().unwrap_or_default());
            if let Some(route) = self.exact(text(b"path")?)? {
                variants.push((text(b"language")?.to_vec(), route));
            }
        }
        Ok((!variants.is_empty()).then_some(Route::Variants(variants)))
    }

    /// What the build has made of the source at `path`. A page keeps its whole name: `a.html` gives `a.html.htld`.
    fn exact(&self, path: &[u8]) -> Found {
        let object = [path, b".", names::OBJECT_EXTENSION.as_bytes()].concat();
        for output in [&object[..], &[ASIDE.as_bytes(), path].concat(), path] {
            if let Some(route) = self.file(output)? {
                return Ok(Some(route));
            }
        }
        Ok(None)
    }

    /// The site's own answer for `status` at `address`: an `ErrorDocument`, or else the page `404` or `500` of the root.
    pub(super) fn error_document(&self, status: u16, address: &[u8]) -> Found {
        let mut digits = itoa::Buffer::new();
        let name = digits.format(status).as_bytes();
        let path = normalized(&decode(address).unwrap_or_default());
        let document = field(self.setting(&path, "errors")?, name)?;
        if let Some(path) = field(document, b"path")?.as_bytes() {
            return self.as_on_server(path);
        }
        if let Some(url) = field(document, b"url")?.as_bytes() {
            return Ok(Some(Route::Redirect {
                status: 302,
                target: url.to_vec(),
                keeps_query: false,
            }));
        }
        if let Some(text) = field(document, b"text")?.as_bytes() {
            let content_type = Some(b"text/html; charset=utf-8".to_vec());
            return Ok(Some(Route::File {
                path: Vec::new(),
                file: Blob::new(text.to_vec()),
                content_type,
            }));
        }
        if !matches!(status, 404 | 500) {
            return Ok(None);
        }
        for extension in [".shtml", ".html", ".htm"] {
            if let Some(route) = self.as_on_server(&[name, extension.as_bytes()].concat())? {
                return Ok(Some(route));
            }
        }
        self.page(name)
    }
}

/// `path` with doubled slashes, `.` and `..` resolved, as both servers do before all else.
pub(super) fn normalized(path: &[u8]) -> Vec<u8> {
    let mut normal = Vec::with_capacity(path.len());
    for segment in path.split_inclusive(|&byte| byte == b'/') {
        match segment {
            b"/" | b"." | b"./" => {}
            b".." | b"../" => {
                normal.pop();
                let parent = normal.iter().rposition(|&byte| byte == b'/');
                normal.truncate(parent.map_or(0, |slash| slash + 1));
            }
            _ => normal.extend_from_slice(segment),
        }
    }
    normal
}

/// The variant in the visitor's language, or else the first.
pub(super) fn choose_variant(
    linker: &Linker<'_>,
    request: &Request,
    mut variants: Vec<(Vec<u8>, Route)>,
) -> (Vec<u8>, Route) {
    let offered = variants
        .iter()
        .map(|variant| &variant.0[..])
        .collect::<Vec<_>>()
        .join(&b' ');
    let [query, cookies, accepted] = ["QUERY_STRING", "HTTP_COOKIE", "HTTP_ACCEPT_LANGUAGE"]
        .map(|name| linker.variable(request, name));
    let parameter = query
        .split(|&byte| byte == b'&')
        .find_map(|pair| pair.strip_prefix(b"lang="));
    let wanted = parameter
        .and_then(|tag| language::listed(&offered, tag))
        .or_else(|| language::by_headers(&offered, &cookies, &accepted));
    let chosen = variants
        .iter()
        .position(|variant| Some(&variant.0[..]) == wanted);
    variants.swap_remove(chosen.unwrap_or(0))
}
