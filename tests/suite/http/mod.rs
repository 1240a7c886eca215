//! `htld-serve DIR`, through its port.

mod compression;
mod files;
mod messages;
mod operation;

use support::{Folder, Server};

/// A folder with `files` as the sources of a site, which is built into `www`.
fn built(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::default();
    for (name, text) in files {
        folder.write(format!("src/{name}"), text);
    }
    folder.htc(&["build", "src", "-o", "www"]).ok();
    folder
}

/// The production server, and the preview, which answers through `libhtld::Site`.
fn both_servers(folder: &Folder) -> [Server; 2] {
    [
        Server::serve(folder, &["www"]),
        Server::htc(folder, &["src"]),
    ]
}

/// Text that differs from line to line, of about `bytes` bytes.
fn prose(bytes: usize) -> String {
    (0..bytes / 32)
        .map(|line| format!("<p>Leaf {:08} is picked.</p>\n", line * 7919))
        .collect()
}
