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

pub use htld_core::{
    Blob, Cache, Call, Data, Deferred, Error, ErrorKind, FileInfo, Host, Html, Linker, Object,
    Reply, Request, Response, Result, ScalarType, System,
};
#[cfg(feature = "tower")]
pub use htld_core::{Body, Site};

#[doc(hidden)]
pub mod internal {
    pub use htld_core::{fastcgi, link, scan, server};
}
