//! The program with no C library, for Linux on x86-64 and aarch64. `hosted.rs` has the same functions over `std`.
//!
//! Starting glibc takes as long as all the rest of a CGI request. What a program needs of it is little: an entry point
//! ([`start`]), a [`heap`], `memcpy` and its kin ([`memory`]), and a way to end when all else fails ([`crash`]).

#![allow(unsafe_code)]

#[cfg(not(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
)))]
compile_error!("without the feature `std`, htld builds only for Linux on x86-64 and aarch64");

mod crash;
mod heap;
mod kernel;
mod memory;
mod start;

use alloc::vec::Vec;
use core::{ptr, slice};

use htld_core::Blob;
use rustix::fd::OwnedFd;
use rustix::io::{self, Errno};
use rustix::mm::{self, MapFlags, ProtFlags};

pub use self::crash::with_failure_page;
pub use self::kernel::{now, random};
use crate::process::Process;

/// Maps the first `size` bytes of `file`, read-only, until the process ends.
pub fn map(file: &OwnedFd, size: usize) -> io::Result<Blob> {
    // SAFETY: the map is never undone. It changes if its file is rewritten in place, but files belong to the deployer,
    // and `htc` only replaces them by rename. Every reader checks its bounds at each use, so changed bytes are wrong
    // bytes and no worse.
    unsafe {
        let start = mm::mmap(
            ptr::null_mut(),
            size,
            ProtFlags::READ,
            MapFlags::SHARED,
            file,
            0,
        )?;
        Ok(Blob::new(slice::from_raw_parts::<'static, u8>(
            start.cast(),
            size,
        )))
    }
}

/// The file of this program.
pub fn own_path() -> Option<Vec<u8>> {
    Some(
        rustix::fs::readlink(&b"/proc/self/exe"[..], Vec::new())
            .ok()?
            .into_bytes(),
    )
}

/// Replaces this program by `program`, with the same arguments and environment. It returns only if that fails.
pub fn execute(program: &[u8], process: &Process) -> Errno {
    let program = [program, b"\0"].concat();
    let args = [&program[..]]
        .into_iter()
        .chain(process.args.iter().copied().skip(1));
    let args: Vec<_> = args.map(<[u8]>::as_ptr).chain([ptr::null()]).collect();
    let environment = process.environment.iter().map(|entry| entry.as_ptr());
    let environment: Vec<_> = environment.chain([ptr::null()]).collect();
    // SAFETY: the strings of a `Process` lie where the system put them, each with its zero byte after it.
    unsafe { kernel::execute(program.as_ptr(), args.as_ptr(), environment.as_ptr()) }
}
