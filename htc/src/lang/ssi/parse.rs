//! From bytes to a tree of text and directives.

use std::rc::Rc;

use memchr::memmem;

use super::condition::{self, Condition};
use super::vocabulary::{Attribute, check};
use crate::codes::Code;
use crate::session::{Actions, Reported, Session};
use crate::settings;
use crate::site_file::Like;
use crate::source::{Source, Span};

pub enum Item<'a> {
    Text(&'a [u8], Span),
    Directive(Directive),
    /// Settings that act at their place.
    Actions(Actions, Span),
    If(Vec<Branch<'a>>),
    Block(Vec<u8>, Rc<[Item<'a>]>, Span),
    /// A directive that cannot work, in whose place a server writes its `errmsg`. It has been reported.
    Fault(Span),
}

pub struct Branch<'a> {
    pub span: Span,
    /// `None` for `else`.
    pub condition: Option<Condition>,
    pub is_nginx: bool,
    /// Whether its directive cannot work. Apache then writes its `errmsg`, and takes no branch.
    pub is_faulty: bool,
    pub body: Vec<Item<'a>>,
}

pub struct Directive {
    /// In lower case, as the names of the attributes are.
    pub name: String,
    pub attributes: Vec<(String, Vec<u8>)>,
    pub span: Span,
    /// Whether it is meant for nginx. Unless the site says so, that shows by a blank after `<!--#`.
    pub is_nginx: bool,
}

impl Directive {
    pub fn get(&self, name: &str) -> Option<&[u8]> {
        self.attributes
            .iter()
            .find(|attribute| attribute.0 == name)
            .map(|attribute| &attribute.1[..])
    }

    pub fn length(&self) -> usize {
        (self.span.end - self.span.start) as usize
    }
}

/// Whether `text` is meant as a template. A ruler such as `<!--####-->` alone does not make it one.
pub fn has_directives(text: &[u8]) -> bool {
    memmem::find_iter(text, b"<!--").any(|at| match &text[at + 4..] {
        [b'#', rest @ ..] => rest
            .trim_ascii_start()
            .first()
            .is_some_and(u8::is_ascii_alphabetic),
        rest => settings::in_comment(rest).is_some(),
    })
}

/// Reports each fault, and goes on as a server would.
pub fn parse<'a>(session: &mut Session<'a>, source: &'a Source<'a>) -> Rc<[Item<'a>]> {
    let mut parser = Parser {
        session,
        source,
        items: Vec::new(),
        open: Vec::new(),
    };
    if parser.read().is_err() {
        return Rc::new([]);
    }
    while let Some((open, outer)) = parser.open.pop() {
        let (span, name) = match &open {
            Open::If(branches) => (branches[0].span, "if"),
            Open::Block(_, span) => (*span, "block"),
        };
        parser.fault(
            span,
            format!("this `{name}` is never closed"),
            format!("add <!--#end{name} --> in this file"),
        );
        parser.close(open, outer);
    }
    parser.items.into()
}

enum Open<'a> {
    If(Vec<Branch<'a>>),
    Block(Vec<u8>, Span),
}

struct Parser<'p, 'a> {
    session: &'p mut Session<'a>,
    source: &'a Source<'a>,
    items: Vec<Item<'a>>,
    /// What is open, each with the items before it.
    open: Vec<(Open<'a>, Vec<Item<'a>>)>,
}

impl<'a> Parser<'_, 'a> {
    fn read(&mut self) -> Result<(), Reported> {
        let (text, opening) = (self.source.text, memmem::Finder::new(b"<!--"));
        let (mut copied, mut searched) = (0, 0);
        while let Some(start) = opening.find(&text[searched..]).map(|at| searched + at) {
            searched = start + 4;
            if text.get(searched) == Some(&b'#')
                || settings::in_comment(&text[searched..]).is_some()
            {
                self.push_text(copied..start);
                searched = self.comment(start)?;
                copied = searched;
                self.session.check_patience()?;
            }
        }
        self.push_text(copied..text.len());
        Ok(())
    }

    fn push_text(&mut self, range: std::ops::Range<usize>) {
        if !range.is_empty() {
            self.items.push(Item::Text(
                &self.source.text[range.clone()],
                self.source.span(range),
            ));
        }
    }

    fn fault(&mut self, span: Span, message: impl Into<String>, cure: impl AsRef<str>) {
        self.session.fault(Code::SsiDirective, span, message, cure);
    }

    /// Reads the directive at `start`, and gives its end.
    fn comment(&mut self, start: usize) -> Result<usize, Reported> {
        let text = self.source.text;
        let inside = start + 4 + usize::from(text[start + 4] == b'#');
        let mut scanner = Scanner {
            rest: text[inside..].trim_ascii_start(),
            is_loose: false,
        };
        let name = scanner.name(false);
        let after_name = scanner.rest;
        let attributes = match scanner.attributes() {
            Ok(attributes) => attributes,
            Err(cause) => {
                let span = self.source.span(start..text.len() - after_name.len());
                self.fault(span, cause, "end the directive with -->");
                self.items.push(Item::Fault(span));
                return self.session.checkpoint().map(|()| text.len());
            }
        };
        let end = text.len() - scanner.rest.len();
        let (span, like) = (self.source.span(start..end), self.session.site.like);
        let has_blank = text[inside].is_ascii_whitespace();
        match (&*name, like) {
            ("htld", _) => {
                let pairs = &after_name[..after_name.len() - scanner.rest.len() - 3];
                let actions = self.session.apply_settings(pairs, span);
                if !self.open.is_empty() {
                    actions.warn_in_branch(self.session, span);
                }
                if !actions.is_empty() {
                    self.items.push(Item::Actions(actions, span));
                }
            }
            (_, Some(Like::Apache)) if has_blank => {
                let cure =
                    r#"remove the blank, or write like = "nginx" if the page is for that server"#;
                self.fault(span, "Apache takes no blank after `<!--#`", cure);
                self.items.push(Item::Fault(span));
            }
            (_, Some(Like::Nginx)) if scanner.is_loose => {
                let message = "nginx takes only names in lower case, and values in quotes";
                self.fault(span, message, r#"write it as <!--# name key="value" -->"#);
                self.items.push(Item::Fault(span));
            }
            ("comment", None | Some(Like::Apache)) => {}
            _ => {
                let (attributes, is_sound) = check(self.session, &name, attributes, span);
                let is_nginx = has_blank || like == Some(Like::Nginx);
                self.directive(
                    Directive {
                        name,
                        attributes,
                        span,
                        is_nginx,
                    },
                    is_sound,
                )?;
            }
        }
        Ok(end)
    }

    fn directive(&mut self, directive: Directive, is_sound: bool) -> Result<(), Reported> {
        let (span, like) = (directive.span, self.session.site.like);
        let is_in_if = matches!(self.open.last(), Some((Open::If(_), _)));
        match &*directive.name {
            "if" if is_in_if && like == Some(Like::Nginx) => {
                self.fault(
                    span,
                    "nginx takes no `if` inside another",
                    "move the inner one into a file, and include that",
                );
                self.items.push(Item::Fault(span));
            }
            "if" | "elif" => return self.branch(&directive, is_sound),
            // A server passes over these. Otherwise they open and close as meant, so that no more is reported.
            "else" | "endif" | "block" | "endblock" if !is_sound && like.is_some() => {
                self.items.push(Item::Fault(span))
            }
            "else" => return self.branch(&directive, is_sound),
            "block" => {
                let name = directive.get("name").unwrap_or_default();
                return self.open(Open::Block(name.into(), span), span);
            }
            "endif" | "endblock" => match self
                .open
                .pop_if(|_| is_in_if == (directive.name == "endif"))
            {
                Some((open, outer)) => self.close(open, outer),
                None => self.stray(&directive),
            },
            _ if is_sound => self.items.push(Item::Directive(directive)),
            name => {
                // Apache acts on each attribute in turn, up to the one that it does not know.
                let has_acted = [
                    "var", "value", "virtual", "file", "timefmt", "sizefmt", "errmsg", "echomsg",
                ]
                .iter()
                .any(|&key| directive.get(key).is_some() && (name, key) != ("set", "var"));
                if has_acted && like == Some(Like::Apache) {
                    self.items.push(Item::Directive(directive));
                }
                self.items.push(Item::Fault(span));
            }
        }
        Ok(())
    }

    fn open(&mut self, open: Open<'a>, span: Span) -> Result<(), Reported> {
        self.open.push((open, std::mem::take(&mut self.items)));
        self.session.check_nesting(self.open.len(), span)
    }

    /// Ends `open`, which follows the items `outer`.
    fn close(&mut self, open: Open<'a>, outer: Vec<Item<'a>>) {
        let body = std::mem::replace(&mut self.items, outer);
        self.items.push(match open {
            Open::Block(name, span) => Item::Block(name, body.into(), span),
            Open::If(mut branches) => {
                branches
                    .last_mut()
                    .expect("an `if` opens with a branch")
                    .body = body;
                Item::If(branches)
            }
        });
    }

    /// A directive that continues or ends what is not open.
    fn stray(&mut self, Directive { name, span, .. }: &Directive) {
        let opener = if name == "endblock" { "block" } else { "if" };
        self.fault(
            *span,
            format!("this `{name}` has no `{opener}`"),
            format!("open one with <!--#{opener} … --> in this file"),
        );
        if self.session.site.like == Some(Like::Nginx) {
            self.items.push(Item::Fault(*span));
        }
    }

    /// `if`, `elif` or `else`.
    fn branch(&mut self, directive: &Directive, is_sound: bool) -> Result<(), Reported> {
        let (span, like) = (directive.span, self.session.site.like);
        let condition = is_sound.then(|| self.condition(directive)).flatten();
        let is_else = directive.name == "else";
        let branch = Branch {
            span,
            is_faulty: condition.is_none() && !is_else,
            condition: condition.or((!is_else).then_some(Condition::Always(true))),
            is_nginx: directive.is_nginx,
            body: Vec::new(),
        };
        match self.open.last_mut() {
            _ if branch.is_faulty && like == Some(Like::Nginx) => {
                self.items.push(Item::Fault(span))
            }
            _ if directive.name == "if" => return self.open(Open::If(vec![branch]), span),
            Some((Open::If(branches), _)) => {
                let last = branches.last_mut().expect("an `if` opens with a branch");
                last.body = std::mem::take(&mut self.items);
                let follows_else = last.condition.is_none();
                branches.push(branch);
                if follows_else {
                    self.fault(
                        span,
                        format!("this `{}` follows an `else`", directive.name),
                        "`else` comes last",
                    );
                }
            }
            _ => {
                self.stray(directive);
                // For Apache the file itself is a branch that has been taken, so it skips to the next `endif`.
                if like == Some(Like::Apache) {
                    let taken = Branch {
                        condition: Some(Condition::Always(true)),
                        is_faulty: false,
                        body: Vec::new(),
                        ..branch
                    };
                    return self.open(Open::If(vec![taken, branch]), span);
                }
            }
        }
        Ok(())
    }

    fn condition(&mut self, directive: &Directive) -> Option<Condition> {
        let parsed = condition::parse(
            directive.get("expr")?,
            directive.is_nginx,
            self.session.site.like,
        );
        let report = |cause| {
            self.session.fault(
                Code::SsiExpression,
                directive.span,
                format!("bad expression: {cause}"),
                "see the three syntaxes in the manual's page on SSI",
            )
        };
        parsed.map_err(report).ok()
    }
}

/// What is left of a directive.
struct Scanner<'t> {
    rest: &'t [u8],
    /// Whether it has met a capital in a name, or a value without quotes.
    is_loose: bool,
}

