//! In a random site, no private text reaches an output file or an answer, and the preview agrees with the build.

use std::collections::BTreeSet;
use std::os::unix::fs::symlink;

use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use support::{Folder, Server, percent, seeded, text};

use super::MARK;

const FOLDERS: [&str; 6] = ["open", "members", "old", "members/inner", "_c", "_c/staff"];
const STEMS: [&str; 3] = ["a", "plan", "_keys"];
const EXTENSIONS: [&str; 5] = ["md", "json", "html", "shtml", "txt"];
const CLOSING_LINES: [&str; 3] = [
    "Require valid-user\n",
    "Order deny,allow\nDeny from all\n",
    "RewriteEngine On\nRewriteCond %{HTTP_COOKIE} !member=yes\nRewriteRule . /login.html [R=302,L]\n",
];

/// Each page chooses by the parameters `f` and `n`. `DIR` stands for one of the `STARTS`.
const PAGES: [(&str, &str); 8] = [
    ("post.hy", "-- htld const=\"d=DIR$n.md\"\ncontext $d\n| $d"),
    ("list.hy", "-- htld const=\"d=DIR\"\ncontext $d\n| $d"),
    (
        "row.hsvt",
        "// htld const=\"d=DIR$n.json\"\n<p> d.word </p>",
    ),
    ("live.hsvt", "// htld view=\"d=DIR$n.txt\"\n<p> d </p>"),
    (
        "card.html",
        "<hy-import src=\"/DIR{hyParams.n}.html\"></hy-import>",
    ),
    ("plain.shtml", "<!--#include virtual=\"/DIR$n.txt\" -->"),
    ("part.shtml", "<!--#include virtual=\"/DIR$n.shtml\" -->"),
    ("any.shtml", "<!--#include virtual=\"/$f/$n\" -->"),
];
const STARTS: [&str; 6] = ["$f/", "_c/", "_c//", "open/../_c/", "_c/$f/", "./open/"];

#[derive(Clone, Debug)]
struct File {
    path: String,
    is_draft: bool,
    backup: Option<&'static str>,
}

