//! The program over `std` and a C library, for any Unix. `bare/` has the same functions without them.

#![allow(unsafe_code)]

use std::ffi::{OsStr, c_int};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::SystemTime;
use std::vec::Vec;

use htld_core::Blob;
pub use htld_system::process::random;
use rustix::fd::OwnedFd;
use rustix::io::{self, Errno};

use crate::process::{Process, StringList};

/// Rust's own start-up reads /proc/self/maps and maps a second stack, only to name a stack overflow. That takes longer
/// than a link, so `main` is C's.
#[unsafe(no_mangle)]
extern "C" fn main(_: c_int, args: StringList, environment: StringList) -> c_int {
    // SAFETY: the C library passes the lists of this process. Ignoring a signal touches no memory.
    let process = unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        Process::new(args, environment)
    };
    crate::run(&process) as c_int
}

/// Maps the first `size` bytes of `file`, read-only.
pub fn map(file: &OwnedFd, size: usize) -> io::Result<Blob> {
    // SAFETY: a map changes if its file is rewritten in place. Files belong to the deployer, and `htc` only replaces
    // them by rename. Every reader checks its bounds at each use, so changed bytes are wrong bytes and no worse.
    let map = unsafe { memmap2::MmapOptions::new().len(size).map(file) };
    map.map(Blob::new).map_err(|error| errno(&error))
}

/// Whole seconds since 1970.
pub fn now() -> i64 {
    htld_system::process::since_1970(SystemTime::now()).0
}

/// Runs `link`. A crash in it ends the process before any output, which the web server answers with its own error page.
pub fn with_failure_page<T>(_wants_body: bool, link: &dyn Fn() -> T) -> T {
    link()
}

/// The file of this program.
pub fn own_path() -> Option<Vec<u8>> {
    // Some systems give the path by which the program was started, which may be a link.
    let path = std::env::current_exe()
        .and_then(std::fs::canonicalize)
        .ok()?;
    Some(path.into_os_string().into_vec())
}

/// Replaces this program by `program`, with the same arguments and environment. It returns only if that fails.
pub fn execute(program: &[u8], process: &Process) -> Errno {
    let args = process
        .args
        .iter()
        .skip(1)
        .map(|arg| OsStr::from_bytes(arg));
    errno(&Command::new(OsStr::from_bytes(program)).args(args).exec())
}

fn errno(error: &std::io::Error) -> Errno {
    Errno::from_io_error(error).unwrap_or(Errno::INVAL)
}
