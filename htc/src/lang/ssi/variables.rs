//! What a name stands for: a `set`, a standard variable, the environment, the data or the query.

use std::collections::{BTreeMap, BTreeSet};

use htld_core::functions::{basic, ssi};
use htld_core::object::Input;
use htld_core::path::Mark;
use htld_core::request;
use htld_core::value::Value;

use super::Lowering;
use super::word::{Segment, Word};
use crate::ir::{Bindings, Block, Expr, Kind, Local};
use crate::session::Session;
use crate::source::Span;

pub const DEFAULT_TIME_FORMAT: &str = "%A, %d-%b-%Y %H:%M:%S %Z";
/// A longer value is kept in its local alone.
const KNOWN_PARTS: usize = 32;

/// Where a variable is kept at link time: its text, and that text as a marked path, which knows what the author wrote.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Slot {
    text: Local,
    path: Local,
}

impl Slot {
    pub fn private(session: &mut Session<'_>) -> Slot {
        let local = session.local();
        Slot {
            text: local,
            path: local,
        }
    }

    fn shared(session: &mut Session<'_>) -> Slot {
        Slot {
            text: session.global(),
            path: session.global(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part<'a> {
    Text(&'a [u8]),
    /// A parameter of the query, which is the same all through a link.
    Parameter(&'a [u8]),
    /// Whatever follows a constant start, in locals that are assigned once.
    Rest(Slot),
}

impl<'a> Part<'a> {
    pub fn text(self) -> Expr<'a> {
        match self {
            Part::Text(text) => Expr::constant(text),
            Part::Parameter(name) => Expr::named(Input::Variable, name),
            Part::Rest(slot) => slot.text.into(),
        }
    }

    pub fn path(self) -> Expr<'a> {
        match self {
            Part::Text(_) => self.text(),
            Part::Parameter(_) => self.text().in_path(Mark::Encoded),
            Part::Rest(slot) => slot.path.into(),
        }
    }

    /// The parts of `value`, if it is made of no more.
    pub fn all_of(value: &Expr<'a>) -> Option<Vec<Part<'a>>> {
        match value {
            Expr::Input(Input::Variable, name) => Some(vec![Part::Parameter(name[0].as_text()?)]),
            Expr::Call(basic::CONCAT, parts) => Some(
                parts
                    .iter()
                    .map(Part::all_of)
                    .collect::<Option<Vec<_>>>()?
                    .concat(),
            ),
            Expr::Const(Value::Null) => Some(Vec::new()),
            _ => Some(vec![Part::Text(value.as_text()?)]),
        }
    }
}

/// What is known of a slot at one place in the page.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Binding<'a> {
    #[default]
    Unset,
    /// It may be null.
    Perhaps,
    Set,
    Known(&'a [Part<'a>]),
}

pub type Changes<'a> = BTreeMap<Local, Binding<'a>>;

pub struct Variables<'a> {
    /// By their names in lower case.
    slots: BTreeMap<Vec<u8>, Slot>,
    /// The names that a `set` has written in capitals.
    capitals: BTreeSet<Vec<u8>>,
    /// The variables, in lower case, that may have been given a query or a part of one.
    query_texts: BTreeSet<Vec<u8>>,
    bindings: Bindings<Binding<'a>>,
    /// The `timefmt` of the dates that are variables, which outlasts the file that sets it.
    pub date_format: Slot,
    /// Whether a routine may have set variables that have no slot yet.
    is_open: bool,
}

impl<'a> Variables<'a> {
    pub fn new(session: &mut Session<'a>) -> Variables<'a> {
        let date_format = Slot::shared(session);
        Variables {
            slots: BTreeMap::new(),
            capitals: BTreeSet::new(),
            query_texts: BTreeSet::new(),
            bindings: Bindings::new(Vec::new()),
            date_format,
            is_open: false,
        }
    }

    pub fn mark(&self) -> usize {
        self.bindings.mark()
    }

    pub fn rewind(&mut self, mark: usize) -> Changes<'a> {
        self.bindings.rewind(mark)
    }

