//! `htc new`: a small blog to start from. Its files are in `htc/starters/`.

use std::path::Path;

use super::args::Lang;
use super::{Failed, print};
use crate::Diagnostic;
use crate::codes::Code;
use crate::tool::output::{READABLE, Staged};

/// A path in the new site, and its contents.
type File = (&'static str, &'static str);

macro_rules! files {
    ($folder:literal: $($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../../../starters/", $folder, "/", $path)))),*]
    };
}

const COMMON: &[File] = files!("common":
    "_site.toml", "style.css", "_posts/hello.md", "_posts/publishing.md",
);
const HYPERTAG: &[File] = files!("hypertag":
    "htld.toml", "_layout.hy", "_list.hy", "_post.hy", "_tag.hy", "tags/index.hy",
    "search.hy", "feed.xml.hy", "sitemap.xml.hy", "404.hy",
);
const HSVT: &[File] = files!("hsvt":
    "htld.toml", "_layout.hsvt", "_teaser.hsvt", "_post.hsvt", "index.hsvt", "search.hsvt", "404.hsvt",
);
const SSI: &[File] = files!("ssi":
    "htld.toml", "_head.shtml", "post-list.hsvt", "_post.shtml", "index.shtml", "404.shtml",
);
const HYTDE: &[File] = files!("hytde":
    "htld.toml", "_header.html", "_post.html", "index.html", "search.html", "404.html",
);

pub fn run(folder: &Path, language: Lang) -> Result<(), Failed> {
    check_empty(folder)?;
    let pages = match language {
        Lang::Hypertag => HYPERTAG,
        Lang::Hsvt => HSVT,
        Lang::Ssi => SSI,
        Lang::Hytde => HYTDE,
    };
    let stage =
        |(path, contents): &File| Staged::new(&folder.join(path), contents.as_bytes(), READABLE);
    let files = COMMON.iter().chain(pages);
    let staged = files.map(stage).collect::<Result<Vec<_>, _>>()?;
    Staged::publish(staged)?;
    let (name, first_post) = (shell_word(folder), folder.join("_posts/hello.md"));
    let next = format!(
        "Wrote a small blog. Next:\n  \
         htc serve {name}\n    shows it at http://127.0.0.1:8000/, while you edit {}\n  \
         htc build {name} -o public\n    makes what you deploy\n",
        first_post.display()
    );
    print(next.as_bytes())
}

/// A folder may have been made for the site already, and may hold dot files such as `.git`.
fn check_empty(folder: &Path) -> Result<(), Diagnostic> {
    let mut entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let has_files = entries.any(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    if has_files || folder.exists() && !folder.is_dir() {
        return Err(Diagnostic::about(
            Code::BadFolder,
            folder,
            "this exists, and is not an empty folder",
            "name a new one",
        ));
    }
    Ok(())
}

/// `folder` as one word of a command.
fn shell_word(folder: &Path) -> String {
    let name = folder.to_string_lossy();
    if name
        .chars()
        .all(|c| c.is_alphanumeric() || "./_-".contains(c))
    {
        name.into()
    } else {
        format!("'{}'", name.replace('\'', r"'\''"))
    }
}
