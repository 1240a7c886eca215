//! The core of the linker.

#![no_std]

extern crate alloc;
extern crate std;

mod append;
pub mod blob;
pub mod data;
pub mod digits;
pub mod encode;
pub mod error;
pub mod fastcgi;
pub mod functions;
pub mod guard;
pub mod host;
pub mod iso8601;
pub mod limits;
pub mod link;
pub mod markup;
pub mod names;
pub mod object;
mod output;
pub mod path;
pub mod query;
pub mod request;
pub mod response;
pub mod scan;
pub mod server;
pub mod unicode;
pub mod value;

pub use blob::Blob;
pub use data::deferred::Deferred;
pub use data::{Data, Html};
pub use error::{Error, ErrorKind, Result};
pub use host::{FileInfo, Host, System};
#[cfg(feature = "hytde")]
pub use link::ScalarType;
pub use link::{Call, Linker, Reply};
pub use object::Object;
pub use request::Request;
pub use response::Response;
pub use server::Cache;
#[cfg(feature = "tower")]
pub use server::{Body, Site};
