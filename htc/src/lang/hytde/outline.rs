//! A page with its imports inlined and its directives read. Names are not resolved yet, since a read further down
//! can still give one a meaning.

use htld_core::functions::hytde;
use htld_core::value::Value;

use super::file_url::FileUrl;
use super::selector::{Piece, Selector};
use crate::ir::Local;
use crate::session::Actions;
use crate::source::Span;

pub struct Outline<'a> {
    /// An import comes before those inside the files that it chooses from.
    pub choices: Vec<Choice<'a>>,
    pub assets: Vec<Asset<'a>>,
    pub histories: Vec<History>,
    /// The `content` of `<meta name="hy-path">`.
    pub path_pattern: Option<String>,
    pub body: Body<'a>,
}

/// The page, a branch or one round of a loop.
#[derive(Default)]
pub struct Body<'a> {
    /// These run first, and all the parts see what they store.
    pub reads: Vec<Read<'a>>,
    pub parts: Vec<Part<'a>>,
}

pub enum Part<'a> {
    Text(Span, &'a [u8]),
    /// `hy`
    Content {
        span: Span,
        value: Selector,
        /// What the value replaces. It is checked, but never shown.
        placeholder: Vec<Part<'a>>,
    },
    /// `hy-attr-*`
    Attribute {
        span: Span,
        /// With the blanks before it.
        name: &'a [u8],
        value: Binding,
    },
    /// Settings that act at their place, and a selector for each of their values.
    Actions(Span, Actions, Vec<Selector>),
    Chain(Vec<Branch<'a>>),
    Loop {
        span: Span,
        variable: String,
        sequence: Selector,
        body: Body<'a>,
    },
    /// What an import with a variable path inlines: for each file, whether it is chosen, and its export.
    Alternatives(Span, Wanted, Vec<(Local, Vec<Part<'a>>)>),
    Assets,
    /// Where a live page loads its script.
    LiveScript(Span),
    /// Where it brings its object and its data.
    LiveState,
    /// A link with slots that only the request can fill. `written` stands in if one has no value.
    Route {
        span: Span,
        slots: Vec<Selector>,
        filled: Vec<Part<'a>>,
        written: Vec<Part<'a>>,
    },
    /// `hy-fill`: keeps the value for the controls of the form.
    Fill(Span, Local, Selector),
    /// A control of a form that is filled. Its parts see [`WANTED`].
    Control(Control, Vec<Part<'a>>),
    /// `filled` if the control has a wanted value, and else `written`.
    IfWanted {
        span: Span,
        filled: Vec<Part<'a>>,
        written: Vec<Part<'a>>,
    },
    /// `attribute` if the wanted value chooses the control or option that `sends` this text.
    IfChosen {
        span: Span,
        sends: Vec<Piece>,
        choice: hytde::Choice,
        attribute: &'a [u8],
    },
}

/// The variable for what a control should show, or null to leave it as written. No page can spell this name.
pub const WANTED: &str = "wanted value";

/// A form with `hy-history`.
pub struct History {
    pub span: Span,
    /// True if the query has a parameter of one of these names.
    pub is_asked: Local,
    pub names: Vec<String>,
}

pub struct Control {
    pub span: Span,
    pub name: Vec<Piece>,
    /// How it is set from the query, and the local that tells whether it is.
    pub from_query: Option<(FromQuery, Local)>,
    /// The objects that fill it. A later one wins, and any wins over the query.
    pub fills: Vec<Local>,
}

/// What a control takes from the parameters of its name.
#[derive(Clone, Copy)]
pub enum FromQuery {
    /// The first, or else the empty string.
    Text,
    /// The first, or else a value that chooses nothing.
    First,
    All,
    /// Whether the first means "on".
    Switch,
}

pub enum Binding {
    /// One token. Null removes the attribute.
    Whole(Selector),
    Text(Vec<Piece>),
    /// Each token is percent-encoded.
    Url(Vec<Piece>),
}

pub struct Branch<'a> {
    pub span: Span,
    /// The blanks and comments since the branch before, which stay whichever branch is taken.
    pub gap: Vec<u8>,
    /// `hy-else` has none.
    pub test: Option<Selector>,
    pub body: Body<'a>,
}

pub struct Read<'a> {
    pub span: Span,
    /// True if the import that brings it is chosen.
    pub only_if: Option<Local>,
    /// For the read of a form: true if the query names one of its controls.
    pub if_asked: Option<Local>,
    /// Takes the whole reply, for the forms that `fill-into` names.
    pub reply: Option<Local>,
    pub url: FileUrl,
    /// The whole URL, which a browser asks for.
    pub link: Vec<Piece>,
    /// The URL as the author wrote it.
    pub shown_url: String,
    pub store: Option<String>,
    pub unwrap: Option<String>,
    pub schema: Option<Value<'a>>,
}

/// An import with a variable path.
pub struct Choice<'a> {
    pub span: Span,
    pub only_if: Option<Local>,
    pub url: FileUrl,
    /// The path of each file, and the local that is true if it is chosen.
    pub files: Vec<(&'a [u8], Local)>,
    pub wanted: Wanted,
}

/// What a variable path has come to. One that names no file fails the page only where its import is reached.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub marked_path: Local,
    /// Null if there is no such file.
    pub file: Local,
}

/// A script, style or link that moves to the head.
pub struct Asset<'a> {
    pub span: Span,
    pub only_if: Option<Local>,
    /// True once its like has been written, where that depends on which imports are chosen.
    pub is_written: Option<Local>,
    pub parts: Vec<Part<'a>>,
}

/// Parts in the making.
#[derive(Default)]
pub struct Parts<'a> {
    pub list: Vec<Part<'a>>,
    /// The place of a chain that can go on. Only blanks and comments follow it.
    open_chain: Option<usize>,
}

impl<'a> Parts<'a> {
    /// Adds anything that ends a chain.
    pub fn push(&mut self, part: Part<'a>) {
        self.end_chain();
        self.list.push(part);
    }

    pub fn end_chain(&mut self) {
        self.open_chain = None;
    }

    /// Adds the bytes that `span` covers in `file`, and leaves a chain open.
    pub fn copy(&mut self, file: &'a [u8], mut span: Span) {
        if let Some(Part::Text(last, text)) = self.list.last()
            && (last.file, last.end) == (span.file, span.start)
            && std::ptr::eq(*text, &file[last.start as usize..last.end as usize])
        {
            span = last.to(span);
            self.list.pop();
        }
        self.list.push(Part::Text(
            span,
            &file[span.start as usize..span.end as usize],
        ));
    }

    pub fn start_chain(&mut self, branch: Branch<'a>) {
        self.push(Part::Chain(vec![branch]));
        self.open_chain = Some(self.list.len() - 1);
    }

    /// Adds `branch` to the open chain, and tells whether there is one.
    pub fn continue_chain(&mut self, mut branch: Branch<'a>) -> bool {
        let Some(at) = self.open_chain else {
            return false;
        };
        for part in self.list.drain(at + 1..) {
            if let Part::Text(_, text) = part {
                branch.gap.extend_from_slice(text);
            }
        }
        self.open_chain = branch.test.as_ref().and(Some(at));
        if let Part::Chain(branches) = &mut self.list[at] {
            branches.push(branch);
        }
        true
    }
}
