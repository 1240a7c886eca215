//! Which of several sources answers an address.
//!
//! A plain file wins over every route. So the file of a variant may only be written where its route would have won.

use std::collections::HashSet;
use std::path::Path;

use htld_core::names;

use crate::address::LANGUAGE_SLOT;
use crate::collections::stem_at;
use crate::tool::build::SiteFolder;
use crate::tool::build::builder::Outcome;
use crate::tool::build::manifest::Role;
use crate::tool::build::routes::slot_order;

/// All paths are from the folder that is built.
#[derive(Default)]
pub struct Rivals {
    sources: HashSet<String>,
    /// The path of each page without its extension.
    stems: HashSet<String>,
    folders: HashSet<String>,
    redirected: HashSet<String>,
    redirected_prefixes: Vec<String>,
    /// The stem of each page with slots, and whether its object is sure to stay.
    routes: Vec<(String, bool)>,
    languages: Vec<String>,
}

/// Of two routes that match an address, that with the lesser ranks wins. A written name has none.
type Ranks = Vec<Option<(bool, bool, String)>>;

impl Rivals {
    pub fn new(site: &SiteFolder, outcomes: &[Outcome]) -> Rivals {
        let site_file = &site.compiler.site;
        let mut rivals = Rivals {
            redirected: site.redirects().into_keys().map(String::from).collect(),
            stems: site.entries().map(|(path, _)| stem_at(path)).collect(),
            redirected_prefixes: (site_file.prefix_redirects.keys())
                .filter_map(|old| Some(site.inside(old)?.into()))
                .collect(),
            languages: site_file.languages.clone(),
            ..Rivals::default()
        };
        for Outcome { record, plain, .. } in outcomes {
            let (Role::Page | Role::Copy, Some(path)) = (record.role, record.source.to_str())
            else {
                continue;
            };
            rivals.sources.insert(path.into());
            rivals.folders.extend(folders_of(path).map(String::from));
            if names::is_page(path.as_bytes()) {
                rivals.stems.insert(stem_of(path).into());
                if has_slot(stem_of(path)) {
                    let stays =
                        (plain.as_ref()).is_none_or(|page| page.variants.obstacle.is_some());
                    rivals.routes.push((stem_of(path).into(), stays));
                }
            }
        }
        rivals
    }

    pub fn has_source(&self, path: &str) -> bool {
        self.sources.contains(path)
    }

    /// Whether a file or a redirect has exactly this address.
    pub fn is_taken(&self, address: &str) -> bool {
        self.redirected.contains(address)
            || (self.redirected_prefixes.iter()).any(|start| address.starts_with(start))
            || self.has_source(address)
    }

    /// Whether a source answers at `path` under this extension or another.
    pub fn has_page_like(&self, path: &str) -> bool {
        self.has_source(path) || self.stems.contains(stem_of(path))
    }

    /// Whether the page from `source` is a route, and something else answers the decoded `address` before it.
    pub fn answers_before(&self, source: &Path, address: &str) -> bool {
        let source = source.to_string_lossy();
        let (own, asked) = (stem_of(&source), stem_at(address));
        let Some(own_ranks) = self.ranks(own, &asked).filter(|_| has_slot(own)) else {
            return false;
        };
        let wins = |(route, _): &(String, bool)| {
            self.ranks(route, &asked)
                .is_some_and(|ranks| ranks < own_ranks)
        };
        self.is_taken(address)
            || self.stems.contains(&asked)
            || self.folders.contains(address)
            || self.routes.iter().any(wins)
    }

    /// Whether a new folder on the way to `file` would take an address from a route that stays an object.
    pub fn loses_to_folder_of(&self, file: &str) -> bool {
        // A visitor who asks for `/de` means the language, whatever else could match.
        let is_language = |folder: &str| {
            let name = names::file_name(folder.as_bytes());
            self.languages.iter().any(|tag| tag.as_bytes() == name)
        };
        let mut new = folders_of(file).filter(|up| !self.folders.contains(*up) && !is_language(up));
        new.any(|folder| {
            (self.routes.iter()).any(|(route, stays)| *stays && self.ranks(route, folder).is_some())
        })
    }

    /// How closely `route` matches the page `asked`, if it does.
    fn ranks(&self, route: &str, asked: &str) -> Option<Ranks> {
        let (mut ranks, mut segments) = (Ranks::new(), asked.split('/'));
        for name in route.split_inclusive('/') {
            let (bare, segment) = (name.trim_end_matches('/'), segments.next()?);
            let slot = names::slot(bare.as_bytes());
            match slot.filter(|(_, ending)| ending.is_empty() || bare == name) {
                None if bare == segment => ranks.push(None),
                None => return None,
                Some((parameter, ending)) => {
                    let value = segment.as_bytes().strip_suffix(ending)?;
                    let is_language = || self.languages.iter().any(|tag| tag.as_bytes() == value);
                    let is_held =
                        parameter == LANGUAGE_SLOT.as_bytes() && !self.languages.is_empty();
                    if value.is_empty() || is_held && !is_language() {
                        return None;
                    }
                    ranks.push(Some(slot_order(name)));
                }
            }
        }
        segments.next().is_none().then_some(ranks)
    }
}

fn stem_of(path: &str) -> &str {
    match path.rsplit_once('.') {
        Some((stem, _)) if names::is_page(path.as_bytes()) => stem,
        _ => path,
    }
}

fn has_slot(stem: &str) -> bool {
    (stem.split('/')).any(|name| names::slot(name.as_bytes()).is_some())
}

fn folders_of(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('/').map(|(slash, _)| &path[..slash])
}