    pub fn join(&mut self, ends: &[Changes<'a>]) {
        self.bindings.join(ends, |one, other| match (one, other) {
            _ if one == other => one,
            (Binding::Set | Binding::Known(_), Binding::Set | Binding::Known(_)) => Binding::Set,
            _ => Binding::Perhaps,
        });
    }

    /// Forgets all, for a routine or for what follows a call of one.
    pub fn forget(&mut self) {
        self.is_open = true;
        for slot in self.slots.values().chain([&self.date_format]) {
            self.bindings.set(slot.text, Binding::Perhaps);
        }
    }

    fn binding(&self, slot: Slot, is_shared: bool) -> Binding<'a> {
        match self.bindings.get(slot.text) {
            Binding::Unset if self.is_open && is_shared => Binding::Perhaps,
            binding => binding,
        }
    }
}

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
            (text, path) => {
                out.push(Kind::Assign(slot.path, path).at(span));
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
        out.extend(values.map(|(local, parts)| Kind::Assign(local, Expr::concat(parts)).at(span)));
        self.variables.bindings.set(
            slot.text,
            Binding::Known(self.session.rt.arena().alloc_slice_copy(&parts)),
        );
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
        out.push(Kind::Assign(slot.path, path).at(span));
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
            Binding::Set => local,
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
            b"document_uri" => Expr::constant(this.session.keep([b"/", this.page.path].concat())),
            b"document_name" => Expr::constant(&this.page.path[this.page.folder().len()..]),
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

    fn unset_variable(&mut self, name: &[u8]) -> Expr<'a> {
        let (name, lower) = (self.session.keep(name), name.to_ascii_lowercase());
        if let Some(standard) = self.standard_variable(&lower) {
            return standard;
        }
        let upper = String::from_utf8_lossy(name).to_ascii_uppercase();
        let is_in_capitals = lower != name && upper.as_bytes() == name;
        match &lower[..] {
            [b'0'..=b'9'] => Expr::NULL,
            _ if lower.starts_with(b"htld.") => path_in(Expr::request(), &name[5..]),
            _ if lower.starts_with(b"arg_") => self.raw_parameter(&name[4..]),
            _ if lower.starts_with(b"cookie_") && !is_in_capitals => {
                Expr::named(Input::Cookie, &name[7..])
            }
            _ if is_in_capitals || is_of_server(&upper) => {
                let name = self.session.keep(upper);
                Expr::named(Input::Handed, name).or_else(Expr::named(Input::Env, name))
            }
            _ => self.parameter(name),
        }
    }

    /// A name that nothing else claims: from the queries of includes, and then from the data or the page's query.
    fn parameter(&mut self, name: &'a [u8]) -> Expr<'a> {
        let outermost = if self.session.has_data() {
            let (key, rest) = htld_core::scan::split_once(name, b'.').unwrap_or((name, b""));
            path_in(self.session.view_field(key, basic::NOTHING, false), rest)
        } else {
            Expr::named(Input::Variable, name)
        };
        self.layers
            .iter()
            .fold(outermost, |outer, layer| match layer.parameter(name) {
                Expr::Const(Value::Null) => outer,
                Expr::Call(basic::CONCAT, parts) => self.call(basic::CONCAT, parts),
                value => value.or_else(outer),
            })
    }

    fn raw_parameter(&mut self, name: &'a [u8]) -> Expr<'a> {
        if self.layers.is_empty() {
            return Expr::named(Input::RawParam, name);
        }
        self.call(
            ssi::PARAMETER,
            vec![
                self.query_string(),
                Expr::constant(name),
                Expr::constant(true),
            ],
        )
    }

    pub(super) fn query_string(&self) -> Expr<'a> {
        self.layers
            .last()
            .map_or(Expr::Input(Input::QueryString, Vec::new()), |layer| {
                layer.query_string.clone()
            })
    }

    fn standard_variable(&mut self, name: &[u8]) -> Option<Expr<'a>> {
        let env = |name: &'static str| Expr::named(Input::Env, name);
        let now = Expr::Input(Input::Now, Vec::new());
        Some(match name {
            b"document_uri" => self.document_uri(),
            b"document_name" => self.document_uri().call(ssi::LAST_SEGMENT),
            b"document_args" => Expr::concat(vec![env("QUERY_STRING")]),
            b"query_string" => self.query_string(),
            b"query_string_unescaped" => self.call(
                ssi::SHELL_ESCAPE,
                vec![self.call(ssi::DECODE_PERCENT, vec![self.query_string()])],
            ),
            b"date_local" => self.date(now, false),
            b"date_gmt" => self.date(now, true),
            b"last_modified" => {
                let modified = self
                    .session
                    .file_info(self.page.path)
                    .map_or(now, |(_, seconds)| Expr::constant(seconds));
                self.date(modified, false)
            }
            b"args" if self.is_nginx => self.query_string(),
            b"uri" if self.is_nginx => self.document_uri(),
            b"host" if self.is_nginx => env("HTTP_HOST").or_else(env("SERVER_NAME")),
            b"scheme" if self.is_nginx => env("REQUEST_SCHEME"),
            _ => return None,
        })
    }

