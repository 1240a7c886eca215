//! Haplo Safe View Templates.

mod embedding;
mod inputs;
mod properties;

use htc::Compiler;
use libhtld::{Host, Linker, Request};
use support::{Folder, text};

use crate::compiling::object_of;

/// Keeps the URLs that generated views have refused out of the tests' output.
struct Quiet;

impl Host for Quiet {
    fn log(&self, _: &str) {}
}

/// The page that `template` gives for `query`, with `folder` as the root, or why there is none.
fn page_in(folder: &Folder, template: impl AsRef<[u8]>, query: &str) -> Result<String, String> {
    let object = object_of(
        &Compiler::new()
            .root(folder.root())
            .compile_bytes("page.hsvt", template.as_ref()),
    )?;
    let response = Linker::new()
        .host(Quiet)
        .root(folder.root())
        .link(&object, &Request::new().query(query));
    response
        .map(|response| text(&response.to_vec()))
        .map_err(|error| error.to_string())
}

#[test]
fn cases() {
    support::cases::run("hsvt");
}

#[test]
fn a_table_links_as_a_bare_loop() {
    let row = r#"<tr class=if(new) { "new" }> <td> id </td> <td> <a href=["/item/" id]> name </a> </td> </tr>"#;
    let folder = Folder::with(&[
        (
            "page.hsvt",
            "<table> each(rows) { template:row() } </table>",
        ),
        ("row.hsvt", row),
    ]);
    folder.htc(&["page.hsvt", "--view", "rows.json"]).ok();
    let listing = folder.htc(&["dump", "page.htld"]).ok().to_lowercase();
    let count = |operation| {
        listing
            .split_whitespace()
            .filter(|word| *word == operation)
            .count()
    };
    assert_eq!(count("write"), 3, "{listing}");
    assert_eq!(
        ["call", "mark", "invoke", "take"].map(count),
        [0; 4],
        "{listing}"
    );
}
