//! The hypertext linker on a Unix system that has `std`: files, their cache, and what its servers share.
//!
//! This crate serves the programs of the htld project, and changes with them. Other programs use `libhtld`, whose
//! interface is stable.

mod cache;
pub mod files;
#[cfg(feature = "http")]
pub mod http;
pub mod process;
#[cfg(feature = "server")]
pub mod server;
mod stamp;
mod truncation;
mod turn;

pub use cache::Cache;
pub use stamp::Stamp;
pub use truncation::{cut_short, is_intact};
pub use turn::Turn;

/// Writes `form` into the inbox.
pub fn save(form: &htld_core::Submission) -> htld_core::Result<()> {
    htld_inbox::save(form, |errno| {
        std::io::Error::from_raw_os_error(errno.raw_os_error()).to_string()
    })
}
