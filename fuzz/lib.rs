//! The fuzzers feed the same readers as the property tests do.

#[path = "../tests/support/protocols.rs"]
pub mod protocols;
#[path = "../tests/support/readers.rs"]
mod readers;

pub use readers::*;
