//! What a front end makes of a page.

use super::{Block, Local};

pub struct Lowered<'a> {
    pub body: Block<'a>,
    /// What a browser links again, if the page is live.
    pub carried: Option<Carried<'a>>,
}

/// A second page, whose object the first one carries.
pub struct Carried<'a> {
    pub body: Block<'a>,
    /// The local from which the first page takes that object, as base 64.
    pub object: Local,
    /// Whether the first page needs no linker on the server, so that a build writes it as a plain file.
    pub is_in_document: bool,
}

impl Lowered<'_> {
    pub fn is_document(&self) -> bool {
        self.carried
            .as_ref()
            .is_some_and(|carried| carried.is_in_document)
    }
}

impl<'a> From<Block<'a>> for Lowered<'a> {
    fn from(body: Block<'a>) -> Lowered<'a> {
        Lowered {
            body,
            carried: None,
        }
    }
}
