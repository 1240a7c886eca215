//! Follows one link through the core's resolver, its redirects and its page's choices.

use std::collections::HashMap;
use std::path::Path;

use htld_core::route::address::{self, Route};
use htld_core::{Linker, names};
use htld_system::files::{bytes_of, path_of};
use percent_encoding::percent_decode_str;

use super::{Plan, ReferencesOf};
use crate::references::{LinkKind, has_id, key, nearest_id, url};
use crate::site_file::{Fate, Reason};
use crate::tool::build::SiteFolder;

/// Browsers give up after as many.
const MOST_REDIRECTS: usize = 20;

#[derive(Clone)]
pub struct DeadEnd {
    /// The percent-encoded path, with a query or a fragment only if that is at fault.
    pub address: String,
    pub redirected_from: Option<String>,
    pub cause: Cause,
}

#[derive(Clone)]
pub enum Cause {
    Status(u16),
    /// The site's folder has the file, and the build leaves it out.
    HeldBack,
    /// The server that the site has come from may have sent this script as text.
    UnsentScript,
    Circle,
    /// The page lacks the fragment. This is the nearest one that it has.
    NoId(Option<String>),
}

impl DeadEnd {
    pub fn is_held_back(&self) -> bool {
        matches!(self.cause, Cause::HeldBack | Cause::UnsentScript)
    }

    /// A script that a form leads to is surely meant to run.
    pub fn matters_for(&self, kind: LinkKind) -> bool {
        kind == LinkKind::Plain || !matches!(self.cause, Cause::UnsentScript)
    }
}

/// The variants of one page.
#[derive(Default)]
struct Answers {
    choices: Vec<String>,
    /// The ids, if they are known, by the key of the choices' values.
    variants: HashMap<Box<str>, Option<Box<str>>>,
}

pub struct Resolver<'r> {
    site: &'r SiteFolder,
    plan: &'r Plan,
    linker: Linker<'r>,
    references_of: ReferencesOf<'r>,
    /// By the pages' sources.
    answers: HashMap<&'r Path, Answers>,
}

/// The source of the page that answers, if that is one of this site.
type Arrival<'r> = Result<Option<&'r Path>, DeadEnd>;

fn dead_end<'r>(address: String, cause: Cause) -> Arrival<'r> {
    Err(DeadEnd {
        address,
        redirected_from: None,
        cause,
    })
}

impl<'r> Resolver<'r> {
    pub fn new(site: &'r SiteFolder, plan: &'r Plan, references_of: ReferencesOf<'r>) -> Self {
        Resolver {
            site,
            plan,
            linker: Linker::new(plan),
            references_of,
            answers: HashMap::new(),
        }
    }

