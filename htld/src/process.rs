//! The world of a process that answers one request and ends.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ffi::{CStr, c_char};

use htld_core::report::Report;
use htld_core::value::Value;
use htld_core::world::{Call, FileError, FileInfo, FileResult};
use htld_core::{Blob, Data, Result, World, limits, scan, unicode};
use rustix::fd::OwnedFd;
use rustix::fs::{self, FileType, Mode, OFlags, Stat};
use rustix::io::Errno;

use crate::{output, platform};

/// A list of strings as the system hands it to a program: pointers, up to one that is null.
pub type StringList = *const *const c_char;

pub struct Process {
    /// From the program's own name on.
    pub args: Vec<&'static [u8]>,
    /// Each is `NAME=value`.
    pub environment: Vec<&'static [u8]>,
}

#[allow(unsafe_code)]
impl Process {
    /// # Safety
    /// Both lists are those that the system gave to this process, and nothing changes them.
    pub unsafe fn new(args: StringList, environment: StringList) -> Process {
        let strings = |list: StringList| {
            // SAFETY: the list is read only up to its null pointer, and its strings last as long as the process.
            unsafe {
                let count = (0..)
                    .take_while(|&index| !(*list.add(index)).is_null())
                    .count();
                (0..count)
                    .map(|index| CStr::from_ptr(*list.add(index)).to_bytes())
                    .collect()
            }
        };
        Process {
            args: strings(args),
            environment: strings(environment),
        }
    }
}

impl World for Process {
    fn open(&self, path: &[u8]) -> FileResult<Blob> {
        // Without O_NONBLOCK, opening a named pipe waits for a writer.
        let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY;
        let file = fs::open(path, flags, Mode::empty()).map_err(file_error)?;
        let size = regular(fs::fstat(&file))?.size;
        let size = usize::try_from(size).map_err(|_| file_error(Errno::FBIG))?;
        if size as u64 > limits::READ_BYTES {
            match platform::map(&file, size) {
                // A file of `/sys` claims the size of a page, which may be 64 KiB, and cannot be mapped.
                Err(_) if size <= limits::STATUS_FILE_BYTES => {}
                map => return map.map_err(file_error),
            }
        }
        read(&file, size)
    }

    fn open_data(&self, path: &[u8]) -> FileResult<Result<Data>> {
        Ok(Data::from_blob(&unicode::to_text(path), self.open(path)?))
    }

    fn is_intact(&self, _: &[u8]) -> bool {
        // Reading a map that was cut short ends this process, so one that has come this far has read none.
        true
    }

    fn info(&self, path: &[u8]) -> FileResult<FileInfo> {
        regular(fs::stat(path))
    }

    fn is_folder(&self, path: &[u8]) -> bool {
        fs::stat(path).is_ok_and(|stat| FileType::from_raw_mode(stat.st_mode).is_dir())
    }

    fn read_link(&self, path: &[u8]) -> Option<Vec<u8>> {
        Some(fs::readlink(path, Vec::new()).ok()?.into_bytes())
    }

    fn working_folder(&self) -> Option<Vec<u8>> {
        Some(rustix::process::getcwd(Vec::new()).ok()?.into_bytes())
    }

    fn variable(&self, name: &str) -> Option<Cow<'_, [u8]>> {
        // Where the name would end rules most entries out.
        let mut candidates = self
            .environment
            .iter()
            .filter(|entry| entry.get(name.len()) == Some(&b'='));
        let entry = candidates.find(|entry| entry.starts_with(name.as_bytes()))?;
        (!name.contains('=')).then(|| entry[name.len() + 1..].into())
    }

    fn variable_names(&self) -> Vec<String> {
        let pairs = self
            .environment
            .iter()
            .filter_map(|entry| scan::split_once(entry, b'='));
        pairs.map(|(name, _)| unicode::to_text(name)).collect()
    }

    fn now(&self) -> i64 {
        platform::now()
    }

    fn random(&self) -> Option<[u8; 16]> {
        platform::random()
    }

    fn report(&self, report: &Report<'_>) {
        output::log(format_args!("{report}"));
    }

    fn call<'a>(&self, _: &[u8], _: &mut Call<'_, 'a>) -> Option<Result<Value<'a>>> {
        None
    }
}

#[allow(clippy::unnecessary_cast)] // The types of these fields differ between systems.
fn regular(stat: rustix::io::Result<Stat>) -> FileResult<FileInfo> {
    let stat = stat.map_err(file_error)?;
    if !FileType::from_raw_mode(stat.st_mode).is_file() {
        return Err(FileError::missing("not a regular file"));
    }
    Ok(FileInfo {
        size: stat.st_size as u64,
        modified: stat.st_mtime as i64,
        modified_nanoseconds: stat.st_mtime_nsec as u32,
    })
}

/// A status file of a kernel gives its size as 0, or as a whole page, whatever it holds.
fn read(file: &OwnedFd, size: usize) -> FileResult<Blob> {
    let (mut bytes, mut filled) = (alloc::vec![0; size], 0);
    while filled < size || size == 0 && filled <= limits::STATUS_FILE_BYTES {
        if filled == bytes.len() {
            bytes.resize(2 * filled + 1024, 0);
        }
        match rustix::io::read(file, &mut bytes[filled..]) {
            Ok(0) => break,
            Ok(length) => filled += length,
            Err(Errno::INTR) => {}
            Err(errno) => return Err(file_error(errno)),
        }
    }
    if filled > limits::STATUS_FILE_BYTES {
        return Err(file_error(Errno::FBIG));
    }
    if filled != size && regular(fs::fstat(file))?.size != size as u64 {
        return Err(FileError {
            is_missing: false,
            cause: "the file changed while it was read; replace files by rename".into(),
        });
    }
    bytes.truncate(filled);
    Ok(Blob::new(bytes))
}

#[cold]
fn file_error(errno: Errno) -> FileError {
    FileError {
        // Opening a socket gives ENXIO.
        is_missing: matches!(
            errno,
            Errno::NOENT | Errno::NOTDIR | Errno::NAMETOOLONG | Errno::NXIO
        ),
        cause: describe(errno).into(),
    }
}

/// An error of the system in the C library's words, for those that a deployer is likely to meet.
#[cold]
pub fn describe(errno: Errno) -> String {
    let words = match errno {
        Errno::NOENT => "No such file or directory",
        Errno::ACCESS => "Permission denied",
        Errno::PERM => "Operation not permitted",
        Errno::NOTDIR => "Not a directory",
        Errno::NAMETOOLONG => "File name too long",
        Errno::LOOP => "Too many levels of symbolic links",
        Errno::MFILE | Errno::NFILE => "Too many open files",
        Errno::NOMEM => "Cannot allocate memory",
        Errno::NOSPC => "No space left on device",
        Errno::IO => "Input/output error",
        Errno::BADF => "Bad file descriptor",
        Errno::NOEXEC => "Exec format error",
        _ => "The system refuses",
    };
    format!("{words} (os error {})", errno.raw_os_error())
}
