//! Functions for pages that show JSON: transforms of scalars, and reads that are checked against a schema.
//!
//! A transform gives null for an input of another type than its own, and complains unless that input is null.

mod forms;
mod reads;
mod scalars;
pub mod schema;

pub use forms::Choice;
pub use reads::push_url_text;

use alloc::format;
use alloc::vec::Vec;

use super::{basic, first};
use crate::Result;
use crate::error::failed;
use crate::value::{Runtime, Value};

family! { 2:
    /// A sequence or a mapping as JSON, and any other value as its text.
    0 Total SHOW = show;
    /// Whether a value is a string that starts with a line break.
    1 Total STARTS_WITH_BREAK = starts_with_break;
    /// A string without the white space at its ends.
    2 Total TRIM = scalars::trim;
    /// A string in lower case.
    3 Total LOWER = scalars::lower;
    /// A string in upper case.
    4 Total UPPER = scalars::upper;
    /// A string with its first character in upper case.
    5 Total CAPITAL = scalars::capital;
    /// `(ISO-8601 or milliseconds since 1970, pattern)`: the pattern with `yyyy MM dd HH mm ss` filled in, in UTC.
    6 Total DATE = scalars::date;
    /// `(number, decimals, is grouped)`: the number as text. With null for `decimals` it is not rounded.
    7 Total NUMBER = scalars::number;
    /// `(value, name of the function that gave it)`: the value, or a failure if it is no scalar.
    8 Fallible SCALAR = scalar;
    /// A mapping with no entries, whatever the arguments.
    9 Total NO_ENTRIES {Ignores} = |rt: &Runtime<'a>, _| rt.dict(&[]);
    /// `(mapping, key, value)`: a copy of the mapping with that entry. Null adds none.
    10 Total WITH_ENTRY {Builds} = with_entry;
    /// `(value, compiled schema)`: the first way in which the value breaks the schema, or null.
    11 Total SCHEMA_FAULT = schema::fault;
    /// `(URL, folder)`: the marked path of the file that the URL names from that folder. Fails if it names a host.
    12 Fallible URL_PATH = reads::url_path;
    // 13 is `files::ONE_OF_FILES`.
    /// `(list or null, type, message)`: the list, which now ends with a mapping of `type` and `message`.
    14 Mutates ADD_FAILURE = reads::add_failure;
    /// The final item of a sequence, or null. As the fallback of a field it gives `list.last`.
    15 Total LAST {PicksAny} = last;
    /// A value, or null if it is a sequence or a mapping.
    16 Total IF_SCALAR = |_, args| Ok(Some(first::<1>(args)[0]).filter(|&value| !is_collection(value)).into());
    /// `(address, text, name, text…)`: a mapping of each name to what the address has between those texts. Empty if it does not fit.
    17 Decodes ADDRESS_SLOTS = reads::address_slots;
    /// `(query, name)`: a sequence of all the values of that parameter.
    18 Decodes PARAMETER_VALUES = forms::parameter_values;
    /// `(mapping, keys with dots between them)`: the value at that path, or null.
    19 Total AT_PATH = forms::at_path;
    /// `(value, text, choice number)`: whether the value chooses the option, radio button or checkbox that sends that text.
    20 Total CHOOSES = forms::chooses;
    /// Whether the text of a parameter ticks a checkbox that has no value: any does but `false`, `0` and none.
    21 Total IS_SWITCHED_ON = |_, args| Ok((!matches!(first::<1>(args)[0].as_bytes(), None | Some(b"" | b"false" | b"0"))).into());
}

/// The names by which pages call the transforms. No registered one can take them.
pub const BUILT_IN: &str = "trim lower upper capital date number";

fn is_collection(value: Value<'_>) -> bool {
    value.item_count().or(value.entry_count()).is_some()
}

fn show<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    if is_collection(first::<1>(args)[0]) {
        basic::JSON
    } else {
        basic::TEXT
    }
    .call(rt, args)
}

fn last<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [sequence] = first(args);
    match sequence.item_count() {
        Some(count @ 1..) => Ok(sequence.item(count - 1)?.into()),
        _ => Ok(Value::Null),
    }
}

fn starts_with_break<'a>(_: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    Ok(matches!(
        args,
        [
            Value::Str([b'\n' | b'\r', ..]) | Value::Html([b'\n' | b'\r', ..]),
            ..
        ]
    )
    .into())
}

fn scalar<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    match first(args) {
        [Value::Html(text), _] => Ok(text.into()),
        [value, name] if is_collection(value) => {
            let name = crate::error::Quoted(basic::text_of(rt, name)?);
            Err(failed(format!(
                "in {name}: the result is not a string, a number, a boolean or null"
            )))
        }
        [value, _] => Ok(value),
    }
}

fn with_entry<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [mapping, key, value] = first(args);
    let mut entries = mapping.entries().collect::<Result<Vec<_>>>()?;
    match entries
        .iter_mut()
        .find(|entry| entry.0.as_bytes() == key.as_bytes())
    {
        Some(entry) => entry.1 = value,
        None => entries.extend((!value.is_null()).then_some((key, value))),
    }
    rt.dict(&entries)
}
