//! From bytes to a tree of text and directives.

use std::rc::Rc;

use memchr::memmem;

use super::condition::{self, Condition};
use crate::actions::Actions;
use crate::session::{Reported, Session};
use crate::settings;
use crate::source::{Source, Span};

pub enum Item<'a> {
    Text(&'a [u8], Span),
    Directive(Directive),
    /// Settings that act at their place.
    Actions(Actions, Span),
    If(Vec<Branch<'a>>),
    Block(Vec<u8>, Rc<[Item<'a>]>, Span),
}

pub struct Branch<'a> {
    pub span: Span,
    /// `None` for `else`.
    pub condition: Option<Condition>,
    pub is_nginx: bool,
    pub body: Vec<Item<'a>>,
}

pub struct Directive {
    /// In lower case, as the names of the attributes are.
    pub name: String,
    pub attributes: Vec<(String, Vec<u8>)>,
    pub span: Span,
    /// Whether a blank follows `<!--#`, which only nginx accepts.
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

/// Each directive with its attributes.
const DIRECTIVES: [(&str, &str); 15] = [
    ("block", "name"),
    ("comment", ""),
    ("config", "timefmt sizefmt echomsg errmsg"),
    ("echo", "var encoding decoding default"),
    ("elif", "expr"),
    ("else", ""),
    ("endblock", ""),
    ("endif", ""),
    ("flastmod", "virtual file"),
    ("fsize", "virtual file"),
    ("htld", ""),
    ("if", "expr"),
    ("include", "virtual file onerror stub set wait"),
    ("printenv", ""),
    ("set", "var value encoding decoding"),
];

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

/// Reports each fault, and leaves out the directive that has it.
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
        parser.session.error(
            span,
            format!("this `{name}` is never closed"),
            format!("add <!--#end{name} --> in this file"),
        );
        parser.items = outer;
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

    /// Reads the directive at `start`, and gives its end.
    fn comment(&mut self, start: usize) -> Result<usize, Reported> {
        let text = self.source.text;
        let inside = start + 4 + usize::from(text[start + 4] == b'#');
        let mut scanner = Scanner(text[inside..].trim_ascii_start());
        let name = String::from_utf8_lossy(scanner.bare(false)).to_ascii_lowercase();
        let after_name = scanner.0;
        let attributes = scanner.attributes().map_err(|cause| {
            self.session.error(
                self.source.span(start..text.len() - after_name.len()),
                cause,
                "end the directive with -->",
            )
        })?;
        let end = text.len() - scanner.0.len();
        let span = self.source.span(start..end);
        if name == "htld" {
            let pairs = &after_name[..after_name.len() - scanner.0.len() - 3];
            let actions = self.session.apply_settings(pairs, span);
            if !self.open.is_empty() {
                actions.warn_in_branch(self.session, span);
            }
            if !actions.is_empty() {
                self.items.push(Item::Actions(actions, span));
            }
        } else if name != "comment" {
            let is_nginx = text[inside].is_ascii_whitespace();
            let missing = attributes
                .iter()
                .find(|attribute| attribute.1.is_none())
                .map(|attribute| attribute.0.clone());
            let attributes = attributes
                .into_iter()
                .map(|(name, value)| (name, value.unwrap_or_default()))
                .collect();
            let directive = Directive {
                name,
                attributes,
                span,
                is_nginx,
            };
            let is_sound = self.check(&directive, missing).is_ok();
            self.directive(directive, is_sound)?;
        }
        Ok(end)
    }

    fn check(
        &mut self,
        directive: &Directive,
        without_value: Option<String>,
    ) -> Result<(), Reported> {
        let Directive {
            name,
            attributes,
            span,
            ..
        } = directive;
        let suggest = |wrong: &str, known: Vec<&str>| match crate::diagnostic::nearest(
            wrong,
            known.iter().copied(),
        ) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.is_empty() => "it takes none".into(),
            None => format!("use one of: {}", known.join(", ")),
        };
        let Some((_, known)) = DIRECTIVES.iter().find(|known| known.0 == name) else {
            return Err(if name == "exec" {
                let cure = "run the command at deploy time or from cron, write its output to a file, and include that file";
                self.session.error(
                    *span,
                    "`exec` is not supported: a page never runs a program",
                    cure,
                )
            } else {
                let cure = suggest(name, DIRECTIVES.map(|known| known.0).into());
                self.session.error(
                    *span,
                    format!("there is no directive `{name}`"),
                    cure + " (a plain comment starts `<!-- #`)",
                )
            });
        };
        let known: Vec<_> = known.split_whitespace().collect();
        if let Some((wrong, _)) = attributes
            .iter()
            .find(|attribute| !known.contains(&&*attribute.0))
        {
            return Err(self.session.error(
                *span,
                format!("`{name}` has no attribute `{wrong}`"),
                suggest(wrong, known),
            ));
        }
        match without_value
            .or((attributes.is_empty() && !known.is_empty()).then(|| known[0].into()))
        {
            Some(needed) => Err(self.session.error(
                *span,
                format!("`{name}` needs a value for `{needed}`"),
                format!("write {needed}=\"…\""),
            )),
            None => Ok(()),
        }
    }

    /// A faulty `if` or `block` still opens one, so that its end is not reported too.
    fn directive(&mut self, directive: Directive, is_sound: bool) -> Result<(), Reported> {
        let span = directive.span;
        let body = std::mem::take(&mut self.items);
        match (&*directive.name, self.open.pop()) {
            ("if" | "block", innermost) => {
                let open = match &*directive.name {
                    "if" => Open::If(vec![self.branch(&directive, is_sound)]),
                    _ => Open::Block(directive.get("name").unwrap_or_default().into(), span),
                };
                self.open
                    .extend(innermost.into_iter().chain([(open, body)]));
                return self.session.check_nesting(self.open.len(), span);
            }
            ("elif" | "else" | "endif", Some((Open::If(mut branches), outer))) => {
                let last = branches.last_mut().expect("an `if` opens with a branch");
                last.body = body;
                if directive.name == "endif" {
                    self.items = outer;
                    self.items.push(Item::If(branches));
                    return Ok(());
                }
                if last.condition.is_none() {
                    self.session.error(
                        span,
                        format!("this `{}` follows an `else`", directive.name),
                        "`else` comes last",
                    );
                }
                branches.push(self.branch(&directive, is_sound));
                self.open.push((Open::If(branches), outer));
            }
            ("endblock", Some((Open::Block(name, _), outer))) => {
                self.items = outer;
                self.items.push(Item::Block(name, body.into(), span));
            }
            (name, innermost) => {
                self.open.extend(innermost);
                self.items = body;
                if matches!(name, "elif" | "else" | "endif" | "endblock") {
                    let opener = if name == "endblock" { "block" } else { "if" };
                    self.session.error(
                        span,
                        format!("this `{name}` has no `{opener}`"),
                        format!("open one with <!--#{opener} … --> in this file"),
                    );
                } else if is_sound {
                    self.items.push(Item::Directive(directive));
                }
            }
        }
        Ok(())
    }

    fn branch(&mut self, directive: &Directive, is_sound: bool) -> Branch<'a> {
        let Directive { span, is_nginx, .. } = *directive;
        let parsed = directive
            .get("expr")
            .filter(|_| is_sound)
            .map(|text| condition::parse(text, is_nginx));
        let report = |cause| {
            self.session.error(
                span,
                format!("bad expression: {cause}"),
                "see the three syntaxes in the manual's page on SSI",
            )
        };
        let condition = parsed
            .and_then(|parsed| parsed.map_err(report).ok())
            .unwrap_or(Condition::Always(false));
        Branch {
            span,
            condition: (directive.name != "else").then_some(condition),
            is_nginx,
            body: Vec::new(),
        }
    }
}

