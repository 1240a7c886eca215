//! From the path of a request to what the site has there.
//!
//! Take `/users/7/show.html`. The search goes down the folders as they are written, and asks for `users/7/show.html` and
//! then for a page of that stem. If there is none, it goes back up. At each folder the [`Table`] tells which names in it
//! are slots, and so it comes to `users/[id]/`, and finds `users/[id]/show.htld` in just the same way. Since the
//! rightmost segment is given up first, a written segment wins over a slot, from the left.

use alloc::vec::Vec;
use core::cell::OnceCell;

use percent_encoding::percent_decode;

use super::table::{self, Table};
use crate::encode::Encoder;
use crate::object::is_object;
use crate::world::FileResult;
use crate::{Blob, Error, ErrorKind, Linker, Result, folders, names, scan, unicode};

/// No site is this deep, and the search takes some stack for each segment.
const MOST_SEGMENTS: usize = 128;

/// What a site has at an address. Paths are from its root.
pub enum Route {
    /// A page to link.
    Page {
        path: Vec<u8>,
        file: FileResult<Blob>,
        /// What the address has given to the slots, as a query.
        slots: Vec<u8>,
    },
    /// A file to send as it is.
    File {
        path: Vec<u8>,
        file: Blob,
        /// The type, where the site gives one.
        content_type: Option<Vec<u8>>,
    },
    /// Another address, which is still without the request's query.
    Redirect {
        status: u16,
        target: Vec<u8>,
        keeps_query: bool,
    },
    /// Several pages or files, each with its language. The first is for a visitor who speaks none of them.
    Variants(Vec<(Vec<u8>, Route)>),
    /// Nothing but this status, such as 404.
    Refused(u16),
    /// The site cannot be read.
    Failed(Error),
}

/// Finds `address`, which is percent-encoded and has no query, in the site at `root`.
///
/// `/a/b.shtml`, `/a/b.html` and `/a/b` all reach `a/b.htld`, so a site keeps its old addresses.
pub fn find(linker: &Linker<'_>, root: &[u8], address: &[u8]) -> Route {
    route_of(Site::with(linker, root, &|site| site.find(address)))
}

/// As [`find`], for a server of our own, whose addresses start with the site's base. Also gives that base, if there is one.
pub fn find_on_host(linker: &Linker<'_>, root: &[u8], address: &[u8]) -> (Route, Option<Vec<u8>>) {
    let base = OnceCell::new();
    let found = Site::with(linker, root, &|site| {
        if !site.base.is_empty() {
            base.get_or_init(|| site.base.to_vec());
        }
        match beneath(address, site.base) {
            Some(rest) => site.find(rest),
            None => Ok(to_base(address, site.base)),
        }
    });
    (route_of(found), base.into_inner())
}

fn route_of(found: Found) -> Route {
    found
        .unwrap_or_else(|error| Some(Route::Failed(error)))
        .unwrap_or(Route::Refused(404))
}

/// What follows the decoded `folder` and its slash in the percent-encoded `address`, if that lies there.
pub fn beneath<'a>(address: &'a [u8], folder: &[u8]) -> Option<&'a [u8]> {
    let mut rest = address.strip_prefix(b"/").unwrap_or(address);
    for name in folders::names(folder) {
        let (segment, after) = scan::split_once(rest, b'/')?;
        if Vec::from_iter(percent_decode(segment)) != name {
            return None;
        }
        rest = after;
    }
    Some(rest)
}

/// The redirect to `base`, from that without its final slash and from the root of the host.
fn to_base(address: &[u8], base: &[u8]) -> Option<Route> {
    let status = match address {
        // Another site may lie there one day.
        b"/" => 302,
        _ => beneath(&[address, b"/"].concat(), base).map(|_| 301)?,
    };
    let mut target = Vec::new();
    super::push_encoded(&mut target, base, b"/");
    Some(Route::Redirect {
        status,
        target,
        keeps_query: true,
    })
}

/// A route if there is one, or the reason why the site cannot be read.
pub(super) type Found = Result<Option<Route>>;

/// One release of a site, for the time of one search.
pub(super) struct Site<'s, 'w> {
    linker: &'s Linker<'w>,
    /// With its symbolic links followed.
    root: &'s [u8],
    pub table: Table<'s>,
    /// See [`Table::base`].
    pub base: &'s [u8],
}