    /// The page's address, with the extension that it had as a template.
    fn document_uri(&self) -> Expr<'a> {
        let uri =
            Expr::named(Input::Env, "DOCUMENT_URI").or_else(Expr::named(Input::Env, "SCRIPT_NAME"));
        let extension =
            memchr::memrchr(b'.', self.page.path).map_or(&[][..], |dot| &self.page.path[dot..]);
        Expr::Call(
            ssi::REPLACE_END,
            vec![uri, Expr::constant(".htld"), Expr::constant(extension)],
        )
    }

    fn date(&mut self, seconds: Expr<'a>, in_gmt: bool) -> Expr<'a> {
        let format = self.setting(
            self.variables.date_format,
            Expr::constant(DEFAULT_TIME_FORMAT),
        );
        Expr::Input(
            Input::FormatTime,
            vec![seconds, format, Expr::constant(in_gmt)],
        )
    }

    /// `%{NAME}`, which is Apache's own knowledge and no `set`.
    fn server_variable(&mut self, name: &[u8]) -> Expr<'a> {
        let env = Expr::named(Input::Env, self.session.keep(name));
        let format = match name {
            b"REQUEST_URI" => {
                return env.call(ssi::WITHOUT_QUERY).or_else(self.document_uri());
            }
            b"HTTPS" => return env.or_else(Expr::constant("off")),
            b"DOCUMENT_URI" => return self.document_uri(),
            b"QUERY_STRING" => return self.query_string(),
            b"TIME" => "%Y%m%d%H%M%S",
            b"TIME_YEAR" => "%Y",
            b"TIME_MON" => "%m",
            b"TIME_DAY" => "%d",
            b"TIME_HOUR" => "%H",
            b"TIME_MIN" => "%M",
            b"TIME_SEC" => "%S",
            b"TIME_WDAY" => "%w",
            _ => return env,
        };
        Expr::Input(
            Input::FormatTime,
            vec![Expr::Input(Input::Now, Vec::new()), Expr::constant(format)],
        )
    }

    /// The variables set so far, for an object that is linked in.
    pub(super) fn handed_variables(&mut self, span: Span) -> Option<Expr<'a>> {
        let mut entries = Vec::new();
        for (name, slot) in self.variables.slots.clone() {
            let value = self.read(slot, false, |_| Expr::NULL);
            if matches!(value, Expr::Const(Value::Null)) || name.starts_with(super::stubs::PREFIX) {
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
                self.session
                    .warn(span, message, "give the variable a name in lower case");
            }
            entries.push((self.session.keep(name), value));
        }
        self.session
            .grow(self.variables.slots.len() + 2 * entries.len(), 0, span)
            .ok()?;
        (!entries.is_empty()).then(|| Expr::mapping(entries))
    }
}

/// Whether servers set the variable `name`, so that no parameter may stand in for it, however the page spells it.
fn is_of_server(name: &str) -> bool {
    let of_apache = "CONTEXT_DOCUMENT_ROOT CONTEXT_PREFIX REDIRECT_QUERY_STRING REDIRECT_REMOTE_USER REDIRECT_STATUS \
        SCRIPT_URI SCRIPT_URL SERVER_ADMIN SERVER_SIGNATURE";
    name.starts_with("SSL_")
        || request::is_cgi(name)
        || of_apache.split(' ').any(|known| known == name)
}

/// Whether the variable holds a query or a part of one, as it was sent.
fn is_url_encoded(name: &[u8]) -> bool {
    let name = name.to_ascii_lowercase();
    name.starts_with(b"arg_")
        || [&b"query_string"[..], b"document_args", b"args"].contains(&&name[..])
}

fn path_in<'a>(base: Expr<'a>, dotted: &'a [u8]) -> Expr<'a> {
    let keys = dotted
        .split(|&byte| byte == b'.')
        .filter(|key| !key.is_empty())
        .take(htld_core::limits::DATA_DEPTH + 1);
    keys.fold(base, |base, key| {
        base.field(
            key,
            if key == b"length" {
                basic::LENGTH
            } else {
                basic::NOTHING
            },
        )
    })
}
