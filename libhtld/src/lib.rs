//! The hypertext linker as a library.
//!
//! `htc` compiles a template into an [`Object`], in which every offset and every encoder is settled. A [`Linker`]
//! joins that object with a [`Request`], data and included files, and gives a whole [`Response`] or an [`Error`].
//!
//! ```
//! use libhtld::{Linker, Object, Request};
//!
//! // Instruction 6: at offset 7 of the body, the variable `name`, HTML-encoded.
//! let page = Object::from_bytes("hello.htld", "6\t7\tname\n\nHello, !")?;
//! let response = Linker::new().link(&page, &Request::new().query("name=%3Cb%3E"))?;
//! assert_eq!(response.to_vec(), b"Hello, &lt;b&gt;!");
//! # Ok::<(), libhtld::Error>(())
//! ```
//!
//! With the feature `tower`, `Site` serves a folder of objects inside any tower-based server.

#![warn(missing_docs)]

mod call;
mod data;
mod host;
mod linker;
mod object;
mod request;
mod response;
#[cfg(feature = "tower")]
mod site;
mod transform;
mod world;

pub use call::{Call, Reply};
pub use data::Data;
pub use host::{Cache, FileInfo, Host, Submission, System};
pub use htld_core::{Blob, Deferred, Error, ErrorKind, Html, Result};
pub use linker::Linker;
pub use object::Object;
pub use request::Request;
pub use response::Response;
#[cfg(feature = "tower")]
pub use site::{Body, FormSite, Site};
pub use transform::ScalarType;
