//! A plain file as an answer, with the validators that conditions and ranges go by.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use super::address::Route;
use crate::world::{FileInfo, FileResult};
use crate::{Blob, Error, ErrorKind, Linker, Response, World, folders, time, unicode};

/// The file in which a body lies.
pub struct PlainFile {
    pub path: Vec<u8>,
    pub info: FileInfo,
    pub contents: Blob,
    /// The part that is sent.
    pub range: Range<usize>,
}

impl PlainFile {
    pub fn open(world: &dyn World, path: Vec<u8>) -> FileResult<PlainFile> {
        // In this order, a change between the two calls cannot give old contents the tag of new ones.
        let info = world.info(&path)?;
        let contents = world.open(&path)?;
        Ok(PlainFile {
            path,
            info,
            range: 0..contents.len(),
            contents,
        })
    }

    /// The file at `path` of the site at `root`, or what to answer if it has gone since it was found.
    pub fn of_site(linker: &Linker<'_>, root: &[u8], path: &[u8]) -> Result<PlainFile, Route> {
        let real_path = folders::join(&linker.real_folder(root), path);
        PlainFile::open(linker.world, real_path).map_err(|error| match error.is_missing {
            true => Route::Refused(404),
            false => Route::Failed(
                Error::new(ErrorKind::File, error.cause).in_file(&unicode::to_text(path)),
            ),
        })
    }

    /// The whole file. Its tag comes from its size and its time, so that none of it has to be read.
    pub fn response(&self, content_type: Cow<'static, [u8]>) -> Response {
        let FileInfo {
            size,
            modified,
            modified_nanoseconds,
        } = self.info;
        let tag = format!("\"{modified:x}.{modified_nanoseconds:x}-{size:x}\"");
        let mut response = Response::file(self.contents.clone(), content_type);
        response.add_header("Last-Modified", time::http_date(modified));
        response.add_header("ETag", tag.into_bytes());
        response.add_header("Accept-Ranges", &b"bytes"[..]);
        response
    }
}
