//! The grammar, and the rules that make a template safe by its form alone.
//!
//! A breach of a rule is reported and parsing goes on. A fault of syntax ends it, since what follows cannot be read.

mod calls;
mod signatures;
mod tags;
mod tokens;
mod urls;

use std::collections::BTreeMap;

use htld_core::encode::Encoder;

use self::tags::OpenElement;
use super::lexer::{Lexer, Token};
use super::tree::{Form, Item, Items};
use crate::codes::Code;
use crate::session::{Reported, Session};
use crate::source::{Source, Span};

/// Bounds the memory of a tree. No page can hold more anyway.
const MOST_ITEMS: usize = 4_000_000;

type Parsed<T> = Result<T, Reported>;

/// Where an item stands, which decides what it may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Context {
    Text,
    Attribute,
    Url,
    Argument,
}

struct Parser<'s, 'a> {
    session: &'s mut Session<'a>,
    source: &'a Source<'a>,
    text: &'a str,
    lexer: Lexer<'a>,
    /// The brackets that are open, innermost last.
    brackets: Vec<Span>,
    /// The elements that are open, in this block and in those around it.
    elements: Vec<OpenElement<'a>>,
    /// The blocks of `each` and `within` that are open.
    views: u32,
    is_in_enclosing: bool,
    keeps_quotes: bool,
    item_count: usize,
    /// The comments with actions that have not been met among elements and text, by where they start.
    unplaced: BTreeMap<usize, Span>,
    outcome: Parsed<()>,
}

/// The items of `source`, if it has no fault.
pub fn parse<'a>(session: &mut Session<'a>, source: &'a Source<'a>) -> Parsed<Items<'a>> {
    let text = session.utf8(source)?;
    let unplaced = apply_settings(session, source, text);
    let mut parser = Parser {
        unplaced,
        // XML has no unquoted attributes.
        keeps_quotes: session.settings.is_xml(),
        session,
        source,
        text,
        lexer: Lexer::new(text),
        brackets: Vec::new(),
        elements: Vec::new(),
        views: 0,
        is_in_enclosing: false,
        item_count: 0,
        outcome: Ok(()),
    };
    let items = parser.items(Context::Text, Token::End)?;
    for span in std::mem::take(&mut parser.unplaced).into_values() {
        let message = "these settings act at their place, which must be among elements and text";
        parser.error(span, message, "move the comment out of the tag or the call");
    }
    parser.outcome.map(|()| items)
}

/// Settings hold for the whole file wherever they stand, and `extern` changes how a call is parsed.
///
/// Gives the comments that have actions.
fn apply_settings<'a>(
    session: &mut Session<'a>,
    source: &Source<'a>,
    text: &str,
) -> BTreeMap<usize, Span> {
    let (mut lexer, mut with_actions, mut open_blocks) = (Lexer::new(text), BTreeMap::new(), 0);
    loop {
        match lexer.token_or_comment() {
            (Token::Comment(comment), range) => {
                let span = source.span(range.clone());
                let actions = session.settings_comment(comment.as_bytes(), span);
                if open_blocks > 0 {
                    actions.warn_in_branch(session, span);
                }
                with_actions.extend((!actions.is_empty()).then_some((range.start, span)));
            }
            (Token::Sign(b'{'), _) => open_blocks += 1,
            (Token::Sign(b'}'), _) => open_blocks -= 1,
            (Token::End, _) => return with_actions,
            _ => {}
        }
    }
}

