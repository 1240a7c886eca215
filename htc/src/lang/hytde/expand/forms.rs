//! Forms whose controls are set from the query (`hy-history`) or from data (`hy-fill`, `fill-into`).
//!
//! Each control of such a form gets one wanted value at link time, and stays as it was written if that is null.
//! So `<input name="q" value="tea">` comes to `<input name="q"`, then ` value="{wanted}"` or ` value="tea"`, then `>`.

use htld_core::functions::hytde::Choice;

use super::fill_into::FormSelector;
use super::{Closing, Expander};
use crate::ir::Local;
use crate::lang::hytde::directives::BOUND;
use crate::lang::hytde::html::{Element, Node, Tag};
use crate::lang::hytde::outline::{Binding, Control, FromQuery, History, Part, Parts, WANTED};
use crate::lang::hytde::selector::{self, Piece, Selector};
use crate::session::Reported;

const HISTORY_MODES: [&str; 5] = ["sync", "sync-push", "sync-replace", "push", "replace"];
/// The value of these inputs is their label, which no query should take away.
const BUTTONS: [&str; 4] = ["submit", "reset", "button", "image"];

/// What is known of the form and the control around the present place.
#[derive(Default)]
pub struct Form {
    /// Its place among the page's histories.
    history: Option<usize>,
    /// The names in `hy-history-fields`. If there are none, all controls count.
    fields: Vec<String>,
    fills: Vec<Local>,
    control: Option<Kind>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Input,
    Textarea,
    Checkable(Choice),
    Select(Choice),
}

fn input_type(tag: &Tag) -> String {
    tag.value("type").unwrap_or_default().to_ascii_lowercase()
}

fn kind_of(element: &Element) -> Option<Kind> {
    let tag = &element.tag;
    Some(match (element.html_name(), &*input_type(tag)) {
        ("input", "file") => return None,
        ("input", "radio") => Kind::Checkable(Choice::One),
        ("input", "checkbox") => Kind::Checkable(Choice::Tick),
        ("input", _) => Kind::Input,
        ("textarea", _) => Kind::Textarea,
        ("select", _) if tag.has("multiple") => Kind::Select(Choice::Several),
        ("select", _) => Kind::Select(Choice::One),
        _ => return None,
    })
}

/// The attribute `name` as it is bound, or else as it is written. A faulty binding is reported where it is written out.
fn text_of(tag: &Tag, name: &str) -> Option<Vec<Piece>> {
    match tag.value(&format!("{BOUND}{name}")) {
        Some(bound) => selector::interpolation(bound).ok(),
        None => Some(vec![Piece::Text(tag.value(name)?.into())]),
    }
}

fn wanted() -> Selector {
    Selector::new(WANTED, Vec::new())
}