impl<'t> Scanner<'t> {
    /// Reads up to and including `-->`.
    fn attributes(&mut self) -> Result<Vec<Attribute>, &'static str> {
        let mut attributes = Vec::new();
        loop {
            self.rest = self.rest.trim_ascii_start();
            if let Some(rest) = self.rest.strip_prefix(b"-->") {
                self.rest = rest;
                return Ok(attributes);
            }
            if self.rest.is_empty() {
                return Err("this directive is never closed");
            }
            let name = self.name(true);
            let value = self.rest.trim_ascii_start().strip_prefix(b"=").map(|rest| {
                self.rest = rest.trim_ascii_start();
                self.value()
            });
            attributes.push((name, value.transpose()?));
        }
    }

    /// The name of the directive or of an attribute, in lower case.
    fn name(&mut self, is_attribute: bool) -> String {
        let written = self.bare(is_attribute);
        self.is_loose |= written.iter().any(u8::is_ascii_uppercase);
        String::from_utf8_lossy(written).to_ascii_lowercase()
    }

    fn bare(&mut self, is_name: bool) -> &'t [u8] {
        let ends = |&at: &usize| {
            self.rest[at].is_ascii_whitespace()
                || is_name && self.rest[at] == b'='
                || self.rest[at..].starts_with(b"-->")
        };
        let (word, rest) = self
            .rest
            .split_at((0..self.rest.len()).find(ends).unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn value(&mut self) -> Result<Vec<u8>, &'static str> {
        self.is_loose |= !matches!(self.rest, [b'"' | b'\'', ..]);
        let [quote @ (b'"' | b'\'' | b'`'), rest @ ..] = self.rest else {
            return Ok(self.bare(false).into());
        };
        let mut value = Vec::new();
        self.rest = rest;
        loop {
            let (kept, rest): (&[u8], _) = match self.rest {
                [] => return Err("a quote in this directive is never closed"),
                [first, rest @ ..] if first == quote => {
                    self.rest = rest;
                    return Ok(value);
                }
                [b'\\', next, rest @ ..] => (&self.rest[usize::from(next == quote)..2], rest),
                [_, rest @ ..] => (&self.rest[..1], rest),
            };
            value.extend_from_slice(kept);
            self.rest = rest;
        }
    }
}
