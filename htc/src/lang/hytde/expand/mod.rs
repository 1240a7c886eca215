//! From the tree to the outline: drops dummies, inlines imports, and reads the directives.

mod assets;
mod candidates;
mod fill_into;
mod forms;
mod imports;
mod reads;
mod tables;
mod tags;

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use htld_core::markup::elements::Group;

use super::directives::{self, BRANCHES};
use super::html::{self, Attribute, Element, End, Node, Tag};
use super::outline::{Body, Branch, Choice, History, Outline, Part, Parts, Read};
use super::schema;
use super::selector::{self, Mistake, Selector};
use crate::codes::Code;
use crate::ir::Local;
use crate::session::{Reported, Session};
use crate::settings;
use crate::source::{Source, Span};

/// Whether an end tag that the author left out is written. It must be wherever a directive can take away or repeat
/// what implied it: `<p>a<p hy-if="x">b</p>c` may not become `<p>ac`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Closing {
    AsWritten,
    /// The element and all that is open in it.
    Explicit,
    /// Likewise, but a `b` or an `i` is left for the browser to reopen, as it does in the mock-up.
    AllButFormatting,
}

impl Closing {
    fn before(element: &Element, next: &Node) -> Closing {
        match next
            .as_element()
            .filter(|next| directives::is_structural(&next.tag))
        {
            None => Closing::AsWritten,
            Some(_) if Group::Formatting.has(element.html_name()) => Closing::Explicit,
            Some(_) => Closing::AllButFormatting,
        }
    }
}

struct Expander<'s, 'a> {
    session: &'s mut Session<'a>,
    page: &'a Source<'a>,
    /// The file that is being expanded.
    source: &'a Source<'a>,
    /// The imports that led to it, each with the file that it named.
    importers: Vec<(Span, u32)>,
    parsed: HashMap<u32, Rc<[Node]>>,
    /// True if the innermost import with a variable path chooses this file.
    only_if: Option<Local>,
    loop_variables: Vec<String>,
    /// Those of the innermost body.
    reads: Vec<Read<'a>>,
    choices: Vec<Choice<'a>>,
    head: assets::Head<'a>,
    is_in_head: bool,
    has_live_script: bool,
    /// How many bodies are open. The page is the first.
    depth: usize,
    form: forms::Form,
    histories: Vec<History>,
    /// Those of forms in branches. They run after the page's own.
    reads_of_forms: Vec<Read<'a>>,
    fillers: Vec<fill_into::FormSelector>,
    /// The table that shows each path.
    tables: HashMap<String, Span>,
    path_pattern: Option<String>,
}

pub fn page<'a>(session: &mut Session<'a>, page: &'a Source<'a>) -> Result<Outline<'a>, Reported> {
    let mut nodes = parse(session, page)?;
    let head = assets::Head::of(page, &mut nodes);
    let mut expander = Expander {
        session,
        page,
        source: page,
        importers: Vec::new(),
        parsed: HashMap::new(),
        only_if: None,
        loop_variables: Vec::new(),
        reads: Vec::new(),
        choices: Vec::new(),
        head,
        is_in_head: true,
        has_live_script: false,
        depth: 0,
        form: forms::Form::default(),
        histories: Vec::new(),
        reads_of_forms: Vec::new(),
        fillers: Vec::new(),
        tables: HashMap::new(),
        path_pattern: None,
    };
    expander.find_fillers(&nodes);
    let mut body =
        expander.body(|this, out| this.siblings(&nodes, None, Closing::AsWritten, out))?;
    expander.warn_of_idle_fillers();
    body.reads.append(&mut expander.reads_of_forms);
    Ok(Outline {
        histories: expander.histories,
        path_pattern: expander.path_pattern,
        choices: expander.choices,
        assets: expander.head.assets,
        body,
    })
}

/// The tree of `source`, whose settings are applied.
fn parse<'a>(session: &mut Session<'a>, source: &Source<'a>) -> Result<Vec<Node>, Reported> {
    let nodes = html::parse(session, source)?;
    apply_settings(session, source, &nodes, false);
    Ok(nodes)
}

