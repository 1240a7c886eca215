//! The query as a page sees it: what includes put before it, the visitor's own, and the defaults behind it.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec::Vec;

use crate::query::{self, Pair, Query};
use crate::sort::Index;
use crate::value::{Dict, Runtime, Value};
use crate::{Error, ErrorKind, Result, limits};

pub struct Params<'a> {
    sent: &'a [u8],
    /// `sent`, split when the page first asks.
    visitor: Option<Query<'a>>,
    /// The text and pairs of each `?query` of the includes that are running, outermost first.
    overrides: Vec<(&'a [u8], Query<'a>)>,
    /// The defaults of each running object, outermost first, and how many of their bytes have been declared so far.
    defaults: Vec<(Query<'a>, usize)>,
}

impl<'a> Params<'a> {
    pub fn new(sent: Option<Cow<'a, [u8]>>, rt: &Runtime<'a>) -> Result<Params<'a>> {
        let sent = sent.unwrap_or_default();
        if sent.len() > limits::QUERY_BYTES {
            let cause = format!("the query is longer than {} KiB", limits::QUERY_BYTES >> 10);
            return Err(Error::new(ErrorKind::QueryTooLong, cause));
        }
        let sent = match sent {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => rt.keep(&text)?,
        };
        Ok(Params {
            sent,
            visitor: None,
            overrides: Vec::new(),
            defaults: Vec::new(),
        })
    }

    /// The query of the innermost include that has one, or else the visitor's.
    pub fn text(&self) -> &'a [u8] {
        self.overrides.last().map_or(self.sent, |layer| layer.0)
    }

    pub fn push_override(&mut self, rt: &Runtime<'a>, text: &[u8]) -> Result<()> {
        let text = rt.keep(text)?;
        self.overrides.push((text, Query::parse(rt, text)?));
        Ok(())
    }

    pub fn pop_override(&mut self) {
        self.overrides.pop();
    }

    pub fn push_defaults(&mut self, rt: &Runtime<'a>, text: &'a [u8]) -> Result<()> {
        self.defaults.push((Query::parse(rt, text)?, 0));
        Ok(())
    }

    pub fn pop_defaults(&mut self) {
        self.defaults.pop();
    }

    /// Defaults serve only the instructions that follow them.
    #[inline]
    pub fn show_defaults(&mut self, bytes: usize) {
        if let Some(layer) = self.defaults.last_mut() {
            layer.1 = bytes;
        }
    }

    pub fn overridden(&self, name: &[u8]) -> Option<Pair<'a>> {
        self.overrides
            .iter()
            .rev()
            .find_map(|layer| layer.1.first(name))
    }

    pub fn default(&self, name: &[u8]) -> Option<Pair<'a>> {
        self.defaults
            .iter()
            .find_map(|(layer, shown)| layer.first(name).filter(|pair| pair.offset < *shown))
    }

    pub fn first(&mut self, rt: &Runtime<'a>, name: &[u8]) -> Result<Option<Pair<'a>>> {
        let visitor = self.visitor(rt)?;
        Ok(self
            .overridden(name)
            .or_else(|| visitor.first(name))
            .or_else(|| self.default(name)))
    }

    /// The first value of each name, as a mapping.
    pub fn all(&mut self, rt: &Runtime<'a>) -> Result<Value<'a>> {
        let visitor = self.visitor(rt)?;
        let overrides = self.overrides.iter().rev().map(|layer| layer.1);
        let defaults = self.defaults.iter().map(|layer| layer.0);
        let layers: Vec<_> = overrides.chain([visitor]).chain(defaults).collect();
        first_values(rt, &layers)
    }

    fn visitor(&mut self, rt: &Runtime<'a>) -> Result<Query<'a>> {
        match self.visitor {
            Some(query) => Ok(query),
            None => Ok(*self.visitor.insert(Query::parse(rt, self.sent)?)),
        }
    }
}

/// The first value of each name in `layers`, as a mapping. A malformed value fails only when it is read.
pub fn first_values<'a>(rt: &Runtime<'a>, layers: &[Query<'a>]) -> Result<Value<'a>> {
    let (mut seen, mut entries) = (Index::default(), Vec::new());
    for layer in layers {
        for pair in layer.pairs() {
            rt.spend(8)?;
            if seen.insert(pair.name, 0) {
                let value = query::decode(rt, pair.raw)?.map(Value::Str);
                entries.push((pair.name.into(), value));
            }
        }
    }
    Dict::new(rt, entries.into_iter()).map(Value::Dict)
}