    pub fn follow(&mut self, link: &str) -> Arrival<'r> {
        let (first, mut target) = (url::parts(link).0, link.to_owned());
        for _ in 0..MOST_REDIRECTS {
            let (path, query, fragment) = url::parts(&target);
            let Some(inside) = self.inside_site(path) else {
                return Ok(None);
            };
            let arrival = match address::find(&self.linker, b"", inside.as_bytes()) {
                Route::Redirect {
                    target: next,
                    keeps_query,
                    ..
                } => {
                    let Some(next) = url::on_site(&next) else {
                        return Ok(None);
                    };
                    let query = if keeps_query { query } else { "" };
                    target = redirected(&url::join(path, &next), query, fragment);
                    continue;
                }
                Route::Page { path, slots, .. } => self.in_page(&path, &slots, &target),
                Route::File { path, .. } => self.in_page(&path, b"", &target),
                Route::Refused(status @ (403 | 404 | 410)) => self.refused(path, status),
                Route::Refused(_) | Route::Variants(_) | Route::Failed(_) => Ok(None),
            };
            let is_redirected = first.trim_end_matches('/') != path.trim_end_matches('/');
            return arrival.map_err(|end| DeadEnd {
                redirected_from: is_redirected.then(|| first.into()),
                ..end
            });
        }
        dead_end(first.into(), Cause::Circle)
    }

    /// The percent-encoded `path` from the folder that is built, unless it lies outside or another program answers it.
    fn inside_site(&self, path: &str) -> Option<String> {
        let path = self.beneath_base(path)?;
        let decoded = from_root(path);
        let prefix = bytes_of(&self.site.prefix);
        if !decoded.starts_with(prefix) || self.site.compiler.site.is_elsewhere(&decoded) {
            return None;
        }
        let folders = prefix.iter().filter(|&&byte| byte == b'/').count();
        path.splitn(folders + 1, '/').last().map(String::from)
    }

    /// The percent-encoded `address` from the site's root, unless it belongs to the site above.
    fn beneath_base<'a>(&self, address: &'a str) -> Option<&'a str> {
        let base = self.site.compiler.site.base().path();
        str::from_utf8(address::beneath(address.as_bytes(), base.as_bytes())?).ok()
    }

    /// Looks for the variant and the id that `target` asks of the `output` that it has reached.
    fn in_page(&mut self, output: &[u8], slots: &[u8], target: &str) -> Arrival<'r> {
        let (path, query, fragment) = url::parts(target);
        let source = self.plan.source_of(output);
        let asks_more = !slots.is_empty() || !query.is_empty() || url::names_an_id(fragment);
        let Some(page) = source.filter(|_| asks_more) else {
            return Ok(source);
        };
        let references_of = self.references_of;
        let answers = self.answers.entry(page).or_insert_with(|| {
            let references = references_of(page).unwrap_or_default();
            let variants = references.variants();
            Answers {
                choices: references.choices(),
                variants: (variants.map(|(key, ids)| (key.into(), ids.map(Box::from)))).collect(),
            }
        });
        let slots = String::from_utf8_lossy(slots);
        let value_of = |name: &String| {
            let value = parameter(&slots, name).or_else(|| parameter(query, name))?;
            // A relative link in a page with an open slot has that slot's name for a value.
            names::slot(value.as_bytes()).is_none().then_some(value)
        };
        let Some(values) = answers
            .choices
            .iter()
            .map(value_of)
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(source);
        };
        match answers
            .variants
            .get(key(values.iter().map(String::as_str)).as_str())
        {
            None if values.is_empty() => Ok(source),
            None if answers
                .choices
                .iter()
                .all(|name| parameter(&slots, name).is_some()) =>
            {
                self.refused(path, 404)
            }
            None => dead_end(format!("{path}?{query}"), Cause::Status(404)),
            Some(Some(ids)) if url::names_an_id(fragment) && !has_id(ids, fragment) => {
                let near = nearest_id(ids, fragment);
                let cause = Cause::NoId(near.map(|id| format!("#{id}")));
                dead_end(format!("{path}#{fragment}"), cause)
            }
            Some(_) => Ok(source),
        }
    }

    /// Tells why nothing answers at `address`, unless a script does.
    fn refused(&self, address: &str, status: u16) -> Arrival<'r> {
        let path = from_root(self.beneath_base(address).unwrap_or(address));
        let fates = self.site.fates().unread();
        let is_inside = !path.split(|&byte| byte == b'/').any(|name| name == b"..");
        let is_file =
            is_inside && !path.starts_with(b"/") && fates.root.join(path_of(&path)).is_file();
        let fate = is_file.then(|| fates.of(&path));
        let cause = match fate {
            // A closed file has its own warning.
            Some(Fate::Withheld(Reason::Closed | Reason::Redirected)) => Cause::Status(status),
            _ if fate == Some(Fate::Withheld(Reason::Script)) || self.leads_to_script(&path) => {
                match is_file && fates.site.like.is_some() {
                    true => Cause::UnsentScript,
                    false => return Ok(None),
                }
            }
            Some(fate) if !fate.is_page() && !fate.is_sent() => Cause::HeldBack,
            _ => Cause::Status(status),
        };
        dead_end(address.into(), cause)
    }

    /// Whether `path` names a script, goes on after one, or names a folder whose index is one.
    fn leads_to_script(&self, path: &[u8]) -> bool {
        let mut ends = memchr::memchr_iter(b'/', path).chain([path.len()]);
        let inside = path.strip_prefix(bytes_of(&self.site.prefix));
        let index = [inside.unwrap_or(path), b"index."].concat();
        ends.any(|end| names::is_script(&path[..end]))
            || self
                .plan
                .outputs_starting_with(&index)
                .any(names::is_script)
    }
}

/// The decoded path of `address`, without its first slash.
fn from_root(address: &str) -> Vec<u8> {
    percent_decode_str(address.trim_start_matches('/')).collect()
}

/// Where a browser goes after a redirect to `location`, from an address with this `query` and `fragment`.
fn redirected(location: &str, query: &str, fragment: &str) -> String {
    let (path, own_query, own_fragment) = url::parts(location);
    let between = if own_query.is_empty() || query.is_empty() {
        ""
    } else {
        "&"
    };
    let fragment = if own_fragment.is_empty() {
        fragment
    } else {
        own_fragment
    };
    format!("{path}?{own_query}{between}{query}#{fragment}")
}

/// The first value of `name` in `query`.
fn parameter(query: &str, name: &str) -> Option<String> {
    let mut pairs = query.split('&').filter_map(|pair| pair.split_once('='));
    let (_, value) = pairs.find(|(key, _)| *key == name)?;
    Some(url::decoded(&value.replace('+', " ")))
}
