//! Tests through the built programs and the libraries. They need nothing but Rust.

mod answers;
mod build;
mod cgi;
mod contexts;
mod data;
mod example;
mod fastcgi;
mod functions;
mod hosts;
mod hsvt;
mod http;
mod hypertag;
mod hytde;
mod languages;
mod limits;
mod linker;
mod manual;
mod patterns;
mod peers;
mod process;
mod read_back;
mod released;
mod routes;
mod serve;
mod ssi;
mod variants;
