//! A page for one combination of its choices, as a build sees it: its links are checked, and `--html` writes it out.
//!
//! A *choice* is a value of the request whose possible values are known: the language, or a `$name` in a `const` path.

use std::path::Path;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::object::Input;

use crate::ir::{Block, Expr, Kind, Node, Stmt, steers_answer, visit};
use crate::source::Span;

/// Stands in an [`Outline`] for what is not known: a value, an include, or the start or the end of a branch.
pub const UNKNOWN: u8 = 1;

pub struct Variant<'v> {
    /// The parameters that choose this variant, with their values. The language is `lang`.
    pub parameters: &'v [(String, String)],
    /// Whether something besides those parameters chooses it too, such as a cookie.
    pub has_other_choice: bool,
    /// The data files that have been chosen.
    pub files: &'v [&'v Path],
    /// Whether every request for it fails.
    pub fails: bool,
    pub outline: &'v Outline,
}

/// All that a variant can write, with one branch after the other.
#[derive(Default)]
pub struct Outline {
    pub text: Vec<u8>,
    /// Where in `text` the output of each place in a template starts.
    places: Vec<(usize, Span)>,
    /// The first place that waits for the request, a `view` or an include. If there is none, `text` is the whole page.
    pub first_wait: Option<Span>,
    /// The places where the page sets its status or a header, or redirects.
    pub steering: Vec<(Input, Span)>,
    /// The URLs that it may redirect to, as far as they are known.
    pub redirects: Vec<(Vec<u8>, Span)>,
    /// Whether an [`UNKNOWN`] may stand for elements that are nowhere in `text`.
    pub has_unknown_markup: bool,
}

impl Outline {
    /// The place in a template that has written the byte at `offset` of the text.
    pub fn place_of(&self, offset: usize) -> Span {
        let after = self.places.partition_point(|place| place.0 <= offset);
        after
            .checked_sub(1)
            .map(|at| self.places[at].1)
            .unwrap_or_default()
    }

    pub fn add(&mut self, block: &Block<'_>) {
        block.iter().for_each(|stmt| self.add_stmt(stmt));
    }

    fn add_stmt(&mut self, stmt: &Stmt<'_>) {
        match &stmt.kind {
            Kind::Text(text) => return self.write(text, stmt.span),
            Kind::Assign(_, value) if value.known().is_some() => return,
            Kind::Assign(_, value @ Expr::Input(input, _)) if steers_answer(*input) => {
                self.steering.push((*input, stmt.span));
                if let Expr::Input(Input::Redirect, args) = value {
                    let mut url = Vec::new();
                    args.iter().for_each(|arg| push_url(&mut url, arg));
                    self.redirects.push((url, stmt.span));
                }
                if is_known_steering(value) {
                    return;
                }
            }
            _ => {}
        }
        self.first_wait.get_or_insert(stmt.span);
        self.has_unknown_markup |= match &stmt.kind {
            Kind::Write(hole) => hole.encoder == Encoder::Raw || hole.lets_html_pass,
            kind => matches!(kind, Kind::Include(_) | Kind::Invoke { .. }),
        };
        match &stmt.kind {
            Kind::Assign(..) | Kind::OpenGuard { .. } | Kind::CloseGuard { .. } => {}
            // What is captured as a mere value is no markup.
            Kind::Capture {
                is_markup: false, ..
            } => {}
            _ => {
                self.write(&[UNKNOWN], stmt.span);
                Node::Stmt(stmt).parts(&mut |part| {
                    if let Node::Block(block) = part {
                        self.add(block);
                        self.write(&[UNKNOWN], stmt.span);
                    }
                });
            }
        }
    }

    fn write(&mut self, text: &[u8], span: Span) {
        self.places.push((self.text.len(), span));
        self.text.extend_from_slice(text);
    }
}

/// Appends the text of a redirect's URL, or of a `part` of it.
fn push_url(url: &mut Vec<u8>, part: &Expr<'_>) {
    match (part, part.known()) {
        (Expr::Input(Input::Url, parts), _) => {
            parts.iter().take(3).for_each(|part| push_url(url, part));
        }
        (Expr::Call(func, parts), _) if *func == basic::CONCAT => {
            parts.iter().for_each(|part| push_url(url, part));
        }
        (_, Some(value)) if value.is_null() => {}
        (_, value) => url.extend(value.and_then(|it| it.as_bytes()).unwrap_or(&[UNKNOWN])),
    }
}

/// Whether `steering` sets what the author has written, and nothing of the request.
fn is_known_steering(steering: &Expr<'_>) -> bool {
    let mut is_known = true;
    visit(Node::Expr(steering), &mut |node| match node {
        Node::Expr(Expr::Input(input, _)) => {
            is_known &= steers_answer(*input) || *input == Input::Url
        }
        Node::Expr(Expr::Local(_)) => is_known = false,
        _ => {}
    });
    is_known
}
