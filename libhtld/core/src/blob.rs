//! Shared bytes, in memory or mapped from a file.

use alloc::sync::Arc;
use core::any::Any;
use core::fmt;
use core::ops::Deref;

/// The contents of a file. A clone shares them, so a response can send from a map without copying it.
#[derive(Clone)]
pub struct Blob(Arc<dyn Owner>);

trait Owner: AsRef<[u8]> + Any + Send + Sync {}

impl<T: AsRef<[u8]> + Any + Send + Sync> Owner for T {}

impl Blob {
    /// Wraps any owner of bytes, such as a `Vec<u8>` or the result of `include_bytes!`.
    pub fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Blob {
        Blob(Arc::new(bytes))
    }

    /// What was given to [`Blob::new`], if that is a `T`. A cache keeps there what it has made of the file.
    #[doc(hidden)]
    pub fn owner<T: Any>(&self) -> Option<&T> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

impl Deref for Blob {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        (*self.0).as_ref()
    }
}

impl AsRef<[u8]> for Blob {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl fmt::Debug for Blob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Blob({} bytes)", self.len())
    }
}
