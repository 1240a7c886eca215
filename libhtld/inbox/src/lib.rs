//! Puts a form into the inbox. Nothing else in the linker writes a file.
//!
//! The file is written under a name that starts with a dot, forced to the disk, and then renamed. So a program that
//! reads `*.json` never sees half a file, and a visitor who is thanked can rely on it after a power cut.
//!
//! This is a crate of its own, without `std`, so that the `htld` that has no C library shares it with all servers.
//! It changes with the programs of the htld project. Other programs use `libhtld`, whose interface is stable.

#![no_std]

extern crate alloc;

use alloc::format;
use alloc::string::String;

use htld_core::error::Quoted;
use htld_core::{Error, ErrorKind, Result, Submission, limits};
use rustix::fd::OwnedFd;
use rustix::fs::{self, AtFlags, Dir, Mode, OFlags};
use rustix::io::{self, Errno};

/// Writes `form` as a new file in its folder. `describe` puts an error of the system into words.
pub fn save(form: &Submission, describe: fn(Errno) -> String) -> Result<()> {
    let refusal = |kind, cause: &str| {
        let folder = Quoted(&form.folder);
        Error::new(kind, format!("cannot save the form in {folder}: {cause}"))
    };
    let failure = |errno| refusal(ErrorKind::File, &describe(errno));
    let folder = open_or_make(&form.folder).map_err(failure)?;
    let count = count_files(&folder).map_err(failure)?;
    if count >= limits::INBOX_FILES {
        let cause = "the folder is full; remove the files that have been read";
        return Err(refusal(ErrorKind::InboxFull, cause));
    }
    // The count keeps the files of one second in their order.
    let name = format!("{}-{count:04}{:032x}.json", form.time, form.random);
    publish(&folder, &name, &form.json).map_err(failure)
}

fn open_folder(path: &[u8]) -> io::Result<OwnedFd> {
    let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
    fs::open(path, flags, Mode::empty())
}

/// Opens the folder at `path`. What is missing on the way is made, for this user alone.
fn open_or_make(path: &[u8]) -> io::Result<OwnedFd> {
    match open_folder(path) {
        Err(Errno::NOENT) => {}
        opened => return opened,
    }
    let mut parent: &[u8] = if path.starts_with(b"/") { b"/" } else { b"." };
    for end in (1..=path.len()).filter(|&end| matches!(path.get(end), None | Some(b'/'))) {
        if fs::stat(&path[..end]).is_err() {
            match fs::mkdir(&path[..end], Mode::RWXU) {
                // Another process may have been faster.
                Ok(()) | Err(Errno::EXIST) => open_folder(parent).map_or(Ok(()), |it| sync(&it))?,
                Err(errno) => return Err(errno),
            }
        }
        parent = &path[..end];
    }
    open_folder(path)
}

/// Counts the names in `folder`, up to the limit.
fn count_files(folder: &OwnedFd) -> io::Result<usize> {
    let mut count = 0;
    for entry in Dir::read_from(folder)? {
        count += usize::from(!matches!(entry?.file_name().to_bytes(), b"." | b".."));
        if count == limits::INBOX_FILES {
            break;
        }
    }
    Ok(count)
}

/// Makes the file `name` whole, or leaves nothing behind.
fn publish(folder: &OwnedFd, name: &str, contents: &[u8]) -> io::Result<()> {
    let unfinished = format!(".{name}.part");
    let (name, unfinished) = (name.as_bytes(), unfinished.as_bytes());
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    let file = fs::openat(folder, unfinished, flags, Mode::RUSR | Mode::WUSR)?;
    write_all(&file, contents)
        .and_then(|()| sync(&file))
        .and_then(|()| fs::renameat(folder, unfinished, folder, name))
        .and_then(|()| sync(folder))
        .inspect_err(|_| {
            for written in [unfinished, name] {
                let _ = fs::unlinkat(folder, written, AtFlags::empty());
            }
        })
}

fn write_all(file: &OwnedFd, mut rest: &[u8]) -> io::Result<()> {
    while !rest.is_empty() {
        match io::retry_on_intr(|| io::write(file, rest))? {
            0 => return Err(Errno::IO),
            length => rest = &rest[length..],
        }
    }
    Ok(())
}

fn sync(file: &OwnedFd) -> io::Result<()> {
    match io::retry_on_intr(|| fs::fsync(file)) {
        // Some file systems cannot do this for a folder.
        Err(Errno::INVAL) => Ok(()),
        other => other,
    }
}
