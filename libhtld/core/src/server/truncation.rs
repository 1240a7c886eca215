//! Outliving a file that is cut short while it is mapped, as `cp` over it does.
//!
//! Reading past the new end raises `SIGBUS`. The handler puts zeros in the place of that map and counts the fault, so the
//! link runs to its end and is then thrown away.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::{io, mem, ptr};

/// The start and the length of each map, or zeros. A handler can take no lock, so this is a fixed table.
static MAPS: [[AtomicUsize; 2]; 1024] =
    [const { [AtomicUsize::new(0), AtomicUsize::new(0)] }; 1024];
static FAULTS: AtomicUsize = AtomicUsize::new(0);
static EARLIER_ACTION: OnceLock<libc::sigaction> = OnceLock::new();

/// How many maps have been cut short so far.
pub fn count() -> usize {
    FAULTS.load(SeqCst)
}

pub struct GuardedMap {
    map: memmap2::Mmap,
    entry: &'static [AtomicUsize; 2],
}

impl GuardedMap {
    pub fn new(file: &File, size: u64) -> io::Result<GuardedMap> {
        EARLIER_ACTION.get_or_init(install);
        let map = crate::blob::map(file, size)?;
        let entry = MAPS.iter().find(|entry| {
            entry[0]
                .compare_exchange(0, map.as_ptr().addr(), SeqCst, SeqCst)
                .is_ok()
        });
        let entry =
            entry.ok_or_else(|| io::Error::other("too many large files are in use at once"))?;
        entry[1].store(map.len(), SeqCst);
        Ok(GuardedMap { map, entry })
    }
}

impl AsRef<[u8]> for GuardedMap {
    fn as_ref(&self) -> &[u8] {
        &self.map
    }
}

impl Drop for GuardedMap {
    fn drop(&mut self) {
        self.entry[1].store(0, SeqCst);
        self.entry[0].store(0, SeqCst);
    }
}

fn install() -> libc::sigaction {
    // SAFETY: zeros are a valid `sigaction`, and the handler has the signature that SA_SIGINFO calls for.
    unsafe {
        let [mut action, mut earlier]: [libc::sigaction; 2] = mem::zeroed();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, &mut earlier);
        earlier
    }
}

extern "C" fn on_fault(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`. The range that is replaced is a live map of ours, which the faulting
    // thread is reading, and it stays readable. Only atomics and plain system calls are used.
    unsafe {
        let address = (*info).si_addr().addr();
        let mut maps = MAPS
            .iter()
            .map(|[start, length]| (start.load(SeqCst), length.load(SeqCst)));
        if let Some((start, length)) =
            maps.find(|&(start, length)| address.wrapping_sub(start) < length)
        {
            FAULTS.fetch_add(1, SeqCst);
            let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
            if libc::mmap(
                ptr::without_provenance_mut(start),
                length,
                libc::PROT_READ,
                flags,
                -1,
                0,
            ) != libc::MAP_FAILED
            {
                return;
            }
        }
        // The fault is someone else's: it happens again on return, and goes where it would have gone.
        libc::sigaction(
            libc::SIGBUS,
            &EARLIER_ACTION.get().copied().unwrap_or(mem::zeroed()),
            ptr::null_mut(),
        );
    }
}
