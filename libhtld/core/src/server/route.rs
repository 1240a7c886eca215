//! From the path of a request to the file that answers it.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::names;
use crate::object::is_object;
use crate::{Blob, Host, host};

pub enum Route {
    Object(PathBuf, io::Result<Blob>),
    File(PathBuf),
    /// A folder, whose address lacks its final slash.
    Folder,
    Missing,
}

/// `/a/b.shtml`, `/a/b.html` and `/a/b` all reach `a/b.htld`, so a site keeps its old addresses.
pub fn find(host: &dyn Host, root: &Path, address: &[u8]) -> Route {
    let relative = &address[address.iter().take_while(|&&byte| byte == b'/').count()..];
    if !names::is_published(relative) || relative.iter().any(u8::is_ascii_control) {
        return Route::Missing;
    }
    let named = if relative.is_empty() || relative.ends_with(b"/") {
        [relative, b"index"].concat()
    } else {
        relative.into()
    };
    let file = |parts: &[&[u8]]| root.join(OsStr::from_bytes(&parts.concat()));
    let is_page = names::is_page(&named);
    let stem = named
        .iter()
        .rposition(|&byte| byte == b'.')
        .filter(|_| is_page)
        .map_or(&named[..], |dot| &named[..dot]);
    let object = file(&[stem, b".htld"]);
    match host.open(&object) {
        Err(error) if host::is_missing(&error) => {}
        opened => return Route::Object(object, opened),
    }
    let source_kinds = [
        names::is_template,
        names::is_script,
        names::is_fragment,
        names::is_backup_of_source,
    ];
    if source_kinds.iter().any(|is_source| is_source(&named)) || names::is_object_name(&named) {
        return Route::Missing;
    }
    for candidate in [
        file(&[&named]),
        file(&[&named, b".html"]),
        file(&[&named, b".htm"]),
    ] {
        match starts_as_object(&candidate) {
            Ok(true) => return Route::Object(candidate.clone(), host.open(&candidate)),
            Ok(false) => return Route::File(candidate),
            Err(_) => {}
        }
    }
    if named == relative && file(&[relative]).is_dir() {
        Route::Folder
    } else {
        Route::Missing
    }
}

fn starts_as_object(file: &Path) -> io::Result<bool> {
    let mut start = [0; 512];
    let length = host::open_regular(file)?.0.read(&mut start)?;
    Ok(is_object(&start[..length]))
}
