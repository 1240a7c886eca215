//! The links in Markdown: to other entries, and to the files that then go out under the entry's address.
//!
//! A link that leads to neither stays as it is written, and the build reports it like any other dead link.

use std::collections::{HashMap, HashSet};

use htld_core::names;
use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;

use super::Loader;
use super::entry::{Entry, List, Origin};
use crate::Diagnostic;
use crate::codes::Code;
use crate::folding::without_case_and_accents;
use crate::formats::{INDEX_STEMS, MarkdownLink};
use crate::site_file::Fates;

/// What a link can lead to.
#[derive(Clone, Copy)]
enum Target<'l> {
    Entry(&'l Entry),
    /// The file with this path from the collection's folder.
    File(&'l str),
}

/// All that links can name in the folder of one list.
struct Targets<'l> {
    folder: &'l str,
    /// By their paths from the root.
    by_path: HashMap<String, Target<'l>>,
    /// By all that a wiki link may call them.
    by_name: HashMap<String, Target<'l>>,
}

/// A file that goes out with an entry: its decoded address, and its path from the root.
type Attachment = (String, String);

impl<'l> Targets<'l> {
    /// Gathering the names takes long, so it is done only `for_wiki_links`.
    fn of(list: &'l List<'_>, for_wiki_links: bool) -> Targets<'l> {
        let entries =
            || (list.entries.iter()).filter_map(|it| Some((it.path()?, Target::Entry(it))));
        let files = || (list.other_files.iter()).map(|path| (path.as_str(), Target::File(path)));
        let from_root = |(path, target)| (normalized(list.folder, path), target);
        let mut targets = Targets {
            folder: list.folder,
            by_path: entries().chain(files()).map(from_root).collect(),
            by_name: HashMap::new(),
        };
        if !for_wiki_links {
            return targets;
        }
        // A path wins over the end of one, that over a slug, and that over a title.
        let paths = || (entries().map(|(path, it)| (wiki_path(path), it))).chain(files());
        let ends = paths().flat_map(|(path, it)| {
            let slashes = path.match_indices('/');
            slashes.map(move |(slash, _)| (&path[slash + 1..], it))
        });
        let by_key = |key| {
            (list.entries.iter()).flat_map(move |entry| {
                let names = entry.all_of(key).iter().filter_map(|name| name.as_str());
                names.map(move |name| (name, Target::Entry(entry)))
            })
        };
        let by_keys = ["slug", "title", "aliases"].into_iter().flat_map(by_key);
        for (name, target) in paths().chain(ends).chain(by_keys) {
            let name = without_case_and_accents(name);
            targets.by_name.entry(name).or_insert(target);
        }
        targets
    }

    /// What `link` names here, if it stands in the file with the path `from` in the folder `home`.
    fn find(&self, link: &MarkdownLink, home: &str, from: &str) -> Option<Target<'l>> {
        let (path, beside) = (
            link.path.as_str(),
            from.rsplit_once('/').unwrap_or_default().0,
        );
        let near = || self.at(&normalized(&format!("{home}/{beside}"), path));
        let is_entry = |target: &Target| matches!(target, Target::Entry(_));
        match path.strip_prefix("@/").or(path.strip_prefix('/')) {
            _ if path.is_empty() => None,
            _ if link.is_wiki => near().or_else(|| {
                let named = |name| self.by_name.get(&without_case_and_accents(name)).copied();
                named(path.trim()).or_else(|| named(path.strip_suffix(".md")?))
            }),
            // From the top, only the whole name of an entry's file counts. All else is an address already.
            Some(inner) => [self.folder, ""]
                .iter()
                .find_map(|top| self.by_path.get(&normalized(top, inner)).copied())
                .filter(|target| is_entry(target) || path.starts_with('@')),
            None => near(),
        }
    }

    /// What lies at `path` from the root. An entry may be named without its extension, or by its folder.
    fn at(&self, path: &str) -> Option<Target<'l>> {
        let indexes = INDEX_STEMS.iter().map(|stem| format!("{path}/{stem}.md"));
        let mut spellings = [path.into(), format!("{path}.md")]
            .into_iter()
            .chain(indexes);
        spellings.find_map(|path| self.by_path.get(&path).copied())
    }
}

fn has_wiki_links(list: &List<'_>) -> bool {
    let markdown = list.entries.iter().filter_map(Entry::markdown);
    markdown.flat_map(|it| &it.links).any(|link| link.is_wiki)
}

/// `path` from `folder`, in NFC and with `.` and `..` resolved as far as they can be.
fn normalized(folder: &str, path: &str) -> String {
    let mut names = Vec::new();
    for name in folder.split('/').chain(path.split('/')) {
        match name {
            "" | "." => {}
            ".." if names.last().is_some_and(|last| *last != "..") => _ = names.pop(),
            _ => names.push(name),
        }
    }
    names.join("/").nfc().collect()
}

/// The `path` of an entry without its extension. An index file stands for its folder.
fn wiki_path(path: &str) -> &str {
    let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
    match stem.rsplit_once('/') {
        Some((folder, name)) if INDEX_STEMS.contains(&name) => folder,
        _ => stem,
    }
}

