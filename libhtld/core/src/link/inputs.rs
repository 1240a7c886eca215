//! What a page reads from outside itself.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec::Vec;

use super::Link;
use super::frame::{Frame, damaged};
use crate::data::Format;
use crate::error::Quoted;
use crate::functions::{basic, first, left_out};
use crate::object::{Input, Op};
use crate::query::{self, Pair};
use crate::report::Fault;
use crate::sort::Index;
use crate::value::Value;
use crate::{Error, ErrorKind, Result, language, request, unicode};

impl<'a> Link<'a> {
    pub(super) fn input(&mut self, frame: &mut Frame<'a>, op: &Op) -> Result<Value<'a>> {
        let args: [Value; 5] = frame.with_arguments(&self.rt, op, |args| Ok(first(args)))?;
        let name = basic::text_of(&self.rt, args[0])?;
        self.rt.scan(name.len())?;
        let supplied = frame.scope.view.or(frame.scope.outer_view);
        let input = Input::from_number(op.mode).ok_or_else(damaged)?;
        self.reads.request |= matches!(input, Input::RawParam | Input::Params | Input::QueryString)
            || input == Input::ViewOrParams && supplied.is_none();
        match input {
            Input::Variable => self.variable(frame, name),
            Input::Param => self.param(name),
            Input::RawParam => Ok(self
                .params
                .first(&self.rt, name)?
                .map(|pair| pair.raw)
                .into()),
            Input::Params => self.params.all(&self.rt),
            Input::QueryString => Ok(self.params.text().into()),
            Input::Cookie => Ok(query::cookies(self.cookie_header()?)
                .find(|pair| pair.0 == name)
                .map(|pair| pair.1)
                .into()),
            Input::Cookies => self.cookies(),
            Input::Env => Ok(self.env(&unicode::to_text(name))?.into()),
            Input::Environment => self.environment(),
            Input::Handed => Ok(frame.scope.handed.field(&self.rt, name)?.into()),
            Input::View if frame.scope.view.is_some() || name.is_empty() => Ok(supplied.into()),
            Input::View | Input::ReadData => {
                let format = Format::from_value(args[1]).unwrap_or(Format::Json);
                self.read_data(name, format, false)
            }
            Input::ViewOrParams => supplied.map_or_else(|| self.params.all(&self.rt), Ok),
            Input::Now => Ok(self.world.now().into()),
            Input::FileSize => Ok(Value::Int(self.file_info(name)?.size as i64)),
            Input::FileTime => Ok(self.file_info(name)?.modified.into()),
            Input::FormatTime if !cfg!(feature = "ssi") => Err(left_out("ssi")),
            Input::FormatTime => self.format_time(frame, op, first(&args)),
            Input::Zone if !cfg!(feature = "clock") => Err(left_out("clock")),
            Input::Zone => self.server_zone(frame, op),
            Input::Form | Input::Save if !cfg!(feature = "forms") => Err(left_out("forms")),
            Input::Form | Input::Save => self.form_input(input, first(&args)),
            Input::Extern => self.call_extern(frame, name, first(&args[1..])),
            Input::Log => {
                self.log_failure(frame, op, name);
                Ok(Value::Null)
            }
            Input::Status => self.set_status(name).map(|()| Value::Null),
            Input::Header => self
                .add_header(args[0], args[1].is_true(), args[2].as_int().unwrap_or(0))
                .map(|()| Value::Null),
            Input::Redirect => self.redirect(name).map(|()| Value::Null),
            Input::Url => self.url(first(&args)),
            Input::Nonce => self.nonce(),
            Input::Language => self.language(name).map(Value::Str),
            Input::Chosen => chosen(args[0], basic::text_of(&self.rt, args[1])?),
            Input::NamedView => {
                let key = basic::text_of(&self.rt, args[2])?;
                match frame.scope.view.unwrap_or_default().field(&self.rt, key)? {
                    Some(supplied) => Ok(supplied),
                    None => {
                        let format = Format::from_value(args[1]).ok_or_else(damaged)?;
                        self.read_data(name, format, args[3].is_true())
                    }
                }
            }
        }
    }

    fn language(&mut self, offered: &'a [u8]) -> Result<&'a [u8]> {
        self.vary.add_list(language::DECIDING_HEADERS);
        let parameter = self.params.first(&self.rt, b"lang")?;
        if let Some(named) = parameter.and_then(|pair| language::listed(offered, pair.raw)) {
            return Ok(named);
        }
        let cookies = self.cookie_header()?;
        let accepted = self.env("HTTP_ACCEPT_LANGUAGE")?.unwrap_or_default();
        self.rt.scan(accepted.len().saturating_mul(offered.len()))?;
        Ok(language::by_headers(offered, cookies, accepted).unwrap_or(language::first(offered)))
    }

    pub(super) fn log_failure(&mut self, frame: &Frame<'a>, op: &Op, cause: &[u8]) {
        self.faults
            .report(self.world, frame, op, Fault::NoValue { cause });
    }

    /// With a supplied view the visitor's query is left out, so that it cannot fill a hole in the data.
    #[inline]
    pub(super) fn variable(&mut self, frame: &Frame<'a>, name: &[u8]) -> Result<Value<'a>> {
        if !frame.scope.handed.is_null()
            && let Some(value) = frame
                .scope
                .handed
                .field(&self.rt, &name.to_ascii_lowercase())?
            && !value.is_null()
        {
            return Ok(value);
        }
        let Some(view) = frame.scope.view.or(frame.scope.outer_view) else {
            return self.param(name);
        };
        match (self.params.overridden(name), view.field(&self.rt, name)?) {
            (None, Some(value)) => Ok(value),
            (pair, _) => self.decoded(pair.or_else(|| self.params.default(name))),
        }
    }

    #[inline]
    pub(super) fn param(&mut self, name: &[u8]) -> Result<Value<'a>> {
        let pair = self.params.first(&self.rt, name)?;
        self.reads.request |= pair.is_some();
        self.decoded(pair)
    }

    fn decoded(&self, pair: Option<Pair<'a>>) -> Result<Value<'a>> {
        let Some(pair) = pair else {
            return Ok(Value::Null);
        };
        self.rt.scan(pair.raw.len())?;
        pair.value(&self.rt).map(Value::Str)
    }

    pub(super) fn env(&mut self, name: &str) -> Result<Option<&'a [u8]>> {
        self.reads.personal |= request::is_personal(name);
        self.reads.request |= request::is_from_visitor(name);
        self.vary.add_variable(name);
        self.rt.spend(16)?;
        match self.request.lookup(self.world, name) {
            Some(Cow::Owned(value)) => self.rt.keep(&value).map(Some),
            Some(Cow::Borrowed(value)) => Ok(Some(value)),
            None => Ok(None),
        }
    }

    fn cookie_header(&mut self) -> Result<&'a [u8]> {
        let header = self.env("HTTP_COOKIE")?.unwrap_or_default();
        self.rt.scan(header.len())?;
        Ok(header)
    }

    fn cookies(&mut self) -> Result<Value<'a>> {
        let mut seen = Index::default();
        let firsts = query::cookies(self.cookie_header()?).filter(|pair| seen.insert(pair.0, 0));
        self.rt.dict(
            &firsts
                .map(|(name, value)| (name.into(), value.into()))
                .collect::<Vec<_>>(),
        )
    }

    fn environment(&mut self) -> Result<Value<'a>> {
        self.reads.personal = true;
        self.vary.add_list(b"*");
        let mut entries = Vec::new();
        for name in self.request.cgi_names(self.world) {
            entries.push((self.rt.text(&name)?, self.env(&name)?.into()));
        }
        self.rt.dict(&entries)
    }
}

/// Each bucket has keys and values in turn. A hash, unlike a binary search, touches few pages of a large object.
fn chosen<'a>(buckets: Value<'a>, key: &[u8]) -> Result<Value<'a>> {
    let count = buckets.item_count().unwrap_or_default();
    let bucket = buckets
        .item(crate::object::bucket_of(key, count))?
        .unwrap_or_default();
    let mut items = bucket.items();
    while let (Some(candidate), Some(value)) = (items.next(), items.next()) {
        if candidate?.as_bytes() == Some(key) {
            return value;
        }
    }
    let cause = format!("no file {} was compiled in", Quoted(key));
    Err(Error::new(ErrorKind::NotFound, cause))
}
