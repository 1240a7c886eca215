//! Calls to functions of the embedding program.

use alloc::format;
use alloc::string::{String, ToString};

use super::Link;
use super::frame::Frame;
use crate::error::Quoted;
use crate::functions::basic;
use crate::value::{Runtime, Value};
use crate::{Error, ErrorKind, Result, unicode};

/// A page's call to a function of the embedding program. Any argument may come from a visitor.
pub struct Call<'c, 'a> {
    /// A sequence of the arguments that have no name.
    pub args: Value<'a>,
    /// A mapping of the named arguments, or null.
    pub named: Value<'a>,
    blocks: Value<'a>,
    link: &'c mut Link<'a>,
    frame: &'c mut Frame<'a>,
}

impl<'a> Call<'_, 'a> {
    /// Where the function's result is to be kept.
    pub fn runtime(&self) -> &Runtime<'a> {
        &self.link.rt
    }

    /// Renders the block `name` to HTML, if the call has it.
    pub fn block(&mut self, name: &str) -> Result<Option<String>> {
        let Some(block) = self.blocks.field(&self.link.rt, name.as_bytes())? else {
            return Ok(None);
        };
        let Value::Closure(_) = block else {
            return Ok(Some(unicode::to_text(basic::text_of(
                &self.link.rt,
                block,
            )?)));
        };
        let mark = self.link.out.len();
        let result = self.link.invoke(self.frame, block, &[]);
        let markup = unicode::to_text(self.link.out.since(mark));
        self.link.retract(mark).and(result).map(|()| Some(markup))
    }

    /// A variable of the request, which counts as read by the page.
    pub fn variable(&mut self, name: &str) -> Result<Option<&'a [u8]>> {
        self.link.env(name)
    }
}

impl<'a> Link<'a> {
    pub(super) fn call_extern(
        &mut self,
        frame: &mut Frame<'a>,
        name: &[u8],
        [args, named, blocks, is_optional]: [Value<'a>; 4],
    ) -> Result<Value<'a>> {
        let world = self.world;
        let mut call = Call {
            args,
            named,
            blocks,
            link: self,
            frame,
        };
        let Some(result) = world.call(name, &mut call) else {
            if is_optional.is_true() {
                return Ok(Value::Null);
            }
            let cause = format!(
                "undefined function {}: the program that links this page must register it",
                Quoted(name)
            );
            return Err(Error::new(ErrorKind::Symbol, cause));
        };
        result.map_err(|error| error.within(&Quoted(name).to_string()))
    }
}