/// The files of `list` that its entries link to.
pub fn linked_files(list: &List<'_>) -> HashSet<String> {
    let (targets, mut linked) = (Targets::of(list, has_wiki_links(list)), HashSet::new());
    for entry in &list.entries {
        for link in entry.markdown().iter().flat_map(|it| &it.links) {
            if let Some(Target::File(file)) =
                targets.find(link, list.folder, entry.path().unwrap_or_default())
            {
                linked.insert(file.into());
            }
        }
    }
    linked
}

impl Loader<'_> {
    /// Gives each Markdown entry its HTML, and gathers the files that go out with the entries.
    pub(super) fn resolve_links(&mut self) {
        self.find_homes();
        self.warn_of_links_to_scripts();
        let for_wiki_links = self.lists.iter().any(has_wiki_links);
        let targets: Vec<_> = self
            .lists
            .iter()
            .map(|list| Targets::of(list, for_wiki_links))
            .collect();
        let resolve = |(list, own): (&List, &Targets)| {
            let entries = list.entries.par_iter();
            let contents = entries.map(|entry| content_of(entry, own, &targets, self.fates));
            contents.collect::<Vec<_>>()
        };
        let contents: Vec<_> = self.lists.iter().zip(&targets).map(resolve).collect();
        let entries = self.lists.iter_mut().flat_map(|list| &mut list.entries);
        let mut attachments = Vec::new();
        for (entry, content) in entries.zip(contents.into_iter().flatten()) {
            if let Some((html, files)) = content {
                entry.content = Some(html);
                attachments.extend(files);
            }
        }
        attachments.into_iter().for_each(|it| self.attach(it));
    }

    fn find_homes(&mut self) {
        for list in (0..self.lists.len()).rev() {
            let (earlier, later) = self.lists.split_at_mut(list);
            let source = later[0].source;
            for entry in &mut later[0].entries {
                entry.home = entry.address.clone().or(entry.home.take());
                if let (Origin::Same(number), Some(source), Some(home)) =
                    (&entry.origin, source, &entry.home)
                {
                    earlier[source].entries[*number].home = Some(home.clone());
                }
            }
        }
    }

    /// The check of links passes over scripts, since a web server may run them. But none lies beside an entry.
    fn warn_of_links_to_scripts(&mut self) {
        let entries = self.lists.iter().flat_map(|list| &list.entries);
        for entry in entries.filter(|entry| entry.path().is_some()) {
            let (Some(markdown), Some(file)) = (entry.markdown(), &entry.file) else {
                continue;
            };
            let paths = markdown
                .links
                .iter()
                .filter(|link| !link.is_wiki)
                .map(|link| &link.path);
            for path in paths.filter(|it| !it.starts_with('/') && names::is_script(it.as_bytes())) {
                let message = format!("this links to `{path}`, and no link publishes a script");
                let cure =
                    "keep it outside the collection, and name it under `publish` in htld.toml";
                let doubt = Diagnostic::about(Code::DeadLink, file, message, cure);
                self.loaded.diagnostics.push(doubt.into_warning());
            }
        }
    }

    fn attach(&mut self, (address, path): Attachment) {
        let file = self.fates.root.join(path);
        let attachments = &mut self.loaded.attachments;
        let other = attachments.entry(address.clone()).or_insert(file.clone());
        if *other != file {
            let other = other.display();
            let message = format!("this and `{other}` would both go out as `/{address}`");
            let fault = Diagnostic::about(Code::Clash, &file, message, "rename one of them");
            self.report(fault);
        }
    }
}

/// The HTML of a Markdown `entry` and the files that it publishes. `own` is the part of `all` that has the entry.
fn content_of(
    entry: &Entry,
    own: &Targets<'_>,
    all: &[Targets<'_>],
    fates: Fates<'_>,
) -> Option<(String, Vec<Attachment>)> {
    let (markdown, from) = (entry.markdown()?, entry.path()?);
    let mut attachments = Vec::new();
    let url_of = |link: &MarkdownLink| {
        let in_others = || {
            let mut found = all.iter().filter_map(|it| it.find(link, own.folder, from));
            found.find(|target| matches!(target, Target::Entry(_)))
        };
        match own.find(link, own.folder, from).or_else(in_others)? {
            Target::Entry(other) => Some(other.home.as_ref()?.url.clone()),
            Target::File(file) => {
                let path = format!("{}/{file}", own.folder);
                let address = entry.home.as_ref()?.folder() + &name_under_entry(file, from);
                fates.may_attach(path.as_bytes()).then(|| {
                    let url = fates.site.base().url_of(address.as_bytes());
                    attachments.push((address, path));
                    url
                })
            }
        }
    };
    let urls: Vec<_> = markdown.links.iter().map(url_of).collect();
    Some((
        markdown.content(fates.site.relocation(), |index| urls[index].clone()),
        attachments,
    ))
}

/// The path of `file` without the folders that it shares with the entry's file `from`.
fn name_under_entry(file: &str, from: &str) -> String {
    let folders = |path| str::split_inclusive(path, '/').filter(|name| name.ends_with('/'));
    let shared = folders(file)
        .zip(folders(from))
        .take_while(|(one, other)| one == other);
    let length: usize = shared.map(|(name, _)| name.len()).sum();
    file[length..].nfc().collect()
}