/// What is left of a directive.
struct Scanner<'t>(&'t [u8]);

type Attribute = (String, Option<Vec<u8>>);

impl<'t> Scanner<'t> {
    /// Reads up to and including `-->`.
    fn attributes(&mut self) -> Result<Vec<Attribute>, &'static str> {
        let mut attributes = Vec::new();
        loop {
            self.0 = self.0.trim_ascii_start();
            if let Some(rest) = self.0.strip_prefix(b"-->") {
                self.0 = rest;
                return Ok(attributes);
            }
            if self.0.is_empty() {
                return Err("this directive is never closed");
            }
            let name = String::from_utf8_lossy(self.bare(true)).to_ascii_lowercase();
            let value = self.0.trim_ascii_start().strip_prefix(b"=").map(|rest| {
                self.0 = rest.trim_ascii_start();
                self.value()
            });
            attributes.push((name, value.transpose()?));
        }
    }

    fn bare(&mut self, is_name: bool) -> &'t [u8] {
        let ends = |&at: &usize| {
            self.0[at].is_ascii_whitespace()
                || is_name && self.0[at] == b'='
                || self.0[at..].starts_with(b"-->")
        };
        let (word, rest) = self
            .0
            .split_at((0..self.0.len()).find(ends).unwrap_or(self.0.len()));
        self.0 = rest;
        word
    }

    fn value(&mut self) -> Result<Vec<u8>, &'static str> {
        let [quote @ (b'"' | b'\'' | b'`'), rest @ ..] = self.0 else {
            return Ok(self.bare(false).into());
        };
        let mut value = Vec::new();
        self.0 = rest;
        loop {
            let (kept, rest): (&[u8], _) = match self.0 {
                [] => return Err("a quote in this directive is never closed"),
                [first, rest @ ..] if first == quote => {
                    self.0 = rest;
                    return Ok(value);
                }
                [b'\\', next, rest @ ..] => (&self.0[usize::from(next == quote)..2], rest),
                [_, rest @ ..] => (&self.0[..1], rest),
            };
            value.extend_from_slice(kept);
            self.0 = rest;
        }
    }
}
