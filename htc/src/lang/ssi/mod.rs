//! Server-side includes, as Apache and nginx have them.
//!
//! Variables are followed at deploy time as far as they can be. So an include whose path comes from a constant `set`
//! is compiled in, a branch that cannot be taken is left out, and most pages need no more than the classic format.

mod charset;
mod condition;
mod decide;
mod directives;
mod fallbacks;
mod file_facts;
mod includes;
mod inlining;
mod moved;
mod parse;
mod partials;
mod paths;
mod shapes;
mod slots;
mod standard;
mod stubs;
mod variables;
mod vocabulary;
mod word;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

pub use parse::has_directives;
pub use vocabulary::first_directive;

use self::parse::{Branch, Item};
use self::shapes::Shapes;
use self::slots::{Changes, Slot, Variables};
use crate::ir::{Arm, Block, Expr, Kind, RoutineId};
use crate::session::{Reported, Session};
use crate::site_file::Like;
use crate::source::{Source, Span};

pub fn lower<'a>(session: &mut Session<'a>, page: &'a Source<'a>) -> Result<Block<'a>, Reported> {
    let mut lowering = Lowering {
        variables: Variables::new(session),
        like: session.site.like,
        shapes: Shapes::default(),
        open_choices: 0,
        session,
        page,
        parsed: HashMap::new(),
        files: Vec::new(),
        blocks: HashMap::new(),
        routines: Vec::new(),
        layers: Vec::new(),
        searched_shapes: HashSet::new(),
        open_branches: 0,
        stubs: 0,
        is_nginx: false,
        is_utf8: charset::is_utf8(page.text),
        read_as_utf8: HashSet::new(),
        has_read_own_place: false,
    };
    let mut out = Block::new();
    lowering.set_from_htaccess(&mut out);
    for (name, value) in &lowering.session.site.variables {
        let value = Expr::constant(value.as_str());
        lowering.set_value(name.as_bytes(), value, page.span(0..0), &mut out);
    }
    lowering.file(page, page.span(0..0), &mut out)?;
    lowering.define_routines()?;
    match lowering.like {
        Some(_) => lowering.take_type_from_server(),
        None => lowering.settle_charset(),
    }
    Ok(out)
}

struct Lowering<'l, 'a> {
    session: &'l mut Session<'a>,
    page: &'a Source<'a>,
    like: Option<Like>,
    shapes: Shapes,
    /// How many includes are around this place whose file a value chooses.
    open_choices: usize,
    parsed: HashMap<u32, Rc<[Item<'a>]>>,
    variables: Variables<'a>,
    /// The files that are being compiled in, outermost first.
    files: Vec<File<'a>>,
    /// The definitions of each block that can serve as a stub.
    blocks: HashMap<Vec<u8>, Vec<Rc<[Item<'a>]>>>,
    /// The files that include themselves under a condition.
    routines: Vec<(&'a Source<'a>, RoutineId)>,
    /// The `?query` of each include that is being compiled in.
    layers: Vec<paths::Layer<'a>>,
    /// The variable paths whose files have been searched for directives.
    searched_shapes: HashSet<Vec<u8>>,
    /// How many branches around this place are decided at link time.
    open_branches: usize,
    /// How many stubs are around this place.
    stubs: usize,
    /// Whether the present directive is written in nginx's style.
    is_nginx: bool,
    /// Whether the page and its fixed includes so far are in UTF-8.
    is_utf8: bool,
    /// The includes that have been checked for that.
    read_as_utf8: HashSet<u32>,
    /// Whether the present path holds something that a match has cut from the page's own address.
    has_read_own_place: bool,
}

/// One inclusion of a file, with the settings of `config` that end with it.
#[derive(Clone, Copy)]
struct File<'a> {
    source: &'a Source<'a>,
    included_at: Span,
    open_branches: usize,
    time_format: Slot,
    size_format: Slot,
    unset_message: Slot,
    error_message: Slot,
}

impl<'a> Lowering<'_, 'a> {
    fn file(
        &mut self,
        source: &'a Source<'a>,
        included_at: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let is_new = !self.parsed.contains_key(&source.id);
        let items = self
            .parsed
            .entry(source.id)
            .or_insert_with(|| parse::parse(self.session, source))
            .clone();
        if is_new && self.session.purpose.is_for_site() {
            self.mention_includes(&items);
        }
        let [time_format, size_format, unset_message, error_message] =
            [(); 4].map(|()| Slot::private(self.session));
        self.files.push(File {
            source,
            included_at,
            open_branches: self.open_branches,
            time_format,
            size_format,
            unset_message,
            error_message,
        });
        // A server sends the mark, and a browser may know the encoding by nothing else.
        if source.is_marked && self.like.is_some() {
            out.push(Kind::Text("\u{feff}".as_bytes()).at(source.span(0..0)));
        }
        let result = self.items(&items, out);
        self.files.pop();
        result
    }

