//! From trees to the IR.
//!
//! Views, frames and blocks exist only here, in a [`Scope`]. So a loop over rows links as a bare loop over fields,
//! through however many templates it was written.

mod calls;
mod catalogues;
mod cost;
mod elements;
mod marks;
mod messages;
mod optional;
mod templates;
mod urls;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::limits;

use self::marks::Mark;
use self::templates::{Caller, Frame, Templates};
use super::tree::{Form, Item, Items};
use crate::codes::Code;
use crate::ir::{Block, Expr, Hole, Kind, Local, Stmt};
use crate::session::{Reported, Session};
use crate::source::{Source, Span};

/// Items inside each other, through all templates and yields.
const DEEPEST: usize = limits::INCLUDE_DEPTH * limits::TEMPLATE_DEPTH;

type Lowered<T = ()> = Result<T, Reported>;

/// How values are written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Escaping {
    Text,
    /// Here lists and blocks have blanks between their items.
    Attribute,
    /// The start or the fragment of a URL, which keeps reserved characters.
    UrlPath,
    UrlPart,
    UrlParameter,
    /// Into a string, which is escaped when that is written.
    None,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum View {
    Page,
    In(Local),
}

/// All that an item's meaning depends on.
#[derive(Clone, Copy)]
struct Scope<'s, 'a> {
    view: View,
    /// The scope just outside the innermost `each` or `within` of this file.
    enclosing: Option<&'s Scope<'s, 'a>>,
    /// The blocks that `yield` sees.
    frame: Option<&'s Frame<'s, 'a>>,
    /// The running `ifContent`.
    mark: Option<&'s Mark>,
    /// The templates that led to this file, itself first.
    caller: Option<&'s Caller<'s, 'a>>,
    escaping: Escaping,
}

impl<'s, 'a> Scope<'s, 'a> {
    const PAGE: Self = Scope {
        view: View::Page,
        enclosing: None,
        frame: None,
        mark: None,
        caller: None,
        escaping: Escaping::Text,
    };

    fn with(self, escaping: Escaping) -> Self {
        Scope { escaping, ..self }
    }

    fn moved_to(&'s self, view: Local) -> Self {
        Scope {
            view: View::In(view),
            enclosing: Some(self),
            ..*self
        }
    }

    /// This scope with the view that `carets` lead to. The parser has counted them.
    fn outside(self, carets: u32) -> Self {
        let outer = (0..carets).fold(self, |scope, _| scope.enclosing.copied().unwrap_or(scope));
        Scope {
            view: outer.view,
            ..self
        }
    }

    fn hole(self, value: Expr<'a>) -> Hole<'a> {
        let encoder = match self.escaping {
            Escaping::Text => Encoder::Text,
            Escaping::Attribute => Encoder::Html,
            Escaping::UrlPath => Encoder::WholeUrl,
            // `htld.path` and `htld.base` are encoded already, and keep their slashes after a host or a folder.
            Escaping::UrlPart if value.is_address() => Encoder::WholeUrl,
            Escaping::UrlPart | Escaping::UrlParameter => Encoder::Unreserved,
            Escaping::None => Encoder::Raw,
        };
        Hole {
            lets_html_pass: self.escaping == Escaping::Text,
            ..Hole::escaped(value, encoder)
        }
    }
}

struct Lowerer<'l, 'a> {
    session: &'l mut Session<'a>,
    templates: Templates<'a>,
    catalogues: catalogues::Catalogues<'a>,
    depth: usize,
    /// How many items have been lowered.
    item_count: usize,
    /// How many closures are being lowered inside each other.
    closure_depth: usize,
    /// Whether this is inside `<title>` or the like, where no routine can be invoked.
    is_in_text_element: bool,
}

pub fn page<'a>(
    session: &mut Session<'a>,
    source: &Source<'a>,
    items: Items<'a>,
) -> Lowered<Block<'a>> {
    let templates = Templates::of_page(source, items);
    let mut lowerer = Lowerer {
        session,
        templates,
        catalogues: Default::default(),
        depth: 0,
        item_count: 0,
        closure_depth: 0,
        is_in_text_element: false,
    };
    let body = lowerer.block(items, Scope::PAGE)?;
    lowerer.define_routines()?;
    cost::check(session, &body).map(|()| body)
}

