//! The program `htc`: its command line, the build of a site and the check of its links, the preview, and the comparison with a running server.
//!
//! All of this stands above the compiler, which imports nothing from here. The Cargo feature `tool` switches it on.

mod against;
mod build;
pub mod cli;
mod links;
mod output;
mod preview;
