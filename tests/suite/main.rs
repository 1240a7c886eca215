//! Tests through the built programs and the libraries. They need nothing but Rust.

mod hsvt;
mod hytde;
