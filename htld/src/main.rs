//! The `htld` command: the interpreter behind `#!/bin/htld`.

// Rust's own start-up reads /proc/self/maps and maps a second stack, only to name a stack overflow. That takes longer
// than a link, so `main` is C's, and does the rest of that start-up itself.
#![no_main]

mod cgi;
mod fastcgi;
mod shell;

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

#[allow(unsafe_code)]
#[unsafe(no_mangle)]
extern "C" fn main(count: c_int, args: *const *const c_char) -> c_int {
    // SAFETY: the C library passes `count` strings, which last as long as the process. Ignoring a signal touches no memory.
    let args: Vec<&OsStr> = unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        (0..count as usize)
            .map(|index| OsStr::from_bytes(CStr::from_ptr(*args.add(index)).to_bytes()))
            .collect()
    };
    // A web server may put words of the query among the arguments (RFC 3875, section 4.4), so none is an option there.
    let is_under_server =
        std::env::var_os("GATEWAY_INTERFACE").is_some_and(|version| !version.is_empty());
    if is_under_server {
        cgi::answer(&args)
    } else {
        shell::run(&args)
    }
    .into()
}
