//! Files that can be read but not mapped, as those of `/sys` where a page has 16 KiB.

#![cfg(all(target_os = "linux", target_endian = "little"))]

use std::mem::offset_of;

use htld_system::{Cache, files};
use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_K, BPF_LD, BPF_RET, BPF_W, seccomp_data, sock_filter};
use support::Folder;

/// Makes the kernel answer each shared map as sysfs does, for this thread and the programs that it starts.
#[allow(unsafe_code)]
fn refuse_maps() {
    let step = |code: u32, k: u32, skipped_if_false: u8| sock_filter {
        code: code as u16,
        jt: 0,
        jf: skipped_if_false,
        k,
    };
    let (load, compare) = (BPF_LD | BPF_W | BPF_ABS, BPF_JMP | BPF_JEQ | BPF_K);
    let flags = offset_of!(seccomp_data, args) + 3 * size_of::<u64>();
    let mut steps = [
        step(load, offset_of!(seccomp_data, nr) as u32, 0),
        step(compare, libc::SYS_mmap as u32, 3),
        step(load, flags as u32, 0),
        step(compare, libc::MAP_SHARED as u32, 1),
        step(BPF_RET, libc::SECCOMP_RET_ERRNO | libc::ENODEV as u32, 0),
        step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let filter = libc::sock_fprog {
        len: steps.len() as u16,
        filter: steps.as_mut_ptr(),
    };
    let mode = libc::c_ulong::from(libc::SECCOMP_MODE_FILTER);
    // SAFETY: the kernel copies the filter, which lives until the call returns.
    unsafe {
        assert_eq!(
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1u64, 0u64, 0u64, 0u64),
            0
        );
        assert_eq!(
            libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const filter),
            0
        );
    }
}

#[test]
fn a_file_that_cannot_be_mapped_is_read_up_to_the_limit() {
    let folder = Folder::with(&[("p.shtml", r#"<!--#include virtual="/$n.txt" -->"#)]);
    folder.htc(&["p.shtml"]).ok();
    let check = |size: usize, is_read: bool| {
        let (path, wanted) = (folder.path("a.txt"), is_read.then_some(size));
        folder.write("a.txt", "x".repeat(size));
        assert_eq!(files::open(&path).ok().map(|file| file.len()), wanted);
        assert_eq!(
            Cache::default().open(&path).ok().map(|file| file.len()),
            wanted
        );
        let answer = folder.cgi("p.htld", "n=a", &[]);
        assert_eq!((answer.status == 200).then_some(answer.body.len()), wanted);
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            refuse_maps();
            check(16 << 10, true);
            check(16 << 20, true);
            check((16 << 20) + 1, false);
        });
    });
}
