//! Compiled pages.

use std::path::Path;

use htld_system::files;

use crate::Result;

/// A compiled page. It can be linked any number of times, from any number of threads.
#[derive(Clone, Debug)]
pub struct Object(pub(crate) htld_core::Object);

impl Object {
    /// Maps the object at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Object> {
        files::open_object(path.as_ref()).map(Object)
    }

    /// Takes an object that is in memory. Errors call it `name`.
    pub fn from_bytes(
        name: &str,
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
    ) -> Result<Object> {
        htld_core::Object::from_bytes(name, bytes).map(Object)
    }
}