impl<'a> Lowerer<'_, 'a> {
    fn block(&mut self, items: Items<'a>, scope: Scope<'_, 'a>) -> Lowered<Block<'a>> {
        let mut block = Block::new();
        self.list(items, scope, &mut block).map(|()| block)
    }

    /// The items of a list or a block, which in an attribute have blanks between them.
    fn list(&mut self, items: Items<'a>, scope: Scope<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let ([first, _, ..], Escaping::Attribute) = (items, scope.escaping) else {
            return self.run(items, scope, out);
        };
        let parts = items
            .chunks(1)
            .map(|item| self.block(item, scope))
            .collect::<Lowered<_>>()?;
        self.join(parts, b" ", first.span, out)
    }

    /// Items with nothing between them.
    fn run(&mut self, items: Items<'a>, scope: Scope<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        items
            .iter()
            .try_for_each(|item| self.item(item, scope, out))
    }

    fn item(&mut self, item: &Item<'a>, scope: Scope<'_, 'a>, out: &mut Block<'a>) -> Lowered {
        let span = item.span;
        self.pay_for(item)?;
        self.depth += 1;
        match item.form {
            Form::Literal(text) => out.push(Kind::Text(text).at(span)),
            Form::Value(word) => out.push(scope.hole(self.look_up(word, scope)).at(span)),
            Form::List(items) => self.list(items, scope, out)?,
            Form::Enclosing(carets, items) => self.run(items, scope.outside(carets), out)?,
            Form::Element(element) => self.element(element, span, scope, out)?,
            Form::Url(url) => self.url(url, span, scope, out)?,
            Form::Script(url) => self.script(url, span, scope, out)?,
            Form::Call(call) => self.call(call, span, scope, out)?,
            Form::Actions(comment) => {
                let actions = self.session.actions_in(comment.as_bytes());
                let names = actions.names(self.session);
                let values = names.iter().map(|name| self.look_up(name, scope)).collect();
                out.extend(actions.lower(self.session, values, span));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn pay_for(&mut self, item: &Item<'a>) -> Lowered {
        if self.depth > DEEPEST {
            let message = format!("templates and their blocks are nested more than {DEEPEST} deep");
            return Err(self
                .session
                .fatal(Code::Limit, item.span, message, "flatten the page"));
        }
        let (nodes, text_bytes) = match item.form {
            Form::Literal(text) => (1, text.len()),
            Form::Value(word) => (word.split('.').count(), word.len()),
            Form::Element(element) => (1 + element.attributes.len(), 0),
            Form::Url(url) | Form::Script(url) => (1 + url.parameters.len(), 0),
            Form::Call(call) => (1 + call.blocks.len(), 0),
            Form::List(_) | Form::Enclosing(..) | Form::Actions(_) => (1, 0),
        };
        self.item_count += 1;
        self.session.grow(nodes, text_bytes, item.span)?;
        self.session.check_patience()
    }

    fn text(&mut self, pieces: &[&[u8]], span: Span) -> Lowered<&'a [u8]> {
        let text = self.session.keep(pieces.concat());
        self.session.grow(0, text.len(), span).map(|()| text)
    }

    fn view(&mut self, scope: Scope<'_, 'a>) -> Expr<'a> {
        match scope.view {
            View::Page => self.session.view(true),
            View::In(local) => local.into(),
        }
    }

    fn look_up(&mut self, word: &'a str, scope: Scope<'_, 'a>) -> Expr<'a> {
        if word == "." {
            return self.view(scope);
        }
        let fallback = |key| {
            if key == "length" {
                basic::LENGTH
            } else {
                basic::NOTHING
            }
        };
        let mut keys = word.split('.');
        let base = match (keys.next().unwrap_or_default(), scope.view) {
            // No caret leads out of a called template, so the request is within reach of every view.
            ("htld", _) => Expr::request(),
            (key, View::Page) => self.session.view_field(key.as_bytes(), fallback(key), true),
            (key, View::In(local)) => Expr::from(local).field(key.as_bytes(), fallback(key)),
        };
        keys.fold(base, |base, key| base.field(key.as_bytes(), fallback(key)))
    }

    /// What `item` stands for as an argument: a value of the view, or else its text. `out` gets what must run first.
    fn argument(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered<Expr<'a>> {
        match item.form {
            Form::Enclosing(_, [_, _, ..]) => Ok(Expr::NULL),
            _ => self.text_value(item, scope, out),
        }
    }

    /// An expression whose text is what `item` renders, unescaped. A lone value stays what it is.
    fn text_value(
        &mut self,
        item: &Item<'a>,
        scope: Scope<'_, 'a>,
        out: &mut Block<'a>,
    ) -> Lowered<Expr<'a>> {
        match item.form {
            Form::Value(word) => self.pay_for(item).map(|()| self.look_up(word, scope)),
            Form::Enclosing(carets, [only]) => self.text_value(only, scope.outside(carets), out),
            _ => {
                let mut body = Block::new();
                self.item(item, scope.with(Escaping::None), &mut body)?;
                Ok(self.captured(body, item.span, out))
            }
        }
    }

    /// An expression for the text that `body` writes.
    fn captured(&mut self, body: Block<'a>, span: Span, out: &mut Block<'a>) -> Expr<'a> {
        let part = |kind: &Kind<'a>| match kind {
            Kind::Text(text) => Some(Expr::constant(*text)),
            Kind::Write(hole) if hole.encoder == Encoder::Raw => Some(hole.value.clone()),
            Kind::Write(hole) => Some(hole.value.clone().encoded(hole.encoder)),
            _ => None,
        };
        match body
            .iter()
            .map(|stmt| part(&stmt.kind))
            .collect::<Option<Vec<_>>>()
        {
            Some(mut parts)
                if matches!(
                    body[..],
                    [Stmt {
                        kind: Kind::Text(_),
                        ..
                    }]
                ) =>
            {
                parts.remove(0)
            }
            Some(parts) => Expr::concat(parts),
            None => {
                let into = self.session.local();
                out.push(
                    Kind::Capture {
                        into,
                        body,
                        is_markup: false,
                    }
                    .at(span),
                );
                into.into()
            }
        }
    }

    /// Evaluates `value` once, for several uses.
    fn store(&mut self, value: Expr<'a>, span: Span, out: &mut Block<'a>) -> Local {
        let local = self.session.local();
        out.push(Kind::Assign(local, value).at(span));
        local
    }
}
