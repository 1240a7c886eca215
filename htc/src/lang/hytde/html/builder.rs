//! Tree construction (HTML, section 13.2.6), as far as it decides where an element ends.

use std::ops::Range;

use htld_core::markup::elements::Group;
use htld_core::markup::{Dialect, TokenKind, Tokens};

use super::{Element, End, Node, Tag, names};
use crate::lang::hytde::directives;
use crate::session::{Reported, Session};
use crate::source::Source;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Namespace {
    Html,
    Svg,
    Math,
}

struct Open {
    element: Element,
    namespace: Namespace,
    /// Whether it is a foreign element whose children are HTML.
    hosts_html: bool,
    /// Whether a directive covers its children.
    is_governed: bool,
    /// The place in the stack of the table before which it goes.
    goes_before: Option<usize>,
}

struct Builder<'t> {
    text: &'t [u8],
    top_level: Vec<Node>,
    /// The limit on nesting bounds every search of this.
    stack: Vec<Open>,
    has_doctype: bool,
}

/// The nodes at the top of `source`.
pub fn parse<'a>(session: &mut Session<'a>, source: &Source<'a>) -> Result<Vec<Node>, Reported> {
    let mut builder = Builder {
        text: source.text,
        top_level: Vec::new(),
        stack: Vec::new(),
        has_doctype: false,
    };
    let (mut tokens, mut done) = (Tokens::new(source.text), 0);
    while let Some(token) = tokens.next() {
        let range = token.range.clone();
        builder.text(done..range.start);
        done = range.end;
        match token.kind {
            TokenKind::StartTag | TokenKind::SelfClosingTag => {
                builder.start_tag(Tag::read(source.text, &token));
                session.check_nesting(builder.stack.len(), source.span(range.clone()))?;
                if let Some(opened) = builder
                    .stack
                    .last()
                    .filter(|open| open.element.tag.range == range)
                {
                    tokens.tokenizer.enter(opened.name().as_bytes());
                }
            }
            TokenKind::EndTag => builder.end_tag(&Tag::read(source.text, &token)),
            TokenKind::Comment | TokenKind::OpenComment => {
                builder.append(Node::Comment(range), None)
            }
            TokenKind::Doctype => {
                builder.has_doctype = true;
                builder.append(Node::Inert(range), None);
            }
        }
        tokens.tokenizer.dialect = match builder.stack.last() {
            Some(open) if open.element.is_foreign => Dialect::Foreign,
            _ => Dialect::Html,
        };
    }
    builder.text(done..source.text.len());
    builder.close_from(0);
    Ok(builder.top_level)
}

impl Open {
    /// The name by which the rules for HTML know it.
    fn name(&self) -> &str {
        if self.element.end == End::Overlapping {
            ""
        } else {
            self.element.html_name()
        }
    }

    fn is_special(&self) -> bool {
        self.hosts_html || names::is_special(self.name())
    }

    fn bounds_scope(&self) -> bool {
        self.hosts_html || Group::BoundsScope.has(self.name())
    }

    fn has_foreign_children(&self) -> bool {
        self.element.is_foreign && !self.hosts_html
    }
}

