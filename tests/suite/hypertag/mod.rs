//! Hypertag.

mod embedding;
mod inputs;
mod properties;

use htc::Compiler;
use libhtld::{Linker, Request};
use support::{Folder, text};

use crate::compiling::{blocks_of, object_of};

/// The page that `script` gives for `query`, or why there is none.
fn page(
    compiler: &Compiler,
    folder: &Folder,
    script: impl AsRef<[u8]>,
    query: &str,
) -> Result<String, String> {
    let object = object_of(
        &compiler
            .clone()
            .root(folder.root())
            .compile_bytes("page.hy", script.as_ref()),
    )?;
    let response = Linker::new()
        .root(folder.root())
        .link(&object, &Request::new().query(query));
    response
        .map(|response| text(&response.to_vec()))
        .map_err(|error| error.to_string())
}

#[test]
fn cases() {
    support::cases::run("hypertag");
}

#[test]
fn the_manual_shows_what_its_example_gives() {
    let blocks = blocks_of("docs/hypertag.md");
    let folder = Folder::with(&[("teas.json", &blocks[1])]);
    assert_eq!(
        page(&Compiler::new(), &folder, &blocks[0], "").as_deref(),
        Ok(blocks[2].split_once('\n').unwrap().1)
    );
}

#[test]
fn a_table_writes_each_plain_value_in_one_operation_even_through_hypertags() {
    let script = "context $rows
%page @body
  html : body
    @body
%lines items
  for row in items
    tr
      td | $row.id
      td : a href=\"/item/$row.id\" | $row.name
      td
        | Note: $row.note
page
  table
    lines $rows
";
    let folder = Folder::with(&[("page.hy", script)]);
    folder.htc(&["page.hy", "--view", "rows.json"]).ok();
    let listing = folder.htc(&["dump", "page.htld"]).ok();
    let count = |operation| listing.matches(operation).count();
    assert_eq!(
        (count("WritePlain"), count("First of"), count("append")),
        (4, 1, 0),
        "{listing}"
    );
    // Only the three blocks of text are ever indented at link time.
    assert_eq!(count("indent("), 3, "{listing}");
}
