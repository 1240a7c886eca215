//! What a build has written down about its site, for whatever serves it.
//!
//! The file is a `#!` line, so that a web server can run it like an object, and then a data image. That holds one
//! mapping for each part, and `htld.5` lists them. Each look-up is a binary search in place, so opening the table of a
//! thousand routes costs no more than that of one.

use crate::value::Value;
use crate::value::{Image, Record};
use crate::{Error, ErrorKind, Linker, Result, folders, scan};

/// The table's name in the root. No visitor can ask for a dot file.
pub const FILE_NAME: &str = ".site.htld";

/// A site's table. One that was not built by `htc build` has an empty one.
#[derive(Clone, Copy)]
pub struct Table<'a>(Option<Record<'a>>);

impl<'a> Table<'a> {
    /// Whether the site has a table, and so is the output of a build.
    pub fn exists(self) -> bool {
        self.0.is_some()
    }

    /// The decoded address of the site's root, with both its slashes. It is empty at the root of a host.
    pub fn base(self) -> Result<&'a [u8]> {
        Ok(self.part("base")?.as_bytes().unwrap_or_default())
    }

    /// What the mapping `part` has for `key`, or null.
    pub fn entry(self, part: &str, key: &[u8]) -> Result<Value<'a>> {
        field(self.part(part)?, key)
    }

    /// The mapping of this `name`, or null.
    pub(super) fn part(self, name: &str) -> Result<Value<'a>> {
        field(self.0.map_or(Value::Null, Value::Record), name.as_bytes())
    }
}

pub(super) fn field<'a>(mapping: Value<'a>, key: &[u8]) -> Result<Value<'a>> {
    match mapping {
        Value::Record(record) => Ok(record.get(key)?.unwrap_or_default()),
        _ => Ok(Value::Null),
    }
}

/// Calls `then` with the table of the site in the folder `root`.
pub fn with<T>(
    linker: &Linker<'_>,
    root: &[u8],
    then: impl FnOnce(Table<'_>) -> Result<T>,
) -> Result<T> {
    let path = folders::join(root, FILE_NAME.as_bytes());
    let (file, image);
    let mut parts = None;
    match linker.world.open(&path) {
        Ok(opened) => {
            file = opened;
            let (_, bytes) = scan::split_once(&file, b'\n').unwrap_or_default();
            image = Image::new(FILE_NAME, bytes, false)?;
            if let Value::Record(record) = image.root()? {
                parts = Some(record);
            }
        }
        Err(error) if error.is_missing => {}
        Err(error) => return Err(Error::new(ErrorKind::File, error.cause).in_file(FILE_NAME)),
    }
    then(Table(parts))
}
