//! The parser. Indentation makes the tree of blocks, and nothing but a text block goes on past its line.

mod blocks;
mod exprs;
mod headers;
mod text;

use std::collections::HashSet;

pub use self::headers::{continues_attribute, starts_attribute};
use super::syntax::{Block, BlockKind, Name};
use crate::codes::Code;
use crate::session::{Reported, Session};
use crate::source::{Source, Span};

/// Reads a script, and reports every block that is at fault.
pub fn script<'a>(
    session: &mut Session<'a>,
    source: &'a Source<'a>,
) -> Result<Vec<Block<'a>>, Reported> {
    let text = session.utf8(source)?;
    let mut parser = Parser {
        session,
        source,
        text,
        at: 0,
        line_end: 0,
        next_line: 0,
        depth: 0,
        has_pipelines: true,
        no_tail_at: HashSet::new(),
        reported: None,
    };
    let indent = parser.upcoming().map_or("", |line| line.indent);
    let mut blocks = parser.siblings("", indent, true);
    let margin = text
        .get(parser.next_line..)
        .map_or(0, |rest| rest.split('\n').count());
    blocks.push(Block {
        span: source.span(0..0),
        margin,
        is_outline: true,
        indent: "",
        kind: BlockKind::Nothing,
    });
    parser.reported.map_or(Ok(blocks), Err)
}

enum Fault {
    /// The parser may still find another way to read the text.
    Syntax {
        span: Span,
        message: String,
        cure: &'static str,
    },
    Reported(Reported),
}

type Parsed<T> = Result<T, Fault>;

/// A line that is not blank.
#[derive(Clone, Copy)]
struct Line<'a> {
    /// The blank lines above it.
    margin: usize,
    indent: &'a str,
    start: usize,
    /// Where it ends, without its trailing white space.
    end: usize,
    next: usize,
}

impl Line<'_> {
    fn is_inside(&self, indent: &str) -> bool {
        self.indent.len() > indent.len() && self.indent.starts_with(indent)
    }
}

struct Parser<'p, 'a> {
    session: &'p mut Session<'a>,
    source: &'a Source<'a>,
    text: &'a str,
    at: usize,
    line_end: usize,
    next_line: usize,
    depth: usize,
    /// False where a colon parts a slice or a dict.
    has_pipelines: bool,
    /// Where what follows a `$name` has proved to be text. Trying twice would double the work at each level.
    no_tail_at: HashSet<usize>,
    reported: Option<Reported>,
}

fn starts_name(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

impl<'a> Parser<'_, 'a> {
    fn upcoming(&self) -> Option<Line<'a>> {
        let mut start = self.next_line;
        for (margin, whole) in self.text.get(start..)?.split('\n').enumerate() {
            let (line, next) = (whole.trim_end(), start + whole.len() + 1);
            if !line.is_empty() {
                let indent = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
                return Some(Line {
                    margin,
                    indent,
                    start,
                    end: start + line.len(),
                    next,
                });
            }
            start = next;
        }
        None
    }

    fn enter(&mut self, line: Line<'a>) {
        (self.at, self.line_end, self.next_line) =
            (line.start + line.indent.len(), line.end, line.next);
    }

    /// Goes to the next line, if that lies inside a block with this indentation.
    fn enter_inside(&mut self, indent: &str) -> Option<Line<'a>> {
        self.upcoming()
            .filter(|line| line.is_inside(indent))
            .inspect(|&line| self.enter(line))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..self.line_end]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !test(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Passes blanks, and tells whether there were any.
    fn blanks(&mut self) -> bool {
        !self.take_while(|c| c == ' ' || c == '\t').is_empty()
    }

    /// The rest of the line, from after any blanks.
    fn ahead(&self) -> &'a str {
        self.rest().trim_start_matches([' ', '\t'])
    }

    /// Takes `token` if it comes at once.
    fn take(&mut self, token: &str) -> bool {
        let is_there = self.rest().starts_with(token);
        self.at += if is_there { token.len() } else { 0 };
        is_there
    }

    /// Takes `token` if it comes after any blanks.
    fn symbol(&mut self, token: &str) -> bool {
        let is_there = self.ahead().starts_with(token);
        if is_there {
            self.blanks();
        }
        is_there && self.take(token)
    }

    fn keyword(&mut self, word: &str) -> bool {
        self.ahead()
            .strip_prefix(word)
            .is_some_and(|after| !after.starts_with(continues_name))
            && self.symbol(word)
    }

    fn expect(&mut self, token: &str, cure: &'static str) -> Parsed<()> {
        if self.symbol(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`"), cure))
        }
    }

    fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        if !self.rest().starts_with(starts_name) {
            return Err(self.expected(what, "a name is made of ASCII letters, digits and `_`"));
        }
        let start = self.at;
        Ok(Name {
            text: self.take_while(continues_name),
            span: self.since(start),
        })
    }

    fn since(&self, start: usize) -> Span {
        self.source.span(start..self.at)
    }

    fn fault(&self, span: Span, message: impl Into<String>, cure: &'static str) -> Fault {
        Fault::Syntax {
            span,
            message: message.into(),
            cure,
        }
    }

    fn expected(&self, what: &str, cure: &'static str) -> Fault {
        let (at, found) = (
            self.line_end - self.ahead().len(),
            self.ahead().chars().next(),
        );
        let span = self.source.span(at..at + found.map_or(0, char::len_utf8));
        let found = found.map_or("the end of the line".into(), |c| format!("`{c}`"));
        self.fault(span, format!("expected {what}, but found {found}"), cure)
    }

    /// Reads what `read` finds, or else nothing at all.
    fn attempt<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Parsed<Option<T>>,
    ) -> Parsed<Option<T>> {
        let before = (self.at, self.depth, self.has_pipelines);
        match read(self) {
            Ok(None) | Err(Fault::Syntax { .. }) => {
                (self.at, self.depth, self.has_pipelines) = before;
                Ok(None)
            }
            result => result,
        }
    }

    /// Counts one more level, until the enclosing [`Parser::nested`] ends.
    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        self.session
            .check_nesting(self.depth, self.since(self.at))
            .map_err(Fault::Reported)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let result = read(self);
        self.depth = depth;
        result
    }

    fn report(&mut self, fault: Fault) {
        self.reported = Some(match fault {
            Fault::Syntax {
                span,
                message,
                cure,
            } => self
                .session
                .error(Code::HypertagSyntax, span, message, cure),
            Fault::Reported(reported) => reported,
        });
    }
}