    /// Values are in UTF-8, so the page says so, unless its own bytes would then be misread.
    fn settle_charset(&mut self) {
        let settings = &self.session.settings;
        let around = [settings.header_file.clone(), settings.footer_file.clone()];
        for path in around.into_iter().flatten() {
            if let Some(path) = self.session.normalize(path.as_bytes())
                && let Ok(text) = crate::source::read(&self.session.depend_on(path))
            {
                self.is_utf8 &= charset::is_utf8(&text);
            }
        }
        self.session.declares_utf8 |= self.is_utf8;
    }

    fn current_file(&self) -> File<'a> {
        *self.files.last().expect("directives stand in a file")
    }

    /// Fails only where going on would be of no use. A faulty directive is reported and skipped.
    fn items(&mut self, items: &[Item<'a>], out: &mut Block<'a>) -> Result<(), Reported> {
        for item in items {
            match item {
                Item::Text(text, span) => {
                    self.session.grow(1, text.len(), *span)?;
                    out.push(Kind::Text(text).at(*span));
                }
                Item::Directive(directive) => {
                    self.session.grow(
                        2 * directive.attributes.len(),
                        directive.length(),
                        directive.span,
                    )?;
                    self.is_nginx = directive.is_nginx;
                    if self.directive(directive, out).is_err() {
                        self.write_error_message(directive.span, out);
                    }
                }
                Item::Actions(actions, span) => {
                    let names = actions.names(self.session);
                    let values = names
                        .iter()
                        .map(|name| self.variable(name.as_bytes()))
                        .collect();
                    out.extend(actions.lower(self.session, values, *span));
                }
                Item::Fault(span) => self.write_error_message(*span, out),
                Item::If(branches) => self.branches(branches, out)?,
                Item::Block(name, body, span) => self.define_block(name, body, *span, out),
            }
            self.session.check_patience()?;
        }
        Ok(())
    }

    fn branches(&mut self, branches: &[Branch<'a>], out: &mut Block<'a>) -> Result<(), Reported> {
        let (mut arms, mut ends, mut otherwise) = (Vec::<Arm>::new(), Vec::new(), Block::new());
        let mut taken = &[][..];
        let fault;
        for Branch {
            span,
            condition,
            is_nginx,
            is_faulty,
            body,
        } in branches
        {
            self.session
                .grow(4, (span.end - span.start) as usize, *span)?;
            if *is_faulty {
                fault = [Item::Fault(*span)];
                taken = &fault;
                break;
            }
            self.is_nginx = *is_nginx;
            let mut before = Block::new();
            let test = match condition {
                None => Expr::constant(true),
                Some(condition) if arms.is_empty() => self.condition(condition, *span, out),
                Some(condition) => {
                    self.perhaps(|this| this.condition(condition, *span, &mut before))
                }
            };
            match decided(&test) {
                Some(true) => {
                    (otherwise, taken) = (before, body);
                    break;
                }
                Some(false) => arms.extend((!before.is_empty()).then(|| Arm {
                    span: *span,
                    test: Expr::after(before, test),
                    body: Block::new(),
                })),
                None => {
                    let mut block = Block::new();
                    ends.push(self.open_branch(|this| this.items(body, &mut block))?);
                    arms.push(Arm {
                        span: *span,
                        test: Expr::after(before, test),
                        body: block,
                    });
                }
            }
        }
        let Some(span) = arms.first().map(|arm| arm.span) else {
            return self.items(taken, out);
        };
        ends.push(self.open_branch(|this| this.items(taken, &mut otherwise))?);
        self.variables.join(&ends);
        out.push(Kind::If { arms, otherwise }.at(span));
        Ok(())
    }

    /// Lowers what runs only for some requests, and takes back what it has set.
    fn open_branch(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Result<(), Reported>,
    ) -> Result<Changes<'a>, Reported> {
        let mark = self.variables.mark();
        self.open_branches += 1;
        let result = lower(self);
        self.open_branches -= 1;
        result.map(|()| self.variables.rewind(mark))
    }

    /// Lowers something that may or may not run.
    fn perhaps<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.variables.mark();
        let result = lower(self);
        let ends = [self.variables.rewind(mark), Changes::new()];
        self.variables.join(&ends);
        result
    }
}

/// The truth of a test that the author's constants decide. Data is left to the passes, which escape both branches.
fn decided(test: &Expr<'_>) -> Option<bool> {
    if let Expr::Const(value) = test {
        Some(value.is_true())
    } else {
        None
    }
}
