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

mod blob;
mod data;
mod digits;
mod encode;
mod error;
mod fastcgi;
mod functions;
mod guard;
mod host;
mod iso8601;
mod limits;
mod link;
mod markup;
mod object;
mod output;
mod path;
mod query;
mod request;
mod response;
mod scan;
mod server;
mod unicode;
mod value;

pub use blob::Blob;
pub use data::deferred::Deferred;
pub use data::{Data, Html};
pub use error::{Error, ErrorKind, Result};
pub use host::{FileInfo, Host, System};
pub use link::{Call, Linker, Reply, ScalarType};
pub use object::Object;
pub use request::Request;
pub use response::Response;
pub use server::Cache;
#[cfg(feature = "tower")]
pub use server::{Body, Site};

/// What `htc` and `htld` share with the linker. Not public API: any version may change it.
#[doc(hidden)]
pub mod internal {
    macro_rules! expose {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    expose!(
        data, digits, encode, error, fastcgi, functions, guard, iso8601, limits, link, markup,
        object, path, query, request, scan, server, unicode, value
    );
}
