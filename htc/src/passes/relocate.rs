//! Relocation: under a base, each URL that the author has written from the root gets that base in front.
//!
//! This pass does it for redirects and headers. Only the context pass knows where a URL starts in the page's text, so
//! that does the rest, and asks [`RootUrls`] about the values there.

use std::collections::{BTreeSet, HashMap};

use htld_core::functions::basic;
use htld_core::functions::hypertag::dynamic;
use htld_core::headers::HeaderSyntax;
use htld_core::object::Input;
use htld_core::value::Value;

use crate::actions::place_in_refresh;
use crate::codes::Code;
use crate::ir::{Block, Expr, Kind, Local, Node, NodeMut, Program, visit};
use crate::session::Session;
use crate::site_file::base::{relocated, starts_at_root};
use crate::source::Span;

/// A value is compared at link time with no more of the author's URLs than this.
const MOST_COMPARED: usize = 64;

/// What a value can start with.
#[derive(Clone, Default)]
struct Starts<'a> {
    /// The author's URLs from the root.
    urls: BTreeSet<&'a [u8]>,
    /// Whether more may follow one of those.
    goes_on: bool,
    /// Whether it can start with anything else.
    has_other: bool,
}

impl<'a> Starts<'a> {
    fn other() -> Starts<'a> {
        Starts {
            has_other: true,
            ..Starts::default()
        }
    }

    fn or(mut self, other: Starts<'a>) -> Starts<'a> {
        self.urls.extend(other.urls);
        self.goes_on |= other.goes_on || self.urls.len() > MOST_COMPARED;
        self.has_other |= other.has_other;
        if self.goes_on {
            // Only whole URLs are compared, so one can now stand for all.
            self.urls = self.urls.into_iter().take(1).collect();
        }
        self
    }
}

/// How a value that is a URL gets the base.
pub enum Relocation<'a> {
    /// The base goes in front of it.
    Prefix,
    /// This takes its place.
    Value(Expr<'a>),
}

/// What is known of the start of each local.
#[derive(Default)]
pub struct RootUrls<'a>(HashMap<Local, Starts<'a>>);

impl<'a> RootUrls<'a> {
    pub fn of(program: &Program<'a>) -> RootUrls<'a> {
        let mut urls = RootUrls::default();
        for block in program.blocks() {
            visit(Node::Block(block), &mut |node| {
                let Node::Stmt(stmt) = node else { return };
                let starts = match &stmt.kind {
                    Kind::Assign(_, Expr::Const(Value::Null)) => return,
                    Kind::Assign(_, value) => urls.starts_of(value),
                    _ => Starts::other(),
                };
                if let Some(local) = stmt.target() {
                    let known = urls.0.entry(local).or_default();
                    *known = std::mem::take(known).or(starts);
                }
            });
        }
        urls
    }

    /// How `url` gets the base, if it needs that and can. If it cannot, the author is told.
    pub fn relocation(
        &self,
        session: &mut Session<'a>,
        url: &Expr<'a>,
        span: Span,
    ) -> Option<Relocation<'a>> {
        let starts = self.starts_of(url);
        if starts.urls.is_empty() {
            return None;
        }
        if !starts.has_other {
            return Some(Relocation::Prefix);
        }
        if starts.goes_on || url.has_effects() {
            warn_of_branches(session, span);
            return None;
        }
        let prefix = session.site.relocation().as_bytes();
        let value = starts
            .urls
            .into_iter()
            .fold(url.clone(), |otherwise, written| {
                let is_it =
                    Expr::Call(basic::SAME_TEXT, vec![url.clone(), Expr::constant(written)]);
                is_it.choose(
                    Expr::constant(session.keep([prefix, written].concat())),
                    otherwise,
                )
            });
        Some(Relocation::Value(value))
    }

