//! HyTDE: plain HTML with `hy-` attributes.
//!
//! A file is parsed to a tree (`html`). `expand` drops its dummies, inlines its imports and reads its directives,
//! which gives an `outline`. `render` lowers that: first the choices among imports, then the reads, then the page.

mod directives;
mod expand;
mod file_url;
mod html;
mod outline;
mod render;
mod route;
mod schema;
mod selector;

use htld_core::markup::{TokenKind, Tokens};

use self::html::Tag;
pub use self::render::script_url;
use crate::ir::Lowered;
use crate::session::{Reported, Session};
use crate::source::Source;

pub fn lower<'a>(session: &mut Session<'a>, page: &'a Source<'a>) -> Result<Lowered<'a>, Reported> {
    // Data is in UTF-8, so a page that shows any must be too. Any other passes through as it is.
    if has_markup(page.text) {
        session.utf8(page)?;
        session.declares_utf8 = true;
    }
    let outline = expand::page(session, page)?;
    Ok(if session.settings.is_live() && has_markup(page.text) {
        render::live_page(session, page, &outline)
    } else {
        render::page(session, &outline).into()
    })
}

/// Whether `html` has an element or an attribute of HyTDE's. One in a comment, a script or a value does not count.
pub fn has_markup(html: &[u8]) -> bool {
    if !may_have_markup(html) {
        return false;
    }
    let mut tokens = Tokens::new(html);
    while let Some(token) = tokens.next() {
        if !matches!(token.kind, TokenKind::StartTag | TokenKind::SelfClosingTag) {
            continue;
        }
        let tag = Tag::read(html, &token);
        if directives::is_marked(&tag) {
            return true;
        }
        // In SVG a script or a title may close itself.
        if !tag.is_self_closing {
            tokens.tokenizer.enter(tag.name.as_bytes());
        }
    }
    false
}

/// Whether a word starts with `hy` and goes on as a name of ours would. Nearly every other file fails this search.
fn may_have_markup(html: &[u8]) -> bool {
    memchr::memchr2_iter(b'y', b'Y', html).any(|at| {
        let Some(&[before, b'h' | b'H', _, after]) = html.get(at.wrapping_sub(2)..at + 2) else {
            return false;
        };
        let is_among =
            |byte: u8, others: &[u8]| byte.is_ascii_whitespace() || others.contains(&byte);
        is_among(before, b"</\"'") && is_among(after, b"-=/>")
    })
}
