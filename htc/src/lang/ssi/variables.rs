//! Setting and reading variables.

use htld_core::functions::basic;
use htld_core::path::Mark;
use htld_core::request;
use htld_core::value::Value;

use super::Lowering;
use super::slots::{BLOCK_PREFIX, Binding, Part, Slot};
use super::standard::is_url_encoded;
use super::word::{Segment, Word};
use crate::codes::Code;
use crate::ir::{Block, Expr, Kind, Local};
use crate::site_file::Like;
use crate::source::Span;

/// A longer value is kept in its local alone.
const KNOWN_PARTS: usize = 32;

impl<'a> Lowering<'_, 'a> {
    fn slot(&mut self, name: &[u8]) -> Slot {
        *self
            .variables
            .slots
            .entry(name.to_ascii_lowercase())
            .or_insert_with(|| Slot::shared(self.session))
    }

    /// Sets a variable to `text`, whose form as a marked path is `path`.
    pub(super) fn set(
        &mut self,
        name: &[u8],
        text: Expr<'a>,
        path: Expr<'a>,
        span: Span,
        out: &mut Block<'a>,
    ) {
        let slot = self.slot(name);
        self.variables.capitals.extend(
            name.iter()
                .any(u8::is_ascii_uppercase)
                .then(|| name.to_vec()),
        );
        let is_known = Part::all_of(&text).is_some();
        let (start, mut text, mut path) = match (text, path) {
            (Expr::Call(basic::CONCAT, text), Expr::Call(basic::CONCAT, path))
                if !is_known && text[0].as_text().is_some() =>
            {
                (text[0].as_text().unwrap_or_default(), text, path)
            }
            (text, Expr::Const(Value::Str(place))) if !is_known => {
                return self.set_placed(name, text, place, span, out);
            }
            (text, path) => {
                self.assign_path(slot.path, path, span, out);
                return self.store(slot, text, span, out);
            }
        };
        // The author's start stays in sight, since it settles the scheme and the host of a URL.
        let rest = Slot {
            text: self.session.local(),
            path: self.session.local(),
        };
        let parts = [Part::Text(start), Part::Rest(rest)];
        let values = [
            (rest.text, text.split_off(1)),
            (rest.path, path.split_off(1)),
            (slot.text, parts.map(Part::text).into()),
            (slot.path, parts.map(Part::path).into()),
        ];
        for (local, parts) in values {
            self.assign_path(local, Expr::concat(parts), span, out);
        }
        self.variables.bindings.set(
            slot.text,
            Binding::Known(self.session.rt.arena().alloc_slice_copy(&parts)),
        );
    }

    /// Sets a variable to `text`, which comes from the page's own address and is `place` in a path.
    pub(super) fn set_placed(
        &mut self,
        name: &[u8],
        text: Expr<'a>,
        place: &'a [u8],
        span: Span,
        out: &mut Block<'a>,
    ) {
        let slot = self.slot(name);
        out.push(Kind::Assign(slot.text, text).at(span));
        self.assign_path(slot.path, Expr::constant(place), span, out);
        self.variables
            .bindings
            .set(slot.text, Binding::Placed(place));
    }

    /// Sets a variable to a value that is the author's only if it is a constant.
    pub(super) fn set_value(
        &mut self,
        name: &[u8],
        value: Expr<'a>,
        span: Span,
        out: &mut Block<'a>,
    ) {
        let slot = self.slot(name);
        let path = if let Expr::Const(_) = value {
            value.clone()
        } else {
            Expr::from(slot.text).in_path(self.mark_of(name))
        };
        self.store(slot, value, span, out);
        self.assign_path(slot.path, path, span, out);
    }

    /// Assigns to a local that may become a part of a path.
    fn assign_path(&mut self, local: Local, value: Expr<'a>, span: Span, out: &mut Block<'a>) {
        self.shapes.note(local, &value);
        out.push(Kind::Assign(local, value).at(span));
    }

    /// Whether the variable holds a query or a part of one, which must not be percent-encoded again.
    pub(super) fn is_query_text(&self, name: &[u8]) -> bool {
        is_url_encoded(name)
            || self
                .variables
                .query_texts
                .contains(&name.to_ascii_lowercase())
    }

    pub(super) fn holds_query_text(&self, word: &Word) -> bool {
        word.0.iter().any(|segment| match segment {
            Segment::Text(_) => false,
            Segment::Variable(name) | Segment::Server(name) => self.is_query_text(name),
        })
    }

    /// Notes what a variable is about to be given. In a branch, what it held before may stay.
    pub(super) fn note_query_text(&mut self, name: &[u8], is_query_text: bool) {
        if is_query_text {
            self.variables.query_texts.insert(name.to_ascii_lowercase());
        } else if self.open_branches == 0 {
            self.variables
                .query_texts
                .remove(&name.to_ascii_lowercase());
        }
    }

    fn mark_of(&self, name: &[u8]) -> Mark {
        if self.is_query_text(name) {
            Mark::QueryText
        } else {
            Mark::Encoded
        }
    }

    pub(super) fn store(&mut self, slot: Slot, text: Expr<'a>, span: Span, out: &mut Block<'a>) {
        let binding = match (&text, Part::all_of(&text)) {
            (Expr::Const(Value::Null), _) => Binding::Unset,
            (_, Some(parts)) if parts.len() <= KNOWN_PARTS => {
                Binding::Known(self.session.rt.arena().alloc_slice_copy(&parts))
            }
            (Expr::Call(basic::CONCAT | basic::ENCODE, _), _) => Binding::Set,
            _ => Binding::Perhaps,
        };
        self.variables.bindings.set(slot.text, binding);
        out.push(Kind::Assign(slot.text, text).at(span));
    }

    /// The value of a setting of `config`.
    pub(super) fn setting(&mut self, slot: Slot, default: Expr<'a>) -> Expr<'a> {
        self.read(slot, false, |_| default)
    }

    fn read(
        &mut self,
        slot: Slot,
        as_path: bool,
        unset: impl FnOnce(&mut Self) -> Expr<'a>,
    ) -> Expr<'a> {
        let local = Expr::from(if as_path { slot.path } else { slot.text });
        match self.variables.binding(slot, slot.text != slot.path) {
            Binding::Unset => unset(self),
            Binding::Perhaps if as_path => Expr::from(slot.text)
                .call(basic::IS_NULL)
                .choose(unset(self), local),
            Binding::Perhaps => local.or_else(unset(self)),
            Binding::Placed(place) if as_path => {
                self.has_read_own_place = true;
                Expr::constant(place)
            }
            Binding::Set | Binding::Placed(_) => local,
            Binding::Known(parts) => self.call(
                basic::CONCAT,
                parts
                    .iter()
                    .map(|part| if as_path { part.path() } else { part.text() })
                    .collect(),
            ),
        }
    }

    /// The value of a variable, which is null if it is unset.
    pub(super) fn variable(&mut self, name: &[u8]) -> Expr<'a> {
        let slot = self.slot(name);
        self.read(slot, false, |this| this.unset_variable(name))
    }

    /// What a `set` has given to a variable, or else null.
    pub(super) fn set_variable(&mut self, name: &[u8]) -> Expr<'a> {
        let slot = self.slot(name);
        self.read(slot, false, |_| Expr::NULL)
    }

    /// A variable as a part of a marked path.
    pub(super) fn variable_in_path(&mut self, name: &[u8]) -> Expr<'a> {
        let slot = self.slot(name);
        self.read(slot, true, |this| match &name.to_ascii_lowercase()[..] {
            // The page's own place is known, and so need not be taken from a request.
            b"document_uri" | b"uri" if this.like == Some(Like::Nginx) => this.address_of_file(),
            b"document_uri" | b"script_name" => this.own_address(),
            b"uri" if this.is_nginx => this.own_address(),
            b"document_name" => Expr::constant(&this.page.path[this.page.folder().len()..]),
            // A date is the author's `timefmt` with digits and names, so its slashes part folders.
            b"date_local" | b"date_gmt" | b"last_modified" => this.unset_variable(name),
            _ => match this.unset_variable(name) {
                known @ Expr::Const(_) => known,
                value => value.in_path(if is_url_encoded(name) {
                    Mark::QueryText
                } else {
                    Mark::Encoded
                }),
            },
        })
    }

    pub(super) fn own_address(&self) -> Expr<'a> {
        self.address_for(self.page.path)
    }

    /// The address of the file at `path`, as a `virtual` names it.
    pub(super) fn address_for(&self, path: &[u8]) -> Expr<'a> {
        Expr::constant(self.session.keep([self.virtual_root(), path].concat()))
    }

    /// How a `virtual` names the site's root. In a moved site it starts from the host's root, as it did.
    pub(super) fn virtual_root(&self) -> &'a [u8] {
        let base = self.session.site.base();
        self.like.map_or("/", |_| base.path()).as_bytes()
    }

    pub(super) fn segment(&mut self, segment: &Segment) -> Expr<'a> {
        match segment {
            Segment::Text(text) => Expr::constant(self.session.keep(text)),
            Segment::Variable(name) => self.variable(name),
            Segment::Server(name) => self.server_variable(name),
        }
    }

    /// The text of `word`, which is never null.
    pub(super) fn word(&mut self, word: &Word) -> Expr<'a> {
        let parts = word.0.iter().map(|segment| self.segment(segment)).collect();
        self.call(basic::CONCAT, parts)
    }

    pub(super) fn word_as_path(&mut self, word: &Word) -> Expr<'a> {
        let part = |segment: &Segment| {
            if let Segment::Variable(name) = segment {
                self.variable_in_path(name)
            } else {
                self.segment(segment)
            }
        };
        let parts = word.0.iter().map(part).collect();
        self.call(basic::CONCAT, parts)
    }

    /// The variables set so far, for an object that is linked in.
    pub(super) fn handed_variables(&mut self, span: Span) -> Option<Expr<'a>> {
        let mut entries = Vec::new();
        for (name, slot) in self.variables.slots.clone() {
            let value = self.read(slot, false, |_| Expr::NULL);
            if matches!(value, Expr::Const(Value::Null)) || name.starts_with(BLOCK_PREFIX) {
                continue;
            }
            // An object trusts the deployer's variables to name hosts, so only a constant may stand in for one.
            let upper = String::from_utf8_lossy(&name).to_ascii_uppercase();
            if upper.as_bytes() != name
                && (value.as_text().is_some() || request::is_from_visitor(&upper))
            {
                entries.push((self.session.keep(&upper), value.clone()));
            } else if self.variables.capitals.contains(upper.as_bytes()) {
                let message = format!(
                    "`{upper}` is not a constant, so the linked page will read it from the environment instead"
                );
                self.session.warn(
                    Code::SsiHandedVariable,
                    span,
                    message,
                    "give the variable a name in lower case",
                );
            }
            entries.push((self.session.keep(name), value));
        }
        self.session
            .grow(self.variables.slots.len() + 2 * entries.len(), 0, span)
            .ok()?;
        (!entries.is_empty()).then(|| Expr::mapping(entries))
    }
}
