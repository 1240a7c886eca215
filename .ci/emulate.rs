//! Stands in for a program of another processor, and runs it in an emulator with the same name and arguments.

use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let mut args = std::env::args_os();
    let mut emulator = Command::new(env!("EMULATOR"));
    emulator.arg("-0").args(args.next());
    let error = emulator.arg(env!("EMULATED")).args(args).exec();
    eprintln!("cannot run the emulator: {error}");
    ExitCode::FAILURE
}
