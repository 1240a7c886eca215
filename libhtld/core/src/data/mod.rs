//! Data: JSON laid out flat, so that a value is found without parsing. `htld.5` defines the layout.
//!
//! This module makes images and owns them. Reading one is the job of [`Image`], whose arrays and records are values.

pub mod deferred;
mod format;
mod json;
mod serialize;
mod writer;

use alloc::format;
use alloc::sync::Arc;

pub use format::Format;
pub use serialize::Html;
pub use writer::{ImageWriter, Slot};

use crate::error::FileResult;
use crate::value::{Image, Runtime, Value, image};
use crate::{Blob, Error, ErrorKind, Result, unicode};

/// The data that a page shows. Clones share it.
#[derive(Clone, Debug)]
pub struct Data {
    name: Arc<str>,
    image: Blob,
    /// Only the embedding program's own values may hold [`Html`].
    trusted: bool,
}

impl Data {
    /// Takes what came of [`World::open_data`](crate::World::open_data) for `path`.
    pub fn from_file(path: &[u8], opened: FileResult<Result<Data>>) -> Result<Data> {
        opened.map_err(|error| {
            Error::new(
                ErrorKind::File,
                format!("{}: {}", unicode::to_text(path), error.cause),
            )
        })?
    }

    /// Takes JSON text or a data image. Errors call it `name`.
    pub fn from_bytes(name: &str, bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Data> {
        Data::from_blob(name, Blob::new(bytes))
    }

    /// Takes any value that serde can write, laid out as `serde_json` would.
    pub fn from_serialize(value: &(impl serde::Serialize + ?Sized)) -> Result<Data> {
        Ok(Data {
            name: "the view".into(),
            image: Blob::new(serialize::to_image(value)?),
            trusted: true,
        })
    }

    /// Takes the contents of a file, which are JSON text or a data image. Errors call it `name`.
    pub fn from_blob(name: &str, blob: Blob) -> Result<Data> {
        let image = if image::is_image(&blob) {
            blob
        } else {
            Blob::new(json::to_image(name, &blob)?)
        };
        Image::new(name, &image, false)?;
        Ok(Data {
            name: name.into(),
            image,
            trusted: false,
        })
    }
}

/// The bytes of the image that holds `data`.
pub fn image_bytes(data: &Data) -> &[u8] {
    &data.image
}

/// The outermost value of `data`.
pub fn root<'a>(rt: &Runtime<'a>, data: &'a Data) -> Result<Value<'a>> {
    rt.place(Image::new(&data.name, &data.image, data.trusted)?)?
        .root()
}

/// The outermost value of a copy of `data` that lasts as long as `rt` does. Errors call it `name`.
pub fn copy<'a>(rt: &Runtime<'a>, name: &'a str, data: &Data) -> Result<Value<'a>> {
    rt.place(Image::new(name, rt.keep(&data.image)?, data.trusted)?)?
        .root()
}
