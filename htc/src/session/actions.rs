//! The settings that act at their place in a page.
//!
//! A front end keeps the [`Actions`] of a comment at its place, looks up their [names](Actions::names) as its language
//! would there, and has them [lowered](Actions::lower) with those values.

use super::Session;
use crate::actions::Action;
use crate::codes::Code;
use crate::interpolation;
use crate::ir::{Block, Expr, Kind};
use crate::source::Span;

/// The actions of one comment, or those of the flags and the site file.
#[derive(Clone, Debug, Default)]
pub struct Actions {
    list: Vec<Action>,
    /// Whether the comment also has a `header`, which holds for the whole page wherever it stands.
    pub has_fixed_header: bool,
}

impl Actions {
    pub fn new(mut list: Vec<Action>) -> Actions {
        // A redirect ends the link, so what is written beside it must come first.
        list.sort_by_key(Action::is_redirect);
        Actions {
            list,
            has_fixed_header: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub fn sends_nonce(&self) -> bool {
        let mut names = self.list.iter().flat_map(|action| &action.names);
        names.any(|name| name == "htld.nonce")
    }

    /// The values that the page's language must look up: keys with dots between them.
    pub fn names<'a>(&self, session: &Session<'a>) -> Vec<&'a str> {
        let all = self.all_names(session);
        all.filter(|name| !interpolation::is_of_request(name))
            .collect()
    }

    fn all_names<'a>(&self, session: &Session<'a>) -> impl Iterator<Item = &'a str> {
        let arena = session.rt.arena();
        let names = self.list.iter().flat_map(|action| &action.names);
        names.map(move |name| &*arena.alloc_str(name))
    }

    /// The statements, given a value for each of the [names](Actions::names).
    pub fn lower<'a>(
        &self,
        session: &mut Session<'a>,
        values: Vec<Expr<'a>>,
        span: Span,
    ) -> Block<'a> {
        let size = self.list.iter().map(Action::size).sum();
        if session.grow(size, size, span).is_err() {
            return Block::new();
        }
        if self.list.iter().any(Action::saves) {
            warn_without_inbox(session, span);
        }
        let mut given = values.into_iter();
        let values: Vec<_> = (self.all_names(session))
            .map(|name| match interpolation::is_of_request(name) {
                true => interpolation::look_up(name, |_| Expr::NULL),
                false => given.next().unwrap_or(Expr::NULL),
            })
            .collect();
        let mut values = values.into_iter();
        let mut block = Block::new();
        for action in &self.list {
            let effect = action.lower(session.rt.arena(), &mut values, &session.site.hosting);
            block.push(Kind::Assign(session.local(), effect).at(span));
        }
        block
    }

    /// Says that these stand in a branch, where a `header` beside them would be taken for one of them.
    pub fn warn_in_branch(&self, session: &mut Session<'_>, span: Span) {
        if self.has_fixed_header {
            let message = "a `header` is sent whether or not this branch is taken";
            session.warn(
                Code::IdleSetting,
                span,
                message,
                "write `set-header`, or `status` for a status",
            );
        }
    }
}

fn warn_without_inbox(session: &mut Session<'_>, span: Span) {
    if session.site.hosting.inbox.is_none() {
        let message = "the site has no inbox, so this fails unless the server sets HTLD_INBOX";
        let cure = r#"write inbox = "../inbox" in htld.toml"#;
        session.warn(Code::Inbox, span, message, cure);
    }
}
