//! Calls to functions of the embedding program.

use alloc::format;
use alloc::string::{String, ToString};

use super::Link;
use super::frame::Frame;
use crate::call::{Call, CallingPage};
use crate::error::{Quoted, failed};
use crate::functions::basic;
use crate::value::{Runtime, Value};
use crate::{Error, ErrorKind, Result, unicode};

/// A link at the place of a call, with the blocks that the call has.
struct PausedLink<'c, 'a> {
    blocks: Value<'a>,
    link: &'c mut Link<'a>,
    frame: &'c mut Frame<'a>,
}

impl<'a> CallingPage<'a> for PausedLink<'_, 'a> {
    fn runtime(&self) -> &Runtime<'a> {
        &self.link.rt
    }

    fn block(&mut self, name: &str) -> Result<Option<String>> {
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
        self.link.retract(mark).and(result)?;
        // The function must not take half a block for a whole one. The link ends whatever the function does next.
        match self.link.has_ended() {
            true => Err(failed(
                "the block is unfinished, since the page has redirected",
            )),
            false => Ok(Some(markup)),
        }
    }

    fn variable(&mut self, name: &str) -> Result<Option<&'a [u8]>> {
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
        let page = &mut PausedLink {
            blocks,
            link: self,
            frame,
        };
        let mut call = Call { args, named, page };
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
