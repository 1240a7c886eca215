//! Template files, and places in them.

use std::cell::OnceCell;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use htld_core::limits;

/// A range of bytes in one source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `other`, in the same source.
    pub fn to(self, other: Span) -> Span {
        Span {
            end: other.end.max(self.end),
            ..self
        }
    }
}

/// A file that the compiler has read.
#[derive(Debug)]
pub struct Source<'a> {
    pub id: u32,
    /// From the root, such as `a/b.shtml`. This is the name that goes into objects.
    pub path: &'a [u8],
    /// As the user would type it.
    pub shown_name: &'a str,
    /// Without a byte-order mark, and in UTF-8 if the file is UTF-16. Other bytes are as they were saved.
    pub text: &'a [u8],
    /// Whether the file said that it is Unicode.
    pub is_marked: bool,
    pub(crate) line_starts: OnceCell<&'a [u32]>,
}

impl<'a> Source<'a> {
    pub fn span(&self, range: std::ops::Range<usize>) -> Span {
        Span {
            file: self.id,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    /// The folder that holds it, from the root: empty, or with a slash at its end.
    pub fn folder(&self) -> &'a [u8] {
        &self.path[..memchr::memrchr(b'/', self.path).map_or(0, |slash| slash + 1)]
    }

    /// The line of `offset`, from 1, and where that line starts.
    pub fn line_of(&self, arena: &'a bumpalo::Bump, offset: u32) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            let starts = [0]
                .into_iter()
                .chain(memchr::memchr_iter(b'\n', self.text).map(|end| end as u32 + 1));
            arena.alloc_slice_copy(&starts.collect::<Vec<_>>())
        });
        let line = starts.partition_point(|&start| start <= offset);
        (line, starts[line - 1] as usize)
    }
}

/// Opens a regular file. A named pipe or a device is refused without waiting for it.
pub fn open(path: &Path) -> io::Result<(File, Metadata)> {
    let file = File::options()
        .read(true)
        .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
        .open(path)?;
    let metadata = file.metadata()?;
    if metadata.is_file() {
        Ok((file, metadata))
    } else {
        Err(io::Error::new(
            io::ErrorKind::NotFound,
            "not a regular file",
        ))
    }
}

/// Reads a file that may be a template.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let (file, metadata) = open(path)?;
    check_size(metadata.len())?;
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    file.take(limits::TEMPLATE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn check_size(bytes: u64) -> io::Result<()> {
    if bytes > limits::TEMPLATE_BYTES as u64 {
        let cause = format!(
            "a template cannot be larger than {} MiB",
            limits::TEMPLATE_BYTES >> 20
        );
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
    }
    Ok(())
}
