//! The redirects of a site's table, and those that mend the final slash of an address.

use alloc::vec::Vec;

use super::address::{Found, Route, Site, beneath, decode, to_final_slash, to_segment};
use super::moved::normalized;
use super::push_encoded;
use crate::{Result, names};

/// A longer chain of redirects counts as a loop.
const MOST_HOPS: usize = 16;

impl Site<'_, '_> {
    /// The redirect for exactly `path`, or else that for the longest start of it.
    pub(super) fn redirect(&self, path: &[u8]) -> Found {
        if let Some(target) = self.table.entry("redirects", path)?.as_bytes() {
            // Only a redirect that stands for a page has a status of its own. Like that page, it drops the query.
            let status = self.table.entry("statuses", path)?.as_int();
            return Ok(Some(Route::Redirect {
                status: status.map_or(301, |status| status.clamp(300, 399) as u16),
                target: target.to_vec(),
                keeps_query: status.is_none(),
            }));
        }
        let prefixes = self.table.part("prefixes")?;
        if prefixes.is_null() {
            return Ok(None);
        }
        for end in (0..path.len() + 1).rev() {
            let (start, rest) = path.split_at(end);
            if let Some(written) = super::table::field(prefixes, start)?.as_bytes() {
                return Ok(Some(Route::Redirect {
                    status: 301,
                    target: with_rest(written, rest),
                    keeps_query: true,
                }));
            }
        }
        Ok(None)
    }

    /// The redirect for a `path` at which nothing answers, if it only has a final slash too many or too few.
    #[cold]
    pub(super) fn mend_final_slash(&self, path: &[u8]) -> Found {
        if self.is_moved()? {
            return Ok(None);
        }
        Ok(match self.by_other_slash(path)? {
            Some(route) if self.comes_to_an_end(path)? => Some(route),
            _ => None,
        })
    }

    fn by_other_slash(&self, path: &[u8]) -> Found {
        let other = with_other_slash(path);
        match self.find_path(&other)? {
            Some(Route::Page { .. }) => {}
            Some(Route::File { path, .. }) if names::is_html(&path) => {}
            // This redirect stands for a page, and its target may be relative to that page.
            Some(Route::Redirect {
                keeps_query: false, ..
            }) => {}
            // A folder's redirect to its final slash would only lead back.
            Some(Route::Redirect { ref target, .. }) if target.starts_with(b".") => {
                return Ok(None);
            }
            redirect @ Some(Route::Redirect { .. }) => return Ok(redirect),
            _ => return Ok(None),
        }
        Ok(Some(match path.ends_with(b"/") {
            true => to_segment(b"../", names::file_name(&other), b""),
            false => to_final_slash(names::file_name(path)),
        }))
    }

    /// Whether the redirects from `path` end. With `"/a" = "/a/"` and no page at `/a/`, they would not.
    fn comes_to_an_end(&self, path: &[u8]) -> Result<bool> {
        let mut path = path.to_vec();
        for _ in 0..MOST_HOPS {
            let route = match self.find_path(&path)? {
                None => self.by_other_slash(&path)?,
                found => found,
            };
            let Some(Route::Redirect { target, .. }) = &route else {
                return Ok(true);
            };
            let end = target.iter().position(|byte| matches!(byte, b'?' | b'#'));
            path = match beneath(&target[..end.unwrap_or(target.len())], self.base).and_then(decode)
            {
                _ if target.starts_with(b".") => with_other_slash(&path),
                Some(next) if target.starts_with(b"/") => next,
                _ => return Ok(true),
            };
        }
        Ok(false)
    }
}

fn with_other_slash(path: &[u8]) -> Vec<u8> {
    match path.strip_suffix(b"/") {
        Some(bare) => bare.to_vec(),
        None => [path, b"/"].concat(),
    }
}

/// The `written` target, with the decoded `rest` of an address in the place of a final `*`.
fn with_rest(written: &[u8], rest: &[u8]) -> Vec<u8> {
    let Some(start) = written.strip_suffix(b"*") else {
        return written.to_vec();
    };
    let mut target = start.to_vec();
    // After the slash of `/*`, a second one would start the name of a host.
    if rest.starts_with(b"/") && !start.ends_with(b"/") {
        target.push(b'/');
    }
    push_encoded(&mut target, &normalized(rest), b"/");
    target
}