fn apply_settings<'a>(
    session: &mut Session<'a>,
    source: &Source<'a>,
    nodes: &[Node],
    is_in_branch: bool,
) {
    for node in nodes {
        match node {
            Node::Element(element) => {
                let is_branch = is_in_branch
                    || BRANCHES.iter().any(|name| {
                        element
                            .tag
                            .attributes
                            .iter()
                            .any(|given| given.name == *name)
                    });
                apply_settings(session, source, &element.children, is_branch)
            }
            Node::Comment(range) => {
                let span = source.span(range.clone());
                let actions =
                    session.settings_comment(settings_text(&source.text[range.clone()]), span);
                if is_in_branch {
                    actions.warn_in_branch(session, span);
                }
            }
            _ => {}
        }
    }
}

/// About how many nodes of the program the directives of `tag` become.
fn size(tag: &Tag) -> usize {
    let directives = tag
        .attributes
        .iter()
        .filter(|given| given.name.starts_with("hy") || tag.name.starts_with("hy-"));
    directives.map(|given| 4 + given.value.len() / 4).sum()
}

/// Settings can be written as SSI has them too: `<!--#htld … -->`.
fn settings_text(comment: &[u8]) -> &[u8] {
    let text = html::comment_text(comment);
    text.strip_prefix(b"#").unwrap_or(text)
}