impl Builder<'_> {
    fn current(&self) -> &str {
        self.stack.last().map_or("", Open::name)
    }

    /// The innermost open element with a name that is `wanted`, unless one that `stops` lies within it.
    fn find(&self, wanted: impl Fn(&str) -> bool, stops: impl Fn(&Open) -> bool) -> Option<usize> {
        let at = self
            .stack
            .iter()
            .rposition(|open| wanted(open.name()) || stops(open))?;
        wanted(self.stack[at].name()).then_some(at)
    }

    fn in_scope(&self, name: &str) -> Option<usize> {
        self.find(|open| open == name, Open::bounds_scope)
    }

    fn in_template_scope(&self, name: &str) -> Option<usize> {
        self.find(|open| open == name, |open| open.name() == "template")
    }

    fn open_paragraph(&self) -> Option<usize> {
        self.find(
            |open| open == "p",
            |open| open.bounds_scope() || open.name() == "button",
        )
    }

    fn append(&mut self, node: Node, goes_before: Option<usize>) {
        let parent = goes_before.unwrap_or(self.stack.len()).checked_sub(1);
        parent
            .map_or(&mut self.top_level, |at| {
                &mut self.stack[at].element.children
            })
            .push(node);
    }

    /// Closes the element at `at` of the stack, and all within it.
    fn close_from(&mut self, at: usize) {
        let is_over = |open: &Open| open.element.end == End::Overlapping;
        while self.stack.len() > at || self.stack.last().is_some_and(is_over) {
            let Some(open) = self.stack.pop() else { return };
            self.append(Node::Element(Box::new(open.element)), open.goes_before);
        }
    }

    fn close(&mut self, at: Option<usize>) {
        if let Some(at) = at {
            self.close_from(at);
        }
    }

    fn close_current_if(&mut self, test: impl Fn(&str) -> bool) {
        self.close(self.find(test, |_| true));
    }

    fn leave_foreign(&mut self) {
        self.close_from(
            self.stack
                .iter()
                .rposition(|open| !open.has_foreign_children())
                .map_or(0, |at| at + 1),
        );
    }

    /// The table before which a browser puts what is misplaced here, if that changes what a directive covers.
    /// Anywhere else the bytes keep their order, and the visitor's browser moves them.
    fn fostering_table(&self) -> Option<usize> {
        let table = self
            .in_template_scope("table")
            .filter(|_| Group::TableFrame.has(self.current()))?;
        self.stack[table..]
            .iter()
            .any(|open| open.is_governed)
            .then_some(table)
    }

    fn text(&mut self, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let is_blank = self.text[range.clone()].trim_ascii().is_empty();
        if !is_blank {
            self.close_current_if(|open| open == "head");
        }
        self.append(
            Node::Text(range),
            if is_blank {
                None
            } else {
                self.fostering_table()
            },
        );
    }

    fn start_tag(&mut self, tag: Tag) {
        let foreign = self.stack.last().filter(|open| open.has_foreign_children());
        let inherited = foreign
            .map(|open| open.namespace)
            .filter(|_| !names::ends_foreign(&tag));
        if inherited.is_none() {
            self.leave_foreign();
            self.close_before(&tag.name);
        }
        let namespace = match &*tag.name {
            "svg" => Namespace::Svg,
            "math" if inherited.is_none() => Namespace::Math,
            _ => inherited.unwrap_or(Namespace::Html),
        };
        let is_foreign = namespace != Namespace::Html;
        let is_empty = if is_foreign {
            tag.is_self_closing
        } else {
            self.stays_empty(&tag.name)
        };
        let is_misplaced = Group::TableFrame.has(self.current()) && !may_stand_in_table(&tag);
        let (hosts_html, goes_before) = (
            hosts_html(namespace, &tag),
            self.fostering_table().filter(|_| is_misplaced),
        );
        let (end, is_governed) = (
            if is_empty { End::Empty } else { End::Implied },
            directives::governs_children(&tag),
        );
        let element = Element {
            tag,
            is_foreign,
            is_misplaced,
            is_moved: goes_before.is_some(),
            children: Vec::new(),
            end,
        };
        self.stack.push(Open {
            element,
            namespace,
            hosts_html,
            is_governed,
            goes_before,
        });
        if is_empty {
            self.close_from(self.stack.len() - 1);
        }
    }

    /// Whether the HTML element `name` takes no children here.
    fn stays_empty(&self, name: &str) -> bool {
        match name {
            "form" if Group::TableFrame.has(self.current()) => true,
            "html" | "head" | "body" | "form" => self.in_template_scope(name).is_some(),
            _ => names::is_void(name),
        }
    }

    /// Closes what the start tag of the HTML element `name` ends.
    fn close_before(&mut self, name: &str) {
        // A read or an import is gone before a browser sees the page, so it does not end the head.
        if !names::may_stand_in_head(name) && !directives::is_own_element(name) {
            self.close_current_if(|open| open == "head");
        }
        let ends_item_search =
            |open: &Open| open.is_special() && !matches!(open.name(), "address" | "div" | "p");
        match name {
            "body" => self.close(self.in_template_scope("head")),
            "li" => self.close(self.find(|open| open == "li", ends_item_search)),
            "dd" | "dt" => {
                self.close(self.find(|open| matches!(open, "dd" | "dt"), ends_item_search))
            }
            "button" => self.close(self.in_scope(name)),
            "a" | "nobr" => self.close(self.find(|open| open == name, Open::is_special)),
            "input" | "select" | "textarea" => self.close(self.in_scope("select")),
            "option" | "optgroup" | "hr" => self.close_options(name),
            "rb" | "rtc" | "rp" | "rt" if self.in_scope("ruby").is_some() => {
                self.close_current_if(|open| matches!(open, "rb" | "rp" | "rt"));
                self.close_current_if(|open| open == "rtc" && matches!(name, "rb" | "rtc"));
            }
            "table" => self.close(self.in_scope("table")),
            _ if Group::TablePart.has(name) => self.close_for_table_part(name),
            _ => {}
        }
        // In quirks mode a table can stand inside a paragraph.
        if Group::Block.has(name) && (name != "table" || self.has_doctype) {
            self.close(self.open_paragraph());
        }
        self.close_current_if(|open| Group::Heading.has(name) && Group::Heading.has(open));
    }

    fn close_options(&mut self, name: &str) {
        if self.in_scope("select").is_none() {
            return self.close_current_if(|open| open == "option" && name != "hr");
        }
        self.close(self.find(|open| open == "option", Open::is_special));
        self.close_current_if(|open| open == "optgroup" && name != "option");
    }

    /// A browser ignores rows and cells outside a table. Here they count, so that a file can export a bare row.
    fn close_for_table_part(&mut self, part: &str) {
        let parent = self.find(|open| names::holds_table_part(open, part), |_| false);
        self.close(
            parent.map(|at| at + 1).or(self
                .stack
                .iter()
                .position(|open| Group::TablePart.has(open.name()))),
        );
    }

    fn end_tag(&mut self, tag: &Tag) {
        let (name, range) = (&*tag.name, tag.range.clone());
        let mut foreign = self
            .stack
            .iter()
            .enumerate()
            .rev()
            .take_while(|(_, open)| open.element.is_foreign);
        let foreign = foreign
            .find(|(_, open)| open.element.tag.name == name)
            .map(|(at, _)| at);
        match foreign.or_else(|| self.ended_by(name)) {
            Some(at) if self.overlaps(at) => {
                self.stack[at].element.end = End::Overlapping;
                self.append(Node::Inert(range), None);
            }
            Some(at) => {
                self.stack[at].element.end = End::Tag(range);
                self.close_from(at);
            }
            // A browser makes an element of these.
            None if matches!(name, "p" | "br") => self.append(Node::Text(range), None),
            None if directives::is_own_element(name) => {}
            None => self.append(Node::Inert(range), None),
        }
    }

    /// The HTML element that the end tag `name` belongs to. The end tag of an implied element closes what it held.
    fn ended_by(&mut self, name: &str) -> Option<usize> {
        let ends_table_search = |open: &Open| matches!(open.name(), "table" | "template");
        match name {
            "template" => self.find(|open| open == name, |_| false),
            "p" | "br" => {
                self.leave_foreign();
                self.open_paragraph().filter(|_| name == "p")
            }
            "li" => self.find(
                |open| open == name,
                |open| open.bounds_scope() || matches!(open.name(), "ol" | "ul"),
            ),
            "table" | "body" | "html" => self.in_template_scope(name),
            _ if Group::TablePart.has(name) => {
                let found = self.find(|open| open == name, ends_table_search);
                let has_section = self
                    .find(|open| matches!(open, "thead" | "tfoot"), ends_table_search)
                    .is_some();
                if found.is_none() && (name == "tr" || name == "tbody" && !has_section) {
                    self.close_for_table_part(name);
                }
                found
            }
            _ if Group::Heading.has(name) => {
                self.find(|open| Group::Heading.has(open), Open::bounds_scope)
            }
            _ if names::is_special(name) || Group::Formatting.has(name) => self.in_scope(name),
            _ => self.find(|open| open == name, Open::is_special),
        }
    }

    /// Whether the end tag of the element at `at` leaves one open that lies inside it, as in `<b><p></b></p>`.
    fn overlaps(&self, at: usize) -> bool {
        let (name, mut inner) = (self.stack[at].name(), self.stack[at + 1..].iter());
        match name {
            "form" => inner.any(|open| {
                !matches!(
                    open.name(),
                    "p" | "li" | "dd" | "dt" | "option" | "optgroup"
                )
            }),
            _ => Group::Formatting.has(name) && inner.any(Open::is_special),
        }
    }
}

fn may_stand_in_table(tag: &Tag) -> bool {
    let is_hidden_input = tag.name == "input"
        && tag
            .value("type")
            .is_some_and(|kind| kind.eq_ignore_ascii_case("hidden"));
    is_hidden_input || names::may_stand_in_table(&tag.name) || directives::is_own_element(&tag.name)
}

fn hosts_html(namespace: Namespace, tag: &Tag) -> bool {
    let is_html = |encoding: &str| {
        ["text/html", "application/xhtml+xml"].contains(&&*encoding.to_ascii_lowercase())
    };
    match (namespace, &*tag.name) {
        (Namespace::Svg, "foreignobject" | "desc" | "title") => true,
        (Namespace::Math, "mi" | "mo" | "mn" | "ms" | "mtext") => true,
        (Namespace::Math, "annotation-xml") => tag.value("encoding").is_some_and(is_html),
        _ => false,
    }
}
