//! The data of pages.

use std::path::Path;

use htld_system::files;

use crate::Result;

/// The data that a page shows. Clones share it.
///
/// ```
/// use libhtld::{Data, Linker, Object, Request};
///
/// let view = Data::from_serialize(&serde_json::json!({"name": "R&D"}))?;
/// let page = Object::from_bytes("page", "6\t0\tname\n\n")?;
/// assert_eq!(Linker::new().link(&page, &Request::new().view(view))?.to_vec(), b"R&amp;D");
/// # Ok::<(), libhtld::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Data(pub(crate) htld_core::Data);

impl Data {
    /// Reads a JSON file, or maps a data image. The two are told apart by content.
    pub fn open(path: impl AsRef<Path>) -> Result<Data> {
        files::open_data(path.as_ref()).map(Data)
    }

    /// Takes JSON text or a data image. Errors call it `name`.
    pub fn from_bytes(name: &str, bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Data> {
        htld_core::Data::from_bytes(name, bytes).map(Data)
    }

    /// Takes any value that serde can write, laid out as `serde_json` would.
    pub fn from_serialize(value: &(impl serde::Serialize + ?Sized)) -> Result<Data> {
        htld_core::Data::from_serialize(value).map(Data)
    }
}