impl<'a> Expander<'_, 'a> {
    fn span(&self, tag: &Tag) -> Span {
        self.source.span(tag.range.clone())
    }

    /// An error names the line on which its tag starts, so it points at the attribute only if that is on this line.
    fn span_within(&self, tag: &Tag, attribute: &Attribute) -> Span {
        let line = |offset| {
            self.source
                .line_of(self.session.rt.arena(), offset as u32)
                .0
        };
        let is_near = line(tag.range.start) == line(attribute.range.start);
        self.source.span(
            if is_near {
                &attribute.range
            } else {
                &tag.range
            }
            .clone(),
        )
    }

    /// The value of `attribute` as `parse` reads it. A mistake is reported.
    fn parsed<T>(
        &mut self,
        tag: &Tag,
        attribute: &Attribute,
        parse: fn(&str) -> Result<T, Mistake>,
    ) -> Option<T> {
        let (span, name) = (self.span_within(tag, attribute), &attribute.name);
        let report = |Mistake(message, cure)| {
            self.session.error(
                Code::HytdeSelector,
                span,
                format!("in `{name}`: {message}"),
                cure,
            )
        };
        parse(&attribute.value).map_err(report).ok()
    }

    fn copy(&self, range: Range<usize>, out: &mut Parts<'a>) {
        out.copy(self.source.text, self.source.span(range));
    }

    /// Adds text of our own, on behalf of `tag`.
    fn write(&self, tag: &Tag, text: impl AsRef<[u8]>, out: &mut Parts<'a>) {
        out.push(Part::Text(self.span(tag), self.session.keep(text)));
    }

    /// What `fill` adds, with the reads that it meets.
    fn body(
        &mut self,
        fill: impl FnOnce(&mut Self, &mut Parts<'a>) -> Result<(), Reported>,
    ) -> Result<Body<'a>, Reported> {
        let (outer_reads, mut parts) = (std::mem::take(&mut self.reads), Parts::default());
        self.depth += 1;
        fill(self, &mut parts)?;
        self.depth -= 1;
        Ok(Body {
            reads: std::mem::replace(&mut self.reads, outer_reads),
            parts: parts.list,
        })
    }

    fn siblings(
        &mut self,
        nodes: &[Node],
        parent: Option<&Tag>,
        last_closing: Closing,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let request = parent.filter(|parent| directives::has_request(parent));
        let is_read = request.is_some_and(directives::has_read);
        out.end_chain();
        for (index, node) in nodes.iter().enumerate() {
            match node {
                Node::Element(element) if self.is_hoisted(element) => {}
                Node::Element(element) => {
                    if element.tag.name == "script" && self.is_in_head {
                        self.live_script(out);
                    }
                    let next = nodes[index + 1..]
                        .iter()
                        .find(|next| !matches!(next, Node::EndOfHead));
                    let closing = next.map_or(last_closing, |next| Closing::before(element, next));
                    self.element(
                        element,
                        if element.is_moved {
                            Closing::Explicit
                        } else {
                            closing
                        },
                        out,
                    )?;
                }
                Node::Text(range) => {
                    if !self.source.text[range.clone()].trim_ascii().is_empty() {
                        out.end_chain();
                    }
                    self.copy(range.clone(), out);
                }
                Node::Comment(range) => {
                    self.comment(range.clone(), request.is_some(), is_read, out)
                }
                Node::Inert(range) => self.copy(range.clone(), out),
                Node::EndOfHead => {
                    self.is_in_head = false;
                    self.live_script(out);
                    out.push(Part::Assets);
                }
            }
        }
        out.end_chain();
        Ok(())
    }

    /// The script of a live page comes before any of the page's own, so that those can use `hy`.
    fn live_script(&mut self, out: &mut Parts<'a>) {
        if self.depth == 1 && !std::mem::replace(&mut self.has_live_script, true) {
            out.push(Part::LiveScript(self.page.span(0..0)));
        }
    }

    /// Settings and the schema of a read are directives. The schema of a form is for the browser.
    fn comment(
        &mut self,
        range: Range<usize>,
        in_request: bool,
        in_read: bool,
        out: &mut Parts<'a>,
    ) {
        let comment = &self.source.text[range.clone()];
        let is_schema = schema::in_comment(comment).is_some();
        if is_schema && !in_request {
            let cure = "put it directly inside the element that reads";
            self.session.warn(
                Code::HytdeSchema,
                self.source.span(range.clone()),
                "this schema checks nothing",
                cure,
            );
        }
        let actions = self.session.actions_in(settings_text(comment));
        if !actions.is_empty() {
            let selector = |name: &str| {
                let mut keys = name.split('.').map(String::from);
                Selector {
                    root: keys.next().unwrap_or_default(),
                    steps: keys.map(selector::Step::Key).collect(),
                    ..Selector::default()
                }
            };
            let values = actions
                .names(self.session)
                .into_iter()
                .map(selector)
                .collect();
            out.push(Part::Actions(
                self.source.span(range.clone()),
                actions,
                values,
            ));
        }
        if !(is_schema && in_read) && settings::in_comment(settings_text(comment)).is_none() {
            self.copy(range, out);
        }
    }

    fn element(
        &mut self,
        element: &Element,
        closing: Closing,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let tag = &element.tag;
        // A page with no directives passes through as it is.
        if !self.session.declares_utf8 {
            return self.contents(element, closing, out);
        }
        if directives::is_dummy(tag) {
            return Ok(());
        }
        if tag.name == "meta" && tag.value("name") == Some("hy-path") {
            self.path_pattern = tag.value("content").map(|path| path.trim().into());
        }
        if !directives::is_marked(tag) {
            return self.contents_in_form(element, closing, out);
        }
        self.session.check_patience()?;
        self.session.grow(size(tag), 0, self.span(tag))?;
        directives::lint(self.session, self.source, element);
        if tag.name == "hy-get" {
            self.read_element(element);
            return Ok(());
        }
        let repetition = tag
            .attribute("hy-for")
            .and_then(|given| self.parsed(tag, given, selector::repetition));
        // An element's own read comes before its condition, and before its loop unless it needs the loop's variable.
        let mut read = self.read_by_attributes(element);
        let variable = repetition.as_ref().map(|(variable, _)| variable);
        self.reads.extend(read.take_if(|read| {
            read.url
                .tokens()
                .iter()
                .all(|token| Some(&token.root) != variable)
        }));
        let closing = if directives::is_structural(tag) {
            Closing::Explicit
        } else {
            closing
        };
        let repeated = |this: &mut Self, out: &mut Parts<'a>| match repetition {
            Some(repetition) => this.repeat(element, repetition, read, out),
            None => this.contents_in_form(element, closing, out),
        };
        match BRANCHES.iter().find_map(|name| tag.attribute(name)) {
            Some(condition) => self
                .body(repeated)
                .map(|body| self.branch(tag, condition, body, out)),
            None => repeated(self, out),
        }
    }

    fn repeat(
        &mut self,
        element: &Element,
        (variable, sequence): (String, Selector),
        read: Option<Read<'a>>,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        self.loop_variables.push(variable.clone());
        let body = self.body(|this, out| {
            this.reads.extend(read);
            this.contents_in_form(element, Closing::Explicit, out)
        })?;
        self.loop_variables.pop();
        out.push(Part::Loop {
            span: self.span(&element.tag),
            variable,
            sequence,
            body,
        });
        Ok(())
    }

    fn branch(&mut self, tag: &Tag, condition: &Attribute, body: Body<'a>, out: &mut Parts<'a>) {
        let (span, name) = (self.span_within(tag, condition), &*condition.name);
        if BRANCHES.iter().filter(|name| tag.has(name)).count() > 1 {
            self.session.error(
                Code::HytdeBranch,
                span,
                "an element can be only one branch",
                "keep one of hy-if, hy-else-if and hy-else",
            );
        } else if name == "hy-if" && tag.has("hy-for") {
            let cure = "put the outer one on a <template> around the element";
            self.session.error(
                Code::HytdeBranch,
                span,
                "`hy-if` and `hy-for` cannot stand on one element",
                cure,
            );
        }
        // A faulty test has been reported, and the chain goes on so that its other branches are not blamed.
        let test = (name != "hy-else").then(|| {
            self.parsed(tag, condition, selector::selector)
                .unwrap_or_default()
        });
        let branch = Branch {
            span,
            gap: Vec::new(),
            test,
            body,
        };
        if name == "hy-if" {
            out.start_chain(branch);
        } else if !out.continue_chain(branch) {
            let cure = "put it right after that element, in the same parent; only blanks and comments may lie between";
            self.session.error(
                Code::HytdeBranch,
                span,
                format!("`{name}` follows no element with `hy-if` or `hy-else-if`"),
                cure,
            );
        }
    }

    /// What one copy of `element` comes to.
    fn contents(
        &mut self,
        element: &Element,
        closing: Closing,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let tag = &element.tag;
        if tag.name == "hy-import" {
            return self.import(tag, out);
        }
        if tag.name == "template" && directives::is_structural(tag) {
            return self.children(element, Closing::Explicit, out);
        }
        self.start_tag(element, out)?;
        let adds_end_tag = match element.end {
            End::Tag(_) => false,
            End::Implied => closing != Closing::AsWritten,
            End::Empty => element.is_foreign && tag.has("hy"),
            End::Overlapping => tag.has("hy"),
        };
        if element.end != End::Empty || adds_end_tag {
            self.children_in_form(
                element,
                if adds_end_tag {
                    closing
                } else {
                    Closing::AsWritten
                },
                out,
            )?;
        }
        let is_reopened =
            closing == Closing::AllButFormatting && Group::Formatting.has(element.html_name());
        if element.html_name() == "body" && self.depth == 1 {
            out.push(Part::LiveState);
        }
        match &element.end {
            End::Tag(range) => self.copy(range.clone(), out),
            _ if adds_end_tag && !is_reopened => {
                self.write(tag, [b"</", self.written_name(tag), b">"].concat(), out)
            }
            _ => {}
        }
        Ok(())
    }

    fn children(
        &mut self,
        element: &Element,
        last_closing: Closing,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        let tag = &element.tag;
        if let Some(binding) = tag.attribute("hy") {
            let mut placeholder = Parts::default();
            self.siblings(
                &element.children,
                Some(tag),
                Closing::AsWritten,
                &mut placeholder,
            )?;
            let (span, value) = (
                self.span_within(tag, binding),
                self.parsed(tag, binding, selector::selector),
            );
            let (value, placeholder) = (value.unwrap_or_default(), placeholder.list);
            out.push(Part::Content {
                span,
                value,
                placeholder,
            });
            return Ok(());
        }
        if element.html_name() == "table" && tag.has(tables::DATA) {
            return self.table_children(element, out);
        }
        if Group::DropsFirstBreak.has(element.html_name())
            && self.may_gain_first_break(&element.children)
        {
            self.write(tag, "\n", out);
        }
        self.siblings(&element.children, Some(tag), last_closing, out)
    }

    /// Whether a directive can bring a line break of `nodes` to their front, where a browser would drop it.
    fn may_gain_first_break(&self, nodes: &[Node]) -> bool {
        let can_vanish = |node: &&Node| {
            node.as_element()
                .is_some_and(|element| directives::is_structural(&element.tag))
        };
        let front = &nodes[..nodes.iter().take_while(can_vanish).count()];
        let is_break = |node: &Node| matches!(node, Node::Text(range) if b"\r\n".contains(&self.source.text[range.start]));
        front
            .iter()
            .filter_map(Node::as_element)
            .any(|element| element.tag.name == "template")
            || !front.is_empty() && nodes.get(front.len()).is_some_and(is_break)
    }
}
