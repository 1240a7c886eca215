//! Each comparison of `docs/performance.md`. Outputs are checked first, and then rivals take turns in short rounds.

mod blog;
mod blog_sources;
mod build;
mod cgi;
mod encoding;
mod growth;
mod measure;
mod page;
mod prose;
mod servers;
mod sites;
mod table;

use std::path::{Path, PathBuf};

pub struct Programs {
    htc: PathBuf,
    htld: PathBuf,
    server: PathBuf,
    /// An empty Rust program, linked statically.
    empty: PathBuf,
}

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [htc, htld, empty, chosen @ ..] = &args[..] else {
        panic!("usage: htld-bench HTC HTLD EMPTY [SECTION...]")
    };
    if htc == servers::IDLE_RESPONDER {
        return servers::respond_idly(htld, empty);
    }
    // A program starts more slowly from the file that the linker wrote than from a copy, which is what gets installed.
    let folder = tempfile::tempdir().unwrap();
    let install = |program: &String| {
        let copy = folder.path().join(Path::new(program).file_name().unwrap());
        std::fs::copy(program, &copy).unwrap();
        copy
    };
    let programs = Programs {
        htc: install(htc),
        htld: install(htld),
        server: install(&format!("{htld}-serve")),
        empty: install(empty),
    };
    type Section = (&'static str, fn(&Programs));
    let sections: [Section; 9] = [
        ("cgi", cgi::page),
        ("servers", servers::run),
        ("table", |_| table::run()),
        ("encoding", |_| encoding::run()),
        ("data", cgi::large_data),
        ("build", build::run),
        ("sites", sites::run),
        ("blog", blog::run),
        ("growth", |_| growth::run()),
    ];
    assert!(
        chosen
            .iter()
            .all(|name| sections.iter().any(|section| section.0 == name)),
        "a section is unknown"
    );
    for (_, run) in sections
        .iter()
        .filter(|section| chosen.is_empty() || chosen.iter().any(|name| name == section.0))
    {
        run(&programs);
    }
}
