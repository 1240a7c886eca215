//! HyTDE.

mod embedding;
mod files;
mod live;
mod properties;

use htc::{Compilation, Compiler, Language};
use libhtld::{Data, Linker, Object, Request};
use support::Folder;

use crate::compiling::blocks_of;

fn compiler() -> Compiler {
    Compiler::new().language(Language::Hytde)
}

#[track_caller]
fn object(compilation: &Compilation) -> Object {
    let bytes = compilation
        .object()
        .unwrap_or_else(|| panic!("{:#?}", compilation.diagnostics()));
    Object::from_bytes("page", bytes.to_vec()).unwrap()
}

#[track_caller]
fn render(template: impl AsRef<[u8]>, view: &str) -> Vec<u8> {
    let page = object(&compiler().compile_bytes("page.html", template.as_ref()));
    let view = Data::from_bytes("view", view.to_owned()).unwrap();
    Linker::new()
        .link(&page, &Request::new().view(view))
        .unwrap()
        .to_vec()
}

#[test]
fn cases() {
    support::cases::run("hytde");
}

#[test]
fn the_manual_s_example_works() {
    let blocks = blocks_of("docs/hytde.md");
    let folder = Folder::with(&[("teas.html", &blocks[0]), ("teas.json", &blocks[1])]);
    folder.htc(&["teas.html"]).ok();
    let page = folder.htld(&["--body", "teas.htld"]).ok();
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(words(&page), words(blocks[2].split_once('\n').unwrap().1));
}
