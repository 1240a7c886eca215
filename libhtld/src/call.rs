//! Functions of the embedding program.

use std::collections::BTreeMap;
use std::sync::Arc;

use htld_core::error::failed;
use htld_core::value::{Value, write_json};
use htld_core::{data, world};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Data, Result};

pub type Function = dyn Fn(&mut Call<'_>) -> Result<Reply> + Send + Sync;
pub type Functions = BTreeMap<String, Arc<Function>>;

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

impl CallSite for world::Call<'_, '_> {
    fn arg_count(&self) -> usize {
        self.args.item_count().unwrap_or_default()
    }

    fn arg(&self, index: usize) -> Result<Vec<u8>> {
        json(self, self.args.item(index)?.into())
    }

    fn named(&self) -> Result<Vec<u8>> {
        if self.named.is_null() {
            Ok(b"{}".into())
        } else {
            json(self, self.named)
        }
    }

    fn block(&mut self, name: &str) -> Result<Option<String>> {
        world::Call::block(self, name)
    }

    fn variable(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        Ok(world::Call::variable(self, name)?.map(<[u8]>::to_vec))
    }
}

fn json<'a>(call: &world::Call<'_, 'a>, value: Value<'a>) -> Result<Vec<u8>> {
    let mut json = Vec::new();
    write_json(call.runtime(), value, &mut json).map(|()| json)
}

/// Runs `function` for a page, and gives its reply as a value of that page.
pub fn run<'a>(function: &Function, call: &mut world::Call<'_, 'a>) -> Result<Value<'a>> {
    let reply = function(&mut Call(call))?;
    let rt = call.runtime();
    match reply.0 {
        Replied::Nothing => Ok(Value::Null),
        Replied::Text(text) => rt.text(text),
        Replied::Html(markup) => rt.keep(markup.as_bytes()).map(Value::Html),
        Replied::Data(reply) => data::copy(rt, "a function's reply", &reply.0),
    }
}