impl<'a> Expander<'_, 'a> {
    /// What one copy of `element` comes to, with all that a form or a control needs around it.
    pub(super) fn contents_in_form(
        &mut self,
        element: &Element,
        closing: Closing,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        if element.html_name() == "form" {
            let form = self.open_form(element, out);
            let outer = std::mem::replace(&mut self.form, form);
            self.contents(element, closing, out)?;
            self.form = outer;
        } else if let Some((kind, control)) = self.control(element) {
            self.session
                .grow(16 + 4 * control.fills.len(), 0, control.span)?;
            let (outer, mut parts) = (self.form.control.replace(kind), Parts::default());
            self.contents(element, closing, &mut parts)?;
            self.form.control = outer;
            out.push(Part::Control(control, parts.list));
        } else {
            self.contents(element, closing, out)?;
        }
        Ok(())
    }

    fn open_form(&mut self, element: &Element, out: &mut Parts<'a>) -> Form {
        let (tag, span) = (&element.tag, self.span(&element.tag));
        let mut fills = Vec::new();
        if let Some(value) = tag
            .attribute("hy-fill")
            .and_then(|given| self.parsed(tag, given, selector::selector))
        {
            let local = self.session.local();
            out.push(Part::Fill(span, local, value));
            fills.push(local);
        }
        fills.extend(
            self.fillers
                .iter_mut()
                .filter_map(|filler: &mut FormSelector| filler.reply_for(tag)),
        );
        let mode = tag.value("hy-history").unwrap_or_default().trim();
        let has_history = HISTORY_MODES.contains(&mode)
            && tag.value("hy-history-params").map(str::trim) != Some("hash");
        let history = has_history.then(|| {
            let is_asked = self.session.local();
            self.read_of_form(element, is_asked);
            self.histories.push(History {
                span,
                is_asked,
                names: Vec::new(),
            });
            self.histories.len() - 1
        });
        let fields = tag.value("hy-history-fields").unwrap_or_default();
        Form {
            history,
            fields: fields.split_whitespace().map(String::from).collect(),
            fills,
            control: None,
        }
    }

    /// `element` as a control, if anything can set it.
    fn control(&mut self, element: &Element) -> Option<(Kind, Control)> {
        if self.form.history.is_none() && self.form.fills.is_empty() {
            return None;
        }
        let (tag, kind) = (&element.tag, kind_of(element)?);
        let name = text_of(tag, "name").filter(|name| *name != [Piece::Text(String::new())])?;
        let control = Control {
            span: self.span(tag),
            from_query: self.join_history(tag, kind, &name),
            name,
            fills: self.form.fills.clone(),
        };
        (control.from_query.is_some() || !control.fills.is_empty()).then_some((kind, control))
    }

    /// Adds a control to the history of its form, if it belongs there.
    fn join_history(
        &mut self,
        tag: &Tag,
        kind: Kind,
        name: &[Piece],
    ) -> Option<(FromQuery, Local)> {
        let (history, fields) = (&mut self.histories[self.form.history?], &self.form.fields);
        let fixed_name = match name {
            [Piece::Text(name)] => Some(name),
            _ => None,
        };
        let is_listed = fields.is_empty() || fixed_name.is_some_and(|name| fields.contains(name));
        if !is_listed || tag.has("disabled") || BUTTONS.contains(&&*input_type(tag)) {
            return None;
        }
        history.names.extend(fixed_name.cloned());
        let from_query = match kind {
            Kind::Input | Kind::Textarea => FromQuery::Text,
            Kind::Checkable(Choice::One) | Kind::Select(Choice::One) => FromQuery::First,
            Kind::Checkable(_) if text_of(tag, "value").is_none() => FromQuery::Switch,
            Kind::Checkable(_) | Kind::Select(_) => FromQuery::All,
        };
        Some((from_query, history.is_asked))
    }

    /// The attribute of `element` that shows the wanted value of the present control.
    pub(super) fn filled_attribute(&self, element: &Element) -> Option<&'static str> {
        match (self.form.control?, element.html_name()) {
            (Kind::Input, "input") => Some("value"),
            (Kind::Checkable(_), "input") => Some("checked"),
            (Kind::Select(_), "option") => Some("selected"),
            _ => None,
        }
    }

    /// That attribute, with `written` in its place where nothing is wanted.
    pub(super) fn fill_attribute(
        &mut self,
        element: &Element,
        written: Parts<'a>,
        out: &mut Parts<'a>,
    ) {
        let span = self.span(&element.tag);
        let value = text_of(&element.tag, "value");
        let filled = match self.form.control {
            Some(Kind::Checkable(choice)) => Part::IfChosen {
                span,
                sends: value.unwrap_or_else(|| vec![Piece::Text("on".into())]),
                choice,
                attribute: b" checked",
            },
            Some(Kind::Select(choice)) => Part::IfChosen {
                span,
                sends: value.unwrap_or_else(|| self.label(element)),
                choice,
                attribute: b" selected",
            },
            _ => Part::Attribute {
                span,
                name: b" value",
                value: Binding::Text(vec![Piece::Token(wanted())]),
            },
        };
        out.push(Part::IfWanted {
            span,
            filled: vec![filled],
            written: written.list,
        });
    }

    /// The children of `element`. Those of a `textarea` give way to its wanted value.
    pub(super) fn children_in_form(
        &mut self,
        element: &Element,
        last_closing: Closing,
        out: &mut Parts<'a>,
    ) -> Result<(), Reported> {
        if self.form.control != Some(Kind::Textarea) {
            return self.children(element, last_closing, out);
        }
        let (span, mut written) = (self.span(&element.tag), Parts::default());
        self.children(element, last_closing, &mut written)?;
        let filled = vec![Part::Content {
            span,
            value: wanted(),
            placeholder: Vec::new(),
        }];
        out.push(Part::IfWanted {
            span,
            filled,
            written: written.list,
        });
        Ok(())
    }

    /// What an option without a value sends: its text, with single blanks between the words.
    fn label(&self, option: &Element) -> Vec<Piece> {
        if let Some(bound) = option.tag.value("hy") {
            return Vec::from_iter(selector::selector(bound).map(Piece::Token));
        }
        let mut written = Vec::new();
        self.gather_text(&option.children, &mut written);
        let text = htmlize::unescape(String::from_utf8_lossy(&written));
        vec![Piece::Text(
            text.split_ascii_whitespace().collect::<Vec<_>>().join(" "),
        )]
    }

    fn gather_text(&self, nodes: &[Node], out: &mut Vec<u8>) {
        for node in nodes {
            match node {
                Node::Text(range) => out.extend_from_slice(&self.source.text[range.clone()]),
                Node::Element(element) => self.gather_text(&element.children, out),
                _ => {}
            }
        }
    }
}
