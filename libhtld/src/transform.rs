//! Transforms of the embedding program: functions from one scalar of a declared type to another scalar.

use htld_core::error::failed;
use htld_core::functions::hytde::BUILT_IN;
use serde_json::Value as Json;

use crate::{Call, Error, ErrorKind, Linker, Reply, Result};

/// The type of a transform's input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScalarType {
    /// Text.
    String,
    /// Any number, whole or not.
    Number,
    /// True or false.
    Boolean,
    /// Null, which a missing value is too.
    Null,
}

impl Linker {
    /// Supplies a transform that pages declare with `htc --extern`: a [function](Linker::function) whose argument 0 is
    /// the input, and whose further ones are the literals that the page wrote.
    ///
    /// It runs only for an input of the type `input`. For any other, and if it fails or replies with an array or an
    /// object, the page logs an error and goes on with null. A name that is registered or built in is refused.
    ///
    /// ```
    /// use libhtld::{Linker, Reply, ScalarType};
    ///
    /// let linker = Linker::new().transform("at_most", ScalarType::Number, |call| {
    ///     Reply::value(&call.arg::<f64>(0)?.min(call.arg(1)?))
    /// })?;
    /// assert!(linker.transform("trim", ScalarType::String, |_| Ok(Reply::nothing())).is_err());
    /// # Ok::<(), libhtld::Error>(())
    /// ```
    pub fn transform(
        self,
        name: &str,
        input: ScalarType,
        transform: impl Fn(&mut Call<'_>) -> Result<Reply> + Send + Sync + 'static,
    ) -> Result<Linker> {
        if BUILT_IN.split(' ').any(|known| known == name) {
            return Err(Error::new(
                ErrorKind::Symbol,
                format!("the transform `{name}` is built in"),
            ));
        }
        self.function(name, move |call| match (input, call.arg(0)?) {
            (ScalarType::String, Json::String(_))
            | (ScalarType::Number, Json::Number(_))
            | (ScalarType::Boolean, Json::Bool(_))
            | (ScalarType::Null, Json::Null) => transform(call),
            _ => Err(failed(format!(
                "the input is not of the type {}",
                format!("{input:?}").to_ascii_lowercase()
            ))),
        })
    }
}
