//! An object paired with a view, as a value in data.

use alloc::string::String;

use serde::ser::{Serialize, SerializeStruct, Serializer};

/// The key of the object's path.
pub const OBJECT_KEY: &str = "$object";
/// The key of its view.
pub const VIEW_KEY: &str = "$view";

/// A deferred render: an object and its view, which are linked where a page renders the value.
///
/// In JSON it is `{"$object": "cards/user.htld", "$view": {…}}`.
///
/// ```
/// use libhtld::{Data, Deferred};
/// use std::collections::BTreeMap;
///
/// let card = Deferred::new("cards/user.htld", BTreeMap::from([("name", "Ann")]));
/// let view = Data::from_serialize(&BTreeMap::from([("sidebar", card)]))?;
/// # Ok::<(), libhtld::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deferred<V> {
    object: String,
    view: V,
}

impl<V: Serialize> Deferred<V> {
    /// Pairs the object that has the path `object` from the root with `view`. No visitor should choose that path.
    pub fn new(object: impl Into<String>, view: V) -> Deferred<V> {
        Deferred {
            object: object.into(),
            view,
        }
    }
}

impl<V: Serialize> Serialize for Deferred<V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut pair = serializer.serialize_struct("Deferred", 2)?;
        pair.serialize_field(OBJECT_KEY, &self.object)?;
        pair.serialize_field(VIEW_KEY, &self.view)?;
        pair.end()
    }
}
