//! The core of the hypertext linker: the file formats, values, encoders and functions, the link loop, and the way from
//! an address to a page.
//!
//! It does no input or output, and needs `alloc` but not `std`. All that is outside comes through a [`World`].
//!
//! This crate serves the programs of the htld project, and changes with them. Other programs use `libhtld`, whose
//! interface is stable.

#![no_std]

extern crate alloc;

mod append;
mod blob;
mod call;
pub mod conditions;
pub mod conversions;
pub mod data;
pub mod digits;
pub mod encode;
pub mod error;
pub mod folders;
pub mod functions;
pub mod guard;
pub mod headers;
pub mod language;
pub mod limits;
pub mod link;
pub mod markup;
pub mod names;
pub mod object;
mod output;
pub mod path;
pub mod query;
pub mod report;
pub mod request;
pub mod response;
pub mod route;
pub mod scan;
mod sort;
pub mod time;
pub mod unicode;
mod urls;
pub mod value;
pub mod vary;
pub mod world;

pub use blob::Blob;
pub use data::deferred::Deferred;
pub use data::{Data, Html};
pub use error::{Error, ErrorKind, Result};
pub use link::Linker;
pub use object::Object;
pub use request::Request;
pub use response::{Response, Submission};
pub use world::World;