impl Site<'_, '_> {
    pub fn with(linker: &Linker<'_>, root: &[u8], then: &dyn Fn(&Site<'_, '_>) -> Found) -> Found {
        let real_root = &linker.real_folder(root);
        table::with(linker, real_root, |table| {
            let base = table.base()?;
            if !base.is_empty() {
                linker.keep_to(root);
            }
            then(&Site {
                linker,
                root: real_root,
                table,
                base,
            })
        })
    }

    fn find(&self, address: &[u8]) -> Found {
        let Some(path) = decode(address) else {
            return Ok(None);
        };
        // This applies the rules of `.htaccess`, which most sites have none of, and then calls `find_path`.
        match self.find_by_htaccess(&path)? {
            None => self.mend_final_slash(&path),
            found => Ok(found),
        }
    }

    /// What the site has at a decoded `path`, whatever its `.htaccess` files say of it.
    pub fn find_path(&self, path: &[u8]) -> Found {
        if let Some(route) = self.redirect(path)? {
            return Ok(Some(route));
        }
        match self.as_on_server(path)? {
            None => self.search(b"", path),
            found => Ok(found),
        }
    }

    /// Finds `rest` of the address in `folder`, which is empty or ends with a slash.
    fn search(&self, folder: &[u8], rest: &[u8]) -> Found {
        let end = rest.iter().position(|&byte| byte == b'/');
        let (segment, after) = rest.split_at(end.unwrap_or(rest.len()));
        // A visitor who writes `[id]` gives a value like any other.
        let slots = self.table.entry("slots", folder)?;
        let names_a_slot = slots.is_true() && names::slot(segment).is_some();
        if !names_a_slot && let Some(route) = self.enter(folder, segment, after)? {
            return Ok(Some(route));
        }
        for slot in slots.items() {
            let slot = slot?.as_bytes().unwrap_or_default();
            if let Some(route) = self.through_slot(folder, slot, segment, after)? {
                return Ok(Some(route));
            }
        }
        Ok(None)
    }

    /// Goes from `folder` to its entry `name`. `after` is what the address has left: nothing, or a slash and more.
    fn enter(&self, folder: &[u8], name: &[u8], after: &[u8]) -> Found {
        match after {
            [] => self.in_folder(folder, name),
            [_slash, rest @ ..] => self.search(&[folder, name, b"/"].concat(), rest),
        }
    }

    /// Takes `segment` as the value of `slot`, which is a page of `folder` such as `[id].json`, or a folder such as `[id]/`.
    fn through_slot(&self, folder: &[u8], slot: &[u8], segment: &[u8], after: &[u8]) -> Found {
        let (name, written) = match slot.strip_suffix(b"/") {
            Some(name) => (name, segment),
            None if after.is_empty() => (slot, without_page_extension(segment)),
            None => return Ok(None),
        };
        let Some((parameter, ending)) = names::slot(name) else {
            return Ok(None);
        };
        let value = written.strip_suffix(ending).unwrap_or_default();
        if matches!(value, [] | [b'.', ..]) {
            return Ok(None);
        }
        let allowed = self.table.entry("values", parameter)?;
        if !allowed.is_null() && table::field(allowed, value)?.is_null() {
            return Ok(None);
        }
        let path = &[folder, name].concat();
        let found = if !slot.ends_with(b"/") {
            self.page(path)?
        } else if !after.is_empty() {
            self.enter(folder, name, after)?
        } else if self.enter(folder, name, b"/")?.is_some() {
            self.to_folder(path, segment)?
        } else {
            // The folder has no index, so a redirect to its final slash would only lead to a 404.
            None
        };
        Ok(found.map(|route| with_slot(route, parameter, value)))
    }

    /// What `folder` has under `name`, the last segment of an address.
    fn in_folder(&self, folder: &[u8], name: &[u8]) -> Found {
        if name.is_empty() {
            return self.page(&[folder, b"index"].concat());
        }
        let path = [folder, name].concat();
        // Outside the output of a build, HTML beside an object may be its source.
        let stem = without_page_extension(&path);
        if !self.table.exists()
            && names::is_html(&path)
            && let Some(route @ Route::Page { .. }) = self.page(stem)?
        {
            return Ok(Some(route));
        }
        if let Some(route) = self.file(&path)? {
            return Ok(Some(route));
        }
        match self.page(stem)? {
            None => self.to_folder(&path, name),
            found => Ok(found),
        }
    }

