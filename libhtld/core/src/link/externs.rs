//! Functions of the embedding program.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Link;
use super::frame::Frame;
use crate::error::{Quoted, failed};
use crate::functions::basic;
use crate::value::{Value, write_json};
use crate::{Data, Error, ErrorKind, Result, data};

pub type Function = dyn Fn(&mut Call<'_>) -> Result<Reply> + Send + Sync;

/// What a page passes to a function that was registered with [`Linker::function`](crate::Linker::function).
///
/// Any argument may come from a visitor.
pub struct Call<'c>(&'c mut dyn CallSite);

impl Call<'_> {
    /// How many arguments there are, named ones aside.
    pub fn arg_count(&self) -> usize {
        self.0.arg_count()
    }

    /// The argument at `index` as a `T`, or an error if it is of another type. One that is not there is null.
    pub fn arg<T: DeserializeOwned>(&self, index: usize) -> Result<T> {
        let json = self.0.arg(index)?;
        serde_json::from_slice(&json)
            .map_err(|error| failed(format!("argument {} does not fit: {error}", index + 1)))
    }

    /// The named arguments as a `T`, such as a struct or a map.
    pub fn named<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_slice(&self.0.named()?)
            .map_err(|error| failed(format!("a named argument does not fit: {error}")))
    }

    /// Renders the block `name` to HTML, if the call has it. The anonymous block, or a tag's body, is named `""`.
    pub fn block(&mut self, name: &str) -> Result<Option<String>> {
        self.0.block(name)
    }

    /// A variable of the request. A page that reads what is a visitor's own is not cached for others.
    pub fn variable(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        self.0.variable(name)
    }
}

/// What a registered function gives back.
#[derive(Clone, Debug)]
pub struct Reply(Replied);

#[derive(Clone, Debug)]
enum Replied {
    Nothing,
    Text(String),
    Html(String),
    Data(Data),
}

impl Reply {
    /// Null.
    pub fn nothing() -> Reply {
        Reply(Replied::Nothing)
    }

    /// Text, which the page escapes like any other value.
    pub fn text(text: impl Into<String>) -> Reply {
        Reply(Replied::Text(text.into()))
    }

    /// Markup that the function vouches for. It goes out as it is among elements, and is escaped anywhere else.
    pub fn html(markup: impl Into<String>) -> Reply {
        Reply(Replied::Html(markup.into()))
    }

    /// Any value that serde can write.
    pub fn value(value: &(impl Serialize + ?Sized)) -> Result<Reply> {
        Data::from_serialize(value).map(|data| Reply(Replied::Data(data)))
    }
}

/// Hides the lifetimes of a link from the public type.
trait CallSite {
    fn arg_count(&self) -> usize;
    fn arg(&self, index: usize) -> Result<Vec<u8>>;
    fn named(&self) -> Result<Vec<u8>>;
    fn block(&mut self, name: &str) -> Result<Option<String>>;
    fn variable(&mut self, name: &str) -> Result<Option<Vec<u8>>>;
}

struct Site<'s, 'a> {
    link: &'s mut Link<'a>,
    frame: &'s mut Frame<'a>,
    args: Value<'a>,
    named: Value<'a>,
    blocks: Value<'a>,
}

impl<'a> Site<'_, 'a> {
    fn json(&self, value: Value<'a>) -> Result<Vec<u8>> {
        let mut json = Vec::new();
        write_json(&self.link.rt, value, &mut json).map(|()| json)
    }
}

impl CallSite for Site<'_, '_> {
    fn arg_count(&self) -> usize {
        self.args.item_count().unwrap_or_default()
    }

    fn arg(&self, index: usize) -> Result<Vec<u8>> {
        self.json(self.args.item(index)?.into())
    }

    fn named(&self) -> Result<Vec<u8>> {
        if self.named.is_null() {
            Ok(b"{}".into())
        } else {
            self.json(self.named)
        }
    }

    fn block(&mut self, name: &str) -> Result<Option<String>> {
        let Some(block) = self.blocks.field(&self.link.rt, name.as_bytes())? else {
            return Ok(None);
        };
        let Value::Closure(_) = block else {
            return Ok(Some(
                String::from_utf8_lossy(basic::text_of(&self.link.rt, block)?).into(),
            ));
        };
        let mark = self.link.out.len();
        let result = self.link.invoke(self.frame, block, &[]);
        let markup = String::from_utf8_lossy(self.link.out.since(mark)).into();
        self.link.retract(mark).and(result).map(|()| Some(markup))
    }

    fn variable(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.link.env(name)?.map(<[u8]>::to_vec))
    }
}

impl<'a> Link<'a> {
    pub(super) fn call_extern(
        &mut self,
        frame: &mut Frame<'a>,
        name: &[u8],
        args: Value<'a>,
        named: Value<'a>,
        blocks: Value<'a>,
    ) -> Result<Value<'a>> {
        let Some(function) = self.linker.functions.get(&*String::from_utf8_lossy(name)) else {
            let cause = format!(
                "undefined function {}: the program that links this page must register it",
                Quoted(name)
            );
            return Err(Error::new(ErrorKind::Symbol, cause));
        };
        let reply = function(&mut Call(&mut Site {
            link: self,
            frame,
            args,
            named,
            blocks,
        }));
        match reply
            .map_err(|error| error.within(&Quoted(name).to_string()))?
            .0
        {
            Replied::Nothing => Ok(Value::Null),
            Replied::Text(text) => self.rt.text(text),
            Replied::Html(markup) => self.rt.keep(markup.as_bytes()).map(Value::Html),
            Replied::Data(reply) => {
                let image = self.rt.keep(data::image_bytes(&reply))?;
                self.rt
                    .place(data::Image::new("a function's reply", image, true)?)?
                    .root()
            }
        }
    }
}