    fn starts_of(&self, value: &Expr<'a>) -> Starts<'a> {
        match value {
            Expr::Const(_) if value.as_text().is_some_and(starts_at_root) => Starts {
                urls: value.as_text().into_iter().collect(),
                ..Starts::default()
            },
            Expr::Local(local) => self.0.get(local).cloned().unwrap_or_else(Starts::other),
            Expr::Call(basic::CONCAT | basic::TEXT | dynamic::ADD, parts) => {
                let mut parts = parts.iter().filter(|part| part.as_text() != Some(b""));
                let mut starts = parts
                    .next()
                    .map_or_else(Starts::other, |first| self.starts_of(first));
                starts.goes_on |= !starts.urls.is_empty() && parts.next().is_some();
                starts
            }
            Expr::Choose(parts) => self.starts_of(&parts[1]).or(self.starts_of(&parts[2])),
            // A fallback stands in for what is missing, so it has a say only if it is a URL from the root itself.
            Expr::Coalesce(parts) => match self.starts_of(&parts[1]) {
                fallback if fallback.urls.is_empty() => self.starts_of(&parts[0]),
                fallback => self.starts_of(&parts[0]).or(fallback),
            },
            Expr::After(_, value) => self.starts_of(value),
            _ => Starts::other(),
        }
    }
}

pub fn warn_of_branches(session: &mut Session<'_>, span: Span) {
    let message =
        "only a branch decides whether this URL starts from the root, so it does not get the base";
    let cure = "start it with `htld.base` in the place of that slash";
    session.warn(Code::DeadLink, span, message, cure);
}

pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) {
    if session.site.relocation().is_empty() {
        return;
    }
    let urls = RootUrls::of(program);
    for block in program.blocks_mut() {
        relocate(session, &urls, NodeMut::Block(block), Span::default());
    }
}

fn relocate<'a>(
    session: &mut Session<'a>,
    urls: &RootUrls<'a>,
    mut node: NodeMut<'_, 'a>,
    mut span: Span,
) {
    match &mut node {
        NodeMut::Block(block) => join_at_slashes(session, block),
        NodeMut::Stmt(stmt) => span = stmt.span,
        NodeMut::Expr(Expr::Input(Input::Url, args)) => {
            if let [host, start, rest, _] = &mut args[..]
                && host.as_text() == Some(b"")
            {
                let has_start = !matches!(start, Expr::Const(Value::Null));
                let first = if has_start { start } else { rest };
                let prefix = Expr::constant(session.site.relocation());
                match urls.relocation(session, first, span) {
                    Some(Relocation::Prefix) => *first = Expr::concat(vec![prefix, first.clone()]),
                    Some(Relocation::Value(value)) => *first = value,
                    None => {}
                }
            }
        }
        NodeMut::Expr(_) => {}
    }
    node.parts(&mut |part| relocate(session, urls, part, span));
}

/// A front end may write `//` in two pieces, and the first alone would pass for a URL from the root.
fn join_at_slashes<'a>(session: &Session<'a>, block: &mut Block<'a>) {
    block.dedup_by(|next, last| match (&mut last.kind, &next.kind) {
        (Kind::Text(text), Kind::Text(more)) if text.ends_with(b"/") && more.starts_with(b"/") => {
            *text = session.keep([*text, *more].concat());
            true
        }
        _ => false,
    });
}

/// The fixed header `line`, with `prefix` before its URLs from the root.
pub fn header(prefix: &str, line: &str) -> String {
    let (name, value) = line.split_once(':').unwrap_or_default();
    let value = value.trim_start();
    let starts = match HeaderSyntax::of(name.as_bytes()) {
        HeaderSyntax::Url | HeaderSyntax::UrlOrJson => vec![0],
        HeaderSyntax::Refresh => Vec::from_iter(place_in_refresh(value).map(|url| url.start)),
        HeaderSyntax::Links => value.match_indices('<').map(|(at, _)| at + 1).collect(),
        _ => Vec::new(),
    };
    let (value_at, mut line) = (line.len() - value.len(), line.to_owned());
    for start in starts.into_iter().rev() {
        let url = line.split_off(value_at + start);
        line += &relocated(prefix, &url);
    }
    line
}
