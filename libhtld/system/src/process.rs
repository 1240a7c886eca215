//! The environment, the clock and the log of this process.

use std::io::{self, Write};
use std::os::unix::ffi::OsStringExt;
use std::time::SystemTime;

/// A variable of the environment.
pub fn variable(name: &str) -> Option<Vec<u8>> {
    std::env::var_os(name).map(OsStringExt::into_vec)
}

/// The names of all variables of the environment.
pub fn variable_names() -> Vec<String> {
    std::env::vars_os()
        .filter_map(|(name, _)| name.into_string().ok())
        .collect()
}

/// The whole seconds from 1970 to `time`, rounded down, and the nanoseconds that follow them.
pub fn since_1970(time: SystemTime) -> (i64, u32) {
    const SECOND: i128 = 1_000_000_000;
    let nanoseconds = match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(since) => since.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    };
    (
        nanoseconds.div_euclid(SECOND) as i64,
        nanoseconds.rem_euclid(SECOND) as u32,
    )
}

/// 128 bits that nobody can guess.
pub fn random() -> Option<[u8; 16]> {
    let mut bits = [0; 16];
    getrandom::fill(&mut bits).ok().map(|()| bits)
}

/// Writes one line to standard error.
pub fn log(line: &str) {
    // One write, so that lines of several threads do not mix. With no log to write to, the page still goes out.
    let _ = io::stderr().write_all(format!("htld: {line}\n").as_bytes());
}
