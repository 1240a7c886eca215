//! What a browser makes of HTML: its tokens, elements, attributes and character references.

mod attributes;
pub mod elements;
mod libraries;
mod references;
mod tokenizer;
mod tokens;

pub use attributes::{AttributeKind, attribute_kind};
pub use references::{attribute_bytes, character_reference};
pub use tokenizer::{Dialect, Escape, State, Tokenizer};
pub use tokens::{Attribute, Token, TokenKind, Tokens, attributes_of, name_of};
