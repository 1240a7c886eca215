use crate::ir::Block;
use crate::session::{Reported, Session};
use crate::source::Source;

pub fn lower<'a>(session: &mut Session<'a>, page: &'a Source<'a>) -> Result<Block<'a>, Reported> {
    Err(session.error(page.span(0..0), "this language is not supported yet", ""))
}

pub fn has_directives(text: &[u8]) -> bool {
    memchr::memmem::find(text, b"<!--#").is_some()
}
