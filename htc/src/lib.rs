//! The hypertext compiler as a library: templates in, objects for `libhtld` out.
//!
//! ```
//! let template = r#"<p>Hello, <!--#echo var="name" -->!</p>"#;
//! let compilation = htc::Compiler::new().compile_bytes("hello.shtml", template.as_bytes());
//! assert_eq!(compilation.object(), Some(&b"#!/bin/htld\n1\ttext/html; charset=utf-8\n6\t10\tname\n\n<p>Hello, !</p>"[..]));
//! ```

#![warn(missing_docs)]
// Some of what the compiler tells about a page is read only by the tool. The build with the tool finds dead code.
#![cfg_attr(not(feature = "tool"), allow(dead_code, unused_imports))]

mod actions;
mod address;
mod buckets;
mod codes;
mod collections;
mod compiler;
mod diagnostic;
mod emit;
mod folding;
mod formats;
#[doc(hidden)]
pub mod host;
mod interpolation;
mod ir;
mod lang;
mod locales;
mod page_type;
mod passes;
mod plain;
mod purpose;
mod references;
mod search;
mod session;
mod settings;
mod site_file;
mod source;
#[cfg(feature = "tool")]
mod tool;
mod variant;

pub use compiler::{Compilation, Compiler};
pub use diagnostic::Diagnostic;
pub use lang::Language;
#[cfg(feature = "tool")]
#[doc(hidden)]
pub use tool::cli;
