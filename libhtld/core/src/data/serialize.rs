//! From a value of the embedding program to an image.

use alloc::string::{String, ToString};
use alloc::vec;
use alloc::vec::Vec;

use serde::ser::{self, Serialize};

use super::writer::{ImageWriter, Key, Slot, check_depth};
use crate::{Error, ErrorKind, Result};

/// The name by which [`Html`] makes itself known. Only code can name a type, so no data can pose as one.
const HTML: &str = "libhtld::Html";

/// Markup that the embedding program vouches for, which a page may render unescaped.
///
/// It must be whole elements and text, with anything from a visitor escaped.
///
/// ```
/// use libhtld::{Data, Html};
/// use std::collections::BTreeMap;
///
/// let view = Data::from_serialize(&BTreeMap::from([("summary", Html::new("<p>Rendered elsewhere</p>"))]))?;
/// # Ok::<(), libhtld::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Html(pub(crate) String);

impl Html {
    /// Vouches for `markup`.
    pub fn new(markup: impl Into<String>) -> Html {
        Html(markup.into())
    }
}

impl Serialize for Html {
    fn serialize<S: ser::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(HTML, &self.0)
    }
}

pub fn to_image(value: &(impl Serialize + ?Sized)) -> Result<Vec<u8>> {
    let mut writer = ImageWriter::default();
    let root = value.serialize(Convert {
        writer: &mut writer,
        depth: 1,
    })?;
    writer.finish(root)
}

impl ser::Error for Error {
    fn custom<T: core::fmt::Display>(cause: T) -> Error {
        Error::new(ErrorKind::Data, cause.to_string())
    }
}

struct Convert<'w> {
    writer: &'w mut ImageWriter,
    depth: usize,
}

/// An array or a record that is being filled. That of an enum's `variant` ends up in a record of its own.
struct Container<'w> {
    outer: Convert<'w>,
    variant: Option<&'static str>,
    keys: Option<Vec<Key>>,
    values: Vec<Slot>,
}

impl<'w> Convert<'w> {
    fn array(self, variant: Option<&'static str>) -> Result<Container<'w>> {
        check_depth(self.depth)?;
        Ok(Container {
            outer: self,
            variant,
            keys: None,
            values: Vec::new(),
        })
    }

    fn record(self, variant: Option<&'static str>) -> Result<Container<'w>> {
        Ok(Container {
            keys: Some(Vec::new()),
            ..self.array(variant)?
        })
    }
}

impl Container<'_> {
    fn key(&mut self, key: &str) -> Result<()> {
        self.keys
            .get_or_insert_default()
            .push(self.outer.writer.key(key.as_bytes())?);
        Ok(())
    }

    fn value(&mut self, value: &(impl Serialize + ?Sized)) -> Result<()> {
        self.values.push(value.serialize(Convert {
            writer: self.outer.writer,
            depth: self.outer.depth + 1,
        })?);
        Ok(())
    }

    fn close(self) -> Result<Slot> {
        let writer = self.outer.writer;
        let whole = match self.keys {
            Some(keys) => writer.record(keys.into_iter().zip(self.values).collect())?,
            None => writer.array(&self.values)?,
        };
        let Some(variant) = self.variant else {
            return Ok(whole);
        };
        let key = writer.key(variant.as_bytes())?;
        writer.record(vec![(key, whole)])
    }
}

macro_rules! integers {
    ($($method:ident($kind:ty))*) => {
        $(fn $method(self, number: $kind) -> Result<Slot> { self.writer.wide_int(number.into()) })*
    };
}

impl<'w> ser::Serializer for Convert<'w> {
    type Ok = Slot;
    type Error = Error;
    type SerializeSeq = Container<'w>;
    type SerializeTuple = Container<'w>;
    type SerializeTupleStruct = Container<'w>;
    type SerializeTupleVariant = Container<'w>;
    type SerializeMap = Container<'w>;
    type SerializeStruct = Container<'w>;
    type SerializeStructVariant = Container<'w>;

    integers!(serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_i128(i128));
    integers!(serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64));

    fn serialize_u128(self, number: u128) -> Result<Slot> {
        if let Ok(number) = number.try_into() {
            self.writer.int(number)
        } else {
            self.writer.float(number as f64)
        }
    }

    fn serialize_bool(self, truth: bool) -> Result<Slot> {
        Ok(Slot::bool(truth))
    }

    fn serialize_f32(self, number: f32) -> Result<Slot> {
        // By way of its text, so that 0.1 does not become 0.10000000149011612.
        self.serialize_f64(number.to_string().parse().unwrap_or(f64::NAN))
    }

    fn serialize_f64(self, number: f64) -> Result<Slot> {
        if number.is_finite() {
            self.writer.float(number)
        } else {
            Ok(Slot::NULL)
        }
    }

    fn serialize_char(self, character: char) -> Result<Slot> {
        self.writer.string(character.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, text: &str) -> Result<Slot> {
        self.writer.string(text)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Slot> {
        self.collect_seq(bytes)
    }

    fn serialize_none(self) -> Result<Slot> {
        Ok(Slot::NULL)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Slot> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<Slot> {
        Ok(Slot::NULL)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<Slot> {
        Ok(Slot::NULL)
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
    ) -> Result<Slot> {
        self.writer.string(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Result<Slot> {
        value.serialize(self).map(|slot| {
            if name == HTML {
                ImageWriter::as_html(slot)
            } else {
                slot
            }
        })
    }

    fn serialize_newtype_variant<T>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Slot>
    where
        T: Serialize + ?Sized,
    {
        self.collect_map([(variant, value)])
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Container<'w>> {
        self.array(None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Container<'w>> {
        self.array(None)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Container<'w>> {
        self.array(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Container<'w>> {
        self.array(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Container<'w>> {
        self.record(None)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Container<'w>> {
        self.record(None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Container<'w>> {
        self.record(Some(variant))
    }
}

macro_rules! containers {
    ($($kind:ident::$method:ident($($key:ident)?))*) => {$(
        impl ser::$kind for Container<'_> {
            type Ok = Slot;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Result<()> {
                $(self.key($key)?;)?
                self.value(value)
            }

            fn end(self) -> Result<Slot> {
                self.close()
            }
        }
    )*};
}

containers! {
    SerializeSeq::serialize_element()
    SerializeTuple::serialize_element()
    SerializeTupleStruct::serialize_field()
    SerializeTupleVariant::serialize_field()
    SerializeStruct::serialize_field(key)
    SerializeStructVariant::serialize_field(key)
}

impl ser::SerializeMap for Container<'_> {
    type Ok = Slot;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        use serde_json::Value::{Bool, Number, String};
        match serde_json::to_value(key) {
            Ok(String(key)) => self.key(&key),
            Ok(key @ (Number(_) | Bool(_))) => self.key(&key.to_string()),
            _ => Err(Error::new(
                ErrorKind::Data,
                "the key of a map must be text, a number or a boolean",
            )),
        }
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.value(value)
    }

    fn end(self) -> Result<Slot> {
        self.close()
    }
}
