//! Undefined references: each known link into the site is resolved as a request would be, and the dead ones are reported.

mod nearest;
mod places;
mod plan;
mod resolver;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use htld_system::files::bytes_of;

use self::nearest::Addresses;
pub use self::plan::Plan;
use self::resolver::{Cause, DeadEnd, Resolver};
use crate::Diagnostic;
use crate::codes::Code;
use crate::references::{Link, LinkKind, References, split_key, url};
use crate::tool::build::report::counted;
use crate::tool::build::{SiteFolder, Stamp};

/// Past this many dead links, the cause is no slip of the pen, and no nearest address is looked for.
const MOST_GUESSES: usize = 1000;

/// A page whose links are checked.
pub struct LinkingPage<'p> {
    /// From the site's folder.
    pub source: &'p Path,
    pub references: &'p References,
    /// The other files in which its links may be written.
    pub dependencies: &'p [(PathBuf, Stamp)],
    /// Whether other pages include it.
    pub is_part: bool,
}

/// Gives the references of the page that has this source.
pub type ReferencesOf<'r> = &'r dyn Fn(&Path) -> Option<References>;

/// The source of the page that answers at the percent-encoded `address`.
pub fn source_at<'p>(site: &'p SiteFolder, plan: &'p Plan, address: &str) -> Option<&'p Path> {
    Resolver::new(site, plan, &|_| None).follow(address).ok()?
}

/// The first link to a dead end.
struct DeadLink<'p> {
    page: &'p LinkingPage<'p>,
    link: Link<'p>,
    end: DeadEnd,
    /// How many pages link there.
    pages: usize,
}

/// The dead links of some pages, one for each address.
pub struct DeadLinks<'p> {
    site: &'p SiteFolder,
    plan: &'p Plan,
    references_of: ReferencesOf<'p>,
    found: Vec<DeadLink<'p>>,
}

impl<'p> DeadLinks<'p> {
    pub fn find(
        site: &'p SiteFolder,
        plan: &'p Plan,
        pages: &'p [LinkingPage<'p>],
        references_of: ReferencesOf<'p>,
    ) -> DeadLinks<'p> {
        let mut resolver = Resolver::new(site, plan, references_of);
        let (mut ends, mut fetched, mut dead) = (HashMap::new(), HashSet::new(), Vec::new());
        for page in pages {
            for link in page.references.links() {
                let end = ends.entry(link.target);
                match end.or_insert_with(|| resolver.follow(link.target).map_err(Box::new)) {
                    Ok(source) if link.kind == LinkKind::Fetch => fetched.extend(*source),
                    Err(end) if end.matters_for(link.kind) => dead.push((page, link, end.clone())),
                    _ => {}
                }
            }
        }
        let (mut found, mut numbers) = (Vec::new(), BTreeMap::new());
        for (page, link, end) in dead {
            // A page that is included or fetched into another one takes that one's address and ids.
            let is_part = page.is_part || fetched.contains(page.source);
            if is_part && !link.written.starts_with('/') {
                continue;
            }
            let number = *numbers.entry(end.address.clone()).or_insert(found.len());
            let pages = link.pages;
            if number == found.len() {
                let end = *end;
                found.push(DeadLink {
                    page,
                    link,
                    end,
                    pages,
                });
            } else {
                found[number].pages += pages;
            }
        }
        DeadLinks {
            site,
            plan,
            references_of,
            found,
        }
    }

    /// A warning for each address.
    pub fn listed(self) -> Vec<Diagnostic> {
        let addresses = std::cell::LazyCell::new(|| self.addresses());
        let places = places::of(self.site, &self.found);
        let warning = |(number, (dead, place)): (usize, (&DeadLink, places::LinkPlace))| {
            let near = match &dead.end.cause {
                Cause::Status(404) if number < MOST_GUESSES => addresses.nearest(&dead.end.address),
                Cause::NoId(near) => near.clone(),
                _ => None,
            };
            let (code, message, cure) = dead.words(near);
            place.diagnostic(code, &message, cure).into_warning()
        };
        self.found
            .iter()
            .zip(places)
            .enumerate()
            .map(warning)
            .collect()
    }

    /// One warning with the count, for an old site that may have thousands. Files that a build holds back are still listed.
    pub fn counted(mut self) -> Vec<Diagnostic> {
        let (all, folder) = (self.found.len(), &self.site.folder);
        self.found.retain(|dead| dead.end.is_held_back());
        let count = all - self.found.len();
        let mut warnings = self.listed();
        if count > 0 {
            let message = format!("this site has {}", counted(count, "dead link"));
            let cure = "`htc check` lists them";
            warnings.push(Diagnostic::about(Code::DeadLink, folder, message, cure).into_warning());
        }
        warnings
    }

    /// All that the site answers, but for routes that take any value.
    fn addresses(&self) -> Addresses {
        let mut all = Vec::new();
        for source in self.plan.sources() {
            let path = self.site.path_from_root(source);
            if !htld_core::names::is_page(&path) {
                all.push(self.site.compiler.site.base().url_of(&path));
                continue;
            }
            let addresses = self.site.addresses(source);
            if addresses.slots().next().is_none() {
                all.extend(addresses.with(&[]));
            } else if let Some(references) = (self.references_of)(source) {
                let choices = references.choices();
                for (values, _) in references.variants() {
                    let parameters = choices.iter().cloned().zip(split_key(values));
                    all.extend(addresses.with(&parameters.collect::<Vec<_>>()));
                }
            }
        }
        Addresses::new(all)
    }
}

impl DeadLink<'_> {
    /// The code, the message and the cure.
    fn words(&self, near: Option<String>) -> (Code, String, &'static str) {
        let address = url::decoded(&self.end.address);
        let subject = match bytes_of(self.page.source).is_empty() {
            true => "this redirect leads",
            false => "this page links",
        };
        let way = match &self.end.redirected_from {
            Some(first) => format!("`{}` and on to ", url::decoded(first)),
            None => String::new(),
        };
        let (code, what, cure) = match self.end.cause {
            Cause::HeldBack | Cause::UnsentScript => (
                Code::Unpublished,
                format!("`{}`, which is not sent", address.trim_start_matches('/')),
                "name it under `publish` in htld.toml, or remove the link; a script then goes out as text",
            ),
            Cause::Status(status) => (
                Code::DeadLink,
                format!("`{address}`, which gives {status}"),
                "correct the link; if another program answers there, name the address under `elsewhere` in htld.toml",
            ),
            Cause::Circle => (
                Code::DeadLink,
                format!("`{address}`, whose redirects never end"),
                "correct the redirects",
            ),
            Cause::NoId(_) => (
                Code::DeadFragment,
                format!("`{address}`, and no element there has that id"),
                "correct the link, or give an element that id",
            ),
        };
        let mut message = format!("{subject} to {way}{what}");
        if self.pages > 1 {
            message += &format!(" (one of {} such links)", self.pages);
        }
        if let Some(near) = near {
            message += &format!("; did you mean `{}`?", url::decoded(&near));
        }
        (code, message, cure)
    }
}
