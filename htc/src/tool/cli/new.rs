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
    ($folder:literal: $($path:literal = $source:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../../../starters/", $folder, "/", $source)))),*]
    };
}

const COMMON: &[File] = files!("common":
    "htld.toml" = "htld.toml",
    "_site.toml" = "_site.toml",
    "style.css" = "style.css",
);
const MARKDOWN_POSTS: &[File] = files!("markdown":
    "_posts/hello.md" = "hello.md",
    "_posts/publishing.md" = "publishing.md",
);
const HYPERTAG: &[File] = files!("hypertag":
    "_layout.hy" = "_layout.hy",
    "index.hy" = "index.hy",
    "posts/[slug].hy" = "post.hy",
    "404.hy" = "404.hy",
);
const HSVT: &[File] = files!("hsvt":
    "_layout.hsvt" = "_layout.hsvt",
    "index.hsvt" = "index.hsvt",
    "posts/[slug].hsvt" = "post.hsvt",
    "404.hsvt" = "404.hsvt",
);
const SSI: &[File] = files!("ssi":
    "_head.shtml" = "_head.shtml",
    "index.shtml" = "index.shtml",
    "posts/[slug].shtml" = "post.shtml",
    "404.shtml" = "404.shtml",
);
const HYTDE: &[File] = files!("hytde":
    "_header.html" = "_header.html",
    "index.html" = "index.html",
    "posts/[slug].html" = "post.html",
    "404.html" = "404.html",
);
const YAML_POSTS: &[File] = files!("hytde":
    "_posts/hello.yaml" = "hello.yaml",
    "_posts/publishing.yaml" = "publishing.yaml",
);

pub fn run(folder: &Path, language: Lang) -> Result<(), Failed> {
    check_empty(folder)?;
    let (pages, posts) = match language {
        Lang::Hypertag => (HYPERTAG, MARKDOWN_POSTS),
        Lang::Hsvt => (HSVT, MARKDOWN_POSTS),
        Lang::Ssi => (SSI, MARKDOWN_POSTS),
        Lang::Hytde => (HYTDE, YAML_POSTS),
    };
    let stage =
        |(path, contents): &File| Staged::new(&folder.join(path), contents.as_bytes(), READABLE);
    let files = COMMON.iter().chain(pages).chain(posts);
    let staged = files.map(stage).collect::<Result<Vec<_>, _>>()?;
    Staged::publish(staged)?;
    let (name, first_post) = (shell_word(folder), folder.join(posts[0].0));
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
