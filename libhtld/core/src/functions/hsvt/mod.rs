//! Functions that put the parts of a page together: queries, attributes, messages and deferred renders.

mod attributes;
pub mod message;
pub mod plural;

use alloc::format;
use alloc::vec::Vec;

pub use attributes::is_attribute_name;

use super::basic::text_of;
use super::first;
use crate::Result;
use crate::data::deferred::OBJECT_KEY;
use crate::encode::Encoder;
use crate::error::{Quoted, failed};
use crate::sort::Index;
use crate::value::{ListKind, Runtime, Value};

family! { 1:
    /// Whether all arguments are true.
    0 Total ALL {Tests} = |_, args: &[Value]| Ok(args.iter().all(|value| value.is_true()).into());
    /// Whether any argument is true.
    1 Total ANY {Tests} = |_, args: &[Value]| Ok(args.iter().any(|value| value.is_true()).into());
    /// Whether the text of any argument is not empty.
    2 Total HAS_TEXT {Tests} = |_, args: &[Value]| Ok(args.iter().any(|&value| has_text(value)).into());
    /// `k=v&k=v`, encoded, after a run of edits: `(name, value)` sets a parameter, `(true, mapping)` sets one for each
    /// entry, and `(false, name)` removes one. An empty value sets nothing.
    3 Fallible QUERY = query;
    /// `(mapping, tag, refused names, further schemes, whether the tag has http-equiv)`: ` name="value"` for each entry
    /// that has text. The lists have blanks between their words. It fails on an attribute that could run or load code.
    4 Fallible ATTRIBUTES = attributes::write;
    /// `(number, forms, rules)`: the text that ICU plural forms give for the number. Without [rules](plural) it is English.
    5 Fallible PLURAL = message::plural;
    /// `(message, name, number, name, number…, rules)`: the message as a sequence of mappings, each with a `text` or the name
    /// of a `slot`. Only the given names may occur, and in a plural only those whose number is not null.
    6 Fallible MESSAGE = message::split;
    /// The path of a deferred render's object. Null and HTML have none, and any other value fails.
    7 Fallible DEFERRED_PATH = deferred_path;
    /// A flag that routines can share. It is false until it is raised.
    8 Allocates NEW_FLAG = |rt: &Runtime<'a>, _| rt.list(ListKind::List, &[]);
    /// `(flag)`: makes it true.
    9 Mutates RAISE_FLAG = raise_flag;
}

fn has_text(value: Value<'_>) -> bool {
    match value {
        Value::Str(text) | Value::Html(text) => !text.is_empty(),
        other => matches!(other, Value::Bool(_) | Value::Int(_) | Value::Float(_)),
    }
}

/// Parameters in the order in which they were first set. One that was removed keeps its place, with no value.
#[derive(Default)]
struct Parameters<'a> {
    pairs: Vec<(&'a [u8], &'a [u8])>,
    places: Index,
}

impl<'a> Parameters<'a> {
    /// The value of `name`, if it has one.
    fn find(&mut self, rt: &Runtime<'a>, name: &[u8]) -> Result<Option<&mut &'a [u8]>> {
        rt.spend(8 + name.len())?;
        Ok(self
            .places
            .get(name)
            .map(|place| &mut self.pairs[place].1)
            .filter(|value| !value.is_empty()))
    }

    fn set(&mut self, rt: &Runtime<'a>, name: Value<'a>, value: Value<'a>) -> Result<()> {
        let (name, value) = (text_of(rt, name)?, text_of(rt, value)?);
        match self.find(rt, name)? {
            _ if value.is_empty() => {}
            Some(earlier) => *earlier = value,
            None => {
                rt.afford(size_of_val(&self.pairs[..]))?;
                self.places.insert(name, self.pairs.len());
                self.pairs.push((name, value));
            }
        }
        Ok(())
    }
}

fn query<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut parameters = Parameters::default();
    for edit in args.chunks_exact(2) {
        match first(edit) {
            [Value::Bool(true), mapping] => {
                mapping.entries().try_for_each(|entry| {
                    entry.and_then(|(name, value)| parameters.set(rt, name, value))
                })?;
            }
            [Value::Bool(false), name] => {
                if let Some(value) = parameters.find(rt, text_of(rt, name)?)? {
                    *value = b"";
                }
            }
            [name, value] => parameters.set(rt, name, value)?,
        }
    }
    let mut text = Vec::new();
    for (name, value) in parameters
        .pairs
        .into_iter()
        .filter(|pair| !pair.1.is_empty())
    {
        rt.afford(text.len() + 3 * (name.len() + value.len()))?;
        text.extend((!text.is_empty()).then_some(b'&'));
        Encoder::Unreserved.encode(name, &mut text);
        text.push(b'=');
        Encoder::Unreserved.encode(value, &mut text);
    }
    rt.text(text)
}

fn deferred_path<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let path = match first(args) {
        [Value::Null | Value::Html(_)] => return Ok(Value::Null),
        // A record lies in data, and a request makes only other kinds of mapping. So no visitor can name an object.
        [Value::Record(record)] => record.get(OBJECT_KEY.as_bytes())?.and_then(Value::as_bytes),
        _ => None,
    };
    let path = path.ok_or_else(|| {
        failed(r#"only HTML or {"$object": PATH, "$view": DATA} in data can be rendered"#)
    })?;
    rt.scan(path.len())?;
    if path.is_empty()
        || path
            .iter()
            .any(|&byte| byte == b'?' || byte.is_ascii_control())
    {
        return Err(failed(format!(
            "{} is not the path of an object",
            Quoted(path)
        )));
    }
    Ok(path.strip_prefix(b"/").unwrap_or(path).into())
}

fn raise_flag<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [flag @ Value::List(list)] if !flag.is_true() => {
            list.push(rt, Value::Null).map(|()| Value::Null)
        }
        _ => Ok(Value::Null),
    }
}
