//! Outliving a file that is cut short while it is mapped, as `cp` over it does.
//!
//! Reading past the new end raises `SIGBUS`. The handler puts zeros in the place of that map and marks it, so a link runs
//! to its end, asks [`is_intact`] of each of its files, and is thrown away. Pages that use other files notice nothing.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};
use std::{io, mem, ptr};

use crate::cache::COPIED_BYTES;

/// How far from the end of a file a witness is looked for.
const WITNESS_WITHIN: usize = 4 << 10;

/// A handler can take no lock, so this is a fixed table.
static MAPS: [Watch; 1024] = [const { Watch::vacant() }; 1024];
static EARLIER_ACTION: OnceLock<libc::sigaction> = OnceLock::new();

/// What is known of one map.
struct Watch {
    /// Zero while the entry is vacant.
    start: AtomicUsize,
    length: AtomicUsize,
    is_cut: AtomicBool,
    /// The place and the value of the last byte that is not zero. Reading it shows a cut that nothing has touched yet, and
    /// one within the last page, which raises no signal.
    witness_at: AtomicUsize,
    witness: AtomicU8,
}

impl Watch {
    const fn vacant() -> Watch {
        Watch {
            start: AtomicUsize::new(0),
            length: AtomicUsize::new(0),
            is_cut: AtomicBool::new(false),
            witness_at: AtomicUsize::new(0),
            witness: AtomicU8::new(0),
        }
    }

    fn around(address: usize) -> Option<&'static Watch> {
        MAPS.iter().find(|watch| {
            let start = watch.start.load(SeqCst);
            // The entry may have gone to another map between the two readings.
            address.wrapping_sub(start) < watch.length.load(SeqCst)
                && start == watch.start.load(SeqCst)
        })
    }
}

/// Whether `file`, the whole of something that was opened, has not been cut short since.
pub fn is_intact(file: &[u8]) -> bool {
    if file.len() as u64 <= COPIED_BYTES {
        return true;
    }
    let Some(watch) = Watch::around(file.as_ptr().addr()) else {
        return true;
    };
    let is_whole = file.len() == watch.length.load(SeqCst);
    let witness = file.get(watch.witness_at.load(SeqCst)).filter(|_| is_whole);
    if witness.is_some_and(|byte| read_anew(byte) != watch.witness.load(SeqCst)) {
        watch.is_cut.store(true, SeqCst);
    }
    !watch.is_cut.load(SeqCst)
}

/// The error for sending a file that is not intact.
pub fn cut_short() -> io::Error {
    io::Error::other("a file was cut short while in use; replace files by rename")
}

fn read_anew(byte: &u8) -> u8 {
    // SAFETY: it is a reference, and so readable.
    unsafe { ptr::read_volatile(byte) }
}

pub struct GuardedMap {
    map: memmap2::Mmap,
    watch: &'static Watch,
}

impl GuardedMap {
    /// Maps a file that has more than [`COPIED_BYTES`].
    pub fn new(file: &File, size: u64) -> io::Result<GuardedMap> {
        EARLIER_ACTION.get_or_init(install);
        let map = crate::files::map(file, size)?;
        let claim = |watch: &&Watch| {
            watch
                .start
                .compare_exchange(0, map.as_ptr().addr(), SeqCst, SeqCst)
                .is_ok()
        };
        let watch = MAPS
            .iter()
            .find(claim)
            .ok_or_else(|| io::Error::other("too many large files are in use at once"))?;
        watch.is_cut.store(false, SeqCst);
        watch.length.store(map.len(), SeqCst);
        let mut near_end = (0..map.len()).rev().take(WITNESS_WITHIN);
        let witness_at = near_end.find(|&at| map[at] != 0).unwrap_or(map.len() - 1);
        watch.witness_at.store(witness_at, SeqCst);
        watch.witness.store(read_anew(&map[witness_at]), SeqCst);
        Ok(GuardedMap { map, watch })
    }
}

impl AsRef<[u8]> for GuardedMap {
    fn as_ref(&self) -> &[u8] {
        &self.map
    }
}

impl Drop for GuardedMap {
    fn drop(&mut self) {
        self.watch.length.store(0, SeqCst);
        self.watch.start.store(0, SeqCst);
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
        if let Some(watch) = Watch::around((*info).si_addr().addr()) {
            watch.is_cut.store(true, SeqCst);
            let (start, length) = (watch.start.load(SeqCst), watch.length.load(SeqCst));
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
