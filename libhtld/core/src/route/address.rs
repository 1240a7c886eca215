//! From the path of a request to the file that answers it.

use alloc::vec::Vec;

use crate::object::is_object;
use crate::world::FileResult;
use crate::{Blob, Linker, folders, names};

/// What a site has at an address. Paths are from its root.
pub enum Route {
    /// A page to link.
    Object(Vec<u8>, FileResult<Blob>),
    /// A file to send as it is.
    File(Vec<u8>, FileResult<Blob>),
    /// A folder, whose address lacks its final slash.
    Folder,
    Missing,
}

/// Finds `address`, which is decoded, in the site at `root`.
///
/// `/a/b.shtml`, `/a/b.html` and `/a/b` all reach `a/b.htld`, so a site keeps its old addresses.
pub fn find(linker: &Linker<'_>, root: &[u8], address: &[u8]) -> Route {
    let relative = &address[address.iter().take_while(|&&byte| byte == b'/').count()..];
    if !names::is_published(relative) || relative.iter().any(u8::is_ascii_control) {
        return Route::Missing;
    }
    let root = linker.real_folder(root);
    let open = |path: &[u8]| match linker.world.open(&folders::join(&root, path)) {
        Err(error) if error.is_missing => None,
        opened => Some(opened),
    };

    let is_index = relative.is_empty() || relative.ends_with(b"/");
    let named = [relative, if is_index { b"index" } else { b"" }].concat();
    let object = [
        without_page_extension(&named),
        b".",
        names::OBJECT_EXTENSION.as_bytes(),
    ]
    .concat();
    if let Some(file) = open(&object) {
        return Route::Object(object, file);
    }
    if is_never_sent(&named) {
        return Route::Missing;
    }
    for extension in ["", ".html", ".htm"] {
        let path = [&named, extension.as_bytes()].concat();
        match open(&path) {
            Some(Ok(file)) if is_object(&file) => return Route::Object(path, Ok(file)),
            Some(file) => return Route::File(path, file),
            None => {}
        }
    }
    if !is_index && linker.world.is_folder(&folders::join(&root, relative)) {
        Route::Folder
    } else {
        Route::Missing
    }
}

fn without_page_extension(path: &[u8]) -> &[u8] {
    match names::split_extension(path) {
        Some((stem, _)) if names::is_page(path) => stem,
        _ => path,
    }
}

fn is_never_sent(path: &[u8]) -> bool {
    names::is_template(path)
        || names::is_script(path)
        || names::is_fragment(path)
        || names::is_backup_of_source(path)
        || names::is_object_name(path)
}