impl<'a> Parser<'_, 'a> {
    /// The items up to and including `end`. Their tags must balance.
    fn items(&mut self, context: Context, end: Token<'a>) -> Parsed<Items<'a>> {
        let (outer_elements, mut items) = (self.elements.len(), Vec::new());
        loop {
            if context == Context::Text && !self.unplaced.is_empty() {
                self.place_actions(&mut items);
            }
            match self.next() {
                (token, _) if token == end => break,
                (Token::Sign(b'<'), span) if context == Context::Text => {
                    self.tag(span, outer_elements, &mut items)?
                }
                (Token::Sign(b'#'), span) if self.depth() == 0 => self.directive(span)?,
                (token, span) => items.push(self.item_from(token, span, context)?),
            }
        }
        self.check_all_closed(outer_elements)?;
        Ok(self.keep(&items))
    }

    /// Makes an item of each comment with actions before the next token.
    fn place_actions(&mut self, items: &mut Vec<Item<'a>>) {
        let mut ahead = self.lexer.clone();
        while let (Token::Comment(comment), range) = ahead.token_or_comment() {
            let form = Form::Actions(comment);
            items.extend(
                self.unplaced
                    .remove(&range.start)
                    .map(|span| Item { span, form }),
            );
        }
    }

    /// The items after the bracket at `open`, up to the sign `close`.
    fn bracketed(&mut self, open: Span, close: u8, context: Context) -> Parsed<Items<'a>> {
        self.inside(open, |parser| parser.items(context, Token::Sign(close)))
    }

    fn inside<T>(&mut self, open: Span, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.session.check_nesting(self.depth() + 1, open)?;
        self.brackets.push(open);
        let parsed = parse(self);
        self.brackets.pop();
        parsed
    }

    fn depth(&self) -> usize {
        self.brackets.len() + self.elements.len()
    }

    fn item(&mut self, context: Context) -> Parsed<Item<'a>> {
        let (token, span) = self.next();
        self.item_from(token, span, context)
    }

    /// The item that starts with `token`. Tags are no such items, since they come in pairs.
    fn item_from(&mut self, token: Token<'a>, span: Span, context: Context) -> Parsed<Item<'a>> {
        self.count_item(span)?;
        let form = match token {
            Token::String(written) => match self.string(written, span) {
                text if context == Context::Url => {
                    Form::Literal(self.session.keep(Encoder::WholeUrl.to_vec(text.as_bytes())))
                }
                text => Form::Literal(text.as_bytes()),
            },
            Token::Word(word) if word.starts_with('^') => self.enclosing(word, span, context)?,
            Token::Word(name) if self.lexer.touches(b'(') => self.call(name, span, context)?,
            Token::Word(word) => self.value(word, span)?,
            Token::Sign(b'/' | b'=') => Form::Value(self.text_of(span)),
            Token::Sign(b'[') => self.list(span, context)?,
            Token::Doctype if context == Context::Text => {
                self.check_tag_is_allowed(span);
                Form::Literal(self.text_of(span).as_bytes())
            }
            _ => return Err(self.stray(token, span)),
        };
        Ok(Item { span, form })
    }

    fn count_item(&mut self, span: Span) -> Parsed<()> {
        self.item_count += 1;
        if self.item_count > MOST_ITEMS {
            let message = format!(
                "the template has more than {} million items",
                MOST_ITEMS / 1_000_000
            );
            return Err(self.error(
                span,
                message,
                "split the page, or move its content into data",
            ));
        }
        self.session.check_patience()
    }

    fn value(&mut self, word: &'a str, span: Span) -> Parsed<Form<'a>> {
        if word != "." && word.starts_with(['.', ':']) {
            let message = format!("the name of a value cannot start with `{}`", &word[..1]);
            self.error(
                span,
                message,
                "write keys of the view with dots between them, such as `user.name`",
            );
        }
        if word == "else" {
            let cure = "a block needs braces: write `else { if(…) {…} }`";
            self.session.warn(
                Code::HsvtMisreading,
                span,
                "this `else` is read as a key of the view, so what follows it always runs",
                cure,
            );
        }
        self.session.check_nesting(word.split('.').count(), span)?;
        Ok(Form::Value(word))
    }

    /// What follows `*`.
    fn dictionary(&mut self) -> Parsed<Item<'a>> {
        let item = self.item(Context::Argument)?;
        if !item.is_value_argument() {
            self.error(
                item.span,
                "`*` takes a value of the view",
                "name an object, as in `*extras`",
            );
        }
        Ok(item)
    }

    fn list(&mut self, open: Span, context: Context) -> Parsed<Form<'a>> {
        if context == Context::Url {
            return self.url(open, b']').map(Form::Url);
        }
        if context == Context::Text {
            self.error(
                open,
                "a list cannot stand in text",
                "leave out the brackets",
            );
        }
        self.bracketed(open, b']', context).map(Form::List)
    }

    fn enclosing(&mut self, word: &str, span: Span, context: Context) -> Parsed<Form<'a>> {
        let open = word
            .bytes()
            .all(|byte| byte == b'^')
            .then(|| self.take(b'{'))
            .flatten();
        let Some(open) = open else {
            return Err(self.error(
                span,
                "carets must be followed by a block",
                "write `^{name}` or `^^{name}`",
            ));
        };
        let carets = word.len() as u32;
        if self.is_in_enclosing {
            self.error(
                span,
                "an enclosing block cannot stand inside another",
                "end the outer one first",
            );
        } else if carets > self.views {
            let message = "there are more carets than blocks of each() and within() around them";
            self.error(
                span,
                message,
                "each caret leaves one such block of the same file; remove the others",
            );
        }
        let was_in_enclosing = std::mem::replace(&mut self.is_in_enclosing, true);
        let items = self.bracketed(open, b'}', context)?;
        self.is_in_enclosing = was_in_enclosing;
        if items.is_empty() {
            self.error(
                span,
                "the enclosing block is empty",
                "name a value, as in `^{title}`",
            );
        }
        Ok(Form::Enclosing(carets, items))
    }

    fn directive(&mut self, sign: Span) -> Parsed<()> {
        const CURE: &str =
            "write `#option:no-tag-attribute-quote-minimisation`, or `//` for a comment";
        match self.next() {
            (Token::Word(word), span) if span.start == sign.end => match word {
                "option:no-tag-attribute-quote-minimisation"
                | "option:no-tag-attribute-quote-minimization" => {
                    self.keeps_quotes = true;
                }
                "option:disable-debug-comments" => {}
                _ => {
                    _ = self.error(
                        sign.to(span),
                        format!("there is no directive {}", self.quoted(span)),
                        CURE,
                    )
                }
            },
            _ => {
                return Err(self.error(
                    sign,
                    "the name of a directive must follow `#` at once",
                    CURE,
                ));
            }
        }
        Ok(())
    }

    fn keep<T: Copy>(&self, parts: &[T]) -> &'a [T] {
        self.session.rt.arena().alloc_slice_copy(parts)
    }

    fn place<T: Copy>(&self, part: T) -> &'a T {
        self.session.rt.arena().alloc(part)
    }

    fn error(&mut self, span: Span, message: impl Into<String>, cure: impl AsRef<str>) -> Reported {
        let reported = self.session.error(Code::HsvtSyntax, span, message, cure);
        self.outcome = Err(reported);
        reported
    }
}