    /// The entry of a collection, the object or the plain HTML that has `stem` as its path.
    pub fn page(&self, stem: &[u8]) -> Found {
        let entry = self.table.entry("entries", stem)?.as_bytes();
        if let Some((object, query)) = entry.and_then(|entry| scan::split_once(entry, b'?')) {
            let file = self.linker.world.open(&folders::join(self.root, object));
            // `--html` has put plain files in the place of an object that is missing.
            if !file.as_ref().is_err_and(|error| error.is_missing) {
                let (path, slots) = (object.to_vec(), query.to_vec());
                return Ok(Some(Route::Page { path, file, slots }));
            }
        }
        // A moved site guesses no extension, but for the pages in other languages that it has gained since.
        let extensions: &[&str] = match self.is_moved()? {
            true if names::is_page(stem) => &[],
            true => &[names::OBJECT_EXTENSION],
            false => &[names::OBJECT_EXTENSION, "html", "htm"],
        };
        for extension in extensions {
            if let Some(route) = self.file(&[stem, b".", extension.as_bytes()].concat())? {
                return Ok(Some(route));
            }
        }
        Ok(None)
    }

    /// The redirect that adds a final slash, if `path` is a folder that the address has named by `segment`.
    fn to_folder(&self, path: &[u8], segment: &[u8]) -> Found {
        Ok(self.shows_folder(path)?.then(|| to_final_slash(segment)))
    }

    /// Whether `path` is a folder that visitors may know of.
    pub fn shows_folder(&self, path: &[u8]) -> Result<bool> {
        let is_shown = names::is_published(path) || self.table.entry("files", path)?.is_true();
        Ok(is_shown && self.is_folder(path))
    }

    pub fn is_folder(&self, path: &[u8]) -> bool {
        self.linker.world.is_folder(&folders::join(self.root, path))
    }

    /// The file that has exactly this path, unless its name holds it back and the table does not list it.
    pub fn file(&self, path: &[u8]) -> Found {
        let listed = self.table.entry("files", path)?;
        if listed.is_null() && names::is_held_back(path) {
            return Ok(None);
        }
        let content_type = listed.as_bytes().map(<[u8]>::to_vec);
        let file = self.linker.world.open(&folders::join(self.root, path));
        let path = path.to_vec();
        let is_page = |file: &Blob| names::is_object_name(&path) || is_object(file);
        Ok(Some(match file {
            Err(error) if error.is_missing => return Ok(None),
            Ok(file) if !is_page(&file) => Route::File {
                path,
                file,
                content_type,
            },
            Err(error) if !names::is_object_name(&path) => {
                let error = Error::new(ErrorKind::File, error.cause);
                return Err(error.in_file(&unicode::to_text(&path)));
            }
            file => Route::Page {
                path,
                file,
                slots: Vec::new(),
            },
        }))
    }
}

pub(super) fn to_final_slash(segment: &[u8]) -> Route {
    to_segment(b"./", segment, b"/")
}

/// The redirect is relative, so that it holds wherever the site is mounted, and cannot lead to another host.
pub(super) fn to_segment(dots: &[u8], segment: &[u8], ending: &[u8]) -> Route {
    let mut target = dots.to_vec();
    super::push_encoded(&mut target, segment, b"!$&'()*+,:;=@");
    target.extend_from_slice(ending);
    Route::Redirect {
        status: 301,
        target,
        keeps_query: true,
    }
}

/// The path from the root that `address` spells, unless no file or slot can have it.
pub(super) fn decode(address: &[u8]) -> Option<Vec<u8>> {
    let relative = &address[address.iter().take_while(|&&byte| byte == b'/').count()..];
    let slashes = |text: &[u8]| text.iter().filter(|&&byte| byte == b'/').count();
    let path: Vec<u8> = percent_decode(relative).collect();
    let is_sound = slashes(&path) == slashes(relative)
        && slashes(&path) < MOST_SEGMENTS
        && !path.iter().any(u8::is_ascii_control);
    is_sound.then_some(path)
}

/// Puts a slot's value in front of those of the slots to its right.
fn with_slot(mut route: Route, parameter: &[u8], value: &[u8]) -> Route {
    if let Route::Page { slots, .. } = &mut route {
        let mut query = [parameter, b"="].concat();
        Encoder::Query.encode(value, &mut query);
        *slots = super::join_queries(&query, slots);
    }
    route
}

fn without_page_extension(path: &[u8]) -> &[u8] {
    match names::split_extension(path) {
        Some((stem, _)) if names::is_page(path) => stem,
        _ => path,
    }
}