#[derive(Clone, Debug)]
struct RandomSite {
    is_like_apache: bool,
    closed: Vec<(&'static str, &'static str)>,
    excludes_old: bool,
    excludes_plans: bool,
    files: Vec<File>,
    /// The folder of each link, and the file that it leads to.
    links: Vec<(&'static str, Index)>,
    pages: Vec<(Index, &'static str)>,
}

fn file() -> impl Strategy<Value = File> {
    let backup = proptest::option::weighted(0.3, select(&["~", ".bak", ".orig", ".swp"][..]));
    let name = (
        select(&FOLDERS[..]),
        select(&STEMS[..]),
        select(&EXTENSIONS[..]),
    );
    (name, any::<bool>(), backup).prop_map(|((folder, stem, extension), is_draft, backup)| File {
        // Only one kind of page may have a stem.
        path: format!("{folder}/{stem}{}.{extension}", &extension[..1]),
        is_draft: is_draft && extension == "md",
        backup,
    })
}

fn random_site() -> impl Strategy<Value = RandomSite> {
    let closed = (
        subsequence(vec!["members", "_c/staff"], 0..=2),
        select(&CLOSING_LINES[..]),
    );
    let links = prop::collection::vec((select(&["open", "_c"][..]), any::<Index>()), 0..4);
    let pages = prop::collection::vec((any::<Index>(), select(&STARTS[..])), 4..8);
    (
        any::<[bool; 3]>(),
        closed,
        prop::collection::vec(file(), 10..25),
        links,
        pages,
    )
        .prop_map(
            |(
                [is_like_apache, excludes_old, excludes_plans],
                (closed, line),
                mut files,
                links,
                pages,
            )| {
                files.sort_by(|one, other| one.path.cmp(&other.path));
                files.dedup_by(|one, other| one.path == other.path);
                RandomSite {
                    is_like_apache,
                    closed: closed.into_iter().map(|folder| (folder, line)).collect(),
                    excludes_old,
                    excludes_plans,
                    files,
                    links,
                    pages,
                }
            },
        )
}

fn contents(path: &str, word: &str, is_draft: bool) -> String {
    match path.rsplit('.').next().unwrap() {
        "md" => format!("---\ndraft: {is_draft}\n---\n{word}\n"),
        "json" => format!(r#"{{"word": "{word}"}}"#),
        "html" => format!("<p hy-export>{word}</p>"),
        _ => word.into(),
    }
}

impl RandomSite {
    fn is_private(&self, file: &File) -> bool {
        let lies_in = |folder: &str| file.path.starts_with(&format!("{folder}/"));
        file.is_draft
            || self.closed.iter().any(|(folder, _)| lies_in(folder))
            || self.excludes_old && lies_in("old")
            || self.excludes_plans && file.path.contains("/plan")
    }

    /// Writes the files that pages choose among, and gives their paths.
    fn write_files(&self, folder: &Folder) -> Vec<String> {
        let mut paths = vec![
            "htld.toml".to_string(),
            "htld.toml~".into(),
            ".htpasswd".into(),
        ];
        for (closed, line) in &self.closed {
            folder.write(format!("src/{closed}/.htaccess"), line);
        }
        // So that every page has something to choose.
        for place in ["open", "_c", "_c/open"] {
            for extension in EXTENSIONS {
                let path = format!("src/{place}/ok{}.{extension}", &extension[..1]);
                folder.write(&path, contents(&path, "shown", false));
            }
        }
        for file in &self.files {
            let word = if self.is_private(file) { MARK } else { "shown" };
            for ending in [""].into_iter().chain(file.backup) {
                let path = format!("{}{ending}", file.path);
                folder.write(
                    format!("src/{path}"),
                    contents(&file.path, word, file.is_draft),
                );
                paths.push(path);
            }
        }
        for (number, (place, target)) in self.links.iter().enumerate() {
            let target = &target.get(&self.files).path;
            let path = format!(
                "{place}/link{number}.{}",
                target.rsplit('.').next().unwrap()
            );
            symlink(format!("../{target}"), folder.path(format!("src/{path}"))).unwrap();
            paths.push(path);
        }
        paths
    }

    fn write_site_file(&self, folder: &Folder) {
        let like = if self.is_like_apache {
            "like = \"apache\""
        } else {
            ""
        };
        let patterns = [
            (self.excludes_old, "old"),
            (self.excludes_plans, "**/plan?.*"),
        ];
        let excluded: Vec<_> = patterns
            .iter()
            .filter(|row| row.0)
            .map(|row| row.1)
            .collect();
        let settings = format!("# {MARK}\n{like}\nexclude = {excluded:?}\n");
        folder.write("src/htld.toml", &settings);
        folder.write("src/htld.toml~", &settings);
        folder.write("src/.htpasswd", MARK);
    }

    /// Writes the pages, and gives their addresses.
    fn write_pages(&self, folder: &Folder) -> Vec<String> {
        let write = |(number, (page, start)): (usize, &(Index, &str))| {
            let (name, template) = page.get(&PAGES);
            let mut template = template.replace("DIR", start);
            if name.ends_with(".html") {
                template = template.replace("$f", "{hyParams.f}");
            }
            if self.is_like_apache && name.ends_with(".shtml") {
                template = template
                    .replace("$n", "$QUERY_STRING")
                    .replace("$f", "$HTTP_F");
            }
            folder.write(format!("src/{number}{name}"), template);
            format!("/{number}{name}")
        };
        self.pages.iter().enumerate().map(write).collect()
    }

    /// Each address that could lead to one of `paths`, with the headers of its request.
    fn requests(&self, paths: &[String], pages: &[String]) -> BTreeSet<(String, String)> {
        let mut requests = BTreeSet::new();
        let shown = EXTENSIONS.map(|extension| format!("open/ok{}.{extension}", &extension[..1]));
        for path in paths.iter().chain(&shown) {
            let (place, name) = path.rsplit_once('/').unwrap_or(("", path));
            let stem = name.split('.').next().unwrap();
            let addresses = [
                format!("/{path}"),
                format!("/{place}"),
                format!("/{place}/{stem}"),
            ];
            requests.extend(addresses.map(|address| (address, String::new())));
            let place = place.rsplit('/').next().unwrap();
            for page in pages {
                let value = if page.contains("any") { name } else { stem };
                let request = match page.split_once('.').unwrap() {
                    (_, "shtml") if self.is_like_apache => {
                        (format!("{page}?{value}"), format!("F: {place}\r\n"))
                    }
                    (page, _) => (
                        format!("{page}?f={}&n={}", percent(place), percent(value)),
                        String::new(),
                    ),
                };
                requests.insert(request);
            }
        }
        requests
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn nothing_private_goes_out_and_the_preview_agrees_with_the_build(site in random_site()) {
        let folder = Folder::default();
        site.write_site_file(&folder);
        let (paths, pages) = (site.write_files(&folder), site.write_pages(&folder));
        folder.htc(&["build", "src", "-o", "out"]).ok();
        for output in folder.listing("out") {
            prop_assert!(!text(&folder.read(format!("out/{output}"))).contains(MARK), "in {output}");
        }
        let (built, preview) = (Server::serve(&folder, &["out"]), Server::htc(&folder, &["src"]));
        let mut shown = 0;
        for (address, headers) in site.requests(&paths, &pages) {
            let [built, preview] = [&built, &preview].map(|server| server.send(&format!("GET {address}"), &headers, ""));
            let [built_text, preview_text] = [&built, &preview].map(|answer| text(&answer.body));
            prop_assert!(!built_text.contains(MARK) && !preview_text.contains(MARK), "at {address}");
            prop_assert_eq!(built.status, preview.status, "at {}", address);
            // The preview adds its script, and explains a failure.
            prop_assert!(built.status != 200 || preview_text.starts_with(&built_text), "at {address}");
            shown += usize::from(address.contains('?') && built_text.contains("shown"));
        }
        prop_assert!(shown > 0, "the pages show no file at all");
    }
}
