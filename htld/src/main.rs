//! The `htld` command: the interpreter behind `#!/bin/htld`.
//!
//! It is written without `std`. What differs between the build with a C library and the one without is in [`platform`].

#![no_std]
#![no_main]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod cgi;
mod handover;
mod options;
mod output;
#[cfg_attr(feature = "std", path = "platform/hosted.rs")]
#[cfg_attr(not(feature = "std"), path = "platform/bare/mod.rs")]
mod platform;
mod process;
mod shell;

use htld_core::World;

use self::process::Process;

/// How the process ends.
#[derive(Clone, Copy)]
enum Exit {
    Done = 0,
    Failed = 1,
    WrongUsage = 2,
}

/// The program itself. [`platform`] has the entry point, which calls this.
fn run(process: &Process) -> Exit {
    // A web server may put words of the query among the arguments (RFC 3875, section 4.4), so none is an option there.
    match process.variable("GATEWAY_INTERFACE").as_deref() {
        Some([_, ..]) => cgi::answer(process),
        _ => shell::run(process),
    }
}
