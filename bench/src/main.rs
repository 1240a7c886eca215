//! Each comparison of `docs/performance.md`. Outputs are checked first, and then rivals take turns in short rounds.

mod build;
mod cgi;
mod encoding;
mod growth;
mod measure;
mod page;
mod servers;
mod table;

use std::path::PathBuf;

pub struct Programs {
    htc: PathBuf,
    htld: PathBuf,
    /// An empty Rust program, linked as `htld` is.
    empty: PathBuf,
}

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let [htc, htld, empty, chosen @ ..] = &args[..] else { panic!("usage: htld-bench HTC HTLD EMPTY [SECTION...]") };
    if htc == servers::IDLE_RESPONDER {
        return servers::respond_idly(htld, empty);
    }
    let programs = Programs { htc: htc.into(), htld: htld.into(), empty: empty.into() };
    type Section = (&'static str, fn(&Programs));
    let sections: [Section; 7] = [
        ("cgi", cgi::page),
        ("servers", servers::run),
        ("table", |_| table::run()),
        ("encoding", |_| encoding::run()),
        ("data", cgi::large_data),
        ("build", build::run),
        ("growth", |_| growth::run()),
    ];
    assert!(chosen.iter().all(|name| sections.iter().any(|section| section.0 == name)), "a section is unknown");
    for (_, run) in sections.iter().filter(|section| chosen.is_empty() || chosen.iter().any(|name| name == section.0)) {
        run(&programs);
    }
}
